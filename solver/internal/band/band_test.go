package band

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/msgfem/msgfem/internal/native/kernel"
)

// network returns the rows of n free nodes, from the links among them and to node n, the ground.
func network(n int, links map[[2]int]float64) (*kernel.Sparse, *mat.Dense) {
	dense := mat.NewDense(n+1, n+1, nil)
	for pair, w := range links {
		for end, i := range pair {
			dense.Set(i, i, dense.At(i, i)+w)
			dense.Set(i, pair[1-end], dense.At(i, pair[1-end])-w)
		}
	}
	a := &kernel.Sparse{RowPtr: []int32{0}}
	for row := range n {
		for column, v := range dense.RawRowView(row) {
			if v != 0 {
				a.Columns, a.Values = append(a.Columns, int32(column)), append(a.Values, v)
			}
		}
		a.RowPtr = append(a.RowPtr, int32(len(a.Columns)))
	}
	return a, mat.DenseCopyOf(dense.Slice(0, n, 0, n))
}

func TestAgreesWithDenseSolve(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	var f Factor // serves for all sizes in turn
	for range 200 {
		n, reach := 1+random.IntN(60), 1+random.IntN(20)
		links, b := map[[2]int]float64{}, make([]float64, n)
		for i := range n {
			b[i], links[[2]int{i, n}] = random.NormFloat64(), 0.01
			for range random.IntN(4) {
				links[[2]int{i, min(i+1+random.IntN(reach), n)}] = 0.1 + random.Float64()
			}
		}
		a, dense := network(n, links)
		var want mat.VecDense
		if err := want.SolveVec(dense, mat.NewVecDense(n, b)); err != nil {
			t.Fatal(err)
		}
		if f.Order(a); !f.Factorize(a) {
			t.Fatalf("%v is not definite", links)
		}
		if got := f.Solve(b); !floats.EqualApprox(got, want.RawVector().Data, 1e-10) {
			t.Fatalf("got %v, want %v", got, want.RawVector().Data)
		}
	}
}

func TestContrastCostsNoDigits(t *testing.T) {
	const n = 20
	links, resistance, b := map[[2]int]float64{}, 0.0, make([]float64, n)
	for i := range n {
		w := math.Sqrt(float64(i+2)) * math.Pow(1e30, float64(1-i%2))
		links[[2]int{i, i + 1}], resistance = w, resistance+1/w
	}
	a, _ := network(n, links)
	var f Factor
	f.Order(a)
	if b[0] = 1; !f.Factorize(a) || math.Abs(f.Solve(b)[0]/resistance-1) > 1e-14 {
		t.Errorf("a chain has the resistance %.17g, want %.17g", f.Solve(b)[0], resistance)
	}
}

func TestFloatingNetworkIsRefused(t *testing.T) {
	a, _ := network(3, map[[2]int]float64{{0, 1}: 0.3, {1, 2}: 0.7})
	var f Factor
	if f.Order(a); f.Factorize(a) {
		t.Error("a network with no ground was factorized")
	}
}
