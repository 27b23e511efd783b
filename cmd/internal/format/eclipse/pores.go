package eclipse

import (
	"fmt"
	"math"
	"slices"

	"github.com/msgfem/msgfem/internal/parallel"
)

// A selection tells which cells take part in the flow.
type selection struct {
	active []bool
	// small marks the cells that only MINPV made inactive. It is nil if there is none.
	small []bool
	// poreVolumes is nil unless they are known, and were needed.
	poreVolumes []float64
}

func (d *deck) selectCells(s *shape) (cells selection, err error) {
	if cells.active, err = d.activeCells(); err != nil {
		return cells, err
	}
	if s.grid != nil {
		for cell, active := range cells.active {
			cells.active[cell] = active && !s.grid.Collapsed(cell)
		}
	}
	limit := d.smallCellsAt()
	if limit.name == "" && d.poreMultipliers == nil && !d.hints.PoreVolumes {
		return cells, nil
	}
	if cells.poreVolumes, err = d.poreVolumes(s); err != nil {
		return cells, err
	}
	if limit.name != "" && (cells.poreVolumes == nil || !s.known()) {
		d.report(limit.at, limit.name, "is not applied: the pore volumes are not known, without the geometry and PORO")
		limit = mention{}
	}
	d.dropSmallCells(&cells, limit)
	return cells, nil
}

// smallCellsAt returns the keyword that limits pore volumes. It has no name if none does.
func (d *deck) smallCellsAt() mention {
	if a := d.arrays["MINPVV"]; a != nil {
		return mention{a.name, a.setAt}
	}
	return d.pinch.minimumAt
}

// dropSmallCells makes cells inactive that have no pore volume or, if a limit is
// mentioned, too little.
func (d *deck) dropSmallCells(cells *selection, limit mention) {
	byCell, unit, dropped := d.arrays["MINPVV"], d.units.poreVolume(), 0
	for cell, volume := range cells.poreVolumes {
		least := d.pinch.minimum
		if byCell != nil && !math.IsNaN(byCell.values[cell]) {
			least = byCell.values[cell]
		}
		// A volume that is meant to equal the limit must not fall to round-off.
		small := limit.name != "" && volume > 0 && volume < least*unit*(1-1e-12)
		if small && cells.active[cell] {
			if dropped++; cells.small == nil {
				cells.small = make([]bool, d.count)
			}
			cells.small[cell] = true
		}
		if small || volume == 0 && d.poreMultipliers != nil || !cells.active[cell] {
			cells.active[cell], cells.poreVolumes[cell] = false, 0
		}
	}
	if dropped > 0 {
		d.note(limit.at, limit.name, fmt.Sprintf("made %d cells inactive", dropped))
	}
}

// poreVolumes returns them in the grid's length cubed, or nil if the deck does not tell.
func (d *deck) poreVolumes(s *shape) ([]float64, error) {
	given := d.arrays["PORV"]
	if d.poresAreGuessed || !s.known() {
		given = nil
	}
	if d.arrays["PORO"] == nil && (given == nil || slices.ContainsFunc(given.values, math.IsNaN)) {
		return nil, nil
	}
	volumes, err := d.computePoreVolumes(s)
	if err != nil || given == nil {
		return volumes, err
	}
	unit := d.units.poreVolume()
	for cell, volume := range given.values {
		if !math.IsNaN(volume) {
			volumes[cell] = volume * unit
		}
	}
	return volumes, nil
}

// computePoreVolumes returns what follows from the arrays other than PORV.
func (d *deck) computePoreVolumes(s *shape) ([]float64, error) {
	if _, err := d.room(wholeGrid(d.cells)); err != nil {
		return nil, err
	}
	volumes := make([]float64, d.count)
	parallel.Chunks(d.hints.Cores(), d.count, 1<<14, func(low, high int) {
		for cell := low; cell < high; cell++ {
			volumes[cell] = s.volume(cell)
		}
	})
	for _, name := range names("PORO NTG MULTPV") {
		if a := d.arrays[name]; a != nil {
			for cell, factor := range a.values {
				if volumes[cell] *= factor; !(factor > 0) {
					volumes[cell] = 0
				}
			}
		}
	}
	for _, m := range d.poreMultipliers {
		regions, err := d.regions(m.regions)
		if err != nil {
			return nil, fmt.Errorf("%s: MULTREGP: %w", d.within(m.at), err)
		}
		for cell, region := range regions.values {
			if region == float64(m.region) {
				volumes[cell] *= m.factor
			}
		}
	}
	return volumes, nil
}

// completePoreVolumes returns PORV for an operation, with the cells that have no value
// computed from the arrays as they stand.
func (d *deck) completePoreVolumes() (*array, error) {
	a, err := d.array("PORV")
	if err != nil || !slices.ContainsFunc(a.values, math.IsNaN) {
		return a, err
	}
	s, err := d.geometry()
	if err != nil {
		s = &shape{} // if the fault is still there at the end, it is reported then
	}
	d.poresAreGuessed = d.poresAreGuessed || !s.known() || d.arrays["PORO"] == nil
	volumes, err := d.computePoreVolumes(s)
	if err != nil {
		return nil, err
	}
	unit := d.units.poreVolume()
	for cell, volume := range a.values {
		if math.IsNaN(volume) {
			a.values[cell] = volumes[cell] / unit
		}
	}
	return a, nil
}

// activeCells returns the cells that take part in the flow: as in a simulator,
// those that ACTNUM keeps and that have pore volume. A cell that PORO leaves out
// has none, and PORV overrides the arrays that it is computed from.
func (d *deck) activeCells() ([]bool, error) {
	active := slices.Repeat([]bool{true}, d.count)
	given := d.arrays["PORV"]
	for _, name := range activators {
		a := d.arrays[name]
		if a == nil {
			continue
		}
		dropped, unset := 0, 0
		for cell, x := range a.values {
			switch {
			case !active[cell]:
			case name != "ACTNUM" && name != "PORV" && given != nil && given.values[cell] > 0:
			case name == "PORO" && math.IsNaN(x):
				active[cell] = false
				unset++
			case name == "ACTNUM" && x != 0 && x != 1 && x != 2 && x != 3:
				return nil, d.valueError(a, cell, "0 or 1")
			case x < 0:
				return nil, d.valueError(a, cell, "0 or more")
			case x == 0:
				active[cell] = false
				dropped++
			}
		}
		if dropped > 0 && name != "ACTNUM" {
			d.note(a.setAt, name, fmt.Sprintf("is 0 in %d cells, which were made inactive", dropped))
		}
		if unset > 0 {
			d.note(a.setAt, name, fmt.Sprintf("has no value in %d cells, which were made inactive, as in OPM Flow", unset))
		}
	}
	return active, nil
}
