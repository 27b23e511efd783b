package solver_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/msgfem/msgfem/internal/meshtest"
	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/mesh"
)

func TestCornerPointBoxAgreesWithGrid(t *testing.T) {
	grid := gradedGrid(11, 6, 5)
	a, random := uniform(grid, 0, 0, 0), seeded(1)
	for cell := range grid.NumCells() {
		// Void cuts off the cell at (5, 2, 2).
		i, j, k := cell%11-5, cell/11%6-2, cell/66-2
		for axis := 0; axis < 3 && i*i+j*j+k*k != 1; axis++ {
			a.Cell(cell)[axis] = math.Pow(1e3, random.Float64())
		}
	}
	x, y, z := grid.Planes(0), grid.Planes(1), grid.Planes(2)
	// The probes lie in a cell, on a face, an edge and a corner, on sides, in void and beside it.
	probes := []mesh.Point{
		{0.13, 0.81, 0.29}, {x[2], 0.81, 0.29}, {x[8], y[1], 0.9}, {x[2], y[4], z[1]}, {0, 0.31, 0.52}, {1, 0.77, 0.1}, {0.2, 1, 0.6},
		{0.21, 0.33, 1}, {0.8, 0.33, 1}, {0.98, 0.01, 0.02}, grid.Centre(5 + 11*2 + 66), grid.Centre(5 + 11*2 + 66*2), {x[4], y[2] + 0.01, z[2] + 0.01},
	}
	wells := []solver.PointSource{{At: probes[0], Rate: 2}, {At: probes[2], Rate: -3}, {At: probes[3], Rate: 1}}
	slope := solver.Func(func(p mesh.Point) float64 { return 1 + p[0] + 2*p[1] - p[2] })
	source := solver.Func(func(p mesh.Point) float64 { return max(0, 0.3-p[0]) * 40 })
	pad := map[string]solver.Part{"pad": {Side: "zmax", Where: func(p mesh.Point) bool { return p[0] < 0.5 }}}
	held := map[string][]int32{
		"left":  cellsWhere(grid, func(p mesh.Point) bool { return p[0] < 0.3 && p[1] < 0.5 }),
		"right": cellsWhere(grid, func(p mesh.Point) bool { return p[0] > 0.9 && p[2] < 0.5 }),
	}
	for name, c := range map[string]struct {
		problem solver.Problem
		load    solver.Load
	}{
		"Dirichlet and Neumann": {solver.Problem{Boundary: alongX}, solver.Load{Source: source, Points: wells, Boundary: data{"xmin": slope, "ymax": slope}}},
		"floating":              {solver.Problem{}, solver.Load{Points: wells, Boundary: data{"ymin": solver.Constant(2), "ymax": solver.Constant(-2)}}},
		"Robin": {
			solver.Problem{Boundary: conditions{"xmin": solver.Robin, "ymax": solver.Robin}, Transfer: data{"xmin": slope, "ymax": solver.Constant(30)}},
			solver.Load{Source: source, Boundary: data{"xmin": solver.Constant(5), "ymax": slope}},
		},
		"parts": {
			solver.Problem{Parts: pad, Boundary: conditions{"pad": solver.Dirichlet, "xmax": solver.Dirichlet}},
			solver.Load{Boundary: data{"pad": slope, "zmax": solver.Constant(-4)}},
		},
		"held": {
			solver.Problem{Held: held, Boundary: conditions{"xmax": solver.Dirichlet}},
			solver.Load{Source: source, Points: wells, Boundary: data{"left": slope, "right": solver.Constant(-1), "xmin": solver.Constant(3)}},
		},
	} {
		c.problem.Domain, c.problem.Coefficient, c.problem.Scheme = grid, a, solver.FiniteVolumes
		c.load.Probes, c.load.CellFlux = probes, true
		want := solve(t, c.problem, c.load, everyDepth["whole"])
		c.problem.Domain = must(grid.CornerPoint())
		for depth, options := range everyDepth {
			t.Run(name+" "+depth, func(t *testing.T) {
				tolerance := 1e-8
				if depth == "whole" {
					tolerance = 1e-12
				}
				s := prepare(t, c.problem, options)
				got := solveWith(t, s, c.load)
				sameSolution(t, got, want, tolerance)
				sameValues(t, "CellFlux", got.CellFlux, want.CellFlux, tolerance)
				if info := s.Info(); info.IsolatedClusters != 1 || len(info.Warnings) > 0 || len(got.Flux) != len(want.Flux) {
					t.Errorf("%d clusters were dropped, with the warnings %q and the fluxes %v", info.IsolatedClusters, info.Warnings, got.Flux)
				}
			})
		}
	}
}

