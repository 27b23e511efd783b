package workload

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/mesh"
)

// PointSources returns n loads, each a unit source at a random point with zero
// boundary data. They are the same on every call.
func (w Workload) PointSources(n int) []solver.Load {
	loads := make([]solver.Load, n)
	for i, at := range w.randomPoints(n, 1) {
		loads[i].Points = []solver.PointSource{{At: at, Rate: 1}}
	}
	return loads
}

// ProbedSources is [Workload.PointSources] with u asked for at four points only.
func (w Workload) ProbedSources(n int) []solver.Load {
	loads, probes := w.PointSources(n), w.randomPoints(4, 2)
	for i := range loads {
		loads[i].Probes, loads[i].SkipField = probes, true
	}
	return loads
}

func (w Workload) randomPoints(n int, seed uint64) []mesh.Point {
	random := rand.New(rand.NewPCG(seed, 0))
	low, high := w.Problem.Domain.Bounds()
	points := make([]mesh.Point, n)
	for i := range points {
		for axis := range low {
			points[i][axis] = low[axis] + random.Float64()*(high[axis]-low[axis])
		}
	}
	return points
}

// WithBlock returns a cube with the 8³ cells in its middle set to value. With
// an even number of subdomains along each axis, that is where eight of them meet.
func (w Workload) WithBlock(value float64) Workload {
	domain, values := w.Problem.Domain, slices.Clone(w.Problem.Coefficient.Values)
	_, high := domain.Bounds()
	middle := math.Floor(high[0] / 2)
	for cell := range values {
		p := domain.Centre(cell)
		if max(math.Abs(p[0]-middle), math.Abs(p[1]-middle), math.Abs(p[2]-middle)) < 4 {
			values[cell] = value
		}
	}
	w.Problem.Coefficient.Values = values
	return w
}
