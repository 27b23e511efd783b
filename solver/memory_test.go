//go:build !race

package solver_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/msgfem/msgfem/native"
	"github.com/msgfem/msgfem/solver"
)

// The race detector's own memory would count against the budget.

func TestTightBudgetSpillsAndGivesTheSameAnswer(t *testing.T) {
	if testing.Short() {
		t.Skip("needs factors that are larger than the process")
	}
	if !aloneInProcess(t) {
		return
	}
	// Much oversampling and few modes make the factors nearly all of the memory.
	grid := unitGrid(160, 160)
	problem := solver.Problem{Domain: grid, Coefficient: rough(grid, 10, 1), Boundary: alongX}
	options := solver.Options{OnePass: true, Eigen: solver.EigenBlock, Subdomains: []int{16, 16}, Overlap: 1, Oversampling: new(18), Modes: 2, Workers: 2}
	options.Memory = native.ResidentMemory() + 96<<20
	loads := append(wells(4, 2), unitSource)
	loads[1].SkipField = true

	tight := prepare(t, problem, options)
	got := must(tight.SolveAll(t.Context(), loads))
	atMost(t, "the peak of the process", float64(native.PeakMemory()), float64(options.Memory))
	// The factors that an update replaces must make way for their successors.
	for seed := range uint64(2) {
		check(t, tight.Update(t.Context(), rough(grid, 10, 2-seed)))
	}
	sameSolution(t, solveWith(t, tight, loads[0]), got[0], 1e-12)
	atMost(t, "the peak after updates", float64(native.PeakMemory()), float64(options.Memory))
	options.Memory = 0
	roomy := prepare(t, problem, options)
	for i, want := range must(roomy.SolveAll(t.Context(), loads)) {
		sameSolution(t, got[i], want, 1e-12)
	}
	if with, without := tight.Info().Memory, roomy.Info().Memory; with.Spilled == 0 || with.Factors == 0 || without.Spilled != 0 {
		t.Errorf("the memory is %+v with the budget, and %+v without", with, without)
	}
}

func TestTooSmallABudgetIsRefusedBeforeTheWork(t *testing.T) {
	if !aloneInProcess(t) {
		return
	}
	grid := unitGrid(48, 48, 48)
	problem := solver.Problem{Domain: grid, Coefficient: rough(grid, 10, 1), Boundary: alongX}
	for _, budget := range []int64{1 << 20, native.ResidentMemory() + 64<<20} {
		_, err := solver.Prepare(t.Context(), problem, solver.Options{Subdomains: []int{2, 1, 1}, Memory: budget, Progress: func(p solver.Progress) {
			t.Errorf("work was done: %+v", p)
		}})
		if !errors.Is(err, solver.ErrMemory) || !strings.Contains(err.Error(), "needs at least") {
			t.Errorf("got %v, want ErrMemory with what the run needs", err)
		}
	}
}
