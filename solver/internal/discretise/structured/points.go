package structured

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/mesh"
)

// onFace is the share of a cell's width within which a point counts as on its face.
const onFace = 1e-9

// touch is a conducting cell that a point lies in or on.
type touch struct {
	cell triple
	// local is the point's position in the cell, from 0 to 1 along each axis.
	local mesh.Point
	// turns counts the periods that the cell lies before the point, along each axis.
	turns triple
	share float64
}

// touching returns the touches of a point, inside the grid and across its seams.
func (s *System) touching(p mesh.Point) (touches []touch, err error) {
	cell, ok := s.grid.Locate(p)
	if !ok {
		return nil, discretise.ErrOutside
	}
	home := touch{cell: unflatten(cell, s.cells)}
	for axis, c := range home.cell[:s.dim] {
		home.local[axis] = min(max((p[axis]-s.planes[axis][c])/s.widths[axis][c], 0), 1)
	}
	all := []touch{home}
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
			touches = append(touches, c)
		} else if s.clusterOf(cell) != nil {
			err = discretise.ErrIsolated
		}
	}
	if touches == nil {
		return nil, err
	}
	return s.shareOut(touches), nil
}

// shareOut gives volumes their shares of a point, by the conductance of their faces
// through it. Elements are continuous, so one of them will do.
func (s *System) shareOut(touches []touch) []touch {
	if !s.volumes || len(touches) == 1 {
		touches[0].share = 1
		return touches[:1]
	}
	total := 0.0
	for i := range touches {
		c := &touches[i]
		for axis, t := range c.local[:s.dim] {
			if min(t, 1-t) < onFace {
				c.share += s.area(c.cell, axis) / s.halfResistance(c.cell, axis)
			}
		}
		total += c.share
	}
	for i := range touches {
		if touches[i].share /= total; total == 0 { // no cell conducts towards the point
			touches[i].share = 1 / float64(len(touches))
		}
	}
	return touches
}

// halfResistance returns that from a volume's centre to a face, for a unit of area.
func (s *System) halfResistance(c triple, axis int) float64 {
	return s.widths[axis][c[axis]] / 2 / math.Abs(s.coefficient.Along(flatten(c, s.cells), axis)) // −0 is no conductor either
}

// Interpolation returns the nodes' shares of a point source. With volumes, this rank must
// hold the whole coefficient.
func (s *System) Interpolation(p mesh.Point) (v discretise.Vector, err error) {
	touches, err := s.touching(p)
	for _, c := range touches {
		s.addCorners(&v, c)
	}
	return v, err
}

func (s *System) addCorners(v *discretise.Vector, c touch) {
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
	touches, err := s.touching(p)
	for _, c := range touches {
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
func (s *System) probeVolume(v *discretise.Vector, c touch, p mesh.Point, data func(int, mesh.Point) float64) (offset float64) {
	cell := flatten(c.cell, s.cells)
	centre, _ := s.cellNodes(c.cell)
	var towards discretise.Vector
	for axis, t := range c.local[:s.dim] {
		face, way := side{axis, int(math.Round(t))}, math.Abs(2*t-1)
		next, own := c.cell, s.halfResistance(c.cell, axis)
		if math.IsInf(own, 1) || s.conditions.Holds(cell) {
			continue
		}
		next[axis] += 2*face.end - 1
		turns := (next[axis] - wrap(next[axis], s.cells[axis])) / s.cells[axis]
		if next[axis] = wrap(next[axis], s.cells[axis]); turns == 0 || s.sides.Periodic[axis] {
			other := flatten(next, s.cells)
			if weight := way * own / (own + s.halfResistance(next, axis) + s.contact(cell, other)); weight > 0 && s.conducts(other) {
				node, _ := s.cellNodes(next)
				towards.Add(node[0], weight)
				offset += weight * float64(turns) * s.jump[axis]
			}
			continue
		}
		part := s.partAt(c.cell, face)
		switch node, conductance := s.behindFace(c.cell, face, part); {
		case s.boundary.Parts[part].Condition == discretise.Neumann:
			offset += way * own * data(part, s.faceCentre(c.cell, face))
		case s.boundary.Parts[part].Condition == discretise.Dirichlet && way > 1-2*onFace:
			v.Add(node, c.share)
			return data(part, p) - data(part, s.Position(node))
		case conductance > 0:
			towards.Add(node, way*own*conductance/s.area(c.cell, axis))
		}
	}
	v.Add(centre[0], c.share*(1-floats.Sum(towards.Values)))
	for i, node := range towards.Nodes {
		v.Add(node, c.share*towards.Values[i])
	}
	return offset
}

// behindFace returns the fixed node that a volume is linked to through a face on a part, and
// the link's conductance, which is zero if there is none.
func (s *System) behindFace(c triple, at side, part int) (node int32, conductance float64) {
	if s.sides.Dirichlet[at.axis][at.end] {
		frame, _ := s.faceNodes(c, at)
		return frame[0], s.area(c, at.axis) / s.halfResistance(c, at.axis)
	}
	centre, _ := s.cellNodes(c)
	for _, twin := range s.twins.of(centre[0], centre[0]+1) {
		if int(twin.part) == part {
			return twin.node, twin.weight
		}
	}
	return 0, 0
}
