package eclipse

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/msgfem/msgfem/cmd/internal/format/volume"
	"github.com/msgfem/msgfem/internal/text"
)

// A listing is the data of an array keyword: values for the cells of a box, in
// order. NaN stands for a default.
type listing struct {
	name      string
	at        place
	extents   [3]int // of the array
	target    box
	signed    bool // negative values are as good as any
	values    []float64
	negatives map[int]place // by cell
}

func (d *deck) newListing(name string, at place) *listing {
	s := &listing{name: name, at: at, extents: d.extentsOf(name), target: d.box, negatives: map[int]place{}}
	if !cellArrays.has(name) {
		s.target, s.signed = wholeGrid(s.extents), true
	}
	return s
}

func (s *listing) expected() string {
	return fmt.Sprintf("expected %d (%s)", s.target.size(), volume.Shape(s.target.extents()))
}

// readArray reads the values of an array into the current box.
func (d *deck) readArray(name string, l *lexer) error {
	s := d.newListing(name, l.place())
	size, err := d.room(s.target)
	if err != nil {
		return err
	}
	// Memory that is not written to costs little, so neither does a short file that
	// claims a great size.
	s.values = make([]float64, 0, size)
	if workers := d.hints.Cores(); workers > 1 && size >= leastForBatches {
		if err := s.readBatches(l, workers); err != nil {
			return err
		}
	}
	switch err := s.read(l); {
	case errors.Is(err, errNoSlash) && len(s.values) == size:
		d.report(l.place(), name, "has all its values but no closing /; check that the file is not truncated")
	case err != nil:
		return err
	}
	return d.store(s)
}

// read appends the values up to the closing slash.
func (s *listing) read(l *lexer) error {
	for {
		s.values = l.plainNumbers(s.values, s.signed)
		item, err := l.item()
		if err != nil {
			return fmt.Errorf("after %d values, %s: %w", len(s.values), s.expected(), err)
		}
		if item == nil {
			return nil
		}
		copies, value, err := parseRun(item)
		if err != nil {
			return fmt.Errorf("value %d: %w", len(s.values)+1, err)
		}
		if copies > cap(s.values)-len(s.values) {
			return fmt.Errorf("too many values at %s; %s; note that a comma separates values", text.Quote(item), s.expected())
		}
		const mostPlaces = 1000
		if value < 0 && len(s.negatives) < mostPlaces {
			s.negatives[s.target.cell(len(s.values), s.extents)] = l.place()
		}
		for range copies {
			s.values = append(s.values, value)
		}
	}
}

// parseRun returns a value and the number of times that it repeats, or NaN for that
// many defaults.
func parseRun(item []byte) (copies int, value float64, err error) {
	copies, number, err := repeat(item)
	if err != nil || len(number) == 0 {
		return copies, math.NaN(), err
	}
	value, err = finiteNumber(number)
	if err != nil && isLetter(item[0]) && isKnown(string(item)) {
		err = missingSlash(string(item))
	}
	return copies, value, err
}

// store puts a listing into its array, which may keep its memory.
func (d *deck) store(s *listing) error {
	found, size, extents := len(s.values), s.target.size(), s.extents
	if layer := size / s.target.extents()[2]; found < size && (!layered.has(s.name) || found == 0 || found%layer != 0) {
		return d.lacking(change{target: s.name, at: s.at}, fmt.Errorf("found %d values; %s", found, s.expected()))
	}
	if axis := slices.Index(transmissibilities, s.name); axis >= 0 {
		if d.heading == "GRID" {
			d.note(s.at, s.name, "in GRID is applied, while OPM Flow reads it only in EDIT")
		}
		return d.setTransmissibilities(axis, s.at, s.target.all(extents), func(n, _ int) float64 { return s.values[n] })
	}
	// As in Flow, multipliers in EDIT act on top of those in GRID.
	multiplies := d.heading == "EDIT" && faceMultipliers.has(s.name)
	if found == wholeGrid(extents).size() && !multiplies && !slices.ContainsFunc(s.values, math.IsNaN) {
		d.arrays[s.name] = &array{name: s.name, values: s.values}
		s.values = nil
	}
	a, err := d.array(s.name)
	if err != nil {
		return err
	}
	a.setAt, a.negatives = s.at, s.negatives
	for n, value := range s.values {
		switch cell := s.target.cell(n, extents); {
		case math.IsNaN(value):
			if s.name == "PORO" && math.IsNaN(a.values[cell]) {
				a.set(cell, 0) // its default
			}
		case multiplies:
			a.values[cell] *= value
		default:
			a.set(cell, value)
		}
	}
	if fromTop.has(s.name) {
		a.copyDown(s.target, d.cells)
	}
	return nil
}
