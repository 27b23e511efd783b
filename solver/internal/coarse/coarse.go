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
	level *local.Level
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
func New(ctx context.Context, level *local.Level, o Options) (*System, error) {
	layout := level.Layout
	modes := make([]float64, level.Cover.Len())
	for i, subdomain := range level.Subdomains {
		modes[level.First+i] = float64(subdomain.Basis.Modes)
	}
	layout.Sum(modes)
	s := &System{level: level, offsets: make([]int, len(modes)+1)}
	for i, n := range modes {
		s.offsets[i+1] = s.offsets[i] + int(n)
	}

	entries := 0
	for i := range level.Subdomains {
		for _, neighbour := range level.Cover.Neighbours(level.First + i) {
			if int(neighbour) >= level.First+i {
				entries += s.modes(int(neighbour)) * s.modes(level.First+i)
			}
		}
	}
	err := layout.Agree(o.MakeRoom(8 * int64(entries)))
	if err != nil {
		return nil, err
	}
	s.columns, err = assemble(ctx, level, o.Previous)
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

// Of returns the rows of a coarse block that belong to the level's i-th subdomain.
func (s *System) Of(c kernel.Block, i int) kernel.Block {
	return c.Slice(s.offsets[s.level.First+i], s.offsets[s.level.First+i+1])
}

// Restrict sets c to the work of the loads r against each function. The ghosts of
// r must be fresh. It is collective.
func (s *System) Restrict(c *kernel.Block, r kernel.Block) {
	c.Reset(s.Dimension(), r.Width)
	parallel.Each(s.level.Layout.Workers, len(s.level.Subdomains), func(_, i int) {
		subdomain := &s.level.Subdomains[i]
		subdomain.Basis.Restrict(s.Of(*c, i), nil, r, subdomain.SupportRows)
	})
	s.level.Layout.Sum(c.Data)
}

// Solve sets c to the coefficients for restricted loads. It is collective.
func (s *System) Solve(c *kernel.Block, loads kernel.Block) {
	c.Reset(s.Dimension(), loads.Width)
	if s.factor.Layout != nil {
		s.factor.AddSolution(*c, s.unknowns, loads, s.unknowns, &s.workspace)
	}
	s.level.Layout.Sum(c.Data)
}

// AddCorrection adds to the owned rows of u the coarse solution for the loads r,
// whose ghosts must be fresh, and refreshes u's. It is collective.
func (s *System) AddCorrection(u, r kernel.Block) {
	var c kernel.Block
	s.Restrict(&s.loads, r)
	s.Solve(&c, s.loads)
	layout := s.level.Layout
	clear(u.Slice(layout.Owned, u.Rows()).Data)
	_ = s.level.Each(context.Background(), func(_, i int) error { // which cannot fail
		subdomain := &s.level.Subdomains[i]
		subdomain.Basis.Prolong(u, subdomain.SupportRows, nil, s.Of(c, i))
		return nil
	})
	layout.Collect(u)
	layout.Refresh(u)
}
