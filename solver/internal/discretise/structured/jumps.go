package structured

import (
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

// jumpAcross returns the jump across the seams of a set of axes.
func (s *System) jumpAcross(axes uint8) (jump float64) {
	for axis := range s.dim {
		if axes>>axis&1 == 1 {
			jump += s.jump[axis]
		}
	}
	return jump
}

// eachSeamElement visits the elements of a region that see a jump.
func (s *System) eachSeamElement(r discretise.Region, visit func(c triple, e *element)) {
	var e element
	box, ring := s.box(r), s.window(r).Ring
	s.eachCell(box, func(cell int, c triple) {
		onSeam := false
		for axis, jump := range s.jump {
			onSeam = onSeam || jump != 0 && c[axis]+1 == s.cells[axis]
		}
		if !onSeam || !s.conducts(cell) {
			return
		}
		s.eachElement(cell, c, &e, func(e *element) {
			leaves := s.volumes && !ring[e.axis] && c[e.axis] == wrap(box[e.axis].High-1, s.cells[e.axis])
			if e.crossed[e.size-1] != 0 && !leaves {
				visit(c, e)
			}
		})
	})
}

// JumpLoad returns the load that the jumps put on a region's nodes, and the energy
// that they have there with all nodes at zero.
func (s *System) JumpLoad(r discretise.Region) (load discretise.Vector, energy float64) {
	s.eachSeamElement(r, func(_ triple, e *element) {
		for i, node := range e.nodes[:e.size] {
			force := 0.0
			for j := range e.size {
				force += e.matrix[i][j] * s.jumpAcross(e.crossed[j])
			}
			load.Add(node, -force)
			energy += force * s.jumpAcross(e.crossed[i])
		}
	})
	return load, energy
}

// JumpIntegral returns what the jumps add to ∫ u, at nodes of the pieces concerned.
func (s *System) JumpIntegral() (integral discretise.Vector) {
	if !s.volumes {
		s.eachSeamElement(s.Whole(), func(c triple, e *element) {
			integral.Add(e.nodes[0], s.volume(c)*s.jumpAcross(e.crossed[e.size-1])/2)
		})
	}
	return integral
}

// JumpAt returns what the jumps add to u at a point in a conducting cell.
func (s *System) JumpAt(p mesh.Point) (jump float64) {
	c, local, err := s.find(p)
	for axis := 0; axis < s.dim && err == nil && !s.volumes; axis++ {
		if c[axis]+1 == s.cells[axis] {
			jump += local[axis] * s.jump[axis]
		}
	}
	return jump
}
