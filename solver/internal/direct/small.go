package direct

import (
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
}

// Energies returns a(u[i], u[j]) for the solutions of up to three loads. It gives up if
// iterating would be quicker, or if it cannot reach the tolerance.
func (s *Small) Energies(m *medium.Medium, loads []*medium.Assembled, tolerance float64) (energies [3][3]float64, ok bool) {
	// The method's cost, in multiplications of the band's.
	const mostUnknowns, fixedWork, workOfUnknown = 1 << 14, 2e7, 4e3
	if m.Unknowns > mostUnknowns {
		return energies, false
	}
	m.System.Locate(&s.patch, m.System.Whole())
	m.System.Assemble(&s.patch)
	if s.factor.Order(&s.patch.Matrix) > fixedWork+workOfUnknown*float64(m.Unknowns) || !s.factor.Factorize(&s.patch.Matrix) {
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
