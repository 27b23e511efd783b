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

// noAxis stands for a whole cell where a face's axis is expected.
const noAxis = -1

// moments returns the mean of f times the basis function of each node of a cell,
// or of its face on a side: by Gauss points for elements, the midpoint for volumes.
func (s *System) moments(f func(mesh.Point) float64, c triple, face side) (m [8]float64) {
	var along [3]int // the axes that the cell or face extends along
	var point mesh.Point
	n := 0
	for axis := range s.dim {
		if axis == face.axis {
			point[axis] = s.planes[axis][c[axis]+face.end]
			continue
		}
		point[axis] = s.planes[axis][c[axis]] + s.widths[axis][c[axis]]/2
		along[n] = axis
		n++
	}
	if s.volumes {
		return [8]float64{f(point)}
	}
	for q := range 1 << n {
		for bit, axis := range along[:n] {
			point[axis] = s.planes[axis][c[axis]] + s.widths[axis][c[axis]]*gauss[q>>bit&1]
		}
		m[q] = f(point)
	}
	// From points to nodes, one axis at a time.
	for bit := 1; bit < 1<<n; bit *= 2 {
		for q := range 1 << n {
			if q&bit == 0 {
				m[q], m[q+bit] = (gauss[1]*m[q]+gauss[0]*m[q+bit])/2, (gauss[0]*m[q]+gauss[1]*m[q+bit])/2
			}
		}
	}
	return m
}

// checkData vets what a load puts on one cell.
func (s *System) checkData(cell int, values []float64) error {
	for _, v := range values {
		switch {
		case math.IsNaN(v) || math.IsInf(v, 0):
			return fmt.Errorf("is not finite in %s", DescribeCell(s.grid, cell))
		case v != 0 && s.clusters.isDropped(cell):
			return fmt.Errorf("is not zero in %s, which %w", DescribeCell(s.grid, cell), discretise.ErrIsolated)
		}
	}
	return nil
}

// AddSource adds ∫ fφ to dst.
func (s *System) AddSource(dst []float64, f discretise.Source, workers int) error {
	last := s.dim - 1
	addLayer := func(layer int) (err error) {
		box := s.Whole().Box
		box[last] = discretise.Span{Low: layer, High: layer + 1}
		s.eachCell(box, func(cell int, c triple) {
			if err != nil || s.coefficient.Void(cell) {
				return
			}
			var m [8]float64
			if f.Function != nil {
				m = s.moments(f.Function, c, side{axis: noAxis})
			}
			nodes, n := s.cellNodes(c)
			uniform, volume := f.Constant, s.volume(c)
			if f.Cells != nil {
				uniform += f.Cells[cell]
			}
			uniform /= float64(n)
			for i, node := range nodes[:n] {
				m[i] += uniform
				dst[node] += volume * m[i]
			}
			err = s.checkData(cell, m[:n])
		})
		return err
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

// Neumann returns ∫ gφ over a side.
func (s *System) Neumann(part int, g func(mesh.Point) float64) (load discretise.Vector, err error) {
	at := s.partSides[part]
	s.eachCell(layerAt(s.Whole().Box, at), func(cell int, c triple) {
		if err != nil || s.coefficient.Void(cell) {
			return
		}
		m := s.moments(g, c, at)
		nodes, n := s.faceNodes(c, at)
		if s.volumes {
			centre, _ := s.cellNodes(c)
			nodes[0] = centre[0]
		}
		if err = s.checkData(cell, m[:n]); err != nil {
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

// find returns a conducting cell that holds a point, and the point's position in
// it, from 0 to 1 along each axis.
func (s *System) find(p mesh.Point) (c triple, local mesh.Point, err error) {
	home, ok := s.grid.Locate(p)
	if !ok {
		return c, local, discretise.ErrOutside
	}
	err = discretise.ErrVoid
	// A point on a cell's low faces is also in the cells behind them.
	const onFace = 1e-9
	for back := range 1 << s.dim {
		c, ok = unflatten(home, s.cells), true
		for axis := range s.dim {
			local[axis] = min(max((p[axis]-s.planes[axis][c[axis]])/s.widths[axis][c[axis]], 0), 1)
			if back>>axis&1 == 1 {
				ok = ok && local[axis] < onFace && c[axis] > 0
				c[axis], local[axis] = c[axis]-1, 1
			}
		}
		if cell := flatten(c, s.cells); ok && s.conducts(cell) {
			return c, local, nil
		} else if ok && s.clusters.isDropped(cell) {
			err = discretise.ErrIsolated
		}
	}
	return c, local, err
}

// Interpolation returns the basis functions' values at a point. Finite volumes
// are constant on each cell.
func (s *System) Interpolation(p mesh.Point) (v discretise.Vector, err error) {
	c, local, err := s.find(p)
	if err != nil {
		return v, err
	}
	nodes, n := s.cellNodes(c)
	for corner, node := range nodes[:n] {
		weight := 1.0
		for axis := 0; 1<<axis < n; axis++ {
			weight *= [2]float64{1 - local[axis], local[axis]}[corner>>axis&1]
		}
		if weight != 0 {
			v.Add(node, weight)
		}
	}
	return v, nil
}

// AddVolumes adds ∫ φ over the conducting cells to dst.
func (s *System) AddVolumes(dst []float64) {
	s.eachCell(s.Whole().Box, func(cell int, c triple) {
		nodes, n := s.cellNodes(c)
		for i := 0; i < n && s.conducts(cell); i++ {
			dst[nodes[i]] += s.volume(c) / float64(n)
		}
	})
}
