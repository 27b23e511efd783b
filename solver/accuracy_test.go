package solver_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/msgfem/msgfem/internal/media"
	"github.com/msgfem/msgfem/internal/meshtest"
	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/mesh"
)

func fibres(grid *mesh.Grid, contrast float64) solver.Coefficient {
	return solver.Coefficient{Values: must(media.Fibres{Fraction: 0.08, Contrast: contrast, Seed: 1}.Values(grid.Cells()))}
}

func TestEstimateTracksTheError(t *testing.T) {
	square, cube, m := unitGrid(64, 64), unitGrid(16, 16, 16), meshtest.MixedSquare(40, 0.6, 1)
	for name, problem := range map[string]solver.Problem{
		"rough":    {Domain: square, Coefficient: rough(square, 1e6, 1)},
		"speckled": {Domain: square, Coefficient: speckled(square, 0.15, 1e6, 1), Scheme: solver.FiniteVolumes},
		"fibres":   {Domain: cube, Coefficient: fibres(cube, 1e6)},
		"mesh":     {Domain: m, Coefficient: rough(m, 1e4, 1)},
	} {
		t.Run(name, func(t *testing.T) {
			problem.Boundary = alongX
			var settings []solver.Options
			for _, tolerance := range sized([]float64{0, 1e-2, 1e-4, 1e-6, 1e-8}, []float64{1e-6}) {
				settings = append(settings, solver.Options{Subdomains: []int{12}, Tolerance: tolerance})
			}
			trials, err := solver.Sweep(t.Context(), problem, unitSource, settings)
			check(t, err)
			for i, trial := range trials {
				got, tolerance := trial.Solution, settings[i].Tolerance
				if ratio := got.ErrorEstimate / got.ReferenceError; !(ratio >= 0.1 && ratio <= 10) {
					t.Errorf("tolerance %g: after %d iterations the estimate is %.3g and the error %.3g", tolerance, got.Iterations, got.ErrorEstimate, got.ReferenceError)
				}
				if tolerance > 0 {
					atMost(t, "the error", got.ReferenceError, tolerance)
				}
			}
		})
	}
}

// A poor coarse space may cost iterations, or the tolerance, but never the truth.
func TestTooFewModesNeverConvergeFalsely(t *testing.T) {
	grid := unitGrid(40, 40)
	for seed := range sized[uint64](12, 2) {
		for _, tolerance := range []float64{1e-2, 1e-6} {
			t.Run(fmt.Sprintf("seed %d/tolerance %g", seed, tolerance), func(t *testing.T) {
				coefficient := [...]solver.Coefficient{speckled(grid, 0.15, 1e8, seed), fibres(grid, 1e8), rough(grid, 1e8, seed)}[seed%3]
				s := prepare(t, solver.Problem{Domain: grid, Coefficient: coefficient, Scheme: schemes[seed%2], Boundary: alongX}, solver.Options{
					Subdomains: []int{5, 5}, Overlap: 1, Oversampling: new(int(seed / 6)), Modes: 1 + int(seed/4), Eigen: eigensolvers[seed/2%3], Tolerance: tolerance, Reference: true,
				})
				solutions, err := s.SolveAll(t.Context(), []solver.Load{unitSource, mixedLoad, {Points: []solver.PointSource{{At: mesh.Point{0.52, 0.47}, Rate: 1}}}})
				if !errors.Is(err, solver.ErrNotConverged) {
					check(t, err)
				}
				for i, solution := range solutions {
					if solution.Converged {
						atMost(t, fmt.Sprintf("load %d: the error after %d iterations", i, solution.Iterations), solution.ReferenceError, 3*tolerance)
					} else if err == nil {
						t.Errorf("load %d fell short with no error", i)
					}
				}
			})
		}
	}
}

func TestShortfallIsReported(t *testing.T) {
	for name, limit := range map[string]solver.Options{"iteration limit": {MaxIterations: 1}, "beyond double precision": {Tolerance: 1e-20}} {
		problem, options := roughSquare(solver.FiniteElements)
		options.MaxIterations, options.Tolerance, options.Reference = limit.MaxIterations, limit.Tolerance, true
		solution, err := prepare(t, problem, options).Solve(t.Context(), mixedLoad)
		if !errors.Is(err, solver.ErrNotConverged) || solution == nil || solution.Converged {
			t.Fatalf("%s: got %v, want ErrNotConverged and a solution marked so", name, err)
		}
		atMost(t, name+": the error", solution.ReferenceError, max(10*solution.ErrorEstimate, 1e-13))
	}
}

func TestContrastAtMostDoublesTheIterations(t *testing.T) {
	if testing.Short() {
		t.Skip("two solves in 3D")
	}
	grid := unitGrid(24, 24, 24)
	iterations := func(contrast float64) float64 {
		problem := solver.Problem{Domain: grid, Coefficient: fibres(grid, contrast), Boundary: allDirichlet}
		return float64(solve(t, problem, unitSource, solver.Options{Subdomains: []int{3, 3, 3}}).Iterations)
	}
	atMost(t, "the number of iterations at contrast 1e8", iterations(1e8), 2*iterations(1e2))
}