// Tiny grids that are mostly void or held leave few unknowns, or none, in many pieces.
func TestTinyCornerPointBoxesAgreeWithGrids(t *testing.T) {
	for seed := range sized[uint64](120, 30) {
		random := seeded(seed)
		grid := unitGrid(1+random.IntN(4), 1+random.IntN(3), 1+random.IntN(3))
		problem := solver.Problem{Domain: grid, Coefficient: speckled(grid, float64(seed%5)/4, 0, seed), Scheme: solver.FiniteVolumes}
		load := solver.Load{Boundary: data{}, CellFlux: true, Probes: []mesh.Point{{0.4, 1, 0.5}}}
		if random.IntN(3) > 0 {
			problem.Boundary, load.Boundary["xmin"] = alongX, solver.Constant(1)
		}
		share := random.Float64() * float64(random.IntN(3))
		held := slices.DeleteFunc(cellsWhere(grid, func(mesh.Point) bool { return random.Float64() < share }), func(cell int32) bool { return problem.Coefficient.Values[cell] == 0 })
		if len(held) > 0 {
			problem.Held, load.Boundary["held"] = map[string][]int32{"held": held}, solver.Constant(3)
		}
		want := solve(t, problem, load, solver.Options{})
		problem.Domain = must(grid.CornerPoint())
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			options := []solver.Options{{Reference: true}, {Subdomains: grid.Cells(), Tolerance: 1e-12}, {Coarsen: new(2), Tolerance: 1e-12}}[seed%3]
			got := onRanks(t, 1+random.IntN(3), options, func(options solver.Options) (_ *solver.Solution, err error) {
				s, err := solver.Prepare(t.Context(), problem, options)
				if err != nil {
					return nil, err
				}
				defer func() { err = errors.Join(err, s.Close()) }()
				return s.Solve(t.Context(), load)
			})[0]
			sameSolution(t, got, want, 1e-9)
			sameValues(t, "CellFlux", got.CellFlux, want.CellFlux, 1e-9)
		})
	}
}

// turnedBox returns cells of 2 × 1 × 0.5 far from the origin, whose i runs along (0.6, 0.8),
// whose j is to its right, and which lie deeper by throw from the middle of i on.
func turnedBox(ni, nj, nk int, throw float64) (g *mesh.CornerPoint, at func(i, j, k float64) mesh.Point) {
	at = func(i, j, k float64) mesh.Point {
		return mesh.Point{4e5 + 1.2*i + 0.8*j, 6e6 + 1.6*i - 0.6*j, 1500 + 0.5*k}
	}
	var pillars, depths []float64
	for n := range (ni + 1) * (nj + 1) {
		top, bottom := at(float64(n%(ni+1)), float64(n/(ni+1)), 0), at(float64(n%(ni+1)), float64(n/(ni+1)), 1)
		pillars = slices.Concat(pillars, top[:], bottom[:])
	}
	for n := range 8 * ni * nj * nk {
		depths = append(depths, at(0, 0, float64((n/(4*ni*nj)+1)/2))[2]+throw*float64(n%(2*ni)/ni))
	}
	return must(mesh.NewCornerPoint([]int{ni, nj, nk}, pillars, depths)), at
}

