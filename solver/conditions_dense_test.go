package solver_test

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/mesh"
)

// randomConditions returns a small labelled grid with conditions of every kind. Label 0 is void,
// and label 1 may be zero along an axis. Dirichlet data agree wherever they meet.
func randomConditions(random *rand.Rand) (solver.Problem, solver.Load) {
	cells := [][]int{{12 + random.IntN(10), 6 + random.IntN(5)}, {9 + random.IntN(3), 3 + random.IntN(2), 3 + random.IntN(2)}}[random.IntN(2)]
	grid, dim := []*mesh.Grid{unitGrid(cells...), gradedGrid(cells...)}[random.IntN(2)], len(cells)
	p := solver.Problem{Domain: grid, Scheme: schemes[random.IntN(2)], Boundary: conditions{}, Transfer: data{}, Parts: map[string]solver.Part{}}
	c := solver.Coefficient{Components: dim, Values: make([]float64, dim)}
	for range 3 * dim {
		c.Values = append(c.Values, math.Pow(100, random.Float64()))
	}
	if random.IntN(2) == 0 {
		c.Values[dim+random.IntN(dim)] = 0
	}
	void, first := 0.25*float64(random.IntN(2)), random.Float64()
	for range grid.NumCells() {
		label := 2 + random.IntN(2)
		if r := random.Float64(); r < first {
			label = 1
		}
		if random.Float64() < void {
			label = 0
		}
		c.Labels = append(c.Labels, uint8(label))
	}
	middle := int32(grid.NumCells()/2 + cells[0]/3)
	c.Labels[0], c.Labels[grid.NumCells()-1], c.Labels[middle], p.Coefficient = 2, 2, 3, c

	field := solver.Func(func(p mesh.Point) float64 { return math.Sin(5*p[0]) + 2*p[1] - p[2] })
	load, names := solver.Load{Boundary: data{}}, grid.BoundaryNames()
	choose := func(name string) {
		switch p.Boundary[name] = []solver.Condition{solver.Neumann, solver.Dirichlet, solver.Robin}[random.IntN(3)]; p.Boundary[name] {
		case solver.Dirichlet:
			load.Boundary[name] = field
		case solver.Robin:
			h, ambient := math.Pow(1000, random.Float64()), random.NormFloat64()
			p.Transfer[name] = solver.Func(func(p mesh.Point) float64 { return h * max(0, p[0]+p[1]-0.4) })
			load.Boundary[name] = solver.Func(func(p mesh.Point) float64 { return ambient + p[0] - p[1] })
		}
	}
	for side := 0; side < len(names); side += 2 {
		if random.IntN(4) == 0 {
			p.Boundary[names[side]], p.Boundary[names[side+1]] = solver.Periodic, solver.Periodic
			continue
		}
		choose(names[side])
		choose(names[side+1])
		if end, across := random.IntN(2), (side/2+1)%dim; random.IntN(2) == 0 {
			p.Parts["on "+names[side+end]] = solver.Part{Side: names[side+end], Where: func(p mesh.Point) bool { return (p[across] > 0.5) == (end == 1) }}
			choose("on " + names[side+end])
		}
	}
	if random.IntN(2) == 0 {
		p.Held, load.Boundary["well"] = map[string][]int32{"well": {middle, middle + 1, middle - 1, middle}}, field
	}
	if p.Scheme == solver.FiniteVolumes && random.IntN(2) == 0 {
		p.Contacts = []solver.Contact{{Between: [2][]uint8{{1, 3}, {2}}, Resistance: random.Float64()}}
	}
	return p, load
}

// denseConditions assembles a problem of randomConditions term by term, on nodes that it knows by position.
type denseConditions struct {
	solver.Problem
	load  solver.Load
	grid  *mesh.Grid
	nodes map[mesh.Point]int
	// terms are squares: weight times a difference of two nodes, times another.
	terms []denseTerm
	fixed map[int]float64
}

type denseTerm struct {
	weight     float64
	a, b, c, d int
}

func (d *denseConditions) periodic(axis int) bool {
	return d.Boundary[d.grid.BoundaryNames()[2*axis]] == solver.Periodic
}

func (d *denseConditions) wrapped(p mesh.Point) mesh.Point {
	_, high := d.grid.Bounds()
	for axis := range d.grid.Dim() {
		if d.periodic(axis) && p[axis] == high[axis] {
			p[axis] = 0
		}
	}
	return p
}

