package solver_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/mesh"
)

// everyDepth has one subdomain, many, and cheap levels over each.
var everyDepth = map[string]solver.Options{
	"whole":             {Subdomains: []int{1}, Tolerance: 1e-10},
	"subdomains":        {Subdomains: []int{4}, Tolerance: 1e-10},
	"levels":            {Coarsen: new(3), Tolerance: 1e-10},
	"levels subdomains": {Coarsen: new(1), Subdomains: []int{4}, Tolerance: 1e-10},
}

func cellsWhere(domain mesh.Domain, where func(mesh.Point) bool) (cells []int32) {
	for cell := range domain.NumCells() {
		if where(domain.Centre(cell)) {
			cells = append(cells, int32(cell))
		}
	}
	return cells
}

// twoLayers gives the label 0 to x < 1/2, and 1 to the rest.
func twoLayers(grid *mesh.Grid, low, high float64) solver.Coefficient {
	c := solver.Coefficient{Values: []float64{low, high}, Labels: make([]uint8, grid.NumCells())}
	for _, cell := range cellsWhere(grid, func(p mesh.Point) bool { return p[0] > 0.5 }) {
		c.Labels[cell] = 1
	}
	return c
}

func TestRobinIsExactOnLayers(t *testing.T) {
	for _, h := range []float64{1e-9, 10, 1e12} {
		for _, scheme := range schemes {
			for name, options := range everyDepth {
				t.Run(fmt.Sprint(h, " ", scheme, " ", name), func(t *testing.T) {
					grid := unitGrid(12, 6, 5)
					problem := solver.Problem{
						Domain: grid, Coefficient: twoLayers(grid, 2, 50), Scheme: scheme,
						Boundary: conditions{"xmin": solver.Robin, "xmax": solver.Robin}, Transfer: data{"xmin": solver.Constant(3 * h), "xmax": solver.Constant(h)},
					}
					got := solve(t, problem, solver.Load{Boundary: data{"xmin": solver.Constant(100), "xmax": solver.Constant(20)}, Probes: []mesh.Point{{1, 0.3, 0.4}, {0.26, 1, 0}}, CellFlux: true}, options)
					q := 80 / (1/(3*h) + 0.5/2 + 0.5/50 + 1/h)
					near(t, "the flux through xmin", got.Flux["xmin"], q, 1e-8)
					near(t, "the flux through xmax", got.Flux["xmax"], -q, 1e-8)
					near(t, "the energy", got.EnergyNorm*got.EnergyNorm, 80*q, 1e-8)
					sameValues(t, "the probes", got.Probes, []float64{20 + q/h, 100 - q/(3*h) - 0.13*q}, 1e-8)
					sameValues(t, "CellFlux", got.CellFlux, slices.Repeat([]float64{q, 0, 0}, grid.NumCells()), 1e-4)
				})
			}
		}
	}
}

func TestContactIsExactOnLayers(t *testing.T) {
	for _, resistance := range []float64{0, 0.5, 1e9} {
		for name, options := range everyDepth {
			t.Run(fmt.Sprint(resistance, " ", name), func(t *testing.T) {
				grid := unitGrid(24, 6, 5)
				problem := solver.Problem{
					Domain: grid, Coefficient: twoLayers(grid, 2, 2), Scheme: solver.FiniteVolumes, Boundary: alongX,
					Contacts: []solver.Contact{{Between: [2][]uint8{{1}, {0}}, Resistance: resistance}},
				}
				got := solve(t, problem, solver.Load{Boundary: data{"xmin": solver.Constant(1)}, Probes: []mesh.Point{{0.49, 0.5, 0.5}, {0.51, 0.5, 0.5}}}, options)
				q := 1 / (0.5 + resistance)
				near(t, "the flux", got.Flux["xmin"], q, 1e-8)
				sameValues(t, "the probes", got.Probes, []float64{1 - 0.49*q/2, 0.49 * q / 2}, 1e-8)
			})
		}
	}
}

