package output_test

import (
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/msgfem/msgfem/cmd/internal/field"
	"github.com/msgfem/msgfem/cmd/internal/format/volume"
	"github.com/msgfem/msgfem/cmd/internal/output"
	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/mesh"
)

func TestOurOutputsGiveTheirCoefficientBack(t *testing.T) {
	for _, c := range []struct {
		name   string
		widths [][]float64
	}{
		{"plane.vti", [][]float64{{0.1, 0.1, 0.1}, {2, 2}}},
		{"layer.vti", [][]float64{{0.1, 0.1, 0.1}, {2, 2}, {1e-7}}},
		{"plane.vtr", [][]float64{{0.1, 0.2, 0.4}, {2, 2}}},
		{"box.vtr", [][]float64{{0.1, 0.1, 0.1, 0.1}, {2, 3}, {5, 1, 2}}},
	} {
		grid, err := mesh.NewUnevenGrid(c.widths)
		if err != nil {
			t.Fatal(err)
		}
		for _, components := range []int{1, grid.Dim(), grid.Dim() * (grid.Dim() + 1) / 2} {
			values := floats.Span(make([]float64, components*grid.NumCells()), 0, 1)
			path := filepath.Join(t.TempDir(), c.name)
			var batch output.Batch
			fields := output.Fields{Domain: grid, Coefficient: solver.Coefficient{Components: components, Values: values}, U: make([]float64, grid.NumNodes())}
			if err := batch.Write(path, fields); err != nil {
				t.Fatal(err)
			}
			if err := batch.Commit(); err != nil {
				t.Fatal(err)
			}
			v, err := field.Read(path+":coefficient", volume.Hints{})
			if err != nil {
				t.Fatal(err)
			}
			near := func(a, b []float64) bool { return floats.EqualApprox(a, b, 1e-14) }
			if !slices.Equal(v.Values, values) || v.Components != components || !slices.EqualFunc(v.Widths, c.widths, near) || v.Warnings != nil {
				t.Errorf("%s with %d components: got %+v", c.name, components, v)
			}
		}
	}
}
