package solver

import (
	"time"

	"github.com/msgfem/msgfem/solver/internal/batch"
	"github.com/msgfem/msgfem/solver/internal/iterate"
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
	// Flux is ∫ n·A∇u over each part of the boundary that is not periodic, and what
	// each set of held cells gives off. The fluxes and the sources sum to zero.
	Flux map[string]float64
	// EnergyNorm is √∫ A∇u·∇u. Under the root, Robin parts add ∫ h (g − u)², and contacts
	// the square of the jump over the resistance.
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
	// Warnings holds [Info.Warnings], and then those of this load.
	Warnings []string

	// kept is this rank's part of u, for energies against other solutions.
	kept *iterate.Solution
}

func newSolution(o *batch.Outcome, warnings []string) *Solution {
	return &Solution{
		U: o.Field, CellFlux: o.CellFlux, Probes: o.Probes, Flux: o.Flux, EnergyNorm: o.EnergyNorm,
		Iterations: o.Iterations, Converged: o.Converged, ErrorEstimate: o.Estimate,
		ReferenceError: o.ReferenceError, Reference: o.Reference, Time: o.Time, Warnings: append(warnings, o.Warnings...), kept: o.Kept,
	}
}
