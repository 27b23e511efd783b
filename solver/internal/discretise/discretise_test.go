package discretise

import (
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/msgfem/msgfem/internal/native/kernel"
)

func TestNodeIndexAgreesWithMap(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	var index NodeIndex
	for _, n := range []int{500, 0, 1, 64} {
		index.Reset(n)
		want := map[int32]int32{}
		for place := range int32(n) {
			node := random.Int32N(1000) << 10
			index.Set(node, place)
			want[node] = place
		}
		for i := range int32(1000) {
			place, found := index.Get(i << 10)
			if wantPlace, wantFound := want[i<<10]; found != wantFound || found && place != wantPlace {
				t.Fatalf("node %d is at %d (%t), want %d (%t)", i<<10, place, found, wantPlace, wantFound)
			}
		}
	}
}

func TestCheckAgreesWithCholesky(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 1))
	for i := range 600 {
		dim, unit := 2+i%2, []float64{1, 1e-200, 1e200}[i%3]
		c, a := Coefficient{Dim: dim, Components: 3 * (dim - 1)}, mat.NewSymDense(dim, nil)
		for component := range c.Components {
			v, axes := 2*random.Float64()-1, c.Axes(component)
			if component < dim {
				v += 0.9
			}
			a.SetSym(axes[0], axes[1], v)
			c.Values = append(c.Values, unit*v)
		}
		if _, err := c.Check(1, strconv.Itoa); (err == nil) != new(mat.Cholesky).Factorize(a) {
			t.Errorf("%v gives %v", c.Values, err)
		}
	}
}

func TestFindConstants(t *testing.T) {
	// Rows 0 and 2 float together, and row 1 is joined to the fixed node 3.
	p := Patch{Free: 3, Matrix: kernel.Sparse{RowPtr: []int32{0, 2, 4, 6}, Columns: []int32{0, 2, 1, 3, 2, 0}, Values: []float64{1, -1, 5, -5, 1, -1}}}
	p.FindConstants()
	if len(p.Kernel) != 1 || !slices.Equal(p.Kernel[0].Nodes, []int32{0, 2}) || p.Kernel[0].Pin == 1 {
		t.Errorf("the kernel is %+v", p.Kernel)
	}
}
