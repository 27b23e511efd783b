package medium

import (
	"slices"

	"github.com/msgfem/msgfem/solver/internal/discretise"
)

// Raise turns the values of a solve into those of u, in place: it puts the levels
// back, and gives floating pieces the mean zero.
func (m *Medium) Raise(a *Assembled, u []float64) {
	t := m.System.Topology()
	levels := slices.Clone(a.Levels)
	if m.Floating {
		integrals, v := make([]float64, len(t.Pieces)), m.volumes()
		t.EachActive(func(node, piece int32) { integrals[piece] += v.nodes[node] * u[node] })
		if a.Jumps != nil {
			jumps := a.View.JumpIntegral()
			for i, node := range jumps.Nodes {
				integrals[t.Piece(node)] += jumps.Values[i]
			}
		}
		for p, piece := range t.Pieces {
			if piece.Floating {
				levels[p] = -integrals[p] / v.pieces[p]
			}
		}
	}
	if slices.ContainsFunc(levels, func(v float64) bool { return v != 0 }) {
		t.EachActive(func(node, piece int32) { u[node] += levels[piece] })
	}
}

// SystemFor returns the system that lays out the fields of a load.
func (m *Medium) SystemFor(a *Assembled) discretise.FunctionSpace {
	if a.View != nil {
		return a.View
	}
	return m.System
}

// ProbeSums returns the sums of u over the nodes of each probe.
func (a *Assembled) ProbeSums(u func(node int32) float64) []float64 {
	sums := make([]float64, len(a.Probes))
	for i, probe := range a.Probes {
		for k, node := range probe.Nodes {
			sums[i] += probe.Values[k] * u(node)
		}
	}
	return sums
}

// Fluxes returns the flux through each part, from the reactions of a solution.
func (m *Medium) Fluxes(a *Assembled, reactions []float64) map[string]float64 {
	fluxes := map[string]float64{}
	for p, part := range m.System.Topology().Parts {
		flux := 0.0 // and not minus zero
		flux += reactions[p]
		for _, force := range a.Neumann[p].Values {
			flux += force
		}
		fluxes[part.Name] = flux
	}
	return fluxes
}

// CellFlux returns the mean of −A∇u in each cell, from the values of a solve.
func (m *Medium) CellFlux(a *Assembled, u []float64) []float64 {
	if m.CornerPoint != nil {
		return m.CornerPoint.CellFluxWith(u, a.Neumann)
	}
	flux := m.SystemFor(a).CellFlux(u)
	for p := 0; p < len(a.Neumann) && a.View != nil; p++ {
		a.View.AddPrescribedFlux(flux, p, a.Neumann[p])
	}
	return flux
}
