// Package sparse carries matrices to CHOLMOD, and its factors on to the kernels.
package sparse

import (
	"errors"

	"github.com/msgfem/msgfem/cholmod"
	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/solver/internal/discretise"
)

// Invert returns, in the storage of dst, the position in order of each of n
// indices, or -1 for those that it lacks.
func Invert(dst, order []int32, n int) []int32 {
	dst = discretise.Resized(dst, n)
	for i := range dst {
		dst[i] = -1
	}
	for position, i := range order {
		dst[i] = int32(position)
	}
	return dst
}

// Lower is the lower triangle of some rows and columns of a symmetric matrix.
type Lower struct {
	cholmod.Matrix
	// source gives the entry that each value comes from.
	source []int32
}

// SetPattern selects the rows of a that order lists, in that order. position is
// what Invert gives for them.
func (l *Lower) SetPattern(a *kernel.Sparse, order, position []int32) {
	eachEntry := func(visit func(row, column, entry int32)) {
		for row, from := range order {
			for e := a.RowPtr[from]; e < a.RowPtr[from+1]; e++ {
				if column := position[a.Columns[e]]; uint32(column) <= uint32(row) {
					visit(int32(row), column, e)
				}
			}
		}
	}
	// Counts go two places on, so that filling moves each start into its own.
	starts := discretise.Zeroed(l.ColPtr, len(order)+2)
	eachEntry(func(_, column, _ int32) { starts[column+2]++ })
	for j := 2; j < len(starts); j++ {
		starts[j] += starts[j-1]
	}
	n := int(starts[len(starts)-1])
	l.RowIndex, l.source, l.Values = discretise.Resized(l.RowIndex, n), discretise.Resized(l.source, n), discretise.Resized(l.Values, n)
	eachEntry(func(row, column, entry int32) {
		l.RowIndex[starts[column+1]], l.source[starts[column+1]] = int64(row), entry
		starts[column+1]++
	})
	l.N, l.ColPtr = len(order), starts[:len(order)+1]
}

// SetValues takes the values of a matrix with the pattern last given.
func (l *Lower) SetValues(a *kernel.Sparse) {
	for i, e := range l.source {
		l.Values[i] = a.Values[e]
	}
}

// Factorize factorizes a matrix that is semi-definite but for round-off in its own
// entries. It raises the diagonal of a by the given fraction, and by more while that fails.
func Factorize(f *cholmod.Factor, a *cholmod.Matrix, shift float64) error {
	return FactorizeWithin(f, a, shift, 1e-9)
}

// FactorizeWithin is Factorize for a matrix whose entries may be out by up to mostShift.
func FactorizeWithin(f *cholmod.Factor, a *cholmod.Matrix, shift, mostShift float64) error {
	const leastShift = 1e-15
	for ; ; shift = max(100*shift, leastShift) {
		for j := 0; j < a.N && shift > 0; j++ {
			a.Values[a.ColPtr[j]] *= 1 + shift
		}
		err := f.Factorize(a)
		if indefinite := (*cholmod.NotPositiveDefiniteError)(nil); !errors.As(err, &indefinite) || shift >= mostShift {
			return err
		}
	}
}

// Packer packs factors for the kernels.
type Packer struct{ pivots []float64 }

// leastPivot is how far a pivot may fall below its diagonal entry in a factor
// kept in single precision. Rounding a factor costs about 1e-7 times the square
// root of that fall, in the energy norm.
const leastPivot = 1e-9

// Pack sets dst to the factor f of a, in double precision if single will not do.
func (p *Packer) Pack(dst *kernel.Factor, layout *kernel.Layout, f *cholmod.Factor, a *cholmod.Matrix, precision kernel.Precision) error {
	supernodes, err := f.Supernodes()
	if err != nil {
		return err
	}
	p.pivots = discretise.Resized(p.pivots, a.N)
	dst.Pack(layout, supernodes, precision, p.pivots)
	if precision == kernel.Double {
		return nil
	}
	for k, j := range f.Permutation() {
		if p.pivots[k] < leastPivot*a.Values[a.ColPtr[j]] {
			dst.Data = nil
			dst.Pack(layout, supernodes, kernel.Double, p.pivots)
			break
		}
	}
	return nil
}

// Sequence returns 0, 1, … n−1.
func Sequence(n int) []int32 {
	s := make([]int32, n)
	for i := range s {
		s[i] = int32(i)
	}
	return s
}

// Pick returns the elements of from at the given indices.
func Pick[T any](from []T, indices []int32) []T {
	picked := make([]T, len(indices))
	for i, index := range indices {
		picked[i] = from[index]
	}
	return picked
}