func TestThreshold(t *testing.T) {
	problem, options := roughSquare(solver.FiniteElements)
	options.OnePass, options.Modes = true, 0
	for _, options.Eigen = range eigensolvers {
		dimension := 0
		for _, options.Threshold = range []float64{0.5, 0.1, 0.02} {
			info := prepare(t, problem, options).Info()
			widest := 0.0
			for i, space := range info.Spaces {
				widest = max(widest, space.Width)
				if n := space.Modes; n > 0 && space.Eigenvalues[n-1]*options.Threshold*options.Threshold > 1 {
					t.Errorf("%s: subdomain %d takes a function that it does not need", options.Eigen, i)
				}
			}
			atMost(t, "the largest n-width", widest, options.Threshold)
			near(t, "the bound", info.ErrorBound, 4*widest, 1e-14) // four subdomains meet at a corner
			if info.CoarseDimension <= dimension || info.BoundIsRigorous != (options.Eigen == solver.EigenPoU) {
				t.Errorf("%s: the dimension is %d after %d, and BoundIsRigorous %t", options.Eigen, info.CoarseDimension, dimension, info.BoundIsRigorous)
			}
			dimension = info.CoarseDimension
		}
		capped := options
		capped.Modes = 3
		atMost(t, "the dimension with at most 3 modes", float64(prepare(t, problem, capped).Info().CoarseDimension), 27)
	}
}

func randomDomain(random *rand.Rand) (domain mesh.Domain, subdomains []int) {
	cells := []int{12 + random.IntN(14), 12 + random.IntN(14)}
	shapes := []mesh.Shape{mesh.Triangle, mesh.Quadrilateral}
	if random.IntN(4) == 0 {
		cells, shapes = []int{6 + random.IntN(4), 4 + random.IntN(4), 1 + random.IntN(5)}, []mesh.Shape{mesh.Tetrahedron, mesh.Hexahedron}
	}
	kind := random.IntN(5)
	if kind >= 3 {
		newMesh := [...]func(mesh.Shape, []int, float64, uint64) *mesh.Mesh{meshtest.Box, meshtest.TwoPieces}[kind-3]
		return newMesh(shapes[random.IntN(2)], cells, 0.7, random.Uint64()), []int{2 + random.IntN(8)}
	}
	for _, n := range cells {
		subdomains = append(subdomains, 1+random.IntN(min(n, 6-len(cells))))
	}
	if kind == 0 {
		return gradedGrid(cells...), subdomains
	}
	return unitGrid(cells...), subdomains
}

// randomCase returns a problem of any kind, a load that it can take, and a cover.
func randomCase(seed uint64) (solver.Problem, solver.Load, solver.Options) {
	random := seeded(seed)
	domain, subdomains := randomDomain(random)
	_, onGrid := domain.(*mesh.Grid)
	problem, dim := solver.Problem{Domain: domain, Boundary: conditions{}}, domain.Dim()
	tensor := [][]float64{{1}, fullTensors[dim][:dim], fullTensors[dim]}[random.IntN(3)]
	if onGrid && len(tensor) <= dim {
		problem.Scheme = schemes[random.IntN(2)]
	}
	void := [...]float64{0, 0, 0.1, 0.35}[random.IntN(4)]
	problem.Coefficient.Components = len(tensor)
	for _, size := range rough(domain, math.Pow(10, 6*random.Float64()), seed).Values {
		if random.Float64() < void {
			size = 0
		}
		for _, v := range tensor {
			problem.Coefficient.Values = append(problem.Coefficient.Values, size*v)
		}
	}

	load := solver.Load{Boundary: data{}}
	for axis, sides := range slices.Collect(slices.Chunk(domain.BoundaryNames()[:2*dim], 2)) {
		if onGrid && random.IntN(3) == 0 {
			problem.Boundary[sides[0]], problem.Boundary[sides[1]], load.Gradient[axis] = solver.Periodic, solver.Periodic, random.NormFloat64()
			continue
		}
		for _, side := range sides {
			if random.IntN(2) == 0 {
				problem.Boundary[side], load.Boundary[side] = solver.Dirichlet, solver.Func(func(p mesh.Point) float64 { return math.Sin(3*p[0] + 2*p[1] + p[2]) })
			}
		}
	}
	// Add such sources as leave no floating or isolated piece out of balance.
	fine := must(solver.NewFineSystem(problem))
	add := func(more solver.Load) {
		if _, err := fine.RightHandSide(more); err == nil {
			load = more
		}
	}
	more := load
	more.Source = solver.Constant(100)
	add(more)
	for range 4 {
		cell, more := random.IntN(domain.NumCells()-1), load
		more.Points = append(slices.Clone(load.Points), solver.PointSource{At: domain.Centre(cell), Rate: 1}, solver.PointSource{At: domain.Centre(cell + 1), Rate: -1})
		add(more)
	}
	return problem, load, solver.Options{Subdomains: subdomains, Overlap: 1 + random.IntN(2), Oversampling: new(random.IntN(3)), Reference: true}
}

func TestOnePassErrorNeverExceedsTheBound(t *testing.T) {
	for seed := range sized[uint64](150, 25) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			problem, load, options := randomCase(seed)
			options.OnePass, options.Eigen, options.Paper = true, solver.EigenPoU, seed%5 == 0
			if options.Modes = 1 + int(seed%17); seed%2 == 0 {
				options.Modes, options.Threshold = 0, 0.02 // a bound well under 100 %
			}
			s := prepare(t, problem, options)
			const roundOff = 1e-6
			atMost(t, "the error", solveWith(t, s, load).ReferenceError, s.Info().ErrorBound+roundOff)
		})
	}
}

func TestIterationReachesTheToleranceOnAnyProblem(t *testing.T) {
	for seed := range sized[uint64](150, 25) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			problem, load, options := randomCase(1000 + seed)
			options.Eigen = eigensolvers[seed%3]
			atMost(t, "the error", solve(t, problem, load, options).ReferenceError, 2e-6)
		})
	}
}
