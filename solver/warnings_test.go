package solver_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/mesh"
)

func TestResultsHoldTheirWarnings(t *testing.T) {
	grid := unitGrid(8, 8)
	var told []string
	s := prepare(t, solver.Problem{Domain: grid, Coefficient: uniform(grid, 0)}, solver.Options{Warn: func(message string) { told = append(told, message) }})
	if got := solveWith(t, s, solver.Load{}).Warnings; len(told) != 1 || !slices.Equal(got, told) || !slices.Equal(s.Info().Warnings, told) {
		t.Errorf("void gives %q in the solution and %q in Info; the callback got %q", got, s.Info().Warnings, told)
	}
	check(t, s.Update(t.Context(), uniform(grid, 1)))
	nearlyBalanced := solver.Load{Source: solver.Func(func(p mesh.Point) float64 { return p[0] - 0.50001 })}
	got := must(s.SolveAll(t.Context(), []solver.Load{nearlyBalanced, {}}))
	if !slices.Equal(got[0].Warnings, told[1:]) || len(told) != 2 || got[1].Warnings != nil || s.Info().Warnings != nil {
		t.Errorf("the loads give %q and %q; the callback got %q", got[0].Warnings, got[1].Warnings, told)
	}
}

func TestContactAtACornerIsNoPath(t *testing.T) {
	got := must(solver.Upscale(t.Context(), unitGrid(2, 2), solver.Coefficient{Values: []float64{1, 0, 0, 1}}, solver.UpscaleOptions{Axes: []int{0}}))
	if !got.IsBracket || len(got.Warnings) != 1 || !strings.Contains(got.Warnings[0], "the true value is 0") {
		t.Errorf("got %+v", got)
	}
}

func TestFolderThatTakesNoMoreStillServes(t *testing.T) {
	problem, options := roughSquare(solver.FiniteElements)
	options.BasisDir = t.TempDir()
	want := solve(t, problem, mixedLoad, options)
	// Nobody can rename a file over a folder, not even root.
	entries := must(filepath.Glob(filepath.Join(options.BasisDir, "*", "*.space")))
	check(t, os.Remove(entries[0]))
	check(t, os.Mkdir(entries[0], 0o777))
	s := prepare(t, problem, options)
	sameSolution(t, solveWith(t, s, mixedLoad), want, 1e-12)
	if info := s.Info(); info.Loaded != len(entries)-1 || !strings.Contains(strings.Join(info.Warnings, "\n"), "not kept") {
		t.Errorf("%d of %d spaces were loaded, with the warnings %q", info.Loaded, len(entries), info.Warnings)
	}
}
