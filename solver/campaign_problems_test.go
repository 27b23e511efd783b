package solver_test

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/msgfem/msgfem/internal/meshtest"
	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/internal/oracle"
	"github.com/msgfem/msgfem/solver/mesh"
)

// trial is a random problem, as the solver and as the oracle take it.
type trial struct {
	*rand.Rand
	words []string

	problem solver.Problem
	load    solver.Load
	options solver.Options
	// byDefault says that the options leave the method to the solver.
	byDefault bool

	cells  []int
	twin   oracle.Problem
	system *oracle.System
	porous bool
	// anisotropy is about the largest ratio of two links in a cell.
	contrast, anisotropy float64
}

func newTrial(seed uint64) *trial {
	r := &trial{Rand: rand.New(rand.NewPCG(seed, 11)), anisotropy: 1}
	r.chooseDomain()
	r.chooseCoefficient()
	r.chooseSides()
	r.system = oracle.New(r.twin)
	r.chooseSource()
	r.chooseOptions()
	return r
}

func (r *trial) say(format string, args ...any) {
	r.words = append(r.words, fmt.Sprintf(format, args...))
}

func (r *trial) chance(p float64) bool { return r.Float64() < p }

// power returns ten to a whole power from low to high.
func (r *trial) power(low, high int) float64 { return math.Pow10(low + r.IntN(high-low+1)) }

func oneOf[T any](r *trial, choices ...T) T { return choices[r.IntN(len(choices))] }

func (r *trial) chooseDomain() {
	if r.cells = []int{30 + r.IntN(100), 30 + r.IntN(80)}; r.chance(0.4) {
		r.cells = []int{12 + r.IntN(14), 12 + r.IntN(8), 8 + r.IntN(10)}
	}
	if r.chance(0.2) {
		shape := []mesh.Shape{mesh.Triangle, mesh.Tetrahedron}[len(r.cells)-2]
		r.problem.Domain = meshtest.Box(shape, r.cells, oneOf(r, 0, 0.5, 0.9), r.Uint64())
		r.say("%v %v", shape, r.cells)
	} else {
		widths, unit, uneven := make([][]float64, len(r.cells)), oneOf(r, 1, 1, 1e-6, 30), r.chance(0.15)
		for axis, n := range r.cells {
			widths[axis] = slices.Repeat([]float64{unit * oneOf(r, 1, 1, 1, 1, 1, 1, 0.3, 0.1, 0.01)}, n)
			for i := 0; i < n && uneven; i++ {
				widths[axis][i] *= 0.25 + 2*r.Float64()
			}
		}
		r.problem.Domain, r.problem.Scheme = must(mesh.NewUnevenGrid(widths)), oneOf(r, schemes...)
		r.anisotropy = math.Pow(slices.Max(slices.Concat(widths...))/slices.Min(slices.Concat(widths...)), 2)
		_, size := r.problem.Domain.Bounds()
		r.say("%v %v of size %.3g, uneven %t", r.problem.Scheme, r.cells, size, uneven)
	}
	r.twin.Domain, r.twin.Volumes = r.problem.Domain, r.problem.Scheme == solver.FiniteVolumes
}