// A body behind a huge resistance takes the mean of u around it, which hardly changes with the resistance.
func TestBodyBehindAContactHasItsLevelOrAWarning(t *testing.T) {
	grid := unitGrid(72, 60)
	c := solver.Coefficient{Values: []float64{1, 1}, Labels: make([]uint8, grid.NumCells())}
	for _, cell := range cellsWhere(grid, func(p mesh.Point) bool { return math.Hypot(p[0]-0.22, p[1]-0.5) < 0.12 }) {
		c.Labels[cell] = 1
	}
	behind := func(resistance float64, options solver.Options) *solver.Solution {
		problem := solver.Problem{Domain: grid, Coefficient: c, Scheme: solver.FiniteVolumes, Boundary: alongX, Contacts: []solver.Contact{{Between: [2][]uint8{{0}, {1}}, Resistance: resistance}}}
		got, _ := prepare(t, problem, options).Solve(t.Context(), solver.Load{Boundary: data{"xmin": solver.Constant(1)}, Probes: []mesh.Point{{0.22, 0.5}}})
		return got
	}
	want := behind(1e5, solver.Options{Subdomains: []int{1}}).Probes[0]
	for exponent := 7; exponent <= 19; exponent += 2 {
		for _, options := range []solver.Options{{}, {Coarsen: new(0)}} {
			got := behind(math.Pow10(exponent), options)
			if len(got.Warnings) == 0 || exponent < 10 {
				near(t, fmt.Sprint("u behind a resistance of 1e", exponent), got.Probes[0], want, 1e-3)
			}
		}
	}
}

func TestHeldCellsAreExactOnLayers(t *testing.T) {
	grid := unitGrid(12, 6, 5)
	for _, scheme := range schemes {
		for name, options := range everyDepth {
			t.Run(fmt.Sprint(scheme, " ", name), func(t *testing.T) {
				problem := solver.Problem{Domain: grid, Coefficient: twoLayers(grid, 2, 50), Scheme: scheme, Held: map[string][]int32{
					"hot": cellsWhere(grid, func(p mesh.Point) bool { return p[0] < 0.25 }), "cold": cellsWhere(grid, func(p mesh.Point) bool { return p[0] > 0.75 }),
				}}
				s := prepare(t, problem, options)
				got := solveWith(t, s, solver.Load{Boundary: data{"hot": solver.Constant(3), "cold": solver.Constant(1)}, Probes: []mesh.Point{{0.24, 0.5, 0.5}}})
				length := 0.25
				if scheme == solver.FiniteVolumes { // which hold the centres
					length += 0.5 / 12
				}
				near(t, "the flux of hot", got.Flux["hot"], 2/(length/2+length/50), 1e-8)
				near(t, "the flux of cold", got.Flux["cold"], -got.Flux["hot"], 1e-8)
				near(t, "the probe", got.Probes[0], 3, 1e-12)
				heated := solveWith(t, s, unitSource)
				near(t, "what the held cells take up", heated.Flux["hot"]+heated.Flux["cold"], -0.5, 1e-8)
			})
		}
	}
}

func rootMeanSquare(got, want []float64) (sum float64) {
	for i, v := range got {
		sum += (v - want[i]) * (v - want[i]) / float64(len(got))
	}
	return math.Sqrt(sum)
}

