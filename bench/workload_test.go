package bench_test

import (
	"math"
	"slices"
	"testing"

	"github.com/msgfem/msgfem/bench/internal/workload"
	"github.com/msgfem/msgfem/solver"
)

func TestPaperWorkloadHasTheKnownEnergy(t *testing.T) {
	const sizeOf400, energy = workload.FullSize / 4, 14.80543928 // from an independent SciPy solution
	w, err := workload.Paper(sizeOf400)
	check(t, err)
	withSolver(t, w, solver.Options{}, func(s *solver.Solver) {
		if got := solve(t, s, w.Load).EnergyNorm; relativeError(got, energy) > 1e-6 {
			t.Errorf("%s: energy norm %.10g, want %.10g", w.Name, got, energy)
		}
	})
}

func TestBlockHas512Cells(t *testing.T) {
	for _, size := range []int{12, 13} {
		w, err := workload.Fibres(size)
		check(t, err)
		changed := 0
		for cell, value := range w.WithBlock(7).Problem.Coefficient.Values {
			if value != w.Problem.Coefficient.Values[cell] {
				changed++
			}
		}
		if changed != 512 {
			t.Errorf("%s: %d cells changed", w.Name, changed)
		}
	}
}

func TestPeriodIsASubdomain(t *testing.T) {
	for _, c := range []struct {
		chosen, asked []int
		name          string
	}{
		{[]int{3, 3, 3}, nil, "fibres of period 8, 24³"},
		{[]int{5, 5, 4}, []int{4, 4, 4}, "fibres of period 6, 24³"},
	} {
		w, options, err := workload.Periodic(24, solver.Method{Subdomains: c.chosen})
		check(t, err)
		if w.Name != c.name || !slices.Equal(options.Subdomains, c.asked) {
			t.Errorf("%v: got %s on subdomains %v, want %s on %v", c.chosen, w.Name, options.Subdomains, c.name, c.asked)
		}
	}
}

func TestHardMediaAreSeededAndHaveTheirShares(t *testing.T) {
	for _, c := range []struct {
		build       func(int) (workload.Workload, error)
		scheme      solver.Scheme
		low, high   float64
		over, share float64 // of the cells above that value
	}{
		{workload.RandomPores, solver.FiniteVolumes, 0, 1, 0, 0.33},
		{workload.StiffCells, solver.FiniteVolumes, 1, 1e8, 1, 0.3},
		{workload.LogUniform, solver.FiniteVolumes, 1, 1e8, 1e2, 0.75},
		{workload.Specks, solver.FiniteElements, 1, 1e6, 1, 0.08},
	} {
		w, err := c.build(32)
		check(t, err)
		again, err := c.build(32)
		check(t, err)
		values, share := w.Problem.Coefficient.Values, 0.0
		if !slices.Equal(values, again.Problem.Coefficient.Values) {
			t.Errorf("%s differs from call to call", w.Name)
		}
		for _, value := range values {
			if value > c.over {
				share += 1 / float64(len(values))
			}
		}
		low, high := slices.Min(values), slices.Max(values)
		if w.Problem.Scheme != c.scheme || math.Abs(share-c.share) > 0.01 || math.Abs(low-c.low) > 0.01 || relativeError(high, c.high) > 0.01 {
			t.Errorf("%s: %v, values from %g to %g, a share of %.3f over %g", w.Name, w.Problem.Scheme, low, high, share, c.over)
		}
	}
}
