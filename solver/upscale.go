package solver

import (
	"context"
	"time"

	"github.com/msgfem/msgfem/solver/internal/store"
	"github.com/msgfem/msgfem/solver/mesh"
)

// Sides is a choice of boundary conditions for [Upscale].
type Sides string

// The empty Sides stands for SidesSealed.
const (
	// SidesSealed holds u at 1 and 0 on two opposite faces, with no flux through
	// the others, as a permeameter does.
	SidesSealed Sides = "sealed"
	// SidesLinear holds u linear on the whole boundary.
	SidesLinear Sides = "linear"
	// SidesPeriodic takes the sample for one cell of a periodic medium.
	SidesPeriodic Sides = "periodic"
)

// UpscaleOptions are the settings of [Upscale]. The zero value gives both bounds
// along every axis, with sealed sides.
type UpscaleOptions struct {
	// Axes count from 0 for x.
	Axes []int
	// Schemes default to both. A full tensor drops FiniteVolumes, with a warning,
	// unless that leaves none.
	Schemes []Scheme
	Sides   Sides
	// Refine splits each cell so many ways along each axis, to narrow the bounds.
	Refine int
	Method Options
	// Field, if not nil, is given each solution, on the first rank. It must be nil
	// on all ranks or on none.
	Field func(UpscaleField) error
}

// UpscaleField is the solution for flow along one axis, in which u falls by one
// over the length of the sample.
type UpscaleField struct {
	Scheme Scheme
	Axis   int
	// Grid and Coefficient are those solved on, after any refinement.
	Grid        *mesh.Grid
	Coefficient Coefficient
	Solution    *Solution
	// Subdomains is [Solver.SubdomainOfCells].
	Subdomains []int32
}

// Upscaled is the effective coefficient of a sample.
type Upscaled struct {
	// Porosity is the fraction of the volume that is not void.
	Porosity float64
	// Phase is the coefficient of all cells that are not void, if that is one
	// scalar, and otherwise zero.
	Phase   float64
	Schemes []Effective
	// Setup and Solve are the times of all solves together.
	Setup, Solve time.Duration
	// IsBracket says that along each axis the true value for the medium lies between
	// those of the two schemes: both were solved, to the tolerance.
	IsBracket bool
	// Warnings are those that [Options.Warn] was given.
	Warnings []string
}

// Effective is one scheme's result. For a scalar or diagonal coefficient, the true
// value for the medium lies between that of FiniteVolumes and that of FiniteElements.
type Effective struct {
	Scheme Scheme
	Axes   []EffectiveAxis
	// Tensor is given with linear or periodic sides, if all axes were asked for.
	Tensor [][]float64
}

// EffectiveAxis is the result for flow along one axis.
type EffectiveAxis struct {
	Axis int
	// Value is the mean of A∇u·∇u for a unit mean gradient.
	Value float64
	// FormationFactor is Phase/Value, and Tortuosity is Porosity times that. They
	// are NaN unless there is one phase and something gets through.
	Tortuosity, FormationFactor float64

	Iterations int
	// Converged is false if the tolerance was missed. Value is then too high, so
	// that of FiniteVolumes is no lower bound; nor is it after one pass.
	Converged                     bool
	ErrorEstimate, ReferenceError float64
	// Info has no Method if no path leads through, so that nothing was solved.
	Info Info
}

// Upscale returns the effective coefficient of a sample. The axes share their
// set-up: all of it with linear or periodic sides, and the subdomains inside with
// sealed ones. With [ErrNotConverged] it returns the result too.
func Upscale(ctx context.Context, grid *mesh.Grid, coefficient Coefficient, options UpscaleOptions) (*Upscaled, error) {
	u := upscaler{UpscaleOptions: options, run: options.Method.newRun(new(store.Store))}
	if err := u.run.Group.Agree(u.begin(grid, coefficient)); err != nil {
		return nil, err
	}
	for _, scheme := range u.Schemes {
		if err := u.upscale(ctx, scheme); err != nil {
			return nil, err
		}
	}
	u.conclude()
	return &u.result, u.shortfall
}
