package eclipse

import (
	"cmp"
	"fmt"
	"iter"
	"math"
	"slices"

	"github.com/msgfem/msgfem/cmd/internal/format/volume"
	"github.com/msgfem/msgfem/internal/text"
)

// arithmetic gives the new value of a cell from the old one and the operand.
var arithmetic = map[string]func(old, operand float64) float64{
	"MULTIPLY": func(old, operand float64) float64 { return old * operand },
	"ADD":      func(old, operand float64) float64 { return old + operand },
	"MINVALUE": math.Max,
	"MAXVALUE": math.Min,
}

// byRegion gives the operation on a box that each of these does on a region.
var byRegion = map[string]string{"EQUALREG": "EQUALS", "MULTIREG": "MULTIPLY", "ADDREG": "ADD", "COPYREG": "COPY"}

// A change is what one record of an operation acts on.
type change struct {
	target string
	cells  iter.Seq[int]
	at     place
}

// operate carries out the records of an operation. A record without a box takes that
// of the record before it, and the first that of BOX. Regions ignore the box.
func (d *deck) operate(keyword string, l *lexer) error {
	b := d.box
	return l.eachRecord(func(r record) (err error) {
		c := change{target: canonical(r.name(0)), at: l.place()}
		if keyword == "COPY" || keyword == "COPYREG" {
			if c.target = canonical(r.name(1)); c.target == "" {
				return fmt.Errorf("found only %s; expected a source and a target", text.Quote(r.at(0)))
			}
		}
		switch keyword {
		case "COPYBOX", "OPERATER", "EQUALREG", "MULTIREG", "ADDREG", "COPYREG":
		case "OPERATE":
			b, err = d.nextBox(keyword, r.first(7), 1, b, c.at)
		default:
			b, err = d.nextBox(keyword, r, 2, b, c.at)
		}
		if err != nil || !d.isKept(c.target, c.at) {
			return err
		}
		c.cells = b.all(d.cells)
		return d.carryOut(keyword, r, c)
	})
}

func (r record) first(items int) record { return r[:min(items, len(r))] }

// nextBox is parseBox for a record that follows one with the box previous.
func (d *deck) nextBox(keyword string, r record, first int, previous box, at place) (box, error) {
	b, err := d.parseBox(r, first, previous)
	if err == nil && slices.ContainsFunc(r[min(first, len(r)):], func(item string) bool { return item != "" }) {
		if other, err := d.parseBox(r, first, wholeGrid(d.cells)); err == nil && other != b {
			d.report(at, keyword, "gives only some limits of a box; the others were kept from the box before, where some simulators take the whole grid")
		}
	}
	return b, err
}

func (d *deck) carryOut(keyword string, r record, c change) (err error) {
	if plain, ok := byRegion[keyword]; ok {
		if c.cells, err = d.regionCells(r, 2, r.name(3)); err != nil {
			return d.lacking(c, err)
		}
		keyword = plain
	}
	switch keyword {
	case "COPY":
		return d.copyArray(canonical(r.name(0)), c)
	case "COPYBOX":
		return d.copyBox(r, c)
	case "OPERATE":
		return d.applyFunction(r, 7, c)
	case "OPERATER":
		if c.cells, err = d.regionCells(r, 1, cmp.Or(r.name(6), "OPERNUM")); err != nil {
			return d.lacking(c, err)
		}
		return d.applyFunction(r, 2, c)
	}
	return d.compute(keyword, r.at(1), c)
}

