package coarse

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/solver/internal/cover"
	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/discretise/structured"
	"github.com/msgfem/msgfem/solver/internal/local"
	"github.com/msgfem/msgfem/solver/internal/ranks"
	"github.com/msgfem/msgfem/solver/internal/spectral"
	"github.com/msgfem/msgfem/solver/internal/store"
	"github.com/msgfem/msgfem/solver/mesh"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// The correction is a Galerkin projection: for the load A·v, with v among the glued
// functions, it is v. That holds too when they are dependent, as 50 a patch are here.
func TestCorrectionReproducesGluedFunctions(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	grid := must(mesh.NewGrid([]int{12, 11}, nil))
	coefficient := discretise.Coefficient{Dim: 2, Components: 1}
	for range grid.NumCells() {
		coefficient.Values = append(coefficient.Values, math.Pow(100, random.Float64()))
	}
	system := must(structured.New(grid, coefficient, discretise.Conditions{Boundary: map[string]discretise.Condition{"xmin": discretise.Dirichlet, "ymin": discretise.Periodic, "ymax": discretise.Periodic}}, false, 2))
	boxes := cover.NewBoxes(system.Axes(), [3]int{4, 3, 1}, cover.Shape{Overlap: 1, Oversampling: 1})
	layout := ranks.NewLayout(ranks.NewGroup(nil), system, boxes, 2)
	for _, modes := range []int{3, 50} {
		kept := new(store.Store)
		kept.Allow(math.MaxInt64)
		builder := local.NewBuilder(system, boxes, layout, kept, spectral.Settings{Eigen: spectral.PoU, Modes: modes, Precision: kernel.Double})
		defer builder.Close()
		if err := builder.Survey(t.Context()); err != nil {
			t.Fatal(err)
		}
		spaces := must(builder.Finish(t.Context(), nil))
		s := must(New(t.Context(), spaces, Options{Plan: must(NewPlan(boxes)), Precision: kernel.Double, MakeRoom: func(int64) error { return nil }}))

		weights := kernel.NewBlock(s.Dimension(), 1)
		for i := range weights.Data {
			weights.Data[i] = random.NormFloat64()
		}
		v, load, got := kernel.NewBlock(layout.Rows, 1), kernel.NewBlock(layout.Rows, 1), kernel.NewBlock(layout.Rows, 1)
		for i, subdomain := range spaces.Subdomains {
			subdomain.Basis.Prolong(v, subdomain.SupportRows, nil, s.Of(weights, i))
		}
		layout.Apply(load, v, 0, layout.Free)
		s.AddCorrection(got, load)
		for row, want := range v.Data {
			if !(math.Abs(got.Data[row]-want) < 1e-7) {
				t.Fatalf("%d modes: row %d is %g, want %g", modes, row, got.Data[row], want)
			}
		}
	}
}
