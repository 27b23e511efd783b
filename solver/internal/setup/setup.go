// Package setup does the work that depends on the medium alone.
package setup

import (
	"context"

	"github.com/msgfem/msgfem/solver/internal/gfem"
	"github.com/msgfem/msgfem/solver/internal/iterate"
)

// build is the set-up: the method's steps in order, on a discretised medium. old is
// what it replaces, or nil.
func (r *Run) build(ctx context.Context, m Discretised, old *Prepared, d depth) (*Prepared, error) {
	b := r.begin(m, old, d)

	levels, err := b.cheapLevels(ctx)
	if err != nil {
		return nil, err
	}
	cover, err := b.cover(levels)
	if err != nil {
		return nil, err
	}
	spaces, err := b.localSpaces(ctx, levels.last, cover)
	if err != nil {
		return nil, err
	}
	coarse, err := b.coarseProblem(ctx, spaces)
	if err != nil {
		return nil, err
	}
	msgfem := gfem.New(spaces, coarse)
	iteration := iterate.New(m.System, b.Layout, levels.over(msgfem))

	return b.finish(ctx, msgfem, iteration)
}
