package study

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/mesh"
)

// cover is what a study needs to know of the subdomains, which all its trials share.
type cover struct {
	method solver.Method
	// side is the number of cells across a subdomain, before overlap.
	side float64
	// distance is that of each subdomain's centre from the domain's, in units of
	// the domain's extent along each axis.
	distance []float64
}

// lattice is a grid of boxes or a corner-point one, whose subdomains go by the cells' indices.
type lattice interface{ Cells() []int }

// survey learns the cover from the cheapest set-up that has it.
func survey(ctx context.Context, problem solver.Problem, base solver.Options) (c cover, err error) {
	o := base
	o.Eigen, o.Modes, o.Steklov, o.Oversampling = solver.EigenBlock, 1, 0, new(0)
	o.Reference, o.BasisDir, o.Progress, o.Warn = false, "", nil, nil
	if o.Subdomains == nil && problem.Domain != nil {
		o.Subdomains = defaultSubdomains(problem.Domain)
	}
	s, err := solver.Prepare(ctx, problem, o)
	if err != nil {
		return c, err
	}
	defer func() { err = errors.Join(err, s.Close()) }()
	info := s.Info()
	return cover{
		method:   info.Method,
		side:     subdomainSide(problem.Domain, info),
		distance: distances(problem.Domain, s.SubdomainOfCells(), info.Subdomains),
	}, nil
}

// defaultSubdomains cuts even a small problem, which the solver would rather
// leave whole, into enough subdomains that some are interior.
func defaultSubdomains(d mesh.Domain) []int {
	perAxis, widest := 4.0, 100.0
	if d.Dim() == 3 {
		perAxis, widest = 3, 10
	}
	sideFor := func(cells float64) float64 { return min(max(cells/perAxis, 2), widest) }
	g, ok := d.(lattice)
	if !ok {
		across := layersAcross(d, 1)
		return []int{max(1, int(math.Round(math.Pow(across/sideFor(across), float64(d.Dim())))))}
	}
	counts := g.Cells()
	side := sideFor(float64(slices.Max(counts)))
	for axis, n := range counts {
		counts[axis] = max(1, int(math.Round(float64(n)/side)))
	}
	return counts
}

// layersAcross estimates the layers of cells across one of n equal, round parts
// of a mesh. It counts nodes, of which there is about one a box of any shape of cell.
func layersAcross(d mesh.Domain, n int) float64 {
	return math.Pow(float64(d.NumNodes())/float64(n), 1/float64(d.Dim()))
}

// subdomainSide returns, on a grid, the longest side along an axis that is cut.
func subdomainSide(d mesh.Domain, info solver.Info) float64 {
	side := 0.0
	if g, ok := d.(lattice); ok && len(info.Method.Subdomains) == d.Dim() {
		for axis, n := range g.Cells() {
			if parts := info.Method.Subdomains[axis]; parts > 1 {
				side = max(side, math.Ceil(float64(n)/float64(parts)))
			}
		}
	}
	if side == 0 {
		return layersAcross(d, max(1, info.Subdomains))
	}
	return side
}

func distances(d mesh.Domain, subdomainOf []int32, subdomains int) []float64 {
	low, high := d.Bounds()
	sums, counts := make([]mesh.Point, subdomains), make([]float64, subdomains)
	for cell, i := range subdomainOf {
		if i < 0 {
			continue
		}
		centre := d.Centre(cell)
		for axis := range d.Dim() {
			sums[i][axis] += (centre[axis]-low[axis])/(high[axis]-low[axis]) - 0.5
		}
		counts[i]++
	}
	distance := make([]float64, subdomains)
	for i, sum := range sums {
		distance[i] = floats.Norm(sum[:], 2) / counts[i]
	}
	return distance
}

// place is a subdomain whose eigenvalues are reported.
type place struct {
	name      string
	subdomain int
}

// places picks the most central of the floating subdomains, whose patches meet
// no Dirichlet boundary, and the outermost of the others. If all float, the
// boundary one is the outermost of all; if none does, there is no interior one.
func (c cover) places(spaces []solver.LocalSpace) []place {
	const tie = 1e-9 // among mirror images, take the first
	interior, boundary, outermost := -1, -1, -1
	farther := func(i, than int) bool { return than < 0 || c.distance[i] > c.distance[than]+tie }
	for i, space := range spaces {
		if len(space.Eigenvalues) == 0 || math.IsNaN(c.distance[i]) {
			continue
		}
		switch floating := space.Eigenvalues[0] == 0; {
		case floating && (interior < 0 || farther(interior, i)):
			interior = i
		case !floating && farther(i, boundary):
			boundary = i
		}
		if farther(i, outermost) {
			outermost = i
		}
	}
	if boundary < 0 && outermost != interior {
		boundary = outermost
	}
	var places []place
	for _, p := range []place{{"interior", interior}, {"boundary", boundary}} {
		if p.subdomain >= 0 {
			places = append(places, p)
		}
	}
	return places
}
