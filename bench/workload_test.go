package bench_test

import (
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
