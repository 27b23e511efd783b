package solver

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/internal/parallel"
	"github.com/msgfem/msgfem/native"
	"github.com/msgfem/msgfem/solver/internal/iterate"
)

// LoadError tells which of several loads is at fault.
type LoadError struct {
	Index int
	Err   error
}

func (e *LoadError) Error() string { return fmt.Sprintf("load %d: %v", e.Index, e.Err) }

// Unwrap returns Err.
func (e *LoadError) Unwrap() error { return e.Err }

// Solve solves for one load. With [ErrNotConverged] it returns the solution too.
func (s *Solver) Solve(ctx context.Context, load Load) (*Solution, error) {
	solutions, err := s.SolveAll(ctx, []Load{load})
	if faulty := (*LoadError)(nil); errors.As(err, &faulty) {
		return nil, faulty.Err
	}
	if solutions == nil {
		return nil, err
	}
	return solutions[0], err
}

// SolveAll solves for several loads, in blocks. With [ErrNotConverged] it returns
// the solutions too.
func (s *Solver) SolveAll(ctx context.Context, loads []Load) ([]*Solution, error) {
	solutions := make([]*Solution, len(loads))
	err := s.SolveEach(ctx, len(loads), func(i int) (Load, error) { return loads[i], nil }, func(i int, solution *Solution) error {
		solutions[i] = solution
		return nil
	})
	if err != nil && !errors.Is(err, ErrNotConverged) {
		return nil, err
	}
	return solutions, err
}

// SolveEach is SolveAll in bounded memory: it asks for n loads in order, a block at
// a time, and hands each solution to done, in order. Solutions that fall short of
// the tolerance are handed over too, and [ErrNotConverged] follows at the end. A
// faulty load gives a [*LoadError]. The callbacks may not solve, update or close.
func (s *Solver) SolveEach(ctx context.Context, n int, load func(i int) (Load, error), done func(i int, solution *Solution) error) error {
	s.busy.Lock()
	defer s.busy.Unlock()
	p := s.state.Load()
	if p == nil {
		return ErrClosed
	}
	defer parallel.Headroom(p.method.Workers)()
	b := batch{Solver: s, prepared: p, load: load, done: done, total: n}
	for b.next < n {
		if err := b.solveBlock(ctx); err != nil {
			return err
		}
	}
	if p.iterator.Width() > 1 {
		p.iterator.Release() // wide blocks are large, and seldom wanted again
	}
	return b.shortfall
}

// batch is a call of SolveEach.
type batch struct {
	*Solver
	*prepared
	load func(i int) (Load, error)
	done func(i int, solution *Solution) error

	next, total int
	// waiting is load number next, if it is assembled already.
	waiting   *assembled
	shortfall error
}

const (
	// widestBlock fills a register with single-precision numbers.
	widestBlock = 16
	// fewestForBlock is the number of loads from which a block of 8 beats one by one.
	fewestForBlock = 3
	// widestSafe is the n-width past which the iteration is likely to crawl.
	widestSafe = 3
)

// peek assembles the next load. It is collective.
func (b *batch) peek(ctx context.Context) (*assembled, error) {
	if b.waiting != nil {
		return b.waiting, nil
	}
	load, err := b.load(b.next)
	if err == nil {
		b.waiting, err = b.assemble(load, b.method.Workers, b.warn)
	}
	if err != nil {
		err = &LoadError{b.next, err}
	}
	return b.waiting, b.group.Agree(cmp.Or(err, ctx.Err()))
}

// take assembles up to n loads while they are of the kind asked for.
func (b *batch) take(ctx context.Context, n int, local bool, add func(*assembled)) (loads []*assembled, err error) {
	for len(loads) < n && b.next < b.total {
		a, err := b.peek(ctx)
		if err != nil {
			return nil, err
		}
		if b.isLocal(a) != local {
			break
		}
		add(a)
		loads, b.waiting, b.next = append(loads, a), nil, b.next+1
	}
	return loads, nil
}

// isLocal reports whether a load can be solved without forming whole vectors.
func (b *batch) isLocal(a *assembled) bool {
	return b.method.OnePass && a.request.SkipField && !a.request.CellFlux && !a.request.nodal &&
		a.Dense == nil && a.Jumps == nil && len(a.Fixed.Nodes) == 0 && len(a.Forces.Nodes) <= b.unknowns/64 &&
		!b.floating && !b.options.Reference && b.group.Size == 1
}

