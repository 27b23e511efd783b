package medium

import (
	"math"
	"slices"

	"github.com/msgfem/msgfem/solver/internal/element"
	"github.com/msgfem/msgfem/solver/mesh"
)

// Spread returns about the ratio of the strongest link between nodes to the weakest. A
// factorization loses that many digits.
func (m *Medium) Spread() float64 { return max(m.Contrast, 1) * m.Anisotropy }

// HasBarriers reports whether the Contrast may lie in weak links between cells that conduct well.
func (m *Medium) HasBarriers() bool { return m.CornerPoint != nil || m.System.Topology().Weakest > 0 }

// measureSpread completes the Contrast of the coefficient, and sets the Anisotropy.
func (m *Medium) measureSpread() {
	if m.CornerPoint != nil {
		m.measureCornerPoint()
		return
	}
	if weakest := m.System.Topology().Weakest; weakest > 0 {
		m.Contrast = max(m.Contrast, m.Coefficient.Strongest/weakest)
	}
	m.measureLinks()
	m.Anisotropy = m.measureAnisotropy()
}

// measureAnisotropy allows for the tensor and for stretched cells.
func (m *Medium) measureAnisotropy() float64 {
	aspect := 1.0
	switch domain := m.Domain.(type) {
	case *mesh.Grid:
		for a := range domain.Dim() {
			for b := range domain.Dim() {
				if a != b {
					aspect = max(aspect, slices.Max(domain.Widths(a))/slices.Min(domain.Widths(b)))
				}
			}
		}
		aspect *= aspect
	case *mesh.Mesh:
		const samples = 1 << 14
		for cell := 0; cell < domain.NumCells(); cell += domain.NumCells()/samples | 1 {
			_, corners := domain.Cell(cell)
			shortest, longest := math.Inf(1), 0.0
			for i, from := range corners {
				for _, to := range corners[:i] {
					p, q := domain.Node(int(from)), domain.Node(int(to))
					edge := mesh.Point{p[0] - q[0], p[1] - q[1], p[2] - q[2]}
					shortest, longest = min(shortest, element.Dot(edge, edge)), max(longest, element.Dot(edge, edge))
				}
			}
			aspect = max(aspect, longest/shortest)
		}
	}
	return m.Coefficient.Anisotropy() * aspect
}
