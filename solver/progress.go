package solver

import "github.com/msgfem/msgfem/solver/internal/progress"

// Phase names a stage of the work.
type Phase string

// The phases, in order.
const (
	PhaseLevels    Phase = progress.Levels
	PhaseLocal     Phase = progress.Local
	PhaseCoarse    Phase = progress.Coarse
	PhaseSolve     Phase = progress.Solve
	PhaseReference Phase = progress.Reference
	PhaseBlocks    Phase = "blocks"
)

// Progress tells how far a phase has come.
type Progress struct {
	Phase Phase
	// Done counts subdomains or blocks out of Total or, with Total zero, levels in
	// PhaseLevels and iterations in PhaseSolve.
	Done, Total int
	// Estimate is the largest error estimate of the loads in hand, in PhaseSolve.
	Estimate float64
}
