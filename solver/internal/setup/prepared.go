package setup

import (
	"math"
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
	"github.com/msgfem/msgfem/solver/internal/multilevel"
	"github.com/msgfem/msgfem/solver/internal/ranks"
	"github.com/msgfem/msgfem/solver/internal/spectral"
)

// Prepared is everything that depends on the coefficient.
type Prepared struct {
	*medium.Medium
	Method   method.Method
	Settings spectral.Settings
	Layout   *ranks.Layout
	// Hierarchy is nil without cheap levels. Levels has the unknowns on each, from the finest.
	Hierarchy multilevel.Hierarchy
	Levels    []int
	GFEM      *gfem.Preconditioner
	Iteration *iterate.Solver

	// Direct and Points are made by the first solve that needs them.
	Direct *direct.Solver
	Points *gfem.PointSolver

	Summary
	Times Times

	// SubdomainOf gives that of a conducting cell.
	SubdomainOf func(cell int) int

	depth depth
	// settled says that a smaller depth was tried, and did not fit.
	settled bool
	// fineBytes is the memory of the fine network.
	fineBytes int64
	order     *coarse.Plan
	memory    atomic.Pointer[Memory]
}

// Summary describes the local spaces of all ranks.
type Summary struct {
	Spaces           []Space
	Computed, Loaded int
	Kappa, KappaStar int
	// Width is the largest n-width.
	Width float64
}

// Bound returns the paper's bound on the error of one pass, and whether it is rigorous.
// Rounding limits the n-widths that can be computed, and reached.
func (p *Prepared) Bound() (bound float64, rigorous bool) {
	const harmless = 1e-3
	overlaps, rounding := math.Sqrt(float64(p.Kappa*p.KappaStar)), math.Sqrt(0x1p-52*p.Spread())
	if p.Hierarchy != nil {
		return overlaps * p.Width, false
	}
	return overlaps * max(p.Width, rounding), p.Settings.Eigen == spectral.PoU && rounding <= max(harmless, min(p.Width, 1)/10)
}

// MayMissFunctions reports whether the preconditioner may be blind to some: aggregates do
// not follow the slanted axes of a full tensor, and no factor resolves a wider spread.
func (p *Prepared) MayMissFunctions() bool {
	return p.Hierarchy != nil && p.Coefficient.Full() || p.Spread() > method.ExtremeSpread
}

// Space is a solver.LocalSpace.
type Space struct {
	Modes                int
	Width                float64
	Eigenvalues, Steklov []float64
}

// Times is a solver.SetupTimes.
type Times struct{ Discretise, Coarsen, Local, Coarse, Total time.Duration }

func (t Times) plus(u Times) Times {
	return Times{t.Discretise + u.Discretise, t.Coarsen + u.Coarsen, t.Local + u.Local, t.Coarse + u.Coarse, t.Total + u.Total}
}

// Memory is a solver.MemoryUse.
type Memory struct{ Problem, Factors, Spilled, Bases, Coarse, Vectors, Levels int64 }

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
	p.Spaces = slices.Concat(ranks.Gather(group, own)...)
	for _, space := range p.Spaces {
		p.Width = max(p.Width, space.Width)
	}
	p.Kappa, p.KappaStar = spaces.Cover.Multiplicity()
	p.CountMemory()
}

// CountMemory brings Memory up to date, after factors may have been spilled.
func (p *Prepared) CountMemory() {
	use := p.GFEM.Spaces.Memory()
	counted := &Memory{
		Problem: p.System.Bytes(),
		Factors: use.Factors, Spilled: use.Spilled, Bases: use.Bases, Coarse: p.GFEM.Coarse.Bytes(), Vectors: p.VectorBytes(),
	}
	if p.Hierarchy != nil {
		counted.Levels = p.fineBytes + p.Hierarchy.Bytes() + p.Layout.Bytes()
		counted.Bases += use.Lists
	} else {
		counted.Problem += p.Layout.Bytes() + use.Lists
	}
	p.memory.Store(counted)
}

// Memory returns what was last counted. It may be called during a solve.
func (p *Prepared) Memory() Memory { return *p.memory.Load() }

// VectorBytes returns the memory of a solve, for each load of a block. Under cheap
// levels that leaves out the vector of a source in every cell.
func (p *Prepared) VectorBytes() int64 {
	vector, vectors := 8*int64(p.Layout.Rows), int64(iterate.Vectors(p.Method.OnePass))
	if p.Hierarchy != nil {
		return vector*vectors + p.Hierarchy.VectorBytes()
	}
	const loadsAndWork = 2
	return vector * (vectors + loadsAndWork)
}

// FieldBytes returns the memory of some fields with a value at every node.
func (p *Prepared) FieldBytes(fields int) int64 { return 8 * int64(fields) * int64(p.Layout.Nodes) }

// plannedFieldBytes is what a set-up leaves room for: a load, and a solution being laid
// out. Under cheap levels those would be a large share, and are often not needed.
func (p *Prepared) plannedFieldBytes() int64 {
	if p.Hierarchy != nil {
		return 0
	}
	return p.FieldBytes(3)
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
