package solver_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/mesh"
)

// layered gives the cells of an even grid the value of their layer across an axis.
func layered(grid *mesh.Grid, axis int, value func(layer int) float64) solver.Coefficient {
	return solver.ScalarCoefficient(grid, func(p mesh.Point) float64 { return value(int(p[axis] / grid.Widths(axis)[0])) })
}

// depths are the default and the paper's.
var depths = []solver.Options{{Reference: true}, {Reference: true, Coarsen: new(0)}}

func TestStiffLayersOnAPeriodicSeam(t *testing.T) {
	const n = 70
	grid := unitGrid(64, n)
	for _, contrast := range []float64{3e9, 1e12} {
		for _, shift := range []int{0, 2, 5} {
			value := func(layer int) float64 { return math.Pow(contrast, float64((layer+shift)/5%2)) }
			want := math.Sqrt(2 / (1 + 1/contrast))
			for _, scheme := range schemes {
				for _, options := range depths {
					problem := solver.Problem{Domain: grid, Coefficient: layered(grid, 1, value), Scheme: scheme, Boundary: allPeriodic}
					got := solve(t, problem, solver.Load{Gradient: mesh.Point{0, 1}}, options)
					near(t, "the energy norm", got.EnergyNorm, want, 1e-9)
					atMost(t, "the error", got.ReferenceError, 1e-6)
				}
			}
		}
	}
}

// islands are stiff discs, each a few cells across.
func islands(grid *mesh.Grid, radius, contrast float64) solver.Coefficient {
	return solver.ScalarCoefficient(grid, func(p mesh.Point) float64 {
		if math.Hypot(math.Remainder(p[0]+0.3*p[1], 3*radius), math.Remainder(p[1], 3*radius)) < radius {
			return contrast
		}
		return 1
	})
}

func TestStepsDoNotGrowWithTheContrastOfIslands(t *testing.T) {
	grid := unitGrid(96, 96)
	for _, contrast := range []float64{1e7, 1e8, 1e9, 1.9e9, 1e11} {
		problem := solver.Problem{Domain: grid, Coefficient: islands(grid, 0.08, contrast), Boundary: alongX}
		got := solve(t, problem, solver.Load{Boundary: data{"xmin": solver.Constant(1)}}, depths[1])
		atMost(t, "the steps", float64(got.Iterations), 8)
		atMost(t, "the error", got.ReferenceError, 1e-6)
	}
}

func TestSteklovSpacesGrowUntilTheyServe(t *testing.T) {
	grid := unitGrid(96, 96)
	problem := solver.Problem{Domain: grid, Coefficient: speckled(grid, 0.15, 1e11, 1), Boundary: allPeriodic}
	s := prepare(t, problem, solver.Options{Eigen: solver.EigenSteklov, Reference: true})
	got := solveWith(t, s, solver.Load{Gradient: mesh.Point{1}})
	atMost(t, "the steps", float64(got.Iterations), 15)
	atMost(t, "the error", got.ReferenceError, 1e-6)
	if m := s.Info().Method; m.Steklov <= 80 || m.Threshold == 0 {
		t.Errorf("the method is %+v", m)
	}
}

func TestBoundOfOnePassHoldsAtAnyContrast(t *testing.T) {
	grid := must(mesh.NewGrid([]int{67, 67}, []float64{1, 0.01}))
	for _, contrast := range []float64{1e3, 1e9, 1e12} {
		problem := solver.Problem{Domain: grid, Coefficient: speckled(grid, 0.3, contrast, 1), Scheme: solver.FiniteVolumes, Boundary: alongX}
		s := prepare(t, problem, solver.Options{OnePass: true, Reference: true})
		got := solveWith(t, s, solver.Load{Boundary: data{"xmin": solver.Constant(1)}})
		atMost(t, "the error", got.ReferenceError, s.Info().ErrorBound)
	}
}

// With stiff layers on both sides, a source between them flows out in the ratio of the
// resistances.
func TestFluxesThroughStiffSides(t *testing.T) {
	const n, stiff = 72, 1e11
	grid := unitGrid(n, n)
	value := func(layer int) float64 {
		if layer < 9 || layer >= n-27 {
			return stiff
		}
		return 1
	}
	problem := solver.Problem{Domain: grid, Coefficient: layered(grid, 0, value), Boundary: alongX}
	point := []solver.PointSource{{At: mesh.Point{0.25, 0.3}, Rate: 1}}
	for _, problem.Scheme = range schemes {
		for _, options := range append([]solver.Options{{OnePass: true}, {OnePass: true, Modes: 4}}, depths...) {
			s, tolerance := prepare(t, problem, options), 1e-6
			if options.OnePass {
				tolerance = 0.01
			}
			for want, load := range map[float64]solver.Load{
				-0.75: {Points: point, SkipField: true},
				1.25:  {Points: point, Boundary: data{"xmin": solver.Constant(1)}},
				2:     {Boundary: data{"xmin": solver.Constant(1)}},
			} {
				near(t, "the flux", solveWith(t, s, load).Flux["xmin"], want, tolerance)
			}
		}
	}
}

func TestAnswersScaleWithTheData(t *testing.T) {
	grid := unitGrid(60, 60)
	problem := solver.Problem{Domain: grid, Coefficient: rough(grid, 100, 1), Boundary: conditions{"xmin": solver.Dirichlet, "ymin": solver.Periodic, "ymax": solver.Periodic}}
	times := func(factor float64) solver.Load {
		return solver.Load{
			Source: solver.Constant(factor), Gradient: mesh.Point{0, factor}, Probes: []mesh.Point{{1, 0.999}}, CellFlux: true,
			Boundary: data{"xmin": solver.Func(func(p mesh.Point) float64 { return factor * (3 + p[1]) }), "xmax": solver.Constant(2 * factor)},
		}
	}
	for _, problem.Scheme = range schemes {
		for _, options := range append([]solver.Options{{OnePass: true}}, depths...) {
			s := prepare(t, problem, options)
			want := solveWith(t, s, times(1))
			for _, factor := range []float64{1e-170, 1e170} {
				got := solveWith(t, s, times(factor))
				near(t, "the energy norm", got.EnergyNorm/factor, want.EnergyNorm, 1e-6)
				near(t, "the flux", got.Flux["xmin"]/factor, want.Flux["xmin"], 1e-6)
				for _, values := range [][2][]float64{{got.U, want.U}, {got.Probes, want.Probes}, {got.CellFlux, want.CellFlux}} {
					floats.Scale(1/factor, values[0])
					sameValues(t, "the values", values[0], values[1], 1e-5)
				}
			}
		}
	}
}
