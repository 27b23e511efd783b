package unstructured

import (
	"fmt"
	"math"

	"github.com/msgfem/msgfem/internal/parallel"
	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/element"
)

// pair gives the place of the coupling of two different corners in a cell's
// slot. The first n corners fill the first pairs(n) places.
var pair = func() (place [element.MaxCorners][element.MaxCorners]uint8) {
	for i := range place {
		for j := range i {
			place[i][j] = uint8(pairs(i) + j)
			place[j][i] = place[i][j]
		}
	}
	return place
}()

func pairs(corners int) int { return corners * (corners - 1) / 2 }

// couplingsOf returns the slot of a cell. The diagonal of the cell's matrix is
// what makes each row sum to zero.
func (s *System) couplingsOf(cell int32) []float64 {
	return s.couplings()[int(cell)*pairs(s.mostCorners):][:pairs(s.mostCorners)]
}

func (s *System) countCorners() error {
	entries := len(s.nodes) + len(s.links.list)
	for cell := range int32(s.mesh.NumCells()) {
		n := len(s.complex.Cells.At(cell))
		s.mostCorners = max(s.mostCorners, n)
		entries += 2 * pairs(n)
	}
	if entries > math.MaxInt32 {
		return fmt.Errorf("the cells' matrices have %d entries in all, which is past the limit of %d", entries, math.MaxInt32)
	}
	return nil
}

func (s *System) integrateCells(workers int) []float64 {
	couplings := make([]float64, s.mesh.NumCells()*pairs(s.mostCorners))
	parallel.Chunks(workers, s.mesh.NumCells(), cellChunk, func(low, high int) {
		for cell := low; cell < high; cell++ {
			if corners := s.complex.Cells.At(int32(cell)); len(corners) > 0 {
				s.integrateCell(couplings[cell*pairs(s.mostCorners):], corners, &s.coefficient, cell)
			}
		}
	})
	s.couplingBytes.Store(8 * int64(len(couplings)))
	return couplings
}

// integrateCell adds ∫ ∇φᵢ·A∇φⱼ to a slot of zeros, for a cell of c with the given corners.
func (s *System) integrateCell(couplings []float64, corners []int32, c *discretise.Coefficient, cell int) {
	if c.Dim == 3 && len(corners) == 4 && c.Components == 1 {
		s.integrateTetrahedron(couplings[:6], [4]int32(corners), c.Along(cell, 0))
		return
	}
	var g element.Geometry
	g.Place(c.Dim, corners, s.nodes)
	var gradients [element.MaxCorners]element.Point
	a := c.Tensor(cell)
	for q := range g.GradientRule {
		measure := g.Gradients(&gradients, &g.GradientRule[q])
		for i := 1; i < len(g.Corners); i++ {
			flux := times(&a, measure, gradients[i])
			for j := range i {
				couplings[pair[i][j]] += element.Dot(flux, gradients[j])
			}
		}
	}
}

// vector stays in registers, which a Point, being an array, does not.
type vector struct{ x, y, z float64 }

func (a vector) dot(b vector) float64 { return a.x*b.x + a.y*b.y + a.z*b.z }
func (a vector) cross(b vector) vector {
	return vector{a.y*b.z - a.z*b.y, a.z*b.x - a.x*b.z, a.x*b.y - a.y*b.x}
}

// integrateTetrahedron is the commonest case, written out. The gradients are the
// faces' normals over the determinant.
func (s *System) integrateTetrahedron(couplings []float64, corners [4]int32, a float64) {
	origin := &s.nodes[corners[0]]
	edge := func(i int) vector {
		p := &s.nodes[corners[i]]
		return vector{p[0] - origin[0], p[1] - origin[1], p[2] - origin[2]}
	}
	u, v, w := edge(1), edge(2), edge(3)
	n1, n2, n3 := v.cross(w), w.cross(u), u.cross(v)
	n0, scale := vector{-n1.x - n2.x - n3.x, -n1.y - n2.y - n3.y, -n1.z - n2.z - n3.z}, 1/(6*u.dot(n1))
	couplings[0], couplings[1], couplings[2] = a*(scale*n1.dot(n0)), a*(scale*n2.dot(n0)), a*(scale*n2.dot(n1))
	couplings[3], couplings[4], couplings[5] = a*(scale*n3.dot(n0)), a*(scale*n3.dot(n1)), a*(scale*n3.dot(n2))
}

// times returns scale·a·v.
func times(a *[3][3]float64, scale float64, v element.Point) element.Point {
	return element.Point{scale * element.Dot(a[0], v), scale * element.Dot(a[1], v), scale * element.Dot(a[2], v)}
}

// CellFlux returns the mean of −A∇u in each cell, three values a cell.
func (s *System) CellFlux(u []float64) []float64 {
	flux := make([]float64, 3*s.mesh.NumCells())
	for cell := range int32(s.mesh.NumCells()) {
		corners, gradients := s.complex.Cells.At(cell), s.meanGradients(cell)
		var gradient element.Point
		// Differences keep their accuracy where u is nearly constant.
		for i, node := range corners {
			gradient = element.AddScaled(gradient, u[node]-u[corners[0]], gradients[i])
		}
		if len(corners) > 0 {
			a := s.coefficient.Tensor(int(cell))
			mean := times(&a, -1, gradient)
			copy(flux[3*int(cell):], mean[:s.complex.Dim])
		}
	}
	return flux
}

// meanGradients returns the means of the gradients of a cell's basis functions.
func (s *System) meanGradients(cell int32) (means [element.MaxCorners]element.Point) {
	var g element.Geometry
	if !s.place(&g, cell) {
		return means
	}
	var gradients [element.MaxCorners]element.Point
	volume := 0.0
	for q := range g.GradientRule {
		measure := g.Gradients(&gradients, &g.GradientRule[q])
		volume += measure
		for i := range g.Corners {
			means[i] = element.AddScaled(means[i], measure, gradients[i])
		}
	}
	for i := range g.Corners {
		means[i] = element.AddScaled(element.Point{}, 1/volume, means[i])
	}
	return means
}
