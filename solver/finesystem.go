package solver

import (
	"github.com/msgfem/msgfem/cholmod"
	"github.com/msgfem/msgfem/native"
	"github.com/msgfem/msgfem/solver/internal/direct"
	"github.com/msgfem/msgfem/solver/internal/fault"
	"github.com/msgfem/msgfem/solver/internal/medium"
)

// FineSystem is the linear system of a discretised problem, for other solvers to
// work on. Its unknowns are u at the nodes without Dirichlet data, less a constant
// on each connected piece. It is safe for concurrent use.
type FineSystem struct{ system *direct.System }

// NewFineSystem discretises a problem.
func NewFineSystem(problem Problem) (*FineSystem, error) {
	p, err := problem.internal()
	if err != nil {
		return nil, err
	}
	m, err := medium.New(p, false, native.Cores())
	if err != nil {
		return nil, err
	}
	system, err := direct.NewSystem(m)
	if err != nil {
		return nil, err
	}
	return &FineSystem{system}, nil
}

// Matrix assembles the matrix, which is positive definite.
func (f *FineSystem) Matrix() *cholmod.Matrix { return f.system.Matrix() }

// Ordering returns a fill-reducing order for [cholmod.Options], or nil where METIS
// should find one.
func (f *FineSystem) Ordering() []int64 { return f.system.Ordering() }

func (f *FineSystem) assemble(load Load) (*medium.Assembled, error) {
	return f.system.Assemble(load.internal().Load, native.Cores(), func(string) {})
}

// RightHandSide assembles a load.
func (f *FineSystem) RightHandSide(load Load) ([]float64, error) {
	a, err := f.assemble(load)
	if err != nil {
		return nil, err
	}
	return f.system.Residual(a, nil), nil
}

// Unknowns returns the unknowns that a [Solution.U] for a load stands for.
func (f *FineSystem) Unknowns(load Load, u []float64) ([]float64, error) {
	a, err := f.assemble(load)
	if err != nil {
		return nil, err
	}
	return f.system.FromField(a, u)
}

// EnergyNorm returns that of the solution to a load whose unknowns are x. With the
// zero Load it is √(xᵀAx).
func (f *FineSystem) EnergyNorm(load Load, x []float64) (float64, error) {
	a, err := f.assemble(load)
	if err != nil {
		return 0, err
	}
	if len(x) != f.system.Unknowns {
		return 0, fault.Inputf("there are %d values for %d unknowns", len(x), f.system.Unknowns)
	}
	return f.system.EnergyNorm(a, x), nil
}
