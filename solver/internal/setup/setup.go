// Package setup does the work that depends on the medium alone.
package setup

import (
	"context"

	"github.com/msgfem/msgfem/solver/internal/gfem"
	"github.com/msgfem/msgfem/solver/internal/iterate"
)

// Build is the set-up: the method's steps in order, on a discretised medium. old is
// what an update replaces, or nil. It is collective.
func (r *Run) Build(ctx context.Context, m Discretised, old *Prepared) (*Prepared, error) {
	b := r.begin(m, old)

	cover, err := b.cover(m.Medium)
	if err != nil {
		return nil, err
	}
	spaces, err := b.localSpaces(ctx, m.System, cover)
	if err != nil {
		return nil, err
	}
	coarse, err := b.coarseProblem(ctx, spaces)
	if err != nil {
		return nil, err
	}
	preconditioner := gfem.New(spaces, coarse)
	iteration := iterate.New(m.System, spaces.Layout, preconditioner)

	return b.finish(ctx, preconditioner, iteration)
}
