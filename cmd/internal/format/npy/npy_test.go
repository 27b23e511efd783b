package npy

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	npyio "codeberg.org/sbinet/npyio/npy"

	"github.com/msgfem/msgfem/cmd/internal/format/volume"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// array returns a .npy file with the given parts of its header.
func array(version byte, descr, fortran, shape, data string) []byte {
	dict := fmt.Sprintf("{'descr': %s, 'fortran_order': %s, 'shape': %s, }\n", descr, fortran, shape)
	b := binary.LittleEndian.AppendUint32(append([]byte(magic), version, 0), uint32(len(dict)))
	if version == 1 {
		b = b[:len(b)-2]
	}
	return append(b, dict+data...)
}

func decodeBytes(data []byte) (*volume.Volume, error) {
	return decode(bytes.NewReader(data), int64(len(data)), nil)
}

func TestWriteIsReadByNpyio(t *testing.T) {
	for _, shape := range [][]int{{6}, {2, 3}, {1, 3, 2}} {
		want := []float64{1, -2, 0.1, 1e-300, 5, 6}
		var b bytes.Buffer
		must(t, Write(&b, shape, want))
		if header := b.Len() - 8*len(want); header%64 != 0 {
			t.Errorf("the data start at byte %d, which is not aligned", header)
		}
		r, err := npyio.NewReader(&b)
		must(t, err)
		var got []float64
		must(t, r.Read(&got))
		if !slices.Equal(got, want) || !slices.Equal(r.Header.Descr.Shape, shape) {
			t.Errorf("got %v of shape %v, want %v of shape %v", got, r.Header.Descr.Shape, want, shape)
		}
	}
	for _, shape := range [][]int{{3}, {-1, -2}, {}} {
		if Write(io.Discard, shape, []float64{1, 2}) == nil {
			t.Errorf("two values were written with shape %v", shape)
		}
	}
}

func TestReadsNpyio(t *testing.T) {
	for _, data := range []any{
		[]bool{true, false}, []uint8{1, 0}, []int16{1, 0}, []uint32{1, 0}, []int64{1, 0}, []float32{1, 0}, []float64{1, 0},
	} {
		var b bytes.Buffer
		must(t, npyio.Write(&b, data))
		v, err := decodeBytes(b.Bytes())
		must(t, err)
		if float := strings.Contains(fmt.Sprintf("%T", data), "float"); !slices.Equal(v.Plain(), []float64{1, 0}) || v.Integer == float {
			t.Errorf("%T: got %+v", data, v)
		}
	}
}

const (
	x86One      = "\x00\x00\x00\x00\x00\x00\x00\x80\xff\x3fjunk.."
	x86MinusSix = "\x00\x00\x00\x00\x00\x00\x00\xc0\x01\xc0junk.."
	quadOne     = "\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\xff\x3f"
)

var validArrays = []struct {
	file []byte
	want []float64
}{
	{array(1, "'>i2'", "False", "(1L, 2L)", "\xff\xfe\x01\x00"), []float64{-2, 256}},
	{array(2, "'<f2'", "False", "(2,)", "\x00\xc1\x01\x00"), []float64{-2.5, 0x1p-24}},
	{array(3, `">f4"`, "False", "(1,1)", "\x3f\xc0\x00\x00"), []float64{1.5}},
	{array(1, "'<f16'", "False", "(2,)", x86One+x86MinusSix), []float64{1, -6}},
	{array(1, "'|u1'", "True", "(2, 3, 2)", "\x00\x06\x02\x08\x04\x0a\x01\x07\x03\x09\x05\x0b"), []float64{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11}},
}

func TestValues(t *testing.T) {
	for _, c := range validArrays {
		v, err := decodeBytes(c.file)
		must(t, err)
		if !slices.Equal(v.Plain(), c.want) {
			t.Errorf("%q: got %v, want %v", c.file, v.Plain(), c.want)
		}
		for n := range len(c.file) {
			if _, err := decodeBytes(c.file[:n]); err == nil {
				t.Errorf("%q was read when cut to %d bytes", c.file, n)
			}
		}
	}
}

