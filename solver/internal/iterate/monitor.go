package iterate

import "math"

// monitor follows one load through the iteration, and decides when to stop.
type monitor struct {
	settings *Settings
	// energy is the solution's. Errors are relative to no less than leastEnergy,
	// below which it is round-off.
	energy, leastEnergy float64
	// gains are the square roots of the energy that each step took off the error.
	gains []float64
	// useless counts steps whose direction was nearly at right angles to the error.
	useless int
	// peak is the largest gain since the residual was last computed afresh.
	peak float64

	steps              int
	estimate           float64
	stopped, converged bool
}

const (
	// safety covers a step that does worse than those before it.
	safety = 1.5
	// firstRate stands in for the rate until there is one.
	firstRate = 0.7
	// slowestRate keeps the estimate finite while steps do not shrink.
	slowestRate = 0.999
	// fastestRate is the most that a decision to stop expects of the next step,
	// since one step may do far better than those after it.
	fastestRate = 0.35
	// Updating a residual leaves round-off in stiff bodies, which acts as a source in them.
	// It is computed afresh once the gain has fallen by stale, and not believed after unsound.
	stale, unsound = 1e-4, 1e-6
)

// step returns how far to go along a direction p, from its products with A·p, the
// residual and the load, and the energy that orthogonalising took out of it.
func (m *monitor) step(pq, pr, pb, removed float64) float64 {
	if m.stopped {
		return 0
	}
	if !(pq > 0) {
		// Nothing is left to correct, or else the arithmetic has broken down.
		if m.stopped, m.converged, m.estimate = true, pq == 0, 0; !m.converged {
			m.estimate = math.NaN()
		}
		return 0
	}
	length := pr / pq
	gain, correction := math.Abs(pr)/math.Sqrt(pq), math.Sqrt(pq+removed)
	if m.settings.Tolerance == 0 {
		m.stopped, m.converged, m.estimate = true, true, m.relative(max(gain, correction))
		return 0
	}
	if m.tracksEnergy() {
		m.energy += length * (2*(pb-pr) + length*pq)
	}
	m.steps++
	m.gains, m.peak = append(m.gains, gain), max(m.peak, gain)
	if gain < 0.1*correction {
		m.useless++
	}

	// The error's energy is the sum of all gains to come, squared; take them to
	// shrink as they have lately. A correction far larger than its gain shows that
	// the step has left most of the error.
	rate := m.rate()
	m.estimate = m.relative(max(safety*max(gain, m.smoothedGain(rate))*rate/math.Sqrt(1-rate*rate), correction/2-gain))
	// A function that the local spaces miss, with n-width d, shows in a correction
	// at 1/d² of its size. Do not stop while one could be hiding.
	hidden := m.relative(correction * m.settings.Width * m.settings.Width / 10)
	m.converged = gain >= unsound*m.peak && max(m.estimate, m.relative(m.plateau(gain, correction))) <= m.settings.aim() &&
		hidden <= max(m.settings.Tolerance, 1e-13*m.settings.Width*m.settings.Width)
	m.stopped = m.converged || m.steps >= m.settings.MaxIterations || m.estimate < 1e-30 && gain >= unsound*m.peak
	return length
}

// aim returns the estimate at which to stop. It leaves a margin, which is wider for a loose
// tolerance, since few steps tell little about the rate.
func (s *Settings) aim() float64 {
	const margin, usual, wary = 0.7, 1e-6, 0.1
	aim := margin * s.Tolerance * min(1, math.Pow(usual/s.Tolerance, 0.25))
	if s.Wary {
		aim *= wary
	}
	return aim
}

// plateau returns the error that would be left if the rate were about to worsen. A gain
// beyond the correction shows that the preconditioner falls short; that counts most just
// after an abrupt drop, which has only taken out an easy part of the error.
func (m *monitor) plateau(gain, correction float64) float64 {
	const abrupt, settled = 0.12, 12
	steady, last := 0, len(m.gains)-1
	for steady < last && m.gains[last-steady] > abrupt*m.gains[last-steady-1] {
		steady++
	}
	return gain * max(fastestRate, (gain/correction-1)/2*max(1, settled/float64(1+steady)))
}

// wantsResidual reports whether the residual should be computed afresh.
func (m *monitor) wantsResidual() bool { return !m.stopped && m.gains[len(m.gains)-1] < stale*m.peak }

// tracksEnergy reports whether the solution's energy may still change enough to
// matter. After that, step does not need the product with the load.
func (m *monitor) tracksEnergy() bool {
	return !m.stopped && (m.steps == 0 || m.estimate > 1e-2 || m.settings.Width > 3)
}

func (m *monitor) relative(norm float64) float64 {
	if norm == 0 {
		return 0
	}
	return norm / math.Sqrt(max(m.energy, m.leastEnergy, norm*norm))
}

// meanRate returns the factor by which each of the last n steps shrank the gain.
func (m *monitor) meanRate(n int) float64 {
	last := len(m.gains) - 1
	n = min(n, last)
	return math.Pow(m.gains[last]/m.gains[last-n], 1/float64(n))
}

// rate returns the worst of the recent rates, looking further back in a long run.
func (m *monitor) rate() float64 {
	if len(m.gains) == 1 {
		return firstRate
	}
	rate := max(m.meanRate(1), m.meanRate(3), m.meanRate(max(1, len(m.gains)/3)))
	if !(rate < slowestRate) {
		return slowestRate
	}
	return rate
}

// smoothedGain is what the last few gains predict for the last, which may have
// dipped by chance.
func (m *monitor) smoothedGain(rate float64) (gain float64) {
	last := len(m.gains) - 1
	for back := 1; back <= min(last, 2+last/8); back++ {
		gain = max(gain, m.gains[last-back]*math.Pow(rate, float64(back)))
	}
	return gain
}

// stalled reports whether the steps have all but stopped lowering the error.
func (m *monitor) stalled() bool {
	const patience = 6
	return m.useless >= 2 || len(m.gains) > patience && !(m.meanRate(patience) < 0.85)
}

// stepsLeft returns how many more steps the recent rate promises, or 0 while it is
// too early to tell.
func (m *monitor) stepsLeft() float64 {
	const settled, crawling = 12, 100
	if len(m.gains) < settled {
		return 0
	}
	left := math.Log(m.settings.aim()/m.estimate) / math.Log(min(m.meanRate(max(settled-2, len(m.gains)/2)), slowestRate))
	if len(m.gains) > crawling {
		return max(left, 3*float64(len(m.gains))) // earlier promises were not kept
	}
	return left
}
