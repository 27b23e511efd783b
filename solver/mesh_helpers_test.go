package solver_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/msgfem/msgfem/internal/meshtest"
	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/mesh"
)

// meshMaker returns the unit square or cube, with an even number of boxes along each axis.
// The planes x = 1/2 and y = 1/2 stay flat under the distortion.
type meshMaker func(n int, distortion float64) *mesh.Mesh

// forEveryShape runs a test on meshes of each shape of cell, and on mixed ones.
func forEveryShape(t *testing.T, test func(t *testing.T, newMesh meshMaker)) {
	makers := map[string]meshMaker{
		"mixed square": func(n int, distortion float64) *mesh.Mesh { return meshtest.MixedSquare(n, distortion, 1) },
		"mixed cube":   func(n int, distortion float64) *mesh.Mesh { return meshtest.MixedCube([]int{n, n, n}, distortion, 2) },
	}
	for shape := mesh.Triangle; shape <= mesh.Pyramid; shape++ {
		makers[shape.String()] = func(n int, distortion float64) *mesh.Mesh {
			return meshtest.Box(shape, slices.Repeat([]int{n}, shape.Dim()), distortion, 3)
		}
	}
	for name, maker := range makers {
		t.Run(name, func(t *testing.T) {
			test(t, func(n int, distortion float64) *mesh.Mesh { return flattenMidPlanes(maker(n, distortion), n) })
		})
	}
}

func flattenMidPlanes(m *mesh.Mesh, n int) *mesh.Mesh {
	d := meshtest.Describe(m)
	for node, p := range d.Nodes {
		for axis, x := range p[:2] {
			if math.Abs(x-0.5) < 0.25/float64(n) {
				d.Nodes[node][axis] = 0.5
			}
		}
	}
	return must(mesh.New(d))
}

// inQuarters returns a mesh with further regions: "low left", "high left", "low right" and
// "high right", where low is along y. The sides on x = 1/2 are the boundary "upright", and
// those on y = 1/2 are "level".
func inQuarters(m *mesh.Mesh) *mesh.Mesh {
	d := meshtest.Describe(m)
	quarters := []mesh.Group{{Name: "low left"}, {Name: "low right"}, {Name: "high left"}, {Name: "high right"}}
	planes := []mesh.Group{{Name: "upright"}, {Name: "level"}}
	for cell, e := range d.Cells {
		centre := m.Centre(cell)
		quarter := &quarters[int(2*centre[0])+2*int(2*centre[1])]
		quarter.Members = append(quarter.Members, int32(cell))
		for axis := range planes {
			corners := slices.DeleteFunc(slices.Clone(e.Nodes), func(node int32) bool { return d.Nodes[node][axis] != 0.5 })
			if len(corners) >= m.Dim() && centre[axis] < 0.5 {
				planes[axis].Members = append(planes[axis].Members, int32(len(d.Facets)))
				d.Facets = append(d.Facets, mesh.Element{Shape: mesh.Line + mesh.Shape(len(corners)-2), Nodes: corners})
			}
		}
	}
	d.Regions, d.Boundaries = append(d.Regions, quarters...), append(d.Boundaries, planes...)
	return must(mesh.New(d))
}

func regionContact(a, b string, resistance float64) mesh.Contact {
	return mesh.Contact{Between: [2]string{a, b}, Resistance: resistance}
}

func cutMesh(m *mesh.Mesh, contacts ...mesh.Contact) *mesh.Mesh {
	return must(m.WithContacts(contacts))
}

// byQuarter returns the coefficient with the given values in the quarters of inQuarters.
func byQuarter(m *mesh.Mesh, lowLeft, lowRight, highLeft, highRight float64) solver.Coefficient {
	return solver.ScalarCoefficient(m, func(p mesh.Point) float64 {
		return [...]float64{lowLeft, lowRight, highLeft, highRight}[int(2*p[0])+2*int(2*p[1])]
	})
}

// atCorners returns, for each node, a function of its position and of the centre of one of
// its conducting cells, which tells the side of a contact. It is NaN for a node with none.
func atCorners(p solver.Problem, f func(at, centre mesh.Point) float64) []float64 {
	m := p.Domain.(*mesh.Mesh)
	values := slices.Repeat([]float64{math.NaN()}, m.NumNodes())
	for cell := range m.NumCells() {
		if _, corners := m.Cell(cell); p.Coefficient.Cell(cell)[0] != 0 {
			centre := m.Centre(cell)
			for _, node := range corners {
				values[node] = f(m.Node(int(node)), centre)
			}
		}
	}
	return values
}

// wantSecondOrderOnMeshes fits the rate at which the root mean square of the error falls.
func wantSecondOrderOnMeshes(t *testing.T, newMesh meshMaker, solveOn func(*mesh.Mesh) (got, want []float64)) {
	t.Helper()
	var sizes, errors []float64
	for _, n := range map[int][]int{2: {8, 16, 32}, 3: {4, 8, 12}}[newMesh(2, 0).Dim()] {
		got, want := solveOn(newMesh(n, 0))
		sum := 0.0
		for i := range want {
			sum += (got[i] - want[i]) * (got[i] - want[i])
		}
		sizes, errors = append(sizes, -math.Log(float64(n))), append(errors, math.Log(sum/float64(len(want)))/2)
	}
	_, slope := stat.LinearRegression(sizes, errors, nil, false)
	if !(slope > 1.85 && slope < 2.35) {
		t.Errorf("the order is %.3g, want 2", slope)
	}
}

// wantMeshBalance wants the fluxes to carry off the sources.
func wantMeshBalance(t *testing.T, s *solver.Solution, sources float64) {
	t.Helper()
	net, gross := sources, math.Abs(sources)
	for _, flux := range s.Flux {
		net, gross = net+flux, gross+math.Abs(flux)
	}
	atMost(t, "the imbalance", math.Abs(net), 1e-11*gross)
}

var tightOnMesh = solver.Options{Tolerance: 1e-10}
