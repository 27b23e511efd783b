package solver

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/msgfem/msgfem/solver/internal/discretise/structured"
	"github.com/msgfem/msgfem/solver/internal/iterate"
)

// newSolution returns what needs no field.
func (m *medium) newSolution(a *assembled, r iterate.Result) *Solution {
	solution := &Solution{
		Flux: map[string]float64{}, EnergyNorm: math.Sqrt(r.Energy),
		Iterations: r.Iterations, Converged: r.Converged, ErrorEstimate: r.Estimate,
	}
	for p, part := range m.system.Topology().Parts {
		flux := 0.0 // and not minus zero
		flux += r.Reactions[p]
		for _, force := range a.neumann[p].Values {
			flux += force
		}
		solution.Flux[part.Name] = flux
	}
	return solution
}

// addFields completes a solution from column c of the iterator's block. It is
// collective: the first rank gathers the field, and shares the numbers from it.
func (b *batch) addFields(ctx context.Context, solution *Solution, a *assembled, c int) (err error) {
	want := a.request
	if want.SkipField && !want.CellFlux && !want.nodal && !b.options.Reference && !b.floating && a.Jumps == nil {
		solution.Probes = b.probe(a, func(node int32) float64 {
			row, level := int(b.layout.Row[node]), a.levels[b.system.Topology().Piece(node)]
			if row < 0 || row >= b.layout.Owned {
				return 0
			}
			return b.iterator.U.Row(row)[c] + level
		})
		b.group.Sum(solution.Probes)
		return nil
	}
	numbers := make([]float64, 2+len(a.probes))
	if u := b.layout.Gather(b.iterator.U, c); u != nil {
		err = b.describeField(ctx, solution, a, u)
		numbers[0], numbers[1] = solution.EnergyNorm, solution.ReferenceError
		copy(numbers[2:], solution.Probes)
	}
	b.group.Sum(numbers)
	solution.EnergyNorm, solution.ReferenceError, solution.Probes = numbers[0], numbers[1], numbers[2:]
	return err
}

func (m *medium) probe(a *assembled, u func(node int32) float64) []float64 {
	values := make([]float64, len(a.probes))
	for i, probe := range a.probes {
		if len(probe.Nodes) == 0 {
			values[i] = math.NaN()
		} else if a.Jumps != nil {
			values[i] = a.view.JumpAt(a.request.Probes[i])
		}
		for k, node := range probe.Nodes {
			values[i] += probe.Values[k] * u(node)
		}
	}
	return values
}

// describeField takes the values of a solve at all nodes, which it overwrites.
func (b *batch) describeField(ctx context.Context, solution *Solution, a *assembled, u []float64) error {
	system := b.systemFor(a)
	if a.Jumps != nil {
		// The iteration's own figure is a difference of far larger ones.
		solution.EnergyNorm = math.Sqrt(max(structured.Energies([]*structured.System{a.view}, [][]float64{u}, b.method.Workers)[0][0], 0))
	}
	if b.options.Reference {
		start := time.Now()
		reference, err := b.compareWithReference(ctx, solution, a, u)
		if err != nil {
			return err
		}
		if b.raise(a, reference); !a.request.SkipField {
			solution.Reference = system.Field(reference)
		}
		solution.Time -= time.Since(start)
	}
	if a.request.nodal {
		solution.nodal = slices.Clone(u)
	}
	if a.request.CellFlux {
		solution.CellFlux = system.CellFlux(u)
		for p := 0; p < len(a.neumann) && a.view != nil; p++ {
			a.view.AddPrescribedFlux(solution.CellFlux, p, a.neumann[p])
		}
	}
	b.raise(a, u)
	solution.Probes = b.probe(a, func(node int32) float64 { return u[node] })
	if !a.request.SkipField {
		solution.U = system.Field(u)
	}
	return nil
}
