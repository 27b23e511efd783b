package solver

import "github.com/msgfem/msgfem/solver/internal/progress"

// Phase names a stage of the work.
type Phase string

// The phases, in order.
const (
	PhaseLocal     Phase = progress.Local
	PhaseCoarse    Phase = progress.Coarse
	PhaseSolve     Phase = progress.Solve
	PhaseReference Phase = progress.Reference
)

// Progress tells how far a phase has come.
type Progress struct {
	Phase Phase
	// Done counts subdomains out of Total or, in PhaseSolve, iterations, with
	// Total zero.
	Done, Total int
	// Estimate is the largest error estimate of the loads in hand, in PhaseSolve.
	Estimate float64
}
