package eclipse

import (
	"cmp"
	"fmt"
	"math"

	"github.com/msgfem/msgfem/solver/mesh"
)

// pinch holds PINCH and MINPV, in the deck's units.
type pinch struct {
	at          mention // it has no name if there is no PINCH
	thickness   float64 // up to which an inactive cell is pinched out
	noGap       bool    // even those that MINPV removed must together be so thin
	widestGap   float64
	throughAll  bool // the transmissibility is to count the cells between
	leastOfAllZ bool // the least MULTZ on the way acts, and not that of the top

	minimumAt mention
	minimum   float64
}

func (d *deck) readPinch(name string, l *lexer) (err error) {
	var r record
	if name == "PINCH" {
		if r, err = l.record(); err != nil {
			return err
		}
	}
	thickness, errThickness := r.amount(0, 0.001)
	gap, errGap := r.choice(1, "GAP", "NOGAP")
	widest, errWidest := r.amount(2, 1e20)
	through, errThrough := r.choice(3, "TOPBOT", "ALL")
	multiplier, errMultiplier := r.choice(4, "TOP", "ALL")
	p := &d.pinch
	p.at, p.thickness, p.widestGap = mention{name, l.place()}, thickness, widest
	p.noGap, p.throughAll, p.leastOfAllZ = gap == "NOGAP", through == "ALL", multiplier == "ALL"
	return cmp.Or(errThickness, errGap, errWidest, errThrough, errMultiplier)
}

func (d *deck) readMinimumPoreVolume(name string, l *lexer) error {
	r, err := l.record()
	if err != nil {
		return err
	}
	d.pinch.minimumAt = mention{name, l.place()}
	d.pinch.minimum, err = r.amount(0, 1e-6)
	return err
}

// A pincher looks at each run of inactive cells in a column, and decides whether the
// cells at its ends are joined.
type pincher struct {
	pinch
	selection
	grid  *mesh.CornerPoint
	layer int

	pinched []bool
	// The runs between active cells: those with no thickness, those that are bridged, those
	// of them that Flow 2022.10 leaves closed, and the reverse.
	collapsed, bridged, opened, closed tally
}

// A tally counts cells, and keeps the first.
type tally struct{ count, first int }

func (t *tally) add(cell int) {
	if t.count++; t.count == 1 {
		t.first = cell
	}
}

// pinchedCells returns the cells that PINCH and MINPV pinch out, or nil.
func (d *deck) pinchedCells(grid *mesh.CornerPoint, cells selection) []bool {
	p := &pincher{pinch: d.pinch, selection: cells, grid: grid, layer: d.cells[0] * d.cells[1]}
	p.thickness, p.widestGap = p.thickness*d.units.length(), p.widestGap*d.units.length()
	for column := range p.layer {
		start := column
		for cell := column; cell < d.count+p.layer; cell += p.layer {
			if cell >= d.count || cells.active[cell] {
				p.judge(start, cell)
				start = cell + p.layer
			}
		}
	}
	say := func(t tally, m mention, what string) {
		if t.count > 0 {
			d.note(m.at, m.name, fmt.Sprintf(what, fmt.Sprintf("%d pairs of cells, the first below cell %s,", t.count, d.cellName(t.first))))
		}
	}
	if p.at.name == "" {
		say(p.collapsed, mention{"the grid", place{path: d.root}}, "has %s that touch across collapsed cells; they were joined, for which OPM Flow would need PINCH")
		say(p.bridged, d.smallCellsAt(), "joins %s across the cells that it removed, as OPM Flow 2022.10 does; other simulators would need PINCH")
	}
	say(p.opened, p.at, "joins %s across thin inactive cells; OPM Flow 2022.10 does so only with MINPV")
	say(p.closed, p.at, "leaves %s apart, by its items 2 and 3; OPM Flow 2022.10 may join them")
	if p.throughAll {
		say(p.bridged, p.at, "counts the resistance of the cells between %s by its item 4; OPM Flow 2022.10 does not")
	}
	return p.pinched
}

// resistances returns that along k of each run of pinched cells, by the cell above it.
func (d *deck) resistances(grid *mesh.CornerPoint, pinched []bool) map[int]float64 {
	sums, layer, permeability := map[int]float64{}, d.stride(2), d.firstOf("PERMZ", "PERMX").values
	for above := range len(pinched) {
		for cell := above + layer; !pinched[above] && cell < d.count && pinched[cell]; cell += layer {
			corners := grid.Corners(cell)
			if _, thickness := apart(corners[:4], corners[4:]); thickness > 0 && permeability[cell] > 0 {
				sums[above] += thickness * thickness / (permeability[cell] * grid.Volume(cell))
			} else if thickness > 0 {
				sums[above] = math.Inf(1)
			}
		}
	}
	return sums
}

// judge looks at the inactive cells from start up to end, in one column.
func (p *pincher) judge(start, end int) {
	above, inside := start-p.layer, start >= p.layer && end < len(p.active)
	if start == end || above < 0 && end >= len(p.active) {
		return
	}
	var anySmall, anyThickness bool
	for cell := start; cell < end; cell += p.layer {
		if p.grid.Collapsed(cell) {
			continue
		}
		corners := p.grid.Corners(cell)
		_, thickness := apart(corners[:4], corners[4:])
		small, thick := p.small != nil && p.small[cell], thickness > p.thickness
		if thick && (!small || !inside) {
			return
		}
		anySmall, anyThickness = anySmall || small, true
	}
	if !inside {
		// Thin cells at an end of the column must not seal it.
		if anyThickness {
			p.mark(start, end)
		}
		return
	}
	upper, lower := p.grid.Corners(above), p.grid.Corners(end)
	switch gap, meanGap := apart(upper[4:], lower[:4]); {
	case meanGap == 0:
		p.collapsed.add(above)
	case p.at.name == "" && !anySmall:
	case p.at.name != "" && (p.noGap && anySmall && meanGap > p.thickness || gap > p.widestGap):
		if anySmall {
			p.closed.add(above)
		}
	default:
		p.mark(start, end)
		if p.bridged.add(above); !anySmall {
			p.opened.add(above)
		}
	}
}

// apart returns the least and the mean difference in depth between two faces.
func apart(upper, lower []mesh.Point) (least, mean float64) {
	least = math.Inf(1)
	for c := range upper {
		gap := math.Abs(lower[c][2] - upper[c][2])
		least, mean = min(least, gap), mean+gap/4
	}
	return least, mean
}

func (p *pincher) mark(start, end int) {
	if p.pinched == nil {
		p.pinched = make([]bool, len(p.active))
	}
	for cell := start; cell < end; cell += p.layer {
		p.pinched[cell] = true
	}
}
