package solver_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/mesh"
)

func TestProbesOfVolumesAreExactOnLayers(t *testing.T) {
	// A unit flux crosses two layers, of 4 and 1.
	grid := unitGrid(10, 10)
	exact := func(p mesh.Point) float64 { return min(p[0], 0.5)/4 + max(p[0]-0.5, 0) }
	problem := solver.Problem{Domain: grid, Scheme: solver.FiniteVolumes, Coefficient: layered(grid, 0, func(layer int) float64 { return []float64{4, 1}[layer/5] })}
	probes, random := []mesh.Point{{1, 0.5}, {0, 0.5}, {0.5, 0.5}, {0.33, 0.5}, {0, 0}, {1, 1}}, seeded(1)
	for range 50 {
		probes = append(probes, mesh.Point{random.Float64(), random.Float64()})
	}
	for name, c := range map[string]struct {
		conditions
		solver.Load
	}{
		"Neumann":   {conditions{"xmin": solver.Dirichlet}, solver.Load{Boundary: data{"xmax": solver.Constant(1)}}},
		"Dirichlet": {allDirichlet, solver.Load{Boundary: data{solver.Rest: solver.Func(exact)}}},
		"periodic":  {allPeriodic, solver.Load{Gradient: mesh.Point{exact(mesh.Point{1})}}},
	} {
		problem.Boundary, c.Probes = c.conditions, probes
		got := solve(t, problem, c.Load, solver.Options{Tolerance: 1e-12}).Probes
		for i, at := range probes {
			if gap := got[i] - got[1] - exact(at); !(math.Abs(gap) < 1e-11) || name != "periodic" && got[1] != 0 {
				t.Errorf("%s: u%v is %g, want %g", name, at, got[i], exact(at))
			}
		}
	}
}

func TestElectrodesOnTheGroundFeedTheGround(t *testing.T) {
	// Cells widen away from the array, so that the ground is nearly a half-space.
	var outwards []float64
	for i := range 11 {
		outwards = append(outwards, math.Pow(1.4, float64(i+1)))
	}
	inwards := slices.Clone(outwards)
	slices.Reverse(inwards)
	margin := floats.Sum(outwards)
	graded := func(n int) []float64 { return slices.Concat(inwards, slices.Repeat([]float64{1}, n), outwards) }
	grid := must(mesh.NewUnevenGrid([][]float64{graded(28), graded(4), graded(4)}))
	at := func(x float64) mesh.Point { return mesh.Point{margin + 2 + x, margin + 2, margin + 2} }
	load := solver.Load{Points: []solver.PointSource{{At: at(0), Rate: 1}, {At: at(24), Rate: -1}}, Probes: []mesh.Point{at(8), at(16)}}
	var differences []float64
	for _, up := range []float64{1, -1} {
		a := solver.ScalarCoefficient(grid, func(p mesh.Point) float64 {
			if up*(p[2]-margin-2) > 0 {
				return 1e-8
			}
			return 0.01
		})
		u := solve(t, solver.Problem{Domain: grid, Coefficient: a, Scheme: solver.FiniteVolumes}, load, solver.Options{Tolerance: 1e-8}).Probes
		differences = append(differences, u[0]-u[1])
	}
	near(t, "the voltage of a Wenner array", differences[0], 100/(2*math.Pi*8), 0.03)
	near(t, "the voltage upside down", differences[1], differences[0], 1e-6)
}

func TestCallerMayReuseItsProbes(t *testing.T) {
	grid := unitGrid(12, 12)
	s := prepare(t, solver.Problem{Domain: grid, Coefficient: uniform(grid, 1), Boundary: allPeriodic}, solver.Options{})
	places, probes := []float64{0.99, 0.5, 0.95, 0.1}, make([]mesh.Point, 1)
	check(t, s.SolveEach(t.Context(), len(places), func(i int) (solver.Load, error) {
		probes[0] = mesh.Point{places[i], 0.5}
		return solver.Load{Gradient: mesh.Point{100}, Probes: probes}, nil
	}, func(i int, got *solver.Solution) error {
		near(t, "the probe", got.Probes[0]+50, 100*places[i], 1e-6)
		return nil
	}))
}
