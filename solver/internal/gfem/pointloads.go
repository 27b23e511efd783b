package gfem

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/internal/parallel"
	"github.com/msgfem/msgfem/solver/internal/coarse"
	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/iterate"
	"github.com/msgfem/msgfem/solver/internal/local"
	"github.com/msgfem/msgfem/solver/internal/ranks"
)

// PointLoad is a load with forces at a few nodes and no other data, and the
// functionals of its solution that are wanted.
type PointLoad struct {
	Forces discretise.Vector
	Probes []discretise.Vector
}

// PointResult is the one-pass solution for a PointLoad, without its field.
type PointResult struct {
	iterate.Result
	Probes []float64
}

// groupRows is how many rows are looked up, marked and cleared as one.
const groupRows = 16

// PointSolver makes one pass without touching whole vectors. The solution is the
// particular function, which lives on a few subdomains, plus the coarse one, whose
// energy, fluxes and values at points all follow from its coefficients.
type PointSolver struct {
	spaces   *local.Spaces
	coarse   *coarse.System
	layout   *ranks.Layout
	parts    []discretise.Part
	boundary *iterate.Boundary

	// reaching lists, for each group of rows, the subdomains with it in their
	// interior; supported, those with it in their support.
	reaching, supported [][]int32
	// fluxes holds each coarse function's flux through each part.
	fluxes  []kernel.Block
	scratch []scratch
}

// scratch is a worker's vectors, which are zero between loads.
type scratch struct {
	b, u, y kernel.Block
	patch   discretise.Patch
}

// maxScratch bounds the workers of a PointSolver, each of which has three vectors.
const maxScratch = 4

// PointSolverBytes returns the memory that NewPointSolver allocates.
func (p *Preconditioner) PointSolverBytes() int64 {
	const lists = 2 // in vectors
	l := p.Spaces.Layout
	return 8 * int64(l.Rows) * int64(3*min(l.Workers, maxScratch)+lists)
}

// NewPointSolver returns a solver for a single rank with no floating piece.
func (p *Preconditioner) NewPointSolver(boundary *iterate.Boundary) *PointSolver {
	l, parts := p.Spaces.Layout, p.Spaces.System.Topology().Parts
	groups := l.Rows/groupRows + 1
	s := &PointSolver{
		spaces: p.Spaces, coarse: p.Coarse, layout: l, parts: parts, boundary: boundary,
		reaching: make([][]int32, groups), supported: make([][]int32, groups),
	}
	note := func(lists [][]int32, rows []int32, subdomain int32) {
		for _, row := range rows {
			if list := &lists[row/groupRows]; len(*list) == 0 || (*list)[len(*list)-1] != subdomain {
				*list = append(*list, subdomain)
			}
		}
	}
	for i, subdomain := range s.spaces.Subdomains {
		note(s.reaching, subdomain.InteriorRows, int32(i))
		note(s.supported, subdomain.SupportRows, int32(i))
	}
	for range min(l.Workers, maxScratch) {
		s.scratch = append(s.scratch, scratch{b: kernel.NewBlock(l.Rows, 1), u: kernel.NewBlock(l.Rows, 1), y: kernel.NewBlock(l.Rows, 1)})
	}
	x, y := s.scratch[0].u, s.scratch[0].y
	s.fluxes = make([]kernel.Block, len(s.parts))
	for p, part := range s.parts {
		if part.Dirichlet {
			clear(x.Data)
			s.layout.EachEntry(part.Shares, func(row int, share float64) { x.Data[row] = share })
			copy(x.Data[:l.Free], s.lift(p))
			l.Chunks(l.Free, 1, func(low, high int) { l.Apply(y, x, low, high) })
			s.layout.EachEntry(part.Edges, func(row int, weight float64) { y.Data[row] += weight })
			s.coarse.Restrict(&s.fluxes[p], y)
		}
	}
	clear(x.Data)
	clear(y.Data)
	return s
}

// lift returns that of a part, or nil.
func (s *PointSolver) lift(part int) []float64 {
	if s.boundary.Lifts == nil {
		return nil
	}
	return s.boundary.Lifts[part].Data
}

// Solve makes one pass for each load. After an error the solver must be dropped.
func (s *PointSolver) Solve(ctx context.Context, loads []PointLoad) ([]PointResult, error) {
	results, width := make([]PointResult, len(loads)), kernel.WidthFor(len(loads))
	// Beside the coarse loads go the works of A times the particular functions.
	coarseLoads, works := kernel.NewBlock(s.coarse.Dimension(), width), kernel.NewBlock(s.coarse.Dimension(), width)
	err := parallel.Try(ctx, len(s.scratch), len(loads), func(worker, c int) (err error) {
		results[c], err = s.localParticular(worker, loads[c], c, coarseLoads, works)
		return err
	})
	if err != nil {
		return nil, err
	}
	var coefficients kernel.Block
	s.coarse.Solve(&coefficients, coarseLoads)
	energies := make([]float64, width)
	works.AddScaled(slices.Repeat([]float64{1}, width), works)
	coefficients.AddDots(energies, works)
	coefficients.AddDots(energies, coarseLoads)

	for c, load := range loads {
		r := &results[c]
		r.Energy = max(r.Energy+energies[c], 0)
		for p, fluxes := range s.fluxes {
			for unknown, flux := range fluxes.Data {
				r.Reactions[p] += flux * coefficients.Data[unknown*width+c]
			}
		}
		if s.boundary.Lifts != nil {
			s.boundary.BalanceLifted(r.Reactions, floats.Sum(load.Forces.Values))
		} else {
			s.boundary.Balance(r.Reactions, floats.Sum(load.Forces.Values))
		}
		for p, probe := range load.Probes {
			s.layout.EachEntry(probe, func(row int, weight float64) { r.Probes[p] += weight * s.coarseValue(coefficients, row)[c] })
		}
	}
	return results, nil
}

