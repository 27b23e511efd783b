package structured

import (
	"github.com/msgfem/msgfem/internal/parallel"
	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/mesh"
)

// Porosity returns the fraction of a grid's volume in which a checked coefficient is
// not void.
func Porosity(grid *mesh.Grid, c discretise.Coefficient, workers int) float64 {
	widths, heights, depths := grid.Widths(0), grid.Widths(1), []float64{1}
	if grid.Dim() == 3 {
		depths = grid.Widths(2)
	}
	layers := make([][2]float64, len(depths))
	parallel.Each(workers, len(depths), func(_, z int) {
		values, length := make([]float64, len(widths)), 0.0
		for _, width := range widths {
			length += width
		}
		for y, height := range heights {
			c.Strengths(values, (z*len(heights)+y)*len(widths))
			conducting := 0.0
			for x, v := range values {
				if v > 0 {
					conducting += widths[x]
				}
			}
			layers[z][0], layers[z][1] = layers[z][0]+conducting*height, layers[z][1]+length*height
		}
	})
	var conducting, all float64
	for z, layer := range layers {
		conducting, all = conducting+layer[0]*depths[z], all+layer[1]*depths[z]
	}
	return conducting / all
}
