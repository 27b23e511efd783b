package setup

import (
	"context"
	"fmt"
	"time"

	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/native"
	"github.com/msgfem/msgfem/solver/internal/coarse"
	"github.com/msgfem/msgfem/solver/internal/cover"
	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/fault"
	"github.com/msgfem/msgfem/solver/internal/forecast"
	"github.com/msgfem/msgfem/solver/internal/gfem"
	"github.com/msgfem/msgfem/solver/internal/iterate"
	"github.com/msgfem/msgfem/solver/internal/local"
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
	// lastLayout is that of MS-GFEM.
	lastLayout *ranks.Layout
	// started is when the set-up began, and lapped when the last step ended.
	started, lapped time.Time
}

func (r *Run) begin(m Discretised, old *Prepared, d depth) *builder {
	b := &builder{Run: r, Prepared: &Prepared{Medium: m.Medium, depth: d}, old: old, started: m.started, lapped: m.started}
	b.lap(&b.Times.Discretise)
	return b
}

// lap adds the time since the last lap to a step's.
func (b *builder) lap(step *time.Duration) {
	now := time.Now()
	*step, b.lapped = *step+now.Sub(b.lapped), now
}

// cover returns the subdomains of the last level, and lays out this rank's share.
func (b *builder) cover(l levels) (cover.Cover, error) {
	defer b.lap(&b.Times.Discretise)
	c, err := b.chooseCover(l)
	if err = b.Group.Agree(err); err != nil {
		return nil, err
	}
	if b.lastLayout = ranks.NewLayout(b.Group, l.last, c, b.Workers); l.hierarchy == nil {
		b.Layout = b.lastLayout
	}
	b.locateSubdomains(l, c)
	return c, nil
}

func (b *builder) chooseCover(l levels) (c cover.Cover, err error) {
	if b.BasisDir != "" && b.Store.Folder == nil {
		if b.Store.Folder, err = store.OpenFolder(b.BasisDir, b.Warn); err != nil {
			return nil, fault.Inputf("the folder for local spaces: %w", err)
		}
	}
	switch b.Settings = b.Method.Spaces(b.Medium); {
	case l.hierarchy != nil:
		c, err = b.Method.CoverLevel(b.Medium, l.network, b.Workers)
	case b.old != nil && b.old.Hierarchy == nil && (b.Grid != nil || b.Mesh != nil && b.SameVoid(b.old.Medium)):
		b.order = b.old.order
		return b.old.GFEM.Spaces.Cover, nil
	default:
		c, err = b.Method.Cover(b.Medium, b.Workers)
	}
	if err == nil {
		b.order, err = coarse.NewPlan(c)
	}
	return c, err
}

// keeps reports whether an update has kept the cover.
func (b *builder) keeps(c cover.Cover) bool { return b.old != nil && b.old.GFEM.Spaces.Cover == c }

func (b *builder) localSpaces(ctx context.Context, system discretise.System, c cover.Cover) (*local.Spaces, error) {
	defer b.lap(&b.Times.Local)
	defer native.UseThreads(1)()
	spaces := local.NewBuilder(system, c, b.lastLayout, b.Store, b.Settings)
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
			Builder: spaces, Store: b.Store, Coarse: b.order, CoarsePrecision: b.coarsePrecision(), HoldsCoarse: b.Group.Rank == 0,
			Vectors: b.VectorBytes(), Fields: b.plannedFieldBytes(),
		})
	}
	// A refusal on one rank must not wait for the others to build their spaces.
	if err = b.Group.Agree(err); err != nil {
		return nil, err
	}
	var previous *local.Spaces
	if b.keeps(c) && b.old.Layout.SameRows(b.Layout) {
		previous = b.old.GFEM.Spaces
	}
	built, err := spaces.Finish(ctx, previous)
	if err == nil {
		b.Report(progress.Event{Phase: progress.Local, Done: len(built.Subdomains), Total: len(built.Subdomains)})
	}
	return built, b.Group.Agree(err)
}

// coarsePrecision is that of the coarse factor. Gluing a stiff body's local solutions
// magnifies their error by the root of the spread, and the coarse solve has to take that
// out again; so its rounding counts with the whole spread.
func (b *builder) coarsePrecision() kernel.Precision {
	const singleSpread = 4e6
	if b.Hierarchy != nil || b.Spread() > singleSpread {
		return kernel.Double
	}
	return b.Settings.Precision
}

func (b *builder) coarseProblem(ctx context.Context, spaces *local.Spaces) (*coarse.System, error) {
	defer b.lap(&b.Times.Coarse)
	b.Report(progress.Event{Phase: progress.Coarse, Total: 1})
	options := coarse.Options{Plan: b.order, Precision: b.coarsePrecision()}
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
	b.warnOfRounding()
	b.Times.Total = time.Since(b.started)
	if err := b.Group.Agree(ctx.Err()); err != nil {
		return nil, err
	}
	if b.Store.Forget(); b.Hierarchy != nil {
		// What describes all ranks' parts has served.
		preconditioner.Spaces.System, preconditioner.Spaces.Cover = nil, nil
		b.KeepPart(b.Group, b.Layout.Numbering, b.Reference)
		b.CountMemory()
	}
	return b.Prepared, nil
}

// warnOfRounding tells of errors that no residual shows. A barrier can vanish in the sums of
// the links beside it. In an element, the links along a strong axis cancel, and leave their
// round-off in those along a weak one.
func (b *builder) warnOfRounding() {
	const widestBarrier = 1e13
	if b.CornerPoint != nil && b.Contrast > widestBarrier {
		b.Warn(fmt.Sprintf("some cells are reached only by links %.0e times weaker than the strongest, which is about the end of double precision, "+
			"so u may be wrong in them even if the energy meets the tolerance; a multiplier of 0 would seal them off", b.Contrast))
	} else if weakest := b.System.Topology().Weakest; weakest > 0 && b.Coefficient.Strongest > widestBarrier*weakest {
		b.Warn(fmt.Sprintf("a contact or a Robin part conducts %.0e times less than the best cell, which is about the end of double precision, "+
			"so u may be wrong in a body that nothing else reaches, even if the energy meets the tolerance", b.Coefficient.Strongest/weakest))
	}
	if doubt := 0x1p-53 * b.Anisotropy; !b.Volumes && doubt > b.Method.Tolerance && !b.Method.OnePass {
		b.Warn(fmt.Sprintf("cells conduct up to %.0e times better along one axis than along another, so rounding the matrix of finite elements may cost an error of %.0e", b.Anisotropy, min(doubt, 1)))
	}
}
