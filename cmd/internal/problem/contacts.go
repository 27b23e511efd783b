package problem

import (
	"slices"

	"github.com/msgfem/msgfem/cmd/internal/field"
	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/mesh"
)

// contacts reads those between the phases of a grid, or between the regions of a mesh.
func (b *builder) contacts(list *value) {
	m, onMesh := b.Domain.(*mesh.Mesh)
	var betweenRegions []mesh.Contact
	for _, table := range list.list() {
		between, resistance := table.table("between", "resistance").need("between").list(), table.need("resistance").number()
		if b.doc.err != nil {
			return
		}
		if len(between) != 2 {
			table.get("between").failf("expected two names, not %d", len(between))
			return
		}
		if resistance < 0 {
			table.get("resistance").failf("the resistance between %q and %q is negative: %g", between[0].name(), between[1].name(), resistance)
		}
		if onMesh {
			betweenRegions = append(betweenRegions, mesh.Contact{Between: [2]string{between[0].name(), between[1].name()}, Resistance: resistance})
		} else {
			b.addPhaseContact(table, between, resistance)
		}
	}
	if betweenRegions != nil && b.doc.err == nil {
		if split, err := m.WithContacts(betweenRegions); list.check(err) {
			b.Domain = split
		}
	}
}

func (b *builder) addPhaseContact(table *value, between []*value, resistance float64) {
	first, second := b.phaseLabels(between[0], between[0].name()), b.phaseLabels(between[1], between[1].name())
	same := func(c solver.Contact) bool {
		return slices.Equal(c.Between[0], first) && slices.Equal(c.Between[1], second) || slices.Equal(c.Between[0], second) && slices.Equal(c.Between[1], first)
	}
	switch {
	case len(first) == 0 || len(second) == 0: // reading the field has warned of it
	case slices.Equal(first, second):
		table.failf("a contact lies between two phases, but both are %q", between[0].name())
	case slices.ContainsFunc(b.Contacts, same):
		table.failf("the contact between %q and %q is given twice", between[0].name(), between[1].name())
	}
	b.Contacts = append(b.Contacts, solver.Contact{Between: [2][]uint8{first, second}, Resistance: resistance})
}

// phaseLabels returns those of the phase that v names by key.
func (b *builder) phaseLabels(v *value, key string) []uint8 {
	labels, err := field.PhaseLabels(b.legend, key)
	v.check(err)
	return labels
}
