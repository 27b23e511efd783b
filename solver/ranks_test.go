package solver_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/msgfem/msgfem/internal/meshtest"
	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/internal/ranks/rankstest"
	"github.com/msgfem/msgfem/solver/mesh"
)

// onRanks returns what each of several ranks makes of the same call.
func onRanks[T any](t *testing.T, size int, options solver.Options, do func(solver.Options) (T, error)) []T {
	t.Helper()
	results := make([]T, size)
	check(t, errors.Join(rankstest.Run(size, func(link *rankstest.Link) (err error) {
		own := options
		own.Ranks = link
		results[link.Rank()], err = do(own)
		return err
	})...))
	return results
}

// ranksAgree compares 2 and 3 ranks with one. They solve, update if there is a
// new coefficient, and solve again.
func ranksAgree(t *testing.T, problem solver.Problem, loads []solver.Load, options solver.Options, update *solver.Coefficient) {
	run := func(options solver.Options) (solutions []*solver.Solution, err error) {
		s, err := solver.Prepare(t.Context(), problem, options)
		if err != nil {
			return nil, err
		}
		defer func() { err = errors.Join(err, s.Close()) }()
		if solutions, err = s.SolveAll(t.Context(), loads); err != nil || update == nil {
			return solutions, err
		}
		if err := s.Update(t.Context(), *update); err != nil {
			return nil, err
		}
		more, err := s.SolveAll(t.Context(), loads)
		return append(solutions, more...), err
	}
	want := must(run(options))
	for _, size := range []int{2, 3} {
		results := onRanks(t, size, options, run)
		for i, first := range results[0] {
			sameSolution(t, first, want[i], 1e-7)
			sameValues(t, "CellFlux", first.CellFlux, want[i].CellFlux, 1e-6)
			for _, others := range results[1:] {
				if sameNumbers(t, others[i], first, 0); others[i].U != nil || others[i].Iterations != first.Iterations {
					t.Errorf("a rank has %d values after %d iterations, and the first took %d", len(others[i].U), others[i].Iterations, first.Iterations)
				}
			}
		}
	}
}

func TestRanksAgreeWithOneProcess(t *testing.T) {
	square, cube, m := unitGrid(24, 20), unitGrid(9, 8, 7), meshtest.MixedSquare(18, 0.5, 1)
	withFlux, numbersOnly := mixedLoad, mixedLoad
	withFlux.CellFlux, numbersOnly.SkipField, numbersOnly.Source = true, true, nil
	driven := []solver.Load{withFlux, numbersOnly, {Boundary: data{"xmin": solver.Constant(1)}}}
	periodic := []solver.Load{{Gradient: mesh.Point{1, -2}, Probes: mixedLoad.Probes, CellFlux: true}}
	for name, c := range map[string]struct {
		problem    solver.Problem
		loads      []solver.Load
		subdomains int
	}{
		"square":             {solver.Problem{Domain: square, Coefficient: rough(square, 1e3, 1), Boundary: alongX}, driven, 12},
		"cube":               {solver.Problem{Domain: cube, Coefficient: rough(cube, 1e3, 1), Boundary: alongX, Scheme: solver.FiniteVolumes}, driven, 8},
		"periodic":           {solver.Problem{Domain: square, Coefficient: rough(square, 1e3, 1), Boundary: allPeriodic}, periodic, 12},
		"periodic with void": {solver.Problem{Domain: square, Coefficient: speckled(square, 0.25, 0, 1), Boundary: allPeriodic, Scheme: solver.FiniteVolumes}, periodic, 12},
		"void":               {solver.Problem{Domain: square, Coefficient: speckled(square, 0.4, 0, 1), Boundary: alongX}, driven[2:], 12},
		"mesh":               {solver.Problem{Domain: m, Coefficient: rough(m, 1e3, 1), Boundary: alongX}, driven, 7},
		"mesh with void":     {solver.Problem{Domain: m, Coefficient: speckled(m, 0.3, 0, 1), Boundary: alongX}, driven[2:], 7},
		"two subdomains":     {solver.Problem{Domain: square, Coefficient: rough(square, 1e3, 1), Boundary: alongX}, driven, 2},
		"one subdomain":      {solver.Problem{Domain: m, Coefficient: rough(m, 1e3, 1), Boundary: alongX}, driven, 1},
	} {
		for _, tolerance := range sized([]float64{0, 1e-9}, []float64{1e-9}) {
			t.Run(fmt.Sprintf("%s/tolerance %g", name, tolerance), func(t *testing.T) {
				options := solver.Options{Subdomains: []int{c.subdomains}, Overlap: 1, Oversampling: new(1), Tolerance: tolerance, OnePass: tolerance == 0, Reference: tolerance == 0}
				ranksAgree(t, c.problem, c.loads, options, new(changedNear(c.problem, 0.5, 0.4, 50)))
			})
		}
	}
}

