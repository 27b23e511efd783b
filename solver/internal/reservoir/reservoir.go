// Package reservoir turns a corner-point grid and its permeabilities into links
// between cells, with the two-point transmissibilities of OPM Flow.
//
// Two cells are linked where their faces overlap. Each contributes the conductance
// of its half,
//
//	k |A·d| / |d|²,
//
// where A is the vector area of the overlap, d runs from the mean of the cell's
// corners to the mean of those of its whole face, and k is its permeability along
// that axis of the grid. The halves act in series.
package reservoir

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"

	"github.com/msgfem/msgfem/internal/parallel"
	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/mesh"
)

// Network holds the links of a grid.
type Network struct {
	// Active marks the cells that conduct along some axis, and are neither collapsed
	// nor pinched out. An active cell may have no link.
	Active []bool
	// Next holds the conductance from each cell to the next along i, j and k, or 0.
	Next [3][]float64
	// Others holds the links that Next cannot, sorted by their cells, each pair once.
	Others []Link
	// Sides holds the faces of active cells on the sides xmin to zmax, sorted by cell.
	// A column begins and ends with cells that are neither collapsed nor pinched out.
	Sides [6][]Face
	Skew  Skew
}

// Link joins cell A to a later cell B: across a fault or a pinch-out, or as the user
// added it.
type Link struct {
	A, B        int32
	Side        int8 // the face by which it leaves A, 0 to 5 for xmin to zmax, or NoSide
	Conductance float64
}

// NoSide is the Side of a link that crosses no face.
const NoSide = -1

// Face is a face of a cell.
type Face struct {
	Cell        int32
	Conductance float64 // from the centre of the cell; it may be 0
	Area        float64
	Centre      mesh.Point
}

// Skew tells how far cells are from the orthogonal ones on which two-point fluxes are
// consistent. That of a cell is the largest angle, in degrees, between the normal of a
// face and the line from the cell's centre to the face's.
type Skew struct {
	Mean, Max float64 // over the active cells; the mean is that of the squares of the sines
	Cell      int     // which has Max
}

// New returns the links of a grid. The coefficient must have finite values, none
// negative, for every cell. The result does not depend on the number of workers.
func New(g *mesh.CornerPoint, a *discretise.Coefficient, workers int) (*Network, error) {
	if a.Full() {
		return nil, errors.New("a corner-point grid takes a scalar coefficient or one along i, j and k, not a full tensor")
	}
	n := &Network{Active: make([]bool, g.NumCells())}
	for axis := range n.Next {
		n.Next[axis] = make([]float64, g.NumCells())
	}
	b := &builder{Network: n, grid: g, cells: [3]int(g.Cells()), coefficient: a, modifiers: g.Modifiers()}
	workers = max(1, workers)
	tiles, spaces := b.tiles(), make([]workspace, workers)
	err := parallel.Try(context.Background(), workers, len(tiles), func(worker, i int) error {
		return tiles[i].link(&spaces[worker])
	})
	if err != nil {
		return nil, err
	}
	if err := b.gatherShapes(tiles); err != nil {
		return nil, err
	}
	b.gatherLinks(tiles)
	return n, nil
}

// Faces returns the faces xmin to zmax of an active cell. No modifier acts on them.
func Faces(g *mesh.CornerPoint, a *discretise.Coefficient, index int) (faces [6]Face) {
	c := cell{index: index}
	c.load(g, a)
	for side := range faces {
		faces[side] = c.face(side)
	}
	return faces
}

// All yields every link: those of Next, and then the others.
func (n *Network) All(g *mesh.CornerPoint) iter.Seq[mesh.Link] {
	cells := g.Cells()
	return func(yield func(mesh.Link) bool) {
		for cell := range n.Active {
			for axis, stride := range [3]int{1, cells[0], cells[0] * cells[1]} {
				if t := n.Next[axis][cell]; t > 0 && !yield(mesh.Link{From: cell, To: cell + stride, Axis: axis, Transmissibility: t}) {
					return
				}
			}
		}
		for _, l := range n.Others {
			link := mesh.Link{From: int(l.A), To: int(l.B), Axis: int(l.Side / 2), Transmissibility: l.Conductance}
			if l.Side == NoSide {
				link.Axis = mesh.NoAxis
			} else if l.Side%2 == 0 {
				link.From, link.To = link.To, link.From
			}
			if !yield(link) {
				return
			}
		}
	}
}

