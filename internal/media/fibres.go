// Package media generates the random coefficients of the examples and the
// benchmarks. A medium depends only on its parameters and its seed.
package media

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
)

// The shape of a fibre, in cells.
const (
	fibreThickness = 2
	shortestFibre  = 12
	longestFibre   = 40
)

// maxValues bounds the size of a medium, far above real use.
const maxValues = math.MaxInt32

// Fibres is a matrix of coefficient 1 that holds straight fibres along the
// axes, 2 cells thick and 12 to 40 long. They may cross, and the sides of the
// grid cut them.
type Fibres struct {
	// Fraction is the share of the cells in fibres, which the last fibre may
	// overshoot. Zero means 0.08.
	Fraction float64
	// Contrast is the coefficient of the fibres. Zero means 1e6.
	Contrast float64
	Seed     uint64
	// Period, unless it is zero, makes the medium repeat after so many cells
	// along every axis. Fibres then wrap around the unit cell.
	Period int
}

// Values returns the coefficient on a grid with the given number of cells along
// each of two or three axes, with x running fastest.
func (f Fibres) Values(cells []int) ([]float64, error) {
	fraction, contrast := cmp.Or(f.Fraction, 0.08), cmp.Or(f.Contrast, 1e6)
	grid, err := newBox(cells)
	switch {
	case err != nil:
		return nil, fmt.Errorf("fibres: cells: %w", err)
	case !(fraction > 0 && fraction < 1):
		return nil, fmt.Errorf("fibres: fraction is %g; want a number between 0 and 1", fraction)
	case !(contrast > 0) || math.IsInf(contrast, 0):
		return nil, fmt.Errorf("fibres: contrast is %g; want a positive, finite number", contrast)
	case f.Period < 0:
		return nil, fmt.Errorf("fibres: period is %d; want a number of cells, or 0 for none", f.Period)
	}

	unit := grid
	if f.Period > 0 {
		if longest := max(grid[0], grid[1], grid[2]); f.Period > longest {
			return nil, fmt.Errorf("fibres: period is %d, but the grid is only %d cells long", f.Period, longest)
		}
		if unit, err = newBox([]int{f.Period, f.Period, f.Period}[:len(cells)]); err != nil {
			return nil, fmt.Errorf("fibres: period: %w", err)
		}
	}
	inFibre := f.scatter(unit, len(cells), fraction)

	values := make([]float64, 0, grid.size())
	for z := range grid[2] {
		for y := range grid[1] {
			for x := range grid[0] {
				value := 1.0
				if inFibre[unit.wrappedIndex(x, y, z)] {
					value = contrast
				}
				values = append(values, value)
			}
		}
	}
	return values, nil
}

// scatter marks fibres in the unit cell until they fill the fraction. Every
// cell is as likely to be hit as any other, so the loop ends on any box.
func (f Fibres) scatter(unit box, dim int, fraction float64) []bool {
	random := rand.New(rand.NewPCG(f.Seed, 0))
	inFibre := make([]bool, unit.size())
	for missing := int(math.Ceil(fraction * float64(len(inFibre)))); missing > 0; {
		low, high := f.place(random, unit, dim)
		for z := low[2]; z < high[2]; z++ {
			for y := low[1]; y < high[1]; y++ {
				for x := low[0]; x < high[0]; x++ {
					if cell := unit.wrappedIndex(x, y, z); !inFibre[cell] {
						inFibre[cell] = true
						missing--
					}
				}
			}
		}
	}
	return inFibre
}

// place draws the range of cells of one fibre. Only a periodic one may reach
// past the unit cell.
func (f Fibres) place(random *rand.Rand, unit box, dim int) (low, high [3]int) {
	extent := [3]int{fibreThickness, fibreThickness, fibreThickness}
	along := random.IntN(dim)
	extent[along] = shortestFibre + random.IntN(longestFibre-shortestFibre+1)
	high = [3]int{1, 1, 1}
	for axis := range dim {
		if f.Period > 0 {
			low[axis] = random.IntN(unit[axis])
			high[axis] = low[axis] + extent[axis]
			continue
		}
		end := 1 + random.IntN(unit[axis]+extent[axis]-1)
		low[axis], high[axis] = max(end-extent[axis], 0), min(end, unit[axis])
	}
	return low, high
}
