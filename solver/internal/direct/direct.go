// Package direct assembles the whole fine system, and solves it with CHOLMOD.
package direct

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/msgfem/msgfem/cholmod"
	"github.com/msgfem/msgfem/solver/internal/medium"
	"github.com/msgfem/msgfem/solver/internal/memory"
	"github.com/msgfem/msgfem/solver/internal/sparse"
)

// Solver is the whole fine system, factorized by CHOLMOD.
type Solver struct {
	*System
	factor *cholmod.Factor
}

// New factorizes the system of a medium.
func New(m *medium.Medium, b memory.Budget) (*Solver, error) {
	const what, matrixBytesPerRow, bytesPerFill = "for the reference solution", 27 * 32, 10
	if err := b.MakeRoom(matrixBytesPerRow*int64(m.Unknowns), what); err != nil {
		return nil, err
	}
	fine, err := NewSystem(m)
	if err != nil {
		return nil, err
	}
	matrix := fine.Matrix()
	d := &Solver{System: fine}
	if d.factor, err = cholmod.Analyze(matrix, cholmod.Options{Ordering: cholmod.METIS, Permutation: fine.Ordering()}); err != nil {
		return nil, err
	}
	if err = b.MakeRoom(bytesPerFill*d.factor.Stats().StoredValues+32*int64(len(matrix.Values)), what); err == nil {
		err = sparse.Factorize(d.factor, matrix, 0)
	}
	if err != nil {
		d.Close()
		return nil, err
	}
	return d, nil
}

// Close frees the factor. The solver may be nil.
func (d *Solver) Close() {
	if d != nil {
		d.factor.Close()
	}
}

// solve refines its answer by conjugate gradients: at high contrast the factor loses
// digits that the residual, taken by differences, still has.
func (d *Solver) solve(a *medium.Assembled) ([]float64, error) {
	const mostSteps, patience = 100, 3
	x, z := make([]float64, d.Unknowns), make([]float64, d.Unknowns)
	var p, q []float64
	least, idle := math.Inf(1), 0
	for range mostSteps {
		r := d.Residual(a, x)
		if err := d.factor.SolveTo(z, r, 1); err != nil {
			return nil, err
		}
		if p != nil {
			floats.AddScaled(z, floats.Dot(z, q)/-floats.Dot(p, q), p)
		}
		p = append(p[:0], z...)
		_, q = d.extended(&medium.Assembled{}, p)
		q = q[:d.Unknowns]
		energy, work := floats.Dot(p, q), floats.Dot(p, r)
		if !(energy > 0) {
			break
		}
		floats.AddScaled(x, work/energy, p)
		// Gains stop falling at the round-off of x itself.
		gain := math.Abs(work) / math.Sqrt(energy)
		if idle++; gain < least/2 {
			least, idle = gain, 0
		}
		if relative := gain / d.EnergyNorm(a, x); relative <= 1e-12 || idle >= patience && relative <= 1e-8 {
			break
		}
	}
	return x, nil
}

// Compare returns the solution for a load at all nodes, and the relative energy
// error of u against it.
func (d *Solver) Compare(a *medium.Assembled, u []float64) (reference []float64, relative float64, err error) {
	x, err := d.solve(a)
	if err != nil {
		return nil, 0, fmt.Errorf("reference solution: %w", err)
	}
	difference := make([]float64, len(x))
	for row, v := range x {
		difference[row] = u[d.nodes[row]] - v
	}
	if distance := d.EnergyNorm(&medium.Assembled{}, difference); distance > 0 {
		least := 0.0 // the round-off of a solution that has no energy
		if a.Jumps != nil && !a.Jumps.Drives() {
			least = 1e-7 * d.EnergyNorm(a, nil)
		}
		relative = distance / max(d.EnergyNorm(a, x), least)
	}
	extended, _ := d.extended(a, x)
	return d.onNodes(extended), relative, nil
}
