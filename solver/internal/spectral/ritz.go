package spectral

import (
	"math"

	"github.com/msgfem/msgfem/internal/native/kernel"
)

// ritz is the Rayleigh–Ritz step over the harmonic functions of some loads.
type ritz struct {
	harmonicSpace
	// loads are those proposed, on the cut. After rayleighRitz, functions holds the
	// Ritz functions on the support, and squares their 1/λ, descending.
	loads   kernel.Block
	squares []float64

	forces, spare, small kernel.Block
}

// rayleighRitz solves the eigenproblem over the harmonic functions of the loads.
// It may replace those with better conditioned ones of the same span.
func (r *ritz) rayleighRitz() error {
	const passes = 3
	for pass := 1; ; pass++ {
		r.extend(r.loads)
		// A harmonic function's energy is the work of its load.
		gram(&r.small, r.traces, r.loads)
		complete, err := whiten(r.small, pass == passes)
		if err != nil {
			return err
		}
		if complete || pass == passes {
			break
		}
		// Solving afresh keeps functions harmonic, however much round-off the
		// transformation magnifies.
		transform(&r.loads, &r.spare, r.small)
		if err := r.balance(r.loads); err != nil {
			return err
		}
	}
	transform(&r.functions, &r.spare, r.small)
	// A stiff body that the weights cut gives a square as large as the contrast, whose
	// round-off would drown the ordinary ones. Those are then found again by themselves.
	const drowning, distinct = 1e8, 1e-8
	r.squares = r.squares[:0]
	for {
		squares, err := r.diagonalise(len(r.squares))
		if err != nil {
			return err
		}
		// What lies below the round-off of the largest is no function at all.
		least := max(1e-15*squares[0], 1e-24)
		again := squares[0] > drowning
		if again {
			least = distinct * squares[0]
		}
		for _, square := range squares {
			if square > least {
				r.squares = append(r.squares, square)
			}
		}
		if !again || len(r.squares) == r.functions.Width {
			return nil
		}
	}
}

// diagonalise turns the orthonormal functions from a column on into Ritz functions, and
// returns their squares.
func (r *ritz) diagonalise(first int) ([]float64, error) {
	width := r.functions.Width
	r.forces.Reset(len(r.Support), width)
	r.glued.Mul(r.forces, r.functions)
	gram(&r.small, r.functions, r.forces)
	rest := r.small
	if first > 0 {
		rest = kernel.NewBlock(width-first, width-first)
		for i := range rest.Width {
			copy(rest.Row(i), r.small.Row(first + i)[first:])
		}
	}
	squares, err := descendingEigen(rest)
	if first > 0 {
		r.small.Reset(width, width)
		for i := range width {
			if r.small.Row(i)[i] = 1; i >= first {
				copy(r.small.Row(i)[first:], rest.Row(i-first))
			}
		}
	}
	transform(&r.functions, &r.spare, r.small)
	return squares, err
}

// overAllLoads is the dense solve, for a harmonic space not much larger than what
// is asked of it.
func (r *ritz) overAllLoads() error {
	if len(r.Support) < len(r.Cut) {
		// Other harmonic functions vanish on the support.
		r.forces.Reset(len(r.Support), kernel.WidthFor(len(r.Support)))
		for i := range r.Support {
			r.forces.Row(i)[i] = 1
		}
		r.condense(&r.loads, r.forces)
		return r.rayleighRitz()
	}
	r.loads.Reset(len(r.Cut), kernel.WidthFor(len(r.Cut)))
	for i := range r.Cut {
		r.loads.Row(i)[i] = 1
	}
	if err := r.balance(r.loads); err != nil {
		return err
	}
	return r.rayleighRitz()
}

// wanted returns how many of the Ritz functions the settings ask for.
func (r *ritz) wanted(settings Settings) int {
	n := 0
	for n < min(len(r.squares), r.mostWanted(settings)) && r.squares[n] > settings.Threshold*settings.Threshold {
		n++
	}
	return n
}

// mostWanted returns the most functions, beyond the kernel, that the settings allow.
func (r *ritz) mostWanted(settings Settings) int {
	if settings.Modes == 0 {
		return len(r.Cut)
	}
	return min(len(r.Cut), spectralModes(settings.Modes, r.onSupport.count))
}

// takeFunctions stores the kernel and the wanted Ritz functions, times the weights.
func (r *ritz) takeFunctions(f *Functions, settings Settings) {
	floating, n := r.onSupport.count, r.wanted(settings)
	f.Eigenvalues = make([]float64, floating, floating+n)
	for _, square := range r.squares[:n] {
		f.Eigenvalues = append(f.Eigenvalues, 1/square)
	}
	if n < len(r.squares) {
		f.Width = math.Sqrt(r.squares[n])
	} else if settings.Eigen == Steklov && settings.SteklovCount < len(r.Cut) && n < len(r.Support)-floating {
		// All the Steklov functions were taken, so nothing tells of the next. The last
		// stands in for it; with none, the kernel alone leaves errors of order one.
		if f.Width = 1; n > 0 {
			f.Width = math.Sqrt(r.squares[n-1])
		}
	}
	f.Basis = kernel.NewBasis(len(r.Support), floating+n, settings.Precision)
	r.spare.Reset(len(r.Support), floating+n)
	largest := make([]float64, floating+n)
	for i, row := range r.Support {
		values := r.spare.Row(i)
		if floating > 0 {
			copy(values, r.onSupport.z.Row(i))
		}
		copy(values[floating:], r.functions.Row(i))
		for j := range values {
			values[j] *= r.Weights[row]
			if size := math.Abs(values[j]); size > largest[j] {
				largest[j] = size
			}
		}
	}
	for j := range largest {
		largest[j] = 1 / largest[j]
	}
	for i := range r.Support {
		for j, values := 0, r.spare.Row(i); j < len(values); j++ {
			values[j] *= largest[j]
		}
	}
	f.Basis.Set(r.spare)
}
