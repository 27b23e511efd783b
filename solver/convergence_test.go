package solver_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/msgfem/msgfem/internal/meshtest"
	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/mesh"
	"github.com/msgfem/msgfem/solver/mesh/gmsh"
)

// fullTensors are symmetric positive definite, in Voigt's order, by dimension.
var fullTensors = map[int][]float64{2: {3, 1.5, 0.8}, 3: {3, 1.5, 2, 0.3, -0.5, 0.8}}

// times returns the product of a tensor, given as a cell's components, with v.
func times(dim int, a []float64, v mesh.Point) (product mesh.Point) {
	for axis := range dim {
		product[axis] = a[min(axis, len(a)-1)] * v[axis]
	}
	for k, pair := range map[int][][2]int{2: {{0, 1}}, 3: {{1, 2}, {0, 2}, {0, 1}}}[dim] {
		if i, j := pair[0], pair[1]; len(a) > dim {
			product[i], product[j] = product[i]+a[dim+k]*v[j], product[j]+a[dim+k]*v[i]
		}
	}
	return product
}

func dot(a, b mesh.Point) float64 { return a[0]*b[0] + a[1]*b[1] + a[2]*b[2] }

// manufacturedError solves for u = sin(k·x + 1), with Neumann data on xmax and ymin,
// and returns the root mean square of the error.
func manufacturedError(t *testing.T, grid *mesh.Grid, scheme solver.Scheme, a []float64) float64 {
	k := mesh.Point{2, -1.5, 1}
	clear(k[grid.Dim():])
	ak := times(grid.Dim(), a, k)
	u := func(p mesh.Point) float64 { return math.Sin(dot(k, p) + 1) }
	flux := func(size float64) solver.Func {
		return func(p mesh.Point) float64 { return size * math.Cos(dot(k, p)+1) }
	}
	solution := solve(t,
		solver.Problem{Domain: grid, Coefficient: uniform(grid, a...), Scheme: scheme, Boundary: conditions{solver.Rest: solver.Dirichlet, "xmax": solver.Neumann, "ymin": solver.Neumann}},
		solver.Load{
			Source:   solver.Func(func(p mesh.Point) float64 { return dot(k, ak) * u(p) }),
			Boundary: data{solver.Rest: solver.Func(u), "xmax": flux(ak[0]), "ymin": flux(-ak[1])},
		},
		solver.Options{Subdomains: []int{4}, Tolerance: 1e-9})
	sum := 0.0
	for i, want := range sampled(grid, scheme, u) {
		sum += (solution.U[i] - want) * (solution.U[i] - want)
	}
	return math.Sqrt(sum / float64(len(solution.U)))
}

func TestManufacturedSolutionsConvergeAtSecondOrder(t *testing.T) {
	for dim, n := range map[int]int{2: 16, 3: 6} {
		for spacing, newGrid := range map[string]func(...int) *mesh.Grid{"even": unitGrid, "graded": gradedGrid} {
			for _, a := range [][]float64{{2}, fullTensors[dim][:dim], fullTensors[dim]} {
				for _, scheme := range schemes {
					if scheme == solver.FiniteVolumes && len(a) > dim || testing.Short() && dim == 3 && (spacing == "even" || len(a) == 1) {
						continue
					}
					t.Run(fmt.Sprintf("%dD/%s/%d components/%s", dim, spacing, len(a), scheme), func(t *testing.T) {
						coarse := manufacturedError(t, newGrid(slices.Repeat([]int{n}, dim)...), scheme, a)
						fine := manufacturedError(t, newGrid(slices.Repeat([]int{2 * n}, dim)...), scheme, a)
						near(t, "the order", math.Log2(coarse/fine), 2, 0.1)
					})
				}
			}
		}
	}
}

func distortedMeshes() map[string]*mesh.Mesh {
	return map[string]*mesh.Mesh{
		"triangles":      meshtest.Box(mesh.Triangle, []int{14, 12}, 0.8, 1),
		"quadrilaterals": meshtest.Box(mesh.Quadrilateral, []int{14, 12}, 0.8, 2),
		"mixed":          meshtest.MixedSquare(13, 0.8, 3),
		"tetrahedra":     meshtest.Box(mesh.Tetrahedron, []int{7, 5, 4}, 0.8, 4),
		"hexahedra":      meshtest.Box(mesh.Hexahedron, []int{7, 5, 4}, 0.8, 5),
	}
}

func TestLinearSolutionIsExactWithFullTensor(t *testing.T) {
	domains := map[string]mesh.Domain{"graded square": gradedGrid(13, 11), "graded cube": gradedGrid(7, 5, 4)}
	for name, m := range distortedMeshes() {
		domains[name] = m
	}
	for name, domain := range domains {
		t.Run(name, func(t *testing.T) {
			dim, slope := domain.Dim(), mesh.Point{1, -2, 0.5}
			clear(slope[dim:])
			u, flux := func(p mesh.Point) float64 { return 3 + dot(slope, p) }, times(dim, fullTensors[dim], slope)
			probe := mesh.Point{0.37, 0.61, 0.2 * float64(dim-2)}
			solution := solve(t,
				solver.Problem{Domain: domain, Coefficient: uniform(domain, fullTensors[dim]...), Boundary: conditions{solver.Rest: solver.Dirichlet, "ymax": solver.Neumann}},
				solver.Load{Boundary: data{solver.Rest: solver.Func(u), "ymax": solver.Constant(flux[1])}, Probes: []mesh.Point{probe}, CellFlux: true},
				solver.Options{Subdomains: []int{4}, Overlap: 1, Oversampling: new(1), Tolerance: 1e-11})
			sameValues(t, "U", solution.U, sampled(domain, solver.FiniteElements, u), 1e-10)
			sameValues(t, "CellFlux", solution.CellFlux, slices.Repeat([]float64{-flux[0], -flux[1], -flux[2]}, domain.NumCells()), 1e-8)
			near(t, "the energy norm", solution.EnergyNorm, math.Sqrt(dot(slope, flux)), 1e-10)
			near(t, "the probe", solution.Probes[0], u(probe), 1e-10)
		})
	}
}

