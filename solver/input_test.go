package solver_test

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/msgfem/msgfem/internal/meshtest"
	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/mesh"
)

func wantInputError(t *testing.T, err error, mentions ...string) {
	t.Helper()
	if !errors.Is(err, solver.ErrInput) {
		t.Errorf("got %v, want ErrInput with %q", err, mentions)
		return
	}
	for _, text := range mentions {
		if !strings.Contains(err.Error(), text) {
			t.Errorf("%q does not mention %q", err, text)
		}
	}
}

func TestBadProblems(t *testing.T) {
	grid, triangles := unitGrid(4, 3), meshtest.Box(mesh.Triangle, []int{3, 3}, 0, 0)
	one := uniform(grid, 1)
	with := func(c solver.Coefficient, i int, v float64) solver.Coefficient {
		c = scaled(c, 1)
		c.Values[i] = v
		return c
	}
	for _, c := range []struct {
		problem solver.Problem
		mention string
	}{
		{solver.Problem{}, "no domain"},
		{solver.Problem{Domain: (*mesh.Grid)(nil), Coefficient: one}, "no domain"},
		{solver.Problem{Domain: new(mesh.Mesh), Coefficient: one}, "no domain"},
		{solver.Problem{Domain: grid}, "expected 12"},
		{solver.Problem{Domain: grid, Coefficient: uniform(grid, 1, 1, 1, 1)}, "not 4"},
		{solver.Problem{Domain: grid, Coefficient: solver.Coefficient{Components: -1, Values: one.Values}}, "not -1"},
		{solver.Problem{Domain: grid, Coefficient: with(one, 6, -1)}, "cell [2 1]"},
		{solver.Problem{Domain: grid, Coefficient: with(one, 6, math.NaN())}, "not finite"},
		{solver.Problem{Domain: grid, Coefficient: with(one, 6, math.Inf(1))}, "not finite"},
		{solver.Problem{Domain: grid, Coefficient: with(uniform(grid, 1, 1), 2, -1)}, "cell [1 0]"},
		{solver.Problem{Domain: triangles, Coefficient: uniform(triangles, 1, 0)}, "zero along an axis"},
		{solver.Problem{Domain: grid, Coefficient: with(uniform(grid, 1, 1, 0), 5, 1)}, "not positive definite"},
		{solver.Problem{Domain: grid, Coefficient: uniform(grid, 2, 2, 1), Scheme: solver.FiniteVolumes}, "full tensor"},
		{solver.Problem{Domain: grid, Coefficient: one, Scheme: 7}, "scheme"},
		{solver.Problem{Domain: grid, Coefficient: one, Boundary: conditions{"zmin": solver.Dirichlet}}, "xmin, xmax, ymin, ymax"},
		{solver.Problem{Domain: grid, Coefficient: one, Boundary: conditions{"xmin": 9}}, "condition"},
		{solver.Problem{Domain: grid, Coefficient: one, Boundary: conditions{"xmin": solver.Periodic}}, "both"},
		{solver.Problem{Domain: triangles, Coefficient: uniform(triangles, 1), Scheme: solver.FiniteVolumes}, "needs a grid"},
		{solver.Problem{Domain: triangles, Coefficient: uniform(triangles, 1), Boundary: allPeriodic}, "periodic"},
		{solver.Problem{Domain: triangles, Coefficient: uniform(triangles, 1), Boundary: conditions{"inlet": solver.Dirichlet}}, "ymax"},
	} {
		_, err := solver.Prepare(t.Context(), c.problem, solver.Options{})
		wantInputError(t, err, c.mention)
		_, err = solver.NewFineSystem(c.problem)
		wantInputError(t, err, c.mention)
	}
}

