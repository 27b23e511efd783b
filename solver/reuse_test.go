package solver_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/msgfem/msgfem/internal/meshtest"
	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/mesh"
)

// wells returns loads of one point source each, the first beside a Dirichlet side.
func wells(n, dim int) (loads []solver.Load) {
	random := seeded(1)
	point := func() (p mesh.Point) {
		for axis := range dim {
			p[axis] = random.Float64()
		}
		return p
	}
	for i := range n {
		at := point()
		if i == 0 {
			at[0] = 0.01
		}
		loads = append(loads, solver.Load{Points: []solver.PointSource{{At: at, Rate: float64(1 + i)}}, Probes: []mesh.Point{at, point(), {}}})
	}
	return loads
}

func TestBlocksEqualSingleSolves(t *testing.T) {
	for _, onePass := range []bool{false, true} {
		problem, options := roughSquare(solver.FiniteElements)
		options.OnePass = onePass
		s := prepare(t, problem, options)
		loads := slices.Concat([]solver.Load{mixedLoad, {}, {CellSource: problem.Coefficient.Values}, {Source: solver.Constant(1e-30)}}, wells(33, 2))
		loads[9].SkipField, loads[10].SkipField = true, true
		var singles []*solver.Solution
		for _, load := range loads {
			singles = append(singles, solveWith(t, s, load))
		}
		for _, n := range []int{0, 2, 5, len(loads)} {
			solutions, err := s.SolveAll(t.Context(), loads[:n])
			check(t, err)
			for i := range n {
				sameSolution(t, solutions[i], singles[i], 1e-5)
			}
		}
	}
}

func TestSolveEachStreams(t *testing.T) {
	problem, options := roughSquare(solver.FiniteVolumes)
	const total, stopAt = 100000, 70
	asked, delivered, enough := 0, 0, errors.New("enough")
	err := prepare(t, problem, options).SolveEach(t.Context(), total, func(i int) (solver.Load, error) {
		if asked++; i != asked-1 {
			t.Errorf("load %d was asked for in place of %d", i, asked-1)
		}
		return solver.Load{Boundary: data{"xmin": solver.Constant(i), "xmax": solver.Constant(i)}}, nil
	}, func(i int, solution *solver.Solution) error {
		if near(t, "u", solution.U[100], float64(delivered), 1e-12); i == stopAt {
			return enough
		}
		delivered++
		return nil
	})
	if !errors.Is(err, enough) || delivered != stopAt || asked > 1000 {
		t.Errorf("got %v after %d loads and %d solutions", err, asked, delivered)
	}
}

func TestOnePassWithoutFieldEqualsThatWithIt(t *testing.T) {
	for name, problem := range map[string]solver.Problem{
		"fem":  {Domain: unitGrid(40, 33)},
		"fv":   {Domain: unitGrid(40, 33), Scheme: solver.FiniteVolumes},
		"cube": {Domain: unitGrid(14, 9, 8)},
		"mesh": {Domain: meshtest.MixedSquare(30, 0.5, 1)},
	} {
		t.Run(name, func(t *testing.T) {
			problem.Coefficient, problem.Boundary = rough(problem.Domain, 1e3, 1), alongX
			s := prepare(t, problem, solver.Options{OnePass: true, Subdomains: []int{12}, Overlap: 1, Oversampling: new(1), Modes: 5})
			loads := wells(19, problem.Domain.Dim())
			loads[3].Boundary = data{"xmin": solver.Constant(2), "xmax": solver.Constant(2)}
			want := must(s.SolveAll(t.Context(), loads))
			for i := range loads {
				loads[i].SkipField = true
			}
			for i, got := range must(s.SolveAll(t.Context(), loads)) {
				if sameNumbers(t, got, want[i], 1e-9); got.U != nil {
					t.Errorf("load %d has a field", i)
				}
			}
		})
	}
}

