package iterate

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/solver/internal/discretise"
)

// A stiff body on the boundary turns a small error of u into a large one of the reaction
// beside it. A lift is about the harmonic function that is 1 on one part and 0 on the
// others. The work of A·u − b against it is the flux through that part, to within the
// product of the two functions' errors, whatever the contrast. Each costs a solve, so
// they are made only when they are needed. The stiffest part needs none: balance gives its flux.

// fewParts is the most Dirichlet parts for which one pass makes lifts unasked. They cost
// it little, and loads that form no field could not tell that they need them.
const fewParts = 8

// Boundary returns the solver's, for one pass by other means. It is collective.
func (s *Solver) Boundary(ctx context.Context, settings Settings) (*Boundary, error) {
	if s.boundary.conductances == nil {
		s.boundary.Prepare(s.newBlock(1), s.newBlock(1))
	}
	return s.boundary, s.lift(ctx, settings, false)
}

// heldParts returns the conductances of the Dirichlet parts, in rising order.
func (b *Boundary) heldParts() []float64 {
	return slices.DeleteFunc(slices.Sorted(slices.Values(b.conductances)), func(c float64) bool { return !(c > 0) })
}

// doubts reports whether an error of u could be magnified far in some of its reactions.
func (b *Boundary) doubts(r Result, load column, tolerance float64) bool {
	const magnified = 300
	held := b.heldParts()
	if len(held) < 2 || load.skipsFlux || len(held) == 2 && load.between && tolerance > 0 {
		return false
	}
	// The reactions may be swollen, but no more flows than the sources and the energy allow.
	flow := load.gross
	if load.span > 0 {
		flow = min(flow+r.Energy/load.span, floats.Norm(r.Reactions, 1))
	}
	return r.Estimate*math.Sqrt(r.Energy*held[len(held)-2]) > magnified*max(tolerance, r.Estimate)*flow
}

// lift makes the lifts if reactions are in doubt, or if one pass always has them. It is collective.
func (s *Solver) lift(ctx context.Context, settings Settings, doubted bool) error {
	b, held := s.boundary, len(s.boundary.heldParts())
	if b.Lifts != nil || held < 2 || !doubted && (settings.Tolerance > 0 || held > fewParts) {
		return nil
	}
	if err := settings.MakeRoom(8 * int64(s.layout.Rows) * int64(held+Vectors(settings.Tolerance == 0))); err != nil {
		return err
	}
	const rough = 0.1
	if settings.Step, settings.Abandon = nil, nil; settings.Tolerance > 0 {
		settings.Tolerance = rough
	}
	helper, lifts := New(s.system, s.layout, s.preconditioner), make([]kernel.Block, len(b.parts))
	for p, part := range b.parts {
		if !(b.conductances[p] > 0) || p == floats.MaxIdx(b.conductances) {
			continue
		}
		helper.Begin(1)
		helper.Add(discretise.Load{Fixed: part.Shares})
		if _, _, err := helper.approach(ctx, settings); err != nil {
			return err
		}
		lifts[p], helper.U = helper.U, helper.newBlock(1)
	}
	b.Lifts = lifts
	return nil
}

// liftedWork returns the work of the free rows of each column of x against each lift.
func (b *Boundary) liftedWork(x kernel.Block) kernel.Block {
	return b.layout.Reduce(b.layout.Free, x.Width, len(b.parts), func(low, high int, sums kernel.Block) {
		for p, lift := range b.Lifts {
			for row := low; row < high && lift.Data != nil; row++ {
				floats.AddScaled(sums.Row(p), lift.Data[row], x.Row(row))
			}
		}
	})
}

// BalanceLifted gives the part with no lift what the others' fluxes and the forces leave.
func (b *Boundary) BalanceLifted(reactions []float64, forces float64) {
	reactions[floats.MaxIdx(b.conductances)] -= sum(reactions) + forces
}
