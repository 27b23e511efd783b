package arpack

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
)

// addMissed replaces the worst of the pairs for as long as their complement
// holds a better one. A Krylov space has only one direction of each
// eigenspace, so ARPACK finds further copies by rounding error or not at all.
func (p *problem) addMissed(ctx context.Context, pairs []pair, opt Options) error {
	for {
		better, found, err := p.searchComplement(ctx, pairs, opt)
		if err != nil || !found {
			return err
		}
		pairs[len(pairs)-1] = better
		p.sortBestFirst(pairs)
	}
}

// searchComplement computes the best pair that is orthogonal to the given
// ones, but only as accurately as it takes to compare it with their worst.
func (p *problem) searchComplement(ctx context.Context, pairs []pair, opt Options) (better pair, found bool, err error) {
	worst := pairs[len(pairs)-1].value
	tie := opt.Tolerance*math.Abs(worst) + 64*epsilon*operatorSize(pairs)
	op := p.deflated(pairs)

	search := Options{Count: 1, Basis: minBasis, MaxRestarts: max(opt.MaxRestarts, 1000), Start: p.randomVector()}
	orthogonalize(search.Start, pairs)
	for tolerance := 1e-3; ; tolerance *= 1e-3 {
		search.Tolerance = max(tolerance, opt.Tolerance)
		best, err := p.lanczos(ctx, op, search)
		if err != nil {
			return pair{}, false, err
		}
		gain := p.merit(best[0].value) - p.merit(worst)
		if search.Tolerance == opt.Tolerance || gain+2*tolerance*math.Abs(best[0].value) < tie {
			return best[0], gain > tie, nil
		}
		search.Start = best[0].x
	}
}

// deflated returns OP with the eigenvalues of the given pairs moved to where
// they are not wanted.
func (p *problem) deflated(pairs []pair) iteration {
	var parked float64
	switch worst := pairs[len(pairs)-1].value; p.which {
	case Largest:
		parked = worst - 1 - math.Abs(worst)
	case Smallest:
		parked = worst + 1 + math.Abs(worst)
	case LargestMagnitude:
	}
	return func(ctx context.Context, dst, x, bx []float64) error {
		if err := p.apply(ctx, dst, x, bx); err != nil {
			return err
		}
		for _, e := range pairs {
			floats.AddScaled(dst, parked*floats.Dot(e.bx, x)-floats.Dot(e.bx, dst), e.x)
		}
		return nil
	}
}

// check verifies the pairs against the operator itself: ARPACK only estimates
// residuals, from a recurrence that assumes symmetry and exact products.
func (p *problem) check(ctx context.Context, op iteration, pairs []pair, opt Options) error {
	size := operatorSize(pairs)
	limit := 10*opt.Tolerance + math.Sqrt(epsilon)
	r, br := make([]float64, p.n), make([]float64, p.n)
	for _, e := range pairs {
		// This much is free, and catches a breakdown on a singular B.
		if defect := math.Abs(floats.Dot(e.x, e.bx) - 1); !(defect <= math.Sqrt(limit)) {
			return &ResidualError{Residual: defect}
		}
		if opt.Unchecked {
			continue
		}
		if err := op(ctx, r, e.x, e.bx); err != nil {
			return err
		}
		floats.AddScaled(r, -e.value, e.x)
		if err := p.applyB(br, r); err != nil {
			return err
		}
		if residual := math.Sqrt(math.Abs(floats.Dot(r, br))) / size; !(residual <= limit) {
			return &ResidualError{Residual: residual}
		}
		// The norm of B is blind to errors in its kernel.
		if residual := floats.Norm(r, 2) / floats.Norm(e.x, 2) / size; p.semiDefinite() && !(residual <= math.Sqrt(limit)) {
			return &ResidualError{Residual: residual}
		}
	}
	return nil
}

// operatorSize estimates the norm of OP, which is scaled to at least one.
func operatorSize(pairs []pair) float64 {
	size := 1.0
	for _, e := range pairs {
		size = max(size, math.Abs(e.value))
	}
	return size
}