func TestEqualPatchesAreComputedOnce(t *testing.T) {
	const period, count = 8, 6
	grid, tile := unitGrid(period*count, period*count), rough(unitGrid(period, period), 1e4, 1).Values
	coefficient := uniform(grid, 0)
	for cell := range coefficient.Values {
		coefficient.Values[cell] = tile[cell%period+period*(cell/(period*count)%period)]
	}
	// Along each axis there are two ends and a middle.
	s := prepare(t, solver.Problem{Domain: grid, Coefficient: coefficient, Boundary: alongX}, solver.Options{Subdomains: []int{count, count}, Overlap: 1, Oversampling: new(2), Reference: true})
	if info := s.Info(); info.Computed != 9 || info.Reused != count*count-9 {
		t.Errorf("%d spaces were computed and %d reused, want 9 and the rest", info.Computed, info.Reused)
	}
	atMost(t, "the error", solveWith(t, s, mixedLoad).ReferenceError, 1e-6)
}

// changedNear returns a coefficient that is multiplied by a factor around a point.
func changedNear(problem solver.Problem, x, y, factor float64) solver.Coefficient {
	changed := scaled(problem.Coefficient, 1)
	for i := range changed.Values {
		if p := problem.Domain.Centre(i / max(changed.Components, 1)); max(p[0]-x, x-p[0], p[1]-y, y-p[1]) < 0.04 {
			changed.Values[i] *= factor
		}
	}
	return changed
}

func TestUpdateEqualsFreshPrepare(t *testing.T) {
	for name, problem := range map[string]solver.Problem{
		"fem":  {Domain: unitGrid(40, 40)},
		"fv":   {Domain: unitGrid(40, 40), Scheme: solver.FiniteVolumes},
		"mesh": {Domain: meshtest.MixedSquare(40, 0.5, 1)},
	} {
		t.Run(name, func(t *testing.T) {
			problem.Coefficient, problem.Boundary = rough(problem.Domain, 100, 1), alongX
			// One pass shows any stale space or coarse block, which iterating would hide.
			options := solver.Options{OnePass: true, Subdomains: []int{25}, Overlap: 1, Oversampling: new(1), Modes: 4, Reference: true}
			s := prepare(t, problem, options)
			solveWith(t, s, mixedLoad)
			for _, factor := range []float64{1e4, 1, 0} {
				problem.Coefficient = changedNear(problem, 0.4, 0.5, factor)
				check(t, s.Update(t.Context(), problem.Coefficient))
				got, want := solveWith(t, s, mixedLoad), solve(t, problem, mixedLoad, options)
				sameSolution(t, got, want, 1e-9)
				near(t, "the error", got.ReferenceError, want.ReferenceError, 1e-8)
				// New void in a mesh changes its partition.
				if computed := s.Info().Computed; (computed == 0) != (factor == 1) || computed > 6 && (factor != 0 || name != "mesh") {
					t.Errorf("the factor %g recomputed %d of 25 spaces", factor, computed)
				}
			}
		})
	}
}

func TestFailedUpdateChangesNothing(t *testing.T) {
	problem, options := roughSquare(solver.FiniteElements)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	updating := false
	options.Progress = func(solver.Progress) {
		if updating {
			cancel()
		}
	}
	s := prepare(t, problem, options)
	want := solveWith(t, s, mixedLoad)
	wantInputError(t, s.Update(ctx, scaled(problem.Coefficient, -1)))
	updating = true
	if err := s.Update(ctx, rough(problem.Domain, 10, 9)); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want context.Canceled", err)
	}
	sameSolution(t, solveWith(t, s, mixedLoad), want, 1e-12)
}

func wantCounts(t *testing.T, s *solver.Solver, computed, loaded int) {
	t.Helper()
	if info := s.Info(); info.Computed != computed || info.Loaded != loaded {
		t.Errorf("%d spaces were computed and %d loaded, want %d and %d", info.Computed, info.Loaded, computed, loaded)
	}
}

func storedSpaces(dir string) []string { return must(filepath.Glob(filepath.Join(dir, "*", "*"))) }

