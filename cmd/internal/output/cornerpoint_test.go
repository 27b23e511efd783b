package output

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/msgfem/msgfem/internal/meshtest"
	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/mesh"
)

func TestVTKReadsCornerPointGridsOfEitherHandedness(t *testing.T) {
	const ni, nj, nk = 7, 6, 5
	var batch Batch
	var paths []string
	var grids []*mesh.CornerPoint
	for seed := range uint64(2) {
		pinched := make([]bool, ni*nj*nk)
		pinched[50] = true
		g := must(meshtest.Faulted(ni, nj, nk, seed).WithModifiers(mesh.Modifiers{Pinched: pinched}))
		f := sample(g, 3, true)
		clear(f.Coefficient.Cell(9))
		paths, grids = append(paths, filepath.Join(t.TempDir(), "u.vtu")), append(grids, g)
		if err := batch.Write(paths[seed], f); err != nil {
			t.Fatal(err)
		}
	}
	if err := batch.Commit(); err != nil {
		t.Fatal(err)
	}
	for path, file := range readWithVTK(t, paths) {
		g := grids[slices.Index(paths, path)]
		var cells []int
		for cell := range g.NumCells() {
			if cell != 9 && cell != 50 && !g.Collapsed(cell) {
				cells = append(cells, cell)
			}
		}
		if file.Complaints != "" || len(file.Centres) != len(cells) || len(file.Nodes) > 3*len(cells) {
			t.Fatalf("%d cells on %d points, want %d that share most corners. %s", len(file.Centres), len(file.Nodes), len(cells), file.Complaints)
		}
		volume := 0.0
		for i, cell := range cells {
			ijk := file.CellData["ijk"][i]
			if got := int(*ijk[0]-1) + ni*(int(*ijk[1]-1)+nj*int(*ijk[2]-1)); got != cell {
				t.Fatalf("cell %d of the file is cell %d of the grid, want %d", i, got, cell)
			}
			volume += g.Volume(cell)
		}
		// Corners out of order would change the sign. VTK cuts a warped cell into tetrahedra.
		if got := floats.Sum(file.Sizes); math.Abs(got-volume) > 0.02*volume {
			t.Errorf("the cells have the volume %g, want about %g", got, volume)
		}
		expectArray(t, file.CellData, "u", file.Centres, func(p mesh.Point) []float64 { return []float64{solution(p)} })
		expectArray(t, file.CellData, "flux", file.Centres, func(p mesh.Point) []float64 { return []float64{-ramp(p, 0), -ramp(p, 1), -ramp(p, 2)} })
	}
}

func TestCornerPointGridsAreArraysButNoImages(t *testing.T) {
	g := meshtest.Faulted(4, 3, 2, 0)
	if shape := sample(g, 1, true).Shape(); !slices.Equal(shape, []int{2, 3, 4}) {
		t.Errorf("u has the shape %v", shape)
	}
	for _, name := range []string{"u.vti", "u.vtr"} {
		if err := Check(filepath.Join(t.TempDir(), name), g); !errors.Is(err, solver.ErrInput) || !strings.Contains(fmt.Sprint(err), "use .vtu for a corner-point grid") {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestBoxWithModifiersIsWrittenAsABox(t *testing.T) {
	for name, box := range map[string]*mesh.Grid{
		"u.vti": must(mesh.NewGrid([]int{30, 2, 7}, []float64{0.1, 0.3, 0.7})),
		"u.vtr": must(mesh.NewUnevenGrid([][]float64{{0.5, 1, 2}, {3, 1}, {1, 0.25}})),
	} {
		var files [][]byte
		f := sample(box, 3, true)
		for _, f.Domain = range []mesh.Domain{box, must(box.CornerPoint())} {
			var batch Batch
			path := filepath.Join(t.TempDir(), name)
			if err := errors.Join(Check(path, f.Domain), batch.Write(path, f), batch.Commit()); err != nil {
				t.Fatal(err)
			}
			files = append(files, must(os.ReadFile(path)))
		}
		if !slices.Equal(files[0], files[1]) {
			t.Errorf("%s differs from that of the box", name)
		}
	}
}
