package main

import (
	"errors"
	"fmt"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/msgfem/msgfem/bench/internal/peer"
	"github.com/msgfem/msgfem/bench/internal/workload"
	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/mesh"
)

func TestSelection(t *testing.T) {
	for only, want := range map[string]string{
		"spe10":          "spe10/first spe10/depth spe10/sources",
		"spe10fv,stiff":  "spe10fv/first stiff/first stiff/depth",
		"sources":        "spe10/sources fibres/sources",
		"direct":         "fibres/direct paper/direct",
		"ct,direct":      "ct/direct",
		"fibres, update": "fibres/update",
		"ct,update":      "",
		"spe11":          "",
	} {
		selected, err := selectProblems(workload.Words(only))
		var got []string
		for _, p := range selected {
			for _, w := range allWorks {
				if p.wants(w) {
					got = append(got, fmt.Sprint(p.name, "/", w))
				}
			}
		}
		if strings.Join(got, " ") != want || (err != nil) != (want == "") {
			t.Errorf("%q selects %v (error %v), want %q", only, got, err, want)
		}
	}
}

func TestBreakEven(t *testing.T) {
	for _, c := range []struct {
		extraSetup, saving float64
		want               string
	}{
		{10, 3, "from 4"}, {9, 3, "from 4"}, {-5, 1, "always"}, {-5, 0, "always"}, {10, 0, "never"}, {10, -1, "never"},
		{-10, -3, "up to 3"}, {-9, -3, "up to 2"}, {-1, -3, "never"},
	} {
		if got := breakEven(c.extraSetup, c.saving); got != c.want {
			t.Errorf("breakEven(%g, %g) = %s, want %s", c.extraSetup, c.saving, got, c.want)
		}
	}
}

func TestVerdicts(t *testing.T) {
	for ratio, want := range map[float64]string{0.16: "met", 0.17: "**missed**", math.NaN(): "**missed**"} {
		if got := timesAsFast(6).verdict(ratio); got != want {
			t.Errorf("a ratio of %g: %s, want %s", ratio, got, want)
		}
	}
}

func newComparison(t *testing.T) *comparison {
	t.Helper()
	driver, err := peer.Compile(t.Context(), t.TempDir())
	if errors.Is(err, peer.ErrNoHypre) && os.Getenv("MSGFEM_REQUIRE_TOOLS") == "" {
		t.Skip(err)
	}
	if err != nil {
		t.Fatal(err)
	}
	return &comparison{ctx: t.Context(), driver: driver}
}

// The referee, through BoomerAMG, must find the error that CHOLMOD finds.
func TestRefereeMeasuresTheTrueError(t *testing.T) {
	c := newComparison(t)
	for _, build := range []func(int) (workload.Workload, error){
		workload.Fibres, workload.Paper, workload.StiffCells, workload.LogUniform, workload.Specks,
		func(int) (workload.Workload, error) { return workload.RandomPores(24) }, // smaller ones may not percolate
	} {
		w, err := build(12)
		if err != nil {
			t.Fatal(err)
		}
		solved, err := solveFirst(t.Context(), w, solver.Options{Tolerance: 1e-3, Subdomains: []int{8}, Modes: 6, Reference: true}, nil)
		if err != nil {
			t.Fatal(err)
		}
		if err := c.verify(&solved); err != nil {
			t.Fatal(err)
		}
		if want := solved.solution.ReferenceError; !(math.Abs(solved.trueError/want-1) < 1e-3) {
			t.Errorf("%s: true error %g, want %g", w.Name, solved.trueError, want)
		}
	}
}

// layers is flow across layers that are in turn soft and stiff, with its exact
// solution by finite volumes.
func layers(t *testing.T, contrast float64) (solver.Problem, answer) {
	t.Helper()
	const n = 12
	grid, err := mesh.NewGrid([]int{n, n, n}, nil)
	if err != nil {
		t.Fatal(err)
	}
	var a, resistance [n]float64 // the latter from xmin to a layer's middle
	total := 0.0
	for i := range n {
		a[i] = math.Sqrt(float64(i+2)) * math.Pow(contrast, float64(i%2))
		resistance[i] = total + 0.5/a[i]
		total += 1 / a[i]
	}
	problem := solver.Problem{
		Domain: grid, Scheme: solver.FiniteVolumes,
		Boundary: map[string]solver.Condition{"xmin": solver.Dirichlet, "xmax": solver.Dirichlet},
	}
	exact := answer{load: solver.Load{Boundary: map[string]solver.Function{"xmax": solver.Constant(1)}}}
	for cell := range grid.NumCells() {
		problem.Coefficient.Values = append(problem.Coefficient.Values, a[cell%n])
		exact.u = append(exact.u, resistance[cell%n]/total)
	}
	return problem, exact
}

// The round-off of an assembled matrix grows with the contrast. The referee must
// not blame it on the answer, and must refuse once it hides the tolerance.
func TestRefereeKnowsItsRoundOff(t *testing.T) {
	c := newComparison(t)
	judge := func(contrast float64) (goal peer.Goal, err error) {
		problem, exact := layers(t, contrast)
		err = c.withReferee(problem, func(r referee) (err error) {
			goal, err = r.judgeOne(exact, tolerance)
			return err
		})
		return goal, err
	}
	if goal, err := judge(1e8); err != nil || goal.Error > 1e-10 || goal.Doubt < 1e-9 {
		t.Errorf("the exact solution at contrast 1e8 gave %+v, error %v", goal, err)
	}
	if goal, err := judge(1e11); err == nil || !strings.Contains(err.Error(), "only good to") {
		t.Errorf("the exact solution at contrast 1e11 gave %+v, error %v", goal, err)
	}
}
