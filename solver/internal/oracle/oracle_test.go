package oracle

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/msgfem/msgfem/internal/meshtest"
	"github.com/msgfem/msgfem/solver/mesh"
)

func TestWideArithmeticAgreesWithBigFloats(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	exact := func(a wide) *big.Float {
		return new(big.Float).SetPrec(300).Add(big.NewFloat(a.high), big.NewFloat(a.low))
	}
	number := func() wide { return exactSum(random.NormFloat64(), 1e-17*random.NormFloat64()) }
	for range 1000 {
		a, b := number(), number()
		for name, c := range map[string]struct {
			got  wide
			want *big.Float
		}{
			"−": {a.minus(b), new(big.Float).Sub(exact(a), exact(b))},
			"×": {a.times(b), new(big.Float).Mul(exact(a), exact(b))},
			"÷": {a.over(b), new(big.Float).Quo(exact(a), exact(b))},
		} {
			if gap, _ := new(big.Float).Sub(exact(c.got), c.want).Float64(); !(math.Abs(gap) <= 1e-30*math.Abs(c.got.high)) {
				t.Fatalf("%v %s %v is out by %g", a, name, b, gap)
			}
		}
	}
}

// Every scheme is exact across layers, here with a contrast that doubles cannot hold.
func TestLayers(t *testing.T) {
	const n, contrast = 6, 1e17
	cells := []int{n, 3, 2}
	grid, err := mesh.NewGrid(cells, []float64{1.0 / n, 1.0 / 3, 0.5})
	if err != nil {
		t.Fatal(err)
	}
	for name, p := range map[string]Problem{
		"elements":          {Domain: grid},
		"volumes":           {Domain: grid, Volumes: true},
		"periodic elements": {Domain: grid, Periodic: [3]bool{true, true}},
		"periodic volumes":  {Domain: grid, Periodic: [3]bool{true, true}, Volumes: true},
		"triangles":         {Domain: meshtest.Box(mesh.Triangle, cells[:2], 0, 1)},
		"tetrahedra":        {Domain: meshtest.Box(mesh.Tetrahedron, cells, 0, 1)},
	} {
		p.Held[0], p.Data, p.Gradient[0] = [2]bool{!p.Periodic[0], !p.Periodic[0]}, func(x mesh.Point) float64 { return x[0] }, 1
		p.Tensor = func(cell int) [3][3]float64 {
			a := math.Pow(contrast, float64(int(n*p.Domain.Centre(cell)[0])%2))
			return [3][3]float64{{a}, {1: a}, {2: a}}
		}
		solution, err := New(p).Solve(nil)
		if err != nil {
			t.Fatal(err)
		}
		if !(math.Abs(solution.Norm-math.Sqrt2) < 1e-14) {
			t.Errorf("%s: the energy norm is %.17g, want √2", name, solution.Norm)
		}
	}
}
