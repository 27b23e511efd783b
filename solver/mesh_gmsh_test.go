package solver_test

import (
	"math"
	"path/filepath"
	"testing"

	"github.com/msgfem/msgfem/internal/meshtest"
	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/mesh"
	"github.com/msgfem/msgfem/solver/mesh/gmsh"
)

func meshFromGmsh(t *testing.T, script string) *mesh.Mesh {
	t.Helper()
	m, _, err := gmsh.Read(filepath.Join(meshtest.RunGmsh(t, script+`Save "model.msh";`+"\n"), "model.msh"))
	check(t, err)
	return m
}

func TestGmshBoundaryLayerIsExactOnLayers(t *testing.T) {
	m := cutMesh(meshFromGmsh(t, meshtest.BoundaryLayer), regionContact("layer", "bulk", 0.25))
	shapes := map[mesh.Shape]bool{}
	for cell := range m.NumCells() {
		shape, _ := m.Cell(cell)
		shapes[shape] = true
	}
	if len(shapes) != 4 {
		t.Fatalf("the mesh has only %v", shapes)
	}
	problem := solver.Problem{
		Domain: m, Boundary: conditions{"bottom": solver.Robin, "top": solver.Dirichlet}, Transfer: data{"bottom": solver.Constant(4)},
		Coefficient: solver.ScalarCoefficient(m, func(p mesh.Point) float64 { return map[bool]float64{true: 0.5, false: 3}[p[2] < 0.1] }),
	}
	// The resistances are 0.25, 0.2, 0.25 and 0.3.
	want := atCorners(problem, func(p, centre mesh.Point) float64 {
		if centre[2] < 0.1 {
			return 0.75 - 2*p[2]
		}
		return (1 - p[2]) / 3
	})
	for _, options := range []solver.Options{{}, {Subdomains: []int{4}}, {Coarsen: new(2)}} {
		options.Tolerance = 1e-10
		solution := solve(t, problem, solver.Load{Boundary: data{"bottom": solver.Constant(1)}}, options)
		sameValues(t, "U", solution.U, want, 1e-8)
		near(t, "the flux", solution.Flux["top"], -1, 1e-8)
	}
}

// linedBall is the unit ball, with twelve layers of prisms under its surface, from 1e-5 thick.
const linedBall = `
Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Point(3) = {0, 1, 0}; Point(4) = {-1, 0, 0}; Point(5) = {0, -1, 0};
Point(6) = {0, 0, 1}; Point(7) = {0, 0, -1};
For i In {0:3}
  Circle(1+i) = {2+i, 1, 2+(i+1)%4}; Circle(5+i) = {2+i, 1, 6}; Circle(9+i) = {2+i, 1, 7};
EndFor
For i In {0:3}
  Curve Loop(1+i) = {1+i, 5+(i+1)%4, -(5+i)}; Surface(1+i) = {1+i} In Sphere{1};
  Curve Loop(5+i) = {-(1+i), 9+i, -(9+(i+1)%4)}; Surface(5+i) = {5+i} In Sphere{1};
EndFor
For i In {0:11}
  ones[i] = 1; depths[i] = -1e-5 * 2.3^i;
EndFor
made[] = Extrude{Surface{1:8}; Layers{ones[], depths[]}; Recombine;};
For i In {0:7}
  inner[i] = made[5*i]; layer[i] = made[5*i+1];
EndFor
Surface Loop(1000) = {inner[]}; Volume(1000) = {1000};
Physical Volume("ball") = {layer[], 1000}; Physical Surface("hot") = {1}; Physical Surface("cold") = {7};
Mesh.MeshSizeMax = 0.15; Mesh 3;
`

func TestGmshBallWithABoundaryLayer(t *testing.T) {
	m := meshFromGmsh(t, linedBall)
	random := seeded(1)
	var surface []mesh.Point
	for range 300 {
		p := mesh.Point{random.NormFloat64(), random.NormFloat64(), random.NormFloat64()}
		r := math.Sqrt(dot(p, p))
		surface = append(surface, mesh.Point{p[0] / r, p[1] / r, p[2] / r})
	}
	// Cooled with h = 2, u is (2 − r²)/6.
	s := prepare(t, solver.Problem{Domain: m, Coefficient: uniform(m, 1), Boundary: conditions{solver.Rest: solver.Robin}, Transfer: data{solver.Rest: solver.Constant(2)}}, solver.Options{})
	solution := solveWith(t, s, solver.Load{Source: solver.Constant(1), Probes: append(surface, mesh.Point{})})
	for _, u := range solution.Probes[:len(surface)] {
		near(t, "u on the sphere", u, 1./6, 0.015)
	}
	near(t, "u at the centre", solution.Probes[len(surface)], 1./3, 0.015)
	wantMeshBalance(t, solveWith(t, s, solver.Load{Points: []solver.PointSource{{At: surface[0], Rate: 3}}}), 3)
	for _, p := range surface[:30] {
		_, err := s.Solve(t.Context(), solver.Load{Probes: []mesh.Point{{1.03 * p[0], 1.03 * p[1], 1.03 * p[2]}}})
		wantInputError(t, err, "outside the domain")
	}

	// An insulated wall is the hard case for cheap levels.
	problem := solver.Problem{Domain: m, Coefficient: uniform(m, 1), Boundary: conditions{"hot": solver.Dirichlet, "cold": solver.Dirichlet}}
	s = prepare(t, problem, solver.Options{Reference: true})
	solution = solveWith(t, s, solver.Load{Boundary: data{"hot": solver.Constant(1)}})
	atMost(t, "the error", solution.ReferenceError, 1e-6)
	atMost(t, "the iterations", float64(solution.Iterations), 45)
	if s.Info().Method.Coarsen == 0 {
		t.Error("the cheap levels were given up")
	}
}

func TestCheapLevelsOnThinCells(t *testing.T) {
	for shape, cells := range map[mesh.Shape][]int{mesh.Prism: {16, 16, 20}, mesh.Hexahedron: {16, 16, 20}, mesh.Quadrilateral: {60, 90}} {
		// A thin plate, at a slant to the axes.
		d, last := meshtest.Describe(meshtest.Box(shape, cells, 0, 0)), shape.Dim()-1
		for node, p := range d.Nodes {
			d.Nodes[node][0], d.Nodes[node][last] = p[0]-5e-4*p[last], p[0]/2+1e-3*p[last]
		}
		m := must(mesh.New(d))
		solution := solve(t, solver.Problem{Domain: m, Coefficient: uniform(m, 1), Boundary: alongX}, unitSource, solver.Options{Coarsen: new(2), Reference: true})
		atMost(t, shape.String()+": the error", solution.ReferenceError, 1e-6)
		atMost(t, shape.String()+": the iterations", float64(solution.Iterations), 35)
	}
}

func TestPublicMeshOfTetrahedraAndPrisms(t *testing.T) {
	m, _, err := gmsh.Read(publicFile(t, "gmsh/petsc_hybrid_tetwedge.msh"))
	check(t, err)
	u := solver.Func(func(p mesh.Point) float64 { return dot(p, mesh.Point{1, -2, 3}) })
	solution := solve(t, solver.Problem{Domain: m, Coefficient: uniform(m, fullTensors[3]...), Boundary: allDirichlet}, solver.Load{Boundary: data{solver.Rest: u}}, tightOnMesh)
	sameValues(t, "U", solution.U, sampled(m, solver.FiniteElements, u), 1e-10)
}
