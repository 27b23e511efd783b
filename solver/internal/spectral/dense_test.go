package spectral

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/msgfem/msgfem/internal/native/kernel"
)

// One Gram matrix cannot see a direction under 1e-8 of the others; whitening again must.
func TestWhiteningKeepsNearlyDependentVectors(t *testing.T) {
	const rows, used, width = 40, 5, 8
	random := rand.New(rand.NewPCG(1, 1))
	x := kernel.NewBlock(rows, width)
	for i := range rows {
		common := random.NormFloat64()
		for j := range used {
			x.Row(i)[j] = (common + math.Pow(1e-3, float64(j))*random.NormFloat64()) * math.Pow(1e10, float64(j-2))
		}
	}
	var g, spare kernel.Block
	for pass := range 3 {
		gram(&g, x, x)
		complete, err := whiten(g, pass == 2)
		if err != nil || pass == 0 && complete {
			t.Fatalf("pass %d: complete %t, error %v", pass, complete, err)
		}
		transform(&x, &spare, g)
	}
	gram(&g, x, x)
	for i := range width {
		if i < used {
			g.Row(i)[i]--
		}
		for j, v := range g.Row(i) {
			if !(math.Abs(v) < 1e-9) {
				t.Errorf("entry (%d, %d) of the Gram matrix is off by %g", i, j, v)
			}
		}
	}
}
