package kernel

// #include "calls.h"
import "C"

// Basis is a tall dense matrix: Modes functions on Height nodes. It is stored as
// panels of eight functions, the last one narrower, each row by row. Products
// with it are taken in double precision.
type Basis struct {
	Height, Modes int
	Precision     Precision
	Data          []byte
}

// NewBasis returns a basis of zeros.
func NewBasis(height, modes int, p Precision) Basis {
	return Basis{height, modes, p, Allocate[byte]((height*modes + panelWidth) * int(p))}
}

// Entries returns the part of Data that holds the entries.
func (b Basis) Entries() []byte { return b.Data[:b.Height*b.Modes*int(b.Precision)] }

// Set takes the functions from the first columns of x.
func (b Basis) Set(x Block) {
	if b.Precision == Single {
		eachRow(b, view[float32](b.Data), func(row, mode int, stored []float32) { convert(stored, x.Row(row)[mode:]) })
	} else {
		eachRow(b, view[float64](b.Data), func(row, mode int, stored []float64) { copy(stored, x.Row(row)[mode:]) })
	}
}

// CopyTo sets the first columns of the given rows of x to the functions.
func (b Basis) CopyTo(x Block, rows []int32) {
	if b.Precision == Single {
		eachRow(b, view[float32](b.Data), func(row, mode int, stored []float32) {
			convert(x.Row(int(rows[row]))[mode:mode+len(stored)], stored)
		})
	} else {
		eachRow(b, view[float64](b.Data), func(row, mode int, stored []float64) { copy(x.Row(int(rows[row]))[mode:], stored) })
	}
}

func eachRow[T float32 | float64](b Basis, values []T, do func(row, mode int, stored []T)) {
	for mode := 0; mode < b.Modes; mode += panelWidth {
		width := min(panelWidth, b.Modes-mode)
		for row := range b.Height {
			do(row, mode, values[:width])
			values = values[width:]
		}
	}
}

func convert[To, From float32 | float64](dst []To, src []From) {
	src = src[:len(dst)]
	for i := range dst {
		dst[i] = To(src[i])
	}
}

// Restrict sets coarse to B[pick]ᵀ·fine[rows]. A nil pick is all of B's rows.
func (b Basis) Restrict(coarse Block, pick []int32, fine Block, rows []int32) {
	clear(coarse.Data)
	b.subtractProduct(coarse, pick, fine, rows, true)
	negate(coarse.Data)
}

// Prolong adds B[pick]·coarse to fine[rows]. It changes coarse while it runs.
func (b Basis) Prolong(fine Block, rows []int32, pick []int32, coarse Block) {
	negate(coarse.Data)
	b.subtractProduct(coarse, pick, fine, rows, false)
	negate(coarse.Data)
}

// subtractProduct subtracts because it shares the loops of the triangular solve.
func (b Basis) subtractProduct(coarse Block, pick []int32, fine Block, rows []int32, transposed bool) {
	k := commonWidth(coarse, fine)
	require(coarse.Rows() == b.Modes && (len(rows) == len(pick) || pick == nil && len(rows) == b.Height), "shapes differ")
	C.call_basis(table, chars(b.Data), flag(b.Precision == Single), C.int64_t(b.Height), C.int(b.Modes), C.int64_t(len(rows)),
		ints(pick), ints(rows), flag(transposed), k, doubles(coarse.Data), doubles(fine.Data))
}

func negate(x []float64) {
	for i := range x {
		x[i] = -x[i]
	}
}
