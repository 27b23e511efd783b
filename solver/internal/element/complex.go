package element

import (
	"cmp"
	"slices"

	"github.com/msgfem/msgfem/internal/parallel"
)

// Complex is cells of one dimension, joined at their nodes. A cell with no
// corners is absent.
type Complex struct {
	Dim int
	// Cells lists the corners of each cell, and Around the cells of each node.
	Cells, Around Lists
}

// NewComplex returns the complex of cells whose corners are in [0, nodes).
func NewComplex(dim int, cells Lists, nodes int) *Complex {
	return &Complex{dim, cells, cells.Transpose(nodes)}
}

// WithNodes returns the complex with further nodes, up to so many, that are in no cell.
func (c *Complex) WithNodes(nodes int) *Complex {
	if nodes == c.Around.Len() {
		return c
	}
	more := slices.Repeat([]int32{int32(len(c.Around.Items))}, nodes-c.Around.Len())
	return &Complex{c.Dim, c.Cells, Lists{slices.Concat(c.Around.Starts, more), c.Around.Items}}
}

// Side is one side of a cell, by its place in the Sides of the Reference.
type Side struct{ Cell, Index int32 }

// Sides returns the Sides of a cell's Reference.
func (c *Complex) Sides(cell int32) [][]int {
	corners := c.Cells.At(cell)
	if len(corners) == 0 {
		return nil
	}
	return Of(c.Dim, len(corners)).Sides
}

// AppendCorners appends the nodes of a side to dst.
func (c *Complex) AppendCorners(dst []int32, s Side) []int32 {
	corners := c.Cells.At(s.Cell)
	for _, i := range c.Sides(s.Cell)[s.Index] {
		dst = append(dst, corners[i])
	}
	return dst
}

// FindSide returns the side with the given distinct corners, in any order. Of
// two such sides it returns that of the lower cell.
func (c *Complex) FindSide(facet []int32) (Side, bool) {
	for _, cell := range c.Around.At(facet[0]) {
		corners := c.Cells.At(cell)
		if !slices.Contains(corners, facet[1]) {
			continue
		}
		for index, side := range c.Sides(cell) {
			foreign := func(i int) bool { return !slices.Contains(facet, corners[i]) }
			if len(side) == len(facet) && !slices.ContainsFunc(side, foreign) {
				return Side{cell, int32(index)}, true
			}
		}
	}
	return Side{}, false
}

// Exterior stands for the cell across a side on the boundary.
const Exterior = -1

// Neighbours returns the cell across each side of each positively oriented
// cell. If two cells lie on the same side of a facet, and so overlap, it also
// returns such a pair, the same one for any number of workers.
func (c *Complex) Neighbours(workers int) (across Lists, overlap []int32) {
	across.Starts = make([]int32, c.Cells.Len()+1)
	for cell := range int32(c.Cells.Len()) {
		across.Starts[cell+1] = across.Starts[cell] + int32(len(c.Sides(cell)))
	}
	across.Items = slices.Repeat([]int32{Exterior}, int(across.Starts[c.Cells.Len()]))

	const chunk = 4096
	overlaps := make([][]int32, c.Around.Len()/chunk+1)
	parallel.Chunks(workers, c.Around.Len(), chunk, func(low, high int) {
		var sides []keyedSide
		for node := low; node < high; node++ {
			sides = c.sidesFrom(sides[:0], int32(node))
			for i := 1; i < len(sides); i++ {
				switch a, b := &sides[i-1], &sides[i]; {
				case a.key != b.key:
				case a.turn == b.turn:
					overlaps[low/chunk] = []int32{min(a.Cell, b.Cell), max(a.Cell, b.Cell)}
				default:
					across.At(a.Cell)[a.Index], across.At(b.Cell)[b.Index] = b.Cell, a.Cell
				}
			}
		}
	})
	if i := slices.IndexFunc(overlaps, func(pair []int32) bool { return pair != nil }); i >= 0 {
		overlap = overlaps[i]
	}
	return across, overlap
}

// keyedSide is a side seen from its lowest node.
type keyedSide struct {
	Side
	key struct {
		adjacent uint64 // the nodes next to the lowest, in order
		opposite int32  // the fourth node of a quadrilateral
	}
	turn int32 // which way round the side goes: 0 or 1
}

// sidesFrom appends the sides whose lowest node is the given one, sorted so
// that those with the same corners are together.
func (c *Complex) sidesFrom(dst []keyedSide, node int32) []keyedSide {
	for _, cell := range c.Around.At(node) {
		corners := c.Cells.At(cell)
	sides:
		for index, side := range Of(c.Dim, len(corners)).Sides {
			at := -1
			for k, i := range side {
				if corners[i] < node {
					continue sides
				} else if corners[i] == node {
					at = k
				}
			}
			if at < 0 {
				continue
			}
			n := len(side)
			s := keyedSide{Side: Side{cell, int32(index)}}
			next, previous := corners[side[(at+1)%n]], corners[side[(at+n-1)%n]]
			s.key.adjacent = uint64(min(next, previous))<<32 | uint64(max(next, previous))
			if n == 4 {
				s.key.opposite = corners[side[(at+2)%4]]
			}
			if next < previous || n == 2 && at == 0 {
				s.turn = 1
			}
			dst = append(dst, s)
		}
	}
	slices.SortFunc(dst, func(a, b keyedSide) int {
		if a.key.adjacent != b.key.adjacent {
			return cmp.Compare(a.key.adjacent, b.key.adjacent)
		}
		return cmp.Or(cmp.Compare(a.key.opposite, b.key.opposite), cmp.Compare(a.turn, b.turn))
	})
	return dst
}
