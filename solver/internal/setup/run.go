package setup

import (
	"cmp"
	"context"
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
	err := cmp.Or(ctx.Err(), forecast.Admit(r.Budget, p.Coefficient, p.Volumes, r.Group.Size))
	if err == nil {
		if !share {
			p.Coefficient = p.Coefficient.Clone()
		}
		d.Medium, err = medium.New(p, r.Workers)
	}
	return d, r.Group.Agree(err)
}
