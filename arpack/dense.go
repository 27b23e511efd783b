package arpack

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/msgfem/msgfem/internal/native/dense"
)

var errRankTooHigh = errors.New("arpack: the problem is too large to solve densely")

// solveDensely is Rayleigh–Ritz over the whole space, if that has at most
// limit dimensions. It returns up to opt.Count pairs, best first.
func (p *problem) solveDensely(ctx context.Context, limit int, opt Options) ([]pair, error) {
	basis, err := p.wholeSpace(ctx, limit)
	if err != nil {
		return nil, err
	}
	m := len(basis)
	projected, values, image := make([]float64, m*m), make([]float64, m), make([]float64, p.n)
	for j, e := range basis {
		if err := p.apply(ctx, image, e.x, e.bx); err != nil {
			return nil, err
		}
		for i := j; i < m; i++ {
			projected[j*m+i] = floats.Dot(basis[i].bx, image)
		}
	}
	if err := dense.SymEigen(m, projected, values); err != nil {
		return nil, err
	}

	pairs := make([]pair, m)
	for j, value := range values {
		x := make([]float64, p.n)
		for i, e := range basis {
			floats.AddScaled(x, projected[i*m+j], e.x)
		}
		if pairs[j], err = p.newPair(value, x); err != nil {
			return nil, err
		}
	}
	p.sortBestFirst(pairs)
	pairs = pairs[:min(m, opt.Count)]
	return pairs, p.check(ctx, p.apply, pairs, opt)
}

// wholeSpace returns a B-orthonormal basis of all vectors or, if B may be
// singular, of the range of OP.
func (p *problem) wholeSpace(ctx context.Context, limit int) ([]pair, error) {
	const noise = 256 * epsilon // relative to a vector or to B, below which nothing counts
	var basis []pair
	var largest float64
	for len(basis) < p.n {
		x := p.randomVector()
		if p.semiDefinite() {
			// Without this first pass the large eigenvalues would swamp the rest.
			orthogonalize(x, basis)
			source, err := p.newPair(0, x)
			if err != nil {
				return nil, err
			}
			x = make([]float64, p.n)
			if err := p.apply(ctx, x, source.x, source.bx); err != nil {
				return nil, err
			}
		}
		largest = max(largest, floats.Norm(x, 2))
		orthogonalize(x, basis)
		e, err := p.newPair(0, x)
		if err != nil {
			return nil, err
		}

		length, square := floats.Norm(x, 2), floats.Dot(x, e.bx)
		switch {
		case p.semiDefinite() && (length <= noise*largest || math.Abs(square) <= noise*length*length):
			return basis, nil
		case square <= 0:
			return nil, errors.New("arpack: B is not positive definite")
		case len(basis) == limit:
			return nil, errRankTooHigh
		}
		floats.Scale(1/math.Sqrt(square), e.x)
		floats.Scale(1/math.Sqrt(square), e.bx)
		basis = append(basis, e)
	}
	return basis, nil
}
