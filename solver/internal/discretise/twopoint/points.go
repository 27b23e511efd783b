package twopoint

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/element"
	"github.com/msgfem/msgfem/solver/internal/reservoir"
	"github.com/msgfem/msgfem/solver/mesh"
)

// onFace is the share of a cell's width within which a point counts as on its face.
const onFace = 1e-9

// touch is a cell that a point lies in or on.
type touch struct {
	cell int
	// on marks the faces that the point lies on.
	on    [6]bool
	share float64
}

// touch returns where a point lies in a cell, and whether it does.
func (s *System) touch(cell int, p mesh.Point) (t touch, inside bool) {
	var g element.Geometry
	corners := s.grid.Corners(cell)
	g.Place(3, []int32{0, 1, 3, 2, 4, 5, 7, 6}, corners[:])
	sample, inside := g.Find(p)
	for axis, local := range sample.At {
		t.on[2*axis], t.on[2*axis+1] = local < onFace, local > 1-onFace
	}
	t.cell = cell
	return t, inside
}

// around returns the cells that a point lies in or on, given one that it is in or beside.
// Across a fault they may be in any layer.
func (s *System) around(cell int, p mesh.Point) (touches []touch) {
	home, inside := s.touch(cell, p)
	if inside && home.on == [6]bool{} {
		return []touch{home}
	}
	i, j := cell%s.cells[0], cell/s.cells[0]%s.cells[1]
	for y := max(j-1, 0); y < min(j+2, s.cells[1]); y++ {
		for x := max(i-1, 0); x < min(i+2, s.cells[0]); x++ {
			for other := x + y*s.strides[1]; other < s.grid.NumCells(); other += s.strides[2] {
				if s.grid.Collapsed(other) {
					continue
				}
				if t, inside := s.touch(other, p); inside {
					touches = append(touches, t)
				}
			}
		}
	}
	if touches == nil {
		return []touch{home}
	}
	return touches
}

// touching returns the conducting cells at a point. They share it by the conductances of
// their faces through it.
func (s *System) touching(p mesh.Point) (touches []touch, err error) {
	cell, ok := s.grid.Locate(p)
	if !ok {
		return nil, discretise.ErrOutside
	}
	err, total := discretise.ErrVoid, 0.0
	for _, t := range s.around(cell, p) {
		if !s.conducts(t.cell) {
			if !s.Void(t.cell) {
				err = discretise.ErrIsolated
			}
			continue
		}
		for side, f := range reservoir.Faces(s.grid, &s.coefficient, t.cell) {
			if t.on[side] {
				t.share += f.Conductance
			}
		}
		touches, total = append(touches, t), total+t.share
	}
	if touches == nil {
		return nil, err
	}
	for i := range touches {
		if touches[i].share /= total; total == 0 {
			touches[i].share = 1 / float64(len(touches))
		}
	}
	return touches, nil
}

// Interpolation returns the cells' shares of a point source.
func (s *System) Interpolation(p mesh.Point) (v discretise.Vector, err error) {
	touches, err := s.touching(p)
	for _, t := range touches {
		v.Add(int32(t.cell), t.share)
	}
	return v, err
}

// Probe returns u at a point as a sum over nodes, plus an offset from the data on the parts
// of the boundary.
func (s *System) Probe(p mesh.Point, data func(part int, at mesh.Point) float64) (v discretise.Vector, offset float64, err error) {
	touches, err := s.touching(p)
	for _, t := range touches {
		own, more := s.probeCell(t, p, data)
		for i, node := range own.Nodes {
			v.Add(node, t.share*own.Values[i])
		}
		offset += t.share * more
	}
	return v, offset, err
}

// probeCell goes from the centre towards the nearer face along each axis, with the slope
// that the flux through that face gives.
func (s *System) probeCell(t touch, p mesh.Point, data func(int, mesh.Point) float64) (v discretise.Vector, offset float64) {
	faces, arms := reservoir.Faces(s.grid, &s.coefficient, t.cell), s.arms(t.cell)
	for axis := range arms {
		// Cramer's rule gives the multiples of the arms that lead to p.
		replaced := arms
		replaced[axis] = element.Sub(p, s.grid.Centre(t.cell))
		way, side := element.Determinant(replaced)/element.Determinant(arms), 2*axis+1
		if way < 0 {
			way, side = -way, 2*axis
		}
		half := faces[side].Conductance
		if half == 0 || s.conditions.Holds(t.cell) {
			continue
		}
		through := s.linksThrough(t.cell, side)
		if f, outer := s.faceOf(t.cell, side); outer {
			switch part, node := int(f.part), s.twinNode(int(f.twin)); {
			case s.sides.Parts[part].Condition == discretise.Neumann:
				offset += way * data(part, faces[side].Centre) * faces[side].Area / half
			case s.sides.Parts[part].Condition == discretise.Dirichlet && t.on[side]:
				return discretise.Vector{Nodes: []int32{node}, Values: []float64{1}}, data(part, p) - data(part, s.Position(node))
			case f.twin != none:
				through.Add(node, s.twins[f.twin].conductance)
			}
		}
		// Multipliers may make links stronger than the half cell, but u on a face stays between its sides.
		scale := way / math.Max(half, floats.Sum(through.Values))
		for i, node := range through.Nodes {
			v.Add(node, scale*through.Values[i])
		}
	}
	v.Add(int32(t.cell), 1-floats.Sum(v.Values))
	return v, offset
}

// linksThrough returns the cells that one is linked to through a face, and the conductances.
func (s *System) linksThrough(cell, side int) (v discretise.Vector) {
	next, stride := s.reservoir.Next[side/2], s.strides[side/2]
	if side%2 == 1 && next[cell] > 0 {
		v.Add(int32(cell+stride), next[cell])
	} else if side%2 == 0 && cell >= stride && next[cell-stride] > 0 {
		v.Add(int32(cell-stride), next[cell-stride])
	}
	for _, l := range s.reservoir.Others {
		if int(l.A) == cell && int(l.Side) == side {
			v.Add(l.B, l.Conductance)
		} else if int(l.B) == cell && int(l.Side) == side^1 {
			v.Add(l.A, l.Conductance)
		}
	}
	return v
}
