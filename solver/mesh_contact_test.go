package solver_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/msgfem/msgfem/internal/meshtest"
	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/mesh"
)

var fromXmin = solver.Load{Boundary: data{"xmin": solver.Constant(1)}}

// seriesOnMesh is the solution for fromXmin across conductivities 2 and 5, with a resistance between.
func seriesOnMesh(resistance float64) (flux float64, u func(at, centre mesh.Point) float64) {
	flux = 1 / (0.5/2 + resistance + 0.5/5)
	return flux, func(at, centre mesh.Point) float64 {
		if centre[0] < 0.5 {
			return 1 - flux*at[0]/2
		}
		return flux * (1 - at[0]) / 5
	}
}

func TestMeshContactIsExactOnLayers(t *testing.T) {
	forEveryShape(t, func(t *testing.T, newMesh meshMaker) {
		whole := newMesh(4, 0.8)
		for _, resistance := range []float64{0, 1e-300, 1e-13, 1e-10, 1e-6, 0.5, 1e9, math.Inf(1)} {
			m := cutMesh(whole, regionContact("left", "2", resistance))
			problem, load := solver.Problem{Domain: m, Coefficient: byQuarter(m, 2, 5, 2, 5), Boundary: alongX}, fromXmin
			load.Probes, load.CellFlux = []mesh.Point{{0.499, 0.3}, {0.501, 0.3}}, true
			solution := solve(t, problem, load, tightOnMesh)
			flux, u := seriesOnMesh(resistance)
			sameValues(t, fmt.Sprint("U with ", resistance), solution.U, atCorners(problem, u), 1e-9)
			sameValues(t, "Probes", solution.Probes, []float64{u(load.Probes[0], load.Probes[0]), u(load.Probes[1], load.Probes[1])}, 1e-9)
			atMost(t, fmt.Sprint("the flux's error with ", resistance), math.Abs(solution.Flux["xmin"]-flux), 1e-9*flux+1e-25)
			atMost(t, "a cell's error in flux", math.Abs(solution.CellFlux[0]-flux), 1e-9)
		}
	})
}

func TestMeshContactOfHugeResistance(t *testing.T) {
	m := cutMesh(meshtest.MixedSquare(24, 0, 0), regionContact("left", "right", 1e15))
	problem := solver.Problem{Domain: m, Coefficient: byQuarter(m, 2, 5, 2, 5), Boundary: alongX}
	for _, options := range []solver.Options{{}, {Subdomains: []int{6}}, {Coarsen: new(2)}} {
		near(t, "the flux", solve(t, problem, fromXmin, options).Flux["xmin"], 1e-15, 1e-6)
	}
}

func TestMeshContactConvergesAtSecondOrder(t *testing.T) {
	// On the right, u gains a function of y and z that is the jump for the flux across x = 1/2.
	const resistance = 0.3
	forEveryShape(t, func(t *testing.T, newMesh meshMaker) {
		wantSecondOrderOnMeshes(t, newMesh, func(m *mesh.Mesh) (got, want []float64) {
			m = cutMesh(m, regionContact("left", "right", resistance))
			u := func(p, centre mesh.Point) float64 {
				across := math.Cos(math.Pi*p[1]) * math.Cos(math.Pi*p[2])
				if centre[0] < 0.5 {
					return math.Exp(p[0]-0.5) * across
				}
				return (1 + 2*resistance + 2./5*(p[0]-0.5)) * across
			}
			bending := float64(m.Dim()-1) * math.Pi * math.Pi
			source := func(p mesh.Point) float64 {
				if p[0] < 0.5 {
					return 2 * (bending - 1) * u(p, p)
				}
				return 5 * bending * u(p, p)
			}
			onSide := solver.Func(func(p mesh.Point) float64 { return u(p, p) })
			problem := solver.Problem{Domain: m, Coefficient: byQuarter(m, 2, 5, 2, 5), Boundary: alongX}
			load := solver.Load{Source: solver.Func(source), Boundary: data{"xmin": onSide, "xmax": onSide}}
			return solve(t, problem, load, solver.Options{}).U, atCorners(problem, u)
		})
	})
}

