package solver_test

import (
	"os"
	"testing"

	"github.com/msgfem/msgfem/internal/meshtest"
	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/mesh"
)

// testdata/basis holds what these runs stored with format version 1. It must never
// be made anew: users' folders are like it.
func TestStoredSpacesOfVersionOneStillLoad(t *testing.T) {
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS("testdata/basis")); err != nil {
		t.Fatal(err)
	}
	grid, err := mesh.NewGrid([]int{12, 6}, []float64{0.5, 1})
	if err != nil {
		t.Fatal(err)
	}
	for name, run := range map[string]struct {
		domain  mesh.Domain
		scheme  solver.Scheme
		options solver.Options
	}{
		"block":   {grid, solver.FiniteElements, solver.Options{Eigen: solver.EigenBlock, Threshold: 0.2}},
		"volumes": {grid, solver.FiniteVolumes, solver.Options{Eigen: solver.EigenPoU, Modes: 5, OnePass: true}},
		"mesh":    {meshtest.Box(mesh.Triangle, []int{8, 4}, 0, 1), solver.FiniteElements, solver.Options{Paper: true, Modes: 4, Steklov: 5}},
	} {
		problem := solver.Problem{
			Domain: run.domain, Scheme: run.scheme, Boundary: map[string]solver.Condition{"xmin": solver.Dirichlet},
			Coefficient: solver.Coefficient{Values: make([]float64, run.domain.NumCells())},
		}
		for cell := range problem.Coefficient.Values {
			problem.Coefficient.Values[cell] = float64(1 + 100*(cell*cell%7))
		}
		options := run.options
		options.Subdomains, options.Overlap, options.Oversampling, options.Reference, options.BasisDir = []int{2}, 1, new(1), true, dir
		options.Warn = func(message string) { t.Errorf("%s: %s", name, message) }
		s, err := solver.Prepare(t.Context(), problem, options)
		if err != nil {
			t.Fatal(name, err)
		}
		solution, err := s.Solve(t.Context(), solver.Load{Source: solver.Constant(1)})
		if err != nil {
			t.Fatal(name, err)
		}
		if info := s.Info(); info.Loaded != 2 || solution.ReferenceError > 0.02 {
			t.Errorf("%s: %d of 2 spaces were loaded, for an error of %g", name, info.Loaded, solution.ReferenceError)
		}
		if err := s.Close(); err != nil {
			t.Error(err)
		}
	}
}
