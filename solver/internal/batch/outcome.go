package batch

import (
	"context"
	"math"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/msgfem/msgfem/native"
	"github.com/msgfem/msgfem/solver/internal/direct"
	"github.com/msgfem/msgfem/solver/internal/iterate"
	"github.com/msgfem/msgfem/solver/internal/progress"
)

// Outcome is a solver.Solution.
type Outcome struct {
	iterate.Result
	EnergyNorm float64
	Flux       map[string]float64
	Probes     []float64

	// The fields are given on the first rank only.
	Field, CellFlux []float64
	Kept            *iterate.Solution

	ReferenceError float64
	Reference      []float64
	Time           time.Duration
	// Warnings are those of this load.
	Warnings []string
}

// newOutcome returns what needs no field.
func (b *batch) newOutcome(a *assembled, r iterate.Result) *Outcome {
	return &Outcome{Result: r, EnergyNorm: math.Sqrt(r.Energy), Flux: b.Fluxes(a.Assembled, r.Reactions), Warnings: a.warnings}
}

// complete adds what the probes' sums lack, and undoes the scaling of the load.
func (o *Outcome) complete(a *assembled) {
	for i, probe := range a.Probes {
		if o.Probes[i] += a.ProbeOffsets[i]; len(probe.Nodes) == 0 {
			o.Probes[i] = math.NaN()
		}
	}
	if a.Unit == 1 {
		return
	}
	o.EnergyNorm *= a.Unit
	for name := range o.Flux {
		o.Flux[name] *= a.Unit
	}
	for _, values := range [][]float64{o.Probes, o.Field, o.CellFlux, o.Reference} {
		floats.Scale(a.Unit, values)
	}
}

// addFields completes a solution from column c of the iterator's block. It is
// collective: the first rank gathers the field, and shares the numbers from it.
func (b *batch) addFields(ctx context.Context, solution *Outcome, a *assembled, c int) (err error) {
	if a.keep {
		solution.Kept, b.hasKept = b.Iteration.Keep(c), true
	}
	// The mean of a floating piece takes the whole field.
	if !a.field && !a.cellFlux && !b.Reference && (!b.Floating || len(a.Probes) == 0) {
		solution.Probes = a.ProbeSums(func(node int32) float64 {
			row, level := int(b.Layout.Row(node)), a.Levels[b.System.Topology().Piece(node)]
			if row < 0 || row >= b.Layout.Owned {
				return 0
			}
			return b.Iteration.U.Row(row)[c] + level
		})
		b.Group.Sum(solution.Probes)
		return nil
	}
	if a.cellFlux {
		if b.GatherCoefficient(b.Group, false); b.Group.Err() != nil {
			return b.Group.Err()
		}
	}
	numbers := make([]float64, 1+len(a.Probes))
	if u := b.Layout.Gather(b.Iteration.U, c); u != nil {
		err = b.describeField(ctx, solution, a, u)
		numbers[0] = solution.ReferenceError
		copy(numbers[1:], solution.Probes)
	}
	b.Group.Sum(numbers)
	solution.ReferenceError, solution.Probes = numbers[0], numbers[1:]
	return err
}

// describeField takes the values of a solve at all nodes, which it overwrites.
func (b *batch) describeField(ctx context.Context, solution *Outcome, a *assembled, u []float64) error {
	system := b.SystemFor(a.Assembled)
	if b.Reference {
		start := time.Now()
		reference, err := b.compareWithReference(ctx, solution, a, u)
		if err != nil {
			return err
		}
		if b.Raise(a.Assembled, reference); a.field {
			solution.Reference = system.Field(reference)
		}
		solution.Time -= time.Since(start)
	}
	if a.cellFlux {
		solution.CellFlux = b.CellFlux(a.Assembled, u)
	}
	b.Raise(a.Assembled, u)
	solution.Probes = a.ProbeSums(func(node int32) float64 { return u[node] })
	if a.field {
		solution.Field = system.Field(u)
	}
	return nil
}

// compareWithReference sets the solution's ReferenceError from its values u at all
// nodes, and returns the reference's.
func (b *batch) compareWithReference(ctx context.Context, solution *Outcome, a *assembled, u []float64) (reference []float64, err error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	b.Report(progress.Event{Phase: progress.Reference, Total: 1})
	defer native.UseThreads(b.Workers)()
	if b.Direct == nil {
		if b.Direct, err = direct.New(b.Medium, b.Budget); err != nil {
			return nil, err
		}
	}
	if reference, solution.ReferenceError, err = b.Direct.Compare(a.Assembled, u); err == nil {
		b.Report(progress.Event{Phase: progress.Reference, Done: 1, Total: 1})
	}
	return reference, err
}
