package solver

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/msgfem/msgfem/native"
	"github.com/msgfem/msgfem/solver/internal/fault"
	"github.com/msgfem/msgfem/solver/internal/memory"
	"github.com/msgfem/msgfem/solver/internal/method"
	"github.com/msgfem/msgfem/solver/internal/progress"
	"github.com/msgfem/msgfem/solver/internal/ranks"
	"github.com/msgfem/msgfem/solver/internal/setup"
	"github.com/msgfem/msgfem/solver/internal/spectral"
	"github.com/msgfem/msgfem/solver/internal/store"
)

// Options are the settings of the method. The zero value iterates to 1e-6 with
// sizes chosen from the problem; [Info.Method] tells what was chosen.
type Options struct {
	// Tolerance is the relative energy error, against the fine-scale solution,
	// at which to stop iterating. The default is 1e-6.
	Tolerance float64
	// MaxIterations bounds the iteration. The default is 500.
	MaxIterations int
	// OnePass is the method of the paper: one coarse solve and no iteration. It
	// excludes Tolerance.
	OnePass bool
	// Paper follows the paper to the letter: one pass, [EigenSteklov], weights
	// 1/μ, an unweighted boundary mass and overlap 2. Other fields that are set
	// override its parts.
	Paper bool

	// Coarsen is the number of cheap levels of smoothing and aggregation above
	// MS-GFEM, or as many as the medium has. Zero is the method of the paper. If it
	// is nil, it is chosen from the medium, Loads and Memory, and lowered if progress
	// is poor; but it is zero if OnePass, Paper, BasisDir or any of the fields from
	// Subdomains to Steklov is set. With cheap levels, those describe the last level,
	// and the iteration goes on to the tolerance.
	Coarsen *int
	// Loads is how many loads the caller expects to solve for. The default is one.
	Loads int

	// Subdomains is the number of subdomains along each axis of a grid, or one
	// number for the total.
	Subdomains []int
	// Overlap is the number of layers of cells added to each subdomain to make
	// the overlapping cover (ω).
	Overlap int
	// Oversampling is the number of further layers on which local problems are
	// solved (ℓ, which makes ω*). It is a pointer because zero is valid.
	Oversampling *int

	// Modes is the number of functions a subdomain (n_loc). A subdomain in
	// several floating pieces takes one more for each further piece.
	Modes int
	// Threshold gives each subdomain as many functions as bring its n-width
	// under this value; with Modes, at most that many.
	Threshold float64
	// Eigen is how local spaces are computed.
	Eigen Eigensolver
	// Steklov is the number of Steklov functions (s) for [EigenSteklov]. The
	// default is four times Modes.
	Steklov int

	// Reference also solves the fine system with CHOLMOD, for
	// [Solution.ReferenceError].
	Reference bool

	// Workers is the number of cores to use. The default is all that the
	// process may use. The answer does not depend on it.
	Workers int
	// Memory is a budget in bytes for the whole process. Local factors that do
	// not fit go to a temporary file. The default is all that the process may
	// use. The answer does not depend on it.
	Memory int64
	// BasisDir is a folder in which local spaces are kept and looked for.
	BasisDir string
	// Ranks spreads the subdomains over several processes. Every one of them
	// must make the same calls with the same arguments.
	Ranks Communicator

	// Progress and Warn, if not nil, are called one at a time, from any goroutine.
	Progress func(Progress)
	Warn     func(message string)
}

// Eigensolver is a way to compute local spaces.
type Eigensolver string

// The empty Eigensolver stands for EigenBlock when iterating and for EigenPoU
// in one pass.
const (
	// EigenSteklov solves the partition-of-unity eigenproblem densely over the
	// first Steklov functions, which ARPACK finds.
	EigenSteklov Eigensolver = "steklov"
	// EigenPoU has ARPACK solve it over the whole discrete harmonic space.
	EigenPoU Eigensolver = "pou"
	// EigenBlock approximates it from a block of random vectors. It is the fastest.
	EigenBlock Eigensolver = "block"
)

// eigensolvers is indexed by spectral.Eigensolver.
var eigensolvers = []Eigensolver{spectral.Steklov: EigenSteklov, spectral.PoU: EigenPoU, spectral.Block: EigenBlock}

