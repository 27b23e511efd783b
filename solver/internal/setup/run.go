package setup

import (
	"cmp"
	"context"
	"slices"
	"sync/atomic"
	"time"

	"github.com/msgfem/msgfem/solver/internal/forecast"
	"github.com/msgfem/msgfem/solver/internal/medium"
	"github.com/msgfem/msgfem/solver/internal/memory"
	"github.com/msgfem/msgfem/solver/internal/method"
	"github.com/msgfem/msgfem/solver/internal/progress"
	"github.com/msgfem/msgfem/solver/internal/ranks"
	"github.com/msgfem/msgfem/solver/internal/store"
)

// Run is what the set-ups and solves of one solver share.
type Run struct {
	Request method.Request
	Workers int
	Group   *ranks.Group
	Store   *store.Store
	// Budget spills from the Store.
	Budget   memory.Budget
	BasisDir string
	// Reference compares each solution with a direct solve.
	Reference bool
	*progress.Reporter

	// State is the outcome of the last set-up. It may be read during a solve.
	State atomic.Pointer[Prepared]
	// Solved counts the loads since the last Build.
	Solved int
}

// Discretised is the outcome of the first step.
type Discretised struct {
	*medium.Medium
	started time.Time
}

// Discretise checks and discretises a problem. Unless it may share the coefficient
// with the caller, it takes a copy. It is collective.
func (r *Run) Discretise(ctx context.Context, p medium.Problem, share bool) (Discretised, error) {
	d := Discretised{started: time.Now()}
	err := cmp.Or(ctx.Err(), forecast.Admit(r.Budget, p, r.depthAfter(r.State.Load()).most > 0, r.Group.Size, r.Workers))
	if err == nil {
		d.Medium, err = medium.New(p, share, r.Workers)
	}
	if err == nil && d.SkewWarning() != "" && !slices.Contains(r.Warnings(), d.SkewWarning()) {
		r.Warn(d.SkewWarning())
	}
	return d, r.Group.Agree(err)
}

// Build sets the State, or updates it to another coefficient. After an error it is as
// it was. It is collective.
func (r *Run) Build(ctx context.Context, m Discretised) error {
	old := r.State.Load()
	p, err := r.build(ctx, m, old, r.depthAfter(old))
	for err == nil && old == nil && p.Hierarchy == nil {
		request, needed := r.Request.Enlarged(m.Medium, p.Method, p.Width)
		if !needed {
			break
		}
		d := p.depth
		d.request = request
		r.Store.Retain(nil)
		p, err = r.build(ctx, m, nil, d)
	}
	if err == nil {
		r.State.Store(p)
		r.Solved = 0
	}
	return err
}

// Forget drops the State. The store keeps its local spaces.
func (r *Run) Forget() {
	if p := r.State.Swap(nil); p != nil {
		p.Direct.Close()
	}
}
