package arpack

// #include "library.h"
import "C"

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/msgfem/msgfem/internal/native/openblas"
)

// What dsaupd asks of its caller (IDO).
const (
	requestStart = -1 // OP of a start vector
	requestOp    = 1
	requestB     = 2
)

// Places in dsaupd's IPARAM, and values of the last.
const (
	paramExactShifts = 0
	paramRestarts    = 2
	paramBlockSize   = 3
	paramConverged   = 4
	paramMode        = 6

	modeStandard    = 1
	modeGeneralized = 2
	modeShiftInvert = 3
)

// An iteration stores in dst the operator to iterate, given x and B x.
type iteration func(ctx context.Context, dst, x, bx []float64) error

// lanczos is one run of ARPACK, from opt.Start. It returns opt.Count pairs of
// op, best first.
func (p *problem) lanczos(ctx context.Context, op iteration, opt Options) ([]pair, error) {
	n := p.n
	run := p.newRun(opt)
	resid, basis := make([]float64, n), make([]float64, n*opt.Basis)
	workd, workl := make([]float64, 3*n), make([]float64, run.workl_size)
	floats.ScaleTo(resid, reciprocalScale(maxNorm(opt.Start)), opt.Start)

	var drift drift
	C.goarpack_reset(p.library)
	for {
		openblas.Do(func() { C.goarpack_step(p.library, run, reals(resid), reals(basis), reals(workd), reals(workl)) })
		if run.request != requestStart && run.request != requestOp && run.request != requestB {
			break
		}
		if err := p.answer(ctx, op, run, workd, &drift); err != nil {
			return nil, err
		}
	}
	if run.info != 0 && run.info != 1 { // 1: out of restarts
		return nil, &StatusError{Routine: "dsaupd", Status: int(run.info)}
	}
	// dseupd would report success even with nothing converged.
	if converged := int(run.iparam[paramConverged]); converged < opt.Count {
		return nil, &NotConvergedError{Converged: converged, Wanted: opt.Count}
	}

	values, vectors := make([]float64, opt.Basis), make([]float64, n*int(run.iparam[paramConverged]))
	selected := make([]C.a_int, opt.Basis)
	openblas.Do(func() {
		C.goarpack_extract(p.library, run, reals(resid), reals(basis), reals(workd), reals(workl), &selected[0], reals(values), reals(vectors))
	})
	if run.info != 0 {
		return nil, &StatusError{Routine: "dseupd", Status: int(run.info)}
	}

	pairs := make([]pair, opt.Count)
	for j := range pairs {
		value, x := values[j], vectors[j*n:(j+1)*n:(j+1)*n]
		if p.semiDefinite() {
			value = 1 / value // dseupd has inverted it, about a shift of zero
		}
		if !finite(x...) {
			return nil, &ResidualError{Residual: math.Inf(1)}
		}
		var err error
		if pairs[j], err = p.newPair(value, x); err != nil {
			return nil, err
		}
	}
	p.sortBestFirst(pairs)
	if drift.visible() {
		return pairs, p.purify(ctx, op, pairs, opt)
	}
	return pairs, nil
}

func (p *problem) newRun(opt Options) *C.goarpack_run {
	run := &C.goarpack_run{
		info:       1, // the start vector is ours
		n:          C.a_int(p.n),
		count:      C.a_int(opt.Count),
		basis:      C.a_int(opt.Basis),
		workl_size: C.a_int(opt.Basis * (opt.Basis + 8)),
		tolerance:  C.double(opt.Tolerance),
		which:      [...][3]C.char{Largest: {'L', 'A'}, Smallest: {'S', 'A'}, LargestMagnitude: {'L', 'M'}}[p.which],
	}
	run.iparam[paramExactShifts] = 1
	run.iparam[paramRestarts] = C.a_int(opt.MaxRestarts)
	run.iparam[paramBlockSize] = 1
	switch {
	case p.b == nil:
		run.metric[0], run.iparam[paramMode] = 'I', modeStandard
	case p.inverted:
		run.metric[0], run.iparam[paramMode] = 'G', modeShiftInvert
	default:
		run.metric[0], run.iparam[paramMode] = 'G', modeGeneralized
	}
	return run
}

// answer does what dsaupd has asked for, in its workspace.
func (p *problem) answer(ctx context.Context, op iteration, run *C.goarpack_run, workd []float64, drift *drift) error {
	vector := func(i int) []float64 { return workd[run.ipntr[i]-1:][:p.n:p.n] }
	x, y := vector(0), vector(1)
	switch {
	case run.request == requestB:
		return p.applyB(y, x)

	case run.request == requestStart && !p.semiDefinite():
		// Forcing the start into the range of OP would lose the eigenvalue zero.
		copy(y, x)
		return nil

	case run.request == requestStart:
		bx := make([]float64, p.n)
		if err := p.applyB(bx, x); err != nil {
			return err
		}
		return op(ctx, y, x, bx)

	case p.b == nil:
		return op(ctx, y, x, x)

	case p.inverted:
		if err := drift.observe(x, vector(2)); err != nil {
			return err
		}
		return op(ctx, y, x, vector(2))

	default: // the generalized mode also wants A x = B y in place of x
		if err := op(ctx, y, x, nil); err != nil {
			return err
		}
		return p.applyB(x, y)
	}
}

func reals(s []float64) *C.double { return (*C.double)(&s[0]) }
