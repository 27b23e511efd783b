package setup

import (
	"context"
	"errors"
	"time"

	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/solver/internal/fault"
	"github.com/msgfem/msgfem/solver/internal/forecast"
	"github.com/msgfem/msgfem/solver/internal/method"
)

// depth says how many cheap levels to make, and what is asked of the last.
type depth struct {
	request method.Request
	most    int
	// exactly asks for those, as far as the medium has them, whether or not they pay.
	exactly   bool
	precision kernel.Precision
	// recovered says that a deeper set-up has been given up for this one.
	recovered bool
}

func (r *Run) depthAfter(old *Prepared) depth {
	if old != nil {
		d := old.depth
		d.most, d.exactly = old.Method.Coarsen, true
		return d
	}
	most, exactly := r.Request.Depth()
	return depth{request: r.Request, most: most, exactly: exactly, precision: kernel.Single}
}

// Shallower returns a smaller depth at which so many more loads should be done sooner,
// if each takes so many steps now. It returns -1 if there is none, or if the caller
// has fixed the depth. It is collective.
func (r *Run) Shallower(p *Prepared, steps float64, loads int) int {
	if _, fixed := r.Request.Depth(); fixed || p.Hierarchy == nil || p.settled {
		return -1
	}
	return method.Shallower(p.Medium, p.Hierarchy.Sizes(), steps, max(loads, 1), func(depth int) bool {
		if depth > 0 {
			return !p.depth.recovered
		}
		// Factors on disk would undo the gain, but are better than no progress at all.
		need := forecast.WithoutLevels(p.Coefficient.Dim, p.Unknowns) / int64(r.Group.Size)
		return steps > method.Hopeless || r.Group.Most(float64(need-r.Budget.Free(need))) <= 0
	})
}

// Rebuild makes the State anew with fewer cheap levels, in double precision. If those
// do not fit in memory, the State stays for good. It is collective.
func (r *Run) Rebuild(ctx context.Context, levels int) error {
	old := r.State.Load()
	old.ReleaseVectors()
	if old.GatherCoefficient(r.Group, true); r.Group.Err() != nil {
		return r.Group.Err()
	}
	p, err := r.build(ctx, Discretised{old.Medium, time.Now()}, old, depth{request: r.Request, most: levels, exactly: true, precision: kernel.Double, recovered: true})
	if errors.Is(err, fault.ErrMemory) {
		old.settled = true
		return nil
	} else if err != nil {
		return err
	}
	p.Direct, p.Times = old.Direct, p.Times.plus(old.Times)
	r.State.Store(p)
	return nil
}