func TestConditionsConvergeAtSecondOrder(t *testing.T) {
	smooth := func(p mesh.Point) float64 { return math.Exp(p[0]) * math.Sin(p[1]+0.3) } // which is harmonic
	alongY := func(p mesh.Point) float64 { return math.Exp(p[0]) * math.Cos(p[1]+0.3) }
	h := func(p mesh.Point) float64 { return 2 + p[0] + 3*p[1] }
	const resistance = 0.7
	// Adding R·cosh(x − 1/2)·∂u/∂x(1/2) keeps it harmonic and its flux continuous, and gives the jump.
	jumping := func(p mesh.Point) float64 {
		if p[0] < 0.5 {
			return smooth(p)
		}
		return smooth(p) + resistance*math.Cosh(p[0]-0.5)*smooth(mesh.Point{0.5, p[1]})
	}
	type setUp func(p *solver.Problem, grid *mesh.Grid) (solver.Load, func(mesh.Point) float64)
	for name, set := range map[string]setUp{
		"Robin on a side and on a part": func(p *solver.Problem, _ *mesh.Grid) (solver.Load, func(mesh.Point) float64) {
			p.Parts = map[string]solver.Part{"pad": {Side: "ymax", Where: func(p mesh.Point) bool { return p[0] < 0.5 }}}
			p.Boundary = conditions{"xmax": solver.Robin, "pad": solver.Robin, "ymax": solver.Neumann, solver.Rest: solver.Dirichlet}
			p.Transfer = data{"xmax": solver.Func(h), "pad": solver.Func(h)}
			return solver.Load{Boundary: data{
				solver.Rest: solver.Func(smooth), "ymax": solver.Func(alongY),
				"xmax": solver.Func(func(p mesh.Point) float64 { return smooth(p) + smooth(p)/h(p) }),
				"pad":  solver.Func(func(p mesh.Point) float64 { return smooth(p) + alongY(p)/h(p) }),
			}}, smooth
		},
		"a Dirichlet part, and held cells": func(p *solver.Problem, grid *mesh.Grid) (solver.Load, func(mesh.Point) float64) {
			p.Parts = map[string]solver.Part{"pad": {Side: "ymax", Where: func(p mesh.Point) bool { return p[0] < 0.5 }}}
			p.Boundary = conditions{"ymax": solver.Neumann, solver.Rest: solver.Dirichlet}
			p.Held = map[string][]int32{"core": cellsWhere(grid, func(p mesh.Point) bool { return max(math.Abs(p[0]-0.5), math.Abs(p[1]-0.5)) < 0.25 })}
			return solver.Load{Boundary: data{solver.Rest: solver.Func(smooth), "core": solver.Func(smooth), "ymax": solver.Func(alongY)}}, smooth
		},
		"a contact": func(p *solver.Problem, _ *mesh.Grid) (solver.Load, func(mesh.Point) float64) {
			p.Scheme, p.Boundary, p.Contacts = solver.FiniteVolumes, allDirichlet, []solver.Contact{{Between: [2][]uint8{{0}, {1}}, Resistance: resistance}}
			return solver.Load{Boundary: data{solver.Rest: solver.Func(jumping)}}, jumping
		},
	} {
		for _, scheme := range schemes {
			var errors []float64
			for _, n := range []int{32, 64} {
				grid := unitGrid(n, n)
				problem := solver.Problem{Domain: grid, Coefficient: twoLayers(grid, 1, 1), Scheme: scheme}
				load, exact := set(&problem, grid)
				errors = append(errors, rootMeanSquare(solve(t, problem, load, solver.Options{Tolerance: 1e-10}).U, sampled(grid, problem.Scheme, exact)))
			}
			near(t, fmt.Sprintf("the rate of %v with %s", scheme, name), math.Log2(errors[0]/errors[1]), 2, 0.08)
		}
	}
}

func TestLayersThatConductOnlyAlongThemselves(t *testing.T) {
	grid := unitGrid(6, 5, 8)
	c := uniform(grid, 3, 3, 3)
	for _, cell := range cellsWhere(grid, func(p mesh.Point) bool { return p[2] > 0.25 && p[2] < 0.75 }) {
		copy(c.Values[3*cell:], []float64{5, 0, 0})
	}
	for _, sides := range []solver.Sides{solver.SidesSealed, solver.SidesPeriodic} {
		for name, options := range everyDepth {
			for _, effective := range must(solver.Upscale(t.Context(), grid, c, solver.UpscaleOptions{Sides: sides, Method: options})).Schemes {
				values := axisValues(effective)
				if sameValues(t, fmt.Sprint(sides, " ", name, " ", effective.Scheme), values, []float64{4, 1.5, 0}, 1e-8); values[2] != 0 {
					t.Errorf("%g gets across the layers", values[2])
				}
			}
		}
	}
}