func TestBadOptions(t *testing.T) {
	grid, file := unitGrid(4, 3), filepath.Join(t.TempDir(), "file")
	check(t, os.WriteFile(file, nil, 0o600))
	for mention, list := range map[string][]solver.Options{
		"tolerance":    {{Tolerance: -1}, {Tolerance: math.NaN()}, {Tolerance: 1}, {Tolerance: 1e-3, OnePass: true}},
		"threshold":    {{Threshold: -1}, {Threshold: math.Inf(1)}},
		"iteration":    {{MaxIterations: -1}},
		"overlap":      {{Overlap: -1}, {Overlap: math.MaxInt}},
		"oversampling": {{Oversampling: new(-1)}},
		"modes":        {{Modes: -1}, {Modes: 9, Steklov: 8}},
		"functions":    {{Modes: math.MaxInt}, {Steklov: 8, Eigen: solver.EigenPoU}},
		"eigensolver":  {{Eigen: "lanczos"}},
		"workers":      {{Workers: -1}},
		"memory":       {{Memory: -1}},
		"subdomains":   {{Subdomains: []int{0, 1}}, {Subdomains: []int{5, 1}}, {Subdomains: []int{13}}, {Subdomains: []int{7}}, {Subdomains: []int{1, 1, 1}}},
		"folder":       {{BasisDir: file}},
	} {
		for _, options := range list {
			_, err := solver.Prepare(t.Context(), solver.Problem{Domain: grid, Coefficient: uniform(grid, 1)}, options)
			wantInputError(t, err, mention)
		}
	}
}

func TestBadLoads(t *testing.T) {
	// Cell (2, 2) is enclosed in void.
	grid := unitGrid(5, 5)
	coefficient := solver.Coefficient{Values: []float64{1, 1, 1, 1, 1, 1, 0, 0, 0, 1, 1, 0, 1, 0, 1, 1, 0, 0, 0, 1, 1, 1, 1, 1, 1}}
	nan := solver.Func(func(mesh.Point) float64 { return math.NaN() })
	for _, scheme := range schemes {
		s := prepare(t, solver.Problem{Domain: grid, Coefficient: coefficient, Scheme: scheme, Boundary: conditions{
			"xmin": solver.Dirichlet, "ymin": solver.Periodic, "ymax": solver.Periodic,
		}}, solver.Options{})
		for mention, loads := range map[string][]solver.Load{
			"expected 25": {{CellSource: make([]float64, 24)}},
			"not finite":  {{Source: nan}, {Source: solver.Constant(math.Inf(1))}, {Boundary: data{"xmax": nan}}},
			"NaN":         {{Boundary: data{"xmin": nan}}, {Gradient: mesh.Point{0, math.NaN()}}, {Points: []solver.PointSource{{Rate: math.NaN()}}}},
			"isolated":    {unitSource, {Points: []solver.PointSource{{At: mesh.Point{0.5, 0.5}, Rate: 1}}}},
			"void":        {{Points: []solver.PointSource{{At: mesh.Point{0.3, 0.3}, Rate: 1}}}},
			"outside":     {{Points: []solver.PointSource{{At: mesh.Point{2, 0}, Rate: 1}}}, {Probes: []mesh.Point{{0, -1}}}},
			"periodic":    {{Boundary: data{"ymin": solver.Constant(1)}}, {Gradient: mesh.Point{1}}, {Gradient: mesh.Point{0, 0, 1}}},
			"inlet":       {{Boundary: data{"inlet": solver.Constant(1)}}},
		} {
			for _, load := range loads {
				_, err := s.Solve(t.Context(), load)
				wantInputError(t, err, mention)
			}
		}
		_, err := s.SolveAll(t.Context(), []solver.Load{{}, {}, {Source: nan}, {}})
		if faulty, ok := errors.AsType[*solver.LoadError](err); !ok || faulty.Index != 2 {
			t.Errorf("got %v, want a LoadError for load 2", err)
		}
		solution := solveWith(t, s, solver.Load{Boundary: data{"xmin": solver.Constant(3)}, Probes: []mesh.Point{{0.9, 0.5}, {0.3, 0.3}, {0.5, 0.5}}})
		sameValues(t, "the probes after the refusals", solution.Probes, []float64{3, math.NaN(), math.NaN()}, 1e-12)
	}
}

func TestBadUpscaling(t *testing.T) {
	grid := unitGrid(4, 3)
	for mention, options := range map[string]solver.UpscaleOptions{
		"axes":        {Axes: []int{2}},
		"sides":       {Sides: "open"},
		"split -1":    {Refine: -1},
		"split 99999": {Refine: 99999},
		"scheme 5":    {Schemes: []solver.Scheme{5}},
		"full tensor": {Schemes: []solver.Scheme{solver.FiniteVolumes}},
		"tolerance":   {Method: solver.Options{Tolerance: 2}},
	} {
		_, err := solver.Upscale(t.Context(), grid, uniform(grid, 2, 2, 1), options)
		wantInputError(t, err, mention)
	}
	_, err := solver.Upscale(t.Context(), nil, solver.Coefficient{}, solver.UpscaleOptions{})
	wantInputError(t, err, "no domain")
}
