package structured

import (
	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/solver/internal/discretise"
)

// tabulateElements makes the Q1 lattice. The tables are those of the first cell;
// on an uneven grid the values are scaled to stand in for the other shapes.
func (s *System) tabulateElements() {
	c := s.coefficient
	var axes [][2]int
	for component := range max(c.Components, s.dim) {
		axes = append(axes, c.Axes(component))
		s.tables = append(s.tables, s.stiffness(axes[component]))
	}
	s.values = c.Values
	switch {
	case !s.grid.Even():
		s.values = make([]float64, 0, s.grid.NumCells()*len(axes))
		s.eachCell(s.Whole().Box, func(cell int, at triple) {
			a := c.Tensor(cell)
			for _, pair := range axes {
				s.values = append(s.values, a[pair[0]][pair[1]]*(s.shapeFactor(at, pair)/s.shapeFactor(triple{}, pair)))
			}
		})
	case c.Components == 1:
		for _, table := range s.tables[1:] {
			addTable(&s.tables[0], 1, &table)
		}
		s.tables = s.tables[:1]
	}
	s.lattice = kernel.ElementLattice(s.dim, s.cells, s.tables, s.values)
}

func (s *System) shapeFactor(c triple, pair [2]int) float64 {
	return s.area(c, pair[0]) / s.widths[pair[1]][c[pair[1]]]
}

// stiffness returns the first cell's matrix for a tensor with a one at the given
// pair of axes, and at its mirror image. It is a product of 1D integrals.
func (s *System) stiffness(pair [2]int) (table [8][8]float64) {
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
					v *= lineMass[a][b]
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

func addTable(dst *[8][8]float64, factor float64, table *[8][8]float64) {
	for i := range dst {
		for j := range dst[i] {
			dst[i][j] += factor * table[i][j]
		}
	}
}

// linkVolumes makes the two-point lattice: half cells in series between centres,
// and one half cell to a Dirichlet face.
func (s *System) linkVolumes() {
	s.values = kernel.Allocate[float64](3 * s.nodes[0] * s.nodes[1] * s.nodes[2])
	c := s.coefficient
	s.eachCell(s.Whole().Box, func(cell int, at triple) {
		if c.Void(cell) {
			return
		}
		nodes, _ := s.cellNodes(at)
		node := int(nodes[0])
		for axis := range s.dim {
			area, resistance := s.area(at, axis), s.widths[axis][at[axis]]/2/c.Along(cell, axis)
			if at[axis] == 0 && s.sides.Dirichlet[axis][0] {
				s.values[3*(node-s.strides[axis])+axis] = area / resistance
			}
			if at[axis]+1 < s.cells[axis] || s.sides.Periodic[axis] {
				next := at
				next[axis] = wrap(at[axis]+1, s.cells[axis])
				if other := flatten(next, s.cells); !c.Void(other) {
					s.values[3*node+axis] = area / (resistance + s.widths[axis][next[axis]]/2/c.Along(other, axis))
				}
			} else if s.sides.Dirichlet[axis][1] {
				s.values[3*node+axis] = area / resistance
			}
		}
	})
	s.lattice = kernel.LinkLattice(s.dim, s.nodes, s.values)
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
			addTable(&e.matrix, s.values[cell*len(s.tables)+c], &s.tables[c])
		}
		for corner := range e.size {
			e.crossed[corner] = uint8(corner) & seam
		}
		visit(e)
		return
	}
	centre := e.nodes[0]
	link := func(axis int, from, to int32) {
		if t := s.values[3*int(from)+axis]; t != 0 {
			e.size, e.axis, e.nodes[0], e.nodes[1], e.crossed[1] = 2, axis, from, to, seam&(1<<axis)
			e.matrix[0][0], e.matrix[0][1], e.matrix[1][0], e.matrix[1][1] = t, -t, -t, t
			visit(e)
		}
	}
	position := unflatten(int(centre), s.nodes)
	for axis := range s.dim {
		link(axis, centre, centre+s.step(position[axis], axis))
		if at[axis] == 0 && s.frame[axis] == 1 {
			link(axis, centre-int32(s.strides[axis]), centre)
		}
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

// conducts reports whether a cell is part of the problem.
func (s *System) conducts(cell int) bool {
	return !s.coefficient.Void(cell) && !s.clusters.isDropped(cell)
}

var _ discretise.System = (*System)(nil)
