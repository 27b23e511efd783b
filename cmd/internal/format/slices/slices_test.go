package slices

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"image"
	"os"
	"path/filepath"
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

const grey, rgb, indexed, greyAlpha = 0, 2, 3, 4

// pngRow returns a PNG image of one row, in forms that image/png cannot write.
// Each further chunk is its name and then its data.
func pngRow(t testing.TB, width uint32, depth, colourType byte, row string, chunks ...string) []byte {
	t.Helper()
	var pixels bytes.Buffer
	w := zlib.NewWriter(&pixels)
	_, err := w.Write([]byte("\x00" + row))
	must(t, err)
	must(t, w.Close())
	header := append(binary.BigEndian.AppendUint32([]byte("IHDR"), width), 0, 0, 0, 1, depth, colourType, 0, 0, 0)
	file := []byte("\x89PNG\r\n\x1a\n")
	for _, chunk := range slices.Concat([]string{string(header)}, chunks, []string{"IDAT" + pixels.String(), "IEND"}) {
		file = append(binary.BigEndian.AppendUint32(file, uint32(len(chunk)-4)), chunk...)
		file = binary.BigEndian.AppendUint32(file, crc32.ChecksumIEEE([]byte(chunk)))
	}
	return file
}

func outcome(v *volume.Volume, err error) string {
	if err != nil {
		return err.Error()
	}
	return fmt.Sprint(v.Cells, v.Plain(), v.Warnings)
}

func decodeBytes(data []byte) (*volume.Volume, error) {
	return new(storage).decodePNG(bytes.NewReader(data), int64(len(data)))
}

func TestPNGGivesStoredSamples(t *testing.T) {
	for want, file := range map[string][]byte{
		"[3 1] [1 0 1]":          pngRow(t, 3, 1, grey, "\xa0"),
		"[0 1 2 3]":              pngRow(t, 4, 2, grey, "\x1b"),
		"[15 2]":                 pngRow(t, 2, 4, grey, "\xf2"),
		"[14 3]":                 pngRow(t, 2, 4, grey, "\xe3", "tRNS\x00\x03"),
		"[0 200]":                pngRow(t, 2, 8, grey, "\x00\xc8"),
		"[258 65535]":            pngRow(t, 2, 16, grey, "\x01\x02\xff\xff"),
		"[259 7]":                pngRow(t, 2, 16, grey, "\x01\x03\x00\x07", "tRNS\x00\x07"),
		"[1 0]":                  pngRow(t, 2, 8, indexed, "\x01\x00", "PLTE\xff\x00\x00\x00\x00\xff"),
		"[7 9]":                  pngRow(t, 2, 8, rgb, "\x07\x07\x07\x09\x09\x09"),
		"[513]":                  pngRow(t, 1, 16, rgb, "\x02\x01\x02\x01\x02\x01"),
		"[7 201]":                pngRow(t, 2, 8, greyAlpha, "\x07\x10\xc9\x10"),
		"channels differ at x=1": pngRow(t, 2, 8, rgb, "\x07\x07\x07\x09\x09\x08"),
		"opacity (alpha) varies": pngRow(t, 2, 8, greyAlpha, "\x07\x10\x07\x11"),
		"cannot hold":            pngRow(t, 1<<24, 8, grey, "\x00"),
		"truncated":              pngRow(t, 1, 8, grey, "\x00")[:45],
	} {
		if got := outcome(decodeBytes(file)); !strings.Contains(got, want) {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestFolder(t *testing.T) {
	dot := func(value byte) []byte { return pngRow(t, 1, 8, grey, string([]byte{value})) }
	tiffDot := func(value byte) []byte {
		var b bytes.Buffer
		must(t, xtiff.Encode(&b, &image.Gray{Pix: []byte{value}, Stride: 1, Rect: image.Rect(0, 0, 1, 1)}, nil))
		return b.Bytes()
	}
	for want, files := range map[string]map[string][]byte{
		"[1 1 3] [1 2 3] []":   {"s9.png": dot(1), "S10.PNG": dot(2), "s011.png": dot(3), "._s9.png": {0}, "notes.txt": {0}},
		"[1 1 3] [4 5 6] []":   {"v2_5.tif": tiffDot(4), "v2_10.tiff": tiffDot(5), "v2_15.tif": tiffDot(6)},
		"[1 1] [8] []":         {"only.png": dot(8)},
		"4.png after 2.png":    {"1.png": dot(1), "2.png": dot(1), "4.png": dot(1)},
		"1.png after 01.png":   {"1.png": dot(1), "01.png": dot(1)},
		"not named alike":      {"1.png": dot(1), "preview.png": dot(1)},
		"2.png: 2×1 pixels":    {"1.png": dot(1), "2.png": pngRow(t, 2, 8, grey, "ab")},
		"pixels of uint1, but": {"1.png": dot(255), "2.png": pngRow(t, 1, 1, grey, "\x80")},
		"different palettes":   {"1.png": pngRow(t, 1, 8, indexed, "\x00", "PLTEabc"), "2.png": pngRow(t, 1, 8, indexed, "\x00", "PLTExyz")},
		"mixes PNG and TIFF":   {"1.png": dot(1), "2.tif": tiffDot(1)},
		"2.png: damaged":       {"1.png": dot(1), "2.png": {}},
		"holds no":             {"1.jpg": {0}},
	} {
		dir := t.TempDir()
		for name, data := range files {
			must(t, os.WriteFile(filepath.Join(dir, name), data, 0o600))
		}
		if got := outcome(Read(dir, volume.Hints{})); !strings.Contains(got, want) {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestWarningsOfLaterSlicesAreKept(t *testing.T) {
	var b bytes.Buffer
	must(t, xtiff.Encode(&b, image.NewGray(image.Rect(0, 0, 1, 1)), nil))
	// The encoder writes 72/1 pixels an inch along each axis.
	oblong := bytes.Replace(b.Bytes(), []byte("\x48\x00\x00\x00\x01\x00\x00\x00"), []byte("\x24\x00\x00\x00\x01\x00\x00\x00"), 1)
	dir := t.TempDir()
	for name, data := range map[string][]byte{"1.tif": b.Bytes(), "2.tif": oblong, "3.tif": oblong} {
		must(t, os.WriteFile(filepath.Join(dir, name), data, 0o600))
	}
	v, err := Read(dir, volume.Hints{})
	must(t, err)
	if len(v.Warnings) != 1 || !strings.Contains(v.Warnings[0], "2.tif: the voxel size") {
		t.Errorf("got warnings %q", v.Warnings)
	}
}

func FuzzPNG(f *testing.F) {
	f.Add(pngRow(f, 4, 2, grey, "\x1b"))
	f.Add(pngRow(f, 1, 8, indexed, "\x00", "PLTEabc"))
	f.Fuzz(func(t *testing.T, data []byte) {
		if v, err := decodeBytes(data); err == nil && len(v.Plain()) != v.Cells[0]*v.Cells[1] {
			t.Errorf("%d values for %v cells", len(v.Plain()), v.Cells)
		}
	})
}
