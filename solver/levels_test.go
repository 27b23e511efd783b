package solver_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/msgfem/msgfem/internal/meshtest"
	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/mesh"
)

func TestCheapLevelsReachTheToleranceOnAnyProblem(t *testing.T) {
	for seed := range sized[uint64](200, 25) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			problem, load, options := randomCase(3000 + seed)
			if options.Coarsen = new(1 + int(seed%3)); seed%2 == 0 {
				options = solver.Options{Coarsen: options.Coarsen, Reference: true}
			} else {
				options.Eigen = eigensolvers[seed/2%3]
			}
			s := prepare(t, problem, options)
			atMost(t, "the error", solveWith(t, s, load).ReferenceError, 1e-6)
			if info := s.Info(); info.Method.Coarsen != len(info.Levels)-1 || info.Levels[0] != info.Unknowns || info.Method.Coarsen > *options.Coarsen {
				t.Errorf("%d levels were asked for, and %d made, of %v unknowns", *options.Coarsen, info.Method.Coarsen, info.Levels)
			}
		})
	}
}

// tiledCases are large enough for several tiles and for levels by default.
func tiledCases() map[string]struct {
	problem solver.Problem
	load    solver.Load
} {
	square, cube, flat := unitGrid(83, 70), unitGrid(19, 21, 26), must(mesh.NewGrid([]int{17, 18, 40}, []float64{0.1, 0.1, 0.01}))
	graded, m := gradedGrid(21, 18, 17), meshtest.MixedSquare(sized(135, 70), 0.5, 1)
	driven := solver.Load{Boundary: data{"xmin": solver.Constant(1)}, CellFlux: true}
	withFlux, periodic := mixedLoad, solver.Load{Gradient: mesh.Point{1, -2, 0.5}, Probes: mixedLoad.Probes, CellFlux: true}
	withFlux.CellFlux = true
	pair := solver.Load{Points: []solver.PointSource{{At: mesh.Point{0.2, 0.3}, Rate: 1}, {At: mesh.Point{0.8, 0.6}, Rate: -1}}}
	const fv = solver.FiniteVolumes
	return map[string]struct {
		problem solver.Problem
		load    solver.Load
	}{
		"square":            {solver.Problem{Domain: square, Coefficient: rough(square, 1e4, 1), Boundary: alongX}, withFlux},
		"pure Neumann":      {solver.Problem{Domain: square, Coefficient: speckled(square, 0.2, 1e5, 1), Scheme: fv}, pair},
		"fibres":            {solver.Problem{Domain: cube, Coefficient: fibres(cube, 1e6), Boundary: allDirichlet}, withFlux},
		"fibres of 1e11":    {solver.Problem{Domain: cube, Coefficient: fibres(cube, 1e11), Boundary: alongX, Scheme: fv}, unitSource},
		"pores":             {solver.Problem{Domain: cube, Coefficient: speckled(cube, 0.5, 0, 1), Boundary: alongX, Scheme: fv}, driven},
		"periodic pores":    {solver.Problem{Domain: cube, Coefficient: speckled(cube, 0.4, 0, 1), Boundary: allPeriodic, Scheme: fv}, periodic},
		"periodic elements": {solver.Problem{Domain: cube, Coefficient: rough(cube, 1e3, 1), Boundary: allPeriodic}, periodic},
		"thin layers":       {solver.Problem{Domain: flat, Coefficient: rough(flat, 10, 1), Boundary: alongX}, driven},
		"graded tensor":     {solver.Problem{Domain: graded, Coefficient: uniform(graded, fullTensors[3]...), Boundary: alongX}, withFlux},
		"mesh":              {solver.Problem{Domain: m, Coefficient: speckled(m, 0.1, 1e4, 1), Boundary: alongX}, withFlux},
	}
}

