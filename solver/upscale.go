package solver

import (
	"cmp"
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
	// Schemes default to both. Of both, a full tensor drops FiniteVolumes, and contacts or a
	// corner-point grid drop FiniteElements, with a warning.
	Schemes []Scheme
	Sides   Sides
	// Refine splits each cell so many ways along each axis, to narrow the bounds.
	Refine int
	// Contacts are as in [Problem].
	Contacts []Contact
	// Outside, if not nil, marks the cells of a [mesh.Grid] that are not the sample, such as
	// the air around a core. They must be void, and count in neither the porosity nor the
	// cross-section. The sides must be sealed, and the sample must run straight from end to end
	// of each axis; by default, other axes are left out with a warning.
	Outside []bool
	// Crop, if not nil, takes a part of the domain for the sample. It has for each axis the
	// first cell and the one after the last.
	Crop [][2]int
	// Blocks, if not nil, asks for [Upscaled.Blocks], with so many along each axis.
	Blocks []int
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
	// Domain and Coefficient are those solved on, after any cropping and refinement. Grid
	// is the Domain, unless that is a corner-point grid.
	Domain      mesh.Domain
	Grid        *mesh.Grid
	Coefficient Coefficient
	Solution    *Solution
	// Subdomains is [Solver.SubdomainOfCells].
	Subdomains []int32
}

// Upscaled is the effective coefficient of a sample.
type Upscaled struct {
	// Domain is that of the sample, after any cropping.
	Domain mesh.Domain
	// Porosity is the fraction of the volume that is not void.
	Porosity float64
	// Phase is the coefficient of all cells that are not void, if that is one
	// scalar, and otherwise zero.
	Phase   float64
	Schemes []Effective
	// Blocks is nil unless it was asked for.
	Blocks *Blocks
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
	return UpscaleDomain(ctx, grid, coefficient, options)
}

// UpscaleDomain is [Upscale] for a [mesh.Grid] or a [mesh.CornerPoint].
//
// On a corner-point grid the axes are i, j and k. The length along one is the distance between
// the centroids of its two sides, and the cross-section is the harmonic mean of their areas.
// Linear sides hold u level along the lines that join the other centroids. There are no
// periodic sides and no refinement, and only [FiniteVolumes], whose value is then no bound.
func UpscaleDomain(ctx context.Context, domain mesh.Domain, coefficient Coefficient, options UpscaleOptions) (*Upscaled, error) {
	u := upscaler{UpscaleOptions: options, run: options.Method.newRun(new(store.Store))}
	s, err := u.admit(domain, coefficient)
	var blocks *blockUpscaler
	if err == nil && u.Blocks != nil {
		blocks, err = u.cut(s)
	}
	if err = u.run.Group.Agree(err); err != nil {
		return nil, err
	}
	if err := u.upscale(ctx); err != nil {
		return nil, err
	}
	u.conclude()
	if blocks != nil {
		u.last.Medium = nil
		if u.result.Blocks, err = blocks.upscale(ctx); err != nil {
			return nil, err
		}
		u.shortfall = cmp.Or(u.shortfall, blocks.shortfall)
	}
	u.result.Warnings = u.run.Warnings()
	return &u.result, u.shortfall
}
