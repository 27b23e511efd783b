// Package coarse is the Galerkin problem on the glued local functions.
//
// Its matrix has a dense block for each pair of overlapping subdomains. Every rank
// assembles the blocks of its own; the first factorizes the whole and solves.
package coarse

import (
	"context"
	"fmt"
	"slices"

	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/internal/parallel"
	"github.com/msgfem/msgfem/native"
	"github.com/msgfem/msgfem/solver/internal/local"
	"github.com/msgfem/msgfem/solver/internal/ranks"
)

// System is a factorized coarse problem.
type System struct {
	spaces *local.Spaces
	// offsets gives the first coarse unknown of each subdomain, then their number.
	offsets []int
	columns []column

	factor    kernel.Factor
	unknowns  kernel.Map
	workspace kernel.Workspace
	loads     kernel.Block
}

// Options says how to make a System.
type Options struct {
	Plan      *Plan
	Precision kernel.Precision
	// Previous, if not nil, is a system on the same cover whose blocks may be reused.
	Previous *System
	// MakeRoom is asked before large allocations, and may refuse them.
	MakeRoom func(bytes int64) error
}

// New assembles and factorizes the coarse problem. It is collective.
func New(ctx context.Context, spaces *local.Spaces, o Options) (*System, error) {
	layout := spaces.Layout
	modes := make([]float64, spaces.Cover.Len())
	for i, subdomain := range spaces.Subdomains {
		modes[spaces.First+i] = float64(subdomain.Basis.Modes)
	}
	layout.Sum(modes)
	s := &System{spaces: spaces, offsets: make([]int, len(modes)+1)}
	for i, n := range modes {
		s.offsets[i+1] = s.offsets[i] + int(n)
	}

	entries := 0
	for i := range spaces.Subdomains {
		for _, neighbour := range spaces.Cover.Neighbours(spaces.First + i) {
			if int(neighbour) >= spaces.First+i {
				entries += s.modes(int(neighbour)) * s.modes(spaces.First+i)
			}
		}
	}
	err := layout.Agree(o.MakeRoom(8 * int64(entries)))
	if err != nil {
		return nil, err
	}
	s.columns, err = assemble(ctx, spaces, o.Previous)
	if err = layout.Agree(err); err != nil {
		return nil, err
	}
	send := make([][]column, layout.Size)
	send[0] = s.columns
	all := slices.Concat(ranks.Trade(layout.Group, send)...)
	if layout.Rank == 0 && s.Dimension() > 0 && layout.Err() == nil {
		release := native.UseThreads(layout.Workers)
		if err = s.factorize(all, o); err != nil {
			err = fmt.Errorf("coarse problem: %w", err)
		}
		release()
	}
	return s, layout.Agree(err)
}

// Dimension returns the number of coarse unknowns.
func (s *System) Dimension() int { return s.offsets[len(s.offsets)-1] }

func (s *System) modes(subdomain int) int { return s.offsets[subdomain+1] - s.offsets[subdomain] }

// Bytes returns the memory of the factor and of the blocks kept for updates.
func (s *System) Bytes() int64 {
	bytes := len(s.factor.Data)
	for _, c := range s.columns {
		for _, block := range c.Blocks {
			bytes += 8 * len(block)
		}
	}
	return int64(bytes)
}

// Of returns the rows of a coarse block that belong to this rank's i-th subdomain.
func (s *System) Of(c kernel.Block, i int) kernel.Block {
	return c.Slice(s.offsets[s.spaces.First+i], s.offsets[s.spaces.First+i+1])
}

// Restrict sets c to the work of the loads r against each function. The ghosts of
// r must be fresh. It is collective.
func (s *System) Restrict(c *kernel.Block, r kernel.Block) {
	c.Reset(s.Dimension(), r.Width)
	parallel.Each(s.spaces.Layout.Workers, len(s.spaces.Subdomains), func(_, i int) {
		subdomain := &s.spaces.Subdomains[i]
		subdomain.Basis.Restrict(s.Of(*c, i), nil, r, subdomain.SupportRows)
	})
	s.spaces.Layout.Sum(c.Data)
}

// Solve sets c to the coefficients for restricted loads. It is collective.
func (s *System) Solve(c *kernel.Block, loads kernel.Block) {
	c.Reset(s.Dimension(), loads.Width)
	if s.factor.Layout != nil {
		s.factor.AddSolution(*c, s.unknowns, loads, s.unknowns, &s.workspace)
	}
	s.spaces.Layout.Sum(c.Data)
}

// AddCorrection adds to the owned rows of u the coarse solution for the loads r,
// whose ghosts must be fresh, and refreshes u's. It is collective.
func (s *System) AddCorrection(u, r kernel.Block) {
	var c kernel.Block
	s.Restrict(&s.loads, r)
	s.Solve(&c, s.loads)
	layout := s.spaces.Layout
	clear(u.Slice(layout.Owned, u.Rows()).Data)
	_ = s.spaces.Each(context.Background(), func(_, i int) error { // which cannot fail
		subdomain := &s.spaces.Subdomains[i]
		subdomain.Basis.Prolong(u, subdomain.SupportRows, nil, s.Of(c, i))
		return nil
	})
	layout.Collect(u)
	layout.Refresh(u)
}
