package field

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"hash/crc32"
	"image"
	"image/png"
	"io"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	xtiff "golang.org/x/image/tiff"

	"github.com/msgfem/msgfem/cmd/internal/format/volume"
)

// A field of 3×2 cells in several formats.
const (
	sixBytes = "\x01\x02\x03\x04\x05\x06"
	sixMeta  = "NDims = 2\nDimSize = 3 2\nElementType = MET_UCHAR\nElementDataFile = "
	sixNRRD  = "NRRD0004\ntype: uchar\ndimension: 2\nsizes: 3 2\nencoding: raw\n"
	sixVTK   = "# vtk DataFile Version 3.0\ntwo\nASCII\nDATASET STRUCTURED_POINTS\nDIMENSIONS 3 2 1\nPOINT_DATA 6\n" +
		"FIELD f 2\nk 1 6 int\n1 2 3 4 5 6\nother 1 6 int\n0 0 0 0 0 0\n"
	sixCSV = "x,y,k,other\n0,0,1,0\n1,0,2,0\n2,0,3,0\n0,1,4,0\n1,1,5,0\n2,1,6,0\n"
)

// zipped returns an archive of names, each followed by its content.
func zipped(t testing.TB, method uint16, members ...string) string {
	t.Helper()
	var b strings.Builder
	z := zip.NewWriter(&b)
	for member := range slices.Chunk(members, 2) {
		w, err := z.CreateHeader(&zip.FileHeader{Name: member[0], Method: method})
		must(t, err)
		_, err = io.WriteString(w, member[1])
		must(t, err)
	}
	must(t, z.Close())
	return b.String()
}

func picture(t testing.TB, pixels string, encode func(io.Writer, image.Image) error) string {
	t.Helper()
	var b strings.Builder
	must(t, encode(&b, &image.Gray{Pix: []byte(pixels), Stride: 3, Rect: image.Rect(0, 0, 3, len(pixels)/3)}))
	return b.String()
}

func encodeTIFF(w io.Writer, m image.Image) error { return xtiff.Encode(w, m, nil) }

// outcome returns what was said about a field that must hold 1 to 6, if it is read at all.
func outcome(t *testing.T, path string, hints volume.Hints) string {
	t.Helper()
	v, err := Read(path, hints)
	if err != nil {
		return err.Error()
	}
	if !slices.Equal(v.Values, []float64{1, 2, 3, 4, 5, 6}) || v.Cells[0] != 3 {
		t.Errorf("%s: got %v on %v cells", path, v.Values, v.Cells)
	}
	return strings.Join(v.Warnings, "\n")
}

