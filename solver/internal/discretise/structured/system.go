// Package structured puts grids behind the seam of package discretise, with Q1
// elements or two-point finite volumes.
//
// Both schemes live on a lattice of nodes. For elements these are the corners of
// the cells. For volumes they are the centres, inside a frame of nodes for the
// boundary faces, and each face is an element with two nodes. Along a periodic
// axis the lattice closes on itself. The matrix is never stored: patches and
// products are made from the cell values. Twins, for Robin conditions, are
// numbered after the lattice.
package structured

import (
	"errors"
	"fmt"

	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/mesh"
)

// wholeSides tells the sides that have one of these conditions on all their faces.
type wholeSides struct {
	Dirichlet [3][2]bool
	Periodic  [3]bool
}

// triple is a position or a size in cells or nodes. In 2D the last size is 1.
type triple = [3]int

// side is the low (0) or high (1) end of an axis.
type side struct{ axis, end int }

func sideNumbered(i int) side { return side{i / 2, i % 2} }

func (s side) number() int { return 2*s.axis + s.end }

// System is a discretised grid.
type System struct {
	grid *mesh.Grid
	// coefficient is shared with views.
	coefficient *discretise.Coefficient
	conditions  discretise.Conditions
	sides       wholeSides
	volumes     bool

	dim            int
	cells, nodes   triple
	strides        triple // between nodes
	frame          triple // the node of the first cell: 1 inside a frame, else 0
	widths, planes [3][]float64

	// tables are an element's matrices, one for each of its values.
	tables [][8][8]float64
	// lattice is made when patches or the operator first need it. A network does not.
	lattice *lattice

	clusters clusters
	topology discretise.Topology
	boundary boundary
	twins    twins
	contacts contacts
	// connects is set only for a degenerate coefficient, whose clusters do not tell it.
	connects *[3]bool
	orders   *dissections

	// jump is what u gains across each periodic axis; see WithGradient.
	jump mesh.Point
}

// New discretises a checked coefficient, which it keeps, by finite volumes or
// else by finite elements.
func New(grid *mesh.Grid, c discretise.Coefficient, conditions discretise.Conditions, volumes bool, workers int) (*System, error) {
	if volumes && c.Full() {
		return nil, errors.New("the scheme fv (two-point finite volumes) cannot take a full tensor; use fem")
	}
	sides, err := conditions.Sides(grid)
	if err != nil {
		return nil, err
	}
	s := &System{grid: grid, coefficient: &c, conditions: conditions, boundary: boundary{Sides: sides}, volumes: volumes, dim: grid.Dim()}
	for i := range 2 * s.dim {
		s.sides.Dirichlet[i/2][i%2], s.sides.Periodic[i/2] = sides.All(i, discretise.Dirichlet), sides.Periodic[i/2]
	}
	s.orders = &dissections{byShape: map[kernel.Window][]int32{}}
	s.cells, s.nodes = triple{1, 1, 1}, triple{1, 1, 1}
	s.widths[2], s.planes[2] = []float64{1}, []float64{0, 0}
	for axis, n := range grid.Cells() {
		s.widths[axis], s.planes[axis] = grid.Widths(axis), grid.Planes(axis)
		s.cells[axis], s.nodes[axis] = n, n
		switch {
		case sides.Periodic[axis]:
		case volumes:
			s.nodes[axis], s.frame[axis] = n+2, 1
		default:
			s.nodes[axis] = n + 1
		}
	}
	s.strides = triple{1, s.nodes[0], s.nodes[0] * s.nodes[1]}
	if s.lattice = new(lattice); !volumes {
		s.tables = s.tabulateElements(&lineMass)
	}
	if err := s.tabulateContacts(); err != nil {
		return nil, err
	}
	s.findClusters(workers)
	if err := s.applyConditions(); err != nil {
		return nil, err
	}
	s.assignRoles()
	return s, nil
}

// Topology returns the nodes' roles.
func (s *System) Topology() *discretise.Topology { return &s.topology }

// Bytes returns the memory that the system holds.
func (s *System) Bytes() int64 {
	bytes := s.coefficient.Bytes() + int64(len(s.topology.Roles)) + s.lattice.bytes.Load() + s.twins.bytes()
	for _, runs := range s.clusters.lines {
		bytes += int64(24 + 12*len(runs))
	}
	return bytes
}

// Axes describes the lattice to a cover.
func (s *System) Axes() (axes [3]discretise.Axis) {
	for axis := range axes {
		a := discretise.Axis{Cells: s.cells[axis], Periodic: s.sides.Periodic[axis]}
		for t := range s.nodes[axis] {
			reach := discretise.Span{Low: t - 1 - s.frame[axis], High: t + 1 - s.frame[axis]}
			if s.volumes {
				reach.High++
			}
			if !a.Periodic {
				reach = discretise.Span{Low: max(reach.Low, 0), High: min(reach.High, a.Cells)}
			}
			a.Reach = append(a.Reach, reach)
		}
		axes[axis] = a
	}
	return axes
}

// SetCoefficient replaces the coefficient by a part of it, or by the whole again. A
// part serves for loads, and for SeamForces in its layers.
func (s *System) SetCoefficient(c discretise.Coefficient) { *s.coefficient = c }

