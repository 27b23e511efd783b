// Package batch solves for loads on a prepared medium, a block at a time.
package batch

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/solver/internal/fault"
	"github.com/msgfem/msgfem/solver/internal/gfem"
	"github.com/msgfem/msgfem/solver/internal/iterate"
	"github.com/msgfem/msgfem/solver/internal/medium"
	"github.com/msgfem/msgfem/solver/internal/setup"
)

// Request is a load, and what to report of its solution.
type Request struct {
	medium.Load
	// Field, CellFlux and Keep ask for those fields of an Outcome.
	Field, CellFlux, Keep bool
	// SkipFlux spares the work that makes the Outcome's Flux accurate.
	SkipFlux bool
}

// Loads is a series of loads to solve for.
type Loads struct {
	Count int
	// Get and Done are called for each load, in order.
	Get  func(i int) (Request, error)
	Done func(i int, o *Outcome) error
	// Blame wraps the error of a faulty load.
	Blame func(i int, err error) error
}

// Solve solves for the loads on the run's State, which it may replace by one with fewer
// cheap levels. Solutions that fall short of the tolerance are handed over too, and an
// ErrNotConverged follows at the end. It is collective.
func Solve(ctx context.Context, run *setup.Run, loads Loads) error {
	b := batch{Run: run, Prepared: run.State.Load(), loads: loads}
	for b.next < loads.Count {
		if err := b.solveBlock(ctx); err != nil {
			return err
		}
	}
	if b.Iteration.Width() > 1 {
		b.ReleaseVectors() // wide blocks are large, and seldom wanted again
	}
	return b.shortfall
}

// batch is a call of Solve.
type batch struct {
	*setup.Run
	*setup.Prepared
	loads Loads

	next int
	// waiting is load number next, if it is assembled already.
	waiting   *assembled
	shortfall error

	// spent counts the steps that load number next has taken on levels since given up.
	spent int
	// hasKept says that solutions were kept, in rows that must then stay.
	hasKept bool
}

// assembled is a Request on the nodes.
type assembled struct {
	*medium.Assembled
	field, cellFlux, keep bool
	warnings              []string
	// request is kept while the load may have to be solved again, at another depth.
	request *Request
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
	request, err := b.loads.Get(b.next)
	if b.Volumes && b.Hierarchy != nil && b.Group.Most(float64(len(request.Points)+len(request.Probes))) > 0 {
		b.GatherCoefficient(b.Group, true)
	}
	if err = cmp.Or(err, b.Group.Err()); err == nil {
		b.waiting, err = b.assemble(request, b.Tell)
	}
	if err != nil {
		err = b.loads.Blame(b.next, err)
	}
	return b.waiting, b.Group.Agree(cmp.Or(err, ctx.Err()))
}

func (b *batch) assemble(r Request, warn func(string)) (a *assembled, err error) {
	a = &assembled{field: r.Field, cellFlux: r.CellFlux, keep: r.Keep}
	if b.Hierarchy != nil {
		a.request = &r
	}
	a.Assembled, err = b.Assemble(r.Load, b.Workers, func(message string) {
		a.warnings = append(a.warnings, message)
		warn(message)
	})
	if err != nil {
		return nil, err
	}
	if a.SkipFlux = r.SkipFlux; !r.Keep {
		b.Normalise(a.Assembled)
	}
	return a, nil
}

// take assembles up to n loads while they are of the kind asked for.
func (b *batch) take(ctx context.Context, n int, points bool, add func(*assembled)) (loads []*assembled, err error) {
	for len(loads) < n && b.next < b.loads.Count {
		a, err := b.peek(ctx)
		if err != nil {
			return nil, err
		}
		if b.isPointLoad(a) != points {
			break
		}
		add(a)
		loads, b.waiting, b.next = append(loads, a), nil, b.next+1
	}
	return loads, nil
}

// isPointLoad reports whether a load can be solved without forming whole vectors.
func (b *batch) isPointLoad(a *assembled) bool {
	return b.Method.OnePass && !a.field && !a.cellFlux && !a.keep &&
		a.Dense == nil && a.Jumps == nil && len(a.Fixed.Nodes) == 0 && len(a.Forces.Nodes) <= b.Unknowns/64 &&
		!b.Floating && !b.Reference && b.Group.Size == 1
}