func TestCornerPointIsExactOnLayers(t *testing.T) {
	const ni, nj, nk = 12, 5, 6
	box, at := turnedBox(ni, nj, nk, 0)
	a := uniform(box, 2)
	for cell := range a.Values {
		if cell%ni >= 4 {
			a.Values[cell] = 50
		}
	}
	for _, multiplier := range []float64{1, 0.01, 1e-12} {
		grid := must(box.WithModifiers(mesh.Modifiers{Adjust: func(l mesh.Link) float64 {
			if l.Axis == 0 && l.From%ni == 7 {
				return multiplier * l.Transmissibility
			}
			return l.Transmissibility
		}}))
		for name, options := range everyDepth {
			t.Run(fmt.Sprint(multiplier, " ", name), func(t *testing.T) {
				options.Tolerance = 1e-8
				load := solver.Load{Boundary: data{"xmin": solver.Constant(1)}, Probes: []mesh.Point{at(1.3, 0.2, 4.4), at(7.9, 5, 0), at(8.2, 3, 1.1)}, CellFlux: true}
				got := solve(t, solver.Problem{Domain: grid, Coefficient: a, Scheme: solver.FiniteVolumes, Boundary: alongX}, load, options)
				q := 1 / (8.0/2 + 14.0/50 + 2.0/50/multiplier)
				near(t, "the flux", got.Flux["xmin"], q*nj*nk/2, 1e-7)
				near(t, "the flux out", got.Flux["xmax"], -q*nj*nk/2, 1e-7)
				sameValues(t, "the probes", got.Probes, []float64{1 - q*2.6/2, 1 - q*(4+7.8/50), q * 7.6 / 50}, 1e-7)
				if multiplier > 1e-6 {
					sameValues(t, "CellFlux", got.CellFlux, slices.Repeat([]float64{0.6 * q, 0.8 * q, 0}, grid.NumCells()), 1e-6)
				}
			})
		}
	}
}

// A throw of whole cells leaves the cells face to face, where the scheme is exact for linear u.
func TestLinearSolutionCrossesAFault(t *testing.T) {
	const ni, nj, nk = 8, 3, 7
	grid, at := turnedBox(ni, nj, nk, 1)
	// u is constant along i and k, or along i and j, so nothing flows through the fault's bare faces.
	for name, gradient := range map[string]mesh.Point{"j": {0.8, -0.6, 0}, "k": {0, 0, 1}} {
		origin := at(0, 0, 0)
		u := func(p mesh.Point) float64 {
			return gradient[0]*(p[0]-origin[0]) + gradient[1]*(p[1]-origin[1]) + gradient[2]*(p[2]-origin[2])
		}
		load := solver.Load{Boundary: data{solver.Rest: solver.Func(u)}, Probes: []mesh.Point{at(4, 1.2, 3.3), at(4.1, 2.9, 8.6), at(4, 1, 1)}, CellFlux: true}
		got := solve(t, solver.Problem{Domain: grid, Coefficient: uniform(grid, 3), Scheme: solver.FiniteVolumes, Boundary: allDirichlet}, load, everyDepth["levels"])
		sameValues(t, "U along "+name, got.U, sampled(grid, solver.FiniteVolumes, u), 1e-8)
		sameValues(t, "the probes", got.Probes, []float64{u(load.Probes[0]), u(load.Probes[1]), u(load.Probes[2])}, 1e-8)
		sameValues(t, "CellFlux", got.CellFlux, slices.Repeat([]float64{-3 * gradient[0], -3 * gradient[1], -3 * gradient[2]}, grid.NumCells()), 1e-7)
	}
}