// Cells returns their number along each axis.
func (s *System) Cells() [3]int { return s.cells }

// Couplings returns how strongly cells are coupled along each axis, in proportion, from
// a sample of them.
func (s *System) Couplings() (couplings [3]float64) {
	const samples = 4096
	for axis := range s.dim {
		for cell := 0; cell < s.grid.NumCells(); cell += s.grid.NumCells()/samples | 1 {
			couplings[axis] += s.coefficient.Along(cell, axis)
		}
		width := s.planes[axis][s.cells[axis]] / float64(s.cells[axis])
		couplings[axis] = couplings[axis] / width / width
	}
	return couplings
}

// Whole returns the region of all cells.
func (s *System) Whole() (r discretise.Region) {
	for axis, n := range s.cells {
		r.Box[axis].High = n
	}
	return r
}

type operator struct {
	lattice     kernel.Lattice
	window      kernel.Window
	rows, index []int32
	// twinLinks are by ascending row, and the rows of twins start at twinRows.
	twinLinks []rowLink
	twinRows  int
}

// Operator returns the given rows of the whole matrix.
func (s *System) Operator(rows, index []int32) discretise.Operator {
	o := &operator{lattice: s.cellLattice().Lattice, window: s.window(s.Whole()), rows: rows, index: index[:s.twins.first]}
	o.twinLinks, o.twinRows = s.twins.linksOf(rows, index)
	return o
}

func (o *operator) Apply(dst, x kernel.Block, low, high int) {
	split := min(max(o.twinRows, low), high)
	o.lattice.Apply(dst, x, o.window, o.rows, o.index, low, split)
	clear(dst.Slice(split, high).Data)
	addDifferences(dst, x, o.twinLinks, low, high)
}

// Position returns where a node lies.
func (s *System) Position(node int32) (p mesh.Point) {
	if t := s.twins.at(node); t != nil {
		return t.at
	}
	for axis, t := range unflatten(int(node), s.nodes) {
		x := s.planes[axis]
		if t -= s.frame[axis]; s.volumes {
			p[axis] = (x[max(t, 0)] + x[min(t+1, s.cells[axis])]) / 2
		} else {
			p[axis] = x[t]
		}
	}
	return p
}

// DescribeCell names a cell for messages.
func DescribeCell(grid *mesh.Grid, cell int) string {
	size := triple{1, 1, 1}
	copy(size[:], grid.Cells())
	at, centre := unflatten(cell, size), grid.Centre(cell)
	return fmt.Sprintf("cell %d (from 0), centred at %.6g", at[:grid.Dim()], centre[:grid.Dim()])
}

// cellNodes returns the nodes that carry a cell's values: its corners, or its centre.
func (s *System) cellNodes(c triple) (nodes [8]int32, count int) {
	n := int32(c[0] + s.frame[0] + s.nodes[0]*(c[1]+s.frame[1]+s.nodes[1]*(c[2]+s.frame[2])))
	if s.volumes {
		return [8]int32{n}, 1
	}
	x, y, z := s.step(c[0], 0), s.step(c[1], 1), s.step(c[2], 2)
	return [8]int32{n, n + x, n + y, n + x + y, n + z, n + x + z, n + y + z, n + x + y + z}, 1 << s.dim
}

// step returns what to add to the number of node t for the next along an axis.
func (s *System) step(t, axis int) int32 {
	if t+1 == s.nodes[axis] {
		return int32(-t * s.strides[axis])
	}
	return int32(s.strides[axis])
}

func (s *System) volume(c triple) float64 {
	return s.widths[0][c[0]] * s.widths[1][c[1]] * s.widths[2][c[2]]
}

// area returns the area of a cell's faces across an axis.
func (s *System) area(c triple, axis int) float64 {
	a, b := (axis+1)%3, (axis+2)%3
	return s.widths[a][c[a]] * s.widths[b][c[b]]
}

// eachCell visits the cells of a box, wrapped into the grid, x running fastest.
func (s *System) eachCell(box [3]discretise.Span, visit func(cell int, c triple)) {
	for z := box[2].Low; z < box[2].High; z++ {
		for y := box[1].Low; y < box[1].High; y++ {
			c := triple{0, wrap(y, s.cells[1]), wrap(z, s.cells[2])}
			line := flatten(c, s.cells)
			for x := box[0].Low; x < box[0].High; x++ {
				c[0] = wrap(x, s.cells[0])
				visit(line+c[0], c)
			}
		}
	}
}

// layerAt returns the layer of a box's cells that touches one of its sides.
func layerAt(box [3]discretise.Span, at side) [3]discretise.Span {
	if span := &box[at.axis]; at.end == 0 {
		span.High = span.Low + 1
	} else {
		span.Low = span.High - 1
	}
	return box
}

func flatten(t, size triple) int { return t[0] + size[0]*(t[1]+size[1]*t[2]) }

func unflatten(i int, size triple) triple {
	line := i / size[0]
	return triple{i % size[0], line % size[1], line / size[1]}
}

// wrap brings an index that is at most one period out into [0, n).
func wrap(i, n int) int {
	switch {
	case i < 0:
		return i + n
	case i >= n:
		return i - n
	}
	return i
}