func TestZip(t *testing.T) {
	tif, npy := picture(t, sixBytes, encodeTIFF), array(t, []int{2, 3}, 1, 2, 3, 4, 5, 6)
	low, high := picture(t, sixBytes[:3], png.Encode), picture(t, sixBytes[3:], png.Encode)
	outside := save(t, "outside.raw", sixBytes)
	for _, c := range []struct {
		members    []string
		name, want string
	}{
		{[]string{"a.tif", tif, "__MACOSX/._a.tif", "x", ".DS_Store", "x", "README.txt", "x"}, "", ""},
		{[]string{"d/", "", "d/sc\xe4n", tif}, "", ""},
		{[]string{"10.png", high, "9.png", low}, "", ""},
		{[]string{`s\2.png`, high, `s\1.png`, low, `s\Thumbs.db`, "x"}, "", ""},
		{[]string{"s/1.png", low, "s/2.png", high, "t/1.png", high, "t/2.png", low}, ":s", ""},
		{[]string{"d/a.mhd", sixMeta + "a.raw", "d/a.raw", sixBytes}, "", ""},
		{[]string{"d/a.nhdr", sixNRRD + "data file: ../a.dat", "a.dat", sixBytes}, "", ""},
		{[]string{"a.vtk", sixVTK}, ":k", ""},
		{[]string{"a.csv.gz", gzipped(t, sixCSV)}, ":k", ""},
		{[]string{"d/a.vtk", sixVTK, "b.vtk", "x"}, ":a.vtk:k", ""},
		{[]string{"k.npy", npy, "other.npy", "x"}, ":k", ""},
		{[]string{"a.npz", zipped(t, zip.Store, "k.npy", npy)}, ":k", ""},
		{[]string{"a.gslib", "3 2 1\n1\nk\n1\n2\n3\n4\n5\n6\n"}, "", ""},
		{[]string{"a.tif", tif, "preview.png", low}, "", `"a.tif" was read as the field, and not ["preview.png"]`},

		{[]string{"a.tif", tif, "b.npy", npy}, "", `2 fields, ["a.tif" "b.npy"]; pick one as in`},
		{[]string{"a.tif", tif}, ":b.tif", `"b.tif" does not name one member; the archive holds ["a.tif"]`},
		{[]string{"a.vtk", sixVTK}, "", `a.zip/a.vtk: the file holds 2 arrays`},
		{[]string{"a.vtk", sixVTK, "b.vtk", sixVTK}, ":a.vtk", `a.zip:a.vtk:k"`},
		{[]string{"a.mhd", sixMeta + outside}, "", "does not exist"},
		{[]string{"a.mhd", sixMeta + "../a.zip/../outside.raw"}, "", "does not exist"},
		{[]string{"a.zip", zipped(t, zip.Store, "a.tif", tif)}, "", "a.zip/a.zip: this zip archive holds no NumPy array"},
		{[]string{"[Content_Types].xml", "x", "xl/workbook.xml", "x"}, "", "save a spreadsheet as CSV"},
		{[]string{"LICENSE", "x"}, "", "holds no field"},
		{nil, "", "holds no field"},
	} {
		for _, method := range []uint16{zip.Store, zip.Deflate} {
			got := outcome(t, save(t, "a.zip", zipped(t, method, c.members...))+c.name, volume.Hints{})
			if !strings.Contains(got, c.want) || c.want == "" && got != "" {
				t.Errorf("%.20q%s: got %q, want %q", c.members, c.name, got, c.want)
			}
		}
	}
	path := save(t, "a.zip", zipped(t, zip.Deflate, "a.raw", sixBytes))
	if got := outcome(t, path, volume.Hints{Cells: []int{3, 2}, Dtype: "uint8"}); got != "" {
		t.Error(got)
	}
}

// The checksum of a member must be verified even if its reader stops long before the end.
func TestDamagedZip(t *testing.T) {
	tif := picture(t, sixBytes, encodeTIFF)
	for _, padding := range []int{0, 3 << 20} {
		content := zipped(t, zip.Store, "a.tif", tif+strings.Repeat("\x00", padding))
		if got := outcome(t, save(t, "a.zip", content), volume.Hints{}); got != "" {
			t.Error(got)
		}
		for _, damaged := range []string{strings.Replace(content, sixBytes, "654321", 1), content[:len(content)-9]} {
			if got := outcome(t, save(t, "a.zip", damaged), volume.Hints{}); !strings.Contains(got, "the archive is damaged") {
				t.Errorf("got %q", got)
			}
		}
	}
}

func TestNothingIsUnpackedBeyondTheLimit(t *testing.T) {
	const size = 400 * 300 * 100
	zeros := strings.Repeat("\x00", size)
	header := "NRRD0004\ntype: uchar\ndimension: 3\nsizes: 400 300 100\nencoding: "
	paths := []string{
		save(t, "a.zip", zipped(t, zip.Deflate, "a.nrrd", header+"raw\n\n"+zeros)),
		save(t, "a.nrrd", header+"gzip\n\n"+gzipped(t, zeros)),
	}
	for _, path := range paths {
		if v, err := ReadCompact(path, volume.Hints{}); err != nil || len(v.Labels) != size {
			t.Fatal(err)
		}
	}
	volume.SetMemoryLimit(size - 1)
	defer volume.SetMemoryLimit(0)
	for _, path := range paths {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := ReadCompact(path, volume.Hints{})
		runtime.ReadMemStats(&after)
		if used := after.TotalAlloc - before.TotalAlloc; !errors.Is(err, volume.ErrMemory) || used > size/4 {
			t.Errorf("%s: got %v, after %d bytes were allocated", path, err, used)
		}
	}
}

func TestInputIsKnownByContent(t *testing.T) {
	for _, c := range [][3]string{
		{"-", picture(t, sixBytes, encodeTIFF), ""},
		{"-", sixMeta + "LOCAL\n" + sixBytes, ""},
		{"-", sixMeta + save(t, "a.raw", sixBytes), ""},
		{"-", sixNRRD + "\n" + sixBytes, ""},
		{"-", zipped(t, zip.Deflate, "a.mhd", sixMeta+"a.raw", "a.raw", sixBytes), ""},
		{"-:k", sixVTK, ""},
		{"-:k", gzipped(t, sixCSV), ""},
		{"-", sixVTK, `standard input: the file holds 2 arrays, ["k" "other"]; pick one as in "-:k"`},
		{"-", "", "standard input: the file is empty"},
	} {
		SetInput([]byte(c[1]))
		if got := outcome(t, c[0], volume.Hints{}); got != c[2] {
			t.Errorf("%.20q: got %q, want %q", c[1], got, c[2])
		}
	}
}