func TestBasisDirResumesAStoppedRun(t *testing.T) {
	for i, eigen := range eigensolvers {
		problem, options := roughSquare(solver.FiniteElements)
		options.Eigen, options.OnePass, options.Workers = eigen, i < 2, 1
		fresh := prepare(t, problem, options)

		ctx, cancel := context.WithCancel(t.Context())
		options.BasisDir, options.Progress = filepath.Join(t.TempDir(), "new"), func(p solver.Progress) {
			if p.Done == 4 {
				cancel()
			}
		}
		if _, err := solver.Prepare(ctx, problem, options); !errors.Is(err, context.Canceled) {
			t.Fatalf("got %v, want context.Canceled", err)
		}
		wantCounts(t, prepare(t, problem, options), 5, 4)
		s := prepare(t, problem, options)
		wantCounts(t, s, 0, 9)
		sameSolution(t, solveWith(t, s, mixedLoad), solveWith(t, fresh, mixedLoad), 1e-13)
		if got, want := fmt.Sprint(s.Info().Spaces), fmt.Sprint(fresh.Info().Spaces); got != want {
			t.Errorf("the loaded spaces are %s, want %s", got, want)
		}

		problem.Coefficient = changedNear(problem, 0.05, 0.05, 2)
		wantCounts(t, prepare(t, problem, options), 1, 8)
		options.Modes++
		wantCounts(t, prepare(t, problem, options), 9, 0)
	}
}

func TestBasisDirRecomputesDamagedEntries(t *testing.T) {
	problem, options := roughSquare(solver.FiniteElements)
	var warnings []string
	options.OnePass, options.BasisDir, options.Warn = true, t.TempDir(), func(message string) { warnings = append(warnings, message) }
	want := solve(t, problem, mixedLoad, options)
	files := storedSpaces(options.BasisDir)
	damages := []func([]byte) []byte{
		func([]byte) []byte { return nil },
		func(b []byte) []byte { return b[:len(b)/2] },
		func(b []byte) []byte { b[len(b)/2] ^= 1; return b },
		func([]byte) []byte { return must(os.ReadFile(files[8])) },
	}
	for i, damage := range damages {
		check(t, os.WriteFile(files[i], damage(must(os.ReadFile(files[i]))), 0o600))
	}
	s := prepare(t, problem, options)
	wantCounts(t, s, len(damages), 9-len(damages))
	sameSolution(t, solveWith(t, s, mixedLoad), want, 1e-13)
	for _, file := range files[:len(damages)] {
		if !strings.Contains(strings.Join(warnings, "\n"), file) {
			t.Errorf("no warning names %s: %q", file, warnings)
		}
	}
	wantCounts(t, prepare(t, problem, options), 0, 9)
}

func TestTwoRunsShareABasisDir(t *testing.T) {
	problem, options := roughSquare(solver.FiniteElements)
	want := solve(t, problem, mixedLoad, options)
	options.BasisDir, options.Warn = t.TempDir(), func(message string) { t.Error(message) }
	var group sync.WaitGroup
	for range 2 {
		group.Go(func() { sameSolution(t, solve(t, problem, mixedLoad, options), want, 1e-12) })
	}
	group.Wait()
	if files := storedSpaces(options.BasisDir); len(files) != 9 {
		t.Errorf("the folder holds %q, want 9 entries", files)
	}
	wantCounts(t, prepare(t, problem, options), 0, 9)
}

func TestSweepEqualsSeparateSolves(t *testing.T) {
	problem, base := roughSquare(solver.FiniteElements)
	base.OnePass, base.Reference = true, true
	var settings []solver.Options
	for _, base.Eigen = range eigensolvers {
		for _, base.Modes = range []int{1, 7, 3} {
			settings = append(settings, base)
		}
	}
	for i, trial := range must(solver.Sweep(t.Context(), problem, mixedLoad, settings)) {
		s := prepare(t, problem, settings[i])
		want := solveWith(t, s, mixedLoad)
		sameSolution(t, trial.Solution, want, 1e-5)
		near(t, "the error", trial.Solution.ReferenceError, want.ReferenceError, 1e-5)
		near(t, "the bound", trial.Info.ErrorBound, s.Info().ErrorBound, 1e-5)
	}
}
