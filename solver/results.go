package solver

import (
	"errors"
	"time"
)

// Errors to test for with [errors.Is].
var (
	// ErrInput marks a fault in a problem, a load or the options.
	ErrInput = errors.New("invalid input")
	// ErrNotConverged comes with a solution that did not reach the tolerance.
	ErrNotConverged = errors.New("tolerance not reached")
	// ErrMemory refuses a run that cannot fit in [Options.Memory].
	ErrMemory = errors.New("not enough memory")
	// ErrClosed is returned by a [Solver] after Close.
	ErrClosed = errors.New("solver is closed")
)

// Solution is the answer to one [Load].
type Solution struct {
	// U has one value a node, or a cell with [FiniteVolumes], and NaN where
	// there is only void. It is nil with [Load.SkipField], and on ranks other
	// than the first.
	U []float64
	// CellFlux is the mean of −A∇u in each cell, three values a cell, if
	// [Load.CellFlux] asks for it.
	CellFlux []float64
	// Probes holds u at [Load.Probes], NaN in void.
	Probes []float64
	// Flux is ∫ n·A∇u over each part of the boundary that is not periodic. The
	// fluxes and the sources sum to zero.
	Flux map[string]float64
	// EnergyNorm is √∫ A∇u·∇u.
	EnergyNorm float64

	// Iterations counts the steps after the first pass.
	Iterations int
	// Converged is false if the iteration stopped short of the tolerance.
	Converged bool
	// ErrorEstimate estimates the relative energy error against the fine-scale
	// solution. It is NaN after a one-pass solve with [Load.SkipField] and local
	// data, which never forms the whole residual.
	ErrorEstimate float64

	// With [Options.Reference], ReferenceError is that error itself, and
	// Reference is the fine-scale solution, laid out like U.
	ReferenceError float64
	Reference      []float64

	// Time is this load's share of the time from assembled loads to solutions.
	Time time.Duration

	// nodal is u on the nodes of the discretisation, on the first rank.
	nodal []float64
}

// Method is the settings that a [Solver] uses, with every default filled in.
// The fields are those of [Options].
type Method struct {
	Tolerance    float64 // zero in one pass
	OnePass      bool
	Paper        bool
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

	Unknowns        int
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
	// error of one pass. Unless BoundIsRigorous it is only an estimate, since
	// the n-widths were taken over part of the harmonic space.
	ErrorBound      float64
	BoundIsRigorous bool

	Times  SetupTimes
	Memory MemoryUse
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
	Discretise, Local, Coarse, Total time.Duration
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
}
