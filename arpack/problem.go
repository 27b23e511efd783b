package arpack

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A problem puts every mode in one form: an operator, ARPACK's OP, that is
// symmetric in the inner product of B. It is A, B⁻¹A or (A − shift·B)⁻¹B.
// Both OP and B are scaled to a size near one, by powers of two.
type problem struct {
	n            int
	which        Which
	a, b, solveB Operator
	inverted     bool // a is the solve of ShiftInvert
	shift        float64

	scale, scaleB float64
	ridge         float64 // a multiple of the identity that is added to B
	library       *library
	random        *rand.Rand
	scratch       []float64
	applications  int
}

// A pair is a vector x, with B x and its eigenvalue of OP.
type pair struct {
	value float64
	x, bx []float64
}

// semiDefinite reports whether B may be singular. Its inner product is then
// one only on the range of OP.
func (p *problem) semiDefinite() bool { return p.inverted && p.b != nil }

// prepare finds the scales, from what the operators do to a random vector.
func (p *problem) prepare(ctx context.Context, seed uint64) error {
	p.random = rand.New(rand.NewPCG(seed, 0))
	p.scratch = make([]float64, p.n)
	p.scale, p.scaleB = 1, 1

	x, bx, y := p.randomVector(), make([]float64, p.n), make([]float64, p.n)
	if err := p.applyB(bx, x); err != nil {
		return err
	}
	if p.b != nil {
		p.scaleB = reciprocalScale(maxNorm(bx))
		floats.Scale(p.scaleB, bx)
	}
	if err := p.apply(ctx, y, x, bx); err != nil {
		return err
	}
	// First by the largest entry, so that the norm of B cannot overflow.
	p.scale = reciprocalScale(maxNorm(y))
	floats.Scale(p.scale, y)
	image, err := p.newPair(0, y)
	if err != nil {
		return err
	}
	p.scale *= reciprocalScale(math.Sqrt(floats.Dot(y, image.bx) / floats.Dot(x, bx)))
	return nil
}

// apply stores OP x in dst, given x and B x.
func (p *problem) apply(ctx context.Context, dst, x, bx []float64) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	p.applications++
	switch {
	case p.inverted:
		return call(p.a, p.scale, dst, bx)
	case p.solveB == nil:
		return call(p.a, p.scale, dst, x)
	}
	if err := call(p.a, 1, p.scratch, x); err != nil {
		return err
	}
	return call(p.solveB, p.scale, dst, p.scratch)
}

func (p *problem) applyB(dst, x []float64) error {
	if p.b == nil {
		copy(dst, x)
		return nil
	}
	err := call(p.b, p.scaleB, dst, x)
	if p.ridge != 0 {
		floats.AddScaled(dst, p.ridge, x)
	}
	return err
}

// call keeps NaN out of ARPACK, where LAPACK could answer it by ending the process.
func call(op Operator, scale float64, dst, x []float64) error {
	clear(dst)
	op(dst, x)
	floats.Scale(scale, dst)
	if !finite(dst...) {
		return ErrNotFinite
	}
	return nil
}

func (p *problem) newPair(value float64, x []float64) (pair, error) {
	e := pair{value: value, x: x, bx: make([]float64, p.n)}
	return e, p.applyB(e.bx, x)
}

// merit is larger for eigenvalues that are more wanted.
func (p *problem) merit(value float64) float64 {
	switch p.which {
	case Largest:
		return value
	case Smallest:
		return -value
	default:
		return math.Abs(value)
	}
}

func (p *problem) sortBestFirst(pairs []pair) {
	slices.SortStableFunc(pairs, func(a, b pair) int { return cmp.Compare(p.merit(b.value), p.merit(a.value)) })
}

func (p *problem) randomVector() []float64 {
	x := make([]float64, p.n)
	for i := range x {
		x[i] = p.random.NormFloat64()
	}
	return x
}

// orthogonalize removes from x its parts along an orthonormal basis. The
// second pass removes what rounding leaves of the first.
func orthogonalize(x []float64, basis []pair) {
	for range 2 {
		for _, e := range basis {
			floats.AddScaled(x, -floats.Dot(e.bx, x), e.x)
		}
	}
}

// reciprocalScale returns a power of four near 1/size, which scales vectors
// and their norms without rounding. It returns 1 if there is none.
func reciprocalScale(size float64) float64 {
	if !(size > 0x1p-1020 && size < 0x1p1020) {
		return 1
	}
	return math.Ldexp(1, -(math.Ilogb(size) &^ 1))
}

func maxNorm(x []float64) float64 { return floats.Norm(x, math.Inf(1)) }

func finite(values ...float64) bool {
	for _, v := range values {
		if math.IsNaN(v - v) {
			return false
		}
	}
	return true
}