// coarseValue returns the coarse solutions in one row.
func (s *PointSolver) coarseValue(coefficients kernel.Block, row int) []float64 {
	value := kernel.NewBlock(1, coefficients.Width)
	for _, i := range s.supported[row/groupRows] {
		subdomain := &s.spaces.Subdomains[i]
		if place := slices.Index(subdomain.SupportRows, int32(row)); place >= 0 {
			subdomain.Basis.Prolong(value, []int32{0}, []int32{int32(place)}, s.coarse.Of(coefficients, int(i)))
		}
	}
	return value.Data
}

func sortedSet(values []int32) []int32 {
	slices.Sort(values)
	return slices.Compact(values)
}

func unionOf(lists [][]int32, groups []int32) (union []int32) {
	for _, group := range groups {
		union = append(union, lists[group]...)
	}
	return sortedSet(union)
}

// localParticular returns the particular function's share of a result, and sets
// column c of the coarse loads and works.
func (s *PointSolver) localParticular(worker int, load PointLoad, c int, coarseLoads, works kernel.Block) (PointResult, error) {
	l := s.layout
	v := &s.scratch[worker]
	var groups []int32
	mark := func(row int) {
		if group := int32(row / groupRows); len(groups) == 0 || groups[len(groups)-1] != group {
			groups = append(groups, group)
		}
	}
	s.layout.EachEntry(load.Forces, func(row int, force float64) {
		v.b.Data[row] += force
		mark(row)
	})
	loaded := unionOf(s.supported, groups)
	for _, i := range unionOf(s.reaching, groups) {
		solved, err := s.spaces.AddParticular(worker, int(i), v.u, v.b)
		if err != nil {
			return PointResult{}, err
		}
		if solved {
			s.spaces.System.Locate(&v.patch, s.spaces.Cover.Overlapped(int(i)))
			for _, node := range v.patch.Nodes {
				mark(int(l.Row(node)))
			}
		}
	}
	groups = sortedSet(groups)
	eachGroup := func(do func(low, high int)) {
		for _, group := range groups {
			do(int(group)*groupRows, min(int(group+1)*groupRows, l.Owned))
		}
	}

	r := PointResult{iterate.Result{Converged: true, Estimate: math.NaN(), Reactions: make([]float64, len(s.parts))}, make([]float64, len(load.Probes))}
	nearFixed := false
	eachGroup(func(low, high int) {
		l.Apply(v.y, v.u, low, high)
		for row := low; row < high; row++ {
			r.Energy += v.u.Data[row] * v.y.Data[row]
		}
		for p := range s.parts {
			for row, lift := low, s.lift(p); row < min(high, l.Free) && lift != nil; row++ {
				r.Reactions[p] += lift[row] * (v.y.Data[row] - v.b.Data[row])
			}
		}
		nearFixed = nearFixed || high > l.Free
	})
	for p := 0; p < len(r.Reactions) && nearFixed; p++ {
		s.layout.EachEntry(s.parts[p].Shares, func(row int, share float64) { r.Reactions[p] += share * (v.y.Data[row] - v.b.Data[row]) })
		s.layout.EachEntry(s.parts[p].Edges, func(row int, weight float64) { r.Reactions[p] += weight * v.u.Data[row] })
	}
	for p, probe := range load.Probes {
		s.layout.EachEntry(probe, func(row int, weight float64) { r.Probes[p] += weight * v.u.Data[row] })
	}
	var work kernel.Block
	restrict := func(subdomains []int32, x kernel.Block, store func(load, work *float64, value float64)) {
		for _, i := range subdomains {
			subdomain := &s.spaces.Subdomains[i]
			work.Reset(subdomain.Basis.Modes, 1)
			subdomain.Basis.Restrict(work, nil, x, subdomain.SupportRows)
			for mode, value := range work.Data {
				store(&s.coarse.Of(coarseLoads, int(i)).Row(mode)[c], &s.coarse.Of(works, int(i)).Row(mode)[c], value)
			}
		}
	}
	restrict(unionOf(s.supported, groups), v.y, func(load, work *float64, value float64) { *load, *work = -value, value })
	restrict(loaded, v.b, func(load, _ *float64, value float64) { *load += value })
	eachGroup(func(low, high int) {
		clear(v.b.Data[low:high])
		clear(v.u.Data[low:high])
		clear(v.y.Data[low:high])
	})
	return r, nil
}
