package tiff

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"image"
	"image/color/palette"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	xtiff "golang.org/x/image/tiff"

	"github.com/msgfem/msgfem/cmd/internal/format/volume"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func decodeBytes(data []byte) (*volume.Volume, error) {
	v, _, err := decode(bytes.NewReader(data), int64(len(data)), volume.Hints{}, false)
	return v, err
}

// randomPage returns the bits of random samples and the numbers that they are.
func randomPage(rng *rand.Rand, format, bits int) (words []uint64, values []float64) {
	for range testWidth * testHeight {
		w := rng.Uint64() >> (64 - min(bits, 50))
		v := float64(w)
		switch {
		case format == 2:
			v -= math.Ldexp(1, bits-1) * float64(min(1, 64-bits))
			w = uint64(int64(v))
		case format == 3 && bits == 32:
			v = float64(float32(rng.NormFloat64()))
			w = uint64(math.Float32bits(float32(v)))
		case format == 3:
			v = rng.NormFloat64()
			w = math.Float64bits(v)
		}
		words, values = append(words, w), append(values, v)
	}
	return words, values
}

func randomStyle(rng *rand.Rand) style {
	s := style{
		bigEndian: rng.IntN(2) == 0, bigTIFF: rng.IntN(2) == 0, format: 1 + rng.IntN(3), bits: 1 + rng.IntN(33),
		compression: []int{1, 5, 8, 32773, 50000}[rng.IntN(5)], stripRows: rng.IntN(25), tile: []int{0, 0, 16, 32}[rng.IntN(4)],
	}
	if s.bits == 33 {
		s.bits = 64
	}
	if s.format == 3 {
		s.bits = 32 << rng.IntN(2)
	}
	if s.compression == 5 || s.compression == 8 || s.compression == 50000 {
		s.predictor = 1 + rng.IntN(max(2, s.format))
	}
	return s
}

func TestRandomStacks(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 600 {
		s := randomStyle(rng)
		lower, want := randomPage(rng, s.format, s.bits)
		upper, more := randomPage(rng, s.format, s.bits)
		v, err := decodeBytes(s.write(t, lower, upper))
		if err != nil {
			t.Fatalf("%+v: %v", s, err)
		}
		if !slices.Equal(v.Plain(), append(want, more...)) || !slices.Equal(v.Cells, []int{testWidth, testHeight, 2}) || v.Integer == (s.format == 3) {
			t.Fatalf("%+v: got %v of %v, want %v", s, v.Plain()[:4], v.Cells, want[:4])
		}
	}
}

func TestReadsAnotherEncoder(t *testing.T) {
	bounds := image.Rect(0, 0, 3, 1)
	for _, c := range []struct {
		img  image.Image
		want []float64
	}{
		{&image.Gray{Pix: []byte{0, 7, 255}, Stride: 3, Rect: bounds}, []float64{0, 7, 255}},
		{&image.Gray16{Pix: []byte{0, 1, 1, 0, 255, 255}, Stride: 6, Rect: bounds}, []float64{1, 256, 65535}},
		{&image.Paletted{Pix: []byte{2, 0, 200}, Stride: 3, Rect: bounds, Palette: palette.Plan9}, []float64{2, 0, 200}},
		{&image.NRGBA{Pix: []byte{1, 1, 1, 255, 9, 9, 9, 255, 0, 0, 0, 255}, Stride: 12, Rect: bounds}, []float64{1, 9, 0}},
	} {
		for _, compression := range []xtiff.CompressionType{xtiff.Uncompressed, xtiff.Deflate} {
			var b bytes.Buffer
			must(t, xtiff.Encode(&b, c.img, &xtiff.Options{Compression: compression}))
			v, err := decodeBytes(b.Bytes())
			must(t, err)
			if !slices.Equal(v.Plain(), c.want) || !slices.Equal(v.Cells, []int{3, 1}) {
				t.Errorf("%T: got %+v, want %v", c.img, v, c.want)
			}
		}
	}
}

func TestPackBitsRuns(t *testing.T) {
	got, err := io.ReadAll(&packBitsReader{r: bufio.NewReader(strings.NewReader("\xfea\x80\x01bc\x81d"))})
	if want := "aaabc" + strings.Repeat("d", 128); err != nil || string(got) != want {
		t.Errorf("got %q, %v, want %q", got, err, want)
	}
}

func TestGroup4(t *testing.T) {
	// Three rows of 8 pixels as runs of 3 and 5: one spelled out, two repeated.
	const code = "\x30\x7e\x00\x20\x02"
	page := make([]uint64, testWidth*testHeight)
	for i, c := range []byte(code) {
		page[i] = uint64(c)
	}
	v, err := decodeBytes(style{tags: map[int][]int{256: {8}, 257: {3}, 258: {1}, 259: {4}}}.write(t, page))
	must(t, err)
	if want := slices.Repeat([]float64{0, 0, 0, 1, 1, 1, 1, 1}, 3); !slices.Equal(v.Plain(), want) {
		t.Errorf("got %v, want %v", v.Plain(), want)
	}
}