func TestRanksAgreeOnAnyProblem(t *testing.T) {
	for seed := range sized[uint64](40, 5) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			problem, load, options := randomCase(2000 + seed)
			options.Eigen = solver.EigenBlock
			got := onRanks(t, 2+int(seed%2), options, func(options solver.Options) (*solver.Solution, error) {
				return solve(t, problem, load, options), nil
			})
			for _, solution := range got {
				atMost(t, "the error", solution.ReferenceError, 2e-6)
			}
		})
	}
}

func TestRanksAgreeOnUpscaling(t *testing.T) {
	grid := unitGrid(18, 15)
	for _, sides := range allSides {
		run := func(method solver.Options) (*solver.Upscaled, error) {
			return solver.Upscale(t.Context(), grid, speckled(grid, 0.25, 0, 1), solver.UpscaleOptions{Sides: sides, Method: method})
		}
		options := solver.Options{Subdomains: []int{3, 3}, Overlap: 1, Oversampling: new(1), Tolerance: 1e-8}
		want := must(run(options))
		for _, got := range slices.Concat(onRanks(t, 2, options, run), onRanks(t, 3, options, run)) {
			for i, e := range got.Schemes {
				sameValues(t, "the values", axisValues(e), axisValues(want.Schemes[i]), 1e-10)
				sameValues(t, "the tensor", slices.Concat(e.Tensor...), slices.Concat(want.Schemes[i].Tensor...), 1e-10)
			}
		}
	}
}

func TestFailureOnOneRankEndsAll(t *testing.T) {
	type job struct {
		problem solver.Problem
		options solver.Options
		load    solver.Load
		done    error
		cancel  func()
	}
	cancelIn := func(phase solver.Phase) func(*job) {
		return func(j *job) {
			j.options.Progress = func(p solver.Progress) {
				if p.Phase == phase {
					j.cancel()
				}
			}
		}
	}
	for name, c := range map[string]struct {
		spoil func(*job)
		want  error
	}{
		"coefficient":           {func(j *job) { j.problem.Coefficient.Values[3] = -1 }, solver.ErrInput},
		"memory":                {func(j *job) { j.options.Memory = 1 }, solver.ErrMemory},
		"load":                  {func(j *job) { j.load.Source = solver.Constant(math.NaN()) }, solver.ErrInput},
		"callback":              {func(j *job) { j.done = context.DeadlineExceeded }, context.DeadlineExceeded},
		"cancel in local phase": {cancelIn(solver.PhaseLocal), context.Canceled},
		"cancel in coarse":      {cancelIn(solver.PhaseCoarse), context.Canceled},
		"cancel in solve":       {cancelIn(solver.PhaseSolve), context.Canceled},
	} {
		for _, faulty := range []int{0, 2} {
			for rank, err := range rankstest.Run(3, func(link *rankstest.Link) error {
				ctx, cancel := context.WithCancel(t.Context())
				defer cancel()
				j := job{load: mixedLoad, cancel: cancel}
				j.problem, j.options = roughSquare(solver.FiniteElements)
				if j.options.Ranks = link; link.Rank() == faulty {
					c.spoil(&j)
				}
				s, err := solver.Prepare(ctx, j.problem, j.options)
				if err != nil {
					return err
				}
				err = s.SolveEach(ctx, 1, func(int) (solver.Load, error) { return j.load, nil }, func(int, *solver.Solution) error { return j.done })
				return errors.Join(err, s.Close())
			}) {
				if !errors.Is(err, c.want) || errors.Is(err, rankstest.ErrOutOfStep) {
					t.Errorf("%s on rank %d: rank %d got %v, want %v", name, faulty, rank, err, c.want)
				}
			}
		}
	}
}

// failingLink stands for a rank that dies after some exchanges.
type failingLink struct {
	*rankstest.Link
	left int
}

func (l *failingLink) Exchange(send, receive [][]byte) error {
	if l.left--; l.left < 0 {
		return errors.New("connection lost")
	}
	return l.Link.Exchange(send, receive)
}

func TestLostRankEndsAll(t *testing.T) {
	problem, options := roughSquare(solver.FiniteElements)
	for _, exchanges := range []int{0, 1, 2, 3, 5, 7, 9, 12, 20} {
		for rank, err := range rankstest.Run(2, func(link *rankstest.Link) error {
			options := options
			if options.Ranks = link; link.Rank() == 1 {
				options.Ranks = &failingLink{link, exchanges}
			}
			s, err := solver.Prepare(t.Context(), problem, options)
			if err == nil {
				_, err = s.Solve(t.Context(), mixedLoad)
				err = errors.Join(err, s.Close())
			}
			return err
		}) {
			if err == nil {
				t.Errorf("rank %d has no error after the loss of exchange %d", rank, exchanges)
			}
		}
	}
}
