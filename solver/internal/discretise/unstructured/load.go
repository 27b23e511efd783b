package unstructured

import (
	"context"
	"fmt"
	"math"

	"github.com/msgfem/msgfem/internal/parallel"
	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/element"
	"github.com/msgfem/msgfem/solver/mesh"
)

// moments holds ∫ fφ over one element, for the basis function of each corner.
type moments [element.MaxCorners]float64

// integrate returns the moments of constant + f, where f may be nil.
func integrate(g *element.Geometry, constant float64, f func(mesh.Point) float64) (m moments) {
	measure := 0.0
	for q := range g.Gauss {
		sample := &g.Gauss[q]
		if q == 0 || !g.Simplex {
			measure = g.Measure(sample)
		}
		value := constant
		if f != nil {
			value += f(g.Position(sample))
		}
		for i := range g.Corners {
			m[i] += value * measure * sample.Values[i]
		}
	}
	return m
}

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }

// integrateOne returns ∫ φ for each node.
func (s *System) integrateOne() []float64 {
	loads := make([]float64, len(s.nodes))
	var g element.Geometry
	for cell := range int32(s.mesh.NumCells()) {
		if s.place(&g, cell) {
			s.scatter(loads, cell, new(integrate(&g, 1, nil)))
		}
	}
	return loads
}

func (s *System) scatter(dst []float64, cell int32, m *moments) {
	for i, node := range s.complex.Cells.At(cell) {
		dst[node] += m[i]
	}
}

// AddSource adds ∫ fφ to dst, by a rule that is exact for linear f.
func (s *System) AddSource(dst []float64, f discretise.Source, workers int) error {
	cells := s.mesh.NumCells()
	if f.Cells != nil && len(f.Cells) != cells {
		return fmt.Errorf("the source has %d values; expected one for each of %d cells", len(f.Cells), cells)
	}
	if !finite(f.Constant) {
		return fmt.Errorf("the source %g is not finite", f.Constant)
	}
	if f.Constant != 0 && f.Skips == nil {
		for node, load := range s.unitLoads() {
			dst[node] += f.Constant * load
		}
		f.Constant = 0
	}
	if f.Constant == 0 && f.Function == nil && f.Cells == nil {
		return nil
	}
	// Workers integrate a batch of cells, which is then added up in order, so
	// that the sums do not depend on the workers.
	batch := make([]moments, min(cells, 16*cellChunk))
	for first := 0; first < cells; first += len(batch) {
		n := min(len(batch), cells-first)
		err := parallel.Try(context.Background(), workers, (n+cellChunk-1)/cellChunk, func(_, chunk int) error {
			low := chunk * cellChunk
			return s.integrateSource(batch[low:min(n, low+cellChunk)], int32(first+low), f)
		})
		if err != nil {
			return err
		}
		for i := range n {
			s.scatter(dst, int32(first+i), &batch[i])
		}
	}
	return nil
}

// integrateSource sets dst to the moments of f on the cells from first onwards.
func (s *System) integrateSource(dst []moments, first int32, f discretise.Source) error {
	clear(dst)
	var g element.Geometry
	for i := range dst {
		cell, value := first+int32(i), f.Constant
		if f.Cells != nil {
			value += f.Cells[cell]
		}
		if value == 0 && f.Function == nil || f.Skips != nil && f.Skips(int(cell)) || !s.place(&g, cell) {
			continue
		}
		// Every Gauss point contributes to every moment.
		if dst[i] = integrate(&g, value, f.Function); !finite(dst[i][0]) {
			return fmt.Errorf("the source is not finite in cell %d, at %s", cell, s.describe(g.Position(&g.Centre)))
		}
	}
	return nil
}

// Neumann returns ∫ gφ over a part of the boundary.
func (s *System) Neumann(part int, g func(mesh.Point) float64) (discretise.Vector, error) {
	load := s.integrateOverPart(part, g)
	for i, value := range load.Values {
		if !finite(value) {
			return discretise.Vector{}, fmt.Errorf("the Neumann data on %q are not finite near %s",
				s.topology.Parts[part].Name, s.describe(s.nodes[load.Nodes[i]]))
		}
	}
	return load, nil
}

func (s *System) integrateOverPart(part int, f func(mesh.Point) float64) (load discretise.Vector) {
	var g element.Geometry
	for _, face := range s.parts[part].faces {
		g.Place(s.complex.Dim-1, face.corners, s.nodes)
		m := integrate(&g, 0, f)
		for i, node := range face.corners {
			load.Add(node, face.share*m[i])
		}
	}
	return load
}
