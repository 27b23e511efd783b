package mesh

import (
	"fmt"
	"math"
	"slices"
	"sort"
)

// maxGridNodes keeps node numbers, with a frame of boundary faces, in 32 bits.
const maxGridNodes = math.MaxInt32

var sideNames = []string{"xmin", "xmax", "ymin", "ymax", "zmin", "zmax"}

// Grid is a box cut into cells by planes across each axis, with one corner at
// the origin. Cells and nodes are numbered with x running fastest, then y, then
// z. The parts of its boundary are xmin, xmax, ymin, ymax, zmin and zmax.
type Grid struct {
	widths [][]float64
	planes [][]float64
	even   bool
}

// NewGrid returns a grid with the given number of cells along each of two or
// three axes, evenly spaced along each. A nil spacing means 1.
func NewGrid(cells []int, spacing []float64) (*Grid, error) {
	if err := checkCounts(cells); err != nil {
		return nil, err
	}
	if spacing != nil && len(spacing) != len(cells) {
		return nil, fmt.Errorf("a grid with %d axes needs %d spacings, not %d", len(cells), len(cells), len(spacing))
	}
	widths := make([][]float64, len(cells))
	for axis, n := range cells {
		h := 1.0
		if spacing != nil {
			h = spacing[axis]
		}
		widths[axis] = slices.Repeat([]float64{h}, n)
	}
	return NewUnevenGrid(widths)
}

// NewUnevenGrid returns a grid whose i-th cell along an axis has the width
// widths[axis][i].
func NewUnevenGrid(widths [][]float64) (*Grid, error) {
	cells := make([]int, len(widths))
	for axis, w := range widths {
		cells[axis] = len(w)
	}
	if err := checkCounts(cells); err != nil {
		return nil, err
	}
	g := &Grid{even: true}
	for axis, w := range widths {
		even := !slices.ContainsFunc(w, func(h float64) bool { return h != w[0] })
		planes := make([]float64, len(w)+1)
		for i, h := range w {
			planes[i+1] = planes[i] + h
			if even {
				planes[i+1] = float64(i+1) * h // a running sum would drift
			}
			if !(planes[i+1] > planes[i]) || math.IsInf(planes[i+1], 0) {
				return nil, fmt.Errorf("cell %d along %c has width %g; widths must be positive and finite", i, "xyz"[axis], h)
			}
		}
		g.widths = append(g.widths, slices.Clone(w))
		g.planes = append(g.planes, planes)
		g.even = g.even && even
	}
	return g, nil
}

func checkCounts(cells []int) error {
	if len(cells) != 2 && len(cells) != 3 {
		return fmt.Errorf("a grid has 2 or 3 axes, not %d", len(cells))
	}
	nodes := 1.0
	for axis, n := range cells {
		if n < 1 {
			return fmt.Errorf("a grid needs at least one cell along %c, not %d", "xyz"[axis], n)
		}
		nodes *= float64(n) + 2
	}
	if nodes > maxGridNodes {
		return fmt.Errorf("a grid of %v cells is past the limit of %d nodes", cells, maxGridNodes)
	}
	return nil
}

func (*Grid) isDomain() {}

// Dim returns 2 or 3.
func (g *Grid) Dim() int { return len(g.widths) }

// Cells returns the number of cells along each axis.
func (g *Grid) Cells() []int {
	cells := make([]int, g.Dim())
	for axis, w := range g.widths {
		cells[axis] = len(w)
	}
	return cells
}

// Widths returns the widths of the cells along an axis.
func (g *Grid) Widths(axis int) []float64 { return slices.Clone(g.widths[axis]) }

// Planes returns the coordinates of the nodes along an axis.
func (g *Grid) Planes(axis int) []float64 { return slices.Clone(g.planes[axis]) }

// Even reports whether all cells have the same shape.
func (g *Grid) Even() bool { return g.even }

// NumCells returns the number of cells.
func (g *Grid) NumCells() int { return productOfLengths(g.widths) }

// NumNodes returns the number of nodes.
func (g *Grid) NumNodes() int { return productOfLengths(g.planes) }

func productOfLengths(axes [][]float64) int {
	n := 1
	for _, a := range axes {
		n *= len(a)
	}
	return n
}

// Node returns the position of a node.
func (g *Grid) Node(node int) (p Point) {
	for axis, x := range g.planes {
		p[axis] = x[node%len(x)]
		node /= len(x)
	}
	return p
}

// Centre returns the centre of a cell.
func (g *Grid) Centre(cell int) (p Point) {
	for axis, x := range g.planes {
		i := cell % (len(x) - 1)
		p[axis] = (x[i] + x[i+1]) / 2
		cell /= len(x) - 1
	}
	return p
}

// Bounds returns the origin and the corner opposite.
func (g *Grid) Bounds() (low, high Point) {
	for axis, x := range g.planes {
		high[axis] = x[len(x)-1]
	}
	return low, high
}

// BoundaryNames returns the names of the sides: the low and the high one of
// each axis in turn.
func (g *Grid) BoundaryNames() []string { return slices.Clone(sideNames[:2*g.Dim()]) }

// Locate returns the cell that holds p, and false if p is outside the grid by
// more than round-off. A point between cells belongs to the higher one.
func (g *Grid) Locate(p Point) (cell int, ok bool) {
	stride := 1
	for axis, x := range g.planes {
		n := len(x) - 1
		slack := 1e-12 * x[n]
		if !(p[axis] >= -slack && p[axis] <= x[n]+slack) {
			return 0, false
		}
		cell += stride * sort.Search(n-1, func(i int) bool { return x[i+1] > p[axis]+slack })
		stride *= n
	}
	return cell, true
}