// check refuses options that no problem could use.
func (o Options) check() error {
	for _, number := range []struct {
		name  string
		value float64
	}{
		{"the tolerance", o.Tolerance}, {"the threshold", o.Threshold}, {"the iteration limit", float64(o.MaxIterations)},
		{"the overlap", float64(o.Overlap)}, {"the number of modes", float64(o.Modes)}, {"the number of Steklov functions", float64(o.Steklov)},
		{"the number of workers", float64(o.Workers)}, {"the memory budget", float64(o.Memory)}, {"the number of loads", float64(o.Loads)},
	} {
		if number.value < 0 || !(number.value <= math.MaxFloat64) {
			return fault.Inputf("%s must be positive, not %g", number.name, number.value)
		}
	}
	const mostLayers, mostFunctions = 1 << 16, 1 << 20
	switch {
	case o.Coarsen != nil && *o.Coarsen < 0:
		return fault.Inputf("the number of cheap levels must be 0 or more, not %d", *o.Coarsen)
	case o.Oversampling != nil && *o.Oversampling < 0:
		return fault.Inputf("the oversampling must be 0 or more, not %d", *o.Oversampling)
	case o.Overlap > mostLayers || o.Oversampling != nil && *o.Oversampling > mostLayers:
		return fault.Inputf("the overlap and the oversampling must each be at most %d layers", mostLayers)
	case max(o.Modes, o.Steklov) > mostFunctions:
		return fault.Inputf("a subdomain can have at most %d functions", mostFunctions)
	case o.Tolerance >= 1:
		return fault.Inputf("the tolerance is a relative error, and must be below 1, not %g", o.Tolerance)
	case o.OnePass && o.Tolerance > 0:
		return fault.Inputf("one pass cannot have a tolerance: ask for one or the other")
	case o.Eigen != "" && !slices.Contains(eigensolvers, o.Eigen):
		return fault.Inputf("there is no eigensolver %q; there are steklov, pou and block", o.Eigen)
	case o.Steklov > 0 && o.Eigen != "" && o.Eigen != EigenSteklov:
		return fault.Inputf("a number of Steklov functions needs the eigensolver steklov, not %s", o.Eigen)
	case o.Steklov > 0 && o.Modes > o.Steklov:
		return fault.Inputf("%d modes cannot be chosen from %d Steklov functions", o.Modes, o.Steklov)
	case slices.ContainsFunc(o.Subdomains, func(n int) bool { return n < 1 }):
		return fault.Inputf("the numbers of subdomains must be positive, not %v", o.Subdomains)
	}
	return nil
}

// newRun returns what the internal packages need of the options.
func (o Options) newRun(spaces *store.Store) *setup.Run {
	run := &setup.Run{
		Request: method.Request{
			Tolerance: o.Tolerance, MaxIterations: o.MaxIterations, OnePass: o.OnePass, Paper: o.Paper,
			Subdomains: slices.Clone(o.Subdomains), Overlap: o.Overlap, Oversampling: clone(o.Oversampling),
			Modes: o.Modes, Threshold: o.Threshold, Steklov: o.Steklov, Coarsen: clone(o.Coarsen), Loads: o.Loads, KeepsSpaces: o.BasisDir != "",
		},
		Workers: min(cmp.Or(o.Workers, native.Cores()), native.MaxCallers),
		Group:   ranks.NewGroup(o.Ranks, ErrInput, ErrMemory, context.Canceled, context.DeadlineExceeded),
		Store:   spaces, Budget: memory.Budget{Limit: cmp.Or(o.Memory, native.Memory()), Spill: spaces},
		BasisDir: o.BasisDir, Reference: o.Reference, Reporter: &progress.Reporter{OnWarning: o.Warn},
	}
	if i := slices.Index(eigensolvers, o.Eigen); i >= 0 {
		run.Request.Eigen = new(spectral.Eigensolver(i))
	}
	if o.Progress != nil {
		run.OnProgress = func(e progress.Event) { o.Progress(Progress{Phase(e.Phase), e.Done, e.Total, e.Estimate}) }
	}
	return run
}

func clone(n *int) *int {
	if n == nil {
		return nil
	}
	return new(*n)
}