// A builder holds what all tiles share.
type builder struct {
	*Network
	grid        *mesh.CornerPoint
	cells       [3]int
	coefficient *discretise.Coefficient
	modifiers   mesh.Modifiers
}

// gatherShapes sums up the skew, and fails if the cells are not all of one handedness.
func (b *builder) gatherShapes(tiles []tile) error {
	var handed [2]tally
	for _, t := range tiles {
		for hand := range handed {
			handed[hand].add(t.handed[hand])
		}
		if b.Skew.Mean += t.skew.Mean; t.skew.Max > b.Skew.Max {
			b.Skew.Max, b.Skew.Cell = t.skew.Max, t.skew.Cell
		}
	}
	degrees := func(sineSquared float64) float64 { return math.Asin(math.Sqrt(min(sineSquared, 1))) * 180 / math.Pi }
	b.Skew.Mean, b.Skew.Max = degrees(b.Skew.Mean/float64(max(1, handed[0].count+handed[1].count))), degrees(b.Skew.Max)
	fewer := handed[0]
	if handed[1].count < fewer.count {
		fewer = handed[1]
	}
	if fewer.count > 0 {
		return fmt.Errorf("%s is degenerate: its pillars cross, so that it is inside out (%d such cells in all); mend them or make them inactive",
			Describe(b.grid, fewer.first), fewer.count)
	}
	return nil
}

// A tally counts cells, and keeps the lowest.
type tally struct{ count, first int }

func (t *tally) add(other tally) {
	if t.count == 0 || other.count > 0 && other.first < t.first {
		t.first = other.first
	}
	t.count += other.count
}

// gatherLinks puts together the lists of the tiles, and the added links.
func (b *builder) gatherLinks(tiles []tile) {
	for side := range b.Sides {
		b.Sides[side] = concat(tiles, func(t *tile) []Face { return t.sides[side] })
		slices.SortFunc(b.Sides[side], func(f, g Face) int { return cmp.Compare(f.Cell, g.Cell) })
	}
	others := concat(tiles, func(t *tile) []Link { return t.others })
	for _, l := range b.modifiers.Added {
		low, high := min(l.From, l.To), max(l.From, l.To)
		if !b.Active[low] || !b.Active[high] || l.Transmissibility == 0 {
			continue
		}
		if axis, ok := b.nextAlong(low, high); ok {
			b.Next[axis][low] += l.Transmissibility
		} else {
			others = append(others, Link{int32(low), int32(high), NoSide, l.Transmissibility})
		}
	}
	slices.SortFunc(others, func(l, m Link) int {
		if l.A != m.A {
			return cmp.Compare(l.A, m.A)
		}
		return cmp.Or(cmp.Compare(l.B, m.B), cmp.Compare(m.Side, l.Side))
	})
	b.Others = others[:0]
	for _, l := range others {
		if last := len(b.Others) - 1; last >= 0 && b.Others[last].A == l.A && b.Others[last].B == l.B {
			b.Others[last].Conductance += l.Conductance
		} else {
			b.Others = append(b.Others, l)
		}
	}
}

func concat[T any](tiles []tile, list func(*tile) []T) []T {
	lists := make([][]T, len(tiles))
	for i := range tiles {
		lists[i] = list(&tiles[i])
	}
	return slices.Concat(lists...)
}

// nextAlong returns the axis along which high is the next cell after low, if any.
func (b *builder) nextAlong(low, high int) (axis int, ok bool) {
	stride := 1
	for axis, n := range b.cells {
		if high-low == stride && low/stride%n < n-1 {
			return axis, true
		}
		stride *= n
	}
	return 0, false
}

// Describe names a cell as a deck does, counting from 1.
func Describe(g *mesh.CornerPoint, cell int) string {
	ni, nj := g.Cells()[0], g.Cells()[1]
	return fmt.Sprintf("cell (%d, %d, %d)", cell%ni+1, cell/ni%nj+1, cell/ni/nj+1)
}
