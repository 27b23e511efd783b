package cholmod

// #include "shim.h"
import "C"

import (
	"fmt"
	"slices"
	"sync"
	"unsafe"
)

// Factor is the analysis of a pattern and, after [Factor.Factorize], the
// Cholesky factor of a matrix with that pattern. [Analyze] makes one.
type Factor struct {
	pattern fingerprint
	stats   Stats

	mu               sync.RWMutex
	l                *C.cholmod_factor // nil for order 0
	open, factorized bool
}

// Factorize computes the factor of a, which must have the analysed pattern,
// reusing the storage of any earlier one. It keeps no reference to a.
//
// If a is not positive definite the error is a [*NotPositiveDefiniteError].
// After any error f cannot solve until another Factorize has succeeded.
func (f *Factor) Factorize(a *Matrix) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if !f.open {
		return ErrClosed
	}
	f.factorized = false
	if a == nil || a.fingerprint() != f.pattern {
		return ErrPattern
	}
	if err := a.checkValues(); err != nil {
		return err
	}
	if a.N > 0 {
		if len(a.Values) == 0 {
			return &NotPositiveDefiniteError{Column: 0}
		}
		if err := statusError("factorize", factorize(f.l, a)); err != nil {
			return err
		}
		if k := f.firstBadPivot(); k < a.N {
			return &NotPositiveDefiniteError{Column: int(view[int64](f.l.Perm, f.l.n)[k])}
		}
	}
	f.factorized = true
	return nil
}

// firstBadPivot returns the order of the matrix if all pivots are good. Beyond
// asking CHOLMOD it looks for NaN, which overflow in an indefinite matrix can
// make and OpenBLAS lets through.
func (f *Factor) firstBadPivot() int {
	if f.l.minor < f.l.n {
		return int(f.l.minor)
	}
	if f.l.is_super == 0 {
		values := view[float64](f.l.x, f.l.nzmax)
		for k, diagonal := range view[int64](f.l.p, f.l.n) {
			if !(values[diagonal] > 0) {
				return k
			}
		}
		return f.pattern.n
	}
	s := f.supernodes()
	for node, first := range s.FirstColumn[:f.l.nsuper] {
		rows := s.RowPtr[node+1] - s.RowPtr[node]
		for j := range s.FirstColumn[node+1] - first {
			if !(s.Values[s.ValuePtr[node]+j*rows+j] > 0) {
				return int(first + j)
			}
		}
	}
	return f.pattern.n
}

// SolveTo solves A X = B and stores X in dst. Both dst and b hold the given
// number of columns, one after another. They may be the same slice, but must
// not overlap otherwise. Solves with one factor run in parallel.
func (f *Factor) SolveTo(dst, b []float64, columns int) error {
	f.mu.RLock()
	defer f.mu.RUnlock()
	n := f.pattern.n
	switch {
	case !f.open:
		return ErrClosed
	case !f.factorized:
		return ErrNotFactorized
	case columns < 0 || n > 0 && columns > len(b) || len(b) != n*columns || len(dst) != len(b):
		return fmt.Errorf("cholmod: dst and b have lengths %d and %d, want %d columns of %d", len(dst), len(b), columns, n)
	case len(b) == 0:
		return nil
	}
	return statusError("solve", solve(f.l, dst, b, columns))
}

// Clone returns an independent copy of f, which must be closed too. Cloning a
// factor before its first Factorize is the cheap way to share an analysis.
func (f *Factor) Clone() (*Factor, error) {
	f.mu.RLock()
	defer f.mu.RUnlock()
	if !f.open {
		return nil, ErrClosed
	}
	clone := &Factor{pattern: f.pattern, stats: f.stats, open: true, factorized: f.factorized}
	if f.l != nil {
		result := C.gocholmod_clone(f.l)
		if result.factor == nil {
			return nil, &StatusError{Op: "clone", Status: int(result.status)}
		}
		clone.l = result.factor
	}
	return clone, nil
}

// Close frees the factor, once calls in progress have ended. Closing a closed
// or nil factor does nothing.
func (f *Factor) Close() {
	if f == nil {
		return
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.l != nil {
		C.gocholmod_free(f.l)
	}
	f.l, f.open = nil, false
}

// Permutation returns a copy of the order in use: row k of L belongs to row
// Permutation()[k] of the matrix. It is nil after Close.
func (f *Factor) Permutation() []int64 {
	f.mu.RLock()
	defer f.mu.RUnlock()
	if f.l == nil {
		return nil
	}
	return slices.Clone(view[int64](f.l.Perm, f.l.n))
}

// Stats returns the size and cost of the factor, which the analysis fixes.
func (f *Factor) Stats() Stats { return f.stats }

// Supernodes is a view of a supernodal factor L, in the permuted numbering.
//
// Supernode s holds the columns from FirstColumn[s] up to FirstColumn[s+1].
// They share the rows Rows[RowPtr[s]:RowPtr[s+1]], which ascend and begin with
// those columns' own. Their values are a dense column-major block with that
// many rows, starting at Values[ValuePtr[s]]. What lies above the block's
// diagonal is not part of L.
type Supernodes struct {
	FirstColumn, RowPtr, ValuePtr []int64 // one more than there are supernodes
	Rows                          []int64
	Values                        []float64 // nil unless the last Factorize succeeded
}

// Supernodes returns a view of CHOLMOD's own arrays, for callers with their
// own kernels. It must not be written to, nor used after Close; Factorize
// overwrites its Values. Set [Options.Supernodal] to be sure of having one.
func (f *Factor) Supernodes() (Supernodes, error) {
	f.mu.RLock()
	defer f.mu.RUnlock()
	switch {
	case !f.open:
		return Supernodes{}, ErrClosed
	case f.l == nil:
		return Supernodes{FirstColumn: []int64{0}, RowPtr: []int64{0}, ValuePtr: []int64{0}}, nil
	case f.l.is_super == 0:
		return Supernodes{}, ErrNotSupernodal
	}
	s := f.supernodes()
	if !f.factorized {
		s.Values = nil
	}
	return s, nil
}

func (f *Factor) supernodes() Supernodes {
	return Supernodes{
		FirstColumn: view[int64](f.l.super, f.l.nsuper+1),
		RowPtr:      view[int64](f.l.pi, f.l.nsuper+1),
		ValuePtr:    view[int64](f.l.px, f.l.nsuper+1),
		Rows:        view[int64](f.l.s, f.l.ssize),
		Values:      view[float64](f.l.x, f.l.xsize),
	}
}

func view[T int64 | float64](array unsafe.Pointer, length C.size_t) []T {
	if array == nil {
		return nil
	}
	return unsafe.Slice((*T)(array), length)
}

func indices(s []int64) *C.int64_t { return (*C.int64_t)(unsafe.SliceData(s)) }
func reals(s []float64) *C.double  { return (*C.double)(unsafe.SliceData(s)) }
