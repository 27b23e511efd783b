package kernel

// #include "network_calls.h"
import "C"

import "unsafe"

// Real is the type of a network's weights and vectors.
type Real interface{ float32 | float64 }

// The sizes of a tile's parts.
const (
	// Slice is the number of rows that are stored, and worked on, together.
	Slice = C.SLICE
	// Run and Pick are the lengths of the two kinds of entry.
	Run, Pick = C.RUN, C.PICK
)

// Tile is some consecutive rows of a network: the matrix whose row i gives the sum
// of w·(x[i] − x[j]) over its links to rows j.
//
// Rows come in slices. An entry gives one link to each row of a slice, with the
// weight zero where there is none. It starts with the offset of its Slice weights,
// which entries may share: that makes a segmented image small. A run goes on with
// one column, that of the first of Slice consecutive ones, and a pick with a column
// for each row.
type Tile[T Real] struct {
	// First is the first row, a multiple of Slice.
	First int
	// The runs of slice s are Index[Starts[2s]:Starts[2s+1]], and its picks follow,
	// up to Starts[2s+2].
	Starts, Index []int32
	Weights       []T
}

// Slices returns the number of slices.
func (t *Tile[T]) Slices() int { return len(t.Starts) / 2 }

// End returns the row after the last.
func (t *Tile[T]) End() int { return t.First + Slice*t.Slices() }

// Part returns a view of the rows [low, high), which are multiples of Slice.
func (t *Tile[T]) Part(low, high int) *Tile[T] {
	return &Tile[T]{low, t.Starts[2*(low-t.First)/Slice : 2*(high-t.First)/Slice+1], t.Index, t.Weights}
}

// Of returns the tile's rows of a vector.
func (t *Tile[T]) Of(x []T) []T { return x[t.First:t.End()] }

func sizeOf[T Real]() C.int { return C.int(unsafe.Sizeof(T(0))) }

// reals checks that s has n values.
func reals[T Real](s []T, n int) *C.char {
	require(len(s) >= n, "vector too short")
	return (*C.char)(unsafe.Pointer(unsafe.SliceData(s)))
}

// The methods below take whole vectors, and set the tile's rows.

// Product sets y to A·x.
func (t *Tile[T]) Product(y, x []T) {
	C.call_product(table, sizeOf[T](), C.int64_t(t.First), C.int64_t(t.Slices()), ints(t.Starts), ints(t.Index), reals(t.Weights, 0),
		reals(x, t.End()), reals(y, t.End()))
}

// Jacobi is a damped Jacobi step for A·x = B.
type Jacobi[T Real] struct {
	B, Inverse []T
	Damping    float64
}

// Sweep sets y to x after a step.
func (t *Tile[T]) Sweep(y, x []T, step Jacobi[T]) { t.sweep(reals(y, t.End()), nil, 0, x, step) }

// SweepWide sets y to scale times x after a step.
func (t *Tile[T]) SweepWide(y []float64, scale float64, x []T, step Jacobi[T]) {
	t.sweep(nil, doubles(y[:t.End()]), scale, x, step)
}

func (t *Tile[T]) sweep(y *C.char, wide *C.double, scale float64, x []T, step Jacobi[T]) {
	C.call_sweep(table, sizeOf[T](), C.int64_t(t.First), C.int64_t(t.Slices()), ints(t.Starts), ints(t.Index), reals(t.Weights, 0),
		reals(step.Inverse, t.End()), C.double(step.Damping), reals(step.B, t.End()), reals(x, t.End()), y, C.double(scale), wide)
}

// SweepZero sets y to zero after a step.
func (t *Tile[T]) SweepZero(y []T, step Jacobi[T]) {
	n := t.End() - t.First
	C.call_times(table, sizeOf[T](), C.int64_t(n), C.double(step.Damping), reals(t.Of(step.Inverse), n), reals(t.Of(step.B), n), reals(t.Of(y), n))
}

// Restrict adds each row of b − A·x to coarse[aggregates[row]], unless that is row 0.
func (t *Tile[T]) Restrict(coarse []T, aggregates []int32, b, x []T) {
	C.call_restrict(table, sizeOf[T](), C.int64_t(t.First), C.int64_t(t.Slices()), ints(t.Starts), ints(t.Index), reals(t.Weights, 0),
		reals(b, t.End()), reals(x, t.End()), ints(aggregates[:t.End()]), reals(coarse, 1))
}

// Prolong adds factor·coarse[aggregates[row]] to each row of x.
func (t *Tile[T]) Prolong(x []T, factor float64, coarse []T, aggregates []int32) {
	n := t.End() - t.First
	C.call_prolong(table, sizeOf[T](), C.int64_t(n), ints(aggregates[t.First:t.End()]), C.double(factor), reals(coarse, 1), reals(t.Of(x), n))
}

// Combine sets y to a·u + b·v.
func (t *Tile[T]) Combine(y []T, a float64, u []T, b float64, v []T) {
	n := t.End() - t.First
	C.call_combine(table, sizeOf[T](), C.int64_t(n), C.double(a), reals(t.Of(u), n), C.double(b), reals(t.Of(v), n), reals(t.Of(y), n))
}

// Dot returns the tile's share of u·v.
func (t *Tile[T]) Dot(u, v []T) float64 {
	n := t.End() - t.First
	return float64(C.call_dot(table, sizeOf[T](), C.int64_t(n), reals(t.Of(u), n), reals(t.Of(v), n)))
}

// Narrow sets y to scale·x, and returns the tile's share of Σ|x|.
func (t *Tile[T]) Narrow(y []T, scale float64, x []float64) float64 {
	n := t.End() - t.First
	return float64(C.call_narrow(table, sizeOf[T](), C.int64_t(n), C.double(scale), doubles(x[t.First:t.End()]), reals(t.Of(y), n)))
}

// Measure gives, for the tile's rows counted from 0, the sum of each one's weights,
// the largest, and an Inverse for Jacobi that leaves no eigenvalue above 1. All
// three are zero for a row with no links.
func (t *Tile[T]) Measure(diagonal, strongest, inverse []T) {
	n := t.End() - t.First
	C.call_measure(table, sizeOf[T](), C.int64_t(t.First), C.int64_t(t.Slices()), ints(t.Starts), ints(t.Index), reals(t.Weights, 0),
		reals(diagonal, n), reals(strongest, n), reals(inverse, n))
}
