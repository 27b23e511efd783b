package iterate

import (
	"math"
	"testing"
)

// follow feeds a monitor steps that take the error of a solution of unit energy
// through the given values, and returns it with the error at which it stopped.
func follow(tolerance float64, errorAfter func(step int) float64) (*monitor, float64) {
	m := &monitor{settings: &Settings{Tolerance: tolerance, MaxIterations: 500, Width: 0.5}, energy: 1}
	for !m.stopped {
		before, after := errorAfter(m.steps), errorAfter(m.steps+1)
		// The direction is as long as the error, at the angle that leaves after.
		work := before * math.Sqrt(before*before-after*after)
		if m.step(before*before, work, work/2, 0); m.wantsResidual() {
			m.peak = 0
		}
	}
	return m, errorAfter(m.steps)
}

func TestEstimateFollowsSteadyRates(t *testing.T) {
	for _, rate := range []float64{0.01, 0.2, 0.6, 0.95} {
		m, left := follow(1e-6, func(step int) float64 { return 0.3 * math.Pow(rate, float64(step)) })
		if !m.converged || left > 1e-6 || m.estimate < left || m.estimate > 10*left {
			t.Errorf("rate %g: converged %t with the estimate %g and the error %g", rate, m.converged, m.estimate, left)
		}
	}
}

func TestOneLuckyStepDoesNotEndTheIteration(t *testing.T) {
	errors := []float64{0.13, 1.2e-4, 8e-6, 1e-8, 1e-11, 1e-14}
	if _, left := follow(1e-6, func(step int) float64 { return errors[step] }); left > 1e-6 {
		t.Errorf("stopped at the error %g", left)
	}
}

func TestStagnationIsNotConvergence(t *testing.T) {
	// Each step gains far less than the tolerance, but the error stays.
	m, left := follow(1e-3, func(step int) float64 {
		return 0.3 * math.Pow(0.1, float64(min(step, 1))) * math.Pow(1-1e-5, float64(step))
	})
	if m.converged || !m.stalled() {
		t.Errorf("converged %t and stalled %t at the error %g", m.converged, m.stalled(), left)
	}
}

func TestBreakdownIsNotConvergence(t *testing.T) {
	for _, energy := range []float64{0, -1, math.NaN()} {
		m := monitor{settings: &Settings{Tolerance: 1e-6}, energy: 1}
		if length := m.step(energy, 0, 0, 0); length != 0 || !m.stopped || m.converged != (energy == 0) {
			t.Errorf("a direction of energy %g gives the length %g and %+v", energy, length, m)
		}
	}
}
