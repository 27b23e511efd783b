package direct

import (
	"math"

	"github.com/msgfem/msgfem/cholmod"
	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/native"
	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/discretise/structured"
	"github.com/msgfem/msgfem/solver/internal/fault"
	"github.com/msgfem/msgfem/solver/internal/medium"
	"github.com/msgfem/msgfem/solver/internal/sparse"
)

// System is the whole linear system of a medium. Its unknowns are u at the free
// nodes, less a constant on each connected piece.
type System struct {
	*medium.Medium
	// nodes lists the unknowns, then the fixed nodes; row is its inverse.
	nodes, row []int32
	operator   discretise.Operator
}

// NewSystem numbers the unknowns of a medium.
func NewSystem(m *medium.Medium) (*System, error) {
	if most := math.MaxInt32 / 27; m.Unknowns > most {
		return nil, fault.Inputf("the fine system has %d unknowns, and can be assembled for at most %d", m.Unknowns, most)
	}
	return numbered(m, (&System{Medium: m}).wholePatch().Nodes), nil
}

// numbered returns the system on the nodes of the whole patch.
func numbered(m *medium.Medium, nodes []int32) *System {
	f := &System{Medium: m, nodes: nodes}
	roles := m.System.Topology().Roles
	f.row = sparse.Invert(nil, f.nodes, len(roles))
	for node, role := range roles {
		// A network's patch lacks the nodes that are linked to fixed ones only.
		if role == discretise.Fixed && f.row[node] < 0 {
			f.row[node], f.nodes = int32(len(f.nodes)), append(f.nodes, int32(node))
		}
	}
	f.operator = m.System.Operator(f.nodes, f.row)
	return f
}

func (f *System) wholePatch() *discretise.Patch {
	p := new(discretise.Patch)
	f.System.Locate(p, f.System.Whole())
	return p
}

// Matrix assembles the matrix, which is positive definite.
func (f *System) Matrix() *cholmod.Matrix {
	p := f.wholePatch()
	f.System.Assemble(p)
	order := sparse.Sequence(p.Free)
	var lower sparse.Lower
	lower.SetPattern(&p.Matrix, order, sparse.Invert(nil, order, len(p.Nodes)))
	lower.SetValues(&p.Matrix)
	return new(lower.Matrix)
}

// Ordering returns a fill-reducing order for [cholmod.Options], or nil where METIS
// should find one.
func (f *System) Ordering() (order []int64) {
	for _, row := range f.System.Order(f.wholePatch()) {
		order = append(order, int64(row))
	}
	return order
}

// FromField returns the unknowns that a field for a load stands for.
func (f *System) FromField(a *medium.Assembled, u []float64) ([]float64, error) {
	expected := f.Domain.NumNodes()
	if f.Volumes {
		expected = f.Domain.NumCells()
	}
	if len(u) != expected {
		return nil, fault.Inputf("the solution has %d values; expected %d", len(u), expected)
	}
	t := f.System.Topology()
	if field := u; a.View != nil {
		u = make([]float64, len(t.Roles))
		a.View.FromField(u, field)
	}
	x := make([]float64, f.Unknowns)
	for row, node := range f.nodes[:f.Unknowns] {
		if piece := t.Piece(node); t.Pieces[piece].Floating {
			x[row] = u[node] - u[t.Pieces[piece].Pin]
		} else {
			x[row] = u[node] - a.Levels[piece]
		}
	}
	return x, nil
}

// extended returns the unknowns x, which may be nil for zeros, followed by a load's
// fixed values, and the product of the whole matrix with that.
func (f *System) extended(a *medium.Assembled, x []float64) (u, product []float64) {
	in, out := kernel.NewBlock(len(f.nodes), 1), kernel.NewBlock(len(f.nodes), 1)
	copy(in.Data, x)
	for i, node := range a.Fixed.Nodes {
		in.Data[f.row[node]] = a.Fixed.Values[i]
	}
	f.operator.Apply(out, in, 0, len(f.nodes))
	return in.Data, out.Data
}

// Residual returns that of the unknowns x, which may be nil for zeros.
func (f *System) Residual(a *medium.Assembled, x []float64) []float64 {
	u, r := f.extended(a, x)
	if a.Jumps != nil {
		forces, _ := a.Jumps.SeamForces(func(int32) bool { return true }, func(node int32) float64 { return u[f.row[node]] })
		for i, node := range forces.Nodes {
			r[f.row[node]] = forces.Values[i]
		}
	}
	for row, node := range f.nodes {
		if r[row] = -r[row]; a.Dense != nil {
			r[row] += a.Dense[node]
		}
	}
	for i, node := range a.Forces.Nodes {
		r[f.row[node]] += a.Forces.Values[i]
	}
	return r[:f.Unknowns]
}

// EnergyNorm returns that of the solution whose unknowns are x.
func (f *System) EnergyNorm(a *medium.Assembled, x []float64) float64 {
	u, product := f.extended(a, x)
	energy := 0.0
	if a.Jumps != nil {
		energy = structured.Energies([]*structured.System{a.View}, [][]float64{f.onNodes(u)}, native.Cores())[0][0]
	} else {
		for row, v := range u {
			energy += v * product[row]
		}
	}
	return math.Sqrt(max(energy, 0))
}

func (f *System) onNodes(extended []float64) []float64 {
	u := make([]float64, len(f.row))
	for row, node := range f.nodes {
		u[node] = extended[row]
	}
	return u
}
