// Package gfem is MS-GFEM as a preconditioner.
//
// Its first approximation is the method of the paper: glued local particular
// functions, then the coarse correction. Applied to a residual, the same two steps
// are a two-level restricted Schwarz preconditioner (Strehlow, Ma and Scheichl,
// arXiv 2408.16282).
package gfem

import (
	"context"
	"slices"

	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/solver/internal/coarse"
	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/iterate"
	"github.com/msgfem/msgfem/solver/internal/local"
)

// Preconditioner is an [iterate.Starter] and [iterate.Replaceable].
type Preconditioner struct {
	Spaces *local.Spaces
	Coarse *coarse.System
	// symmetric weights the loads of the local solves as well as their solutions.
	symmetric bool
	// residual is that after the local solves. The fallback shares it.
	residual *kernel.Block
}

// New returns the preconditioner of local spaces and their coarse problem.
func New(spaces *local.Spaces, c *coarse.System) *Preconditioner {
	return &Preconditioner{Spaces: spaces, Coarse: c, residual: new(kernel.Block)}
}

// Start makes one pass for the loads b and the Dirichlet data in u.
func (p *Preconditioner) Start(ctx context.Context, u, b kernel.Block, jumps []discretise.Jumps, residual func() kernel.Block) error {
	l := p.Spaces.Layout
	fixed := u.Slice(l.Free, l.Owned).Data
	data := slices.Clone(fixed)
	err := p.Spaces.AddLifts(ctx, u, jumps)
	if err == nil {
		err = p.addLocalSolutions(ctx, u, b)
	}
	if err = l.Agree(err); err != nil {
		return err
	}
	l.Collect(u)
	copy(fixed, data) // which Collect has added to
	l.Refresh(u)
	p.Coarse.AddCorrection(u, residual())
	return nil
}

// Correct makes one pass for the residuals r.
func (p *Preconditioner) Correct(ctx context.Context, z, r kernel.Block) error {
	l := p.Spaces.Layout
	if p.residual.Width != r.Width {
		*p.residual = kernel.NewBlock(l.Rows, r.Width)
	}
	work := *p.residual
	l.Clear(z)
	if err := l.Agree(p.addLocalSolutions(ctx, z, r)); err != nil {
		return err
	}
	l.Collect(z)
	l.Refresh(z)
	if p.Coarse.Dimension() == 0 {
		return nil
	}
	l.Chunks(l.Free, z.Width, func(low, high int) {
		l.Apply(work, z, low, high)
		work.Slice(low, high).SubtractFrom(r.Slice(low, high))
	})
	l.Refresh(work)
	p.Coarse.AddCorrection(z, work)
	return nil
}

// Fallback returns the symmetric variant. With too few modes the restricted one is
// no contraction, and may get nowhere; this one is slower, but always converges.
func (p *Preconditioner) Fallback() iterate.Preconditioner {
	// The wrapper hides Fallback, since there is no further one.
	return struct{ iterate.Preconditioner }{&Preconditioner{p.Spaces, p.Coarse, true, p.residual}}
}

func (p *Preconditioner) addLocalSolutions(ctx context.Context, dst, r kernel.Block) error {
	solve := p.Spaces.AddParticular
	if p.symmetric {
		solve = p.Spaces.AddSymmetric
	}
	return p.Spaces.Each(ctx, func(worker, i int) error {
		_, err := solve(worker, i, dst, r)
		return err
	})
}

// Release drops the vector that Correct works in.
func (p *Preconditioner) Release() { *p.residual = kernel.Block{} }
