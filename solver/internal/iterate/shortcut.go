package iterate

import (
	"context"
	"math"
	"slices"

	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/internal/parallel"
	"github.com/msgfem/msgfem/solver/internal/discretise"
)

// LocalLoad is a load with forces at a few nodes and no other data, and the
// functionals of its solution that are wanted.
type LocalLoad struct {
	Forces discretise.Vector
	Probes []discretise.Vector
}

// LocalResult is the one-pass solution for a LocalLoad, without its field.
type LocalResult struct {
	Result
	Probes []float64
}

// groupRows is how many rows are looked up, marked and cleared as one.
const groupRows = 16

// shortcut makes one pass without touching whole vectors. The solution is the
// particular function, which lives on a few subdomains, plus the coarse one, whose
// energy, fluxes and values at points all follow from its coefficients.
type shortcut struct {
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

// maxScratch bounds the workers on a shortcut, each of which has three vectors.
const maxScratch = 4

// ShortcutBytes returns the memory that SolveLocal has yet to allocate.
func (s *Solver) ShortcutBytes() int64 {
	if s.shortcut != nil {
		return 0
	}
	const lists = 2 // in vectors
	return 8 * int64(len(s.layout.Nodes)) * int64(3*min(s.layout.Workers, maxScratch)+lists)
}

func (s *Solver) prepareShortcut() {
	l := s.layout
	groups := len(l.Nodes)/groupRows + 1
	cut := &shortcut{reaching: make([][]int32, groups), supported: make([][]int32, groups)}
	note := func(lists [][]int32, rows []int32, subdomain int32) {
		for _, row := range rows {
			if list := &lists[row/groupRows]; len(*list) == 0 || (*list)[len(*list)-1] != subdomain {
				*list = append(*list, subdomain)
			}
		}
	}
	for i, subdomain := range s.level.Subdomains {
		note(cut.reaching, subdomain.InteriorRows, int32(i))
		note(cut.supported, subdomain.SupportRows, int32(i))
	}
	for range min(l.Workers, maxScratch) {
		cut.scratch = append(cut.scratch, scratch{b: s.newBlock(1), u: s.newBlock(1), y: s.newBlock(1)})
	}
	x, y := cut.scratch[0].u, cut.scratch[0].y
	s.findConductances(x, y)
	cut.fluxes = make([]kernel.Block, len(s.parts()))
	for p, part := range s.parts() {
		if part.Dirichlet {
			clear(x.Data)
			s.eachEntry(part.Shares, func(row int, share float64) { x.Data[row] = share })
			l.Chunks(l.Free, 1, func(low, high int) { l.Apply(y, x, low, high) })
			s.eachEntry(part.Edges, func(row int, weight float64) { y.Data[row] += weight })
			s.coarse.Restrict(&cut.fluxes[p], y)
		}
	}
	clear(x.Data)
	clear(y.Data)
	s.shortcut = cut
}

// SolveLocal makes one pass for each load, on a single rank with no floating piece.
func (s *Solver) SolveLocal(ctx context.Context, loads []LocalLoad) ([]LocalResult, error) {
	if s.shortcut == nil {
		s.prepareShortcut()
	}
	results, width := make([]LocalResult, len(loads)), kernel.WidthFor(len(loads))
	// Beside the coarse loads go the works of A times the particular functions.
	coarseLoads, works := kernel.NewBlock(s.coarse.Dimension(), width), kernel.NewBlock(s.coarse.Dimension(), width)
	err := parallel.Try(ctx, len(s.shortcut.scratch), len(loads), func(worker, c int) (err error) {
		results[c], err = s.localParticular(worker, loads[c], c, coarseLoads, works)
		return err
	})
	if err != nil {
		s.shortcut = nil // its vectors may not be zero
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
		for p, fluxes := range s.shortcut.fluxes {
			for unknown, flux := range fluxes.Data {
				r.Reactions[p] += flux * coefficients.Data[unknown*width+c]
			}
		}
		s.balance(r.Reactions, sum(load.Forces.Values))
		for p, probe := range load.Probes {
			s.eachEntry(probe, func(row int, weight float64) { r.Probes[p] += weight * s.coarseValue(coefficients, row)[c] })
		}
	}
	return results, nil
}

// coarseValue returns the coarse solutions in one row.
func (s *Solver) coarseValue(coefficients kernel.Block, row int) []float64 {
	value := kernel.NewBlock(1, coefficients.Width)
	for _, i := range s.shortcut.supported[row/groupRows] {
		subdomain := &s.level.Subdomains[i]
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
func (s *Solver) localParticular(worker int, load LocalLoad, c int, coarseLoads, works kernel.Block) (LocalResult, error) {
	l, cut := s.layout, s.shortcut
	v := &cut.scratch[worker]
	var groups []int32
	mark := func(row int) {
		if group := int32(row / groupRows); len(groups) == 0 || groups[len(groups)-1] != group {
			groups = append(groups, group)
		}
	}
	s.eachEntry(load.Forces, func(row int, force float64) {
		v.b.Data[row] += force
		mark(row)
	})
	loaded := unionOf(cut.supported, groups)
	for _, i := range unionOf(cut.reaching, groups) {
		solved, err := s.level.AddParticular(worker, int(i), v.u, v.b)
		if err != nil {
			return LocalResult{}, err
		}
		if solved {
			s.level.System.Locate(&v.patch, s.level.Cover.Overlapped(int(i)))
			for _, node := range v.patch.Nodes {
				mark(int(l.Row[node]))
			}
		}
	}
	groups = sortedSet(groups)
	eachGroup := func(do func(low, high int)) {
		for _, group := range groups {
			do(int(group)*groupRows, min(int(group+1)*groupRows, l.Owned))
		}
	}

	r := LocalResult{Result{Converged: true, Estimate: math.NaN(), Reactions: make([]float64, len(s.parts()))}, make([]float64, len(load.Probes))}
	nearFixed := false
	eachGroup(func(low, high int) {
		l.Apply(v.y, v.u, low, high)
		for row := low; row < high; row++ {
			r.Energy += v.u.Data[row] * v.y.Data[row]
		}
		nearFixed = nearFixed || high > l.Free
	})
	for p := 0; p < len(r.Reactions) && nearFixed; p++ {
		s.eachEntry(s.parts()[p].Shares, func(row int, share float64) { r.Reactions[p] += share * (v.y.Data[row] - v.b.Data[row]) })
		s.eachEntry(s.parts()[p].Edges, func(row int, weight float64) { r.Reactions[p] += weight * v.u.Data[row] })
	}
	for p, probe := range load.Probes {
		s.eachEntry(probe, func(row int, weight float64) { r.Probes[p] += weight * v.u.Data[row] })
	}
	var work kernel.Block
	restrict := func(subdomains []int32, x kernel.Block, store func(load, work *float64, value float64)) {
		for _, i := range subdomains {
			subdomain := &s.level.Subdomains[i]
			work.Reset(subdomain.Basis.Modes, 1)
			subdomain.Basis.Restrict(work, nil, x, subdomain.SupportRows)
			for mode, value := range work.Data {
				store(&s.coarse.Of(coarseLoads, int(i)).Row(mode)[c], &s.coarse.Of(works, int(i)).Row(mode)[c], value)
			}
		}
	}
	restrict(unionOf(cut.supported, groups), v.y, func(load, work *float64, value float64) { *load, *work = -value, value })
	restrict(loaded, v.b, func(load, _ *float64, value float64) { *load += value })
	eachGroup(func(low, high int) {
		clear(v.b.Data[low:high])
		clear(v.u.Data[low:high])
		clear(v.y.Data[low:high])
	})
	return r, nil
}
