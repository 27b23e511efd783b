package solver_test

import (
	"errors"
	"flag"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/internal/oracle"
	"github.com/msgfem/msgfem/solver/mesh"
)

var (
	campaignFrom = flag.Uint64("campaign.from", 0, "the first seed of the random campaign")
	campaignRuns = flag.Uint64("campaign.runs", 40, "the number of its problems")
)

// TestCampaign holds random problems against a solver in extended precision.
func TestCampaign(t *testing.T) {
	if testing.Short() {
		t.Skip("many solves")
	}
	counts := map[string]int{}
	for seed := *campaignFrom; seed < *campaignFrom+*campaignRuns; seed++ {
		t.Run(fmt.Sprint(seed), func(t *testing.T) { counts[newTrial(seed).run(t)]++ })
	}
	for _, outcome := range slices.Sorted(maps.Keys(counts)) {
		t.Logf("outcome: %4d %s", counts[outcome], outcome)
	}
}

// run returns the kind of its outcome.
func (r *trial) run(t *testing.T) string {
	t.Log(strings.Join(r.words, "; "))
	exact := must(r.system.Solve(r.load.CellSource))
	var got *solver.Solution
	s, err := solver.Prepare(t.Context(), r.problem, r.options)
	if err == nil {
		defer func() { check(t, s.Close()) }()
		got, err = s.Solve(t.Context(), r.load)
	}
	if got == nil {
		t.Fatal(err)
	}
	info, distance, rounding := s.Info(), exact.Distance(got.U), exact.Rounding()
	t.Logf("levels %v, %d subdomains, %d steps, estimate %.1e, error %.1e, rounding %.1e, bound %.1e",
		info.Levels, info.Subdomains, got.Iterations, got.ErrorEstimate, distance/exact.Norm, rounding/exact.Norm, info.ErrorBound)
	allowed := r.options.Tolerance * exact.Norm
	switch {
	case exact.Norm <= rounding && err == nil:
		atMost(t, "the error where nothing flows", distance, 1e3*rounding)
		return "have no flow"
	case r.options.OnePass:
		check(t, err)
		if r.checkFlux(t, exact, got, distance+rounding); !info.BoundIsRigorous {
			return "of one pass promise no bound"
		}
		atMost(t, "the error of one pass", distance, info.ErrorBound*exact.Norm+rounding)
		return "of one pass keep their bound"
	case err == nil && distance > allowed+rounding && strings.Contains(strings.Join(got.Warnings, ""), "rounding the matrix"):
		atMost(t, "the error", distance, allowed+rounding+0x1p-52*r.anisotropy*exact.Norm)
		return "miss their tolerance by the rounding of the matrix, of which they warn"
	case err == nil:
		atMost(t, "the error", distance, allowed+rounding)
		atMost(t, "the error of the energy norm", math.Abs(got.EnergyNorm-exact.Norm), allowed+rounding)
		r.checkFlux(t, exact, got, allowed+rounding)
		return "meet their tolerance"
	case !errors.Is(err, solver.ErrNotConverged):
		t.Fatal(err)
	case rounding > allowed:
		return "say that they miss a tolerance that doubles cannot hold"
	case r.contrast*r.anisotropy > 1e18:
		return "say that they miss their tolerance, with links that span more than 1e18"
	case r.byDefault:
		t.Errorf("the default method fails: %v", err)
	}
	return "say that they miss their tolerance, with the method that was forced"
}

// checkFlux holds the flux through one of two opposite sides to the accuracy that an
// error of u allows, give or take a factor.
func (r *trial) checkFlux(t *testing.T, exact *oracle.Solution, got *solver.Solution, distance float64) {
	if len(r.load.Boundary) != 2 {
		return
	}
	unit, axis := r.twin, slices.Index(r.twin.Held[:], [2]bool{true, true})
	_, size := unit.Domain.Bounds()
	unit.Gradient, unit.Data = mesh.Point{}, func(x mesh.Point) float64 { return math.Round(x[axis] / size[axis]) }
	lift := must(oracle.New(unit).Solve(nil))
	want, flow := exact.Inflow(lift, r.load.CellSource), 0.0
	for cell, f := range r.load.CellSource {
		flow += math.Abs(f) * r.system.Volume(cell)
	}
	const slack = 30
	atMost(t, "the error of the flux", math.Abs(got.Flux["xyz"[axis:axis+1]+"max"]-want), slack*distance*(lift.Norm+flow/exact.Norm))
}