func TestCheapLevelsAreTheDefaultAndAgreeWithNone(t *testing.T) {
	for name, c := range tiledCases() {
		t.Run(name, func(t *testing.T) {
			s := prepare(t, c.problem, solver.Options{Reference: true, Workers: 1})
			got := solveWith(t, s, c.load)
			atMost(t, "the error", got.ReferenceError, 1e-6)
			if info := s.Info(); info.Method.Coarsen == 0 || info.Levels[1] > info.Levels[0]/3 || got.Iterations > 45 {
				t.Errorf("the levels are %v, and took %d iterations", info.Levels, got.Iterations)
			}
			sameSolution(t, solve(t, c.problem, c.load, solver.Options{Workers: 3}), got, 0)
			if !testing.Short() && name != "fibres of 1e11" {
				tight := solve(t, c.problem, c.load, solver.Options{Tolerance: 1e-9})
				sameSolution(t, tight, solve(t, c.problem, c.load, solver.Options{Coarsen: new(0), Tolerance: 1e-9}), 1e-6)
			}
		})
	}
}

func TestRanksAgreeUnderCheapLevels(t *testing.T) {
	for name, c := range tiledCases() {
		if name == "fibres of 1e11" || testing.Short() && name != "periodic pores" && name != "mesh" {
			continue
		}
		t.Run(name, func(t *testing.T) {
			numbersOnly := c.load
			numbersOnly.SkipField, numbersOnly.CellFlux = true, false
			options := solver.Options{Tolerance: 1e-10}
			if len(name)%2 == 0 {
				options.Coarsen, options.Subdomains = new(1), []int{6}
			}
			ranksAgree(t, c.problem, []solver.Load{numbersOnly, c.load}, options, new(changedNear(c.problem, 0.5, 0.4, 50)))
		})
	}
	for seed := range sized[uint64](40, 5) {
		problem, load, options := randomCase(4000 + seed)
		options.Coarsen = new(1 + int(seed%2))
		for _, solution := range onRanks(t, 2+int(seed/2%2), options, func(options solver.Options) (*solver.Solution, error) {
			return solve(t, problem, load, options), nil
		}) {
			atMost(t, fmt.Sprint("the error with seed ", seed), solution.ReferenceError, 1e-6)
		}
	}
}

func TestRankHoldsOnlyItsPart(t *testing.T) {
	grid := must(mesh.NewGrid([]int{24, 16, 224}, nil))
	problem := solver.Problem{Domain: grid, Coefficient: rough(grid, 10, 1), Boundary: alongX, Scheme: solver.FiniteVolumes}
	problem.Coefficient.Values = slices.Repeat(problem.Coefficient.Values, 3)
	problem.Coefficient.Components = 3
	whole := prepare(t, problem, solver.Options{}).Info().Memory
	for _, part := range onRanks(t, 4, solver.Options{}, func(options solver.Options) (solver.MemoryUse, error) {
		return prepare(t, problem, options).Info().Memory, nil
	}) {
		atMost(t, "a rank's share of the problem", float64(part.Problem)/float64(whole.Problem), 0.4)
		atMost(t, "a rank's share of the levels", float64(part.Levels)/float64(whole.Levels), 0.33)
		atMost(t, "a rank's share of the vectors", float64(part.Vectors)/float64(whole.Vectors), 0.33)
	}
}

func TestUpscalingAgreesAtEveryDepth(t *testing.T) {
	grid := unitGrid(17, 14, 24)
	coefficient := speckled(grid, 0.3, 0, 1)
	for _, sides := range sized(allSides, allSides[2:]) {
		run := func(method solver.Options) (*solver.Upscaled, error) {
			return solver.Upscale(t.Context(), grid, coefficient, solver.UpscaleOptions{Sides: sides, Method: method})
		}
		want := must(run(solver.Options{Coarsen: new(0)}))
		for _, got := range append(onRanks(t, 3, solver.Options{Coarsen: new(2)}, run), must(run(solver.Options{}))) {
			for i, e := range got.Schemes {
				sameValues(t, "the values", axisValues(e), axisValues(want.Schemes[i]), 1e-10)
				sameValues(t, "the tensor", slices.Concat(e.Tensor...), slices.Concat(want.Schemes[i].Tensor...), 1e-10)
			}
		}
	}
}