func TestGradientAlongAnAxisThatDoesNotConduct(t *testing.T) {
	grid := must(mesh.NewGrid([]int{5, 4, 6}, []float64{0.3, 0.7, 0.11}))
	problem := solver.Problem{Domain: grid, Coefficient: uniform(grid, 2, 3, 0), Boundary: allPeriodic}
	atMost(t, "the energy norm", solve(t, problem, solver.Load{Gradient: mesh.Point{2: 1}}, solver.Options{}).EnergyNorm, 0)
}

func TestBadConditions(t *testing.T) {
	grid := unitGrid(4, 4)
	left, pad := func(p mesh.Point) bool { return p[0] < 0.5 }, conditions{"pad": solver.Dirichlet}
	type parts = map[string]solver.Part
	type held = map[string][]int32
	contact := func(a, b uint8, r float64) solver.Contact {
		return solver.Contact{Between: [2][]uint8{{a}, {b}}, Resistance: r}
	}
	volumes := func(contacts ...solver.Contact) solver.Problem {
		return solver.Problem{Scheme: solver.FiniteVolumes, Contacts: contacts}
	}
	for mention, problem := range map[string]solver.Problem{
		`"xmin" has a Robin condition, but no`:   {Boundary: conditions{"xmin": solver.Robin}},
		`"xmin" has a transfer coefficient, but`: {Transfer: data{"xmin": solver.Constant(1)}},
		`"xmin": the Robin coefficient at [0 `:   {Boundary: conditions{"xmin": solver.Robin}, Transfer: data{"xmin": solver.Constant(-1)}},
		`"pad" selects nothing`:                  {Boundary: pad, Parts: parts{"pad": {Side: "xmax", Where: left}}},
		`"all" and "pad" share the face`:         {Boundary: pad, Parts: parts{"pad": {Side: "ymax", Where: left}, "all": {Side: "ymax"}}},
		`"pad": the grid has no side "zmax"`:     {Boundary: pad, Parts: parts{"pad": {Side: "zmax"}}},
		`"pad": a periodic side has no parts`:    {Boundary: allPeriodic, Parts: parts{"pad": {Side: "xmax"}}},
		`cannot be named "xmin"`:                 {Parts: parts{"xmin": {Side: "xmax"}}},
		`"a" and "b" clash: both hold cell [1 0`: {Held: held{"a": {0, 1, 1}, "b": {1}}},
		`"a" select nothing`:                     {Held: held{"a": nil}},
		`"a" select nothing that conducts`:       {Held: held{"a": {3}}, Coefficient: twoLayers(grid, 1, 0)},
		`"a" include cell 16`:                    {Held: held{"a": {16}}},
		`"ymax" have the name of a part`:         {Held: held{"ymax": {0}}},
		"the scheme fv":                          {Contacts: []solver.Contact{contact(0, 1, 1)}},
		"the coefficient has none":               {Scheme: solver.FiniteVolumes, Contacts: []solver.Contact{contact(0, 1, 1)}, Coefficient: uniform(grid, 1)},
		"has the resistance -1":                  volumes(contact(0, 1, -1)),
		"has the label 2":                        volumes(contact(0, 2, 1)),
		"has 1 on both sides":                    volumes(contact(1, 1, 1)),
		"is given twice":                         volumes(contact(0, 1, 1), contact(1, 0, 2)),
	} {
		if problem.Domain = grid; problem.Coefficient.Values == nil {
			problem.Coefficient = twoLayers(grid, 1, 2)
		}
		_, err := solver.Prepare(t.Context(), problem, solver.Options{})
		wantInputError(t, err, mention)
	}

	s := prepare(t, solver.Problem{Domain: grid, Coefficient: uniform(grid, 1), Held: held{"a": {0}, "b": {5}}}, solver.Options{})
	_, err := s.Solve(t.Context(), solver.Load{Boundary: data{"a": solver.Constant(1)}})
	wantInputError(t, err, `"a" and the held cells "b" clash: they meet at [0.25 0.25]`)
}
