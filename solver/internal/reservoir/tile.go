package reservoir

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/msgfem/msgfem/solver/mesh"
)

// The columns of a tile along i and j. Two rows of them are held at a time.
const tileWidth, tileLength = 16, 32

// A tile is a rectangle of columns, which one worker links within themselves and to
// the next along i and j.
type tile struct {
	*builder
	low, high [2]int

	others []Link
	sides  [6][]Face
	handed [2]tally
	skew   Skew // in squares of sines, and Mean holds their sum
	err    error
}

func (b *builder) tiles() (tiles []tile) {
	for j := 0; j < b.cells[1]; j += tileLength {
		for i := 0; i < b.cells[0]; i += tileWidth {
			high := [2]int{min(i+tileWidth, b.cells[0]), min(j+tileLength, b.cells[1])}
			tiles = append(tiles, tile{builder: b, low: [2]int{i, j}, high: high})
		}
	}
	return tiles
}

// A column holds its cells in order, without those that are collapsed or pinched out.
type column []cell

type workspace struct{ row, nextRow [tileWidth + 1]column }

func (t *tile) link(w *workspace) error {
	row, nextRow := &w.row, &w.nextRow
	t.loadRow(row, t.low[1])
	for j := t.low[1]; j < t.high[1] && t.err == nil; j++ {
		t.loadRow(nextRow, j+1)
		for n := range t.high[0] - t.low[0] {
			i := t.low[0] + n
			t.survey(row[n], i, j)
			t.linkDown(row[n])
			t.linkAcross(row[n], row[n+1], 0, [2][2]int{{i + 1, j}, {i + 1, j + 1}})
			t.linkAcross(row[n], nextRow[n], 1, [2][2]int{{i, j + 1}, {i + 1, j + 1}})
		}
		row, nextRow = nextRow, row
	}
	return t.err
}

// loadRow fills in the columns of the tile at j, and the one after them. Those outside
// the grid are empty.
func (t *tile) loadRow(row *[tileWidth + 1]column, j int) {
	for n := range row {
		row[n] = row[n][:0]
	}
	if j == t.cells[1] {
		return
	}
	for k := range t.cells[2] {
		first := t.low[0] + t.cells[0]*(j+t.cells[1]*k)
		for n := range min(t.high[0]+1, t.cells[0]) - t.low[0] {
			if index := first + n; !t.pinched(index) && !t.grid.Collapsed(index) {
				row[n] = slices.Grow(row[n], 1)[:len(row[n])+1]
				c := &row[n][len(row[n])-1]
				c.index, c.layer = index, k
				c.load(t.grid, t.coefficient)
			}
		}
	}
}

func (b *builder) pinched(cell int) bool {
	return b.modifiers.Pinched != nil && b.modifiers.Pinched[cell]
}

// survey records the active cells of a column, their shapes and their faces on the sides.
func (t *tile) survey(cells column, i, j int) {
	for n := range cells {
		c := &cells[n]
		if !c.active {
			continue
		}
		t.Active[c.index] = true
		switch squareness := c.squareness(); {
		case squareness > flat:
			t.handed[0].add(tally{1, c.index})
		case squareness < -flat:
			t.handed[1].add(tally{1, c.index})
		default:
			t.fail(fmt.Errorf("%s is degenerate: it has thickness but no volume; mend its pillars or make it inactive", Describe(t.grid, c.index)))
		}
		skew := c.skew()
		if t.skew.Mean += skew; skew > t.skew.Max {
			t.skew.Max, t.skew.Cell = skew, c.index
		}
		for side, on := range [6]bool{i == 0, i == t.cells[0]-1, j == 0, j == t.cells[1]-1, n == 0, n == len(cells)-1} {
			if !on {
				continue
			}
			if f := c.face(side); f.Area > 0 {
				t.sides[side] = append(t.sides[side], f)
			}
		}
	}
}

func (t *tile) fail(err error) {
	if t.err == nil {
		t.err = err
	}
}

// linkDown links the cells of a column that touch, or have pinched cells between them.
func (t *tile) linkDown(cells column) {
	for n := 1; n < len(cells); n++ {
		above, below := &cells[n-1], &cells[n]
		if above.active && below.active && (above.meets(below, 2) || t.pinchedBetween(above, below)) {
			t.join(above, below, 2, above.areas[2])
		}
	}
}

func (t *tile) pinchedBetween(above, below *cell) bool {
	layer := t.cells[0] * t.cells[1]
	for index := above.index + layer; index < below.index; index += layer {
		if t.pinched(index) {
			return true
		}
	}
	return false
}

// linkAcross links a column to the next along an axis. They share two pillars.
func (t *tile) linkAcross(near, far column, axis int, pillars [2][2]int) {
	for n := range near {
		a := &near[n]
		if !a.active {
			continue
		}
		if len(far) > 0 && far[0].active && a.meets(&far[0], axis) {
			t.join(a, &far[0], axis, a.areas[axis])
			far = far[1:]
			continue
		}
		down := math.Copysign(1, a.arms[2].Z)
		face := a.strip(2*axis+1, down)
		// Both columns are in order, so a cell that ends before a meets no later one.
		for len(far) > 0 && (!far[0].active || far[0].strip(2*axis, down).endsBefore(face)) {
			far = far[1:]
		}
		for m := range far {
			b := &far[m]
			if !b.active {
				continue
			}
			other := b.strip(2*axis, down)
			if face.endsBefore(other) {
				break
			}
			// An overlap within round-off of nothing would only spoil the conditioning.
			area := face.overlap(other).area(t.grid, pillars, down)
			if r3.Norm2(area) > 1e-20*min(r3.Norm2(a.areas[axis]), r3.Norm2(b.area(2*axis))) {
				t.join(a, b, axis, area)
			}
		}
	}
}

// join links two cells through an area of the high face of a along an axis.
func (t *tile) join(a, b *cell, axis int, area r3.Vec) {
	if area == (r3.Vec{}) {
		return
	}
	conductance := 1 / (1/a.half(axis, area) + 1/b.half(axis, area))
	if adjust := t.modifiers.Adjust; adjust != nil {
		conductance = adjust(mesh.Link{From: a.index, To: b.index, Axis: axis, Transmissibility: conductance})
	}
	switch {
	case !(conductance >= 0 && conductance <= math.MaxFloat64):
		// If b is degenerate, that is the cause, and surveying it will say so.
		if math.Abs(b.squareness()) > flat {
			t.fail(fmt.Errorf("the link from %s to %s has transmissibility %g; expected a finite number, 0 or more",
				Describe(t.grid, a.index), Describe(t.grid, b.index), conductance))
		}
	case b.layer-a.layer == axis/2:
		t.Next[axis][a.index] = conductance
	case conductance == 0:
	case a.index < b.index:
		t.others = append(t.others, Link{int32(a.index), int32(b.index), int8(2*axis + 1), conductance})
	default:
		t.others = append(t.others, Link{int32(b.index), int32(a.index), int8(2 * axis), conductance})
	}
}