func constant(pixel ...uint64) []uint64 { return slices.Repeat(pixel, testWidth*testHeight) }

func TestDescribedStacks(t *testing.T) {
	for _, c := range []struct {
		style   style
		warning string
	}{
		{style{tags: map[int][]int{262: {0}}}, ""}, // min-is-white
		{style{description: "ImageJ=1.53\nimages=3\nslices=3\n", listed: 1, stripRows: 5}, ""},
		{style{description: `{"shape": [3, 18, 19], "truncated": true}`, listed: 1}, ""},
		{style{description: "ImageJ=1.53\nimages=3\nchannels=3\n"}, "3 channels are read as slices"},
		{style{description: `<OME><Pixels SizeZ="3" PhysicalSizeX="1" PhysicalSizeY="1" PhysicalSizeZ="2.5"/>`}, "spacing as 1,1,2.5"},
		{style{description: `<OME><Pixels SizeZ="3" PhysicalSizeX="1" PhysicalSizeY="2"/>`}, "spacing as 1,2,DZ"},
		{style{description: `<OME><Pixels SizeZ="3" PhysicalSizeX="2" PhysicalSizeY="2"/>`}, ""},
		{style{tags: map[int][]int{274: {4}}}, "orientation 4"},
	} {
		v, err := decodeBytes(c.style.write(t, constant(1), constant(2), constant(3)))
		must(t, err)
		want := slices.Concat(constant(1), constant(2), constant(3))
		if !slices.EqualFunc(v.Plain(), want, func(a float64, b uint64) bool { return a == float64(b) }) {
			t.Errorf("%+v: wrong values in %v cells", c.style, v.Cells)
		}
		if got := strings.Join(v.Warnings, "\n"); !strings.Contains(got, c.warning) || c.warning == "" && got != "" {
			t.Errorf("got warnings %q, want %q", got, c.warning)
		}
	}
}

func TestErrors(t *testing.T) {
	tagged := func(tag, value int, page []uint64) []byte {
		return style{tags: map[int][]int{tag: {value}}}.write(t, page)
	}
	described := func(text string, listed int) []byte {
		return style{description: text, listed: listed}.write(t, constant(1), constant(2))
	}
	loop := style{}.write(t, constant(1))
	copy(loop[len(loop)-4:], loop[4:8])
	corrupt := style{compression: 8}.write(t, constant(1))
	corrupt[binary.LittleEndian.Uint32(corrupt[4:])-1]++ // the strip's checksum
	seeThrough := constant(5, 5, 5, 255)
	seeThrough[11] = 0
	for want, file := range map[string][]byte{
		"loops back":             loop,
		"checksum":               corrupt,
		"RGB colour":             tagged(262, 2, constant(1, 1, 2)),
		"varies, first at x=2":   tagged(262, 2, seeThrough),
		"CMYK":                   tagged(262, 5, constant(1, 1, 1, 1)),
		"2 channels a pixel":     tagged(262, 1, constant(1, 1)),
		"JPEG compression":       tagged(259, 7, constant(1)),
		"complex":                tagged(339, 6, constant(1)),
		"float8":                 tagged(339, 3, constant(1)),
		"ambiguous":              tagged(317, 2, constant(1)),
		"too few to hold":        tagged(256, 1<<20, constant(1)),
		"needs 18 strips":        tagged(278, 1, constant(1)),
		"at least 1":             tagged(278, 0, constant(1)),
		"no image of full":       tagged(254, 1, constant(1)),
		"hyperstack":             described("ImageJ=1.53\nimages=4\nchannels=2\nslices=2\n", 0),
		"more than three":        described(`{"shape": [2, 2, 18, 19]}`, 0),
		"pages are missing":      described("ImageJ=1.53\nimages=9\n", 0),
		"truncated, with room f": described("ImageJ=1.53\nimages=9\n", 1),
	} {
		if _, err := decodeBytes(file); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestEveryTruncationIsAnError(t *testing.T) {
	for _, s := range []style{{stripRows: 7}, {compression: 8, tile: 16, bigTIFF: true}} {
		file := s.write(t, constant(1), constant(2))
		for n := range len(file) {
			if _, err := decodeBytes(file[:n]); err == nil {
				t.Fatalf("%+v: read when cut to %d of %d bytes", s, n, len(file))
			}
		}
	}
}

func FuzzDecode(f *testing.F) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 12 {
		f.Add(randomStyle(rng).write(f, constant(1)))
	}
	f.Add(style{description: "ImageJ=1\nimages=2\n", listed: 1}.write(f, constant(1), constant(2)))
	f.Add(style{compression: 8, tags: map[int][]int{262: {2}}}.write(f, constant(1, 1, 1, 9)))
	f.Add(runLengthFile(f, "0111011", "1110"))
	f.Fuzz(func(t *testing.T, data []byte) {
		v, err := decodeBytes(data)
		if err != nil {
			return
		}
		if n, err := volume.Size(v.Cells...); err != nil || n != len(v.Plain()) {
			t.Errorf("%d values for %v cells", len(v.Plain()), v.Cells)
		}
	})
}
