package discretise

// Part returns a copy of so many cells of a whole coefficient, from first on and round
// to the start. Asking it for another cell is a fault.
func (c *Coefficient) Part(first, cells int) Coefficient {
	part := c.withValues(c.Values, nil)
	if part.first, part.all = first, c.held(); c.Labels != nil {
		part.Labels = cyclic(c.Labels, first, cells)
	} else {
		part.Values = cyclic(c.Values, first*c.Components, cells*c.Components)
	}
	return part
}

func cyclic[T uint8 | float64](all []T, first, n int) []T {
	part := make([]T, n)
	copy(part[copy(part, all[first:]):], all)
	return part
}

// held returns the number of cells that c has values for.
func (c *Coefficient) held() int {
	if c.Labels != nil {
		return len(c.Labels)
	}
	return len(c.Values) / c.Components
}

// Holds reports whether c has the values of a cell.
func (c *Coefficient) Holds(cell int) bool { return c.place(cell) < c.held() }

// Portion is a part of a coefficient, in a form that can be sent.
type Portion struct {
	First  int
	Values []float64
	Labels []uint8
}

// Portion returns what c holds.
func (c *Coefficient) Portion() Portion { return Portion{c.first, c.Values, c.Labels} }

// Joined returns the whole coefficient of so many cells, from portions of c that cover it.
func (c *Coefficient) Joined(cells int, portions []Portion) Coefficient {
	whole := c.withValues(c.Values, nil)
	if c.Labels != nil {
		whole.Labels = make([]uint8, cells)
	} else {
		whole.Values = make([]float64, cells*c.Components)
	}
	for _, p := range portions {
		if c.Labels != nil {
			copy(whole.Labels, p.Labels[copy(whole.Labels[p.First:], p.Labels):])
		} else {
			copy(whole.Values, p.Values[copy(whole.Values[p.First*c.Components:], p.Values):])
		}
	}
	return whole
}
