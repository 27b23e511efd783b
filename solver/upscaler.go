package solver

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"

	"github.com/msgfem/msgfem/solver/internal/direct"
	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/iterate"
	"github.com/msgfem/msgfem/solver/internal/medium"
	"github.com/msgfem/msgfem/solver/internal/sample"
	"github.com/msgfem/msgfem/solver/internal/setup"
	"github.com/msgfem/msgfem/solver/mesh"
)

// upscaler runs the experiments on one sample.
type upscaler struct {
	UpscaleOptions
	run *setup.Run
	// small, if not nil, is tried before the method.
	small *direct.Small

	// domain is that of the sample, refined.
	domain mesh.Domain
	shape  sample.Shape
	// last is the latest discretisation, or at first only the coefficient.
	last setup.Discretised
	// labelled says that the caller gave labels, and so expects them in fields.
	labelled  bool
	result    Upscaled
	shortfall error
}

// begin checks, measures and refines a sample. It returns the sample as checked.
func (u *upscaler) begin(s sample.Sample) (_ sample.Sample, err error) {
	checked, _, err := medium.Problem{Domain: s.Domain, Coefficient: s.Coefficient}.Check(true)
	if err != nil {
		return s, err
	}
	s.Coefficient = checked.Coefficient
	u.shape = s.Shape(u.run.Workers)
	u.result.Domain, u.result.Porosity, u.result.Phase = s.Domain, u.shape.Porosity, s.Coefficient.OnlyValue()
	u.domain, u.last.Medium = s.Domain, new(medium.Medium)
	u.last.Coefficient = s.Coefficient
	if grid, ok := s.Domain.(*mesh.Grid); ok {
		u.domain, u.last.Coefficient, err = medium.Refine(grid, s.Coefficient, cmp.Or(u.Refine, 1), u.run.Budget)
	}
	return s, err
}

func (u *upscaler) upscale(ctx context.Context) error {
	for _, scheme := range u.Schemes {
		if err := u.upscaleBy(ctx, scheme); err != nil {
			return err
		}
	}
	return nil
}

