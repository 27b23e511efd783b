package discretise

import (
	"math"
)

// Anisotropy returns about the largest ratio of two eigenvalues of one cell's tensor, but
// for zeros. The coefficient must be checked.
func (c *Coefficient) Anisotropy() float64 {
	if c.Components == 1 {
		return 1
	}
	if c.Labels != nil {
		used, _ := c.usedEntries()
		return used.Anisotropy()
	}
	most := 1.0
	for cell := range len(c.Values) / c.Components {
		if c.Void(cell) {
			continue
		}
		if !c.Full() {
			a := c.Cell(cell)
			high := max(a[0], a[1], a[c.Dim-1])
			for _, v := range a {
				if high > most*v && v > 0 {
					most = high / v
				}
			}
			continue
		}
		// The pivots of an elimination span about what the eigenvalues do.
		a, low, high := c.Tensor(cell), math.Inf(1), 0.0
		for k := range c.Dim {
			low, high = min(low, a[k][k]), max(high, c.Along(cell, k))
			for i := k + 1; i < c.Dim; i++ {
				for j := k + 1; j < c.Dim; j++ {
					a[i][j] -= a[i][k] * (a[k][j] / a[k][k])
				}
			}
		}
		most = max(most, high/math.Abs(low))
	}
	return most
}
