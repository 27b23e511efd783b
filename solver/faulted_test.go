package solver_test

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"testing"

	"github.com/msgfem/msgfem/internal/meshtest"
	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/oracle"
	"github.com/msgfem/msgfem/solver/internal/reservoir"
	"github.com/msgfem/msgfem/solver/mesh"
)

// faultedModel returns a random reservoir whose compartments are joined by links that are
// weaker by a multiplier. It is held along i, and has two wells.
func faultedModel(ni, nj, nk int, multiplier float64, seed uint64) (solver.Problem, solver.Load) {
	random, grid := seeded(seed), meshtest.Faulted(ni, nj, nk, seed)
	a, spread, vertical := uniform(grid, 0, 0, 0), math.Pow(1e5, random.Float64()), math.Pow(1e-3, random.Float64())
	for cell := range grid.NumCells() {
		switch k, chance := math.Pow(spread, random.Float64()), random.Float64(); {
		case chance > 0.15:
			copy(a.Cell(cell), []float64{k, k, vertical * k})
		case chance > 0.07:
			copy(a.Cell(cell), []float64{k, k, 0})
		}
	}
	slant, size := random.IntN(3), 3+random.IntN(5)
	compartment := func(cell int) [3]int {
		i, j, k := cell%ni, cell/ni%nj, cell/ni/nj
		return [3]int{(i + slant*j/2) / size, j / (size + 1), k / (size + 2)}
	}
	modifiers := mesh.Modifiers{Adjust: func(l mesh.Link) float64 {
		if compartment(l.From) != compartment(l.To) {
			return multiplier * l.Transmissibility
		}
		return l.Transmissibility
	}}
	for range 3 {
		from := random.IntN(grid.NumCells() / 2)
		modifiers.Added = append(modifiers.Added, mesh.Link{From: from, To: from + 1 + random.IntN(grid.NumCells()/2), Transmissibility: 10 * multiplier})
	}
	column := func(i, j int) (cells []int32) {
		for k := range nk {
			cells = append(cells, int32(i+ni*(j+nj*k)))
		}
		return cells
	}
	problem := solver.Problem{Domain: must(grid.WithModifiers(modifiers)), Coefficient: a, Scheme: solver.FiniteVolumes}
	load := solver.Load{Boundary: data{}}
	if seed%3 != 0 {
		problem.Boundary, load.Boundary["xmin"] = alongX, solver.Constant(1)
	}
	if seed%3 != 1 {
		problem.Held = map[string][]int32{"injector": column(0, nj/2), "producer": column(ni-3, 1)}
		load.Boundary["injector"], load.Boundary["producer"] = solver.Constant(3), solver.Constant(-1)
	}
	return problem, load
}

// linkedOracle returns the links of a faultedModel, with the given values on its parts.
func linkedOracle(problem solver.Problem, values data) *oracle.System {
	grid, a := problem.Domain.(*mesh.CornerPoint), problem.Coefficient
	network := must(reservoir.New(grid, &discretise.Coefficient{Dim: 3, Components: a.Components, Values: a.Values}, 1))
	value := func(part string) float64 {
		c, _ := values[part].(solver.Constant)
		return float64(c)
	}
	volumes, fixed := make([]float64, grid.NumCells()), map[int]float64{}
	for cell, active := range network.Active {
		if active {
			volumes[cell] = grid.Volume(cell)
		}
	}
	for name, cells := range problem.Held {
		for _, cell := range cells {
			fixed[int(cell)] = value(name)
		}
	}
	var anchors []oracle.Anchor
	for side, name := range grid.BoundaryNames() {
		for _, f := range network.Sides[side] {
			if problem.Boundary[name] == solver.Dirichlet {
				anchors = append(anchors, oracle.Anchor{Cell: int(f.Cell), Conductance: f.Conductance, Value: value(name)})
			}
		}
	}
	return oracle.NewLinked(volumes, must(solver.Links(grid, a)), anchors, fixed)
}

var faultedMethods = []solver.Options{
	{},
	{Subdomains: []int{1}},
	{Subdomains: []int{3, 2, 2}},
	{Subdomains: []int{2, 2, 1}, Eigen: solver.EigenPoU, Overlap: 2},
	{Subdomains: []int{2, 2, 2}, Eigen: solver.EigenSteklov},
	{Subdomains: []int{3, 2, 1}, OnePass: true},
	{Coarsen: new(1)},
	{Coarsen: new(1), Subdomains: []int{2, 2, 1}},
	{Coarsen: new(2)},
	{Coarsen: new(9)},
}

