package direct

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/msgfem/msgfem/solver/internal/band"
	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/discretise/structured"
	"github.com/msgfem/msgfem/solver/internal/medium"
)

// Small solves one small medium after another, where the set-up of the method would cost
// more than the solves. The zero value is ready.
type Small struct {
	patch  discretise.Patch
	factor band.Factor
	sideOf []int
	faces  []face
}

// face is the link from a volume to a side, and its entry in the matrix.
type face struct {
	row, side   int
	entry       *float64
	conductance float64
}

// MostCells is the size beyond which a medium is not worth trying.
const MostCells = 1 << 14

// order assembles and orders a medium, and reports whether eliminating it is quicker
// than iterating.
func (s *Small) order(m *medium.Medium) bool {
	// The method's cost, in multiplications of the band's.
	const fixedWork, workOfUnknown = 3.5e7, 1e3
	if m.Domain.NumCells() > MostCells {
		return false
	}
	m.System.Locate(&s.patch, m.System.Whole())
	m.System.Assemble(&s.patch)
	return s.factor.Order(&s.patch.Matrix) <= fixedWork+workOfUnknown*float64(m.Unknowns)
}

// Conductances takes volumes whose sides are all Dirichlet. For each axis it returns the flux
// between its two sides at a difference of 1, were the others sealed. Nothing is subtracted,
// so each is exact to rounding. It gives up if iterating would be quicker.
func (s *Small) Conductances(m *medium.Medium, axes []int) (conductances [3]float64, ok bool) {
	if !s.order(m) {
		return conductances, false
	}
	a, t, names := &s.patch.Matrix, m.System.Topology(), m.Domain.BoundaryNames()
	s.sideOf = discretise.Resized(s.sideOf, len(t.Roles))
	for _, part := range t.Parts {
		side := slices.Index(names, part.Name)
		for _, node := range part.Shares.Nodes {
			s.sideOf[node] = side
		}
	}
	s.faces = s.faces[:0]
	for row := range a.Rows() {
		for e := a.RowPtr[row]; e < a.RowPtr[row+1]; e++ {
			if column := a.Columns[e]; int(column) >= a.Rows() {
				s.faces = append(s.faces, face{row, s.sideOf[s.patch.Nodes[column]], &a.Values[e], -a.Values[e]})
			}
		}
	}
	for _, axis := range axes {
		links := [2][]float64{make([]float64, a.Rows()), make([]float64, a.Rows())}
		for _, f := range s.faces {
			if *f.entry = 0; f.side/2 == axis {
				*f.entry = -f.conductance
				links[f.side%2][f.row] += f.conductance
			}
		}
		s.factor.Factorize(a) // pieces may float
		conductances[axis] = floats.Dot(links[1], s.factor.Solve(links[0]))
	}
	return conductances, true
}

// Energies returns a(u[i], u[j]) for the solutions of up to three loads. It gives up if
// iterating would be quicker, or if it cannot reach the tolerance.
func (s *Small) Energies(m *medium.Medium, loads []*medium.Assembled, tolerance float64) (energies [3][3]float64, ok bool) {
	if !s.order(m) || !s.factor.Factorize(&s.patch.Matrix) {
		return energies, false
	}
	f := numbered(m, s.patch.Nodes)
	solutions, squaredErrors := make([][]float64, len(loads)), make([]float64, len(loads))
	for i, a := range loads {
		solutions[i] = s.factor.Solve(f.Residual(a, nil))
		r := f.Residual(a, solutions[i])
		squaredErrors[i] = floats.Dot(r, s.factor.Solve(r))
	}
	energies = f.energies(loads, solutions)
	for i, squared := range squaredErrors {
		if !(squared <= tolerance*tolerance*energies[i][i]) {
			return energies, false
		}
	}
	return energies, true
}

func (f *System) energies(loads []*medium.Assembled, solutions [][]float64) (energies [3][3]float64) {
	var u [][]float64
	var views []*structured.System
	for i, a := range loads {
		extended, product := f.extended(a, solutions[i])
		if a.Jumps != nil {
			u, views = append(u, f.onNodes(extended)), append(views, a.View)
			continue
		}
		u = append(u, extended)
		for j := range u {
			energies[i][j] = floats.Dot(product, u[j])
			energies[j][i] = energies[i][j]
		}
	}
	if views != nil {
		return structured.Energies(views, u, 1)
	}
	return energies
}
