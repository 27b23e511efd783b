package structured

import (
	"github.com/msgfem/msgfem/solver/internal/discretise"
)

// tabulateElements returns the tables of the first cell, which serve for the others
// with their values scaled by shapeRatio. A scalar on an even grid needs only one.
func (s *System) tabulateElements(mass *[2][2]float64) (tables [][8][8]float64) {
	c := s.coefficient
	for component := range max(c.Components, s.dim) {
		tables = append(tables, s.stiffness(c.Axes(component), mass))
	}
	if !s.grid.Even() || c.Components > 1 {
		return tables
	}
	for _, table := range tables[1:] {
		addTable(&tables[0], 1, &table)
	}
	return tables[:1]
}

// elementValue returns the factor of one of the tables in a cell.
func (s *System) elementValue(cell int, at triple, table int) float64 {
	v := s.coefficient.Along(cell, table)
	if s.grid.Even() {
		return v
	}
	return v * s.shapeRatio(at, table)
}

func (s *System) shapeRatio(at triple, table int) float64 {
	pair := s.coefficient.Axes(table)
	return s.shapeFactor(at, pair) / s.shapeFactor(triple{}, pair)
}

func (s *System) shapeFactor(c triple, pair [2]int) float64 {
	return s.area(c, pair[0]) / s.widths[pair[1]][c[pair[1]]]
}

// stiffness returns the first cell's matrix for a tensor with a one at the given
// pair of axes, and at its mirror image. It is a product of 1D integrals.
func (s *System) stiffness(pair [2]int, mass *[2][2]float64) (table [8][8]float64) {
	slope := [2]float64{-1, 1}
	for i := range 1 << s.dim {
		for j := range 1 << s.dim {
			v := s.shapeFactor(triple{}, pair)
			for axis := range s.dim {
				a, b := i>>axis&1, j>>axis&1
				switch {
				case axis == pair[0] && axis == pair[1]:
					v *= slope[a] * slope[b]
				case axis == pair[0]:
					v *= slope[a] / 2
				case axis == pair[1]:
					v *= slope[b] / 2
				default:
					v *= mass[a][b]
				}
			}
			table[i][j] += v
			if pair[0] != pair[1] {
				table[j][i] += v
			}
		}
	}
	return table
}

// lineMass is the mass matrix of the unit interval.
var lineMass = [2][2]float64{{1.0 / 3, 1.0 / 6}, {1.0 / 6, 1.0 / 3}}

// lumpedMass is that by the trapezoidal rule. With it, elements link nodes only along edges.
var lumpedMass = [2][2]float64{{0.5, 0}, {0, 0.5}}

func addTable(dst *[8][8]float64, factor float64, table *[8][8]float64) {
	for i := range dst {
		for j := range dst[i] {
			dst[i][j] += factor * table[i][j]
		}
	}
}

// conductances returns those of a volume along an axis: to a Dirichlet face before it,
// and to the cell or the Dirichlet face after it. Half cells are in series.
func (s *System) conductances(cell int, at triple, axis int) (before, after float64) {
	area, resistance := s.area(at, axis), s.halfResistance(at, axis)
	if at[axis] == 0 && s.sides.Dirichlet[axis][0] {
		before = area / resistance
	}
	if at[axis]+1 < s.cells[axis] || s.sides.Periodic[axis] {
		at[axis] = wrap(at[axis]+1, s.cells[axis])
		if other := flatten(at, s.cells); !s.coefficient.Void(other) {
			after = area / (resistance + s.halfResistance(at, axis) + s.contact(cell, other))
		}
	} else if s.sides.Dirichlet[axis][1] {
		after = area / resistance
	}
	return before, after
}

// element is one term of the matrix.
type element struct {
	size   int
	nodes  [8]int32
	matrix [8][8]float64
	// crossed has, for each node, a bit for each periodic axis along which it is
	// reached across the seam.
	crossed [8]uint8
	// axis is that of a link between volumes.
	axis int
}

// eachElement visits the elements of a conducting cell. Each belongs to one
// cell: a link to that on its low side, unless that is the frame.
func (s *System) eachElement(cell int, at triple, e *element, visit func(*element)) {
	seam := s.seamsAfter(at)
	e.nodes, e.size = s.cellNodes(at)
	if !s.volumes {
		e.matrix = [8][8]float64{}
		for c := range s.tables {
			addTable(&e.matrix, s.elementValue(cell, at, c), &s.tables[c])
		}
		for axis := 0; axis < s.dim && s.coefficient.Degenerate; axis++ {
			if s.coefficient.Along(cell, axis) == 0 {
				seam &^= 1 << axis // a jump along it would leave only round-off
			}
		}
		for corner := range e.size {
			e.crossed[corner] = uint8(corner) & seam
		}
		visit(e)
		return
	}
	centre := e.nodes[0]
	link := func(axis int, from, to int32, t float64) {
		if t != 0 {
			e.size, e.axis, e.nodes[0], e.nodes[1], e.crossed[1] = 2, axis, from, to, seam&(1<<axis)
			e.matrix[0][0], e.matrix[0][1], e.matrix[1][0], e.matrix[1][1] = t, -t, -t, t
			visit(e)
		}
	}
	position := unflatten(int(centre), s.nodes)
	for axis := range s.dim {
		before, after := s.conductances(cell, at, axis)
		link(axis, centre, centre+s.step(position[axis], axis), after)
		link(axis, centre-int32(s.strides[axis]), centre, before)
	}
}

// seamsAfter has a bit for each periodic axis along which a cell is the last.
func (s *System) seamsAfter(c triple) (axes uint8) {
	for axis := range s.dim {
		if s.sides.Periodic[axis] && c[axis]+1 == s.cells[axis] {
			axes |= 1 << axis
		}
	}
	return axes
}

// faceNodes returns the nodes of a cell's face on a side of the grid.
func (s *System) faceNodes(c triple, at side) (nodes [4]int32, count int) {
	corners, n := s.cellNodes(c)
	if s.volumes {
		return [4]int32{corners[0] + int32((2*at.end-1)*s.strides[at.axis])}, 1
	}
	for corner, node := range corners[:n] {
		if corner>>at.axis&1 == at.end {
			nodes[count] = node
			count++
		}
	}
	return nodes, count
}

var _ discretise.FunctionSpace = (*System)(nil)
