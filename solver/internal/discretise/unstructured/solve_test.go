package unstructured_test

import (
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/msgfem/msgfem/cholmod"
	"github.com/msgfem/msgfem/internal/meshtest"
	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/discretise/unstructured"
	"github.com/msgfem/msgfem/solver/internal/element"
	"github.com/msgfem/msgfem/solver/mesh"
	"github.com/msgfem/msgfem/solver/mesh/gmsh"
)

var allDirichlet = map[string]bool{"default": true}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Fatalf("%s is %.12g, want %.12g", what, got, want)
	}
}

func everyShape(seed uint64) []*mesh.Mesh {
	return []*mesh.Mesh{
		meshtest.Box(mesh.Triangle, []int{5, 4}, 0.9, seed),
		meshtest.Box(mesh.Quadrilateral, []int{5, 4}, 0.9, seed),
		meshtest.MixedSquare(5, 0.9, seed),
		meshtest.Box(mesh.Tetrahedron, []int{4, 3, 3}, 0.9, seed),
		meshtest.Box(mesh.Hexahedron, []int{4, 3, 3}, 0.9, seed),
	}
}

// withPrismsAndPyramids adds to everyShape.
func withPrismsAndPyramids(seed uint64) []*mesh.Mesh {
	return append(everyShape(seed),
		meshtest.Box(mesh.Prism, []int{4, 3, 3}, 0.9, seed),
		meshtest.Box(mesh.Pyramid, []int{4, 3, 3}, 0.9, seed),
		meshtest.MixedCube([]int{4, 3, 3}, 0.9, seed))
}

func uniform(m *mesh.Mesh, components ...float64) discretise.Coefficient {
	return discretise.Coefficient{Dim: m.Dim(), Components: len(components), Values: slices.Repeat(components, m.NumCells())}
}

// rotated is a tensor whose axes are not those of the coordinates.
func rotated(m *mesh.Mesh) discretise.Coefficient {
	if m.Dim() == 2 {
		return uniform(m, 5, 2, -2.5)
	}
	return uniform(m, 5, 2, 3, 0.7, -1.1, 2)
}

// conditions returns Dirichlet ones where a part has true, and else Neumann.
func conditions(dirichlet map[string]bool) discretise.Conditions {
	c := discretise.Conditions{Boundary: map[string]discretise.Condition{}}
	for name, fixed := range dirichlet {
		if c.Boundary[name] = discretise.Neumann; fixed {
			c.Boundary[name] = discretise.Dirichlet
		}
	}
	return c
}

func newSystem(t *testing.T, m *mesh.Mesh, c discretise.Coefficient, dirichlet map[string]bool) *unstructured.System {
	t.Helper()
	s, err := unstructured.New(m, c, conditions(dirichlet), 2)
	check(t, err)
	return s
}

func assemble(s *unstructured.System, p *discretise.Patch, r discretise.Region) *discretise.Patch {
	s.Locate(p, r)
	s.Assemble(p)
	s.FindKernel(p)
	return p
}

// solve returns the solution for a load, equal to fixed on the fixed nodes.
func solve(t *testing.T, s *unstructured.System, load []float64, fixed func(mesh.Point) float64) []float64 {
	t.Helper()
	p := assemble(s, new(discretise.Patch), s.Whole())
	u := make([]float64, len(load))
	for _, node := range p.Nodes[p.Free:] {
		u[node] = fixed(s.Position(node))
	}
	a := &cholmod.Matrix{N: p.Free, ColPtr: []int64{0}}
	b := make([]float64, p.Free)
	for row := range int32(p.Free) {
		b[row] = load[p.Nodes[row]]
		lower := map[int32]float64{}
		for e := p.Matrix.RowPtr[row]; e < p.Matrix.RowPtr[row+1]; e++ {
			column, value := p.Matrix.Columns[e], p.Matrix.Values[e]
			b[row] -= value * u[p.Nodes[column]]
			if row <= column && int(column) < p.Free {
				lower[column] = value
			}
		}
		for _, column := range slices.Sorted(maps.Keys(lower)) {
			a.RowIndex, a.Values = append(a.RowIndex, int64(column)), append(a.Values, lower[column])
		}
		a.ColPtr = append(a.ColPtr, int64(len(a.Values)))
	}
	f, err := cholmod.Analyze(a, cholmod.Options{})
	check(t, err)
	defer f.Close()
	check(t, f.Factorize(a))
	x := make([]float64, p.Free)
	check(t, f.SolveTo(x, b, 1))
	for row, value := range x {
		u[p.Nodes[row]] = value
	}
	return u
}

