package cholmod

import (
	"errors"
	"fmt"
	"hash/maphash"
	"math"
	"slices"
	"unsafe"
)

// Matrix is the lower triangle of a symmetric N×N matrix, in compressed
// columns. Column j has the entries Values[ColPtr[j]:ColPtr[j+1]], in the rows
// that RowIndex gives at the same places. These ascend, and are at least j.
//
// The same arrays describe the upper triangle in compressed rows.
type Matrix struct {
	N                int
	ColPtr, RowIndex []int64
	Values           []float64
}

// checkPattern verifies everything that CHOLMOD takes on trust.
func (a *Matrix) checkPattern() error {
	switch {
	case a == nil:
		return errors.New("cholmod: the matrix is nil")
	case a.N < 0:
		return fmt.Errorf("cholmod: the order %d is negative", a.N)
	case a.N == 0 && len(a.ColPtr) == 0 && len(a.RowIndex) == 0:
		return nil
	case len(a.ColPtr)-1 != a.N:
		return fmt.Errorf("cholmod: ColPtr has length %d, want N+1 = %d", len(a.ColPtr), a.N+1)
	case a.ColPtr[0] != 0 || a.ColPtr[a.N] != int64(len(a.RowIndex)):
		return fmt.Errorf("cholmod: ColPtr runs from %d to %d, want 0 to len(RowIndex) = %d", a.ColPtr[0], a.ColPtr[a.N], len(a.RowIndex))
	case !slices.IsSorted(a.ColPtr):
		return errors.New("cholmod: ColPtr decreases")
	}
	for j := range int64(a.N) {
		previous := j - 1
		for _, i := range a.RowIndex[a.ColPtr[j]:a.ColPtr[j+1]] {
			if i < j || i >= int64(a.N) {
				return fmt.Errorf("cholmod: entry (%d, %d) is outside the lower triangle of order %d", i, j, a.N)
			}
			if i <= previous {
				return fmt.Errorf("cholmod: rows of column %d do not ascend: %d follows %d", j, i, previous)
			}
			previous = i
		}
	}
	return nil
}

// checkValues needs a valid pattern.
func (a *Matrix) checkValues() error {
	if len(a.Values) != len(a.RowIndex) {
		return fmt.Errorf("cholmod: %d values for %d entries", len(a.Values), len(a.RowIndex))
	}
	for k, v := range a.Values {
		if math.IsNaN(v - v) { // v is NaN or infinite
			next, _ := slices.BinarySearch(a.ColPtr, int64(k)+1)
			return fmt.Errorf("cholmod: entry (%d, %d) is %v", a.RowIndex[k], next-1, v)
		}
	}
	return nil
}

// A fingerprint recognises a pattern about as fast as a comparison would,
// without a copy of it being kept.
type fingerprint struct {
	n, entries       int
	colPtr, rowIndex uint64
}

var fingerprintSeed = maphash.MakeSeed()

func (a *Matrix) fingerprint() fingerprint {
	hash := func(s []int64) uint64 {
		return maphash.Bytes(fingerprintSeed, unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(s))), 8*len(s)))
	}
	if a.N == 0 { // ColPtr may be left out
		return fingerprint{entries: len(a.RowIndex)}
	}
	return fingerprint{a.N, len(a.RowIndex), hash(a.ColPtr), hash(a.RowIndex)}
}
