package solver_test

import (
	"math"
	"slices"
	"testing"

	"github.com/msgfem/msgfem/internal/meshtest"
	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/mesh"
)

// Nodes on the edges of the unit box belong to two or three Dirichlet parts.
func TestFluxIsExactWhereDirichletPartsMeet(t *testing.T) {
	uneven, err := mesh.NewUnevenGrid([][]float64{{0.1, 0.2, 0.3, 0.4}, {0.5, 0.25, 0.25}, {0.2, 0.2, 0.6}})
	if err != nil {
		t.Fatal(err)
	}
	for name, domain := range map[string]mesh.Domain{
		"grid":           uneven,
		"triangles":      meshtest.Box(mesh.Triangle, []int{5, 4}, 0.2, 1),
		"quadrilaterals": meshtest.Box(mesh.Quadrilateral, []int{5, 4}, 0.2, 2),
		"tetrahedra":     meshtest.Box(mesh.Tetrahedron, []int{3, 4, 3}, 0.1, 3),
	} {
		// A∇u for u = x + 2y − 3z.
		tensor, want := []float64{3, 2, 1, 0.1, 0.2, 0.5}, []float64{3.4, 4.2, -2.6}
		if domain.Dim() == 2 {
			tensor, want = []float64{3, 2, 0.5}, []float64{4, 4.5}
		}
		s, err := solver.Prepare(t.Context(), solver.Problem{
			Domain:      domain,
			Coefficient: solver.Coefficient{Components: len(tensor), Values: slices.Repeat(tensor, domain.NumCells())},
			Boundary:    map[string]solver.Condition{solver.Rest: solver.Dirichlet},
		}, solver.Options{Subdomains: []int{2}, Tolerance: 1e-11})
		if err != nil {
			t.Fatal(name, err)
		}
		linear := solver.Func(func(p mesh.Point) float64 { return p[0] + 2*p[1] - 3*p[2] })
		solution, err := s.Solve(t.Context(), solver.Load{Boundary: map[string]solver.Function{solver.Rest: linear}})
		if err != nil {
			t.Fatal(name, err)
		}
		for axis, flux := range want {
			low, high := solution.Flux["xyz"[axis:axis+1]+"min"], solution.Flux["xyz"[axis:axis+1]+"max"]
			if math.Abs(low+flux) > 1e-9 || math.Abs(high-flux) > 1e-9 {
				t.Errorf("%s: fluxes %g and %g along axis %d, want ∓%g", name, low, high, axis, flux)
			}
		}
		if err := s.Close(); err != nil {
			t.Error(err)
		}
	}
}
