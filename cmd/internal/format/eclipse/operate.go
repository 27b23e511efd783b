package eclipse

import (
	"fmt"
	"math"
	"slices"

	"github.com/msgfem/msgfem/internal/text"
)

// arithmetic gives the new value of a cell from the old one and the operand.
var arithmetic = map[string]func(old, operand float64) float64{
	"MULTIPLY": func(old, operand float64) float64 { return old * operand },
	"ADD":      func(old, operand float64) float64 { return old + operand },
	"MINVALUE": math.Max,
	"MAXVALUE": math.Min,
}

// operate carries out the records of COPY or of an arithmetic keyword. A record
// without a box takes that of the record before it, and the first that of BOX.
func (d *deck) operate(keyword string, l *lexer) error {
	b := d.box
	return l.eachRecord(func(r record) (err error) {
		name := canonical(r.name(0))
		if isSection(name) || operations.has(name) || control.has(name) {
			return missingSlash(name)
		}
		previous := b
		if b, err = d.parseBox(r, 2, previous); err != nil {
			return err
		}
		if slices.ContainsFunc(r[min(2, len(r)):], func(item string) bool { return item != "" }) {
			if other, err := d.parseBox(r, 2, wholeGrid(d.cells)); err == nil && other != b {
				d.report(l.place(), keyword, "gives only some limits of a box; the others were kept from the box before, where some simulators take the whole grid")
			}
		}
		if keyword == "COPY" {
			return d.copyArray(name, canonical(r.name(1)), b, l.place())
		}
		return d.compute(keyword, name, r.at(1), b, l.place())
	})
}

// isKept reports whether the reader keeps an array that an operation changes,
// and warns if it should.
func (d *deck) isKept(name string, at place) bool {
	switch {
	case cellArrays.has(name):
		if d.section == stateSection {
			d.noteLateEdit(name, at)
		}
		return true
	case notApplied[name] != "":
		d.report(at, name, notApplied[name])
	case !isHarmlessRecord(name) && d.section == gridSection:
		d.report(at, name, "is not an array that can be edited here, and the operation on it was skipped")
	}
	return false
}

func (d *deck) noteLateEdit(name string, at place) {
	d.note(at, name, "is changed in "+d.heading+"; the change is treated like one in GRID, as OPM Flow does")
	if d.editedIn[d.heading] = true; d.heading == "REGIONS" && d.editedIn["PROPS"] {
		d.report(at, "REGIONS", "changes the grid after PROPS did; the order of the file was kept, while OPM Flow takes REGIONS first")
	}
}

// computedPoreVolume returns what an operation makes of a pore volume that the
// simulator computes. Only whether it is 0 matters here, and NaN leaves that to PORO.
func computedPoreVolume(keyword string, operand float64) float64 {
	lowers := keyword == "MULTIPLY" || keyword == "MAXVALUE"
	if lowers && operand <= 0 || !lowers && operand > 0 {
		return operand
	}
	return math.NaN()
}

func (d *deck) compute(keyword, name, operand string, b box, at place) error {
	if !d.isKept(name, at) {
		return nil
	}
	x, err := finiteNumber(operand)
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	if keyword != "EQUALS" && d.arrays[name] == nil && !oneUnlessSet.has(name) && name != "PORV" {
		return fmt.Errorf("%s has no values yet; give them, or COPY them, first", name)
	}
	if name == "PORV" && keyword == "ADD" && x < 0 {
		d.report(at, "ADD to PORV", "may empty cells whose pore volume is computed, but they stay active")
	}
	a, err := d.array(name)
	if err != nil {
		return err
	}
	a.setAt = at
	apply := arithmetic[keyword]
	for cell := range b.all(d.cells) {
		old := a.values[cell]
		if math.IsNaN(old) && layered.has(name) && keyword != "EQUALS" && name != "TOPS" {
			return fmt.Errorf("%s has no value in cell %s", name, d.cellName(cell))
		}
		switch {
		case keyword == "EQUALS":
			a.set(cell, x)
		case name == "PORV" && math.IsNaN(old):
			a.values[cell] = computedPoreVolume(keyword, x)
		default:
			a.values[cell] = apply(old, x)
		}
		if math.IsInf(a.values[cell], 0) {
			return fmt.Errorf("%s overflows in cell %s", name, d.cellName(cell))
		}
	}
	return nil
}

func (d *deck) copyArray(from, to string, b box, at place) error {
	if to == "" {
		return fmt.Errorf("found only %s; expected a source and a target", text.Quote(from))
	}
	if !d.isKept(to, at) {
		return nil
	}
	if !cellArrays.has(from) {
		return fmt.Errorf("%s is not an array that is read, so %s cannot be copied from it", text.Quote(from), to)
	}
	if d.arrays[from] == nil && !oneUnlessSet.has(from) {
		return fmt.Errorf("%s has no values yet to copy to %s", from, to)
	}
	source, err := d.array(from)
	if err != nil {
		return err
	}
	target, err := d.array(to)
	if err != nil {
		return err
	}
	target.setAt = at
	for cell := range b.all(d.cells) {
		target.set(cell, source.values[cell])
	}
	return nil
}

// refuseOperation fails if an operation that is not implemented would change the
// coefficient or the grid, and otherwise reports what is lost.
func (d *deck) refuseOperation(keyword string, l *lexer) error {
	return l.eachRecord(func(r record) error {
		name := canonical(r.name(unsupportedOperations[keyword]))
		switch {
		case !d.isKept(name, l.place()):
		case permeabilities.has(name) || layered.has(name) || name == "ACTNUM" || name == "NTG":
			return fmt.Errorf("this operation is not supported, and it changes %s; write that array out in full, "+
				"or use EQUALS, MULTIPLY, ADD and COPY", name)
		default:
			d.report(l.place(), keyword+" of "+name, "is not applied")
		}
		return nil
	})
}
