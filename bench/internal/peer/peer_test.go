package peer

import (
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"testing"

	"github.com/msgfem/msgfem/cholmod"
)

// network returns the matrix of a cube of random resistors, each node of which
// leaks a little to the ground.
func network(side int, random *rand.Rand) *cholmod.Matrix {
	n := side * side * side
	a := &cholmod.Matrix{N: n, ColPtr: []int64{0}}
	diagonal := make([]float64, n)
	for j := range n {
		a.RowIndex, a.Values = append(a.RowIndex, int64(j)), append(a.Values, 0)
		for stride := 1; stride < n; stride *= side {
			if j/stride%side < side-1 {
				conductance := math.Exp(2 * random.NormFloat64())
				a.RowIndex, a.Values = append(a.RowIndex, int64(j+stride)), append(a.Values, -conductance)
				diagonal[j] += conductance
				diagonal[j+stride] += conductance
			}
		}
		a.Values[a.ColPtr[j]] = diagonal[j] + 0.01
		a.ColPtr = append(a.ColPtr, int64(len(a.Values)))
	}
	return a
}

func must[T any](value T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		if errors.Is(err, ErrNoHypre) && os.Getenv("MSGFEM_REQUIRE_TOOLS") == "" {
			t.Skip(err)
		}
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func TestMultigridAgreesWithCHOLMOD(t *testing.T) {
	const tolerance = 1e-6
	driver := must(Compile(t.Context(), t.TempDir()))(t)
	random := rand.New(rand.NewPCG(1, 2))
	a := network(11, random)
	b := make([]float64, a.N)
	for i := range b {
		b[i] = random.Float64()
	}
	direct := must(SolveDirect(a, nil, b))(t)
	energy, scaled := 0.0, make([]float64, a.N)
	for i, x := range direct.X {
		energy += x * b[i]
		scaled[i] = 1.01 * x
	}
	norm := math.Sqrt(energy)

	m := must(Start(t.Context(), driver, 2, a, nil))(t)
	defer closeDriver(t, m)
	if off := must(m.Check(b, scaled, norm, tolerance))(t); math.Abs(off.Error-0.01) > 1e-8 || off.Target != off.Error {
		t.Errorf("a solution 1 %% too large gave %+v", off)
	}
	goal := must(m.Check(b, direct.X, norm, tolerance))(t)
	if goal.Error > 1e-10 || goal.Doubt > 1e-10 {
		t.Errorf("CHOLMOD's solution gave %+v", goal)
	}

	timing := must(m.Fastest(Contest{Goals: []Goal{goal}}))(t)[0]
	if timing.Error > tolerance {
		t.Errorf("stopped at an error of %g", timing.Error)
	}
	if sooner := must(m.ask("run", goal.rhs, goal.reference, int(timing.Steps)-1))(t); sooner[2]/norm <= tolerance {
		t.Errorf("timed %g steps, but one fewer gives an error of %g", timing.Steps, sooner[2]/norm)
	}
}