func (b *batch) solveBlock(ctx context.Context) error {
	first, err := b.peek(ctx)
	if err != nil {
		return err
	}
	if b.isPointLoad(first) {
		return b.solvePointLoads(ctx)
	}
	width, err := b.chooseWidth(first)
	if err = b.Group.Agree(err); err != nil {
		return err
	}
	if width = b.Group.Least(width); b.Group.Err() != nil {
		return b.Group.Err()
	}
	b.Iteration.Begin(width)
	loads, err := b.take(ctx, b.Iteration.Width(), false, func(a *assembled) {
		b.Iteration.Add(a.Load)
		if !b.Reference {
			a.Dense = nil
		}
	})
	if err != nil {
		return err
	}
	start := time.Now()
	results, shallower, err := b.iterate(ctx)
	if errors.Is(err, iterate.ErrAbandoned) {
		return b.startAgain(ctx, loads[0], shallower)
	} else if err != nil {
		return err
	}
	share := time.Since(start) / time.Duration(len(loads))
	for c, a := range loads {
		start := time.Now()
		solution := b.newOutcome(a, results[c])
		if err := b.Group.Agree(b.addFields(ctx, solution, a, c)); err != nil {
			return err
		}
		solution.Time += share + time.Since(start)
		if err := b.deliver(b.next-len(loads)+c, a, solution); err != nil {
			return err
		}
	}
	return b.reconsider(ctx, results[0].Iterations)
}

// chooseWidth returns the widest useful block that fits in memory, with the results
// of loads like the first.
func (b *batch) chooseWidth(first *assembled) (int, error) {
	kept, working := 0, 0 // whole fields, for each load and for one at a time
	if first.field || first.keep {
		kept++
	}
	if first.field || first.cellFlux || b.Reference || b.Hierarchy == nil {
		working += 2
	}
	if first.Dense != nil && b.Hierarchy != nil {
		working++
	}
	if b.Reference {
		kept += 2
	}
	if first.cellFlux {
		kept += 3
	}
	need := func(width int) int64 {
		bytes := b.FieldBytes(working + width*kept)
		if width != b.Iteration.Width() {
			b.ReleaseVectors()
			bytes += int64(width) * b.VectorBytes()
		}
		return bytes
	}
	if left := b.loads.Count - b.next; left >= fewestForBlock && b.Hierarchy == nil {
		for width := min(kernel.WidthFor(left), widestBlock); width > 1; width -= 8 {
			if bytes := need(width); b.Budget.Free(bytes) >= bytes {
				return width, nil
			}
		}
	}
	defer b.CountMemory()
	return 1, b.Budget.MakeRoom(need(1), "for the vectors of a solve")
}

func (b *batch) solvePointLoads(ctx context.Context) error {
	var block []gfem.PointLoad
	loads, err := b.take(ctx, widestBlock, true, func(a *assembled) { block = append(block, gfem.PointLoad{Forces: a.Forces, Probes: a.Probes}) })
	if err != nil {
		return err
	}
	start := time.Now()
	if b.Points == nil {
		if err := b.Budget.MakeRoom(b.GFEM.PointSolverBytes(), "for the vectors of a solve"); err != nil {
			return err
		}
		boundary, err := b.Iteration.Boundary(ctx, b.settings())
		if err != nil {
			return err
		}
		b.Points = b.GFEM.NewPointSolver(boundary)
	}
	results, err := b.Points.Solve(ctx, block)
	if err != nil {
		b.Points = nil
		return err
	}
	share := time.Since(start) / time.Duration(len(loads))
	for c, a := range loads {
		solution := b.newOutcome(a, results[c].Result)
		solution.Probes, solution.Time = results[c].Probes, share
		for i, probe := range a.Probes {
			for k, node := range probe.Nodes {
				solution.Probes[i] += probe.Values[k] * a.Levels[b.System.Topology().Piece(node)]
			}
		}
		if err := b.deliver(b.next-len(loads)+c, a, solution); err != nil {
			return err
		}
	}
	return nil
}

func (b *batch) deliver(i int, a *assembled, solution *Outcome) error {
	solution.complete(a)
	if !(solution.EnergyNorm <= math.MaxFloat64) {
		return fmt.Errorf("load %d: the solution is not finite: the data or the coefficient are beyond the range of double precision", i)
	}
	if !solution.Converged && b.shortfall == nil {
		b.shortfall = fmt.Errorf("%w: after %d iterations the error estimate is %.2g, against %.2g", fault.ErrNotConverged,
			solution.Iterations, solution.Estimate, b.Method.Tolerance)
		if solution.Estimate <= b.Method.Tolerance {
			b.shortfall = fmt.Errorf("%w, but is too uncertain to rely on", b.shortfall)
		}
		if b.Width > widestSafe {
			b.shortfall = fmt.Errorf("%w; the local spaces are too small, with an n-width of %.3g: allow more modes", b.shortfall, b.Width)
		}
		if b.loads.Count > 1 {
			b.shortfall = fmt.Errorf("load %d: %w", i, b.shortfall)
		}
	}
	b.Solved++
	return b.Group.Agree(b.loads.Done(i, solution))
}
