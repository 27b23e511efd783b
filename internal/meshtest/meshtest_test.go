package meshtest

import (
	"math"
	"testing"

	"github.com/msgfem/msgfem/solver/mesh"
)

// area sums the shoelace formula over the cells.
func area(m *mesh.Mesh) (sum float64) {
	for cell := range m.NumCells() {
		_, corners := m.Cell(cell)
		for i, node := range corners {
			a, b := m.Node(int(node)), m.Node(int(corners[(i+1)%len(corners)]))
			sum += (a[0]*b[1] - a[1]*b[0]) / 2
		}
	}
	return sum
}

func TestDistortionKeepsTheDomain(t *testing.T) {
	for seed := range uint64(20) {
		for want, m := range map[float64]*mesh.Mesh{
			1:   MixedSquare(5, 0.99, seed),
			0.8: TwoPieces(mesh.Triangle, []int{5, 3}, 0.99, seed),
			3:   LShape(int(seed) + 1),
		} {
			if got := area(m); math.Abs(got-want) > 1e-12 {
				t.Errorf("seed %d: the area is %v, want %v", seed, got, want)
			}
		}
		m := Box(mesh.Tetrahedron, []int{2, 3, 4}, 0.99, seed)
		for side, group := range m.Boundaries() {
			if want := []int{24, 16, 12}[side/2]; len(group.Members) != want {
				t.Errorf("%s has %d facets, want %d", group.Name, len(group.Members), want)
			}
			for _, facet := range group.Members {
				if _, corners := m.Facet(int(facet)); m.Node(int(corners[1]))[side/2] != float64(side%2) {
					t.Errorf("facet %d is off %s", facet, group.Name)
				}
			}
		}
	}
}