func TestMeshContactsAtJunctions(t *testing.T) {
	forEveryShape(t, func(t *testing.T, newMesh meshMaker) {
		whole := inQuarters(newMesh(4, 0.8))
		across := []mesh.Contact{regionContact("low left", "right", 0.5), regionContact("high left", "right", 0.5)}
		for name, c := range map[string]struct {
			contacts   []mesh.Contact
			resistance float64
		}{
			"three regions, two contacts":      {across, 0.5},
			"three regions, three contacts":    {append(across, regionContact("low left", "high left", 7)), 0.5},
			"one that ends inside, unstrained": {[]mesh.Contact{regionContact("low left", "high left", 7)}, 0},
			"a crack along the flow":           {[]mesh.Contact{regionContact("low right", "high right", math.Inf(1))}, 0},
		} {
			m := cutMesh(whole, c.contacts...)
			problem := solver.Problem{Domain: m, Coefficient: byQuarter(m, 2, 5, 2, 5), Boundary: alongX}
			solution := solve(t, problem, fromXmin, tightOnMesh)
			flux, u := seriesOnMesh(c.resistance)
			sameValues(t, name+": U", solution.U, atCorners(problem, u), 1e-10)
			near(t, name+": the flux", solution.Flux["xmin"], flux, 1e-10)
		}
	})
}

// The nodes on the rim of a contact also belong to whatever surrounds the two bodies.
func TestMeshContactIsNotBridgedAtItsRim(t *testing.T) {
	forEveryShape(t, func(t *testing.T, newMesh meshMaker) {
		m := cutMesh(inQuarters(newMesh(4, 0.8)), regionContact("low left", "low right", 3))
		flux, u := seriesOnMesh(3)
		problem := solver.Problem{Domain: m, Coefficient: byQuarter(m, 2, 5, 0, 0), Boundary: alongX}
		s := prepare(t, problem, solver.Options{Subdomains: []int{3}, Tolerance: 1e-11})
		solution := solveWith(t, s, fromXmin)
		sameValues(t, "U beside void", solution.U, atCorners(problem, u), 1e-10)
		near(t, "the flux beside void", solution.Flux["xmin"], flux/2, 1e-10)

		check(t, s.Update(t.Context(), byQuarter(m, 2, 5, 1e-6, 1e-6)))
		near(t, "the flux beside an insulator", solveWith(t, s, fromXmin).Flux["xmin"], flux/2, 1e-4)

		// The void stays the same, and the rim closes.
		problem.Coefficient = byQuarter(m, 2, 5, 3, 3)
		check(t, s.Update(t.Context(), problem.Coefficient))
		sameSolution(t, solveWith(t, s, fromXmin), solve(t, problem, fromXmin, tightOnMesh), 1e-9)
	})
}

func TestMeshContactWithVoidOnOneSide(t *testing.T) {
	m := cutMesh(inQuarters(meshtest.MixedSquare(6, 0, 0)), regionContact("left", "right", 2))
	problem := solver.Problem{Domain: m, Coefficient: byQuarter(m, 0, 4, 0, 4), Boundary: alongX}
	problem.Boundary = conditions{"xmax": solver.Dirichlet, "upright": solver.Neumann}
	solution := solve(t, problem, solver.Load{Boundary: data{"upright": solver.Constant(8)}}, tightOnMesh)
	sameValues(t, "U", solution.U, atCorners(problem, func(p, _ mesh.Point) float64 { return 2 * (1 - p[0]) }), 1e-10)
}

