package solver

import (
	"context"
	"fmt"
	"math"

	"github.com/msgfem/msgfem/cholmod"
	"github.com/msgfem/msgfem/native"
	"github.com/msgfem/msgfem/solver/internal/sparse"
)

// directSolver is the whole fine system, factorized by CHOLMOD.
type directSolver struct {
	*FineSystem
	factor *cholmod.Factor
}

func newDirectSolver(m *medium, b budget) (*directSolver, error) {
	const what, matrixBytesPerRow, bytesPerFill = "for the reference solution", 27 * 32, 10
	if err := b.makeRoom(matrixBytesPerRow*int64(m.unknowns), what); err != nil {
		return nil, err
	}
	fine, err := newFineSystem(m)
	if err != nil {
		return nil, err
	}
	matrix := fine.Matrix()
	d := &directSolver{FineSystem: fine}
	if d.factor, err = cholmod.Analyze(matrix, cholmod.Options{Ordering: cholmod.METIS, Permutation: fine.Ordering()}); err != nil {
		return nil, err
	}
	if err = b.makeRoom(bytesPerFill*d.factor.Stats().StoredValues+32*int64(len(matrix.Values)), what); err == nil {
		err = sparse.Factorize(d.factor, matrix, 0)
	}
	if err != nil {
		d.close()
		return nil, err
	}
	return d, nil
}

func (d *directSolver) close() {
	if d != nil {
		d.factor.Close()
	}
}

// solve refines its answer: at high contrast the factor loses digits that the
// residual, taken by differences, still has.
func (d *directSolver) solve(a *assembled) ([]float64, error) {
	const mostSteps = 8
	x := make([]float64, d.unknowns)
	var first, last float64
	for step := range mostSteps {
		r := d.residual(a, x)
		correction := make([]float64, len(r))
		if err := d.factor.SolveTo(correction, r, 1); err != nil {
			return nil, err
		}
		energy := 0.0
		for i, v := range correction {
			x[i] += v
			energy += v * r[i]
		}
		if step == 0 {
			first = energy
		} else if energy <= 1e-26*first || energy > last/4 {
			break
		}
		last = energy
	}
	return x, nil
}

// compareWithReference sets the solution's ReferenceError from its values u at all
// nodes, and returns the reference's.
func (b *batch) compareWithReference(ctx context.Context, solution *Solution, a *assembled, u []float64) (_ []float64, err error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	b.progress(Progress{Phase: PhaseReference, Total: 1})
	defer native.UseThreads(b.method.Workers)()
	if b.reference == nil {
		if b.reference, err = newDirectSolver(b.medium, b.budget); err != nil {
			return nil, err
		}
	}
	d := b.reference
	x, err := d.solve(a)
	if err != nil {
		return nil, fmt.Errorf("reference solution: %w", err)
	}
	difference := make([]float64, len(x))
	for row, v := range x {
		difference[row] = u[d.nodes[row]] - v
	}
	if distance := d.energyNorm(&assembled{}, difference); distance > 0 {
		least := 0.0 // the round-off of a solution that has no energy
		if a.Jumps != nil {
			_, energy := a.Jumps(b.system.Whole())
			least = 1e-7 * math.Sqrt(energy)
		}
		solution.ReferenceError = distance / max(d.energyNorm(a, x), least)
	}
	b.progress(Progress{Phase: PhaseReference, Done: 1, Total: 1})
	extended, _ := d.extended(a, x)
	return d.onNodes(extended), nil
}
