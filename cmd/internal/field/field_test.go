package field

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"fmt"
	"image"
	"image/png"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	xtiff "golang.org/x/image/tiff"

	"github.com/msgfem/msgfem/cmd/internal/format/npy"
	"github.com/msgfem/msgfem/cmd/internal/format/volume"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func array(t *testing.T, shape []int, values ...float64) string {
	t.Helper()
	var b strings.Builder
	must(t, npy.Write(&b, shape, values))
	return b.String()
}

func gzipped(t *testing.T, content string) string {
	t.Helper()
	var b strings.Builder
	w := gzip.NewWriter(&b)
	_, err := w.Write([]byte(content))
	must(t, err)
	must(t, w.Close())
	return b.String()
}

func save(t *testing.T, name, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	must(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

func TestEveryFormatGivesTheSameField(t *testing.T) {
	const samples = "\x01\x02\x03\x04\x05\x06"
	want := []float64{1, 2, 3, 4, 5, 6}
	img := &image.Gray{Pix: []byte(samples), Stride: 3, Rect: image.Rect(0, 0, 3, 2)}
	var asPNG, asTIFF, asNPZ bytes.Buffer
	must(t, png.Encode(&asPNG, img))
	must(t, xtiff.Encode(&asTIFF, img, nil))
	z := zip.NewWriter(&asNPZ)
	w, err := z.Create("k.npy")
	must(t, err)
	must(t, npy.Write(w, []int{2, 3}, want))
	must(t, z.Close())

	for _, c := range []struct {
		path, dtype string
		labels      bool
	}{
		{save(t, "a.png", asPNG.String()), "", true},
		{filepath.Dir(save(t, "1.png", asPNG.String())), "", true},
		{save(t, "a.TIF", asTIFF.String()), "", true},
		{save(t, "misnamed.png", asTIFF.String()), "", true},
		{save(t, "a.raw", samples), "uint8", true},
		{save(t, "a.dat.gz", gzipped(t, samples)), "u8", true},
		{save(t, "a.npy", array(t, []int{2, 3}, want...)), "", false},
		{save(t, "layer", array(t, []int{1, 2, 3}, want...)), "", false},
		{save(t, "flat.npy", array(t, []int{6}, want...)), "", false},
		{save(t, "a.npz", asNPZ.String()), "", false},
		{save(t, "a.npz", asNPZ.String()) + ":k", "", false},
		{save(t, "a.csv", "1,2,3\n4,5,6\n"), "", false},
		{save(t, "a.dat.gz", gzipped(t, "1 2 3 4 5 6\n")), "", false},
		{save(t, "wide.dat", "\xff\xfe1\x00 \x002\x00 \x003\x00 \x004\x00 \x005\x00 \x006\x00"), "", false},
	} {
		v, err := Read(c.path, volume.Hints{Cells: []int{3, 2}, Dtype: c.dtype})
		if err != nil {
			t.Error(err)
		} else if !slices.Equal(v.Values, want) || !slices.Equal(v.Cells, []int{3, 2}) || v.Components != 1 || v.Integer != c.labels {
			t.Errorf("%s: got %+v", c.path, v)
		}
	}
}

func TestDeckIsKnownByContent(t *testing.T) {
	v, err := Read(save(t, "perm.txt", "-- mD\nPERMX\n 7*2 5 /\n"), volume.Hints{Cells: []int{2, 2, 2}})
	must(t, err)
	if len(v.Values) != 8*v.Components || v.Values[0] != 2 || v.Values[7*v.Components] != 5 {
		t.Errorf("got %+v", v)
	}
}

func TestReadErrors(t *testing.T) {
	good := array(t, []int{2, 3}, 1, 2, 3, 4, 5, 6)
	for _, c := range []struct {
		name, content string
		cells         []int
		want          string
	}{
		{"a.npy", good, []int{2, 3}, "order looks reversed"},
		{"a.npy", good, []int{3, 3}, "has 3×2 cells, but 3×3 were given"},
		{"a.npy", good, []int{6}, "6 cells of a mesh"},
		{"a.npy", array(t, []int{2}, 1, 2), []int{3, 3}, "2 cells, but 9 are expected (3×3)"},
		{"a.npy", array(t, []int{2, 3}, 1, 2, 3, 4, 5, -6), nil, "cell x=2, y=1 (counted from 0) is -6"},
		{"a.npy", array(t, []int{2}, 1, math.NaN()), nil, "cell 1 (counted from 0) is NaN"},
		{"a.npy", array(t, []int{1, 1, 3}, 1, 1, math.Inf(-1)), []int{1, 1}, "component xy of cell x=0, y=0"},
		{"a.npy", array(t, []int{1, 1, 1, 3}, 1, 1, -1), nil, "component zz"},
		{"a.npy.gz", gzipped(t, good), nil, "unpack"},
		{"a.npy", "1 2 3", nil, "not a NumPy array"},
		{"a.tif", "1 2 3", nil, "not a TIFF"},
		{"a.raw", "abcdef", []int{3, 2}, "dtype"},
		{"a.img", "\x01\x02\x03\x04\x05\x06", nil, "if it is a raw volume"},
		{"a.png", "\xff\xd8\xff\xe0", nil, "a JPEG image"},
		{"a.txt", "", nil, "empty"},
	} {
		path := save(t, c.name, c.content)
		if _, err := Read(path, volume.Hints{Cells: c.cells}); err == nil || !strings.Contains(err.Error(), c.want) || !strings.Contains(err.Error(), path) {
			t.Errorf("got %v, want an error with the path and %q", err, c.want)
		}
	}
}

func TestNegativeValuesThatAreAllowed(t *testing.T) {
	for _, c := range []struct {
		name, content string
		hints         volume.Hints
	}{
		{"source.npy", array(t, []int{1, 2}, 1, -1), volume.Hints{Signed: true}},
		{"tensor2.npy", array(t, []int{1, 1, 3}, 2, 2, -1), volume.Hints{Cells: []int{1, 1}}},
		{"tensor3.npy", array(t, []int{1, 1, 1, 6}, 3, 3, 3, -1, -1, -1), volume.Hints{}},
		{"labels.raw", "\xff", volume.Hints{Cells: []int{1, 1}, Dtype: "int8"}},
	} {
		v, err := Read(save(t, c.name, c.content), c.hints)
		must(t, err)
		if last := v.Values[len(v.Values)-1]; last != -1 {
			t.Errorf("%s: the last value is %g, want -1", c.name, last)
		}
	}
}

func TestPublicImages(t *testing.T) {
	dir := os.Getenv("MSGFEM_DATA")
	if dir == "" {
		t.Skip("MSGFEM_DATA is not set")
	}
	// The porosities are those that tifffile and NumPy count.
	for _, c := range []struct {
		name     string
		side     int
		pore     Phase
		porosity string
	}{
		{"electrode.tiff", 256, scalar(0, 0, 1), "0.449917"},
		{"100_fiberform.tif", 100, scalar(0, 89, 1), "0.832860"},
	} {
		v, err := ReadCoefficients(filepath.Join(dir, "images", c.name), volume.Hints{Cells: []int{c.side, c.side, c.side}}, []Phase{c.pore})
		must(t, err)
		var pores float64
		for _, label := range v.Labels {
			pores += v.Values[label]
		}
		if got := fmt.Sprintf("%.6f", pores/float64(v.Len())); got != c.porosity || v.Warnings != nil {
			t.Errorf("%s: porosity %s and warnings %q, want %s and none", c.name, got, v.Warnings, c.porosity)
		}
	}
}