func TestMeshBoundariesOnAndAcrossAContact(t *testing.T) {
	forEveryShape(t, func(t *testing.T, newMesh meshMaker) {
		m := cutMesh(inQuarters(newMesh(4, 0.8)), regionContact("left", "right", 2))
		tent := func(left, right float64) func(p, centre mesh.Point) float64 {
			return func(p, centre mesh.Point) float64 {
				if centre[0] < 0.5 {
					return 2 * left * p[0]
				}
				return 2 * right * (1 - p[0])
			}
		}
		for name, c := range map[string]struct {
			group     string
			condition solver.Condition
			value     float64
			u         func(p, centre mesh.Point) float64
			flux      float64
		}{
			"Dirichlet data hold both sides": {"upright", solver.Dirichlet, 3, tent(3, 3), 3 * (4 + 10)},
			// 4.5 a − 0.5 b = 47 and 10.5 b − 0.5 a = 47.
			"each side gets half of a source": {"upright", solver.Neumann, 94, tent(11, 5), 94},
			// With h = 1: 5 a − 0.5 b = g/2 and 11 b − 0.5 a = g/2.
			"each side gets half of an exchange": {"upright", solver.Robin, 219, tent(23, 11), 219 - (23+11)/2},
		} {
			problem := solver.Problem{Domain: m, Coefficient: byQuarter(m, 2, 5, 2, 5), Boundary: conditions{"xmin": solver.Dirichlet, "xmax": solver.Dirichlet, c.group: c.condition}}
			if c.condition == solver.Robin {
				problem.Transfer = data{c.group: solver.Constant(1)}
			}
			solution := solve(t, problem, solver.Load{Boundary: data{c.group: solver.Constant(c.value)}}, tightOnMesh)
			sameValues(t, name+": U", solution.U, atCorners(problem, c.u), 1e-10)
			near(t, name+": the flux", solution.Flux[c.group], c.flux, 1e-10)
		}

		problem := solver.Problem{Domain: m, Coefficient: byQuarter(m, 2, 5, 2, 5), Boundary: conditions{"ymin": solver.Dirichlet, "level": solver.Dirichlet}}
		solution := solve(t, problem, solver.Load{Boundary: data{"level": solver.Constant(1)}}, tightOnMesh)
		sameValues(t, "U with groups across the contact", solution.U, atCorners(problem, func(p, _ mesh.Point) float64 { return min(2*p[1], 1) }), 1e-10)
		near(t, "their flux", solution.Flux["level"], 7, 1e-10)
	})
}

func TestMeshHeldRegionsAcrossAContact(t *testing.T) {
	m := cutMesh(meshtest.MixedCube([]int{4, 2, 2}, 0, 0), regionContact("left", "right", 0.25))
	problem := solver.Problem{Domain: m, Coefficient: uniform(m, 1), Held: map[string][]int32{"a": must(m.Region("left")).Members, "b": must(m.Region("right")).Members}}
	solution := solve(t, problem, solver.Load{Boundary: data{"a": solver.Constant(3), "b": solver.Constant(1)}}, solver.Options{})
	near(t, "the flux", solution.Flux["a"], 8, 1e-12)
}

func TestMeshBodyBehindAContactAlone(t *testing.T) {
	whole := meshtest.Box(mesh.Quadrilateral, []int{24, 20}, 0, 0)
	for _, resistance := range []float64{1e-9, 1, 1e6, 1e12} {
		for _, options := range []solver.Options{{}, {Subdomains: []int{6}}, {Coarsen: new(2)}} {
			m := cutMesh(whole, regionContact("left", "right", resistance))
			problem := solver.Problem{Domain: m, Coefficient: uniform(m, 1), Boundary: conditions{"xmin": solver.Dirichlet}}
			solution := solve(t, problem, solver.Load{Boundary: data{"xmax": solver.Constant(1)}, Probes: []mesh.Point{{1, 0.5}}}, options)
			near(t, fmt.Sprint("u behind ", resistance), solution.Probes[0], 1+resistance, 2e-6)
		}
	}
}