// TestCampaignOnFaultedGrids holds random reservoirs against a solve of their links in extended precision.
func TestCampaignOnFaultedGrids(t *testing.T) {
	counts := map[string]int{}
	for seed := *campaignFrom; seed < *campaignFrom+sized(*campaignRuns, 10)*3/5; seed++ {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			random, multiplier := seeded(seed+1e6), []float64{1, 1e-4, 1e-8, 1e-12}[seed/3%4]
			problem, load := faultedModel(9+random.IntN(10), 6+random.IntN(6), 4+random.IntN(8), multiplier, seed)
			system := linkedOracle(problem, load.Boundary)
			if random.IntN(3) == 0 {
				load.CellSource = make([]float64, problem.Domain.NumCells())
				for cell := range load.CellSource {
					if system.Anchored(cell) && !slices.Contains(slices.Concat(slices.Collect(maps.Values(problem.Held))...), int32(cell)) {
						load.CellSource[cell] = multiplier * random.NormFloat64()
					}
				}
			}
			exact := must(system.Solve(load.CellSource))
			for i := seed % 2; int(i) < len(faultedMethods); i += 2 {
				counts[checkFaulted(t, problem, load, faultedMethods[i], exact)]++
			}
		})
	}
	for _, outcome := range slices.Sorted(maps.Keys(counts)) {
		t.Logf("outcome: %4d %s", counts[outcome], outcome)
	}
}

// checkFaulted returns the kind of its outcome.
func checkFaulted(t *testing.T, problem solver.Problem, load solver.Load, options solver.Options, exact *oracle.Solution) string {
	s := prepare(t, problem, options)
	got, err := s.Solve(t.Context(), load)
	if got == nil {
		t.Fatal(err)
	}
	info, distance, rounding := s.Info(), exact.Distance(got.U), exact.Rounding()
	t.Logf("levels %v, %d subdomains by %s, %d steps, estimate %.1e, error %.1e, rounding %.1e",
		info.Levels, info.Subdomains, info.Method.Eigen, got.Iterations, got.ErrorEstimate, distance/exact.Norm, rounding/exact.Norm)
	for cell, u := range got.U {
		if math.IsNaN(u) == exact.Anchored(cell) {
			t.Fatalf("u is %g in cell %d", u, cell)
		}
	}
	allowed := info.Method.Tolerance * exact.Norm
	switch {
	case exact.Norm <= rounding:
		atMost(t, "the error where nothing flows", distance, rounding)
		return "have no flow"
	case options.OnePass && !info.BoundIsRigorous:
		return "of one pass promise no bound"
	case options.OnePass:
		atMost(t, "the error of one pass", distance, info.ErrorBound*exact.Norm+rounding)
		return "of one pass keep their bound"
	case errors.Is(err, solver.ErrNotConverged) && rounding > allowed:
		return "say that they miss a tolerance that doubles cannot hold"
	case errors.Is(err, solver.ErrNotConverged) && (options.Subdomains != nil || options.Coarsen != nil):
		return "say that they miss their tolerance, with the method that was forced"
	}
	check(t, err)
	atMost(t, "the error", distance, allowed)
	atMost(t, "the error of the energy norm", math.Abs(got.EnergyNorm-exact.Norm), allowed)

	balance, flow := 0.0, 0.0
	for cell, f := range load.CellSource {
		balance, flow = balance+f*exact.Volume(cell), flow+math.Abs(f)*exact.Volume(cell)
	}
	for _, flux := range got.Flux {
		balance, flow = balance+flux, flow+math.Abs(flux)
	}
	atMost(t, "the sum of fluxes and sources", math.Abs(balance), 1e-9*flow)
	return "meet their tolerance"
}

func TestFluxesOnFaultedGrids(t *testing.T) {
	for _, multiplier := range []float64{1, 1e-10} {
		problem, load := faultedModel(12, 7, 6, multiplier, 2)
		exact := must(linkedOracle(problem, load.Boundary).Solve(nil))
		want := &solver.Solution{EnergyNorm: exact.Norm, Flux: map[string]float64{}}
		for _, part := range []string{"xmin", "xmax", "injector", "producer"} {
			want.Flux[part] = exact.Inflow(must(linkedOracle(problem, data{part: solver.Constant(1)}).Solve(nil)), nil)
		}
		for name, options := range everyDepth {
			t.Run(fmt.Sprint(multiplier, " ", name), func(t *testing.T) {
				options.Tolerance = 1e-8
				sameNumbers(t, solve(t, problem, load, options), want, 1e-7)
			})
		}
	}
}

