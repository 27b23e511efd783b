package arpack

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
)

// If B is singular, rounding errors in its kernel go unseen by the inner
// product, and the Lanczos recurrence multiplies them at every step. This file
// watches for that drift and repairs it.

var errDrift = errors.New("arpack: rounding errors in the kernel of B swamp the Lanczos vectors")

// A drift records the sizes of the B-normalized Lanczos vectors.
type drift struct{ first, largest float64 }

// observe fails once a vector is close to overflow, or its inner products have
// lost half their digits. The second cannot happen if the kernel is made of
// zero rows of B.
func (d *drift) observe(x, bx []float64) error {
	var size, cancelled float64
	for i, v := range x {
		size += math.Abs(v)
		cancelled += math.Abs(v * bx[i])
	}
	if d.first == 0 {
		d.first = size
	}
	d.largest = max(d.largest, size)
	if !(size <= 1e100*d.first && cancelled <= 1e7) {
		return errDrift
	}
	return nil
}

// visible reports whether the drift can show in the eigenvectors.
func (d *drift) visible() bool { return d.largest > 1e4*d.first }

// purify applies op to the pairs, which removes their parts in the kernel of
// B, and then checks them whatever opt says.
func (p *problem) purify(ctx context.Context, op iteration, pairs []pair, opt Options) error {
	for j := range pairs {
		e := &pairs[j]
		if err := p.applyB(e.bx, e.x); err != nil {
			return err
		}
		image := make([]float64, p.n)
		if err := op(ctx, image, e.x, e.bx); err != nil {
			return err
		}
		e.value = floats.Dot(image, e.bx) / floats.Dot(e.x, e.bx)

		orthogonalize(image, pairs[:j])
		if err := p.applyB(e.bx, image); err != nil {
			return err
		}
		square := floats.Dot(image, e.bx)
		if !(square > 0) {
			return errDrift
		}
		floats.ScaleTo(e.x, 1/math.Sqrt(square), image)
		floats.Scale(1/math.Sqrt(square), e.bx)
	}
	p.sortBestFirst(pairs)
	opt.Unchecked = false
	return p.check(ctx, op, pairs, opt)
}

// recoverFromSingularB is for when Lanczos has failed. If B has low rank the
// problem is small. Otherwise a slightly definite B bounds the drift, and its
// eigenvectors are accepted if they pass the check against the true one.
func (p *problem) recoverFromSingularB(ctx context.Context, room int, opt Options) ([]pair, error) {
	pairs, err := p.solveDensely(ctx, 2*room, opt)
	if !errors.Is(err, errRankTooHigh) {
		return pairs, err
	}
	p.ridge, opt.Unchecked = 1e-12, true
	pairs, err = p.iterate(ctx, opt)
	p.ridge = 0
	if err != nil {
		return nil, err
	}
	return pairs, p.purify(ctx, p.apply, pairs, opt)
}
