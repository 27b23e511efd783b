package solver

import (
	"math"
	"slices"

	"github.com/msgfem/msgfem/cholmod"
	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/native"
	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/discretise/structured"
	"github.com/msgfem/msgfem/solver/internal/sparse"
)

// FineSystem is the linear system of a discretised problem, for other solvers to
// work on. Its unknowns are u at the nodes without Dirichlet data, less a constant
// on each connected piece. It is safe for concurrent use.
type FineSystem struct {
	*medium
	// nodes lists the unknowns, then the fixed nodes; row is its inverse.
	nodes, row []int32
	operator   discretise.Operator
}

// NewFineSystem discretises a problem.
func NewFineSystem(problem Problem) (*FineSystem, error) {
	problem.Coefficient.Values = slices.Clone(problem.Coefficient.Values)
	m, err := newMedium(problem, native.Cores())
	if err != nil {
		return nil, err
	}
	return newFineSystem(m)
}

func newFineSystem(m *medium) (*FineSystem, error) {
	if most := math.MaxInt32 / 27; m.unknowns > most {
		return nil, badInputf("the fine system has %d unknowns, and can be assembled for at most %d", m.unknowns, most)
	}
	f := &FineSystem{medium: m, nodes: m.wholePatch().Nodes}
	f.row = sparse.Invert(nil, f.nodes, len(m.system.Topology().Roles))
	f.operator = m.system.Operator(f.nodes, f.row)
	return f, nil
}

func (m *medium) wholePatch() *discretise.Patch {
	p := new(discretise.Patch)
	m.system.Locate(p, m.system.Whole())
	return p
}

// Matrix assembles the matrix, which is positive definite.
func (f *FineSystem) Matrix() *cholmod.Matrix {
	p := f.wholePatch()
	f.system.Assemble(p)
	order := make([]int32, p.Free)
	for i := range order {
		order[i] = int32(i)
	}
	var lower sparse.Lower
	lower.SetPattern(&p.Matrix, order, sparse.Invert(nil, order, len(p.Nodes)))
	lower.SetValues(&p.Matrix)
	return new(lower.Matrix)
}

// Ordering returns a fill-reducing order for [cholmod.Options], or nil where METIS
// should find one.
func (f *FineSystem) Ordering() (order []int64) {
	for _, row := range f.system.Order(f.wholePatch()) {
		order = append(order, int64(row))
	}
	return order
}

func (f *FineSystem) assembleQuietly(load Load) (*assembled, error) {
	return f.assemble(load, native.Cores(), func(string) {})
}

// RightHandSide assembles a load.
func (f *FineSystem) RightHandSide(load Load) ([]float64, error) {
	a, err := f.assembleQuietly(load)
	if err != nil {
		return nil, err
	}
	return f.residual(a, nil), nil
}

// Unknowns returns the unknowns that a [Solution.U] for a load stands for.
func (f *FineSystem) Unknowns(load Load, u []float64) ([]float64, error) {
	a, err := f.assembleQuietly(load)
	if err != nil {
		return nil, err
	}
	expected := f.problem.Domain.NumNodes()
	if f.problem.Scheme == FiniteVolumes {
		expected = f.problem.Domain.NumCells()
	}
	if len(u) != expected {
		return nil, badInputf("the solution has %d values; expected %d", len(u), expected)
	}
	t := f.system.Topology()
	if field := u; a.view != nil {
		u = make([]float64, len(t.Roles))
		a.view.FromField(u, field)
	}
	x := make([]float64, f.unknowns)
	for row, node := range f.nodes[:f.unknowns] {
		if piece := t.Piece(node); t.Pieces[piece].Floating {
			x[row] = u[node] - u[t.Pieces[piece].Pin]
		} else {
			x[row] = u[node] - a.levels[piece]
		}
	}
	return x, nil
}

// EnergyNorm returns that of the solution to a load whose unknowns are x. With the
// zero Load it is √(xᵀAx).
func (f *FineSystem) EnergyNorm(load Load, x []float64) (float64, error) {
	a, err := f.assembleQuietly(load)
	if err != nil {
		return 0, err
	}
	if len(x) != f.unknowns {
		return 0, badInputf("there are %d values for %d unknowns", len(x), f.unknowns)
	}
	return f.energyNorm(a, x), nil
}

// extended returns the unknowns x, which may be nil for zeros, followed by a load's
// fixed values, and the product of the whole matrix with that.
func (f *FineSystem) extended(a *assembled, x []float64) (u, product []float64) {
	in, out := kernel.NewBlock(len(f.nodes), 1), kernel.NewBlock(len(f.nodes), 1)
	copy(in.Data, x)
	for i, node := range a.Fixed.Nodes {
		in.Data[f.row[node]] = a.Fixed.Values[i]
	}
	f.operator.Apply(out, in, 0, len(f.nodes))
	return in.Data, out.Data
}

func (f *FineSystem) residual(a *assembled, x []float64) []float64 {
	_, r := f.extended(a, x)
	for row, node := range f.nodes {
		if r[row] = -r[row]; a.Dense != nil {
			r[row] += a.Dense[node]
		}
	}
	var jumps discretise.Vector
	if a.Jumps != nil {
		jumps, _ = a.Jumps(f.system.Whole())
	}
	for _, forces := range [...]discretise.Vector{a.Forces, jumps} {
		for i, node := range forces.Nodes {
			r[f.row[node]] += forces.Values[i]
		}
	}
	return r[:f.unknowns]
}

func (f *FineSystem) energyNorm(a *assembled, x []float64) float64 {
	u, product := f.extended(a, x)
	energy := 0.0
	if a.Jumps != nil {
		energy = structured.Energies([]*structured.System{a.view}, [][]float64{f.onNodes(u)}, native.Cores())[0][0]
	} else {
		for row, v := range u {
			energy += v * product[row]
		}
	}
	return math.Sqrt(max(energy, 0))
}

func (f *FineSystem) onNodes(extended []float64) []float64 {
	u := make([]float64, len(f.row))
	for row, node := range f.nodes {
		u[node] = extended[row]
	}
	return u
}
