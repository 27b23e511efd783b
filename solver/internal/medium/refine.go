package medium

import (
	"math"
	"slices"

	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/fault"
	"github.com/msgfem/msgfem/solver/internal/memory"
	"github.com/msgfem/msgfem/solver/mesh"
)

// Refine splits each cell n ways along each axis. The medium stays the same.
func Refine(grid *mesh.Grid, c discretise.Coefficient, n int, b memory.Budget) (*mesh.Grid, discretise.Coefficient, error) {
	if n == 1 {
		return grid, c, nil
	}
	growth := math.Pow(float64(n), float64(grid.Dim()))
	if n < 1 || growth*float64(grid.NumCells()) > math.MaxInt32 {
		return nil, c, fault.Inputf("cells cannot be split %d ways: it must be at least 1, and leave at most %d cells", n, math.MaxInt32)
	}
	if bytes := int64(growth) * c.Bytes(); b.Free(bytes) < bytes {
		return nil, c, b.Refusal(bytes, "for the refined coefficient alone")
	}
	widths := make([][]float64, grid.Dim())
	for axis := range widths {
		for _, width := range grid.Widths(axis) {
			widths[axis] = append(widths[axis], slices.Repeat([]float64{width / float64(n)}, n)...)
		}
	}
	fine, err := mesh.NewUnevenGrid(widths)
	if err != nil {
		return nil, c, fault.Input(err)
	}
	if c.Labels != nil {
		c.Labels = repeatCells(c.Labels, 1, grid.Cells(), n, fine.NumCells())
	} else {
		c.Values = repeatCells(c.Values, c.Components, grid.Cells(), n, fine.NumCells())
	}
	return fine, c, nil
}

func repeatCells[T uint8 | float64](values []T, each int, cells []int, n, total int) []T {
	refined := make([]T, 0, total*each)
	for line := range total / (n * cells[0]) {
		y, z := line%(n*cells[1])/n, line/(n*cells[1])/n
		for x := range n * cells[0] {
			refined = append(refined, values[((z*cells[1]+y)*cells[0]+x/n)*each:][:each]...)
		}
	}
	return refined
}
