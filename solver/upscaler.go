package solver

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"

	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/discretise/structured"
	"github.com/msgfem/msgfem/solver/internal/fault"
	"github.com/msgfem/msgfem/solver/internal/iterate"
	"github.com/msgfem/msgfem/solver/internal/medium"
	"github.com/msgfem/msgfem/solver/internal/setup"
	"github.com/msgfem/msgfem/solver/mesh"
)

// upscaler is a call of Upscale.
type upscaler struct {
	UpscaleOptions
	run  *setup.Run
	grid *mesh.Grid
	// last is the latest discretisation, or at first only the coefficient.
	last setup.Discretised
	// labelled says that the caller gave labels, and so expects them in fields.
	labelled  bool
	result    Upscaled
	shortfall error
}

// begin checks the request, fills in its defaults and refines the sample.
func (u *upscaler) begin(grid *mesh.Grid, coefficient Coefficient) error {
	if err := u.Method.check(); err != nil {
		return err
	}
	if u.Sides = cmp.Or(u.Sides, SidesSealed); !slices.Contains([]Sides{SidesSealed, SidesLinear, SidesPeriodic}, u.Sides) {
		return fault.Inputf("there are no sides %q; there are sealed, linear and periodic", u.Sides)
	}
	sample, _, err := medium.Problem{Domain: grid, Coefficient: coefficient.internal()}.Check(true)
	if err != nil {
		return err
	}
	u.result.Porosity, u.result.Phase = structured.Porosity(grid, sample.Coefficient, u.run.Workers), sample.Coefficient.OnlyValue()
	if u.Axes = slices.Compact(slices.Sorted(slices.Values(u.Axes))); len(u.Axes) == 0 {
		u.Axes = []int{0, 1, 2}[:grid.Dim()]
	}
	if u.Axes[0] < 0 || u.Axes[len(u.Axes)-1] >= grid.Dim() {
		return fault.Inputf("the axes %v are not all among the %d of the grid, counted from 0", u.Axes, grid.Dim())
	}
	if u.Schemes = slices.Compact(slices.Sorted(slices.Values(u.Schemes))); len(u.Schemes) == 0 {
		u.Schemes = []Scheme{FiniteElements, FiniteVolumes}
	}
	if sample.Coefficient.Full() && slices.Equal(u.Schemes, []Scheme{FiniteElements, FiniteVolumes}) {
		u.Schemes = u.Schemes[:1]
		u.run.Warn("the scheme fv (two-point finite volumes) cannot take a full tensor, so there is only the upper bound, fem")
	}
	u.labelled = coefficient.Labels != nil
	u.last.Medium = new(medium.Medium)
	u.grid, u.last.Coefficient, err = medium.Refine(grid, sample.Coefficient, cmp.Or(u.Refine, 1), u.run.Budget)
	return err
}

func (u *upscaler) upscale(ctx context.Context, scheme Scheme) (err error) {
	defer func() { err = errors.Join(err, u.run.Store.Close()) }()
	effective := Effective{Scheme: scheme}
	groups := [][]int{u.Axes}
	if u.Sides == SidesSealed {
		groups = slices.Collect(slices.Chunk(u.Axes, 1))
	}
	for _, axes := range groups {
		if err := u.upscaleAxes(ctx, &effective, axes); err != nil {
			return err
		}
	}
	for i := range effective.Axes {
		a := &effective.Axes[i]
		if a.FormationFactor = u.result.Phase / a.Value; u.result.Phase == 0 || a.Value == 0 {
			a.FormationFactor = math.NaN()
		}
		a.Tortuosity = u.result.Porosity * a.FormationFactor
	}
	u.result.Schemes = append(u.result.Schemes, effective)
	return nil
}

// experiment returns the conditions and the load that drive flow along an axis.
func (u *upscaler) experiment(axis int) (map[string]Condition, Load) {
	_, size := u.grid.Bounds()
	load := Load{SkipField: u.Field == nil, CellFlux: u.Field != nil, skipFlux: u.Field == nil}
	switch u.Sides {
	case SidesLinear:
		load.Boundary = map[string]Function{Rest: Func(func(p mesh.Point) float64 { return 1 - p[axis]/size[axis] })}
		return map[string]Condition{Rest: Dirichlet}, load
	case SidesPeriodic:
		load.Gradient[axis] = -1 / size[axis]
		return map[string]Condition{Rest: Periodic}, load
	}
	names := u.grid.BoundaryNames()
	load.Boundary = map[string]Function{names[2*axis]: Constant(1)}
	return map[string]Condition{names[2*axis]: Dirichlet, names[2*axis+1]: Dirichlet}, load
}

