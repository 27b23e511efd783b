package eclipse

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/msgfem/msgfem/cmd/internal/format/volume"
	"github.com/msgfem/msgfem/solver/mesh"
)

// attachGrid gives v its corner-point grid, unless a plain box will do or has to.
func (d *deck) attachGrid(v *volume.Volume, s *shape, cells selection) error {
	adjuster, used, err := d.adjuster(cells.active)
	if err != nil {
		return err
	}
	if s.grid == nil && used == nil && cells.small == nil && d.pinch.at.name == "" {
		return nil
	}
	grid, err := s.cornerPoints(d.cells[:])
	if err != nil {
		return err
	}
	m := mesh.Modifiers{Added: d.links.all(adjuster.unit)}
	if s.known() && !d.links.areAll {
		if m.Pinched = d.pinchedCells(grid, cells); m.Pinched != nil {
			used = append(used, cmp.Or(d.pinch.at, d.smallCellsAt()))
		}
		if d.pinch.throughAll {
			adjuster.pinchOuts = d.resistances(grid, m.Pinched)
		}
	}
	if used != nil || d.links.at != nil {
		m.Adjust = adjuster.adjust
	}
	var obstacle string
	switch {
	case s.grid == nil && used == nil:
		return nil
	case d.hints.Spacing:
		obstacle = "a spacing makes the grid a plain box"
	case len(v.Cells) == 2:
		obstacle = "that takes three counts of cells"
	case v.Components > 3 && s.grid != nil:
		return fmt.Errorf("the grid is not a box (%w), so it cannot take a full tensor; a spacing (--spacing) would replace it by one", s.notBox)
	case v.Components > 3:
		obstacle = "two-point fluxes cannot take a full tensor"
	}
	if obstacle != "" {
		for _, m := range used {
			d.report(m.at, m.name, "is not applied: "+obstacle)
		}
		return nil
	}
	d.noteDifferences(v, s, cells.active, m.Added)
	if s.grid == nil {
		for _, m := range used {
			v.Unapplied = append(v.Unapplied, m.name)
		}
		for _, n := range v.Cells[len(v.Widths):] {
			v.Widths = append(v.Widths, slices.Repeat([]float64{1}, n))
		}
	}
	v.CornerPoint, err = grid.WithModifiers(m)
	return err
}

// noteDifferences warns of links that another simulator would treat differently.
func (d *deck) noteDifferences(v *volume.Volume, s *shape, active []bool, added []mesh.Link) {
	for _, m := range d.ignored {
		if s.grid != nil || m.name == "NONNC" && added != nil {
			d.note(m.at, m.name, "has no effect, as in OPM Flow")
		}
	}
	if at, ok := d.links.at["NNC"]; ok && d.regionRules != nil {
		d.note(at, "NNC", "is not multiplied by MULTREGT, as in OPM Flow 2022.10")
	}
	if i := slices.IndexFunc(d.regionRules, func(r regionRule) bool { return r.neighbours != r.others }); i >= 0 {
		d.note(d.regionRules[i].at, "MULTREGT", "takes cells that differ by one in i, j or k as neighbours, for NNC and NONNC; OPM Flow 2022.10 tells them apart differently")
	}
	isVoid := func(cell int) bool { return active[cell] && slices.Max(v.At(cell)) == 0 }
	const lost = "gives a link to a cell without permeability, which is void and takes none: the first is cell "
	for _, l := range added {
		for _, cell := range []int{l.From, l.To} {
			if isVoid(cell) && l.Transmissibility > 0 {
				d.report(cmp.Or(d.links.at["NNC"], d.links.at["EDITNNCR"]), "NNC", lost+d.cellName(cell))
			}
		}
	}
	for axis := range d.edits {
		e, stride := &d.edits[axis], d.stride(axis)
		if e.size() == 0 {
			continue
		}
		for cell := range d.count - stride {
			if next := cell + stride; e.apply(cell, 0) > 0 && active[cell] && active[next] &&
				(isVoid(cell) || isVoid(next)) && areNeighbours(pair{cell, next}, d.cells) {
				if !isVoid(cell) {
					cell = next
				}
				d.report(e.at, transmissibilities[axis], lost+d.cellName(cell))
				break
			}
		}
	}
}