func TestLShapeConvergesAtTwoThirds(t *testing.T) {
	// With u = 0 on the boundary, the error's energy is what the solution's lacks of
	// the exact one, so differences between levels fall at twice the rate.
	singular := func(p mesh.Point) float64 {
		angle := math.Mod(math.Atan2(p[1], p[0])+2*math.Pi, 2*math.Pi)
		return math.Pow(math.Hypot(p[0], p[1]), 2.0/3) * math.Sin(2*angle/3)
	}
	var energies []float64
	for _, n := range []int{8, 16, 32} {
		m := meshtest.LShape(n)
		solution := solve(t, solver.Problem{Domain: m, Coefficient: uniform(m, 1), Boundary: allDirichlet},
			solver.Load{Boundary: data{solver.Rest: solver.Func(singular), "inner": solver.Constant(0)}}, solver.Options{Subdomains: []int{5}, Tolerance: 1e-9})
		energies = append(energies, solution.EnergyNorm*solution.EnergyNorm)
	}
	near(t, "the order in energy", math.Log2((energies[0]-energies[1])/(energies[1]-energies[2]))/2, 2.0/3, 0.05)
}

func TestMeshInTwoPieces(t *testing.T) {
	// The left piece is held at xmin. The right one floats, with a flow through it.
	m := meshtest.TwoPieces(mesh.Triangle, []int{15, 10}, 0.5, 1)
	for _, subdomains := range []int{1, 2, 7} {
		solution := solve(t, solver.Problem{Domain: m, Coefficient: uniform(m, 2), Boundary: conditions{"xmin": solver.Dirichlet}},
			solver.Load{Boundary: data{"xmin": solver.Constant(5), "xmax": solver.Constant(2), "inner": solver.Func(func(p mesh.Point) float64 {
				return math.Copysign(2, 0.5-p[0])
			})}}, solver.Options{Subdomains: []int{subdomains}, Overlap: 1, Oversampling: new(1), Tolerance: 1e-10})
		sameValues(t, "U", solution.U, sampled(m, solver.FiniteElements, func(p mesh.Point) float64 {
			if p[0] < 0.5 {
				return 5 + p[0]
			}
			return p[0] - (8.0/15+1)/2
		}), 1e-9)
		near(t, "the flux on xmin", solution.Flux["xmin"], -2, 1e-9)
	}
}

func TestPureNeumann(t *testing.T) {
	for name, problem := range map[string]solver.Problem{
		"fem":  {Domain: gradedGrid(20, 17)},
		"fv":   {Domain: gradedGrid(20, 17), Scheme: solver.FiniteVolumes},
		"cube": {Domain: gradedGrid(8, 7, 6)},
		"mesh": {Domain: meshtest.MixedSquare(14, 0.7, 1)},
	} {
		t.Run(name, func(t *testing.T) {
			problem.Coefficient = uniform(problem.Domain, 4)
			s := prepare(t, problem, solver.Options{Subdomains: []int{6}, Overlap: 1, Oversampling: new(1), Tolerance: 1e-10})
			solution := solveWith(t, s, solver.Load{Boundary: data{"xmin": solver.Constant(-4), "xmax": solver.Constant(4)}})
			sameValues(t, "U", solution.U, sampled(problem.Domain, problem.Scheme, func(p mesh.Point) float64 { return p[0] - 0.5 }), 1e-8)

			_, err := s.Solve(t.Context(), solver.Load{Source: solver.Constant(1), Boundary: data{"xmax": solver.Constant(-0.75)}})
			wantInputError(t, err, "compatibility", "0.25")
		})
	}
}

func TestPublicMeshEnergies(t *testing.T) {
	for name, want := range map[string]float64{
		"ferrite_matrix-inclusion.msh":   0.1855721863,
		"meshio_insulated-2.2.msh":       5.514967275,
		"meshio_insulated-4.1.msh":       5.514967275,
		"petsc_square_bin_physnames.msh": 0.1857905123,
		"skfem_box.msh":                  0.1265371699,
	} {
		t.Run(name, func(t *testing.T) {
			m, _, err := gmsh.Read(publicFile(t, "gmsh/"+name))
			check(t, err)
			for _, subdomains := range [][]int{nil, {4}} {
				solution := solve(t, solver.Problem{Domain: m, Coefficient: uniform(m, 1), Boundary: allDirichlet}, unitSource, solver.Options{Subdomains: subdomains})
				near(t, "the energy norm", solution.EnergyNorm, want, 1e-6)
			}
		})
	}
}