func (d *denseConditions) node(p mesh.Point) int {
	p = d.wrapped(p)
	if _, known := d.nodes[p]; !known {
		d.nodes[p] = len(d.nodes)
	}
	return d.nodes[p]
}

// linkToValue links a node to a new fixed one.
func (d *denseConditions) linkToValue(node int, weight, value float64) {
	other := d.node(mesh.Point{-1, -float64(len(d.nodes))})
	d.fixed[other], d.terms = value, append(d.terms, denseTerm{weight, node, other, node, other})
}

func (d *denseConditions) addCell(cell int) {
	dim, size, centre, a := d.grid.Dim(), d.grid.Cells(), d.grid.Centre(cell), d.Coefficient.Cell(cell)
	index, widths, volume := []int{cell % size[0], cell / size[0] % size[1], cell / size[0] / size[1]}, mesh.Point{}, 1.0
	corners := make([]mesh.Point, 1<<dim)
	for axis := range dim {
		widths[axis] = d.grid.Widths(axis)[index[axis]]
		volume *= widths[axis]
		for i := range corners {
			corners[i][axis] = d.grid.Planes(axis)[index[axis]+i>>axis&1]
		}
	}
	own := corners
	if d.Scheme == solver.FiniteVolumes {
		own = []mesh.Point{centre}
	}
	for _, p := range own {
		if slices.Contains(d.Held["well"], int32(cell)) {
			d.fixed[d.node(p)] = d.load.Boundary["well"].At(d.wrapped(p))
		}
	}
	for axis, stride := range []int{1, size[0], size[0] * size[1]}[:dim] {
		area, half := volume/widths[axis], widths[axis]/2/a[axis]
		next := (index[axis] + 1) % size[axis]
		if other := cell + (next-index[axis])*stride; d.Scheme == solver.FiniteElements {
			d.addElement(corners, axis, area/half/2)
		} else if labels := d.Coefficient.Labels; next > 0 || d.periodic(axis) {
			resistance := half + d.grid.Widths(axis)[next]/2/d.Coefficient.Cell(other)[axis]
			if d.Contacts != nil && (labels[cell] == 2) != (labels[other] == 2) {
				resistance += d.Contacts[0].Resistance
			}
			i, j := d.node(centre), d.node(d.grid.Centre(other))
			d.terms = append(d.terms, denseTerm{area / resistance, i, j, i, j})
		}
		for end := range 2 {
			if index[axis] == end*(size[axis]-1) {
				face := centre
				face[axis] = corners[end<<axis][axis]
				d.addFace(d.grid.BoundaryNames()[2*axis+end], centre, face, slices.DeleteFunc(slices.Clone(corners), func(p mesh.Point) bool { return p[axis] != face[axis] }), area, half)
			}
		}
	}
}

// addElement adds ∫ a (∂u/∂axis)², from the differences along the edges.
func (d *denseConditions) addElement(corners []mesh.Point, axis int, conductance float64) {
	for i := range corners {
		for j := range corners {
			weight := conductance
			for across := range d.grid.Dim() {
				if across != axis {
					weight *= []float64{1.0 / 3, 1.0 / 6}[(i^j)>>across&1]
				}
			}
			if bit := 1 << axis; (i|j)&bit == 0 {
				d.terms = append(d.terms, denseTerm{weight, d.node(corners[i]), d.node(corners[i|bit]), d.node(corners[j]), d.node(corners[j|bit])})
			}
		}
	}
}

func (d *denseConditions) addFace(name string, centre, face mesh.Point, corners []mesh.Point, area, half float64) {
	if part, ok := d.Parts["on "+name]; ok && part.Where(face) {
		name = "on " + name
	}
	h, g := math.Inf(1), d.load.Boundary[name]
	if d.Boundary[name] == solver.Robin {
		h = d.Transfer[name].At(face)
	} else if d.Boundary[name] != solver.Dirichlet {
		return
	}
	if d.Scheme == solver.FiniteVolumes {
		d.linkToValue(d.node(centre), area/(half+1/h), g.At(face))
		return
	}
	for _, p := range corners {
		if d.Boundary[name] == solver.Dirichlet {
			d.fixed[d.node(p)] = g.At(d.wrapped(p))
		} else {
			d.linkToValue(d.node(p), h*area/float64(len(corners)), g.At(d.wrapped(p)))
		}
	}
}

