package mesh

import (
	"fmt"
	"math"
	"slices"
)

// NoAxis is the Axis of a [Link] that does not cross a face.
const NoAxis = -1

// Link joins two cells of a [CornerPoint]. The flux from one to the other is the
// transmissibility times the difference of their values.
type Link struct {
	// From and To are the cells. The link leaves From by its high face along Axis,
	// and enters To by its low face. Across a fault, To may be in any layer.
	From, To int
	// Axis is 0, 1 or 2 for i, j or k, or else [NoAxis].
	Axis int
	// Transmissibility has the unit of the coefficient times a length.
	Transmissibility float64
}

// Modifiers change the links that follow from the geometry and the coefficient of
// a [CornerPoint]. The zero value changes nothing.
type Modifiers struct {
	// Adjust returns the transmissibility that a link is to have. It stands for a
	// deck's multipliers on faces, faults and regions, and its edits. It is asked
	// about each pair of active cells that share part of a face, even if nothing
	// would flow there, from several goroutines at once, and maybe more than once.
	Adjust func(Link) float64
	// Added are further links, like a deck's NNC. Their Axis is not used. They add to
	// any link that the cells have, and are dropped if either is inactive.
	Added []Link
	// Pinched marks the cells that are pinched out, as by a deck's PINCH. Such a cell
	// takes no part, and those above and below it are joined as if they touched. It
	// is nil, or has an entry for each cell.
	Pinched []bool
}

// WithModifiers returns a grid with the same geometry, and m in place of the
// modifiers that g has.
func (g *CornerPoint) WithModifiers(m Modifiers) (*CornerPoint, error) {
	n := g.NumCells()
	if m.Pinched != nil && len(m.Pinched) != n {
		return nil, fmt.Errorf("the list of pinched cells has %d entries; expected one for each of %d cells", len(m.Pinched), n)
	}
	for i, l := range m.Added {
		if min(l.From, l.To) < 0 || max(l.From, l.To) >= n || l.From == l.To {
			return nil, fmt.Errorf("added link %d joins cells %d and %d; expected two different ones from 0 to %d", i, l.From, l.To, n-1)
		}
		if t := l.Transmissibility; !(t >= 0) || math.IsInf(t, 0) {
			return nil, fmt.Errorf("the link added from %s to %s has transmissibility %g; expected a finite number, 0 or more",
				g.describe(l.From), g.describe(l.To), t)
		}
	}
	modified := *g
	modified.modifiers = m.clone()
	return &modified, nil
}

// Modifiers returns the modifiers of the grid.
func (g *CornerPoint) Modifiers() Modifiers { return g.modifiers.clone() }

func (m Modifiers) clone() Modifiers {
	return Modifiers{Adjust: m.Adjust, Added: slices.Clone(m.Added), Pinched: slices.Clone(m.Pinched)}
}

// Block returns the cells whose i, j and k run from low up to but not including
// high, as a grid of their own. It keeps their positions and their modifiers.
func (g *CornerPoint) Block(low, high [3]int) (*CornerPoint, error) {
	b := &CornerPoint{}
	for axis, n := range g.cells {
		if low[axis] < 0 || low[axis] >= high[axis] || high[axis] > n {
			return nil, fmt.Errorf("a block from %d up to %d along %c is not within the %d cells there", low[axis], high[axis], "ijk"[axis], n)
		}
		b.cells[axis] = high[axis] - low[axis]
	}
	b.depths, b.surfaces = g.depths, g.surfaces[2*low[2]:2*high[2]]
	for j := low[1]; j <= high[1]; j++ {
		b.pillars = append(b.pillars, g.pillars[j*(g.cells[0]+1):][low[0]:high[0]+1]...)
		if j < high[1] {
			b.offsets = append(b.offsets, g.offsets[j*g.cells[0]:][low[0]:high[0]]...)
		}
	}
	b.findBounds()
	b.modifiers = g.modifiersOf(b, low)
	return b, nil
}

// modifiersOf returns those of g, in the numbering of a block that starts at low.
func (g *CornerPoint) modifiersOf(block *CornerPoint, low [3]int) (m Modifiers) {
	first := g.cellAt(low)
	outer := func(cell int) int { return first + g.cellAt(block.indices(cell)) }
	inner := func(cell int) (int, bool) {
		at := g.indices(cell)
		for axis := range at {
			if at[axis] -= low[axis]; at[axis] < 0 || at[axis] >= block.cells[axis] {
				return 0, false
			}
		}
		return block.cellAt(at), true
	}
	if adjust := g.modifiers.Adjust; adjust != nil {
		m.Adjust = func(l Link) float64 {
			l.From, l.To = outer(l.From), outer(l.To)
			return adjust(l)
		}
	}
	for _, l := range g.modifiers.Added {
		from, hasFrom := inner(l.From)
		if to, hasTo := inner(l.To); hasFrom && hasTo {
			m.Added = append(m.Added, Link{from, to, NoAxis, l.Transmissibility})
		}
	}
	if g.modifiers.Pinched != nil {
		m.Pinched = make([]bool, block.NumCells())
		for cell := range m.Pinched {
			m.Pinched[cell] = g.modifiers.Pinched[outer(cell)]
		}
	}
	return m
}