func (d *deck) stride(axis int) int { return [3]int{1, d.cells[0], d.cells[0] * d.cells[1]}[axis] }

// An adjuster changes transmissibilities as the deck says. It outlives the deck, and so
// holds no more of it than it needs.
type adjuster struct {
	strides     [3]int
	faces       [6][]float64 // with the faults; nil for all ones
	leastOfAllZ bool
	pinchOuts   map[int]float64 // the resistances that count, by the cell above
	regions     []regionSet
	edits       [3]edit
	links       links
	unit        float64 // of the deck's transmissibilities
}

// adjuster also returns the keywords that would change the links of a box.
func (d *deck) adjuster(active []bool) (a *adjuster, used []mention, err error) {
	a = &adjuster{
		strides:     [3]int{1, d.stride(1), d.stride(2)},
		leastOfAllZ: d.pinch.leastOfAllZ, edits: d.edits, links: d.links, unit: d.units.transmissibility(),
	}
	for _, name := range faceMultipliers {
		if faces := d.arrays[name]; faces != nil {
			acts, err := d.checkMultipliers(faces, active)
			if err != nil {
				return nil, nil, err
			}
			if acts {
				used = append(used, mention{name, faces.setAt})
			}
		}
	}
	if at, err := d.applyFaults(); err != nil {
		return nil, nil, err
	} else if at != (place{}) {
		used = append(used, mention{"MULTFLT", at})
	}
	for side, name := range faceMultipliers {
		if faces := d.arrays[name]; faces != nil && !allOnes(faces) {
			a.faces[side] = faces.values
		}
	}
	if a.regions, err = d.regionSets(); err != nil {
		return nil, nil, err
	}
	if i := slices.IndexFunc(d.regionRules, func(r regionRule) bool { return r.factor != 1 }); i >= 0 {
		used = append(used, mention{"MULTREGT", d.regionRules[i].at})
	}
	for axis, e := range d.edits {
		if e.size() > 0 {
			used = append(used, mention{transmissibilities[axis], e.at})
		}
	}
	for _, name := range names("NNC EDITNNCR") {
		if at, ok := d.links.at[name]; ok {
			used = append(used, mention{name, at})
		}
	}
	return a, used, nil
}

// checkMultipliers reports whether any acts between two cells. Those of inactive cells
// may, on the way through a pinch-out.
func (d *deck) checkMultipliers(a *array, active []bool) (acts bool, err error) {
	side := slices.Index(faceMultipliers, a.name)
	stride, n := d.stride(side/2), d.cells[side/2]
	for cell, x := range a.values {
		switch {
		case x == 1:
		case x >= 0:
			acts = acts || cell/stride%n != side%2*(n-1)
		case active[cell]:
			return false, d.valueError(a, cell, "0 or more")
		default:
			a.values[cell] = 1
		}
	}
	return acts, nil
}

// adjust takes OPM Flow's order: multipliers on faces and regions, and then edits.
func (a *adjuster) adjust(l mesh.Link) float64 {
	t, p, stride := l.Transmissibility, pairOf(l.From, l.To), a.strides[l.Axis]
	if l.Axis == 2 && len(a.pinchOuts) > 0 {
		t = 1 / (1/t + a.pinchOuts[l.From])
	}
	if high := a.faces[2*l.Axis+1]; high != nil {
		factor := high[l.From]
		for cell := l.From + stride; l.Axis == 2 && a.leastOfAllZ && cell < l.To; cell += stride {
			factor = min(factor, high[cell])
		}
		t *= factor
	}
	if low := a.faces[2*l.Axis]; low != nil {
		t *= low[l.To]
	}
	neighbours := l.To-l.From == stride
	for i := range a.regions {
		t *= a.regions[i].factor(p, l.Axis, neighbours)
	}
	if !neighbours && a.links.areAll {
		return 0
	} else if !neighbours {
		return a.links.edited(p, t)
	}
	if e := &a.edits[l.Axis]; e.size() > 0 {
		return a.unit * e.apply(l.From, t/a.unit)
	}
	return t
}