// Along one row, the flux through the fault's one link must show in the cells on both sides.
func TestCellFluxFollowsLinksAcrossAFault(t *testing.T) {
	for throw, cells := range map[float64][]int{0.5: {4, 5, 2, 3}, -0.5: {0, 1, 6, 7}} {
		grid, at := turnedBox(4, 1, 2, throw)
		problem := solver.Problem{Domain: grid, Coefficient: uniform(grid, 1, 1, 0), Scheme: solver.FiniteVolumes, Boundary: alongX}
		got := solve(t, problem, solver.Load{Boundary: data{"xmin": solver.Constant(8)}, Probes: []mesh.Point{at(1.9, 0.5, 1+throw), at(2.2, 0.5, 1+throw)}, CellFlux: true}, solver.Options{})
		want := make([]float64, 3*grid.NumCells())
		for _, cell := range cells {
			want[3*cell], want[3*cell+1] = 0.6, 0.8
		}
		sameValues(t, "CellFlux", got.CellFlux, want, 1e-8)
		sameValues(t, "the probes", got.Probes, []float64{4.2, 3.6}, 1e-8)
	}
}

func TestSealedCompartments(t *testing.T) {
	box, at := turnedBox(9, 4, 3, 0)
	grid := must(box.WithModifiers(mesh.Modifiers{Adjust: func(l mesh.Link) float64 {
		if l.Axis == 0 && l.From%3 == 2 {
			return 0
		}
		return l.Transmissibility
	}}))
	for name, options := range everyDepth {
		t.Run(name, func(t *testing.T) {
			problem := solver.Problem{Domain: grid, Coefficient: uniform(grid, 1), Scheme: solver.FiniteVolumes, Boundary: alongX}
			s := prepare(t, problem, options)
			got := solveWith(t, s, solver.Load{Boundary: data{"xmin": solver.Constant(5), "xmax": solver.Constant(2)}})
			nan := math.NaN()
			sameValues(t, "U", got.U, slices.Repeat([]float64{5, 5, 5, nan, nan, nan, 2, 2, 2}, 12), 0)
			if got.Flux["xmin"] != 0 || s.Info().IsolatedClusters != 1 {
				t.Errorf("the flux is %g, and %d clusters were dropped", got.Flux["xmin"], s.Info().IsolatedClusters)
			}
			if _, err := s.Solve(t.Context(), unitSource); !errors.Is(err, solver.ErrInput) || !strings.Contains(err.Error(), "cell (4, 1, 1), which lies in an isolated") {
				t.Errorf("a source in the dropped cells: %v", err)
			}

			problem.Boundary = nil
			s = prepare(t, problem, options)
			got = solveWith(t, s, solver.Load{Boundary: data{"zmin": solver.Constant(2), "zmax": solver.Constant(-2)}})
			sameValues(t, "the floating U", got.U, sampled(grid, solver.FiniteVolumes, func(p mesh.Point) float64 { return 2 * (1500.75 - p[2]) }), 1e-7)
			wells := solver.Load{Points: []solver.PointSource{{At: at(1, 1, 1), Rate: 1}, {At: at(8, 1, 1), Rate: -1}}}
			if _, err := s.Solve(t.Context(), wells); !errors.Is(err, solver.ErrInput) || !strings.Contains(err.Error(), "compatibility") {
				t.Errorf("wells in two compartments: %v", err)
			}
		})
	}
}

func TestSkewedCellsAreWarnedOf(t *testing.T) {
	grid := meshtest.Faulted(6, 5, 4, 0)
	var told []string
	s := prepare(t, solver.Problem{Domain: grid, Coefficient: uniform(grid, 1), Scheme: solver.FiniteVolumes, Boundary: alongX},
		solver.Options{Warn: func(message string) { told = append(told, message) }})
	if kept := s.Info().Warnings; len(kept) != 1 || !slices.Equal(kept, told) || !strings.Contains(kept[0], "not consistent") {
		t.Errorf("the warnings are %q, and %q were told", kept, told)
	}
}