// energy returns uᵀAu by the Operator, with the nodes in reverse order.
func energy(s *unstructured.System, u []float64) (sum float64) {
	n := len(u)
	reverse := make([]int32, n)
	x, y := kernel.Block{Width: 1, Data: make([]float64, n)}, kernel.Block{Width: 1, Data: make([]float64, n)}
	for i := range reverse {
		reverse[i], x.Data[i] = int32(n-1-i), u[n-1-i]
	}
	s.Operator(reverse, reverse).Apply(y, x, 0, n)
	for i, v := range x.Data {
		sum += v * y.Data[i]
	}
	return sum
}

func zero(mesh.Point) float64 { return 0 }

func TestLinearSolutionIsExact(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, m := range withPrismsAndPyramids(1) {
		var gradient, flux mesh.Point
		copy(gradient[:m.Dim()], []float64{1, -2, 0.5})
		exact := func(p mesh.Point) float64 { return 3 + element.Dot(gradient, p) }
		c := rotated(m)
		for axis, row := range c.Tensor(0) {
			flux[axis] = element.Dot(row, gradient)
		}
		s := newSystem(t, m, c, map[string]bool{"xmin": true})
		load := make([]float64, m.NumNodes())
		for side, name := range m.BoundaryNames() {
			part, err := s.PartNamed(name)
			check(t, err)
			v, err := s.Neumann(part, func(mesh.Point) float64 { return float64(2*(side%2)-1) * flux[side/2] })
			check(t, err)
			for i, node := range v.Nodes {
				load[node] += v.Values[i]
			}
		}
		u := solve(t, s, load, exact)
		near(t, "the energy", energy(s, u), element.Dot(flux, gradient), 1e-11)
		for i, got := range s.CellFlux(u) {
			near(t, "a cell's flux", got, -flux[i%3], 1e-11)
		}
		var points []mesh.Point
		for node := range m.NumNodes() {
			points = append(points, m.Node(node), mesh.Point{random.Float64(), random.Float64(), random.Float64()})
		}
		for _, p := range points {
			v, err := s.Interpolation(p)
			check(t, err)
			got := 0.0
			for i, node := range v.Nodes {
				got += v.Values[i] * u[node]
			}
			near(t, "u", got, exact(p), 1e-11)
		}
	}
}

// The corner singularity r^(2/3) limits the energy error to h^(2/3).
func TestLShapeConvergesAtItsRate(t *testing.T) {
	exact := func(p mesh.Point) float64 {
		angle := math.Mod(math.Atan2(p[1], p[0])+2*math.Pi, 2*math.Pi)
		return math.Pow(math.Hypot(p[0], p[1]), 2./3) * math.Sin(2*angle/3)
	}
	var energies []float64
	for _, n := range []int{16, 32, 64} {
		m := meshtest.LShape(n)
		s := newSystem(t, m, uniform(m, 1), allDirichlet)
		energies = append(energies, energy(s, solve(t, s, make([]float64, m.NumNodes()), exact)))
	}
	// The energy exceeds its limit by the square of the error, to leading order.
	near(t, "the rate", math.Log2((energies[0]-energies[1])/(energies[1]-energies[2]))/2, 2./3, 0.03)
}

func TestPublicMeshEnergies(t *testing.T) {
	data := os.Getenv("MSGFEM_DATA")
	if data == "" {
		t.Skip("MSGFEM_DATA is not set")
	}
	for name, want := range map[string]float64{
		"ferrite_matrix-inclusion":   0.1855721863,
		"meshio_insulated-2.2":       5.514967275,
		"meshio_insulated-4.1":       5.514967275,
		"petsc_square_bin_physnames": 0.1857905123,
		"skfem_box":                  0.1265371699,
	} {
		m, _, err := gmsh.Read(filepath.Join(data, "gmsh", name+".msh"))
		check(t, err)
		s := newSystem(t, m, uniform(m, 1), allDirichlet)
		load := make([]float64, m.NumNodes())
		check(t, s.AddSource(load, discretise.Source{Constant: 1}, 2))
		near(t, name, math.Sqrt(energy(s, solve(t, s, load, zero))), want, 1e-9*want)
	}
}