func TestOptionsAboutLocalSpacesMeanNoCheapLevels(t *testing.T) {
	problem := tiledCases()["square"].problem
	for name, options := range map[string]solver.Options{
		"one pass": {OnePass: true, Eigen: solver.EigenBlock}, "subdomains": {Subdomains: []int{4}}, "overlap": {Overlap: 1}, "oversampling": {Oversampling: new(0)},
		"modes": {Modes: 9}, "threshold": {Threshold: 0.5}, "steklov": {Steklov: 8}, "basis": {BasisDir: t.TempDir()},
	} {
		if info := prepare(t, problem, options).Info(); info.Method.Coarsen != 0 {
			t.Errorf("%s: the levels are %v", name, info.Levels)
		}
	}
	s := prepare(t, problem, solver.Options{Coarsen: new(1), Subdomains: []int{3, 2}, Modes: 5, OnePass: true, Reference: true})
	info := s.Info()
	if info.Method.Coarsen != 1 || info.Subdomains != 6 || info.CoarseDimension != 30 || info.Method.OnePass || info.BoundIsRigorous {
		t.Errorf("the last level has %d subdomains and %d functions, by %+v", info.Subdomains, info.CoarseDimension, info.Method)
	}
	atMost(t, "the error", solveWith(t, s, mixedLoad).ReferenceError, 1e-6)
}

func TestSubdomainsOfTheLastLevelCoverTheCells(t *testing.T) {
	for _, name := range []string{"pores", "mesh"} {
		problem := tiledCases()[name].problem
		s := prepare(t, problem, solver.Options{Coarsen: new(1), Subdomains: []int{4}})
		counts := map[int32]int{}
		for cell, subdomain := range s.SubdomainOfCells() {
			if counts[subdomain]++; (subdomain < 0) != (problem.Coefficient.Values[cell] == 0) {
				t.Fatalf("%s: cell %d is in subdomain %d", name, cell, subdomain)
			}
		}
		for subdomain := range int32(4) {
			near(t, name+": a subdomain's cells", float64(counts[subdomain]), float64(problem.Domain.NumCells()-counts[-1])/4, 0.3)
		}
	}
}

func TestUpdateUnderCheapLevelsKeepsFarSpaces(t *testing.T) {
	grid := unitGrid(96, 96)
	problem := solver.Problem{Domain: grid, Coefficient: rough(grid, 100, 1), Boundary: alongX}
	options := solver.Options{Coarsen: new(1), Subdomains: []int{4, 4}}
	s := prepare(t, problem, options)
	solveWith(t, s, mixedLoad)
	problem.Coefficient.Values[95*96+95] *= 1.01
	check(t, s.Update(t.Context(), problem.Coefficient))
	atMost(t, "the number of spaces computed again", float64(s.Info().Computed), 4)
	sameSolution(t, solveWith(t, s, mixedLoad), solve(t, problem, mixedLoad, options), 0)
}

// Strong diagonal anisotropy on a grid gives links that nearly cancel, which defeats aggregation.
func skewed() solver.Problem {
	grid := unitGrid(90, 90)
	c, s := math.Cos(0.4), math.Sin(0.4)
	const weak = 1e-5
	return solver.Problem{Domain: grid, Coefficient: uniform(grid, c*c+weak*s*s, s*s+weak*c*c, (1-weak)*c*s), Boundary: conditions{"xmin": solver.Dirichlet}}
}

