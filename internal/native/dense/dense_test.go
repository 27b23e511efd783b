package dense

import (
	"math"
	"testing"
)

// The second difference has sines for eigenvectors.
func TestSymEigen(t *testing.T) {
	for _, n := range []int{0, 1, 2, 7, 60} {
		a, values := make([]float64, n*n), make([]float64, n)
		for i := range n {
			a[i*n+i] = 2
			if i > 0 {
				a[(i-1)*n+i] = -1 // the upper triangle alone
			}
		}
		if err := SymEigen(n, a, values); err != nil {
			t.Fatal(err)
		}
		for j, value := range values {
			angle := math.Pi * float64(j+1) / float64(n+1)
			var cosine float64
			for i := range n {
				cosine += a[i*n+j] * math.Sin(angle*float64(i+1)) * math.Sqrt(2/float64(n+1))
			}
			if !(math.Abs(value-2+2*math.Cos(angle)) < 1e-13 && math.Abs(math.Abs(cosine)-1) < 1e-13) {
				t.Errorf("order %d, pair %d: value %v, cosine %v with the true vector", n, j, value, cosine)
			}
		}
	}
}

func TestSymEigenRefusesBadInput(t *testing.T) {
	for i, err := range []error{
		SymEigen(-1, make([]float64, 1), nil),
		SymEigen(2, make([]float64, 3), make([]float64, 2)),
		SymEigen(2, make([]float64, 4), make([]float64, 1)),
		SymEigen(2, []float64{1, math.NaN(), 0, 1}, make([]float64, 2)),
	} {
		if err == nil {
			t.Errorf("case %d: accepted", i)
		}
	}
}