func TestOnlyBarriersPastDoublePrecisionAreWarnedOf(t *testing.T) {
	box, _ := turnedBox(6, 4, 3, 0)
	// A link that the flow can go round is no barrier.
	for rows, warnings := range map[int]int{3: 0, 4: 1} {
		grid := must(box.WithModifiers(mesh.Modifiers{Adjust: func(l mesh.Link) float64 {
			if l.Axis == 0 && l.From%6 == 2 && l.From/6%4 < rows {
				return 1e-20 * l.Transmissibility
			}
			return l.Transmissibility
		}}))
		info := prepare(t, solver.Problem{Domain: grid, Coefficient: uniform(grid, 1), Scheme: solver.FiniteVolumes, Boundary: alongX}, solver.Options{}).Info()
		if len(info.Warnings) != warnings {
			t.Errorf("with a barrier across %d of 4 rows, the warnings are %q", rows, info.Warnings)
		}
	}
}

func TestBadCornerPointProblems(t *testing.T) {
	grid := meshtest.Faulted(6, 5, 4, 0)
	pinched := make([]bool, grid.NumCells())
	pinched[40] = true
	grid = must(grid.WithModifiers(mesh.Modifiers{Pinched: pinched}))
	for want, change := range map[string]func(*solver.Problem, *solver.Load){
		"only the scheme fv":      func(p *solver.Problem, _ *solver.Load) { p.Scheme = solver.FiniteElements },
		"cannot be periodic":      func(p *solver.Problem, _ *solver.Load) { p.Boundary = allPeriodic },
		"not a full tensor":       func(p *solver.Problem, _ *solver.Load) { p.Coefficient = uniform(grid, 2, 2, 2, 1, 0, 0) },
		"no domain":               func(p *solver.Problem, _ *solver.Load) { p.Domain = (*mesh.CornerPoint)(nil) },
		"has no domain":           func(p *solver.Problem, _ *solver.Load) { p.Domain = new(mesh.CornerPoint) },
		"[-1] in cell (2, 2, 1)":  func(p *solver.Problem, _ *solver.Load) { p.Coefficient.Values[7] = -1 },
		`no boundary "top"`:       func(p *solver.Problem, _ *solver.Load) { p.Boundary = conditions{"top": solver.Dirichlet} },
		`"well" select nothing`:   func(p *solver.Problem, _ *solver.Load) { p.Held = map[string][]int32{"well": {40}} },
		"needs periodic sides":    func(_ *solver.Problem, l *solver.Load) { l.Gradient[0] = 1 },
		"lies outside the domain": func(_ *solver.Problem, l *solver.Load) { l.Probes = []mesh.Point{{}} },
		"lies in a void cell": func(_ *solver.Problem, l *solver.Load) {
			l.Points = []solver.PointSource{{At: grid.Centre(40), Rate: 1}}
		},
		"source is not finite":        func(_ *solver.Problem, l *solver.Load) { l.Source = solver.Constant(math.NaN()) },
		"Neumann value is not finite": func(_ *solver.Problem, l *solver.Load) { l.Boundary = data{"ymin": solver.Constant(math.Inf(1))} },
		`"pad" selects nothing`: func(p *solver.Problem, _ *solver.Load) {
			p.Parts = map[string]solver.Part{"pad": {Side: "zmin", Where: func(mesh.Point) bool { return false }}}
		},
		"Robin coefficient": func(p *solver.Problem, _ *solver.Load) {
			p.Boundary, p.Transfer = conditions{"xmin": solver.Robin}, data{"xmin": solver.Constant(-1)}
		},
	} {
		problem, load := solver.Problem{Domain: grid, Coefficient: uniform(grid, 1), Scheme: solver.FiniteVolumes, Boundary: alongX}, solver.Load{}
		change(&problem, &load)
		s, err := solver.Prepare(t.Context(), problem, solver.Options{})
		if err == nil {
			_, err = s.Solve(t.Context(), load)
			check(t, s.Close())
		}
		if !errors.Is(err, solver.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("the error is %v, want one with %q", err, want)
		}
	}
}
