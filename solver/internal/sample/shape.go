package sample

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/msgfem/msgfem/internal/parallel"
	"github.com/msgfem/msgfem/solver/internal/discretise/structured"
	"github.com/msgfem/msgfem/solver/mesh"
)

// Shape is what turns the energies of experiments on a sample into a coefficient.
type Shape struct {
	// Inside is the fraction of the volume that is not outside, and Porosity is the
	// fraction of that which is not void.
	Inside, Porosity float64
	// Straight is, for each axis, the fraction of the inside that lies on lines of cells
	// which run inside from end to end. It is 1 along a prism.
	Straight [3]float64
	// Root is the square root of the length over the cross-section, along each axis.
	Root [3]float64

	// The coordinate along an axis is gradient·(p − start).
	start, gradient [3]r3.Vec
}

// Along returns the linear function that rises from 0 at the centre of the low side of an axis
// to 1 at that of the high side, and is level along the other axes.
func (s *Shape) Along(axis int, p mesh.Point) float64 {
	return r3.Dot(s.gradient[axis], r3.Sub(vector(p), s.start[axis]))
}

func vector(p mesh.Point) r3.Vec { return r3.Vec{X: p[0], Y: p[1], Z: p[2]} }

// Shape measures a sample whose coefficient is checked.
func (s Sample) Shape(workers int) Shape {
	shape := Shape{Inside: 1, Straight: [3]float64{1, 1, 1}}
	grid, isGrid := s.Domain.(*mesh.Grid)
	if !isGrid {
		shape.measureSides(s.Domain.(*mesh.CornerPoint))
		shape.Porosity = s.activeFraction(workers)
		return shape
	}
	if s.Outside != nil {
		shape.measureInside(grid, s.Outside)
	}
	if shape.Inside > 0 {
		shape.Porosity = min(structured.Porosity(grid, s.Coefficient, workers)/shape.Inside, 1)
	}
	_, size := grid.Bounds()
	volume := shape.Inside
	for _, length := range size[:grid.Dim()] {
		volume *= length
	}
	for axis, length := range size[:grid.Dim()] {
		var gradient mesh.Point
		gradient[axis] = 1 / length
		shape.Root[axis], shape.gradient[axis] = length/math.Sqrt(volume), vector(gradient)
	}
	return shape
}

// gridWidths returns those of the cells, with one layer of thickness 1 in 2D.
func gridWidths(grid *mesh.Grid) [3][]float64 {
	widths := [3][]float64{2: {1}}
	for axis := range grid.Dim() {
		widths[axis] = grid.Widths(axis)
	}
	return widths
}

func (s *Shape) measureInside(grid *mesh.Grid, outside []bool) {
	w := gridWidths(grid)
	nx, ny, nz := len(w[0]), len(w[1]), len(w[2])
	// broken marks the lines along each axis that have a cell outside.
	broken := [3][]bool{make([]bool, ny*nz), make([]bool, nx*nz), make([]bool, nx*ny)}
	for cell, out := range outside {
		if x, line := cell%nx, cell/nx; out {
			broken[0][line], broken[1][x+line/ny*nx], broken[2][x+line%ny*nx] = true, true, true
		}
	}
	var all, inside float64
	var straight [3]float64
	for line := range ny * nz {
		y, z := line%ny, line/ny
		for x, out := range outside[line*nx:][:nx] {
			volume := w[0][x] * w[1][y] * w[2][z]
			if all += volume; out {
				continue
			}
			inside += volume
			for axis, isBroken := range [3]bool{broken[0][line], broken[1][x+z*nx], broken[2][x+y*nx]} {
				if !isBroken {
					straight[axis] += volume
				}
			}
		}
	}
	s.Inside = inside / all
	for axis, volume := range straight {
		s.Straight[axis] = volume / inside
	}
}

func (s Sample) activeFraction(workers int) float64 {
	const chunk = 1 << 14
	grid := s.Domain.(*mesh.CornerPoint)
	pinched, chunks := grid.Modifiers().Pinched, (grid.NumCells()+chunk-1)/chunk
	all, active := make([]float64, chunks), make([]float64, chunks)
	parallel.Chunks(workers, grid.NumCells(), chunk, func(low, high int) {
		var own, conducting float64
		for cell := low; cell < high; cell++ {
			volume := grid.Volume(cell)
			if own += volume; !s.Coefficient.Void(cell) && (pinched == nil || !pinched[cell]) {
				conducting += volume
			}
		}
		all[low/chunk], active[low/chunk] = own, conducting
	})
	return floats.Sum(active) / cmp.Or(floats.Sum(all), 1)
}

// side is the area of one side of a grid, and its centroid times that area.
type side struct {
	area   float64
	moment r3.Vec
}

// add adds the low or the high face of a cell along an axis.
func (s *side) add(corners [8]mesh.Point, axis, end int) {
	first, a, b := end<<axis, 1<<((axis+1)%3), 1<<((axis+2)%3)
	p, q, r, t := vector(corners[first]), vector(corners[first+a]), vector(corners[first+a+b]), vector(corners[first+b])
	area := r3.Norm(r3.Cross(r3.Sub(r, p), r3.Sub(t, q))) / 2
	s.area, s.moment = s.area+area, r3.Add(s.moment, r3.Scale(area/4, r3.Add(r3.Add(p, q), r3.Add(r, t))))
}

// measureSides takes the distance between the centroids of two opposite sides for the length,
// and the harmonic mean of their areas for the cross-section. Inactive cells count, as
// void does in a box.
func (s *Shape) measureSides(grid *mesh.CornerPoint) {
	cells := [3]int(grid.Cells())
	var sides [3][2]side
	for i := range 6 {
		axis, end := i/2, i%2
		u, v := (axis+1)%3, (axis+2)%3
		// Along k, a side is that of the first or the last cell of each column that is not collapsed.
		reach := [3]int{1, 1, cells[2]}[axis]
		for face := range cells[u] * cells[v] {
			var at [3]int
			at[u], at[v] = face%cells[u], face/cells[u]
			for depth := range reach {
				at[axis] = [2]int{depth, cells[axis] - 1 - depth}[end]
				if cell := flatten(at, cells); !grid.Collapsed(cell) {
					sides[axis][end].add(grid.Corners(cell), axis, end)
					break
				}
			}
		}
	}
	var spans [3]r3.Vec
	for axis, ends := range sides {
		if ends[0].area > 0 && ends[1].area > 0 {
			s.start[axis] = r3.Scale(1/ends[0].area, ends[0].moment)
			spans[axis] = r3.Sub(r3.Scale(1/ends[1].area, ends[1].moment), s.start[axis])
			s.Root[axis] = math.Sqrt(r3.Norm(spans[axis]) * (1/ends[0].area + 1/ends[1].area) / 2)
		}
	}
	for axis, span := range spans {
		normal := r3.Cross(spans[(axis+1)%3], spans[(axis+2)%3])
		if r3.Dot(normal, span) == 0 { // a wedge lacks a side
			normal = span
		}
		if s.Root[axis] > 0 {
			s.gradient[axis] = r3.Scale(1/r3.Dot(normal, span), normal)
		}
	}
}
