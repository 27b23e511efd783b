package discretise

import (
	"bytes"
	"fmt"
	"math"
	"slices"

	"github.com/msgfem/msgfem/internal/native/kernel"
)

const labelCount = 256

// withValues returns a whole coefficient like c.
func (c Coefficient) withValues(values []float64, labels []uint8) Coefficient {
	c.Values, c.Labels, c.first, c.all = values, labels, 0, 0
	return c
}

// usedEntries returns a coefficient with one cell for each label in use, and those
// labels. It has no values for labels past the end of the table.
func (c *Coefficient) usedEntries() (used Coefficient, labels []uint8) {
	var seen [labelCount]bool
	for _, label := range c.Labels {
		seen[label] = true
	}
	used = c.withValues(nil, nil)
	for label := range labelCount {
		if seen[label] {
			if labels = append(labels, uint8(label)); (label+1)*c.Components <= len(c.Values) {
				used.Values = append(used.Values, c.Values[label*c.Components:][:c.Components]...)
			}
		}
	}
	return used, labels
}

func (c *Coefficient) checkLabelled(cells int, describe func(cell int) string) (contrast float64, err error) {
	if len(c.Labels) != cells {
		return 0, fmt.Errorf("the coefficient has %d labels; expected one for each of %d cells", len(c.Labels), cells)
	}
	if len(c.Values)%c.Components != 0 {
		return 0, fmt.Errorf("the coefficient has %d values; expected %d for each label", len(c.Values), c.Components)
	}
	used, labels := c.usedEntries()
	describeFirst := func(i int) string { return describe(bytes.IndexByte(c.Labels, labels[i])) }
	if i := len(used.Values) / c.Components; i < len(labels) {
		return 0, fmt.Errorf("the label of %s is %d, but the coefficient has values for %d labels", describeFirst(i), labels[i], len(c.Values)/c.Components)
	}
	contrast, err = used.Check(len(labels), describeFirst)
	c.Degenerate, c.Strongest = used.Degenerate, used.Strongest
	return contrast, err
}

// Plain returns the components of each cell in turn. They may be c's own.
func (c *Coefficient) Plain() []float64 {
	if c.Labels == nil {
		return c.Values
	}
	values := kernel.Allocate[float64](len(c.Labels) * c.Components)
	for cell := range c.Labels {
		for i, v := range c.Cell(cell) {
			values[cell*c.Components+i] = v
		}
	}
	return values
}

// Compact returns a checked coefficient with labels, unless it has too many different
// values. It reports whether the result has storage of its own.
func (c Coefficient) Compact() (_ Coefficient, copied bool) {
	if c.Labels != nil {
		return c, false
	}
	const smallest = 4 * labelCount // a medium with fewer cells gains nothing
	cells, known := len(c.Values)/c.Components, map[string]uint8{}
	if cells < smallest {
		return c, false
	}
	compact := c.withValues(nil, make([]uint8, cells))
	// recent guesses a label from the first value, to spare most look-ups.
	var recent [4 * labelCount]uint8
	for cell := range compact.Labels {
		values := c.Values[cell*c.Components:][:c.Components]
		guess := &recent[math.Float64bits(values[0])*0x9e3779b97f4a7c15>>54]
		if cell == 0 || !slices.Equal(values, compact.Values[int(*guess)*c.Components:][:c.Components]) {
			label, ok := known[string(kernel.Bytes(values))]
			if !ok {
				if len(known) == labelCount {
					return c, false
				}
				label, compact.Values = uint8(len(known)), append(compact.Values, values...)
				known[string(kernel.Bytes(values))] = label
			}
			*guess = label
		}
		compact.Labels[cell] = *guess
	}
	return compact, true
}

// Clone returns a copy that shares no storage with c.
func (c Coefficient) Clone() Coefficient {
	c.Values, c.Labels = append(kernel.Allocate[float64](len(c.Values))[:0], c.Values...), slices.Clone(c.Labels)
	return c
}

// Bytes returns the memory of the values and the labels.
func (c *Coefficient) Bytes() int64 { return int64(8*len(c.Values) + len(c.Labels)) }

// Conducting counts the cells that are not void, in a coefficient that may be faulty.
func (c *Coefficient) Conducting() (cells int64) {
	n := max(c.Components, 1)
	for i := 0; i < len(c.Values); i += n {
		switch {
		case c.Values[i] == 0:
		case c.Labels == nil:
			cells++
		case i/n < labelCount:
			cells += int64(bytes.Count(c.Labels, []byte{byte(i / n)}))
		}
	}
	return cells
}
