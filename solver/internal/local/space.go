// Package local does the work of single subdomains: it factorizes their patches,
// finds their optimal approximation spaces, and solves for particular functions.
//
// A patch is an oversampled subdomain. Its free nodes split into the cut and the
// interior, and the support is where its partition-of-unity weight is positive.
// It has two factors: the Dirichlet one, of the interior, which is kept, and the
// Neumann one, of all free nodes, which only the eigenproblems need.
//
// The best functions for a patch are the discrete harmonic ones that solve
//
//	a(φ, v) = λ a(Ξφ, Ξv)
//
// with the smallest λ. A harmonic function is the Neumann solution for a load on
// the cut. So each [Eigensolver] only proposes such loads, and one Rayleigh–Ritz
// step picks the functions from their span.
package local

import (
	"crypto/sha256"
	"math"

	"github.com/msgfem/msgfem/internal/native/kernel"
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

// Key identifies a local space by its content.
type Key struct {
	Patch    [sha256.Size]byte
	Settings Settings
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

// Space is what a patch contributes to the method. It says nothing of where the
// patch lies, so equal patches share one.
type Space struct {
	Functions

	// interior lists patch rows in the order of the Dirichlet factor.
	interior []int32
	// support lists patch rows; places gives their positions in interior.
	support, places []int32
	weights         []float64

	factor kernel.Factor
	// block is the arena's memory for the factor, if it has any.
	block []byte
	// spilledAt is the factor's offset in the spill file while it has no Data.
	spilledAt int64

	// steklov is kept during sweeps, for spaces with a smaller s.
	steklov *steklovFunctions
}

// FactorBytes returns the size of the Dirichlet factor, wherever it is.
func (s *Space) FactorBytes() int64 {
	if s.factor.Layout == nil {
		return 0
	}
	return int64(s.factor.Layout.FactorBytes(s.factor.Precision))
}

// mapBytes returns the size of the index lists.
func (s *Space) mapBytes() int64 { return int64(16 * len(s.support)) }

// truncated returns the space that a smaller number of modes would have given.
func (s *Space) truncated(modes int) *Space {
	floating := 0
	for floating < len(s.Eigenvalues) && s.Eigenvalues[floating] == 0 {
		floating++
	}
	n := floating + spectralModes(modes, floating)
	if n >= s.Basis.Modes {
		return s
	}
	t := *s
	all := kernel.NewBlock(s.Basis.Height, s.Basis.Modes)
	s.Basis.CopyTo(all, sequence(s.Basis.Height))
	t.Basis = kernel.NewBasis(s.Basis.Height, n, s.Basis.Precision)
	t.Basis.Set(all)
	t.Eigenvalues, t.Width = s.Eigenvalues[:n], 1/math.Sqrt(s.Eigenvalues[n])
	return &t
}

// spectralModes returns how many of a patch's modes are not in its kernel. The
// paper counts the constant as one; further floating pieces come on top, or a
// porous patch would have nothing else.
func spectralModes(modes, floating int) int { return modes - min(floating, 1) }

func sequence(n int) []int32 {
	s := make([]int32, n)
	for i := range s {
		s[i] = int32(i)
	}
	return s
}
