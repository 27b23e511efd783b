package solver_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/msgfem/msgfem/internal/meshtest"
	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/mesh"
)

func TestMeshRobinIsExactOnLayers(t *testing.T) {
	forEveryShape(t, func(t *testing.T, newMesh meshMaker) {
		m := newMesh(4, 0.8)
		for _, h := range []float64{1e-9, 3, 1e9, 1e300} {
			problem := solver.Problem{
				Domain: m, Coefficient: byQuarter(m, 2, 5, 2, 5),
				Boundary: conditions{"xmin": solver.Robin, "2": solver.Robin}, Transfer: data{"xmin": solver.Constant(4), "2": solver.Constant(h)},
			}
			solution := solve(t, problem, solver.Load{Boundary: data{"xmin": solver.Constant(30), "xmax": solver.Constant(20)}}, tightOnMesh)
			q := 10 / (1./4 + 0.5/2 + 0.5/5 + 1/h)
			sameValues(t, "U", solution.U, atCorners(problem, func(p, _ mesh.Point) float64 {
				return 30 - q*(1./4+min(p[0], 0.5)/2+max(p[0]-0.5, 0)/5)
			}), 1e-10)
			near(t, fmt.Sprint("the flux in with h = ", h), solution.Flux["xmin"], q, 1e-9)
			near(t, fmt.Sprint("the flux out with h = ", h), solution.Flux["2"], -q, 1e-9)
		}
	})
}

// wavyOnMesh is u = sin(k·x + 1) under the full tensor of a dimension, with its flux A∇u and its source.
func wavyOnMesh(dim int) (u solver.Func, flux func(p mesh.Point, axis int) float64, source solver.Func) {
	k := mesh.Point{2, -1.5, 1}
	clear(k[dim:])
	ak := times(dim, fullTensors[dim], k)
	u = func(p mesh.Point) float64 { return math.Sin(dot(k, p) + 1) }
	flux = func(p mesh.Point, axis int) float64 { return ak[axis] * math.Cos(dot(k, p)+1) }
	return u, flux, func(p mesh.Point) float64 { return dot(k, ak) * u(p) }
}

func TestMeshRobinConvergesAtSecondOrder(t *testing.T) {
	forEveryShape(t, func(t *testing.T, newMesh meshMaker) {
		wantSecondOrderOnMeshes(t, newMesh, func(m *mesh.Mesh) (got, want []float64) {
			u, flux, source := wavyOnMesh(m.Dim())
			h := solver.Func(func(p mesh.Point) float64 { return 2 + p[0] + 3*p[1] })
			load := solver.Load{Source: source, Boundary: data{}}
			for side, name := range m.BoundaryNames() {
				load.Boundary[name] = solver.Func(func(p mesh.Point) float64 { return u(p) + float64(2*(side%2)-1)*flux(p, side/2)/h(p) })
			}
			problem := solver.Problem{
				Domain: m, Coefficient: uniform(m, fullTensors[m.Dim()]...),
				Boundary: conditions{solver.Rest: solver.Robin}, Transfer: data{solver.Rest: h},
			}
			return solve(t, problem, load, solver.Options{}).U, sampled(m, solver.FiniteElements, u)
		})
	})
}

func TestMeshRobinAloneAnchorsAPiece(t *testing.T) {
	// With a weak exchange u is nearly constant, at the source over h times the area.
	m := meshtest.MixedCube([]int{4, 4, 4}, 0.5, 1)
	for _, h := range []float64{1e-6, 1e-12} {
		for _, options := range []solver.Options{{}, {Subdomains: []int{4}}, {Coarsen: new(1)}} {
			problem := solver.Problem{Domain: m, Coefficient: uniform(m, 1), Boundary: conditions{solver.Rest: solver.Robin}, Transfer: data{solver.Rest: solver.Constant(h)}}
			solution := solve(t, problem, unitSource, options)
			near(t, "u", solution.U[7], 1/(6*h), 2e-6)
			near(t, "the flux", solution.Flux["zmax"], -1./6, 2e-6)
		}
	}
	// With none at all, the piece floats.
	problem := solver.Problem{Domain: m, Coefficient: uniform(m, 1), Boundary: conditions{"ymin": solver.Robin}, Transfer: data{"ymin": solver.Constant(0)}}
	solution := solve(t, problem, solver.Load{Boundary: data{"xmin": solver.Constant(-1), "xmax": solver.Constant(1), "ymin": solver.Constant(7)}}, tightOnMesh)
	sameValues(t, "U", solution.U, sampled(m, solver.FiniteElements, func(p mesh.Point) float64 { return p[0] - 0.5 }), 1e-9)
	near(t, "the flux", solution.Flux["ymin"], 0, 0)
}

