package solver_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/mesh"
)

type (
	conditions = map[string]solver.Condition
	data       = map[string]solver.Function
)

var (
	eigensolvers = []solver.Eigensolver{solver.EigenSteklov, solver.EigenPoU, solver.EigenBlock}
	schemes      = []solver.Scheme{solver.FiniteElements, solver.FiniteVolumes}

	allDirichlet = conditions{solver.Rest: solver.Dirichlet}
	allPeriodic  = conditions{solver.Rest: solver.Periodic}
	alongX       = conditions{"xmin": solver.Dirichlet, "xmax": solver.Dirichlet}

	unitSource = solver.Load{Source: solver.Constant(1)}
	// mixedLoad has data of every kind for the conditions alongX.
	mixedLoad = solver.Load{
		Source:   solver.Func(func(p mesh.Point) float64 { return 1 + p[0] }),
		Boundary: data{"xmin": solver.Constant(1), "xmax": solver.Func(func(p mesh.Point) float64 { return p[1] }), "ymax": solver.Constant(-0.5)},
		Probes:   []mesh.Point{{0.3, 0.6}, {0.95, 0.1}},
	}
)

// must returns the value of a call that a test relies on to succeed.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// sized returns the full size of a test, or the smaller one under -short.
func sized[T any](full, short T) T {
	if testing.Short() {
		return short
	}
	return full
}

func publicFile(t *testing.T, name string) string {
	t.Helper()
	dir := os.Getenv("MSGFEM_DATA")
	if dir == "" {
		t.Skip("MSGFEM_DATA is not set")
	}
	return filepath.Join(dir, name)
}

func seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 1)) }

// unitGrid returns a grid on the unit square or cube.
func unitGrid(cells ...int) *mesh.Grid {
	var spacing []float64
	for _, n := range cells {
		spacing = append(spacing, 1/float64(n))
	}
	return must(mesh.NewGrid(cells, spacing))
}

// gradedGrid is a unitGrid whose planes are moved by a smooth map.
func gradedGrid(cells ...int) *mesh.Grid {
	plane := func(s float64) float64 { return s + 0.4*s*(1-s) }
	widths := make([][]float64, len(cells))
	for axis, n := range cells {
		for i := range n {
			widths[axis] = append(widths[axis], plane(float64(i+1)/float64(n))-plane(float64(i)/float64(n)))
		}
	}
	return must(mesh.NewUnevenGrid(widths))
}

// uniform returns the coefficient that has the given components in every cell.
func uniform(domain mesh.Domain, components ...float64) solver.Coefficient {
	return solver.Coefficient{Components: len(components), Values: slices.Repeat(components, domain.NumCells())}
}

// rough returns a coefficient whose logarithm is uniform noise.
func rough(domain mesh.Domain, contrast float64, seed uint64) solver.Coefficient {
	random := seeded(seed)
	return solver.ScalarCoefficient(domain, func(mesh.Point) float64 { return math.Pow(contrast, random.Float64()) })
}

// speckled returns a coefficient of 1 with another value in a fraction of the cells.
func speckled(domain mesh.Domain, fraction, value float64, seed uint64) solver.Coefficient {
	random := seeded(seed)
	return solver.ScalarCoefficient(domain, func(mesh.Point) float64 {
		if random.Float64() < fraction {
			return value
		}
		return 1
	})
}

func scaled(c solver.Coefficient, factor float64) solver.Coefficient {
	c.Values = slices.Clone(c.Values)
	for i := range c.Values {
		c.Values[i] *= factor
	}
	return c
}

func prepare(t *testing.T, problem solver.Problem, options solver.Options) *solver.Solver {
	t.Helper()
	s, err := solver.Prepare(t.Context(), problem, options)
	check(t, err)
	t.Cleanup(func() { check(t, s.Close()) })
	return s
}

func solveWith(t *testing.T, s *solver.Solver, load solver.Load) *solver.Solution {
	t.Helper()
	solution, err := s.Solve(t.Context(), load)
	check(t, err)
	return solution
}

func solve(t *testing.T, problem solver.Problem, load solver.Load, options solver.Options) *solver.Solution {
	t.Helper()
	return solveWith(t, prepare(t, problem, options), load)
}

// near wants got within a relative tolerance of want.
func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*math.Abs(want)) {
		t.Errorf("%s is %.12g, want %.12g within %g", what, got, want, tolerance)
	}
}

func atMost(t *testing.T, what string, got, limit float64) {
	t.Helper()
	if !(got <= limit) {
		t.Errorf("%s is %.6g, want at most %.6g", what, got, limit)
	}
}

// sameValues wants NaN in the same places, and other values within a tolerance
// that is relative to the largest.
func sameValues(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Errorf("%s has %d values, want %d", what, len(got), len(want))
		return
	}
	largest := 0.0
	for _, v := range want {
		if math.Abs(v) > largest {
			largest = math.Abs(v)
		}
	}
	for i, v := range want {
		if math.IsNaN(v) != math.IsNaN(got[i]) || math.Abs(got[i]-v) > tolerance*largest {
			t.Errorf("%s[%d] is %.12g, want %.12g within %g of %.3g", what, i, got[i], v, tolerance, largest)
			return
		}
	}
}

// sameNumbers compares all of two solutions but their fields.
func sameNumbers(t *testing.T, got, want *solver.Solution, tolerance float64) {
	t.Helper()
	near(t, "the energy norm", got.EnergyNorm, want.EnergyNorm, tolerance)
	sameValues(t, "Probes", got.Probes, want.Probes, tolerance)
	var gotFlux, wantFlux []float64
	for name, flux := range want.Flux {
		gotFlux, wantFlux = append(gotFlux, got.Flux[name]), append(wantFlux, flux)
	}
	sameValues(t, fmt.Sprint("Flux ", got.Flux), gotFlux, wantFlux, tolerance)
}

func sameSolution(t *testing.T, got, want *solver.Solution, tolerance float64) {
	t.Helper()
	sameNumbers(t, got, want, tolerance)
	sameValues(t, "U", got.U, want.U, tolerance)
}

// sampled returns f where a scheme has its values.
func sampled(domain mesh.Domain, scheme solver.Scheme, f func(mesh.Point) float64) []float64 {
	if scheme == solver.FiniteVolumes {
		return solver.ScalarCoefficient(domain, f).Values
	}
	values := make([]float64, domain.NumNodes())
	for node := range values {
		values[node] = f(domain.Node(node))
	}
	return values
}

// roughSquare is a small problem of several subdomains, with the conditions alongX.
func roughSquare(scheme solver.Scheme) (solver.Problem, solver.Options) {
	grid := unitGrid(30, 26)
	return solver.Problem{Domain: grid, Coefficient: rough(grid, 1e3, 1), Scheme: scheme, Boundary: alongX},
		solver.Options{Subdomains: []int{3, 3}, Overlap: 2, Oversampling: new(2), Modes: 6}
}