// leastEnergy returns that of the solution, by a pseudo-inverse, since pieces may float.
func leastEnergy(problem solver.Problem, load solver.Load) float64 {
	d := denseConditions{Problem: problem, load: load, grid: problem.Domain.(*mesh.Grid), nodes: map[mesh.Point]int{}, fixed: map[int]float64{}}
	for cell, label := range problem.Coefficient.Labels {
		if label != 0 {
			d.addCell(cell)
		}
	}
	n := len(d.nodes)
	a, u, free := mat.NewDense(n, n, nil), mat.NewVecDense(n, nil), []int{}
	for _, t := range d.terms {
		for i, row := range []int{t.a, t.b} {
			for j, column := range []int{t.c, t.d} {
				a.Set(row, column, a.At(row, column)+t.weight*float64(1-2*(i^j)))
			}
		}
	}
	for node := range n {
		if value, fixed := d.fixed[node]; fixed {
			u.SetVec(node, value)
		} else {
			free = append(free, node)
		}
	}
	var inner mat.SymDense
	inner.SubsetSym(mat.NewSymDense(n, a.RawMatrix().Data), free)
	var eigen mat.EigenSym
	var vectors mat.Dense
	eigen.Factorize(&inner, true)
	eigen.VectorsTo(&vectors)
	var forces mat.VecDense
	forces.MulVec(a, u)
	energy, values := mat.Dot(u, &forces), eigen.Values(nil)
	for k, value := range values {
		work := 0.0
		for i, node := range free {
			work += vectors.At(i, k) * forces.AtVec(node)
		}
		if value > 1e-12*floats.Max(values) {
			energy -= work * work / value
		}
	}
	return energy
}

func TestRandomConditionsAgreeWithDenseSolve(t *testing.T) {
	for seed := range sized[uint64](70, 6) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			problem, load := randomConditions(seeded(seed))
			want := leastEnergy(problem, load)
			load.CellFlux, load.Probes = true, []mesh.Point{{}, {1, 1, float64(problem.Domain.Dim() - 2)}}
			whole := solve(t, problem, load, solver.Options{Subdomains: []int{1}, Tolerance: 1e-10})
			atMost(t, "the error of the energy", math.Abs(whole.EnergyNorm*whole.EnergyNorm-want), 1e-8*want+1e-10)
			total := 0.0
			for _, flux := range whole.Flux {
				total += flux
			}
			atMost(t, "the sum of the fluxes", math.Abs(total), 1e-10*(1+want))
			if want < 1e-6 {
				return
			}
			// Fluxes and probes may all be zero, so they are compared beside the energy.
			numbers := func(s *solver.Solution) []float64 {
				list := append([]float64{s.EnergyNorm}, s.Probes...)
				for _, name := range slices.Sorted(maps.Keys(s.Flux)) {
					list = append(list, s.Flux[name])
				}
				return list
			}
			for _, options := range []solver.Options{
				{Subdomains: []int{6}, Overlap: 1, Oversampling: new(1), Eigen: eigensolvers[seed%3]}, {Coarsen: new(2)}, {Coarsen: new(1), Subdomains: []int{3}},
			} {
				options.Tolerance = 1e-10
				got := onRanks(t, 1+int(seed/3%3), options, func(o solver.Options) (*solver.Solution, error) { return solve(t, problem, load, o), nil })[0]
				sameValues(t, "the energy norm, the probes and the fluxes", numbers(got), numbers(whole), 1e-6)
				sameValues(t, "U", got.U, whole.U, 1e-6)
				sameValues(t, "CellFlux", got.CellFlux, whole.CellFlux, 1e-6)
			}
		})
	}
}

func TestConditionsBesideAMeanGradient(t *testing.T) {
	for seed := range sized[uint64](70, 6) {
		problem, load := randomConditions(seeded(seed))
		for axis := range problem.Domain.Dim() {
			if problem.Boundary[problem.Domain.BoundaryNames()[2*axis]] == solver.Periodic {
				load.Gradient[axis] = 1
			}
		}
		if load.Gradient == (mesh.Point{}) {
			continue
		}
		// FineSystem sums the energy term by term, and the solver takes it from the forces on the seams.
		fine := must(solver.NewFineSystem(problem))
		for _, options := range []solver.Options{{Subdomains: []int{3}}, {Coarsen: new(2)}} {
			options.Tolerance, options.Reference = 1e-7, true
			got := solve(t, problem, load, options)
			atMost(t, fmt.Sprint("the error for seed ", seed), got.ReferenceError, 1e-7)
			want := must(fine.EnergyNorm(load, must(fine.Unknowns(load, got.U))))
			atMost(t, fmt.Sprint("the error of the energy norm for seed ", seed), math.Abs(got.EnergyNorm-want), 1e-6*(1+want))
		}
	}
}
