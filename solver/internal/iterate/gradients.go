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
	var energies []float64 // p·q of the last step, if there is one to follow on from
	for step := 1; ; step++ {
		if s.z.Data == nil {
			s.z = s.newBlock(s.U.Width)
		}
		if err := preconditioner.Correct(ctx, s.z, s.r); err != nil {
			return err
		}
		var lengths []float64
		if lengths, energies = s.measure(monitors, s.turn(energies)); settings.Tolerance == 0 {
			return nil
		}
		s.advance(lengths)

		estimate, left, running, stalled := 0.0, 0.0, false, false
		for _, m := range monitors {
			if estimate = max(estimate, m.estimate); !m.stopped {
				left, running, stalled = max(left, m.stepsLeft()), true, stalled || m.stalled()
			}
		}
		if settings.Step != nil {
			settings.Step(step, estimate)
		}
		if !running {
			return nil
		}
		if settings.Abandon != nil && left > 0 && settings.Abandon(left) {
			return ErrAbandoned
		}
		if slices.ContainsFunc(monitors, func(m monitor) bool { return m.wantsResidual() }) {
			for c, energy := range s.residual()[:len(monitors)] {
				monitors[c].energy, monitors[c].peak = energy, 0
			}
		}
		if replaceable, ok := preconditioner.(Replaceable); ok && stalled {
			preconditioner, energies = replaceable.Fallback(), nil
		}
	}
}

// turn makes z the direction p, A-orthogonal to the last one if that has energies. It
// returns the energy that this takes out. More earlier directions save no iteration:
// eight take as many as one on SPE10.
func (s *Solver) turn(energies []float64) (removed []float64) {
	l, width := s.layout, s.z.Width
	removed = make([]float64, width)
	if energies != nil {
		factors := l.Reduce(l.Free, width, 1, func(low, high int, sums kernel.Block) {
			s.z.Slice(low, high).AddDots(sums.Data, s.q.Slice(low, high))
		}).Data
		for c, overlap := range factors {
			if factors[c] = 0; energies[c] > 0 {
				factors[c], removed[c] = -overlap/energies[c], overlap*(overlap/energies[c])
			}
		}
		l.Chunks(l.Rows, width, func(low, high int) { s.z.Slice(low, high).AddScaled(factors, s.p.Slice(low, high)) })
	}
	s.z, s.p = s.p, s.z
	return removed
}

// measure sets q, and returns the step lengths that the monitors choose, and p·q.
func (s *Solver) measure(monitors []monitor, removed []float64) (lengths, energies []float64) {
	l, width := s.layout, s.p.Width
	against := []kernel.Block{s.q, s.r}
	tracks := slices.ContainsFunc(monitors, func(m monitor) bool { return m.tracksEnergy() })
	if tracks && s.b.Data != nil {
		against = append(against, s.b)
	}
	dots := l.Reduce(l.Free, width, 3, func(low, high int, sums kernel.Block) {
		l.Apply(s.q, s.p, low, high)
		for j, x := range against {
			s.p.Slice(low, high).AddDots(sums.Row(j), x.Slice(low, high))
		}
	})
	if tracks {
		s.addLoadDots(dots.Row(2), s.p)
	}
	lengths = make([]float64, width)
	for c := range monitors {
		lengths[c] = monitors[c].step(dots.Row(0)[c], dots.Row(1)[c], dots.Row(2)[c], removed[c])
	}
	return lengths, dots.Row(0)
}

func (s *Solver) advance(lengths []float64) {
	l, back := s.layout, make([]float64, len(lengths))
	for c, length := range lengths {
		back[c] = -length
	}
	l.Chunks(l.Rows, s.p.Width, func(low, high int) {
		s.U.Slice(low, high).AddScaled(lengths, s.p.Slice(low, high))
		if high = min(high, l.Free); low < high {
			s.r.Slice(low, high).AddScaled(back, s.q.Slice(low, high))
		}
	})
	l.Refresh(s.r)
}
