package peer

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/msgfem/msgfem/bench/internal/workload"
	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/mesh"
)

// hollowBox is a mildly random medium with a void box in it. The box holds one
// conducting cell, which is dropped.
func hollowBox(t *testing.T, cells []int, scheme solver.Scheme) solver.Problem {
	grid := must(mesh.NewGrid(cells, nil))(t)
	random := rand.New(rand.NewPCG(3, 4))
	island := mesh.Point{4.5, 3.5, min(2.5, grid.Centre(grid.NumCells() - 1)[2])}
	a := solver.ScalarCoefficient(grid, func(p mesh.Point) float64 {
		if max(math.Abs(p[0]-island[0]), math.Abs(p[1]-island[1]), math.Abs(p[2]-island[2])) == 1 {
			return 0
		}
		return 1 + random.Float64()
	})
	return solver.Problem{Domain: grid, Coefficient: a, Scheme: scheme, Boundary: map[string]solver.Condition{"xmin": solver.Dirichlet}}
}

// againstCHOLMOD starts the driver on a problem, with CHOLMOD's solution as a goal.
func againstCHOLMOD(t *testing.T, driver string, ranks int, problem solver.Problem, load solver.Load) (*Multigrid, Goal) {
	t.Helper()
	system := must(solver.NewFineSystem(problem))(t)
	a, b := system.Matrix(), must(system.RightHandSide(load))(t)
	x := must(SolveDirect(a, nil, b))(t).X
	m := must(Start(t.Context(), driver, ranks, a, must(LatticeOf(problem, system))(t)))(t)
	goal := must(m.Check(b, x, must(system.EnergyNorm(load, x))(t), 1e-9))(t)
	if goal.Error > 1e-10 {
		t.Errorf("the reference is %g from CHOLMOD's solution", goal.Error)
	}
	return m, goal
}

// reaches reports whether a setting reaches the goal, given all the time it wants.
func reaches(t *testing.T, m *Multigrid, s Setting, goal Goal) bool {
	t.Helper()
	if math.IsInf(must(m.setUp(s))(t), 1) {
		return false
	}
	return !math.IsInf(must(m.search(Contest{Goals: []Goal{goal}}, 0, math.Inf(1)))(t).seconds, 1)
}

func closeDriver(t *testing.T, m *Multigrid) {
	t.Helper()
	if err := m.Close(); err != nil {
		t.Error(err)
	}
}

func TestPFMGAgreesWithCHOLMOD(t *testing.T) {
	driver := must(Compile(t.Context(), t.TempDir()))(t)
	wave := solver.Func(func(p mesh.Point) float64 { return math.Sin(p[1]/2 + p[2]/3) })
	load := solver.Load{Boundary: map[string]solver.Function{"xmin": wave}}
	for _, scheme := range []solver.Scheme{solver.FiniteVolumes, solver.FiniteElements} {
		// The single layer of volumes leaves one rank without a slab.
		for _, cells := range [][]int{{13, 10}, {9, 8, 7}, {9, 8, 1}} {
			t.Run(fmt.Sprint(scheme, "/", workload.Shape(cells)), func(t *testing.T) {
				m, goal := againstCHOLMOD(t, driver, 2, hollowBox(t, cells, scheme), load)
				defer closeDriver(t, m)
				for _, s := range []pfmg{{weightedJacobi, 1}, {redBlack, 2}} {
					want := s.relaxation != redBlack || scheme == solver.FiniteVolumes
					if got := reaches(t, m, s, goal); got != want {
						t.Errorf("%v: reached the solution: %t, want %t", s, got, want)
					}
				}
			})
		}
	}
}

// Dead ends give the coarse matrices of red-black PFMG zeros on their diagonals.
func TestBreakdownSparesTheOtherSettings(t *testing.T) {
	w := must(workload.RandomPores(24))(t)
	m, goal := againstCHOLMOD(t, must(Compile(t.Context(), t.TempDir()))(t), 1, w.Problem, w.Load)
	defer closeDriver(t, m)
	broken, sound := pfmg{redBlack, 2}, pfmg{weightedJacobi, 1}
	m.settings = []Setting{broken}
	if timings, err := m.Fastest(Contest{Goals: []Goal{goal}}); err == nil {
		t.Errorf("%v alone gave %+v", broken, timings)
	}
	m.settings = []Setting{broken, sound}
	if timing := must(m.Fastest(Contest{Goals: []Goal{goal}}))(t)[0]; timing.Setting != sound || !(timing.Error <= goal.Target) {
		t.Errorf("got %+v, want %v to reach %g", timing, sound, goal.Target)
	}
}

func TestLatticeRefusesWhatItCannotPlace(t *testing.T) {
	for _, boundary := range []map[string]solver.Condition{
		nil,
		{"xmin": solver.Dirichlet, "ymin": solver.Periodic, "ymax": solver.Periodic},
	} {
		problem := hollowBox(t, []int{9, 8}, solver.FiniteVolumes)
		problem.Boundary = boundary
		if _, err := LatticeOf(problem, must(solver.NewFineSystem(problem))(t)); err == nil {
			t.Errorf("the boundary %v gave a lattice", boundary)
		}
	}
}