func TestErrors(t *testing.T) {
	for want, file := range map[string][]byte{
		"complex numbers":      array(1, "'<c16'", "False", "(1,)", ""),
		"Python objects":       array(1, "'|O'", "False", "(1,)", ""),
		"structured":           array(1, "[('a', '<f8')]", "False", "(1,)", ""),
		"version 4":            array(4, "'<f8'", "False", "(1,)", ""),
		"shape () is not":      array(1, "'<f8'", "False", "()", ""),
		"shape (0, 3) is not":  array(1, "'<f8'", "False", "(0, 3)", ""),
		"last axis":            array(1, "'<f8'", "False", "(2, 2, 2, 5)", ""),
		`"-1" is not`:          array(1, "'<f8'", "False", "(-1,)", ""),
		"takes 80000000 bytes": array(1, "'<f8'", "False", "(1000, 10000)", ""),
		"limit":                array(1, "'<f8'", "False", "(4294967296, 4294967296)", ""),
		"not those of x86":     array(1, "'<f16'", "False", "(1,)", quadOne),
	} {
		if _, err := decodeBytes(file); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestLayout(t *testing.T) {
	for _, c := range []struct {
		shape, given, cells  []int
		components, warnings int
	}{
		{[]int{20}, nil, nil, 1, 0},
		{[]int{4, 5}, nil, []int{5, 4}, 1, 0},
		{[]int{4, 5, 6}, nil, []int{6, 5, 4}, 1, 0},
		{[]int{4, 5, 3}, nil, []int{3, 5, 4}, 1, 1},
		{[]int{4, 5, 3}, []int{3, 5, 4}, []int{3, 5, 4}, 1, 0},
		{[]int{4, 5, 3}, []int{5, 4}, []int{5, 4}, 3, 0},
		{[]int{4, 5, 3}, []int{4, 5}, []int{5, 4}, 3, 0},
		{[]int{1, 4, 3}, []int{3, 4}, []int{3, 4}, 1, 0},
		{[]int{2, 4, 5, 6}, nil, []int{5, 4, 2}, 6, 0},
		{[]int{20, 2}, []int{5, 4}, []int{5, 4}, 2, 0},
		{[]int{20, 6}, []int{20}, []int{20}, 6, 0},
	} {
		v, err := Layout(c.shape, c.given)
		must(t, err)
		if !slices.Equal(v.Cells, c.cells) || v.Components != c.components || len(v.Warnings) != c.warnings {
			t.Errorf("shape %v, cells %v: got %+v", c.shape, c.given, v)
		}
	}
}

// archive returns the path of a .npz file whose i-th array holds the number i+1.
func archive(t *testing.T, method uint16, names ...string) string {
	t.Helper()
	var b bytes.Buffer
	z := zip.NewWriter(&b)
	for i, name := range names {
		w, err := z.CreateHeader(&zip.FileHeader{Name: name + ".npy", Method: method})
		must(t, err)
		must(t, Write(w, []int{1, 1}, []float64{float64(i + 1)}))
	}
	must(t, z.Close())
	path := filepath.Join(t.TempDir(), "a.npz")
	must(t, os.WriteFile(path, b.Bytes(), 0o600))
	return path
}

func TestArchive(t *testing.T) {
	for _, method := range []uint16{zip.Store, zip.Deflate} {
		one, two := archive(t, method, "arr_0"), archive(t, method, "poro", "perm")
		for _, c := range [][3]string{
			{one, "", "[1]"},
			{two, "perm", "[2]"},
			{two, "", `["poro" "perm"]; pick one`},
			{two, "k", `no array is named "k"`},
			{archive(t, method), "", "no NumPy array"},
		} {
			v, err := ReadArchive(c[0], c[1], volume.Hints{})
			got := fmt.Sprint(err)
			if err == nil {
				got = fmt.Sprint(v.Plain())
			}
			if !strings.Contains(got, c[2]) {
				t.Errorf("array %q: got %s, want %s", c[1], got, c[2])
			}
		}
	}
}

func TestArchiveChecksum(t *testing.T) {
	path := archive(t, zip.Store, "k")
	data, err := os.ReadFile(path)
	must(t, err)
	must(t, os.WriteFile(path, bytes.Replace(data, []byte("\xf0\x3f"), []byte("\xf8\x3f"), 1), 0o600))
	if _, err := ReadArchive(path, "", volume.Hints{}); err == nil || !strings.Contains(err.Error(), "checksum") {
		t.Errorf("got %v, want a checksum error", err)
	}
}

func FuzzDecode(f *testing.F) {
	for _, c := range validArrays {
		f.Add(c.file)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		v, err := decodeBytes(data)
		if err != nil || v.Cells == nil {
			return
		}
		if n, err := volume.Size(v.Cells...); err != nil || n*v.Components != len(v.Plain()) {
			t.Errorf("%d values for %v cells of %d", len(v.Plain()), v.Cells, v.Components)
		}
	})
}
