package output

import (
	"bytes"
	"encoding/binary"
	"errors"
	"image/png"
	"io"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/mesh"
)

func names(dir string) []string {
	var list []string
	for _, entry := range must(os.ReadDir(dir)) {
		list = append(list, entry.Name())
	}
	return list
}

func written(t *testing.T, name string, f Fields) []byte {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	var batch Batch
	if err := errors.Join(batch.Write(path, f), batch.Commit()); err != nil {
		t.Fatal(err)
	}
	return must(os.ReadFile(path))
}

func TestCheck(t *testing.T) {
	dir := t.TempDir()
	if err := os.Mkdir(filepath.Join(dir, "folder.vtu"), 0o777); err != nil {
		t.Fatal(err)
	}
	even := must(mesh.NewGrid([]int{2, 2}, nil))
	uneven := must(mesh.NewUnevenGrid([][]float64{{1, 2}, {1}}))
	for _, c := range []struct {
		name   string
		domain mesh.Domain
		want   string
	}{
		{"u.vti", even, ""},
		{"U.PNG", uneven, ""},
		{"u.npy", flatMesh(), ""},
		{strings.Repeat("u", 250) + ".vtr", uneven, ""},
		{strings.Repeat("u", 300) + ".vtr", uneven, "too long"},
		{"u.vti", uneven, "use .vtr"},
		{"u.vti", flatMesh(), "use .vtu"},
		{"u.vtr", flatMesh(), "use .vtu"},
		{"u.vtk", even, ".vti, .vtr, .vtu, .npy or .png"},
		{"missing/u.vti", even, "does not exist"},
		{"folder.vtu", even, "is a folder"},
	} {
		err := Check(filepath.Join(dir, c.name), c.domain)
		if c.want == "" {
			if err != nil {
				t.Errorf("%s: %v", c.name, err)
			}
		} else if !errors.Is(err, solver.ErrInput) || !strings.Contains(err.Error(), c.want) || !strings.Contains(err.Error(), c.name) {
			t.Errorf("%s: got %v, want an input error with the name and %q", c.name, err, c.want)
		}
	}
	if left := names(dir); len(left) != 1 {
		t.Errorf("checking left %v", left)
	}
}

func TestFilesAppearTogetherOrNotAtAll(t *testing.T) {
	dir := t.TempDir()
	old, fresh := filepath.Join(dir, "old.npy"), filepath.Join(dir, "fresh.vtu")
	if err := os.WriteFile(old, []byte("old"), 0o666); err != nil {
		t.Fatal(err)
	}
	usual := must(os.Stat(old)).Mode()
	f := sample(flatMesh(), 1, false)

	var batch Batch
	if err := errors.Join(batch.Write(old, f), batch.Write(fresh, f)); err != nil {
		t.Fatal(err)
	}
	full := errors.New("disk full")
	if err := batch.Add(filepath.Join(dir, "third"), func(io.Writer) error { return full }); !errors.Is(err, full) {
		t.Errorf("got %v, want the writer's error", err)
	}
	batch.Discard()
	if left := names(dir); len(left) != 1 || string(must(os.ReadFile(old))) != "old" {
		t.Fatalf("a discarded batch left %v, or changed the old file", left)
	}

	if err := errors.Join(batch.Write(old, f), batch.Write(fresh, f), batch.Commit()); err != nil {
		t.Fatal(err)
	}
	batch.Discard()
	if left := names(dir); !slices.Equal(left, []string{"fresh.vtu", "old.npy"}) || string(must(os.ReadFile(old))) == "old" {
		t.Fatalf("a committed batch left %v, or kept the old file", left)
	}
	if mode := must(os.Stat(fresh)).Mode(); mode != usual {
		t.Errorf("mode %v, want %v", mode, usual)
	}
}

func TestFieldsOfTheWrongSizeAreRefused(t *testing.T) {
	for want, spoil := range map[string]func(*Fields){
		"solution has 5 values, not 6":    func(f *Fields) { f.U = f.U[1:] },
		"solution has 6 values, not 3":    func(f *Fields) { f.OnCells = true },
		"reference has 5 values":          func(f *Fields) { f.Reference = f.Reference[1:] },
		"flux has 8 values":               func(f *Fields) { f.CellFlux = f.CellFlux[1:] },
		"coefficient has 3 values, not 6": func(f *Fields) { f.Coefficient.Components = 2 },
		"cannot have 6 components":        func(f *Fields) { f.Coefficient.Components = 6 },
		"no solution":                     func(f *Fields) { f.U = nil },
	} {
		f := sample(flatMesh(), 1, false)
		spoil(&f)
		var batch Batch
		if err := batch.Write(filepath.Join(t.TempDir(), "u.png"), f); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestArraysHaveXLast(t *testing.T) {
	solid := must(mesh.NewGrid([]int{4, 3, 2}, nil))
	for shape, f := range map[string]Fields{
		"(3, 4, 5)": sample(solid, 1, false),
		"(2, 3, 4)": sample(solid, 1, true),
		"(4, 5)":    sample(must(mesh.NewGrid([]int{4, 3}, nil)), 1, false),
		"(6,)":      sample(flatMesh(), 1, false),
	} {
		file := written(t, "u.npy", f)
		last := math.Float64frombits(binary.LittleEndian.Uint64(file[len(file)-8:]))
		if !bytes.Contains(file, []byte("'shape': "+shape)) || last != f.U[len(f.U)-1] {
			t.Errorf("want shape %s ending in %g; got %g after %q", shape, f.U[len(f.U)-1], last, file[:80])
		}
	}
}

func TestPictureHasAColumnForEachField(t *testing.T) {
	for _, d := range []mesh.Domain{must(mesh.NewGrid([]int{4, 3, 2}, nil)), flatMesh(), solidMesh()} {
		f := sample(d, d.Dim(), false)
		width := func() int { return must(png.DecodeConfig(bytes.NewReader(written(t, "u.png", f)))).Width }
		three := width()
		f.Reference = nil
		two := width()
		f.Coefficient = solver.Coefficient{}
		if one := width(); two != 2*one || three != 3*one {
			t.Errorf("widths %d, %d and %d for one, two and three fields", one, two, three)
		}
	}
}

func TestVTKFilesAreStreamed(t *testing.T) {
	f := sample(must(mesh.NewGrid([]int{64, 64, 64}, nil)), 6, false)
	for _, extension := range []string{".vti", ".vtr", ".vtu"} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		if err := formats[extension].write(io.Discard, f); err != nil {
			t.Fatal(err)
		}
		runtime.ReadMemStats(&after)
		if used, smallest := after.TotalAlloc-before.TotalAlloc, uint64(4*len(f.Subdomains)); used > smallest/2 {
			t.Errorf("%s took %d bytes; the smallest array has %d", extension, used, smallest)
		}
	}
}
