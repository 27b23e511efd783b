package solver_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/msgfem/msgfem/internal/meshtest"
	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/mesh"
)

// meshAssembly has every kind of condition: stiff and weak contacts that meet and end inside,
// Robin parts that cross them and meet a Dirichlet one, and held cells.
func meshAssembly(whole *mesh.Mesh, resistance, h float64) (solver.Problem, []solver.Load) {
	m := cutMesh(inQuarters(whole), regionContact("low left", "low right", resistance), regionContact("low left", "high left", 1e-5))
	var well []int32
	for cell := range m.NumCells() {
		if p := m.Centre(cell); p[0] > 0.5 && p[0] < 0.7 && p[1] > 0.2 && p[1] < 0.4 {
			well = append(well, int32(cell))
		}
	}
	problem := solver.Problem{
		Domain: m, Coefficient: rough(m, 100, 1), Held: map[string][]int32{"well": well},
		Boundary: conditions{"xmin": solver.Dirichlet, "ymin": solver.Robin, "xmax": solver.Robin},
		Transfer: data{"ymin": solver.Func(func(p mesh.Point) float64 { return 20 * p[0] }), "xmax": solver.Constant(h)},
	}
	everything := mixedLoad
	everything.Boundary, everything.CellFlux = data{"well": solver.Constant(2), "xmax": mixedLoad.Boundary["xmax"], "ymax": solver.Constant(-5)}, true
	point := solver.Load{Points: []solver.PointSource{{At: mesh.Point{0.45, 0.3}, Rate: 1}}, Probes: mixedLoad.Probes, SkipField: true}
	return problem, []solver.Load{everything, fromXmin, point}
}

func assemblyMeshes() map[string]*mesh.Mesh {
	return map[string]*mesh.Mesh{
		"square": flattenMidPlanes(meshtest.MixedSquare(20, 0.5, 1), 20),
		"cube":   flattenMidPlanes(meshtest.MixedCube([]int{8, 8, 3}, 0.5, 1), 8),
	}
}

func TestMeshConditionsAgreeByEveryMethod(t *testing.T) {
	methods := map[string]solver.Options{
		"one cheap level":       {Coarsen: new(1)},
		"three cheap levels":    {Coarsen: new(3)},
		"subdomains on a level": {Coarsen: new(1), Subdomains: []int{4}},
		"no oversampling":       {Subdomains: []int{9}, Overlap: 1, Oversampling: new(0)},
	}
	for _, eigen := range eigensolvers {
		methods[fmt.Sprint(eigen)] = solver.Options{Subdomains: []int{6}, Overlap: 1, Oversampling: new(1), Eigen: eigen}
	}
	for name, m := range assemblyMeshes() {
		problem, loads := meshAssembly(m, 0.2, 1e4)
		want := must(prepare(t, problem, solver.Options{Subdomains: []int{1}, Tolerance: 1e-11}).SolveAll(t.Context(), loads))
		wantMeshBalance(t, want[1], 0)
		wantMeshBalance(t, want[2], 1)
		for method, options := range methods {
			t.Run(name+"/"+method, func(t *testing.T) {
				options.Tolerance, options.Reference = 1e-9, true
				for i, got := range must(prepare(t, problem, options).SolveAll(t.Context(), loads)) {
					sameSolution(t, got, want[i], 1e-7)
					atMost(t, "the error", got.ReferenceError, 2e-9)
					atMost(t, "the iterations", float64(got.Iterations), 60)
				}
			})
		}
	}
}

func TestMeshConditionsKeepTheBoundOfOnePass(t *testing.T) {
	problem, loads := meshAssembly(assemblyMeshes()["square"], 0.2, 3)
	s := prepare(t, problem, solver.Options{Subdomains: []int{6}, Overlap: 2, Oversampling: new(4), Modes: 14, OnePass: true, Reference: true})
	atMost(t, "the bound", s.Info().ErrorBound, 0.05)
	for _, solution := range must(s.SolveAll(t.Context(), loads)) {
		atMost(t, "the error", solution.ReferenceError, s.Info().ErrorBound)
	}
}

func TestMeshConditionsOnRanks(t *testing.T) {
	for name, m := range assemblyMeshes() {
		problem, loads := meshAssembly(m, 0.2, 3)
		t.Run(name, func(t *testing.T) {
			ranksAgree(t, problem, loads, solver.Options{Subdomains: []int{7}, Overlap: 1, Oversampling: new(1), Tolerance: 1e-9}, new(changedNear(problem, 0.5, 0.4, 50)))
		})
	}
	// Under cheap levels, ranks share out tiles of some thousand nodes.
	problem, loads := meshAssembly(meshtest.MixedSquare(80, 0, 0), 0.2, 3)
	options := solver.Options{Coarsen: new(2), Tolerance: 1e-9}
	want := solve(t, problem, loads[0], options)
	sameSolution(t, onRanks(t, 3, options, func(options solver.Options) (*solver.Solution, error) {
		return solve(t, problem, loads[0], options), nil
	})[0], want, 1e-7)
}

