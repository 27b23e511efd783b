package setup

import (
	"slices"
	"sync/atomic"
	"time"

	"github.com/msgfem/msgfem/solver/internal/coarse"
	"github.com/msgfem/msgfem/solver/internal/direct"
	"github.com/msgfem/msgfem/solver/internal/gfem"
	"github.com/msgfem/msgfem/solver/internal/iterate"
	"github.com/msgfem/msgfem/solver/internal/medium"
	"github.com/msgfem/msgfem/solver/internal/memory"
	"github.com/msgfem/msgfem/solver/internal/method"
	"github.com/msgfem/msgfem/solver/internal/ranks"
	"github.com/msgfem/msgfem/solver/internal/spectral"
)

// Prepared is everything that depends on the coefficient.
type Prepared struct {
	*medium.Medium
	Method    method.Method
	Settings  spectral.Settings
	Layout    *ranks.Layout
	GFEM      *gfem.Preconditioner
	Iteration *iterate.Solver

	// Direct and Points are made by the first solve that needs them.
	Direct *direct.Solver
	Points *gfem.PointSolver

	Summary
	Times Times

	order  *coarse.Plan
	memory atomic.Pointer[Memory]
}

// Summary describes the local spaces of all ranks.
type Summary struct {
	Spaces           []Space
	Computed, Loaded int
	Kappa, KappaStar int
	// Width is the largest n-width.
	Width float64
}

// Space is a solver.LocalSpace.
type Space struct {
	Modes                int
	Width                float64
	Eigenvalues, Steklov []float64
}

// Times is a solver.SetupTimes.
type Times struct{ Discretise, Local, Coarse, Total time.Duration }

// Memory is a solver.MemoryUse.
type Memory struct{ Problem, Factors, Spilled, Bases, Coarse, Vectors int64 }

// summarise is collective.
func (p *Prepared) summarise() {
	spaces, group := p.GFEM.Spaces, p.Layout.Group
	var own []Space
	for _, s := range spaces.Subdomains {
		own = append(own, Space{s.Basis.Modes, s.Width, s.Eigenvalues, s.Steklov})
	}
	counts := []float64{float64(spaces.Computed), float64(spaces.Loaded)}
	group.Sum(counts)
	p.Computed, p.Loaded = int(counts[0]), int(counts[1])
	p.Spaces = slices.Concat(ranks.Trade(group, slices.Repeat([][]Space{own}, group.Size))...)
	for _, space := range p.Spaces {
		p.Width = max(p.Width, space.Width)
	}
	p.Kappa, p.KappaStar = spaces.Cover.Multiplicity()
	p.CountMemory()
}

// CountMemory brings Memory up to date, after factors may have been spilled.
func (p *Prepared) CountMemory() {
	use := p.GFEM.Spaces.Memory()
	p.memory.Store(&Memory{
		Problem: p.Bytes() + p.Layout.Bytes() + use.Lists,
		Factors: use.Factors, Spilled: use.Spilled, Bases: use.Bases, Coarse: p.GFEM.Coarse.Bytes(), Vectors: p.VectorBytes(),
	})
}

// Memory returns what was last counted. It may be called during a solve.
func (p *Prepared) Memory() Memory { return *p.memory.Load() }

// VectorBytes returns the memory of a solve, for each load of a block.
func (p *Prepared) VectorBytes() int64 {
	return 8 * int64(len(p.Layout.Nodes)) * int64(iterate.Vectors(p.Method.OnePass))
}

// FieldBytes returns the memory of some fields with a value at every node, and of
// those that assembling a load and laying out a solution take.
func (p *Prepared) FieldBytes(fields int) int64 {
	const working = 2
	return 8 * int64(working+fields) * int64(len(p.Layout.Row))
}

// ReleaseVectors drops the storage of solves.
func (p *Prepared) ReleaseVectors() {
	p.Iteration.Release()
	p.Points = nil
}

// MakeWay frees what an update should not have to find room beside.
func (p *Prepared) MakeWay(b memory.Budget) {
	p.Direct.Close()
	p.Direct = nil
	if b.Free(p.VectorBytes()) < p.VectorBytes() {
		p.ReleaseVectors()
	}
}
