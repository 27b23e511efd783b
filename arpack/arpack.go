package arpack

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Operator stores in dst the product of a symmetric matrix with x. The two do
// not overlap, and dst is zero on entry. It must not change x or keep either
// slice. It runs on the goroutine that called this package.
type Operator func(dst, x []float64)

// Which names an end of the spectrum.
type Which int

// The eigenvalues to find.
const (
	Largest          Which = iota // nearest +∞
	Smallest                      // nearest −∞
	LargestMagnitude              // farthest from 0
)

// Options controls a run. Only Count is required.
type Options struct {
	// Count is the number of eigenpairs wanted, from 1 to the order.
	Count int

	// Basis is the number of Lanczos vectors (ARPACK's ncv), which must exceed
	// Count. The default is 2·Count + 1, and at least 20.
	Basis int

	// Tolerance bounds each residual relative to its eigenvalue, both taken for
	// the operator that is iterated. The default is 1e-12.
	Tolerance float64

	// MaxRestarts limits the implicit restarts. The default is 1000.
	MaxRestarts int

	// Start is the first Lanczos vector. The default is a random one.
	Start []float64

	// Seed fixes all random vectors. Equal inputs give equal results.
	Seed uint64

	// Unchecked skips the residual check, which costs Count applications. It is
	// for callers that go on to a Rayleigh–Ritz step of their own.
	Unchecked bool

	// AssumeSimple skips the search for missed copies of multiple eigenvalues,
	// which costs 20 applications or more.
	AssumeSimple bool
}

// Result holds eigenpairs.
type Result struct {
	Values       []float64   // ascending
	Vectors      [][]float64 // one for each value, orthonormal in the inner product of B
	Applications int         // of A, or of the solve in ShiftInvert
}

// Standard solves A x = λ x, of order n, for one end of the spectrum.
func Standard(ctx context.Context, n int, which Which, a Operator, opt Options) (*Result, error) {
	return (&problem{n: n, which: which, a: a}).solve(ctx, opt)
}

// Generalized solves A x = λ B x, of order n, for one end of the spectrum.
// B must be positive definite, and solveB applies its inverse.
func Generalized(ctx context.Context, n int, which Which, a, b, solveB Operator, opt Options) (*Result, error) {
	if b == nil || solveB == nil {
		return nil, errNilOperator
	}
	return (&problem{n: n, which: which, a: a, b: b, solveB: solveB}).solve(ctx, opt)
}

// ShiftInvert solves A x = λ B x, of order n, for the eigenvalues nearest to
// shift. The operator solve applies (A − shift·B)⁻¹. B must be positive
// semi-definite; nil stands for the identity.
//
// If fewer than Count eigenvalues are finite, ShiftInvert returns those that
// are, together with a [*RankError].
func ShiftInvert(ctx context.Context, n int, shift float64, solve, b Operator, opt Options) (*Result, error) {
	if !finite(shift) {
		return nil, fmt.Errorf("arpack: the shift is %v", shift)
	}
	return (&problem{n: n, which: LargestMagnitude, a: solve, b: b, inverted: true, shift: shift}).solve(ctx, opt)
}

var errNilOperator = errors.New("arpack: an operator is nil")

const (
	epsilon  = 0x1p-52
	minBasis = 20

	// ARPACK's 32-bit offsets must reach over 3n and basis·(basis+8) values.
	maxOrder = math.MaxInt32 / 3
	maxBasis = 46000
)