func TestFaultedGridsOnRanksAndWorkers(t *testing.T) {
	problem, load := faultedModel(10, 19, 9, 1e-3, 5)
	problem.Boundary, problem.Transfer = conditions{"xmin": solver.Dirichlet, "zmax": solver.Robin}, data{"zmax": solver.Constant(0.01)}
	// A slab of held cells that parts the subdomains is linked to some that share no patch.
	problem.Held["slab"] = nil
	for cell := range int32(problem.Domain.NumCells()) {
		if cell/10%19 == 12 {
			problem.Held["slab"] = append(problem.Held["slab"], cell)
		}
	}
	load.CellFlux, load.Probes = true, []mesh.Point{problem.Domain.Centre(33), problem.Domain.Centre(1700)}
	numbersOnly := load
	numbersOnly.SkipField, numbersOnly.CellFlux = true, false
	update := scaled(problem.Coefficient, 3)
	clear(update.Cell(45))
	for name, options := range map[string]solver.Options{"subdomains": {Subdomains: []int{1, 3, 1}}, "levels": {Coarsen: new(1), Subdomains: []int{1, 2, 2}}} {
		t.Run(name, func(t *testing.T) {
			options.Tolerance, options.Workers = 1e-10, 1
			ranksAgree(t, problem, []solver.Load{load, numbersOnly}, options, &update)
			alone := solve(t, problem, load, options)
			options.Workers = 3
			sameSolution(t, solve(t, problem, load, options), alone, 0)
		})
	}
}

func TestFaultedGridsAreUpdatedStoredAndCompared(t *testing.T) {
	problem, load := faultedModel(12, 10, 5, 1e-2, 2)
	options := solver.Options{Subdomains: []int{3, 3, 1}, BasisDir: t.TempDir(), Reference: true, Tolerance: 1e-9}
	s := prepare(t, problem, options)
	if again := prepare(t, problem, options).Info(); again.Loaded != 9 {
		t.Errorf("%d of 9 local spaces were loaded", again.Loaded)
	}
	for cell, subdomain := range s.SubdomainOfCells() {
		if box := int32(cell%12/4 + 3*(cell/12%10*3/10)); subdomain != box && subdomain != -1 {
			t.Fatalf("cell %d is in subdomain %d, want %d", cell, subdomain, box)
		}
	}

	problem.Coefficient = scaled(problem.Coefficient, 1)
	clear(problem.Coefficient.Cell(1))
	check(t, s.Update(t.Context(), problem.Coefficient))
	if computed := s.Info().Computed; computed == 0 || computed > 4 {
		t.Errorf("a change in one cell took %d local spaces", computed)
	}
	exact := must(linkedOracle(problem, load.Boundary).Solve(nil))
	for _, got := range must(s.SolveAll(t.Context(), slices.Repeat([]solver.Load{load}, 4))) {
		atMost(t, "the error", exact.Distance(got.U), 1e-9*exact.Norm)
		atMost(t, "the error of the reference", exact.Distance(got.Reference), 1e-11*exact.Norm)
	}

	trial := must(solver.Sweep(t.Context(), problem, load, []solver.Options{{Subdomains: []int{3, 3, 1}, Modes: 8}}))[0].Solution
	near(t, "the error of a sweep", trial.ReferenceError, exact.Distance(trial.U)/exact.Norm, 1e-6)
	fine := must(solver.NewFineSystem(problem))
	near(t, "the fine system's energy norm", must(fine.EnergyNorm(load, must(fine.Unknowns(load, trial.Reference)))), exact.Norm, 1e-10)
}

// Without a field, one pass works on a few subdomains only.
func TestPointLoadsOnAFaultedGrid(t *testing.T) {
	problem, _ := faultedModel(14, 10, 5, 1, 2)
	s := prepare(t, problem, solver.Options{Subdomains: []int{3, 2, 1}, OnePass: true})
	load := solver.Load{Points: []solver.PointSource{{At: problem.Domain.Centre(71), Rate: 1}}, Probes: []mesh.Point{problem.Domain.Centre(75)}}
	want := solveWith(t, s, load)
	load.SkipField = true
	sameNumbers(t, solveWith(t, s, load), want, 1e-9)
}
