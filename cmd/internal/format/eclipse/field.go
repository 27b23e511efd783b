package eclipse

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/msgfem/msgfem/cmd/internal/format/volume"
)

// field turns the arrays of a finished deck into a coefficient and its grid.
func (d *deck) field() (*volume.Volume, error) {
	dimension := 3
	if len(d.hints.Cells) == 2 {
		dimension = 2
	}
	components, err := d.components(dimension)
	if err != nil {
		return nil, err
	}
	s, err := d.geometry()
	if err != nil {
		return nil, err
	}
	d.describeShape(s)
	v := &volume.Volume{Cells: slices.Clone(d.cells[:dimension]), Components: len(components)}
	v.Units, v.Corner = d.units.name(), s.corner
	if s.widths != nil {
		v.Widths = s.widths[:dimension]
	}
	cells, err := d.selectCells(s)
	if err != nil {
		return nil, err
	}
	if d.hints.PoreVolumes {
		v.PoreVolumes = cells.poreVolumes
	}
	if d.hints.Spacing {
		// The user's cells replace the deck's, so these become those of unit cubes.
		for cell := range v.PoreVolumes {
			v.PoreVolumes[cell] /= s.volume(cell)
		}
	}
	if err := d.fillValues(v, components, cells.active); err != nil {
		return nil, err
	}
	if err := d.applyNetToGross(v, cells.active); err != nil {
		return nil, err
	}
	if err := d.attachGrid(v, s, cells); err != nil {
		return nil, err
	}
	d.noteCopies(cells.active)
	v.Warnings, v.Origin = d.warnings, volume.Origin{Altered: d.altered, Deck: true}
	return v, nil
}

// describeShape warns where the shape is not simply the deck's, and lets its arrays go.
func (d *deck) describeShape(s *shape) {
	switch {
	case s.known():
	case s.notBox != nil:
		d.report(place{path: d.root}, "the grid", fmt.Sprintf("is not a box (%v), and was treated as one with the spacing given", s.notBox))
	case !d.hints.Spacing:
		d.note(place{path: d.root}, "the file", "has no geometry and no spacing was given, so the cells are taken as cubes")
	}
	for _, name := range slices.Concat(layered, otherArrays) {
		delete(d.arrays, name)
	}
}

func (d *deck) fillValues(v *volume.Volume, components []*array, active []bool) error {
	size, err := volume.Count(d.count, v.Components)
	if err != nil {
		return err
	}
	v.Values = make([]float64, size)
	for c, a := range components {
		if a == nil {
			continue
		}
		for cell, k := range a.values {
			if !active[cell] {
				continue
			}
			if math.IsNaN(k) || k < 0 && c < len(v.Cells) && !d.hints.Signed {
				return d.valueError(a, cell, "0 or more")
			}
			v.Values[cell*v.Components+c] = k
		}
	}
	return nil
}

func (d *deck) noteCopies(active []bool) {
	for _, name := range fromTop {
		a := d.arrays[name]
		if a == nil {
			continue
		}
		for cell, copied := range a.copied {
			if copied && active[cell] {
				d.note(a.setAt, name, "is not given in cell "+d.cellName(cell)+"; such cells take the value of the top layer, as in OPM Flow")
				break
			}
		}
	}
}

func allOnes(a *array) bool {
	return !slices.ContainsFunc(a.values, func(x float64) bool { return x != 1 })
}

// components returns the array of each component of the result. An entry off the
// diagonal that the deck does not give is nil.
func (d *deck) components(dimension int) ([]*array, error) {
	x := d.arrays["PERMX"]
	if x == nil {
		return nil, errors.New("found no PERMX; expected the permeabilities in this file or in one that it includes")
	}
	components := []*array{x}
	for _, name := range []string{"PERMY", "PERMZ"}[:dimension-1] {
		if d.arrays[name] == nil {
			d.warnings = append(d.warnings, d.root+": "+name+" is not given and was taken equal to PERMX")
		}
		components = append(components, d.firstOf(name, "PERMX"))
	}
	pairs := [][2]string{{"PERMYZ", "PERMZY"}, {"PERMXZ", "PERMZX"}, {"PERMXY", "PERMYX"}}
	if dimension == 2 {
		pairs = pairs[2:]
	}
	var offDiagonal []*array
	for _, pair := range pairs {
		a, b := d.arrays[pair[0]], d.arrays[pair[1]]
		if a != nil && b != nil {
			for cell, k := range a.values {
				if math.Abs(k-b.values[cell]) > 0 {
					return nil, fmt.Errorf("%s and %s differ in cell %s; expected a symmetric tensor", a.name, b.name, d.cellName(cell))
				}
			}
		}
		offDiagonal = append(offDiagonal, d.firstOf(pair[:]...))
	}
	isNonZero := func(a *array) bool {
		return a != nil && slices.ContainsFunc(a.values, func(k float64) bool { return k != 0 })
	}
	if slices.ContainsFunc(offDiagonal, isNonZero) {
		return append(components, offDiagonal...), nil
	}
	ntg := d.arrays["NTG"]
	if (ntg == nil || allOnes(ntg)) && !slices.ContainsFunc(components, func(a *array) bool { return a != x }) {
		return components[:1], nil
	}
	return components, nil
}

// applyNetToGross scales the horizontal permeabilities, since NTG scales the
// area of the faces along x and y, and not along z.
func (d *deck) applyNetToGross(v *volume.Volume, active []bool) error {
	ntg := d.arrays["NTG"]
	if ntg == nil || allOnes(ntg) {
		return nil
	}
	if v.Components > len(v.Cells) {
		return fmt.Errorf("NTG (%s) cannot be applied to a full tensor; scale the permeabilities instead", ntg.setAt)
	}
	for cell, ratio := range ntg.values {
		if !active[cell] {
			continue
		}
		for c := range 2 {
			k := &v.Values[cell*v.Components+c]
			if *k *= ratio; math.IsNaN(*k) || math.IsInf(*k, 0) {
				return d.valueError(ntg, cell, "a fraction")
			}
		}
	}
	d.warnings = append(d.warnings, d.root+": PERMX and PERMY were multiplied by NTG")
	return nil
}

// within names a place in a message that already names the main file.
func (d *deck) within(at place) string {
	if at.path == d.root && at.line > 0 {
		return fmt.Sprintf("line %d", at.line)
	}
	return at.String()
}

func (d *deck) valueError(a *array, cell int, expected string) error {
	at, ok := a.negatives[cell]
	if !ok {
		at = a.setAt
	}
	where := d.within(at)
	if math.IsNaN(a.values[cell]) {
		return fmt.Errorf("%s: %s has no value in cell %s; expected one in every active cell", where, a.name, d.cellName(cell))
	}
	found := fmt.Sprint(a.values[cell])
	if a.values[cell] < 0 {
		found = "negative, " + found + ","
	}
	return fmt.Errorf("%s: %s is %s in cell %s; expected %s", where, a.name, found, d.cellName(cell), expected)
}
