package setup

import (
	"context"
	"slices"
	"time"

	"github.com/msgfem/msgfem/internal/parallel"
	"github.com/msgfem/msgfem/native"
	"github.com/msgfem/msgfem/solver/internal/coarse"
	"github.com/msgfem/msgfem/solver/internal/cover"
	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/fault"
	"github.com/msgfem/msgfem/solver/internal/forecast"
	"github.com/msgfem/msgfem/solver/internal/gfem"
	"github.com/msgfem/msgfem/solver/internal/iterate"
	"github.com/msgfem/msgfem/solver/internal/local"
	"github.com/msgfem/msgfem/solver/internal/medium"
	"github.com/msgfem/msgfem/solver/internal/method"
	"github.com/msgfem/msgfem/solver/internal/progress"
	"github.com/msgfem/msgfem/solver/internal/ranks"
	"github.com/msgfem/msgfem/solver/internal/store"
)

// builder does the bookkeeping of each step: memory, ranks, progress, times, and
// what an update can keep.
type builder struct {
	*Run
	*Prepared
	old *Prepared
	// started is when the set-up began, and lapped when the last step ended.
	started, lapped time.Time
}

func (r *Run) begin(m Discretised, old *Prepared) *builder {
	return &builder{Run: r, Prepared: &Prepared{Medium: m.Medium}, old: old, started: m.started, lapped: m.started}
}

// lap adds the time since the last lap to a step's.
func (b *builder) lap(step *time.Duration) {
	now := time.Now()
	*step, b.lapped = *step+now.Sub(b.lapped), now
}

// cover settles the method, its subdomains, and the rows of this rank's vectors.
func (b *builder) cover(m *medium.Medium) (cover.Cover, error) {
	defer b.lap(&b.Times.Discretise)
	c, err := b.chooseCover(m)
	if err = b.Group.Agree(err); err != nil {
		return nil, err
	}
	b.Layout = ranks.NewLayout(b.Group, m.System, c, b.Workers)
	return c, nil
}

func (b *builder) chooseCover(m *medium.Medium) (c cover.Cover, err error) {
	if b.BasisDir != "" && b.Store.Folder == nil {
		if b.Store.Folder, err = store.OpenFolder(b.BasisDir, b.Warn); err != nil {
			return nil, fault.Inputf("the folder for local spaces: %w", err)
		}
	}
	if b.old != nil {
		b.Method = b.old.Method
	} else if b.Method, err = method.Choose(m, b.Request); err != nil {
		return nil, err
	}
	b.Settings = b.Method.Spaces(m)
	if b.old != nil && (m.Grid != nil || m.SameVoid(b.old.Medium)) {
		b.order = b.old.order
		return b.old.GFEM.Spaces.Cover, nil
	}
	if c, err = b.Method.Cover(m, b.Workers); err != nil {
		return nil, err
	}
	b.order, err = coarse.NewPlan(c)
	return c, err
}

// keeps reports whether an update has kept the cover.
func (b *builder) keeps(c cover.Cover) bool { return b.old != nil && b.old.GFEM.Spaces.Cover == c }

func (b *builder) localSpaces(ctx context.Context, system discretise.System, c cover.Cover) (*local.Spaces, error) {
	defer b.lap(&b.Times.Local)
	defer native.UseThreads(1)()
	defer parallel.Headroom(b.Workers)()
	spaces := local.NewBuilder(system, c, b.Layout, b.Store, b.Settings)
	defer spaces.Close()
	spaces.Built = func(done, total int) error {
		b.Report(progress.Event{Phase: progress.Local, Done: done, Total: total})
		return b.Budget.MakeRoom(0, "for the local spaces")
	}
	err := spaces.Survey(ctx)
	if b.old == nil { // nothing needs the spaces that were retired
		b.Store.Forget()
	}
	if err == nil {
		err = forecast.Plan(ctx, b.Budget, forecast.Run{
			Builder: spaces, Store: b.Store, Coarse: b.order, HoldsCoarse: b.Group.Rank == 0,
			Vectors: b.VectorBytes(), Fields: b.FieldBytes(1),
		})
	}
	// A refusal on one rank must not wait for the others to build their spaces.
	if err = b.Group.Agree(err); err != nil {
		return nil, err
	}
	var previous *local.Spaces
	if b.keeps(c) && slices.Equal(b.old.Layout.Nodes, b.Layout.Nodes) {
		previous = b.old.GFEM.Spaces
	}
	built, err := spaces.Finish(ctx, previous)
	if err == nil {
		b.Report(progress.Event{Phase: progress.Local, Done: len(built.Subdomains), Total: len(built.Subdomains)})
	}
	return built, b.Group.Agree(err)
}

func (b *builder) coarseProblem(ctx context.Context, spaces *local.Spaces) (*coarse.System, error) {
	defer b.lap(&b.Times.Coarse)
	b.Report(progress.Event{Phase: progress.Coarse, Total: 1})
	options := coarse.Options{Plan: b.order, Precision: b.Settings.Precision}
	options.MakeRoom = func(bytes int64) error { return b.Budget.MakeRoom(bytes, "to factorize the coarse problem") }
	if b.keeps(spaces.Cover) {
		options.Previous = b.old.GFEM.Coarse
	}
	system, err := coarse.New(ctx, spaces, options)
	if err == nil {
		b.Report(progress.Event{Phase: progress.Coarse, Done: 1, Total: 1})
	}
	return system, err
}

func (b *builder) finish(ctx context.Context, preconditioner *gfem.Preconditioner, iteration *iterate.Solver) (*Prepared, error) {
	b.GFEM, b.Iteration = preconditioner, iteration
	if b.old != nil {
		iteration.Adopt(b.old.Iteration)
	}
	b.summarise()
	b.Times.Total = time.Since(b.started)
	if err := b.Group.Agree(ctx.Err()); err != nil {
		return nil, err
	}
	b.Store.Forget()
	return b.Prepared, nil
}
