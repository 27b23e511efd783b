package solver_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/msgfem/msgfem/internal/meshtest"
	"github.com/msgfem/msgfem/native"
	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/mesh"
)

func TestUnitsDoNotMatter(t *testing.T) {
	for _, eigen := range eigensolvers {
		for _, onePass := range []bool{true, false} {
			t.Run(fmt.Sprintf("%s/one pass %t", eigen, onePass), func(t *testing.T) {
				in := func(unit float64) *solver.Solution {
					problem, options := roughSquare(solver.FiniteElements)
					problem.Coefficient, options.Eigen, options.OnePass = scaled(problem.Coefficient, unit), eigen, onePass
					return solve(t, problem, solver.Load{
						Source: solver.Constant(50 * unit), Boundary: data{"xmin": solver.Constant(1), "ymax": solver.Constant(-9 * unit)},
					}, options)
				}
				want := in(1)
				for _, unit := range []float64{1e-20, 1e20} {
					got := in(unit)
					sameValues(t, "U", got.U, want.U, 1e-7)
					near(t, "the flux", got.Flux["xmin"]/unit, want.Flux["xmin"], 1e-7)
					atMost(t, "the number of iterations", float64(got.Iterations), float64(want.Iterations+1))
				}
			})
		}
	}
}

func TestWorkersDoNotMatter(t *testing.T) {
	onGrid, _ := roughSquare(solver.FiniteElements)
	m := meshtest.MixedSquare(20, 0.5, 1)
	for _, problem := range []solver.Problem{onGrid, {Domain: m, Coefficient: rough(m, 1e3, 1), Boundary: alongX}} {
		for _, eigen := range eigensolvers {
			options := solver.Options{Subdomains: []int{9}, Oversampling: new(1), Modes: 5, Eigen: eigen, Workers: 1}
			want := solve(t, problem, mixedLoad, options)
			options.Workers = 2
			sameSolution(t, solve(t, problem, mixedLoad, options), want, 1e-11)
		}
	}
}

func TestConstantSolution(t *testing.T) {
	for _, scheme := range schemes {
		for _, level := range []float64{0, 0.1, -1e9} {
			problem, options := roughSquare(scheme)
			options.Reference, options.OnePass = true, level < 0
			solution := solve(t, problem, solver.Load{Boundary: data{"xmin": solver.Constant(level), "xmax": solver.Constant(level)}}, options)
			sameValues(t, "U", solution.U, slices.Repeat([]float64{level}, len(solution.U)), 1e-14)
			sameValues(t, "the energy, errors and flux", []float64{solution.EnergyNorm, solution.ErrorEstimate, solution.ReferenceError, solution.Flux["xmin"]}, make([]float64, 4), 0)
		}
	}
}

func TestAwkwardSizes(t *testing.T) {
	for name, c := range map[string]struct {
		cells   []int
		options solver.Options
	}{
		"defaults":                     {[]int{23, 17}, solver.Options{}},
		"no oversampling":              {[]int{23, 17}, solver.Options{Subdomains: []int{3, 2}, Oversampling: new(0)}},
		"one subdomain":                {[]int{9, 7, 5}, solver.Options{Subdomains: []int{1}}},
		"counts that do not divide":    {[]int{11, 7, 5}, solver.Options{Subdomains: []int{3, 2, 2}, Overlap: 1, Oversampling: new(0), Modes: 4}},
		"one-cell subdomains":          {[]int{7, 6}, solver.Options{Subdomains: []int{7, 6}, Overlap: 1, Oversampling: new(0)}},
		"one-cell subdomains in 3D":    {[]int{4, 3, 3}, solver.Options{Subdomains: []int{4, 3, 3}, Overlap: 1, Oversampling: new(0)}},
		"a line of cells":              {[]int{40, 1}, solver.Options{Subdomains: []int{5, 1}}},
		"a sheet of cells":             {[]int{12, 1, 12}, solver.Options{Subdomains: []int{3, 1, 2}}},
		"one cell between the sides":   {[]int{1, 20}, solver.Options{Subdomains: []int{1, 4}}},
		"one cell":                     {[]int{1, 1, 1}, solver.Options{}},
		"more modes than a patch has":  {[]int{16, 16}, solver.Options{Subdomains: []int{4, 4}, Overlap: 1, Oversampling: new(1), Modes: 200}},
		"overlap wider than the cores": {[]int{16, 12}, solver.Options{Subdomains: []int{5, 4}, Overlap: 5, Oversampling: new(1)}},
		"patches that are the domain":  {[]int{8, 8}, solver.Options{Subdomains: []int{2, 2}, Oversampling: new(50)}},
	} {
		for _, scheme := range schemes {
			for _, eigen := range eigensolvers {
				t.Run(fmt.Sprintf("%s/%s/%s", name, scheme, eigen), func(t *testing.T) {
					grid, options := unitGrid(c.cells...), c.options
					problem := solver.Problem{Domain: grid, Coefficient: rough(grid, 1e4, 4), Scheme: scheme, Boundary: alongX}
					options.Eigen, options.Reference = eigen, true
					atMost(t, "the error", solve(t, problem, mixedLoad, options).ReferenceError, 2e-6)
					if eigen == solver.EigenPoU {
						options.OnePass = true
						s := prepare(t, problem, options)
						atMost(t, "the one-pass error", solveWith(t, s, mixedLoad).ReferenceError, s.Info().ErrorBound+1e-6)
					}
				})
			}
		}
	}
}