func TestMeshHeldCellsAreExactOnLayers(t *testing.T) {
	forEveryShape(t, func(t *testing.T, newMesh meshMaker) {
		m := newMesh(4, 0.8)
		problem := solver.Problem{
			Domain: m, Coefficient: byQuarter(m, 7, 2, 0, 2), Held: map[string][]int32{"block": must(m.Region("left")).Members},
			Boundary: conditions{"xmax": solver.Robin}, Transfer: data{"xmax": solver.Constant(4)},
		}
		load := solver.Load{Boundary: data{"block": solver.Constant(3), "xmax": solver.Constant(1)}}
		// Void cells are not held, so that flow spreads from the low half.
		partly := solve(t, problem, load, tightOnMesh)
		problem.Coefficient = byQuarter(m, 7, 2, 1e-3, 2)
		s := prepare(t, problem, tightOnMesh)
		solution := solveWith(t, s, load)
		sameValues(t, "U", solution.U, atCorners(problem, func(p, _ mesh.Point) float64 { return 3 - 2*max(p[0]-0.5, 0) }), 1e-10)
		near(t, "the flux from the block", solution.Flux["block"], 4, 1e-10)
		atMost(t, "the flux from half of it", partly.Flux["block"], 3.8)

		// Sources act outside the block only.
		load.Source = solver.Constant(6)
		wantMeshBalance(t, solveWith(t, s, load), 3)
	})
}

func TestMeshHeldCellsConvergeAtSecondOrder(t *testing.T) {
	forEveryShape(t, func(t *testing.T, newMesh meshMaker) {
		wantSecondOrderOnMeshes(t, newMesh, func(m *mesh.Mesh) (got, want []float64) {
			m = inQuarters(m)
			u, flux, source := wavyOnMesh(m.Dim())
			load := solver.Load{Source: source, Boundary: data{"corner": u}}
			for side, name := range m.BoundaryNames()[:2*m.Dim()] {
				load.Boundary[name] = solver.Func(func(p mesh.Point) float64 { return float64(2*(side%2)-1) * flux(p, side/2) })
			}
			problem := solver.Problem{Domain: m, Coefficient: uniform(m, fullTensors[m.Dim()]...), Held: map[string][]int32{"corner": must(m.Region("low left")).Members}}
			return solve(t, problem, load, solver.Options{}).U, sampled(m, solver.FiniteElements, u)
		})
	})
}

func TestMeshConditionErrors(t *testing.T) {
	m := meshtest.Box(mesh.Prism, []int{4, 2, 2}, 0, 0)
	left, right := must(m.Region("left")).Members, must(m.Region("right")).Members
	for want, c := range map[string]struct {
		problem solver.Problem
		data    data
	}{
		`"xmax": the Robin coefficient at [1 0.25 0.25] is -1`: {problem: solver.Problem{Boundary: conditions{"xmax": solver.Robin}, Transfer: data{"xmax": solver.Constant(-1)}}},
		`no boundary "top"`:                     {problem: solver.Problem{Boundary: conditions{"top": solver.Robin}, Transfer: data{"top": solver.Constant(1)}}},
		`"a" and "b" clash`:                     {problem: solver.Problem{Held: map[string][]int32{"a": left, "b": left[:1]}}},
		`"a" and the held cells "b" clash`:      {solver.Problem{Held: map[string][]int32{"a": left, "b": right}}, data{"a": solver.Constant(1)}},
		`"xmin" and the held cells "a" clash`:   {solver.Problem{Held: map[string][]int32{"a": left}, Boundary: alongX}, data{"a": solver.Constant(1)}},
		`"2" have the name of a part`:           {problem: solver.Problem{Held: map[string][]int32{"2": left}, Boundary: conditions{"2": solver.Dirichlet}}},
		`the held cells "empty" select nothing`: {problem: solver.Problem{Held: map[string][]int32{"empty": nil}}},
	} {
		c.problem.Domain, c.problem.Coefficient = m, uniform(m, 1)
		s, err := solver.Prepare(t.Context(), c.problem, solver.Options{})
		if err == nil {
			_, err = s.Solve(t.Context(), solver.Load{Boundary: c.data})
			check(t, s.Close())
		}
		wantInputError(t, err, want)
	}
}
