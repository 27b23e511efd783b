package eclipse

import (
	"fmt"
	"iter"
	"math"
	"slices"
)

// An edit is what the operations on TRANX, TRANY or TRANZ come to. The values that they
// act on are known only at the end, but any chain of them takes t to scale·t + shift,
// kept between low and high. Each of those has a value for each cell, or is nil until
// an operation needs it.
type edit struct {
	scale, shift, low, high []float64
	at                      place // of the last operation
}

func (e *edit) size() int { return len(e.scale) + len(e.shift) + len(e.low) + len(e.high) }

func (e *edit) apply(cell int, t float64) float64 {
	if e.scale != nil {
		t *= e.scale[cell]
	}
	if e.shift != nil {
		t += e.shift[cell]
	}
	if e.low != nil {
		t = min(max(t, e.low[cell]), e.high[cell])
	}
	return t
}

// editFor returns the edit along an axis, with the parts that an operation needs.
func (d *deck) editFor(axis int, keyword string, at place) (*edit, error) {
	e := &d.edits[axis]
	if err := d.fits(4*d.count - e.size() + 3*d.count); err != nil {
		return nil, err
	}
	need := func(part *[]float64, initial float64) {
		if *part == nil {
			*part = slices.Repeat([]float64{initial}, d.count)
		}
	}
	if keyword == "EQUALS" || keyword == "MULTIPLY" {
		need(&e.scale, 1)
	}
	if keyword == "EQUALS" || keyword == "ADD" {
		need(&e.shift, 0)
	}
	if keyword == "MINVALUE" || keyword == "MAXVALUE" {
		need(&e.low, math.Inf(-1))
		need(&e.high, math.Inf(1))
	}
	e.at = at
	return e, nil
}

// setTransmissibilities gives values to cells. The function also gets the cell's place
// among them, and may return NaN to leave it as it is.
func (d *deck) setTransmissibilities(axis int, at place, cells iter.Seq[int], value func(n, cell int) float64) error {
	e, err := d.editFor(axis, "EQUALS", at)
	if err != nil {
		return err
	}
	n := 0
	for cell := range cells {
		if x := value(n, cell); !math.IsNaN(x) {
			e.scale[cell], e.shift[cell] = 0, x
			if e.low != nil {
				e.low[cell], e.high[cell] = math.Inf(-1), math.Inf(1)
			}
		}
		n++
	}
	return nil
}

func (d *deck) editTransmissibilities(axis int, keyword string, x float64, c change) error {
	if x < 0 && keyword != "ADD" && keyword != "MINVALUE" {
		return fmt.Errorf("%s: found %g; expected 0 or more", c.target, x)
	}
	if keyword == "EQUALS" || keyword == "MULTIPLY" && x == 0 {
		return d.assign(c, func(int) float64 { return x })
	}
	e, err := d.editFor(axis, keyword, c.at)
	if err != nil {
		return err
	}
	parts := [][]float64{e.low, e.high}
	switch keyword {
	case "MULTIPLY":
		parts = append(parts, e.shift, e.scale)
	case "ADD":
		parts = append(parts, e.shift)
	}
	apply := arithmetic[keyword]
	for _, part := range parts {
		if part == nil {
			continue
		}
		for cell := range c.cells {
			part[cell] = apply(part[cell], x)
		}
	}
	return nil
}