// pattern returns a share from 0 to 1 for each place in the unit box.
func (r *trial) pattern() func(mesh.Point) float64 {
	in := func(inside bool) float64 { return map[bool]float64{true: 1}[inside] }
	blocks := func(side int, value func(random float64) float64) func(mesh.Point) float64 {
		seed := r.Uint64()
		return func(x mesh.Point) float64 {
			var block uint64
			for axis, n := range r.cells {
				block = block<<16 + uint64(x[axis]*float64(n))/uint64(side)
			}
			return value(rand.New(rand.NewPCG(seed, block)).Float64())
		}
	}
	kind := oneOf(r, "islands", "islands", "specks", "percolation", "percolation", "log-uniform", "layers", "channels")
	side := oneOf(r, 1, 1, 2, 5)
	r.say("%s (%d)", kind, side)
	switch kind {
	case "islands", "channels":
		centres, radius := make([]mesh.Point, 5+r.IntN(30)), 0.03+0.1*r.Float64()
		for i := range centres {
			centres[i] = mesh.Point{r.Float64(), r.Float64(), r.Float64()}
		}
		return func(x mesh.Point) float64 {
			return in(slices.ContainsFunc(centres, func(c mesh.Point) bool {
				gap := []float64{x[0] - c[0], x[1] - c[1], x[2] - c[2]}[:len(r.cells)]
				if kind == "channels" {
					gap[int(1e6*c[2])%len(gap)] /= 20
					return floats.Norm(gap, 2) < radius/4
				}
				return floats.Norm(gap, 2) < radius
			}))
		}
	case "specks":
		return blocks(side, func(random float64) float64 { return in(random < 0.08) })
	case "percolation":
		share := []float64{0.59, 0.31}[len(r.cells)-2] + oneOf(r, -0.2, -0.02, 0.02)
		return blocks(side, func(random float64) float64 { return in(random < share) })
	case "layers":
		axis, layers := r.IntN(len(r.cells)), blocks(side, func(random float64) float64 { return in(random < 0.4) })
		return func(x mesh.Point) float64 {
			var along mesh.Point
			along[axis] = x[axis]
			return layers(along)
		}
	}
	return blocks(side, func(random float64) float64 { return random })
}

func (r *trial) chooseCoefficient() {
	domain, dim := r.problem.Domain, len(r.cells)
	pattern, contrast, unit := r.pattern(), r.power(-12, 12), oneOf(r, 1, 1, 1e-15, 1e9)
	if r.chance(0.4) {
		contrast = math.Pow(r.power(8, 12), oneOf(r, 1.0, -1))
	}
	kind, anisotropy, voidShare := oneOf(r, "scalar", "scalar", "scalar", "diagonal", "crossed", "turned"), r.power(1, 4), oneOf(r, 0, 0, 0, 0.1, 0.35)
	if r.chance(0.15) {
		anisotropy = r.power(5, 12)
	}
	if kind == "turned" && r.twin.Volumes {
		kind = "diagonal"
	}
	r.contrast = max(contrast, 1/contrast)
	if r.porous = voidShare > 0; kind != "scalar" {
		r.anisotropy *= anisotropy
	}
	r.say("contrast %g from %g, %s (%g), void %g", contrast, unit, kind, anisotropy, voidShare)

	_, size := domain.Bounds()
	strongAxis, angle := r.IntN(dim), math.Pi*r.Float64()
	tensors := make([][3][3]float64, domain.NumCells())
	for cell := range tensors {
		x := domain.Centre(cell)
		floats.Div(x[:dim], size[:dim])
		value, a := unit*math.Pow(contrast, pattern(x)), &tensors[cell]
		if r.chance(voidShare) {
			value = 0
		}
		var strong mesh.Point
		switch kind {
		case "diagonal":
			strong[strongAxis] = 1
		case "crossed":
			strong[int(4*x[dim-1])%dim] = 1
		case "turned":
			strong[0], strong[dim-1] = math.Sincos(angle)
		}
		for i := range dim {
			for j := range dim {
				a[i][j] = value * (anisotropy * (strong[i] * strong[j]))
			}
			a[i][i] += value
		}
		components := []float64{a[0][0], a[1][1], a[2][2]}[:dim]
		switch kind {
		case "scalar":
			components = components[:1]
		case "turned":
			components = append(components, []float64{a[1][2], a[0][2], a[0][1]}[6-2*dim:]...)
		}
		r.problem.Coefficient.Components, r.problem.Coefficient.Values = len(components), append(r.problem.Coefficient.Values, components...)
	}
	r.twin.Tensor = func(cell int) [3][3]float64 { return tensors[cell] }
}

