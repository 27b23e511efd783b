package twopoint

import (
	"context"
	"fmt"
	"math"

	"github.com/msgfem/msgfem/internal/parallel"
	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/reservoir"
	"github.com/msgfem/msgfem/solver/mesh"
)

// checkValue vets what a load puts on an active cell, which may be in a dropped cluster.
func (s *System) checkValue(cell int, v float64) error {
	switch {
	case !(math.Abs(v) <= math.MaxFloat64):
		return fmt.Errorf("is not finite in %s", reservoir.Describe(s.grid, cell))
	case v != 0 && !s.conducts(cell):
		return fmt.Errorf("is not zero in %s, which %w", reservoir.Describe(s.grid, cell), discretise.ErrIsolated)
	}
	return nil
}

// AddSource adds to dst the volume of each cell times f at its centre.
func (s *System) AddSource(dst []float64, f discretise.Source, workers int) error {
	const cellsAtOnce = 4096
	cells := s.grid.NumCells()
	return parallel.Try(context.Background(), workers, (cells+cellsAtOnce-1)/cellsAtOnce, func(_, chunk int) error {
		for cell := chunk * cellsAtOnce; cell < min(cells, (chunk+1)*cellsAtOnce); cell++ {
			if s.Void(cell) || f.Skips != nil && f.Skips(cell) {
				continue
			}
			v := f.Constant
			if f.Cells != nil {
				v += f.Cells[cell]
			}
			if f.Function != nil {
				v += f.Function(s.grid.Centre(cell))
			}
			if err := s.checkValue(cell, v); err != nil {
				return fmt.Errorf("the source %w", err)
			}
			if v != 0 {
				dst[cell] += v * s.grid.Volume(cell)
			}
		}
		return nil
	})
}

// AddVolumes adds those of the conducting cells to dst.
func (s *System) AddVolumes(dst []float64) {
	for cell := range s.grid.NumCells() {
		if s.conducts(cell) {
			dst[cell] += s.grid.Volume(cell)
		}
	}
}

// Neumann returns ∫ g over each face of a part, at its cell.
func (s *System) Neumann(part int, g func(mesh.Point) float64) (load discretise.Vector, err error) {
	side := s.sides.Parts[part].Side
	for i, f := range s.reservoir.Sides[side] {
		if int(s.faces[side][i].part) != part {
			continue
		}
		v := g(f.Centre)
		if err := s.checkValue(int(f.Cell), v); err != nil {
			return load, fmt.Errorf("the Neumann value %w", err)
		}
		if v != 0 {
			load.Add(f.Cell, v*f.Area)
		}
	}
	return load, nil
}