func (b *batch) solveBlock(ctx context.Context) error {
	first, err := b.peek(ctx)
	if err != nil {
		return err
	}
	if b.isLocal(first) {
		return b.solveLocal(ctx)
	}
	width, err := b.chooseWidth(first)
	if err = b.group.Agree(err); err != nil {
		return err
	}
	if width = b.group.Least(width); b.group.Err() != nil {
		return b.group.Err()
	}
	b.iterator.Begin(width)
	loads, err := b.take(ctx, b.iterator.Width(), false, func(a *assembled) {
		b.iterator.Add(a.Load)
		if !b.options.Reference {
			a.Dense = nil
		}
	})
	if err != nil {
		return err
	}
	start := time.Now()
	release := native.UseThreads(1)
	results, err := b.iterator.Solve(ctx, iterate.Settings{
		Tolerance: b.method.Tolerance, MaxIterations: cmp.Or(b.options.MaxIterations, defaultMaxIterations), Width: b.width,
		Step: func(iteration int, estimate float64) {
			b.progress(Progress{Phase: PhaseSolve, Done: iteration, Estimate: estimate})
		},
	})
	release()
	if err != nil {
		return err
	}
	share := time.Since(start) / time.Duration(len(loads))
	for c, a := range loads {
		start := time.Now()
		solution := b.newSolution(a, results[c])
		if err := b.group.Agree(b.addFields(ctx, solution, a, c)); err != nil {
			return err
		}
		solution.Time += share + time.Since(start)
		if err := b.deliver(b.next-len(loads)+c, solution); err != nil {
			return err
		}
	}
	return nil
}

// chooseWidth returns the widest useful block that fits in memory, with the results
// of loads like the first.
func (b *batch) chooseWidth(first *assembled) (int, error) {
	kept := 0 // whole fields for each load
	if !first.request.SkipField || first.request.nodal {
		kept++
	}
	if b.options.Reference {
		kept += 2
	}
	if first.request.CellFlux {
		kept += 3
	}
	need := func(width int) int64 {
		bytes := b.fieldBytes(workingFields + width*kept)
		if width != b.iterator.Width() {
			b.iterator.Release()
			bytes += int64(width) * b.vectorBytes()
		}
		return bytes
	}
	if left := b.total - b.next; left >= fewestForBlock {
		for width := min(kernel.WidthFor(left), widestBlock); width > 1; width -= 8 {
			if bytes := need(width); b.budget.free(bytes) >= bytes {
				return width, nil
			}
		}
	}
	defer b.countMemory()
	return 1, b.budget.makeRoom(need(1), "for the vectors of a solve")
}

func (b *batch) solveLocal(ctx context.Context) error {
	var block []iterate.LocalLoad
	loads, err := b.take(ctx, widestBlock, true, func(a *assembled) { block = append(block, iterate.LocalLoad{Forces: a.Forces, Probes: a.probes}) })
	if err != nil {
		return err
	}
	start := time.Now()
	if err := b.budget.makeRoom(b.iterator.ShortcutBytes(), "for the vectors of a solve"); err != nil {
		return err
	}
	results, err := b.iterator.SolveLocal(ctx, block)
	if err != nil {
		return err
	}
	share := time.Since(start) / time.Duration(len(loads))
	for c, a := range loads {
		solution := b.newSolution(a, results[c].Result)
		solution.Probes, solution.Time = results[c].Probes, share
		for i, probe := range a.probes {
			if len(probe.Nodes) == 0 {
				solution.Probes[i] = math.NaN()
			} else {
				solution.Probes[i] += a.levels[b.system.Topology().Piece(probe.Nodes[0])]
			}
		}
		if err := b.deliver(b.next-len(loads)+c, solution); err != nil {
			return err
		}
	}
	return nil
}

func (b *batch) deliver(i int, solution *Solution) error {
	if !finite(solution.EnergyNorm) {
		return fmt.Errorf("load %d: the solution is not finite: the data or the coefficient are beyond the range of double precision", i)
	}
	if !solution.Converged && b.shortfall == nil {
		b.shortfall = fmt.Errorf("%w: after %d iterations the error estimate is %.2g, against %.2g", ErrNotConverged,
			solution.Iterations, solution.ErrorEstimate, b.method.Tolerance)
		if b.width > widestSafe {
			b.shortfall = fmt.Errorf("%w; the local spaces are too small, with an n-width of %.3g: allow more modes", b.shortfall, b.width)
		}
		if b.total > 1 {
			b.shortfall = fmt.Errorf("load %d: %w", i, b.shortfall)
		}
	}
	return b.group.Agree(b.done(i, solution))
}
