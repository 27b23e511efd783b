package iterate

import (
	"context"
	"slices"

	"github.com/msgfem/msgfem/internal/native/kernel"
)

// iterate runs flexible conjugate gradients from U and its residual. In one pass it
// only looks at the first direction, for the estimate.
func (s *Solver) iterate(ctx context.Context, monitors []monitor, settings Settings) error {
	preconditioner := s.preconditioner
	for step, held := 1, 0; ; step, held = step+1, min(held+1, window) {
		// directions[0] is the new one, and those held follow by age.
		if held == len(s.directions) {
			s.directions = append(s.directions, direction{p: s.newBlock(s.U.Width), q: s.newBlock(s.U.Width)})
		}
		d := s.directions[held]
		copy(s.directions[1:], s.directions[:held])
		s.directions[0] = d
		if err := preconditioner.Correct(ctx, d.p, s.r, d.q); err != nil {
			return err
		}
		lengths := s.measure(&s.directions[0], s.directions[1:held+1], monitors)
		if settings.Tolerance == 0 {
			return nil
		}
		s.advance(d, lengths)

		estimate, running, stalled := 0.0, false, false
		for _, m := range monitors {
			estimate, running, stalled = max(estimate, m.estimate), running || !m.stopped, stalled || !m.stopped && m.stalled()
		}
		if settings.Step != nil {
			settings.Step(step, estimate)
		}
		if !running {
			return nil
		}
		if replaceable, ok := preconditioner.(Replaceable); ok && stalled {
			preconditioner, held = replaceable.Fallback(), -1
		}
	}
}

// measure makes d A-orthogonal to the earlier directions, completes it, and returns
// the step lengths that the monitors choose.
func (s *Solver) measure(d *direction, earlier []direction, monitors []monitor) []float64 {
	l, width := s.layout, d.p.Width
	removed := make([]float64, width) // the energy taken out of p
	if len(earlier) > 0 {
		factors := l.Reduce(l.Free, width, len(earlier), func(low, high int, sums kernel.Block) {
			for j, e := range earlier {
				d.p.Slice(low, high).AddDots(sums.Row(j), e.q.Slice(low, high))
			}
		})
		for j, e := range earlier {
			for c, overlap := range factors.Row(j) {
				if factors.Row(j)[c] = 0; e.energy[c] > 0 {
					factors.Row(j)[c] = -overlap / e.energy[c]
					removed[c] += overlap * (overlap / e.energy[c])
				}
			}
		}
		l.Chunks(len(l.Nodes), width, func(low, high int) {
			for j, e := range earlier {
				d.p.Slice(low, high).AddScaled(factors.Row(j), e.p.Slice(low, high))
			}
		})
	}
	against := []kernel.Block{d.q, s.r}
	if slices.ContainsFunc(monitors, func(m monitor) bool { return m.tracksEnergy() }) {
		against = append(against, s.b)
	}
	dots := l.Reduce(l.Free, width, 3, func(low, high int, sums kernel.Block) {
		l.Apply(d.q, d.p, low, high)
		for j, x := range against {
			d.p.Slice(low, high).AddDots(sums.Row(j), x.Slice(low, high))
		}
	})
	d.energy = slices.Clone(dots.Row(0))
	lengths := make([]float64, width)
	for c := range monitors {
		lengths[c] = monitors[c].step(d.energy[c], dots.Row(1)[c], dots.Row(2)[c], removed[c])
	}
	return lengths
}

func (s *Solver) advance(d direction, lengths []float64) {
	l, back := s.layout, make([]float64, len(lengths))
	for c, length := range lengths {
		back[c] = -length
	}
	l.Chunks(len(l.Nodes), d.p.Width, func(low, high int) {
		s.U.Slice(low, high).AddScaled(lengths, d.p.Slice(low, high))
		if high = min(high, l.Free); low < high {
			s.r.Slice(low, high).AddScaled(back, d.q.Slice(low, high))
		}
	})
	l.Refresh(s.r)
}
