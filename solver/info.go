package solver

import (
	"slices"
	"time"
)

// Method is the settings that a [Solver] uses, with every default filled in.
// The fields are those of [Options].
type Method struct {
	Tolerance    float64 // zero in one pass
	OnePass      bool
	Paper        bool
	Coarsen      int
	Subdomains   []int
	Overlap      int
	Oversampling int
	Modes        int // with a threshold: the most allowed, or zero
	Threshold    float64
	Eigen        Eigensolver
	Steklov      int // zero unless Eigen is EigenSteklov
	Workers      int
	Ranks        int
	Memory       int64
}

// Info describes a prepared [Solver].
type Info struct {
	Method Method

	Unknowns int
	// Levels has the unknowns on each, from the finest. With cheap levels, all that
	// follows about subdomains, local spaces and the bound describes the last.
	Levels          []int
	Subdomains      int
	CoarseDimension int
	// IsolatedClusters counts the clusters of cells that were dropped.
	IsolatedClusters int

	// Spaces describes each subdomain's local space.
	Spaces []LocalSpace
	// Computed local spaces were solved for; Loaded ones came from
	// [Options.BasisDir]; Reused ones equal another in memory.
	Computed, Loaded, Reused int

	// Kappa and KappaStar are the most subdomains, and oversampled subdomains,
	// that share a cell (κ and κ*).
	Kappa, KappaStar int
	// ErrorBound is √(κκ*)·max d_n, the paper's bound on the relative energy
	// error of one pass; d_n counts as no less than rounding can resolve. Unless
	// BoundIsRigorous it is only an estimate, since the n-widths were taken over part
	// of the harmonic space, or at a contrast that leaves them few digits.
	ErrorBound      float64
	BoundIsRigorous bool

	Times  SetupTimes
	Memory MemoryUse
	// Warnings are those of [Prepare], or of the last [Solver.Update].
	Warnings []string
}

// LocalSpace describes the functions of one subdomain.
type LocalSpace struct {
	// Modes is their number (n).
	Modes int
	// Width is the n-width d_n = 1/√λ of the first eigenvalue left out.
	Width float64
	// Eigenvalues are those of the partition-of-unity eigenproblem, ascending,
	// for the functions taken. Each floating piece has a zero.
	Eigenvalues []float64
	// Steklov holds the Steklov eigenvalues, with [EigenSteklov].
	Steklov []float64
}

// SetupTimes splits the time of [Prepare], or of the last [Solver.Update].
type SetupTimes struct {
	Discretise, Coarsen, Local, Coarse, Total time.Duration
}

// MemoryUse tells where this process's memory goes, in bytes.
type MemoryUse struct {
	// Problem is the coefficient and the index maps.
	Problem int64
	// Factors are the local factors in memory, Spilled those in a file.
	Factors, Spilled int64
	Bases            int64
	Coarse           int64
	// Vectors is the workspace of a solve with one load.
	Vectors int64
	// Levels is the matrices and the aggregates of the cheap levels.
	Levels int64
}

// Info describes the solver. After Close it is empty.
func (s *Solver) Info() Info {
	p := s.run.State.Load()
	if p == nil {
		return Info{}
	}
	m, spaces := p.Method, p.Settings
	info := Info{
		Method: Method{
			Tolerance: m.Tolerance, OnePass: m.OnePass, Paper: m.Paper, Coarsen: m.Coarsen,
			Subdomains: slices.Clone(m.Subdomains), Overlap: m.Overlap, Oversampling: m.Oversampling,
			Modes: spaces.Modes, Threshold: spaces.Threshold, Eigen: eigensolvers[spaces.Eigen], Steklov: spaces.SteklovCount,
			Workers: s.run.Workers, Ranks: s.run.Group.Size, Memory: s.run.Budget.Limit,
		},
		Unknowns: p.Unknowns, Levels: slices.Clone(p.Levels), Subdomains: len(p.Spaces), CoarseDimension: p.GFEM.Coarse.Dimension(),
		IsolatedClusters: p.System.Topology().Isolated,
		Computed:         p.Computed, Loaded: p.Loaded, Reused: len(p.Spaces) - p.Computed - p.Loaded,
		Kappa: p.Kappa, KappaStar: p.KappaStar,
		Times: SetupTimes(p.Times), Memory: MemoryUse(p.Memory()), Warnings: s.run.Warnings(),
	}
	info.ErrorBound, info.BoundIsRigorous = p.Bound()
	for _, space := range p.Spaces {
		info.Spaces = append(info.Spaces, LocalSpace{space.Modes, space.Width, slices.Clone(space.Eigenvalues), slices.Clone(space.Steklov)})
	}
	return info
}

// SubdomainOfCells returns the subdomain whose core holds each cell, or -1 for a
// void cell; on a corner-point grid, any cell without an unknown may have -1.
// After Close it returns nil.
func (s *Solver) SubdomainOfCells() []int32 {
	p := s.run.State.Load()
	if p == nil {
		return nil
	}
	subdomains := make([]int32, p.Domain.NumCells())
	for cell := range subdomains {
		if subdomains[cell] = -1; !p.Void(cell) {
			subdomains[cell] = int32(p.SubdomainOf(cell))
		}
	}
	return subdomains
}