func TestNoUnknowns(t *testing.T) {
	grid := unitGrid(1, 3)
	s := prepare(t, solver.Problem{Domain: grid, Coefficient: uniform(grid, 4), Boundary: alongX}, solver.Options{Reference: true})
	solution := solveWith(t, s, solver.Load{Boundary: data{"xmax": solver.Constant(1)}})
	sameValues(t, "the unknowns, energy norm and flux", []float64{float64(s.Info().Unknowns), solution.EnergyNorm, solution.Flux["xmax"]}, []float64{0, 2, 4}, 1e-14)

	for _, boundary := range []conditions{alongX, nil} {
		void := solve(t, solver.Problem{Domain: grid, Coefficient: uniform(grid, 0), Boundary: boundary}, mixedLoad, solver.Options{Reference: true})
		if void.EnergyNorm != 0 || slices.ContainsFunc(void.U, func(u float64) bool { return !math.IsNaN(u) }) {
			t.Errorf("in void, the energy norm is %g and U is %v", void.EnergyNorm, void.U)
		}
	}
}

func TestFluxesBalanceTheSources(t *testing.T) {
	load := mixedLoad
	load.Points = []solver.PointSource{{At: mesh.Point{0.4, 0.4}, Rate: 2}, {At: mesh.Point{0.001, 0.7}, Rate: -0.25}}
	for _, scheme := range schemes {
		for _, tolerance := range []float64{0, 1e-2, 1e-8} {
			problem, options := roughSquare(scheme)
			options.Tolerance, options.OnePass = tolerance, tolerance == 0
			total := 0.0
			for _, flux := range solve(t, problem, load, options).Flux {
				total += flux
			}
			near(t, "the sum of the fluxes", total, -(1.5 + 2 - 0.25), 1e-11)
		}
	}
}

// aloneInProcess reports whether the test has a process to itself. If not, it runs
// the test in one, since a budget and a peak are those of a whole process.
func aloneInProcess(t *testing.T) bool {
	const marker = "MSGFEM_TEST_ALONE"
	if os.Getenv(marker) != "" {
		return true
	}
	child := exec.CommandContext(t.Context(), must(os.Executable()), "-test.run=^"+t.Name()+"$", "-test.v")
	child.Env = append(os.Environ(), marker+"=1")
	output, err := child.CombinedOutput()
	if err != nil || !strings.Contains(string(output), "--- PASS: "+t.Name()) {
		t.Errorf("%v\n%s", err, output)
	}
	return false
}

func TestPrepareAndCloseDoNotGrowTheProcess(t *testing.T) {
	grid := unitGrid(12, 12)
	problem := solver.Problem{Domain: grid, Coefficient: rough(grid, 10, 1), Boundary: alongX}
	usage := func(cycles int) (bytes int64, handles int) {
		for i := range cycles {
			s := must(solver.Prepare(t.Context(), problem, solver.Options{Subdomains: []int{2, 1}, Oversampling: new(0), Modes: 2, Eigen: eigensolvers[i%3], Reference: true}))
			solveWith(t, s, mixedLoad)
			check(t, s.Close())
		}
		native.ReleaseMemory()
		files, _ := os.ReadDir("/dev/fd")
		return native.ResidentMemory(), len(files) + runtime.NumGoroutine()
	}
	if testing.Short() {
		t.Skip("a thousand cycles")
	}
	// The kernel goes on filling the huge pages that earlier tests asked for.
	if !aloneInProcess(t) {
		return
	}
	bytes, handles := usage(100)
	bytesAfter, handlesAfter := usage(1000)
	atMost(t, "the growth in bytes", float64(bytesAfter-bytes), 4<<20)
	atMost(t, "the growth in files and goroutines", float64(handlesAfter-handles), 2)
}

