package peer

import (
	"time"

	"github.com/msgfem/msgfem/bench/internal/machine"
	"github.com/msgfem/msgfem/cholmod"
	"github.com/msgfem/msgfem/native"
)

// flopsPerCore is about the rate of a large factorization. It only weighs a
// slower analysis against a cheaper factor.
const flopsPerCore = 30e9

// Direct is the outcome of [SolveDirect].
type Direct struct {
	X        []float64
	Ordering string
	// Setup is the seconds of the analysis that was kept and of the factorization.
	Setup, Solve float64
	// Peak is the process's memory, in bytes, with the matrix and its factor.
	Peak int64
}

// SolveDirect solves a·x = b with CHOLMOD on all cores. It analyses METIS's
// order and the geometric one, unless that is nil, and goes on with the one
// that promises to finish first.
func SolveDirect(a *cholmod.Matrix, geometric []int64, b []float64) (Direct, error) {
	defer native.UseThreads(native.Cores())()
	orderings := map[string]cholmod.Options{"METIS": {Ordering: cholmod.METIS}}
	if geometric != nil {
		orderings["geometric nested dissection"] = cholmod.Options{Permutation: geometric}
	}

	var (
		result   = Direct{X: make([]float64, a.N)}
		factor   *cholmod.Factor
		expected float64
	)
	defer func() { factor.Close() }()
	for name, options := range orderings {
		start := time.Now()
		candidate, err := cholmod.Analyze(a, options)
		if err != nil {
			return Direct{}, err
		}
		analysis := time.Since(start).Seconds()
		total := analysis + candidate.Stats().Flops/(flopsPerCore*float64(native.Cores()))
		if factor == nil || total < expected {
			factor, candidate = candidate, factor
			expected, result.Ordering, result.Setup = total, name, analysis
		}
		candidate.Close()
	}

	if err := machine.ResetPeakMemory(); err != nil {
		return Direct{}, err
	}
	start := time.Now()
	if err := factor.Factorize(a); err != nil {
		return Direct{}, err
	}
	result.Setup += time.Since(start).Seconds()
	start = time.Now()
	err := factor.SolveTo(result.X, b, 1)
	result.Solve, result.Peak = time.Since(start).Seconds(), native.PeakMemory()
	return result, err
}
