package iterate

import (
	"context"
	"slices"

	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/solver/internal/discretise"
)

// The flux through a Dirichlet part is the reaction A·u − b at its nodes. For an
// inexact u the reactions miss the sources by the sum of the residual. They are
// therefore taken from u after Galerkin corrections along two more functions,
// which need the fixed rows of A only. One is 1 on the free nodes, and makes the
// fluxes balance. The other is u there, and makes their work equal the energy, so
// that a flow between two sides is as accurate as that: to second order.

// findReactions needs a fresh residual, and uses the storage of p and q.
func (s *Solver) findReactions(ctx context.Context, results []Result, settings Settings) error {
	iterated, doubted := settings.Tolerance > 0, false
	s.boundary.Prepare(s.p, s.q)
	residuals := s.boundary.sumOverParts(s.r)
	edges := s.boundary.applyFunctionals(s.U, func(part discretise.Part) discretise.Vector { return part.Edges })
	var lengths []float64
	var along kernel.Block
	floating := slices.ContainsFunc(s.system.Topology().Pieces, func(p discretise.Piece) bool { return p.Floating })
	if iterated && !floating && sum(s.boundary.conductances) > 0 {
		lengths, along = s.correctAlongSolution(residuals)
	}
	for c := range results {
		reactions := make([]float64, len(s.boundary.parts))
		for p := range reactions {
			if reactions[p] = edges.Row(p)[c] - residuals.Row(p)[c]; lengths != nil {
				reactions[p] += lengths[c] * along.Row(p)[c]
			}
		}
		s.boundary.Balance(reactions, s.columns[c].total)
		results[c].Reactions = reactions
		doubted = doubted || s.boundary.doubts(results[c], s.columns[c], settings.Tolerance)
	}
	if !slices.ContainsFunc(s.columns, func(c column) bool { return !c.skipsFlux }) {
		return nil
	}
	if err := s.lift(ctx, settings, doubted); err != nil || s.boundary.Lifts == nil {
		return err
	}
	works := s.boundary.liftedWork(s.r)
	for c, r := range results {
		// The solution itself is the better lift between two sides.
		if lengths != nil && s.columns[c].between && len(s.boundary.heldParts()) == 2 {
			continue
		}
		for p := range r.Reactions {
			r.Reactions[p] = edges.Row(p)[c] - residuals.Row(p)[c] - works.Row(p)[c]
		}
		s.boundary.BalanceLifted(r.Reactions, s.columns[c].total)
	}
	return nil
}

// correctAlongSolution returns the reactions to w, which is U on the free nodes,
// and the Galerkin multiples of w to add, given that balance will follow.
func (s *Solver) correctAlongSolution(residuals kernel.Block) (lengths []float64, reactions kernel.Block) {
	l := s.layout
	l.Chunks(l.Free, s.U.Width, func(low, high int) { copy(s.p.Slice(low, high).Data, s.U.Slice(low, high).Data) })
	clear(s.p.Slice(l.Free, l.Owned).Data)
	l.Refresh(s.p)
	s.boundary.applyToFixedRows(s.q, s.p)
	reactions = s.boundary.sumOverParts(s.q)
	const withResidual, withLoad, withReactions = 0, 1, 2
	dots := l.Reduce(l.Owned, s.U.Width, 3, func(low, high int, sums kernel.Block) {
		split := min(max(l.Free, low), high)
		s.U.Slice(low, split).AddDots(sums.Row(withResidual), s.r.Slice(low, split))
		if s.b.Data != nil {
			s.U.Slice(low, split).AddDots(sums.Row(withLoad), s.b.Slice(low, split))
		}
		s.U.Slice(split, high).AddDots(sums.Row(withReactions), s.q.Slice(split, high))
	})
	s.addLoadDots(dots.Row(withLoad), s.U)
	lengths = make([]float64, len(s.columns))
	for c, column := range s.columns {
		wr := dots.Row(withResidual)[c]
		ww := dots.Row(withLoad)[c] - wr - dots.Row(withReactions)[c]
		oneOne, oneW, oneR := sum(s.boundary.conductances), 0.0, column.total
		for p := range s.boundary.parts {
			oneW, oneR = oneW-reactions.Row(p)[c], oneR-residuals.Row(p)[c]
		}
		if apart := ww - oneW*(oneW/oneOne); apart > 1e-6*ww && ww > 0 && column.jumps == nil {
			lengths[c] = (wr - oneW*(oneR/oneOne)) / apart
		}
	}
	return lengths, reactions
}
