package peer

import (
	"errors"
	"math"
)

// Contest is a set of solves for which to find the fastest setting.
type Contest struct {
	Goals []Goal
	// WithSetup counts the set-up in that choice, as for a first solve.
	WithSetup bool
}

// Timing is the winner of a [Contest].
type Timing struct {
	Setting Setting
	// Setup is in seconds. So is Solve, which like Steps is a mean over the goals.
	Setup, Solve, Steps float64
	// Error is the largest true error at which a solve stopped.
	Error float64
}

// attempt is one setting's search through a contest.
type attempt struct {
	setting Setting
	setup   float64
	seconds float64 // infinite if it was abandoned
	steps   []int   // for each goal, the first at which it is reached
}

// Fastest finds for each contest the setting that reaches the goals soonest,
// and then times exactly the steps that it needs. Multigrid thus pays for no
// stopping rule, and overshoots by less than a step.
func (m *Multigrid) Fastest(contests ...Contest) ([]Timing, error) {
	best := make([]attempt, len(contests))
	for i := range best {
		best[i].seconds = math.Inf(1)
	}
	for _, setting := range m.settings {
		setup, err := m.setUp(setting)
		if err != nil {
			return nil, err
		}
		if math.IsInf(setup, 1) {
			continue
		}
		for i, contest := range contests {
			tried, err := m.search(contest, setup, best[i].seconds)
			if err != nil {
				return nil, err
			}
			if tried.seconds < best[i].seconds {
				best[i] = tried
			}
		}
	}

	m.current = nil // so that whichever setting wins has the better of two set-ups
	timings := make([]Timing, len(contests))
	for i, contest := range contests {
		if math.IsInf(best[i].seconds, 1) {
			return nil, errors.New("multigrid reached the error with none of its settings")
		}
		var err error
		if timings[i], err = m.repeat(contest, best[i]); err != nil {
			return nil, err
		}
	}
	return timings, nil
}

// search counts the steps of the hierarchy in hand, and gives up once it has
// taken more than limit seconds, or if it breaks down or diverges.
func (m *Multigrid) search(contest Contest, setup, limit float64) (attempt, error) {
	tried := attempt{setting: m.current, setup: setup}
	if contest.WithSetup {
		tried.seconds = setup
	}
	for _, goal := range contest.Goals {
		target := goal.Target * goal.norm
		answer, err := m.ask("search", goal.rhs, goal.reference, target, limit-tried.seconds)
		if reached := answer[2] <= target; err != nil || !reached {
			return attempt{seconds: math.Inf(1)}, err
		}
		tried.steps = append(tried.steps, int(answer[0]))
		tried.seconds += answer[1]
	}
	return tried, nil
}

// repeat times an attempt's steps with nothing between them.
func (m *Multigrid) repeat(contest Contest, winner attempt) (Timing, error) {
	timing := Timing{Setting: winner.setting, Setup: winner.setup}
	if m.current != winner.setting {
		setup, err := m.setUp(winner.setting)
		if err != nil {
			return Timing{}, err
		}
		timing.Setup = min(timing.Setup, setup)
	}
	count := float64(len(contest.Goals))
	for i, goal := range contest.Goals {
		answer, err := m.ask("run", goal.rhs, goal.reference, winner.steps[i])
		if err != nil {
			return Timing{}, err
		}
		timing.Steps += answer[0] / count
		timing.Solve += answer[1] / count
		timing.Error = max(timing.Error, answer[2]/goal.norm)
	}
	return timing, nil
}