func FuzzArchive(f *testing.F) {
	f.Add([]byte(zipped(f, zip.Store, "d/a.mhd", sixMeta+"a.raw", "d/a.raw", sixBytes)), "")
	f.Add([]byte(zipped(f, zip.Deflate, "a.vtk", sixVTK, "b.csv", sixCSV)), "a:k")
	f.Add([]byte(zipped(f, zip.Store, "s/1.png", picture(f, sixBytes, png.Encode), "s/2.png", picture(f, sixBytes, png.Encode))), "s")
	volume.SetMemoryLimit(8 << 20)
	defer volume.SetMemoryLimit(0)
	f.Fuzz(func(t *testing.T, content []byte, name string) {
		if !bytes.HasPrefix(content, []byte("PK\x03\x04")) {
			return // other formats may name files on the disk
		}
		SetInput(content)
		v, err := ReadCompact("-:"+name, volume.Hints{})
		if err != nil {
			return
		}
		if n, _ := volume.Size(v.Extents()...); n != v.Len() {
			t.Errorf("%d values for %v cells", v.Len(), v.Cells)
		}
	})
}

func TestPublicVolumes(t *testing.T) {
	dir := os.Getenv("MSGFEM_DATA")
	if dir == "" {
		t.Skip("MSGFEM_DATA is not set")
	}
	read := func(name string) *volume.Volume {
		v, err := ReadCompact(filepath.Join(dir, "images", name), volume.Hints{Signed: true})
		must(t, err)
		if v.Warnings != nil {
			t.Errorf("%s: %q", name, v.Warnings)
		}
		return v
	}
	// The sums and the checksum are those of the arrays that h5py and VTK read.
	for name, want := range map[string]string{
		"sphere32.h5":                             "[32 32 32] 1 5520752",
		"fibers_with_orientation.vti:data":        "[50 50 50] 1 2148811896",
		"fibers_with_orientation.vti:data_orient": "[50 50 50] 3 -350177",
	} {
		v, sum := read(name), 0.0
		for i, x := range v.Plain() {
			sum += x * float64(i%1009)
		}
		if got := fmt.Sprint(v.Cells, v.Components, int(math.Round(sum))); got != want {
			t.Errorf("%s: got %s, want %s", name, got, want)
		}
	}
	v := read("TF-500x500x500-1x2x6-v3.tiff.zip")
	if sum := crc32.ChecksumIEEE(v.Labels); sum != 0xbb119bc3 || !slices.Equal(v.Cells, []int{500, 500, 500}) {
		t.Errorf("the zipped stack has %v cells and the checksum %x", v.Cells, sum)
	}
}

func TestALayerHasTheUsersDimension(t *testing.T) {
	const head = "NRRD0004\ntype: float\nencoding: text\n"
	for _, c := range []struct {
		fields string
		hints  volume.Hints
		want   string
	}{
		{"dimension: 2\nsizes: 3 2\nspacings: 4 5", volume.Hints{Cells: []int{3, 2, 1}}, "[3 2 1] 1 [[4 4 4] [5 5] [4]]"},
		{"dimension: 3\nsizes: 3 2 1\nspacings: 4 5 6", volume.Hints{Cells: []int{3, 2}}, "[3 2] 1 [[4 4 4] [5 5]]"},
		{"dimension: 3\nsizes: 3 2 1\nspacings: 4 0 6", volume.Hints{Spacing: true}, "[3 2 1] 1 []"},
		{"dimension: 3\nsizes: 3 2 1\nkinds: vector space space", volume.Hints{Cells: []int{2, 1, 1}}, "[2 1 1] 3 []"},
		{"dimension: 1\nsizes: 6", volume.Hints{Cells: []int{2, 3}}, "[2 3] 1 []"},
	} {
		v, err := Read(save(t, "a.nrrd", head+c.fields+"\n\n1 2 3 4 5 6\n"), c.hints)
		must(t, err)
		if got := fmt.Sprint(v.Cells, v.Components, v.Widths); got != c.want {
			t.Errorf("%q: got %s, want %s", c.fields, got, c.want)
		}
	}
}