func TestPoorProgressRecoversWithFewerLevels(t *testing.T) {
	s := prepare(t, skewed(), solver.Options{Reference: true})
	depth := s.Info().Method.Coarsen
	fixed, err := prepare(t, skewed(), solver.Options{Coarsen: &depth}).Solve(t.Context(), unitSource)
	if !errors.Is(err, solver.ErrNotConverged) {
		check(t, err)
	}
	got := solveWith(t, s, unitSource)
	if now := s.Info().Method.Coarsen; now >= depth || got.Iterations > fixed.Iterations/2 {
		t.Errorf("the depth went from %d to %d, in %d iterations against %d", depth, now, got.Iterations, fixed.Iterations)
	}
	atMost(t, "the error", got.ReferenceError, 1e-6)
	ranksAgree(t, skewed(), []solver.Load{unitSource, mixedLoad}, solver.Options{Tolerance: 1e-9}, nil)
}

func TestManyLoadsTakeNoCheapLevels(t *testing.T) {
	problem := tiledCases()["square"].problem
	if info := prepare(t, problem, solver.Options{Loads: 10000}).Info(); info.Method.Coarsen != 0 {
		t.Errorf("for many loads the levels are %v", info.Levels)
	}
	// A caller who does not say so gets there after the first.
	s, loads := prepare(t, problem, solver.Options{Reference: true}), wells(sized(60, 40), 2)
	for i, solution := range must(s.SolveAll(t.Context(), loads)) {
		atMost(t, fmt.Sprint("the error of load ", i), solution.ReferenceError, 1e-6)
	}
	if info := s.Info(); info.Method.Coarsen != 0 {
		t.Errorf("after many loads the levels are %v", info.Levels)
	}
}

func TestCheapLevelsReportProgressAndStop(t *testing.T) {
	c := tiledCases()["fibres"]
	for _, phase := range []solver.Phase{solver.PhaseLevels, solver.PhaseSolve} {
		ctx, cancel := context.WithCancel(t.Context())
		s, err := solver.Prepare(ctx, c.problem, solver.Options{Progress: func(p solver.Progress) {
			if p.Phase == phase {
				cancel()
			}
		}})
		if err == nil {
			_, err = s.Solve(ctx, c.load)
			sameSolution(t, solveWith(t, s, c.load), solve(t, c.problem, c.load, solver.Options{}), 0)
			check(t, s.Close())
		}
		if cancel(); !errors.Is(err, context.Canceled) {
			t.Errorf("cancelling in the phase %q gave %v", phase, err)
		}
	}
}

func TestUnitsDoNotMatterToCheapLevels(t *testing.T) {
	c := tiledCases()["pores"]
	want := solve(t, c.problem, c.load, solver.Options{})
	for _, factor := range []float64{0x1p-200, 0x1p200} {
		problem := c.problem
		problem.Coefficient = scaled(problem.Coefficient, factor)
		sameValues(t, "U", solve(t, problem, c.load, solver.Options{}).U, want.U, 1e-12)
	}
}

func TestLabelsStandForTheirValues(t *testing.T) {
	grid, random := unitGrid(20, 18, 12), seeded(1)
	labelled := solver.Coefficient{Components: 3, Values: []float64{0, 0, 0, 1, 2, 3, -1, -1, -1, 50, 50, 7}}
	plain := solver.Coefficient{Components: 3}
	for cell := range grid.NumCells() {
		labelled.Labels = append(labelled.Labels, []uint8{0, 1, 1, 3}[random.IntN(4)])
		plain.Values = append(plain.Values, labelled.Cell(cell)...)
	}
	load := solver.Load{Boundary: data{"xmin": solver.Constant(1)}, CellFlux: true}
	for depth := range 2 {
		problem, options := solver.Problem{Domain: grid, Coefficient: labelled, Boundary: alongX}, solver.Options{Coarsen: &depth}
		got := solve(t, problem, load, options)
		problem.Coefficient = plain
		sameSolution(t, got, solve(t, problem, load, options), 0)
	}
	for label, want := range map[uint8]string{2: "[-1 -1 -1] in cell [3 0 0]", 4: "label of cell [3 0 0]"} {
		labelled.Labels[3] = label
		_, err := solver.Prepare(t.Context(), solver.Problem{Domain: grid, Coefficient: labelled}, solver.Options{})
		if !errors.Is(err, solver.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error about %s", err, want)
		}
	}
}