func (r *trial) chooseSides() {
	kind := oneOf(r, "sealed", "sealed", "linear", "one held", "pure Neumann", "periodic", "periodic", "held and periodic")
	_, onGrid := r.problem.Domain.(*mesh.Grid)
	if !onGrid && strings.HasSuffix(kind, "periodic") || r.porous && kind == "pure Neumann" {
		kind = "sealed"
	}
	flow, slope := r.IntN(len(r.cells)), mesh.Point{}
	r.say("%s along %d", kind, flow)
	_, size := r.problem.Domain.Bounds()
	r.problem.Boundary, r.load.Boundary = map[string]solver.Condition{}, map[string]solver.Function{}
	offset := oneOf(r, 0, 0, 5.0)
	r.twin.Data = func(x mesh.Point) float64 { return offset + floats.Dot(slope[:], x[:]) }
	for axis := range r.cells {
		held := kind == "linear" || axis == flow && kind != "pure Neumann" && kind != "periodic"
		r.twin.Held[axis] = [2]bool{held, held && kind != "one held"}
		r.twin.Periodic[axis] = !held && strings.HasSuffix(kind, "periodic")
		if axis == flow || (kind == "linear" || r.twin.Periodic[axis]) && r.chance(0.3) {
			slope[axis] = 1 / size[axis]
		}
		for end, suffix := range []string{"min", "max"} {
			if name := "xyz"[axis:axis+1] + suffix; r.twin.Held[axis][end] {
				r.problem.Boundary[name], r.load.Boundary[name] = solver.Dirichlet, solver.Func(r.twin.Data)
			} else if r.twin.Periodic[axis] {
				r.problem.Boundary[name], r.load.Gradient[axis] = solver.Periodic, slope[axis]
			}
		}
	}
	r.twin.Gradient = r.load.Gradient
}

func (r *trial) chooseSource() {
	driven := r.load.Gradient != (mesh.Point{}) || len(r.load.Boundary) > 1
	if driven && r.chance(0.7) {
		return
	}
	_, size := r.problem.Domain.Bounds()
	// This makes u about as large as the boundary data do.
	scale := slices.MinFunc(r.problem.Coefficient.Values, func(a, b float64) int { return cmp.Compare(1/math.Abs(b), 1/math.Abs(a)) })
	if scale = math.Abs(scale); scale == 0 {
		scale = slices.Max(r.problem.Coefficient.Values)
	}
	scale /= size[0] * size[0]
	source, floating := make([]float64, r.problem.Domain.NumCells()), len(r.load.Boundary) == 0 && !r.porous
	mean, sparse, net, volume := oneOf(r, 0, 1.0), r.chance(0.3), 0.0, 0.0
	for cell := range source {
		if (floating || r.system.Anchored(cell)) && (!sparse || r.chance(0.002)) {
			source[cell] = scale * (mean + r.NormFloat64())
			net, volume = net+source[cell]*r.system.Volume(cell), volume+r.system.Volume(cell)
		}
	}
	for cell, f := range source {
		if floating && f != 0 {
			source[cell] -= net / volume
		}
	}
	r.load.CellSource = source
	r.say("source of mean %g, sparse %t", mean, sparse)
}

func (r *trial) chooseOptions() {
	o := &r.options
	o.Tolerance = oneOf(r, 1e-6, 1e-6, 1e-6, 1e-2, 1e-4, 1e-8)
	switch kind := oneOf(r, "default", "default", "default", "depth", "depth", "spaces", "spaces", "one pass"); kind {
	case "default":
		r.byDefault = true
	case "depth":
		o.Coarsen = new(oneOf(r, 0, 0, 1, 2, 9))
		r.byDefault = *o.Coarsen == 0
	case "spaces":
		o.Coarsen, o.Eigen = new(oneOf(r, 0, 0, 1, 2)), oneOf(r, eigensolvers...)
		o.Subdomains, o.Modes = oneOf(r, nil, []int{4}, []int{12}), oneOf(r, 0, 0, 3, 12)
	default:
		o.Tolerance, o.OnePass, o.Modes = 0, true, oneOf(r, 0, 0, 5, 40)
	}
	r.say("tol %g, coarsen %d, eigen %q, subdomains %v, modes %d", o.Tolerance, *cmp.Or(o.Coarsen, new(-1)), o.Eigen, o.Subdomains, o.Modes)
}
