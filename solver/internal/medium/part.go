package medium

import (
	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/ranks"
)

// KeepPart drops the coefficient of a grid, but for the layers that this rank needs
// under cheap levels with the given rows.
func (m *Medium) KeepPart(g *ranks.Group, rows ranks.Numbering, butFirst bool) {
	if m.Grid == nil || g.Size == 1 {
		return
	}
	if m.firstIsWhole, m.parted = butFirst, true; g.Rank > 0 || !butFirst {
		m.setCoefficient(m.Coefficient.Part(m.Grid.CellsOf(rows)))
	}
}

// GatherCoefficient undoes KeepPart on the first rank, or on all. It is collective.
func (m *Medium) GatherCoefficient(g *ranks.Group, onAll bool) {
	if !m.parted || m.firstIsWhole && !onAll {
		return
	}
	send := make([]discretise.Portion, g.Size)
	for r := range send {
		if r == 0 || onAll {
			send[r] = m.Coefficient.Portion()
		}
	}
	if portions := ranks.Trade(g, send); (g.Rank == 0 || onAll) && g.Err() == nil {
		m.setCoefficient(m.Coefficient.Joined(m.Domain.NumCells(), portions))
	}
	m.parted, m.firstIsWhole = !onAll, true
}

func (m *Medium) setCoefficient(c discretise.Coefficient) {
	m.Coefficient = c
	m.Grid.SetCoefficient(c)
}

// Void reports whether a cell is, whichever part of the coefficient is held.
func (m *Medium) Void(cell int) bool {
	if lattice := m.Lattice(); lattice != nil {
		return lattice.Void(cell)
	}
	return m.Coefficient.Void(cell)
}
