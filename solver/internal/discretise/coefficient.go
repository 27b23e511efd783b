package discretise

import (
	"fmt"
	"math"
	"slices"
)

// Coefficient is the tensor A on each cell, as solver.Coefficient lays it out.
type Coefficient struct {
	Dim, Components int
	Values          []float64
	// Labels, if not nil, gives each cell's entry in Values.
	Labels []uint8
	// Degenerate says that some cell conducts along some axes only, and Strongest is the
	// largest Mean. Check sets both.
	Degenerate bool
	Strongest  float64

	// A part holds the cells from first on, and goes on from cell 0 after the last of all.
	first, all int
}

// place returns where a cell is among those held.
func (c *Coefficient) place(cell int) int {
	if cell -= c.first; cell < 0 {
		return cell + c.all
	}
	return cell
}

// entry returns the place of a cell's first component in Values.
func (c *Coefficient) entry(cell int) int {
	if cell = c.place(cell); c.Labels != nil {
		cell = int(c.Labels[cell])
	}
	return cell * c.Components
}

// LabelsFrom returns those of a cell and the cells after it.
func (c *Coefficient) LabelsFrom(cell int) []uint8 { return c.Labels[c.place(cell):] }

// Line sets dst to one component of the cells from first on.
func (c *Coefficient) Line(dst []float64, first, component int) {
	first = c.place(first)
	switch values, n := c.Values[component:], c.Components; {
	case c.Labels != nil:
		for i, label := range c.Labels[first:][:len(dst)] {
			dst[i] = values[int(label)*n]
		}
	case n == 1:
		copy(dst, values[first:])
	default:
		for i := range dst {
			dst[i] = values[(first+i)*n]
		}
	}
}

// offDiagonal lists the axes of the components past the diagonal, by dimension.
var offDiagonal = [4][][2]int{2: {{0, 1}}, 3: {{1, 2}, {0, 2}, {0, 1}}}

// Full reports whether the tensor has entries off its diagonal.
func (c *Coefficient) Full() bool { return c.Components > c.Dim }

// Axes returns the row and column of a component of a tensor.
func (c *Coefficient) Axes(component int) [2]int {
	if component < c.Dim {
		return [2]int{component, component}
	}
	return offDiagonal[c.Dim][component-c.Dim]
}

// Cell returns the components on a cell.
func (c *Coefficient) Cell(cell int) []float64 {
	return c.Values[c.entry(cell):][:c.Components]
}

// Void reports whether a cell of a checked coefficient is void.
func (c *Coefficient) Void(cell int) bool {
	return c.Values[c.entry(cell)] == 0 && (!c.Degenerate || c.Mean(cell) == 0)
}

// Strengths sets dst to a measure of the cells from first on, which is zero in void only.
func (c *Coefficient) Strengths(dst []float64, first int) {
	if c.Line(dst, first, 0); c.Degenerate {
		for i := range dst {
			dst[i] = c.Mean(first + i)
		}
	}
}

// Along returns the diagonal entry for an axis.
func (c *Coefficient) Along(cell, axis int) float64 {
	return c.Values[c.entry(cell)+min(axis, c.Components-1)]
}

// Mean returns the mean of the diagonal.
func (c *Coefficient) Mean(cell int) float64 {
	sum := 0.0
	for axis := range c.Dim {
		sum += c.Along(cell, axis)
	}
	return sum / float64(c.Dim)
}

// Tensor returns the matrix on a cell.
func (c *Coefficient) Tensor(cell int) (a [3][3]float64) {
	for axis := range c.Dim {
		a[axis][axis] = c.Along(cell, axis)
	}
	if c.Full() {
		for i, axes := range offDiagonal[c.Dim] {
			v := c.Cell(cell)[c.Dim+i]
			a[axes[0]][axes[1]], a[axes[1]][axes[0]] = v, v
		}
	}
	return a
}

// OnlyValue returns the scalar that every cell is unless it is void, or else zero.
func (c *Coefficient) OnlyValue() (only float64) {
	if c.Degenerate {
		return 0
	}
	if c.Labels != nil {
		used, _ := c.usedEntries()
		return used.OnlyValue()
	}
	for i, v := range c.Values {
		switch offDiagonal := i%c.Components >= c.Dim; {
		case v == 0:
		case offDiagonal || only != 0 && v != only:
			return 0
		default:
			only = v
		}
	}
	return only
}

// Check returns an error unless every cell is void, positive definite, or diagonal and not
// negative. It returns the contrast, the largest Mean over the smallest that is not void.
func (c *Coefficient) Check(cells int, describe func(cell int) string) (contrast float64, err error) {
	if full := c.Dim + len(offDiagonal[c.Dim]); c.Components != 1 && c.Components != c.Dim && c.Components != full {
		return 0, fmt.Errorf("a coefficient in %dD has 1, %d or %d values a cell, not %d", c.Dim, c.Dim, full, c.Components)
	}
	if c.Labels != nil {
		return c.checkLabelled(cells, describe)
	}
	if len(c.Values) != cells*c.Components {
		return 0, fmt.Errorf("the coefficient has %d values; expected %d, which is %d for each of %d cells",
			len(c.Values), cells*c.Components, c.Components, cells)
	}
	low, high := math.Inf(1), 0.0
	for cell := range cells {
		if v := c.Values[cell]; c.Components == 1 && v > 0 && v <= math.MaxFloat64 {
			if v < low || v > high {
				low, high = min(low, v), max(high, v)
			}
			continue
		}
		void := true
		for _, v := range c.Cell(cell) {
			if math.IsNaN(v) || math.IsInf(v, 0) {
				return 0, fmt.Errorf("the coefficient %v in %s is not finite", c.Cell(cell), describe(cell))
			}
			void = void && v == 0
		}
		if void {
			continue
		}
		if !c.definite(cell) {
			if c.Full() || slices.Min(c.Cell(cell)) < 0 {
				return 0, fmt.Errorf("the coefficient %v in %s is not positive definite", c.Cell(cell), describe(cell))
			}
			c.Degenerate = true
		}
		mean := c.Mean(cell)
		low, high = min(low, mean), max(high, mean)
	}
	c.Strongest = high
	return high / low, nil
}

// RequireDefinite fails if a checked coefficient is degenerate.
func (c *Coefficient) RequireDefinite(describe func(cell int) string) error {
	for cell := 0; c.Degenerate && cell < c.held(); cell++ {
		if !c.Void(cell) && !c.definite(cell) {
			return fmt.Errorf("the coefficient %v in %s is not positive definite; only on a grid can it be zero along an axis", c.Cell(cell), describe(cell))
		}
	}
	return nil
}

func (c *Coefficient) definite(cell int) bool {
	for _, v := range c.Cell(cell)[:min(c.Dim, c.Components)] {
		if v <= 0 {
			return false
		}
	}
	if !c.Full() {
		return true
	}
	// Sylvester's criterion on the matrix scaled to a unit diagonal, so that the
	// units of A cannot make it overflow.
	a := c.Tensor(cell)
	var r [3]float64
	for i, axes := range offDiagonal[c.Dim] {
		j, k := axes[0], axes[1]
		r[i] = a[j][k] / math.Sqrt(a[j][j]) / math.Sqrt(a[k][k])
	}
	const roundOff = 1e-15
	return r[0]*r[0] < 1 && 1+2*r[0]*r[1]*r[2]-r[0]*r[0]-r[1]*r[1]-r[2]*r[2] > roundOff
}
