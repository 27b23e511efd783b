package kernel

// #include "calls.h"
import "C"

// Lattice is the matrix of a grid, kept as the values that make it.
type Lattice struct {
	shape  *C.lattice
	values []float64
}

// ElementLattice returns the matrix in which each cell, x running fastest, adds
// each of its len(tables) values times that table. Corner c of a cell lies at
// offset c>>axis&1 along an axis. The rows of a table must sum to zero.
func ElementLattice(dim int, cells [3]int, tables [][8][8]float64, values []float64) Lattice {
	require(len(tables) > 0, "no tables")
	l := newLattice(dim, cells, len(tables), values)
	l.shape.components = C.int32_t(len(tables))
	for c, t := range tables {
		for i := range t {
			for j, v := range t[i] {
				l.shape.tables[c][i][j] = C.double(v)
			}
		}
	}
	return l
}

// LinkLattice returns the matrix of a network in which each node has three
// conductances: to the next node along x, along y and along z.
func LinkLattice(dim int, nodes [3]int, links []float64) Lattice {
	return newLattice(dim, nodes, 3, links)
}

func newLattice(dim int, size [3]int, each int, values []float64) Lattice {
	require(len(values) == size[0]*size[1]*size[2]*each, "wrong number of values")
	return Lattice{&C.lattice{dim: C.int32_t(dim), size: cTriple(size)}, values}
}

func cTriple(v [3]int) [3]C.int32_t {
	return [3]C.int32_t{C.int32_t(v[0]), C.int32_t(v[1]), C.int32_t(v[2])}
}

// Window is a box of a lattice's nodes, with the cells or links between them. It
// may reach past an end of the lattice, and goes on from the other.
type Window struct {
	Low, Nodes [3]int
	// Ring joins the last node along an axis to the first.
	Ring [3]bool
}

// Len returns the number of nodes.
func (w Window) Len() int { return w.Nodes[0] * w.Nodes[1] * w.Nodes[2] }

func (w Window) c() C.window {
	c := C.window{low: cTriple(w.Low), nodes: cTriple(w.Nodes)}
	for axis, ring := range w.Ring {
		c.ring[axis] = C.int32_t(flag(ring))
	}
	return c
}

// Apply sets dst[r], for r in [low, high), to the product of the row of the
// window's node rows[r] with x, which holds node n at index[n].
func (l Lattice) Apply(dst, x Block, w Window, rows, index []int32, low, high int) {
	k := commonWidth(dst, x)
	require(len(index) == w.Len() && low >= 0 && high <= len(rows) && high <= dst.Rows(), "rows out of range")
	C.call_stencil(table, l.shape, doubles(l.values), w.c(), ints(rows), ints(index),
		C.int64_t(low), C.int64_t(high), k, doubles(x.Data), doubles(dst.Data))
}

// Assemble sets a to the first rows of a window's matrix, reusing its storage.
// Node n has the column index[n]; those that are rows ascend with n. On a ring
// of one or two nodes, a row may repeat a column.
func (l Lattice) Assemble(a *Sparse, w Window, index []int32, rows int) {
	require(len(index) == w.Len(), "index does not match its window")
	longest := 27
	if l.shape.components == 0 {
		longest = 7
	} else if l.shape.dim == 2 {
		longest = 9
	}
	a.RowPtr, a.Columns, a.Values = reserve(a.RowPtr, rows+1), reserve(a.Columns, rows*longest), reserve(a.Values, rows*longest)
	C.call_assemble(table, l.shape, doubles(l.values), w.c(), ints(index), C.int32_t(rows), ints(a.RowPtr), ints(a.Columns), doubles(a.Values))
	a.Columns, a.Values = a.Columns[:a.RowPtr[rows]], a.Values[:a.RowPtr[rows]]
}
