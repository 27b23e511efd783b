package eclipse

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/msgfem/msgfem/cmd/internal/format/volume"
)

// field turns the arrays of a finished deck into a coefficient.
func (d *deck) field() (*volume.Volume, error) {
	dimension := 3
	if len(d.hints.Cells) == 2 {
		dimension = 2
	}
	components, err := d.components(dimension)
	if err != nil {
		return nil, err
	}
	v := &volume.Volume{Cells: slices.Clone(d.cells[:dimension]), Components: len(components)}
	if v.Widths, err = d.widths(); err != nil {
		return nil, err
	}
	if v.Widths != nil {
		v.Widths = v.Widths[:dimension]
	}
	active, err := d.activeCells()
	if err != nil {
		return nil, err
	}
	size, err := volume.Count(d.count, v.Components)
	if err != nil {
		return nil, err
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
			if math.IsNaN(k) || k < 0 && c < dimension && !d.hints.Signed {
				return nil, d.valueError(a, cell, "0 or more")
			}
			v.Values[cell*v.Components+c] = k
		}
	}
	if err := d.applyNetToGross(v, active); err != nil {
		return nil, err
	}
	for _, name := range faceMultipliers {
		if a := d.arrays[name]; a != nil && !allOnes(a) {
			d.report(a.setAt, name, "is not applied: multipliers on faces do not hinder the flow")
		}
	}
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
	v.Warnings, v.Origin = d.warnings, volume.Origin{Altered: d.altered, Deck: true}
	return v, nil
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

func (d *deck) valueError(a *array, cell int, expected string) error {
	at, ok := a.negatives[cell]
	if !ok {
		at = a.setAt
	}
	where := at.String()
	if at.path == d.root {
		where = fmt.Sprintf("line %d", at.line)
	}
	if math.IsNaN(a.values[cell]) {
		return fmt.Errorf("%s: %s has no value in cell %s; expected one in every active cell", where, a.name, d.cellName(cell))
	}
	found := fmt.Sprint(a.values[cell])
	if a.values[cell] < 0 {
		found = "negative, " + found + ","
	}
	return fmt.Errorf("%s: %s is %s in cell %s; expected %s", where, a.name, found, d.cellName(cell), expected)
}