// upscaleAxes does the axes that have the same kinds of boundary condition.
func (u *upscaler) upscaleAxes(ctx context.Context, effective *Effective, axes []int) error {
	boundary, _ := u.experiment(axes[0])
	problem, err := Problem{Domain: u.grid, Scheme: effective.Scheme, Boundary: boundary}.internal()
	if err != nil {
		return err
	}
	if problem.Coefficient = u.takeCoefficient(); u.run.Group.Err() != nil {
		return u.run.Group.Err()
	}
	if u.last, err = u.run.Discretise(ctx, problem, true); err != nil {
		return err
	}
	topology := u.last.System.Topology()
	passes := func(axis int) bool {
		return u.Sides == SidesLinear && len(topology.Pieces) > 0 || u.last.Grid.Connects(axis)
	}
	first := len(effective.Axes)
	for _, axis := range axes {
		effective.Axes = append(effective.Axes, EffectiveAxis{Axis: axis, Converged: true, Info: Info{IsolatedClusters: topology.Isolated}})
	}
	results, wantTensor := effective.Axes[first:], u.Sides != SidesSealed && len(axes) == u.grid.Dim()
	var energies [3][3]float64
	if slices.ContainsFunc(axes, passes) || u.Field != nil {
		if energies, err = u.solve(ctx, effective.Scheme, results, wantTensor); err != nil {
			return err
		}
	}
	tensor := u.tensor(axes, energies, passes)
	for i := range results {
		results[i].Value = tensor[i][i]
	}
	if wantTensor {
		effective.Tensor = tensor
	}
	return u.run.Group.Err()
}

// takeCoefficient returns the whole of it, for the next discretisation. Between those,
// only the last one holds it, and on ranks only in part.
func (u *upscaler) takeCoefficient() discretise.Coefficient {
	// The collector would let the last solve's vectors stand beside the next one's.
	const large = 1 << 18
	if u.grid.NumCells() > large {
		runtime.GC()
	}
	u.last.GatherCoefficient(u.run.Group, true)
	c := u.last.Coefficient
	u.last.Medium = nil
	return c
}

// solve returns the energies of the experiments on the last discretisation: those of each
// pair, or else only of each by itself.
func (u *upscaler) solve(ctx context.Context, scheme Scheme, results []EffectiveAxis, pairs bool) (energies [3][3]float64, err error) {
	if err := u.run.Build(ctx, u.last); err != nil {
		return energies, err
	}
	defer u.run.Forget()
	s := &Solver{run: u.run}
	var kept []*iterate.Solution
	err = s.SolveEach(ctx, len(results), func(i int) (Load, error) {
		_, load := u.experiment(results[i].Axis)
		load.keep = pairs
		return load, nil
	}, func(i int, solution *Solution) error {
		energies[i][i], kept = solution.EnergyNorm*solution.EnergyNorm, append(kept, solution.kept)
		return u.record(s, scheme, &results[i], solution)
	})
	if errors.Is(err, ErrNotConverged) {
		u.shortfall = err
	} else if err != nil {
		return energies, err
	}
	p := u.run.State.Load()
	if u.result.Setup += p.Times.Total; pairs {
		for i, row := range p.Iteration.Energies(kept) {
			copy(energies[i][:], row)
		}
	}
	return energies, nil
}

func (u *upscaler) record(s *Solver, scheme Scheme, result *EffectiveAxis, solution *Solution) error {
	result.Iterations, result.ErrorEstimate, result.ReferenceError = solution.Iterations, solution.ErrorEstimate, solution.ReferenceError
	result.Converged, result.Info = solution.Converged, s.Info()
	u.result.Solve += solution.Time
	if u.Field == nil || u.run.Group.Rank != 0 {
		return nil
	}
	c := Coefficient{Components: u.last.Coefficient.Components, Values: u.last.Coefficient.Values, Labels: u.last.Coefficient.Labels}
	if !u.labelled {
		c.Values, c.Labels = u.last.Coefficient.Plain(), nil
	}
	return u.Field(UpscaleField{scheme, result.Axis, u.grid, c, solution, s.SubdomainOfCells()})
}

// tensor scales the energies of the experiments to unit gradients and volume. An
// energy is exact to second order in the error, and never below the scheme's own.
func (u *upscaler) tensor(axes []int, energies [3][3]float64, passes func(axis int) bool) [][]float64 {
	_, size := u.grid.Bounds()
	volume := 1.0
	for _, length := range size[:u.grid.Dim()] {
		volume *= length
	}
	tensor := make([][]float64, len(axes))
	for i, a := range axes {
		tensor[i] = make([]float64, len(axes))
		for j, b := range axes {
			if passes(a) && passes(b) {
				tensor[i][j] = energies[i][j] * (size[a] * size[b] / volume)
			}
		}
	}
	return tensor
}

// conclude says what the two schemes prove together.
func (u *upscaler) conclude() {
	if schemes := u.result.Schemes; len(schemes) == 2 {
		u.result.IsBracket = u.shortfall == nil
		for i, elements := range schemes[0].Axes {
			volumes := schemes[1].Axes[i]
			if elements.Info.Method.OnePass || volumes.Info.Method.OnePass {
				u.result.IsBracket = false
			}
			if volumes.Value == 0 && elements.Value > 0 {
				u.run.Warn(fmt.Sprintf("along %c no path runs through the faces of cells, so the true value is 0; fem conducts through edges and corners", "xyz"[volumes.Axis]))
			}
		}
	}
	u.result.Warnings = u.run.Warnings()
}