func TestClosedSolver(t *testing.T) {
	problem, options := roughSquare(solver.FiniteElements)
	s := prepare(t, problem, options) // which closes it a second time
	check(t, s.Close())
	if _, err := s.Solve(t.Context(), unitSource); !errors.Is(err, solver.ErrClosed) {
		t.Errorf("Solve: got %v, want ErrClosed", err)
	}
	if err := s.Update(t.Context(), problem.Coefficient); !errors.Is(err, solver.ErrClosed) {
		t.Errorf("Update: got %v, want ErrClosed", err)
	}
}

func TestSolverKeepsNothingOfTheCaller(t *testing.T) {
	problem, options := roughSquare(solver.FiniteElements)
	want := solve(t, problem, mixedLoad, options)
	s := prepare(t, problem, options)
	clear(problem.Coefficient.Values)
	var group sync.WaitGroup
	for range 3 {
		group.Go(func() { sameSolution(t, must(s.Solve(t.Context(), mixedLoad)), want, 1e-12) })
	}
	group.Wait()
}

func TestCancellation(t *testing.T) {
	for _, eigen := range eigensolvers {
		for _, phase := range []solver.Phase{solver.PhaseLocal, solver.PhaseCoarse, solver.PhaseSolve} {
			t.Run(fmt.Sprintf("%s/%s", eigen, phase), func(t *testing.T) {
				ctx, cancel := context.WithCancel(t.Context())
				defer cancel()
				problem, options := roughSquare(solver.FiniteElements)
				options.Eigen = eigen
				want := solve(t, problem, mixedLoad, options)
				options.Progress = func(p solver.Progress) {
					if p.Phase == phase {
						cancel()
					}
				}
				s, err := solver.Prepare(ctx, problem, options)
				if phase == solver.PhaseSolve {
					check(t, err)
					_, err = s.Solve(ctx, mixedLoad)
					sameSolution(t, solveWith(t, s, mixedLoad), want, 1e-12)
					check(t, s.Close())
				}
				if !errors.Is(err, context.Canceled) {
					t.Errorf("got %v, want context.Canceled", err)
				}
			})
		}
	}
}

func TestProgress(t *testing.T) {
	problem, options := roughSquare(solver.FiniteElements)
	var phases []solver.Phase
	last := map[solver.Phase]solver.Progress{}
	options.Reference, options.Progress = true, func(p solver.Progress) {
		if before, seen := last[p.Phase]; seen && p.Done <= before.Done {
			t.Errorf("%+v follows %+v", p, before)
		}
		phases, last[p.Phase] = append(phases, p.Phase), p
	}
	solution := solve(t, problem, mixedLoad, options)
	if want := []solver.Phase{solver.PhaseLocal, solver.PhaseCoarse, solver.PhaseSolve, solver.PhaseReference}; !slices.Equal(slices.Compact(phases), want) {
		t.Errorf("the phases are %v, want %v", phases, want)
	}
	if p := last[solver.PhaseLocal]; p.Done != 9 || p.Total != 9 {
		t.Errorf("the local phase ends with %+v", p)
	}
	if p := last[solver.PhaseSolve]; p.Done != solution.Iterations || p.Estimate != solution.ErrorEstimate {
		t.Errorf("the solve ends with %+v, and the solution has %d iterations and the estimate %g", p, solution.Iterations, solution.ErrorEstimate)
	}
}

func TestTakingEverySteklovFunctionLeavesAWidth(t *testing.T) {
	grid := unitGrid(40, 40)
	problem := solver.Problem{Domain: grid, Coefficient: rough(grid, 10, 1), Boundary: alongX}
	s := prepare(t, problem, solver.Options{OnePass: true, Subdomains: []int{3, 3}, Steklov: 6, Reference: true})
	atMost(t, "the error", solveWith(t, s, unitSource).ReferenceError, s.Info().ErrorBound)
}

func TestThinLayersGetColumnsAndFewModes(t *testing.T) {
	grid := must(mesh.NewGrid([]int{18, 18, 40}, []float64{100, 100, 1}))
	problem := solver.Problem{Domain: grid, Coefficient: rough(grid, 10, 1), Boundary: alongX}
	s := prepare(t, problem, solver.Options{Coarsen: new(0), Reference: true})
	atMost(t, "the error", solveWith(t, s, unitSource).ReferenceError, 1e-6)
	// A cut across the layers would need a mode for each of the 19×19 lines of nodes.
	if info := s.Info(); info.Subdomains == 1 || info.CoarseDimension > 100 {
		t.Errorf("%v subdomains have %d modes in all", info.Method.Subdomains, info.CoarseDimension)
	}
}
