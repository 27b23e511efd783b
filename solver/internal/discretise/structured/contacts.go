package structured

import (
	"fmt"
	"math"
	"slices"
)

// contacts holds the resistance between each pair of labels. It is empty if there is none.
type contacts struct {
	labels      int
	resistances []float64
}

func (s *System) tabulateContacts() error {
	if len(s.conditions.Contacts) == 0 {
		return nil
	}
	n := min(len(s.coefficient.Values)/s.coefficient.Components, math.MaxUint8+1)
	s.contacts = contacts{n, make([]float64, n*n)}
	given, thinnest := make([]bool, n*n), math.Inf(1)
	for _, widths := range s.widths[:s.dim] {
		thinnest = min(thinnest, slices.Min(widths))
	}
	for _, c := range s.conditions.Contacts {
		if !(c.Resistance >= 0 && c.Resistance <= math.MaxFloat64) {
			return fmt.Errorf("the contact between the labels %v and %v has the resistance %g; it must be finite and not negative", c.Between[0], c.Between[1], c.Resistance)
		}
		for _, a := range c.Between[0] {
			for _, b := range c.Between[1] {
				switch there, back := int(a)*n+int(b), int(b)*n+int(a); {
				case int(max(a, b)) >= n:
					return fmt.Errorf("a contact has the label %d, but the coefficient has values for %d labels", max(a, b), n)
				case a == b:
					return fmt.Errorf("a contact lies between different labels, but has %d on both sides", a)
				case given[there]:
					return fmt.Errorf("the contact between the labels %d and %d is given twice", a, b)
				default:
					given[there], given[back] = true, true
					s.contacts.resistances[there], s.contacts.resistances[back] = c.Resistance, c.Resistance
				}
			}
		}
		if c.Resistance > 0 {
			s.topology.Weaken(thinnest / c.Resistance)
		}
	}
	return nil
}

// contact returns the resistance of a unit of area between two cells.
func (s *System) contact(cell, other int) float64 {
	if s.contacts.labels == 0 {
		return 0
	}
	return s.contacts.resistances[int(s.coefficient.LabelsFrom(cell)[0])*s.contacts.labels+int(s.coefficient.LabelsFrom(other)[0])]
}

// addContacts puts their resistances in series with the weights of the volumes from x on.
func (t *stencil) addContacts(weights *stepWeights, x int) {
	s, own := t.s, t.around[0]
	for lane := 0; lane < len(weights[0]) && own.first >= 0; lane++ {
		c := triple{x + lane, own.y, own.z}
		for d := 0; d < len(t.steps) && uint(c[0]) < uint(s.cells[0]); d++ {
			step, w := t.steps[d], &weights[d][lane]
			if other, _, inside := s.neighbour(c, step); inside && *w != 0 {
				if r := s.contact(own.first+c[0], other); r != 0 {
					*w = 1 / (1 / *w + r/s.area(c, step[1]*step[1]+2*step[2]*step[2]))
				}
			}
		}
	}
}
