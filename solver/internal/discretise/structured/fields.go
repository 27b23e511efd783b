package structured

import (
	"math"

	"github.com/msgfem/msgfem/internal/parallel"
	"github.com/msgfem/msgfem/solver/internal/discretise"
)

// Field lays out u on the grid's nodes or, for volumes, its cells.
func (s *System) Field(u []float64) []float64 {
	// Unless elements are periodic a field fits in u, where its entries move only towards the start.
	size, field, roles := s.fieldSize(), u, s.topology.Roles
	if n := size[0] * size[1] * size[2]; n <= int(s.twins.first) {
		field = u[:n]
	} else {
		field = make([]float64, n)
	}
	s.eachFieldRun(func(entry, node, count int, jump float64) {
		for i, v := range u[node : node+count] {
			if roles[node+i] == discretise.Inactive {
				v = math.NaN()
			}
			field[entry+i] = v + jump
		}
	})
	return field
}

// FromField undoes Field, into the nodes that a field shows.
func (s *System) FromField(u, field []float64) {
	s.eachFieldRun(func(entry, node, count int, jump float64) {
		for i, v := range field[entry : entry+count] {
			u[node+i] = v - jump
		}
	})
}

func (s *System) fieldSize() triple {
	size := s.cells
	for axis := 0; axis < s.dim && !s.volumes; axis++ {
		size[axis]++
	}
	return size
}

// eachFieldRun visits, in order, the entries of a field whose nodes follow each other.
func (s *System) eachFieldRun(visit func(entry, node, count int, jump float64)) {
	size := s.fieldSize()
	for line := range size[1] * size[2] {
		t, jump := triple{0, line % size[1], line / size[1]}, 0.0
		for axis := range t {
			if t[axis] += s.frame[axis]; t[axis] == s.nodes[axis] {
				t[axis], jump = 0, jump+s.jump[axis]
			}
		}
		visit(line*size[0], flatten(t, s.nodes), min(size[0], s.nodes[0]), jump)
		if size[0] > s.nodes[0] {
			visit((line+1)*size[0]-1, flatten(t, s.nodes), 1, jump+s.jump[0])
		}
	}
}

// values returns u at an element's nodes, less its value at the first.
func (e *element) values(s *System, u []float64) (v [8]float64) {
	for i, node := range e.nodes[:e.size] {
		v[i] = u[node] - u[e.nodes[0]] + s.jumpAcross(e.crossed[i])
	}
	return v
}

// CellFlux returns the mean of −A∇u in each cell. For volumes it is the mean of
// the fluxes through opposite faces, of which it knows those that are not
// prescribed; see AddPrescribedFlux.
func (s *System) CellFlux(u []float64) []float64 {
	flux := make([]float64, 3*s.grid.NumCells())
	var e element
	s.eachCell(s.Whole().Box, func(cell int, c triple) {
		if !s.conducts(cell) {
			return
		}
		s.eachElement(cell, c, &e, func(e *element) {
			v := e.values(s, u)
			if s.volumes {
				half := -e.matrix[0][0] * v[1] / s.area(c, e.axis) / 2
				for _, node := range e.nodes[:2] {
					if cell, ok := s.cellOfCentre(node); ok {
						flux[3*cell+e.axis] += half
					}
				}
				return
			}
			a := s.coefficient.Tensor(cell)
			for axis := range s.dim {
				slope := 0.0
				for corner := range e.size {
					slope += s.meanSlope(c, corner, axis) * v[corner]
				}
				for row := range s.dim {
					flux[3*cell+row] -= a[row][axis] * slope
				}
			}
		})
	})
	for i := 0; i < len(s.twins.list) && s.volumes; i++ {
		twin := s.twins.list[i]
		s.addInflow(flux, int(twin.part), twin.host, twin.weight*(u[twin.node]-u[twin.host]))
	}
	return flux
}

