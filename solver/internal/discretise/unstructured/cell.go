package unstructured

import (
	"fmt"
	"math"

	"github.com/msgfem/msgfem/internal/parallel"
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
	return s.couplings[int(cell)*s.stride:][:s.stride]
}

// integrateCells sets the couplings to ∫ ∇φᵢ·A∇φⱼ.
func (s *System) integrateCells(workers int) error {
	cells := s.mesh.NumCells()
	entries := len(s.nodes)
	for cell := range int32(cells) {
		n := pairs(len(s.complex.Cells.At(cell)))
		s.stride = max(s.stride, n)
		entries += 2 * n
	}
	if entries > math.MaxInt32 {
		return fmt.Errorf("the cells' matrices have %d entries in all, which is past the limit of %d", entries, math.MaxInt32)
	}
	s.couplings = make([]float64, cells*s.stride)
	parallel.Chunks(workers, cells, cellChunk, func(low, high int) {
		var g element.Geometry
		var gradients [element.MaxCorners]element.Point
		for cell := int32(low); cell < int32(high); cell++ {
			if !s.place(&g, cell) {
				continue
			}
			a, couplings := s.coefficient.Tensor(int(cell)), s.couplingsOf(cell)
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
	})
	return nil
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