func (u *upscaler) upscaleBy(ctx context.Context, scheme Scheme) (err error) {
	defer func() { err = errors.Join(err, u.run.Store.Close()) }()
	effective := Effective{Scheme: scheme}
	if err := u.upscaleGroups(ctx, &effective); err != nil {
		return err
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

// upscaleGroups does together the axes that can share a set-up.
func (u *upscaler) upscaleGroups(ctx context.Context, effective *Effective) error {
	if u.Sides != SidesSealed {
		return u.upscaleAxes(ctx, effective, u.Axes)
	}
	if u.small != nil && effective.Scheme == FiniteVolumes && u.domain.NumCells() <= direct.MostCells {
		if err := u.discretise(ctx, FiniteVolumes, map[string]Condition{Rest: Dirichlet}); err != nil {
			return err
		}
		if conductances, ok := u.small.Conductances(u.last.Medium, u.Axes); ok {
			for _, axis := range u.Axes {
				effective.Axes = append(effective.Axes, EffectiveAxis{Axis: axis, Value: conductances[axis] * (u.shape.Root[axis] * u.shape.Root[axis]), Converged: true})
			}
			return nil
		}
	}
	for axis := range slices.Chunk(u.Axes, 1) {
		if err := u.upscaleAxes(ctx, effective, axis); err != nil {
			return err
		}
	}
	return nil
}

// experiment returns the conditions and the load that drive flow along an axis.
func (u *upscaler) experiment(axis int) (map[string]Condition, Load) {
	load := Load{SkipField: u.Field == nil, CellFlux: u.Field != nil, skipFlux: u.Field == nil}
	switch u.Sides {
	case SidesLinear:
		load.Boundary = map[string]Function{Rest: Func(func(p mesh.Point) float64 { return 1 - u.shape.Along(axis, p) })}
		return map[string]Condition{Rest: Dirichlet}, load
	case SidesPeriodic:
		_, size := u.domain.Bounds()
		load.Gradient[axis] = -1 / size[axis]
		return map[string]Condition{Rest: Periodic}, load
	}
	names := u.domain.BoundaryNames()
	load.Boundary = map[string]Function{names[2*axis]: Constant(1)}
	return map[string]Condition{names[2*axis]: Dirichlet, names[2*axis+1]: Dirichlet}, load
}

// upscaleAxes does the axes that have the same kinds of boundary condition.
func (u *upscaler) upscaleAxes(ctx context.Context, effective *Effective, axes []int) error {
	boundary, _ := u.experiment(axes[0])
	err := u.discretise(ctx, effective.Scheme, boundary)
	if err != nil {
		return err
	}
	first := len(effective.Axes)
	for _, axis := range axes {
		effective.Axes = append(effective.Axes, EffectiveAxis{Axis: axis, Converged: true, Info: Info{IsolatedClusters: u.last.System.Topology().Isolated}})
	}
	results, wantTensor := effective.Axes[first:], u.Sides != SidesSealed && len(axes) == u.domain.Dim()
	var passes [3]bool
	var solved []*EffectiveAxis
	for i, axis := range axes {
		if passes[axis] = u.passes(axis); passes[axis] || u.Field != nil {
			solved = append(solved, &results[i])
		}
	}
	energies, done := u.solveSmall(solved)
	if !done {
		if energies, err = u.solve(ctx, effective.Scheme, solved, wantTensor); err != nil {
			return err
		}
	}
	// Energies are scaled to unit gradients and volume. One is exact to second order in the
	// error, and never below the scheme's own.
	var tensor [3][3]float64
	for i, a := range solved {
		for j, b := range solved {
			if passes[a.Axis] && passes[b.Axis] {
				tensor[a.Axis][b.Axis] = energies[i][j] * (u.shape.Root[a.Axis] * u.shape.Root[b.Axis])
			}
		}
		a.Value = tensor[a.Axis][a.Axis]
	}
	for axis := 0; wantTensor && axis < len(axes); axis++ {
		effective.Tensor = append(effective.Tensor, slices.Clone(tensor[axis][:len(axes)]))
	}
	return u.run.Group.Err()
}

// discretise replaces the last discretisation.
func (u *upscaler) discretise(ctx context.Context, scheme Scheme, boundary map[string]Condition) error {
	p, err := Problem{Domain: u.domain, Scheme: scheme, Boundary: boundary, Contacts: u.Contacts}.internal()
	if err != nil {
		return err
	}
	if u.last.CornerPoint != nil {
		p.Links = u.last.CornerPoint.Links()
	}
	if p.Coefficient = u.takeCoefficient(); u.run.Group.Err() != nil {
		return u.run.Group.Err()
	}
	// Asking the system how much memory is free takes longer than solving a tiny block.
	const tiny = 1 << 12
	if u.small != nil && u.domain.NumCells() <= tiny {
		u.last.Medium, err = medium.New(p, true, 1)
	} else {
		u.last, err = u.run.Discretise(ctx, p, true)
	}
	return err
}

// passes reports whether anything can flow in the experiment along an axis, on the last
// discretisation.
func (u *upscaler) passes(axis int) bool {
	t, c := u.last.System.Topology(), &u.last.Coefficient
	switch {
	case len(t.Pieces) == 0 || u.shape.Root[axis] == 0:
		return false
	case u.Sides == SidesLinear:
		for cell := range u.domain.NumCells() {
			if c.Along(cell, axis) > 0 {
				return true
			}
		}
		return false
	case u.last.Grid != nil:
		return u.last.Grid.Connects(axis)
	}
	var sides [2][]int32
	for end, name := range u.domain.BoundaryNames()[2*axis:][:2] {
		if i := slices.IndexFunc(t.Parts, func(p discretise.Part) bool { return p.Name == name }); i >= 0 {
			sides[end] = t.Parts[i].Shares.Nodes
		}
	}
	reached := make([]bool, len(t.Pieces))
	for _, node := range sides[0] {
		reached[t.Piece(node)] = true
	}
	return slices.ContainsFunc(sides[1], func(node int32) bool { return reached[t.Piece(node)] })
}

// solveSmall returns the energies of the experiments, if they can be had without the method.
func (u *upscaler) solveSmall(results []*EffectiveAxis) (energies [3][3]float64, done bool) {
	if u.small == nil || len(results) == 0 {
		return energies, len(results) == 0
	}
	loads := make([]*medium.Assembled, len(results))
	for i, result := range results {
		_, load := u.experiment(result.Axis)
		var err error
		if loads[i], err = u.last.Assemble(load.internal().Load, 1, u.run.Warn); err != nil {
			return energies, false // the method will report it
		}
	}
	return u.small.Energies(u.last.Medium, loads, cmp.Or(u.Method.Tolerance, 1e-6))
}

// takeCoefficient returns the whole of it, for the next discretisation. Between those,
// only the last one holds it, and on ranks only in part.
func (u *upscaler) takeCoefficient() discretise.Coefficient {
	// The collector would let the last solve's vectors stand beside the next one's.
	const large = 1 << 18
	if u.domain.NumCells() > large {
		runtime.GC()
	}
	u.last.GatherCoefficient(u.run.Group, true)
	c := u.last.Coefficient
	u.last.Medium = nil
	return c
}

// solve returns the energies of the experiments on the last discretisation: those of each
// pair, or else only of each by itself.
func (u *upscaler) solve(ctx context.Context, scheme Scheme, results []*EffectiveAxis, pairs bool) (energies [3][3]float64, err error) {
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
		return u.record(s, scheme, results[i], solution)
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
	grid, _ := u.domain.(*mesh.Grid)
	return u.Field(UpscaleField{scheme, result.Axis, u.domain, grid, c, solution, s.SubdomainOfCells()})
}

// conclude says what the two schemes prove together.
func (u *upscaler) conclude() {
	if schemes := u.result.Schemes; len(schemes) == 2 {
		u.result.IsBracket = u.shortfall == nil
		for i, elements := range schemes[0].Axes {
			volumes := schemes[1].Axes[i]
			if elements.Info.Method.OnePass || volumes.Info.Method.OnePass || u.shape.Straight[volumes.Axis] < 1 {
				u.result.IsBracket = false
			}
			if volumes.Value == 0 && elements.Value > 0 {
				u.run.Warn(fmt.Sprintf("along %c no path runs through the faces of cells, so the true value is 0; fem conducts through edges and corners", "xyz"[volumes.Axis]))
			}
		}
	}
}