func (opt Options) withDefaults(n int) (Options, error) {
	switch {
	case n < 1 || n > maxOrder:
		return opt, fmt.Errorf("arpack: the order %d is not between 1 and %d", n, maxOrder)
	case opt.Count < 1 || opt.Count > n:
		return opt, fmt.Errorf("arpack: Count = %d is not between 1 and the order, %d", opt.Count, n)
	case opt.Basis != 0 && opt.Basis <= opt.Count && opt.Basis != n:
		return opt, fmt.Errorf("arpack: Basis = %d must exceed Count = %d", opt.Basis, opt.Count)
	case !(opt.Tolerance >= 0 && opt.Tolerance < 1):
		return opt, fmt.Errorf("arpack: Tolerance = %v is not between 0 and 1", opt.Tolerance)
	case opt.MaxRestarts < 0:
		return opt, fmt.Errorf("arpack: MaxRestarts = %d is negative", opt.MaxRestarts)
	case opt.Start != nil && len(opt.Start) != n:
		return opt, fmt.Errorf("arpack: Start has length %d, want %d", len(opt.Start), n)
	case opt.Start != nil && (!finite(opt.Start...) || maxNorm(opt.Start) == 0):
		return opt, errors.New("arpack: Start is zero or not finite")
	}
	opt.Basis = min(cmp.Or(opt.Basis, max(2*opt.Count+1, minBasis)), n)
	if opt.Basis > maxBasis {
		return opt, fmt.Errorf("arpack: a basis of %d vectors exceeds the limit of %d", opt.Basis, maxBasis)
	}
	opt.Tolerance = max(cmp.Or(opt.Tolerance, 1e-12), epsilon)
	opt.MaxRestarts = min(cmp.Or(opt.MaxRestarts, 1000), math.MaxInt32-1)
	return opt, nil
}

func (p *problem) solve(ctx context.Context, opt Options) (*Result, error) {
	if p.a == nil {
		return nil, errNilOperator
	}
	if p.which < Largest || p.which > LargestMagnitude {
		return nil, fmt.Errorf("arpack: unknown end of the spectrum %d", p.which)
	}
	opt, err := opt.withDefaults(p.n)
	if err != nil {
		return nil, err
	}

	pool := libraries
	if p.library, err = pool.take(ctx); err != nil {
		return nil, err
	}
	defer pool.give(p.library)

	if err := p.prepare(ctx, opt.Seed); err != nil {
		return nil, err
	}
	pairs, err := p.eigenpairs(ctx, opt)
	if err != nil {
		return nil, err
	}
	result := p.result(pairs)
	if found := len(result.Values); found < opt.Count {
		return result, &RankError{Rank: found, Wanted: opt.Count}
	}
	return result, nil
}

// eigenpairs returns the wanted pairs of the scaled operator, best first.
func (p *problem) eigenpairs(ctx context.Context, opt Options) ([]pair, error) {
	room := max(opt.Basis, opt.Count+minBasis) // the dimension that Lanczos needs
	if p.n <= room {
		return p.solveDensely(ctx, p.n, opt)
	}
	pairs, err := p.iterate(ctx, opt)
	if err != nil && p.semiDefinite() && ctx.Err() == nil && !errors.Is(err, ErrNotFinite) {
		return p.recoverFromSingularB(ctx, room, opt)
	}
	return pairs, err
}

func (p *problem) iterate(ctx context.Context, opt Options) ([]pair, error) {
	if opt.Start == nil {
		opt.Start = p.randomVector()
	}
	pairs, err := p.lanczos(ctx, p.apply, opt)
	if err != nil {
		return nil, err
	}
	if !opt.AssumeSimple {
		if err := p.addMissed(ctx, pairs, opt); err != nil {
			return nil, err
		}
	}
	return pairs, p.check(ctx, p.apply, pairs, opt)
}

// result undoes the scaling and the spectral transformation.
func (p *problem) result(pairs []pair) *Result {
	var kept []pair
	for _, e := range pairs {
		value := e.value / p.scale
		if p.inverted {
			if math.Abs(e.value) <= 64*epsilon*math.Abs(pairs[0].value) {
				continue // infinite, as far as rounding can tell
			}
			value = p.shift + p.scaleB/value
		}
		floats.Scale(math.Sqrt(p.scaleB), e.x)
		kept = append(kept, pair{value: value, x: e.x})
	}
	slices.SortStableFunc(kept, func(a, b pair) int { return cmp.Compare(a.value, b.value) })

	result := &Result{Applications: p.applications}
	for _, e := range kept {
		result.Values = append(result.Values, e.value)
		result.Vectors = append(result.Vectors, e.x)
	}
	return result
}