// AddPrescribedFlux completes the CellFlux of volumes with the load that Neumann
// returned for a part.
func (s *System) AddPrescribedFlux(flux []float64, part int, load discretise.Vector) {
	for i := 0; i < len(load.Nodes) && s.volumes; i++ {
		s.addInflow(flux, part, load.Nodes[i], load.Values[i])
	}
}

// addInflow adds to a volume's flux the share of its face on a part.
func (s *System) addInflow(flux []float64, part int, centre int32, inflow float64) {
	at := sideNumbered(s.boundary.Parts[part].Side)
	cell, _ := s.cellOfCentre(centre)
	flux[3*cell+at.axis] += float64(1-2*at.end) * inflow / s.area(unflatten(cell, s.cells), at.axis) / 2
}

// cellOfCentre returns the cell of a volume's node, and false for the frame.
func (s *System) cellOfCentre(node int32) (int, bool) {
	c := unflatten(int(node), s.nodes)
	for axis := range c {
		if c[axis] -= s.frame[axis]; uint(c[axis]) >= uint(s.cells[axis]) {
			return 0, false
		}
	}
	return flatten(c, s.cells), true
}

// Energies returns a(u[i], u[j]) for up to three solutions, each on its own view
// of one system. Summed element by element, it keeps its digits at any contrast.
func Energies(views []*System, u [][]float64, workers int) (energies [3][3]float64) {
	s := views[0]
	last := s.dim - 1
	layers := make([][3][3]float64, s.cells[last])
	parallel.Each(workers, len(layers), func(_, layer int) {
		box := s.Whole().Box
		box[last] = discretise.Span{Low: layer, High: layer + 1}
		var e element
		var sums [3][3]float64
		add := func(e *element) {
			var v [3][8]float64
			for i, view := range views {
				v[i] = e.values(view, u[i])
				for a := 1; a < e.size; a++ {
					force := 0.0
					for b := 1; b < e.size; b++ {
						force += e.matrix[a][b] * v[i][b]
					}
					for j := range i + 1 {
						sums[i][j] += force * v[j][a]
					}
				}
			}
		}
		s.eachCell(box, func(cell int, c triple) {
			if s.conducts(cell) {
				s.eachElement(cell, c, &e, add)
			}
		})
		layers[layer] = sums
	})
	for _, layer := range layers {
		for i := range views {
			for j := range views {
				energies[i][j] += layer[max(i, j)][min(i, j)]
			}
		}
	}
	for _, twin := range s.twins.list {
		for i := range views {
			for j := range views {
				energies[i][j] += twin.weight * (u[i][twin.node] - u[i][twin.host]) * (u[j][twin.node] - u[j][twin.host])
			}
		}
	}
	return energies
}

// splitEdges tells the topology of the Dirichlet faces of elements. It leaves out
// cells across a periodic seam, whose gradient is not a functional of the nodes alone.
func (s *System) splitEdges() {
	for p, part := range s.boundary.Parts {
		if s.volumes || part.Condition != discretise.Dirichlet || !s.topology.PartsMeet() {
			continue
		}
		s.eachFace(p, func(cell int, c triple, at side) {
			if s.seamsAfter(c) != 0 {
				return
			}
			face, n := s.faceNodes(c, at)
			s.topology.SplitEdges(p, face[:n], s.area(c, at.axis), func() (flux discretise.Vector) {
				corners, n := s.cellNodes(c)
				a := s.coefficient.Tensor(cell)
				for corner, node := range corners[:n] {
					v := 0.0
					for axis := range s.dim {
						v += a[at.axis][axis] * s.meanSlope(c, corner, axis)
					}
					flux.Add(node, float64(2*at.end-1)*v)
				}
				return flux
			})
		})
	}
}

// meanSlope returns the mean derivative of a corner's basis function in a cell.
func (s *System) meanSlope(c triple, corner, axis int) float64 {
	return float64(2*(corner>>axis&1)-1) / (float64(int(1)<<(s.dim-1)) * s.widths[axis][c[axis]])
}
