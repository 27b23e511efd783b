package structured

import (
	"gonum.org/v1/gonum/floats"

	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/mesh"
)

// WithGradient returns a view of s for solutions with a mean gradient along the
// periodic axes. Nodes hold u itself; an element across the seam sees the nodes
// beyond it raised by the jump, the gradient times the period.
func (s *System) WithGradient(gradient mesh.Point) *System {
	view := *s
	for axis := range s.dim {
		view.jump[axis] = gradient[axis] * s.planes[axis][s.cells[axis]]
	}
	return &view
}

// WithJumpsTimes returns a view of s whose jumps are multiplied by a factor.
func (s *System) WithJumpsTimes(factor float64) *System {
	view := *s
	floats.Scale(factor, view.jump[:])
	return &view
}

// jumpAcross returns the jump across the seams of a set of axes.
func (s *System) jumpAcross(axes uint8) (jump float64) {
	for axis := range s.dim {
		if axes>>axis&1 == 1 {
			jump += s.jump[axis]
		}
	}
	return jump
}

// Jump implements discretise.Jumps.
func (s *System) Jump() mesh.Point { return s.jump }

// Drives implements discretise.Jumps.
func (s *System) Drives() bool {
	return s.jump[0] != 0 && s.Connects(0) || s.jump[1] != 0 && s.Connects(1) || s.jump[2] != 0 && s.Connects(2)
}

func (s *System) jumping() [3]bool { return [3]bool{s.jump[0] != 0, s.jump[1] != 0, s.jump[2] != 0} }

// eachCellNear visits the conducting cells of a box that are at most so many from
// the last, or across the seam from it, along one of some axes.
func (s *System) eachCellNear(box [3]discretise.Span, axes [3]bool, distance int, visit func(cell int, c triple)) {
	near := func(axis, t int) bool {
		return axes[axis] && (t >= s.cells[axis]-1-distance || t < distance)
	}
	var all, some []int
	for x := box[0].Low; x < box[0].High; x++ {
		if all = append(all, wrap(x, s.cells[0])); near(0, all[len(all)-1]) {
			some = append(some, all[len(all)-1])
		}
	}
	s.eachCell(layerAt(box, side{0, 0}), func(_ int, c triple) {
		along := some
		if near(1, c[1]) || near(2, c[2]) {
			along = all
		}
		for _, c[0] = range along {
			if cell := flatten(c, s.cells); s.conducts(cell) {
				visit(cell, c)
			}
		}
	})
}

// eachSeamElement visits the elements of a region that see a jump.
func (s *System) eachSeamElement(r discretise.Region, visit func(c triple, e *element)) {
	var e element
	box, ring := s.box(r), s.window(r).Ring
	s.eachCellNear(box, s.jumping(), 0, func(cell int, c triple) {
		s.eachElement(cell, c, &e, func(e *element) {
			leaves := s.volumes && !ring[e.axis] && c[e.axis] == wrap(box[e.axis].High-1, s.cells[e.axis])
			if e.crossed[e.size-1] != 0 && !leaves {
				visit(c, e)
			}
		})
	})
}

// SeamForces implements discretise.Jumps.
func (s *System) SeamForces(wanted func(node int32) bool, u func(node int32) float64) (_ discretise.Vector, through mesh.Point) {
	besideSeam := func(node int32) bool {
		for axis, t := range unflatten(int(node), s.nodes) {
			if s.sides.Periodic[axis] && (t == 0 || t == s.nodes[axis]-1) {
				return wanted(node)
			}
		}
		return false
	}
	var forces discretise.Sums
	var e element
	addElement := func(e *element) {
		var values [8]float64
		known := false
		for i, node := range e.nodes[:e.size] {
			if !besideSeam(node) {
				continue
			}
			for j := 0; j < e.size && !known; j++ {
				values[j] = u(e.nodes[j])
			}
			force := 0.0
			for j := range e.size {
				force += e.matrix[i][j] * ((values[j] - values[i]) + (s.jumpAcross(e.crossed[j]) - s.jumpAcross(e.crossed[i])))
			}
			forces.Add(node, force)
			for axis := range s.dim {
				through[axis] += force * float64(e.crossed[i]>>axis&1)
			}
			known = true
		}
	}
	s.eachCellNear(s.Whole().Box, s.sides.Periodic, 1, func(cell int, c triple) {
		// A link between volumes takes the cell in the next layer too.
		next := c
		if last := s.dim - 1; s.sides.Periodic[last] || c[last]+1 < s.cells[last] {
			next[last] = wrap(c[last]+1, s.cells[last])
		}
		if s.coefficient.Holds(cell) && s.coefficient.Holds(flatten(next, s.cells)) {
			s.eachElement(cell, c, &e, addElement)
		}
	})
	for _, twin := range s.twins.list {
		if besideSeam(twin.host) {
			forces.Add(twin.host, twin.weight*(u(twin.host)-u(twin.node)))
		}
	}
	return forces.Vector, through
}

// JumpLoad returns the load that the jumps put on a region's nodes.
func (s *System) JumpLoad(r discretise.Region) (load discretise.Vector) {
	s.eachSeamElement(r, func(_ triple, e *element) {
		for i, node := range e.nodes[:e.size] {
			force := 0.0
			for j := range e.size {
				force += e.matrix[i][j] * s.jumpAcross(e.crossed[j])
			}
			load.Add(node, -force)
		}
	})
	return load
}

// JumpIntegral returns what the jumps add to ∫ u, at nodes of the pieces concerned.
func (s *System) JumpIntegral() (integral discretise.Vector) {
	if !s.volumes {
		s.eachCellNear(s.Whole().Box, s.jumping(), 0, func(_ int, c triple) {
			nodes, _ := s.cellNodes(c)
			integral.Add(nodes[0], s.volume(c)*s.jumpAcross(s.seamsAfter(c))/2)
		})
	}
	return integral
}