// isKept reports whether the reader keeps an array that an operation changes,
// and warns if it should.
func (d *deck) isKept(name string, at place) bool {
	switch {
	case cellArrays.has(name):
		if d.section == stateSection && !auxiliary.has(name) {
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

// lacking returns the error of a change that lacks its input. For an auxiliary array
// that matters only if it is used, so there the error waits.
func (d *deck) lacking(c change, cause error) error {
	if !auxiliary.has(c.target) {
		return cause
	}
	a, err := d.array(c.target)
	if err == nil {
		a.unknown = fmt.Errorf("%s is not known: %s: %w", c.target, d.within(c.at), cause)
	}
	return err
}

// source returns an array whose values an operation reads.
func (d *deck) source(name string) (*array, error) {
	switch a := d.arrays[name]; {
	case !cellArrays.has(name) || transmissibilities.has(name):
		return nil, fmt.Errorf("%s is not an array that is read, so values cannot be copied from it", text.Quote(name))
	case name == "PORV":
		return d.completePoreVolumes()
	case a == nil && !oneUnlessSet.has(name):
		return nil, fmt.Errorf("%s has no values yet; give them, or COPY them, first", name)
	case a != nil && a.unknown != nil:
		return nil, a.unknown
	}
	return d.array(name)
}

func (d *deck) compute(keyword, operand string, c change) error {
	x, err := finiteNumber(operand)
	if err != nil {
		return fmt.Errorf("%s: %w", c.target, err)
	}
	if axis := slices.Index(transmissibilities, c.target); axis >= 0 {
		return d.editTransmissibilities(axis, keyword, x, c)
	}
	if keyword == "EQUALS" {
		return d.assign(c, func(int) float64 { return x })
	}
	a, err := d.source(c.target)
	if err != nil {
		return d.lacking(c, err)
	}
	a.setAt = c.at
	apply, needsValues := arithmetic[keyword], layered.has(c.target) && c.target != "TOPS"
	for cell := range c.cells {
		if needsValues && math.IsNaN(a.values[cell]) {
			return fmt.Errorf("%s has no value in cell %s", c.target, d.cellName(cell))
		}
		if a.values[cell] = apply(a.values[cell], x); math.IsInf(a.values[cell], 0) {
			return fmt.Errorf("%s overflows in cell %s", c.target, d.cellName(cell))
		}
	}
	return nil
}

// assign gives new values to the cells of a change.
func (d *deck) assign(c change, value func(cell int) float64) error {
	if axis := slices.Index(transmissibilities, c.target); axis >= 0 {
		return d.setTransmissibilities(axis, c.at, c.cells, func(_, cell int) float64 { return value(cell) })
	}
	a, err := d.array(c.target)
	if err != nil {
		return err
	}
	a.setAt = c.at
	for cell := range c.cells {
		a.set(cell, value(cell))
	}
	return nil
}

// needsTransmissibilities reports a change that reads them. They follow from the
// finished deck, so they can be edited but not read.
func (d *deck) needsTransmissibilities(c change, source string) bool {
	needs := transmissibilities.has(c.target) && transmissibilities.has(source)
	if needs {
		d.report(c.at, c.target, "is made from the values of "+source+", and that operation is not applied")
	}
	return needs
}

func (d *deck) copyArray(from string, c change) error {
	if d.needsTransmissibilities(c, from) {
		return nil
	}
	source, err := d.source(from)
	if err != nil {
		return d.lacking(c, err)
	}
	return d.assign(c, func(cell int) float64 { return source.values[cell] })
}

// copyBox copies the values of one box to another of the same shape.
func (d *deck) copyBox(r record, c change) error {
	from, err := d.parseBox(r.first(7), 1, d.box)
	if err != nil {
		return err
	}
	to, err := d.parseBox(r, 7, d.box)
	if err != nil {
		return err
	}
	if !slices.Equal(from.extents(), to.extents()) {
		return fmt.Errorf("the boxes have %s and %s cells; expected one shape", volume.Shape(from.extents()), volume.Shape(to.extents()))
	}
	if d.needsTransmissibilities(c, c.target) {
		return nil
	}
	source, err := d.source(c.target)
	if err != nil {
		return d.lacking(c, err)
	}
	// The boxes may overlap.
	first, shift := from.cell(0, d.cells), to.cell(0, d.cells)-from.cell(0, d.cells)
	old := slices.Clone(source.values[first : from.cell(from.size()-1, d.cells)+1])
	c.cells = to.all(d.cells)
	return d.assign(c, func(cell int) float64 { return old[cell-shift-first] })
}