func TestStoredSpacesKnowOfMeshConditions(t *testing.T) {
	m, dir := assemblyMeshes()["square"], t.TempDir()
	const subdomains = 12
	computed := func(resistance, h float64) int {
		problem, loads := meshAssembly(m, resistance, h)
		options := solver.Options{Subdomains: []int{subdomains}, Overlap: 1, Oversampling: new(1), OnePass: true, Modes: 4}
		want := solve(t, problem, loads[0], options)
		options.BasisDir = dir
		s := prepare(t, problem, options)
		sameSolution(t, solveWith(t, s, loads[0]), want, 1e-9)
		return s.Info().Computed
	}
	if first, again := computed(0.2, 3), computed(0.2, 3); first != subdomains || again != 0 {
		t.Errorf("%d spaces were computed, and then %d", first, again)
	}
	for what, n := range map[string]int{"resistance": computed(0.3, 3), "transfer coefficient": computed(0.2, 4)} {
		if n == 0 || n >= subdomains {
			t.Errorf("with another %s, %d of %d spaces were computed", what, n, subdomains)
		}
	}
}

// randomAssembly has regions around random points, some void, with contacts between most of
// those that touch, and so junctions and rims of every kind.
func randomAssembly(seed uint64) solver.Problem {
	random := seeded(seed)
	decades := func(n float64) float64 { return math.Pow(10, n*(2*random.Float64()-1)) }
	whole := meshtest.MixedSquare(10+random.IntN(8), 0.7, seed)
	if seed%2 == 1 {
		whole = meshtest.MixedCube([]int{4 + random.IntN(3), 4, 3}, 0.7, seed)
	}
	d := meshtest.Describe(whole)
	d.Regions = make([]mesh.Group, 3+random.IntN(8))
	centres, values := make([]mesh.Point, len(d.Regions)), make([]float64, len(d.Regions))
	for i := range centres {
		d.Regions[i].Tag, centres[i] = i+1, whole.Centre(i*whole.NumCells()/len(centres)+random.IntN(10))
		if i < 2 || random.IntN(5) > 0 {
			values[i] = decades(2)
		}
	}
	c := uniform(whole, 0)
	for cell := range c.Values {
		distances := make([]float64, len(centres))
		for i, centre := range centres {
			distances[i] = floats.Distance(centre[:], new(whole.Centre(cell))[:], 2)
		}
		i := floats.MinIdx(distances)
		d.Regions[i].Members, c.Values[cell] = append(d.Regions[i].Members, int32(cell)), values[i]
	}
	whole = must(mesh.New(d))
	var contacts []mesh.Contact
	for i, a := range d.Regions {
		for _, b := range d.Regions[:i] {
			contact := regionContact(a.Label(), b.Label(), decades(8)/1e4)
			if _, apart := whole.WithContacts([]mesh.Contact{contact}); apart == nil && random.IntN(3) > 0 {
				contacts = append(contacts, contact)
			}
		}
	}
	return solver.Problem{
		Domain: cutMesh(whole, contacts...), Coefficient: c, Held: map[string][]int32{"core": d.Regions[1].Members[:1]},
		Boundary: conditions{solver.Rest: solver.Robin, "ymax": solver.Neumann}, Transfer: data{solver.Rest: solver.Constant(decades(4))},
	}
}

func TestRandomMeshAssemblies(t *testing.T) {
	load := solver.Load{Boundary: data{"core": solver.Constant(1), "xmax": solver.Constant(-2)}}
	for seed := range sized[uint64](30, 6) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			problem := randomAssembly(seed)
			want := solve(t, problem, load, solver.Options{Subdomains: []int{1}, Tolerance: 1e-9})
			for _, options := range []solver.Options{
				{Coarsen: new(1 + int(seed%3))},
				{Subdomains: []int{2 + int(seed%7)}, Overlap: 1, Oversampling: new(int(seed / 3 % 2)), Eigen: eigensolvers[seed%3]},
			} {
				options.Reference = true
				got := solve(t, problem, load, options)
				atMost(t, "the error", got.ReferenceError, 2e-6)
				sameNumbers(t, got, want, 1e-4)
				wantMeshBalance(t, got, 0)
			}
		})
	}
}
