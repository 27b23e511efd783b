// Package spectral solves the eigenproblem of MS-GFEM on one patch.
//
// The best functions for a patch are the discrete harmonic ones φ that solve
//
//	a(φ, v) = λ a(Ξφ, Ξv)   for all harmonic v
//
// with the smallest λ, where Ξ is the partition of unity. With n of them, any
// solution is approximated to within the n-width 1/√λ of the first one left out.
//
// A harmonic function is the Neumann solution for a load on the cut (harmonic.go).
// So each [Eigensolver] only proposes such loads (steklov.go, pou.go, block.go),
// and one Rayleigh–Ritz step picks the functions from their span (ritz.go).
package spectral

import (
	"context"
	"math"

	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/solver/internal/patch"
	"github.com/msgfem/msgfem/solver/internal/sparse"
)

// Eigensolver is a way to propose harmonic functions.
type Eigensolver int32

// The eigensolvers, as solver.Eigensolver describes them.
const (
	Steklov Eigensolver = iota
	PoU
	Block
)

// Settings is all that decides a local space, besides its patch.
type Settings struct {
	Eigen Eigensolver
	// Modes is the number of functions or, with a Threshold, the most; 0 is no limit.
	Modes     int
	Threshold float64
	// SteklovCount is s, and WeightedMass scales the cut's mass by the coefficient.
	SteklovCount int
	WeightedMass bool
	// Applications is how often Block applies the operator.
	Applications int
	Precision    kernel.Precision
}

// Functions is the outcome of a patch's eigenproblem.
type Functions struct {
	// Basis holds the functions times the weights, on the support. Those of the
	// kernel come first. Each has the largest entry ±1, whatever the units of A.
	Basis kernel.Basis
	// Eigenvalues are theirs, and Width is 1/√λ for the first left out, or 0.
	Eigenvalues []float64
	Width       float64
	// Steklov holds the Steklov eigenvalues, if they were computed.
	Steklov []float64
}

// Solver solves one eigenproblem after another, and keeps its storage for the next.
type Solver struct{ ritz ritz }

// Solve returns the functions of a patch whose Dirichlet matrix is factorized.
//
// With the eigensolver Steklov it starts from known, if that is not nil, and also
// returns the Steklov functions that it used.
func (s *Solver) Solve(ctx context.Context, w *patch.Workspace, settings Settings, known *SteklovFunctions) (f Functions, used *SteklovFunctions, err error) {
	if len(w.Support) == 0 || len(w.Cut) == 0 {
		return Functions{Basis: kernel.NewBasis(len(w.Support), 0, settings.Precision)}, nil, nil
	}
	r := &s.ritz
	if err := r.reset(w); err != nil {
		return f, nil, err
	}
	switch settings.Eigen {
	case Steklov:
		if used = known; used == nil {
			used, err = findSteklovFunctions(ctx, &r.harmonicSpace, settings)
		}
		if err == nil {
			f.Steklov, err = overSteklovFunctions(r, used, settings)
		}
	case PoU:
		err = overHarmonicSpace(ctx, r, settings)
	case Block:
		err = overRandomBlock(ctx, r, settings)
	}
	if err == nil {
		r.takeFunctions(&f, settings)
	}
	return f, used, err
}

// WorkVectors returns about how many vectors over a patch Solve holds.
func (s Settings) WorkVectors() int {
	const copies = 6
	return copies * kernel.WidthFor(2*max(s.Modes, s.SteklovCount, firstBlock)+1)
}

// Truncated returns the functions that a smaller number of modes would have given.
func (f Functions) Truncated(modes int) Functions {
	floating := 0
	for floating < len(f.Eigenvalues) && f.Eigenvalues[floating] == 0 {
		floating++
	}
	n := floating + spectralModes(modes, floating)
	if n >= f.Basis.Modes {
		return f
	}
	all := kernel.NewBlock(f.Basis.Height, f.Basis.Modes)
	f.Basis.CopyTo(all, sparse.Sequence(f.Basis.Height))
	f.Basis = kernel.NewBasis(f.Basis.Height, n, f.Basis.Precision)
	f.Basis.Set(all)
	f.Eigenvalues, f.Width = f.Eigenvalues[:n], 1/math.Sqrt(f.Eigenvalues[n])
	return f
}

// spectralModes returns how many of a patch's modes are not in its kernel. The
// paper counts the constant as one; further floating pieces come on top, or a
// porous patch would have nothing else.
func spectralModes(modes, floating int) int { return modes - min(floating, 1) }
