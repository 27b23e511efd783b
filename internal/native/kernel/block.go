package kernel

// #include "calls.h"
import "C"

// Block is Width vectors, stored row by row. Width is 1 or a multiple of 8.
type Block struct {
	Width int
	Data  []float64
}

// WidthFor returns the narrowest width that holds n vectors.
func WidthFor(n int) int {
	if n <= 1 {
		return 1
	}
	return (n + 7) &^ 7
}

// NewBlock returns a block of zeros.
func NewBlock(rows, width int) Block { return Block{width, Allocate[float64](rows * width)} }

// Reset makes b a block of zeros, reusing its storage.
func (b *Block) Reset(rows, width int) {
	b.Width, b.Data = width, reserve(b.Data, rows*width)
	clear(b.Data)
}

// Rows returns the length of the vectors.
func (b Block) Rows() int { return len(b.Data) / max(b.Width, 1) }

// Row returns one entry of each vector.
func (b Block) Row(i int) []float64 { return b.Data[i*b.Width : (i+1)*b.Width] }

// Slice returns a view of the rows [low, high).
func (b Block) Slice(low, high int) Block { return Block{b.Width, b.Data[low*b.Width : high*b.Width]} }

// AddDots adds to sums the dot product of each vector of b with that of x.
func (b Block) AddDots(sums []float64, x Block) {
	k := commonWidth(b, x)
	require(len(sums) == b.Width && len(x.Data) == len(b.Data), "shapes differ")
	C.call_dots(table, C.int64_t(b.Rows()), k, doubles(b.Data), doubles(x.Data), doubles(sums))
}

// AddScaled adds to each vector of b that of x times its factor.
func (b Block) AddScaled(factors []float64, x Block) {
	k := commonWidth(b, x)
	require(len(factors) == b.Width && len(x.Data) == len(b.Data), "shapes differ")
	C.call_add_scaled(table, C.int64_t(b.Rows()), k, doubles(factors), doubles(x.Data), doubles(b.Data))
}

// SubtractFrom replaces b with x − b.
func (b Block) SubtractFrom(x Block) {
	require(len(x.Data) == len(b.Data), "shapes differ")
	C.call_subtract_from(table, C.int64_t(len(b.Data)), doubles(x.Data), doubles(b.Data))
}

func commonWidth(a, b Block) C.int {
	require(a.Width == b.Width && a.Width == WidthFor(a.Width), "bad block width")
	return C.int(a.Width)
}

// Sparse is a matrix in compressed rows.
type Sparse struct {
	RowPtr, Columns []int32
	Values          []float64
}

// Rows returns the number of rows.
func (a *Sparse) Rows() int { return max(len(a.RowPtr)-1, 0) }

// Row returns the columns and values of a row.
func (a *Sparse) Row(i int) ([]int32, []float64) {
	low, high := a.RowPtr[i], a.RowPtr[i+1]
	return a.Columns[low:high], a.Values[low:high]
}

// Mul sets the first rows of dst to a·x.
func (a *Sparse) Mul(dst, x Block) { a.multiply(dst, x, false, 0, a.Rows()) }

// MulDifferences sets dst[i] = Σ a_ij (x[j] − x[i]) for the rows [low, high).
// For rows that sum to zero this is a·x, without the cancellation.
func (a *Sparse) MulDifferences(dst, x Block, low, high int) { a.multiply(dst, x, true, low, high) }

func (a *Sparse) multiply(dst, x Block, differences bool, low, high int) {
	k := commonWidth(dst, x)
	require(low >= 0 && high <= a.Rows() && high <= dst.Rows(), "rows out of range")
	C.call_multiply(table, ints(a.RowPtr), ints(a.Columns), doubles(a.Values), flag(differences),
		C.int64_t(low), C.int64_t(high), k, doubles(x.Data), doubles(dst.Data))
}
