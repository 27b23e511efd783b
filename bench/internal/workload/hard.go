package workload

import (
	"math"
	"math/rand/v2"

	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/mesh"
)

// The media in this file vary from each cell to the next, so that aggregates of
// cells stay small and plain multigrid degrades. All have flow from xmin to xmax.

// RandomPores has 33 % of its cells open, just above the 31 % at which they
// percolate, and finite volumes.
func RandomPores(size int) (Workload, error) {
	return withVolumes(randomCells("33 % random pores", size, twoPhases(0.33, 1, 0)))
}

// StiffCells has 30 % of its cells at 10⁸ and the rest at 1, and finite volumes.
func StiffCells(size int) (Workload, error) {
	return withVolumes(randomCells("30 % of cells at 1e8", size, twoPhases(0.3, 1e8, 1)))
}

// LogUniform has each cell log-uniform between 1 and 10⁸, and finite volumes.
func LogUniform(size int) (Workload, error) {
	return withVolumes(randomCells("log-uniform over 1e8", size, func(draw float64) float64 { return math.Pow(1e8, draw) }))
}

// Specks has 8 % of its cells at 10⁶ and the rest at 1, and Q1 elements, which
// join stiff cells at their corners too.
func Specks(size int) (Workload, error) {
	return randomCells("8 % of cells at 1e6", size, twoPhases(0.08, 1e6, 1))
}

func twoPhases(fraction, inside, outside float64) func(draw float64) float64 {
	return func(draw float64) float64 {
		if draw < fraction {
			return inside
		}
		return outside
	}
}

// randomCells gives each cell the value of a draw of its own from [0, 1).
func randomCells(name string, size int, value func(draw float64) float64) (Workload, error) {
	w, err := cube(name+",", size, func(grid *mesh.Grid) ([]float64, error) {
		random := rand.New(rand.NewPCG(1, 3))
		return solver.ScalarCoefficient(grid, func(mesh.Point) float64 { return value(random.Float64()) }).Values, nil
	})
	return flow(w.Name, w.Problem.Domain, w.Problem.Coefficient, "xmin", "xmax"), err
}
