package batch

import (
	"context"
	"errors"

	"github.com/msgfem/msgfem/native"
	"github.com/msgfem/msgfem/solver/internal/iterate"
	"github.com/msgfem/msgfem/solver/internal/progress"
)

func (b *batch) settings() iterate.Settings {
	return iterate.Settings{
		Tolerance: b.Method.Tolerance, MaxIterations: b.Method.MaxIterations, Width: b.Width, Wary: b.MayMissFunctions(),
		MakeRoom: func(bytes int64) error {
			return b.Group.Agree(b.Budget.MakeRoom(bytes, "for fluxes through stiff boundaries"))
		},
	}
}

// iterate solves for the block in hand. If it gives up for a smaller depth, it returns
// that, with ErrAbandoned.
func (b *batch) iterate(ctx context.Context) (results []iterate.Result, shallower int, err error) {
	defer native.UseThreads(1)()
	spent, steps := b.spent, 0
	settings := b.settings()
	settings.MaxIterations -= spent
	settings.Step = func(iteration int, estimate float64) {
		steps = iteration
		b.Report(progress.Event{Phase: progress.Solve, Done: spent + iteration, Estimate: estimate})
	}
	settings.Abandon = func(left float64) bool {
		// This load has only the steps left to go, but later ones take those so far too.
		loads := 1 + b.loadsAfter(b.Solved+1)
		shallower = b.shallower(left+float64(steps*(loads-1))/float64(loads), loads)
		return shallower >= 0
	}
	results, err = b.Iteration.Solve(ctx, settings)
	if b.spent = 0; errors.Is(err, iterate.ErrAbandoned) {
		b.spent = spent + steps
	} else if err == nil {
		results[0].Iterations += spent
	}
	return results, shallower, err
}

// loadsAfter counts those not yet taken: of this batch, or of all that the caller expects.
func (b *batch) loadsAfter(solved int) int { return max(b.loads.Count-b.next, b.Request.Loads-solved) }

func (b *batch) shallower(steps float64, loads int) int {
	if b.hasKept {
		return -1
	}
	return b.Shallower(b.Prepared, steps, loads)
}

// startAgain puts back an abandoned load, to be solved at a smaller depth.
func (b *batch) startAgain(ctx context.Context, a *assembled, depth int) (err error) {
	if err := b.rebuild(ctx, depth); err != nil {
		return err
	}
	if b.Volumes {
		b.GatherCoefficient(b.Group, true)
	}
	b.next--
	b.waiting, err = b.assemble(*a.request, func(string) {}) // which has warned already
	return b.Group.Agree(err)
}

// reconsider turns to a smaller depth if the steps that a load took show that the rest
// would be done sooner there.
func (b *batch) reconsider(ctx context.Context, steps int) error {
	if b.next < b.loads.Count {
		if depth := b.shallower(float64(steps), b.loadsAfter(b.Solved)); depth >= 0 {
			return b.rebuild(ctx, depth)
		}
	}
	return nil
}

func (b *batch) rebuild(ctx context.Context, depth int) error {
	err := b.Rebuild(ctx, depth)
	b.Prepared = b.State.Load()
	return err
}
