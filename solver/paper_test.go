package solver_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/mesh"
)

// The values in this file come from an independent implementation in SciPy and PETSc.

// paperExample is the high-contrast example of Ma, Scheichl and Dodwell.
func paperExample() (solver.Problem, solver.Load) {
	grid := unitGrid(400, 400)
	coefficient := solver.ScalarCoefficient(grid, func(p mesh.Point) float64 {
		return 1e4 - 4 + 1e4*math.Sin(math.Pi/4+math.Floor(p[0]+p[1]+1e-9)+math.Floor(40*p[0])+math.Floor(40*p[1]))
	})
	return solver.Problem{Domain: grid, Coefficient: coefficient, Boundary: alongX}, solver.Load{
		Source: solver.Func(func(p mesh.Point) float64 {
			return 1e4 * math.Exp(-10*(p[0]-0.5)*(p[0]-0.5)-10*(p[1]-0.5)*(p[1]-0.5))
		}),
		Boundary:  data{"xmin": solver.Constant(1), "xmax": solver.Constant(1), solver.Rest: solver.Constant(-1)},
		Probes:    []mesh.Point{{0.5, 0.5}},
		SkipField: true,
	}
}

func TestPaperExampleFineScaleValues(t *testing.T) {
	if testing.Short() {
		t.Skip("160,000 unknowns")
	}
	problem, load := paperExample()
	solution := solve(t, problem, load, solver.Options{Tolerance: 1e-8})
	near(t, "the energy norm", solution.EnergyNorm, 14.80543928, 1e-6)
	near(t, "u(0.5, 0.5)", solution.Probes[0], 1.10381437, 1e-6)
	near(t, "the flux on xmin", solution.Flux["xmin"], -1484.611952, 1e-6)
	near(t, "the flux on xmax", solution.Flux["xmax"], -1497.737233, 1e-6)
	near(t, "the flux on ymin", solution.Flux["ymin"], -1, 1e-12)
}

func TestPaperExampleErrorsAndEigenvalues(t *testing.T) {
	type row struct {
		oversampling int
		steklov      int // 0 for the whole harmonic space
		errors       [4]float64
	}
	table := []row{
		{10, 0, [4]float64{2.781e-1, 7.331e-2, 7.908e-3, 3.032e-3}},
		{10, 80, [4]float64{2.749e-1, 6.765e-2, 9.827e-3, 5.561e-3}},
		{0, 0, [4]float64{4.155e-1, 2.051e-1, 8.171e-2, 3.630e-2}},
		{4, 0, [4]float64{3.015e-1, 1.101e-1, 2.354e-2, 1.077e-2}},
		{12, 0, [4]float64{2.713e-1, 5.808e-2, 4.717e-3, 1.470e-3}},
		{12, 40, [4]float64{2.481e-1, 8.922e-2, 2.804e-2, 1.140e-2}},
		{12, 160, [4]float64{2.712e-1, 5.795e-2, 4.681e-3, 1.362e-3}},
	}
	var settings []solver.Options
	var want []float64
	for _, r := range sized(table, table[:1]) {
		for i, modes := range sized([]int{5, 10, 20, 30}, []int{5}) {
			options := solver.Options{Paper: true, Subdomains: []int{4, 4}, Oversampling: new(r.oversampling), Modes: modes, Steklov: r.steklov}
			if r.steklov == 0 {
				options.Eigen = solver.EigenPoU
			}
			settings, want = append(settings, options), append(want, r.errors[i])
		}
	}
	problem, load := paperExample()
	trials, err := solver.Sweep(t.Context(), problem, load, settings)
	check(t, err)
	for i, trial := range trials {
		m := trial.Info.Method
		near(t, fmt.Sprintf("the error with ℓ = %d, s = %d and %d modes", m.Oversampling, m.Steklov, m.Modes), trial.Solution.ReferenceError, want[i], 0.03)
		if m.Oversampling != 10 {
			continue
		}
		const corner, inner = 0, 5
		spaces := trial.Info.Spaces
		if m.Eigen == solver.EigenPoU {
			paperEigenvalues(t, "PoU, inner patch", spaces[inner].Eigenvalues, m.Modes, 0, 0.00949312, 0.0235003, 1.1513, 10.2005)
			paperEigenvalues(t, "PoU, corner patch", spaces[corner].Eigenvalues, m.Modes, 0.00761464, 0.0429959, 0.0632213, 15.7252, 817.177)
		} else {
			paperEigenvalues(t, "Steklov, inner patch", spaces[inner].Steklov, m.Steklov, 0, 2721.66, 2760.86, 33079.7, 98496.5)
			paperEigenvalues(t, "Steklov, corner patch", spaces[corner].Steklov, m.Steklov, 9362.4, 36284.9, 58288.1, 210898, 439718)
		}
	}
}

// paperEigenvalues takes the 1st, 2nd, 3rd, 10th and 20th.
func paperEigenvalues(t *testing.T, what string, got []float64, count int, want ...float64) {
	t.Helper()
	if len(got) != count {
		t.Fatalf("%s: %d eigenvalues, want %d", what, len(got), count)
	}
	for i, n := range []int{1, 2, 3, 10, 20} {
		if n <= count {
			near(t, fmt.Sprintf("%s: eigenvalue %d", what, n), got[n-1], want[i], 5e-5)
		}
	}
}
