package structured

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/mesh"
)

// onFace is the share of a cell's width within which a point counts as on its face.
const onFace = 1e-9

// contact is a conducting cell that a point lies in or on.
type contact struct {
	cell triple
	// local is the point's position in the cell, from 0 to 1 along each axis.
	local mesh.Point
	// turns counts the periods that the cell lies before the point, along each axis.
	turns triple
	share float64
}

// touching returns the contacts of a point, inside the grid and across its seams.
func (s *System) touching(p mesh.Point) (contacts []contact, err error) {
	cell, ok := s.grid.Locate(p)
	if !ok {
		return nil, discretise.ErrOutside
	}
	home := contact{cell: unflatten(cell, s.cells)}
	for axis, c := range home.cell[:s.dim] {
		home.local[axis] = min(max((p[axis]-s.planes[axis][c])/s.widths[axis][c], 0), 1)
	}
	all := []contact{home}
	for axis := range s.dim {
		end := math.Round(home.local[axis])
		beyond := home.cell[axis] + 2*int(end) - 1
		wrapped := wrap(beyond, s.cells[axis])
		if math.Abs(home.local[axis]-end) >= onFace || wrapped != beyond && !s.sides.Periodic[axis] {
			continue
		}
		for _, c := range all {
			c.cell[axis], c.local[axis], c.turns[axis] = wrapped, 1-end, (beyond-wrapped)/s.cells[axis]
			all = append(all, c)
		}
	}
	err = discretise.ErrVoid
	for _, c := range all {
		if cell := flatten(c.cell, s.cells); s.conducts(cell) {
			contacts = append(contacts, c)
		} else if s.clusterOf(cell) != nil {
			err = discretise.ErrIsolated
		}
	}
	if contacts == nil {
		return nil, err
	}
	return s.shareOut(contacts), nil
}

// shareOut gives volumes their shares of a point, by the conductance of their faces
// through it. Elements are continuous, so one of them will do.
func (s *System) shareOut(contacts []contact) []contact {
	if !s.volumes || len(contacts) == 1 {
		contacts[0].share = 1
		return contacts[:1]
	}
	total := 0.0
	for i := range contacts {
		c := &contacts[i]
		for axis, t := range c.local[:s.dim] {
			if min(t, 1-t) < onFace {
				c.share += s.area(c.cell, axis) / s.halfResistance(c.cell, axis)
			}
		}
		total += c.share
	}
	for i := range contacts {
		contacts[i].share /= total
	}
	return contacts
}

// halfResistance returns that from a volume's centre to a face, for a unit of area.
func (s *System) halfResistance(c triple, axis int) float64 {
	return s.widths[axis][c[axis]] / 2 / s.coefficient.Along(flatten(c, s.cells), axis)
}

// Interpolation returns the nodes' shares of a point source. With volumes, this rank must
// hold the whole coefficient.
func (s *System) Interpolation(p mesh.Point) (v discretise.Vector, err error) {
	contacts, err := s.touching(p)
	for _, c := range contacts {
		s.addCorners(&v, c)
	}
	return v, err
}

func (s *System) addCorners(v *discretise.Vector, c contact) {
	nodes, n := s.cellNodes(c.cell)
	for corner, node := range nodes[:n] {
		weight := c.share
		for axis := 0; 1<<axis < n; axis++ {
			weight *= [2]float64{1 - c.local[axis], c.local[axis]}[corner>>axis&1]
		}
		if weight != 0 {
			v.Add(node, weight)
		}
	}
}

// Probe returns u at a point as a sum over nodes, plus an offset from the jumps and the
// data on the parts of the boundary. With volumes, this rank must hold the whole coefficient.
func (s *System) Probe(p mesh.Point, data func(part int, at mesh.Point) float64) (v discretise.Vector, offset float64, err error) {
	contacts, err := s.touching(p)
	for _, c := range contacts {
		for axis, jump := range s.jump {
			if offset += c.share * float64(c.turns[axis]) * jump; !s.volumes && c.cell[axis]+1 == s.cells[axis] {
				offset += c.local[axis] * jump
			}
		}
		if s.volumes {
			offset += c.share * s.probeVolume(&v, c, p, data)
		} else {
			s.addCorners(&v, c)
		}
	}
	return v, offset, err
}

// probeVolume goes from the centre along each axis, with the slope that the flux through
// the nearer face gives. It adds its share of the nodes to v, and returns the offset.
func (s *System) probeVolume(v *discretise.Vector, c contact, p mesh.Point, data func(int, mesh.Point) float64) (offset float64) {
	centre, _ := s.cellNodes(c.cell)
	var towards discretise.Vector
	for axis, t := range c.local[:s.dim] {
		face, way := side{axis, int(math.Round(t))}, math.Abs(2*t-1)
		next, own := c.cell, s.halfResistance(c.cell, axis)
		next[axis] += 2*face.end - 1
		turns := (next[axis] - wrap(next[axis], s.cells[axis])) / s.cells[axis]
		next[axis] = wrap(next[axis], s.cells[axis])
		switch part := slices.Index(s.partSides, face); {
		case turns == 0 || s.sides.Periodic[axis]:
			if s.conducts(flatten(next, s.cells)) {
				node, _ := s.cellNodes(next)
				weight := way * own / (own + s.halfResistance(next, axis))
				towards.Add(node[0], weight)
				offset += weight * float64(turns) * s.jump[axis]
			}
		case s.sides.Dirichlet[axis][face.end]:
			node, _ := s.faceNodes(c.cell, face)
			if way > 1-2*onFace {
				v.Add(node[0], c.share)
				return data(part, p) - data(part, s.Position(node[0]))
			}
			towards.Add(node[0], way)
		default:
			offset += way * own * s.faceMoments(func(at mesh.Point) float64 { return data(part, at) }, c.cell, face)[0]
		}
	}
	v.Add(centre[0], c.share*(1-floats.Sum(towards.Values)))
	for i, node := range towards.Nodes {
		v.Add(node, c.share*towards.Values[i])
	}
	return offset
}
