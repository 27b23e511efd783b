package structured

import (
	"context"
	"fmt"
	"math"

	"github.com/msgfem/msgfem/internal/parallel"
	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/mesh"
)

// gauss holds the two-point rule on the unit interval.
var gauss = [2]float64{0.5 - 0.5/math.Sqrt(3), 0.5 + 0.5/math.Sqrt(3)}

// cellMoments sets m to the mean of f times the basis function of each node of a cell:
// by Gauss points for elements, the midpoint for volumes.
func (s *System) cellMoments(m *[8]float64, f func(mesh.Point) float64, c triple) {
	if s.volumes {
		m[0] = f(mesh.Point{s.centre(c, 0), s.centre(c, 1), s.centre(c, 2)})
		return
	}
	x, y, z := s.gaussPoints(c, 0), s.gaussPoints(c, 1), s.gaussPoints(c, 2)
	for k := range s.dim - 1 {
		a, b := toNodes(f(mesh.Point{x[0], y[0], z[k]}), f(mesh.Point{x[1], y[0], z[k]}))
		c, d := toNodes(f(mesh.Point{x[0], y[1], z[k]}), f(mesh.Point{x[1], y[1], z[k]}))
		m[4*k], m[4*k+2] = toNodes(a, c)
		m[4*k+1], m[4*k+3] = toNodes(b, d)
	}
	for i := 0; i < 4 && s.dim == 3; i++ {
		m[i], m[i+4] = toNodes(m[i], m[i+4])
	}
}

// faceMoments is cellMoments for a cell's face on a side.
func (s *System) faceMoments(f func(mesh.Point) float64, c triple, face side) (m [4]float64) {
	point := s.faceCentre(c, face)
	if s.volumes {
		return [4]float64{f(point)}
	}
	along := [...][2]int{{1, 2}, {0, 2}, {0, 1}}[face.axis]
	for q := range 2 * (s.dim - 1) {
		for bit, axis := range along[:s.dim-1] {
			point[axis] = s.gaussPoints(c, axis)[q>>bit&1]
		}
		m[q] = f(point)
	}
	m[0], m[1] = toNodes(m[0], m[1])
	if s.dim == 3 {
		m[2], m[3] = toNodes(m[2], m[3])
		m[0], m[2] = toNodes(m[0], m[2])
		m[1], m[3] = toNodes(m[1], m[3])
	}
	return m
}

// toNodes takes values at the Gauss points of an interval to its moments.
func toNodes(a, b float64) (low, high float64) {
	return (gauss[1]*a + gauss[0]*b) / 2, (gauss[0]*a + gauss[1]*b) / 2
}

// centre and gaussPoints give zero along the third axis of a plane.
func (s *System) centre(c triple, axis int) float64 {
	return (s.planes[axis][c[axis]] + s.planes[axis][c[axis]+1]) / 2
}

func (s *System) gaussPoints(c triple, axis int) [2]float64 {
	low, high := s.planes[axis][c[axis]], s.planes[axis][c[axis]+1]
	return [2]float64{low + (high-low)*gauss[0], low + (high-low)*gauss[1]}
}

// checkData vets what a load puts on one cell, which may be in a dropped cluster.
func (s *System) checkData(cell int, values []float64, isolated bool) error {
	for _, v := range values {
		switch {
		case !(math.Abs(v) <= math.MaxFloat64):
			return fmt.Errorf("is not finite in %s", DescribeCell(s.grid, cell))
		case v != 0 && isolated:
			return fmt.Errorf("is not zero in %s, which %w", DescribeCell(s.grid, cell), discretise.ErrIsolated)
		}
	}
	return nil
}

// AddSource adds ∫ fφ to dst.
func (s *System) AddSource(dst []float64, f discretise.Source, workers int) error {
	last := s.dim - 1
	linesPerLayer := len(s.clusters.lines) / s.cells[last]
	addLayer := func(layer int) error {
		for line := layer * linesPerLayer; line < (layer+1)*linesPerLayer; line++ {
			for _, r := range s.clusters.lines[line] {
				if err := s.addSourceOn(dst, f, line, r); err != nil {
					return err
				}
			}
		}
		return nil
	}
	// Adjacent layers share nodes: even ones first, then odd ones, then the last,
	// which on a periodic axis touches the first.
	layers := s.cells[last] - 1
	var err error
	for parity := 0; parity < 2 && err == nil; parity++ {
		err = parallel.Try(context.Background(), workers, (layers+1-parity)/2, func(_, i int) error { return addLayer(2*i + parity) })
	}
	if err == nil {
		err = addLayer(layers)
	}
	if err != nil {
		return fmt.Errorf("the source %w", err)
	}
	return nil
}

func (s *System) addSourceOn(dst []float64, f discretise.Source, line int, r run) error {
	c, isolated := triple{0, line % s.cells[1], line / s.cells[1]}, s.clusters.list[r.cluster].piece == dropped
	// The corners of a line's first cell start the lines of nodes around it.
	starts, n := s.cellNodes(c)
	share, area := 1/float64(n), s.area(c, 0)
	var m [8]float64
	for c[0] = int(r.low); c[0] < int(r.high); c[0]++ {
		cell, uniform, volume := line*s.cells[0]+c[0], f.Constant, area*s.widths[0][c[0]]
		if f.Skips != nil && f.Skips(cell) {
			continue
		}
		if f.Cells != nil {
			uniform += f.Cells[cell]
		}
		if f.Function != nil {
			s.cellMoments(&m, f.Function, c)
		}
		along, size := [2]int{c[0], wrap(c[0]+1, s.nodes[0])}, 0.0
		for i, v := range m[:n] {
			v += uniform * share
			dst[int(starts[i&^1])+along[i&1]] += volume * v
			size += math.Abs(v) * share
		}
		if isolated || !(size <= math.MaxFloat64) {
			if err := s.checkData(cell, []float64{size}, isolated); err != nil {
				return err
			}
		}
	}
	return nil
}

// Neumann returns ∫ gφ over a part of a side.
func (s *System) Neumann(part int, g func(mesh.Point) float64) (load discretise.Vector, err error) {
	s.eachFace(part, func(cell int, c triple, at side) {
		if err != nil {
			return
		}
		m := s.faceMoments(g, c, at)
		nodes, n := s.faceNodes(c, at)
		if s.volumes {
			centre, _ := s.cellNodes(c)
			nodes[0] = centre[0]
		}
		if err = s.checkData(cell, m[:n], !s.conducts(cell)); err != nil {
			err = fmt.Errorf("the Neumann value %w", err)
		}
		for i, node := range nodes[:n] {
			if m[i] != 0 {
				load.Add(node, s.area(c, at.axis)*m[i])
			}
		}
	})
	return load, err
}

// AddVolumes adds ∫ φ over the conducting cells to dst.
func (s *System) AddVolumes(dst []float64) {
	for line, runs := range s.clusters.lines {
		for _, r := range runs {
			if s.clusters.list[r.cluster].piece != dropped {
				_ = s.addSourceOn(dst, discretise.Source{Constant: 1}, line, r) // which is finite, and in no dropped cluster
			}
		}
	}
}
