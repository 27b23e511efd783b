package mesh_test

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/msgfem/msgfem/solver/mesh"
)

func contact(a, b string, resistance float64) mesh.Contact {
	return mesh.Contact{Between: [2]string{a, b}, Resistance: resistance}
}

// window is four squares, in the regions a and b below and c and d above.
func window(t *testing.T) *mesh.Mesh {
	d := mesh.Description{
		Facets:     []mesh.Element{shaped(mesh.Line, 0, 2, 1), shaped(mesh.Line, 0, 1, 4)},
		Boundaries: []mesh.Group{{Name: "sill", Members: []int32{0}}, {Name: "bar", Members: []int32{1}}},
	}
	for node := range 9 {
		d.Nodes = append(d.Nodes, mesh.Point{float64(node % 3), float64(node / 3)})
	}
	for i, first := range []int32{0, 1, 3, 4} {
		d.Cells = append(d.Cells, shaped(mesh.Quadrilateral, 10+i, first, first+1, first+4, first+3))
		d.Regions = append(d.Regions, mesh.Group{Name: "abcd"[i : i+1], Tag: i + 1, Members: []int32{int32(i)}})
	}
	d.Regions = append(d.Regions, mesh.Group{Name: "east", Members: []int32{1, 3}})
	m, err := mesh.New(d)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestWithContactsAddsNodesOnly(t *testing.T) {
	whole := window(t)
	m, err := whole.WithContacts([]mesh.Contact{contact("2", "a", 1), contact("c", "d", 0)})
	if err != nil {
		t.Fatal(err)
	}
	// Node 1 is in two regions, and node 4 in four.
	if m.NumNodes() != 9+1+3 || !reflect.DeepEqual(m.Regions(), whole.Regions()) || !reflect.DeepEqual(m.Boundaries(), whole.Boundaries()) {
		t.Errorf("got %d nodes, the regions %v and the boundaries %v", m.NumNodes(), m.Regions(), m.Boundaries())
	}
	for cell, want := range [][]int32{{0, 1, 4, 3}, {9, 2, 5, 10}, {3, 11, 7, 6}, {12, 5, 8, 7}} {
		_, before := whole.Cell(cell)
		_, corners := m.Cell(cell)
		samePlace := func(a, b int32) bool { return m.Node(int(a)) == whole.Node(int(b)) }
		if !slices.Equal(corners, want) || !slices.EqualFunc(corners, before, samePlace) || m.CellTag(cell) != 10+cell {
			t.Errorf("cell %d had the corners %v, and has %v", cell, before, corners)
		}
	}
	if _, corners := m.Facet(0); !slices.Equal(corners, []int32{2, 9}) {
		t.Errorf("the sill has the corners %v", corners)
	}
	if !reflect.DeepEqual(whole, window(t)) {
		t.Error("the first mesh has changed")
	}
	if again, err := m.WithContacts([]mesh.Contact{contact("a", "b", 0)}); err != nil || again.NumNodes() != 9 {
		t.Errorf("perfect contact in place of the others gives %v, %v", again, err)
	}
}

func TestContactErrors(t *testing.T) {
	for want, contacts := range map[string][]mesh.Contact{
		`between "a" and "b": the resistance -0.5 is negative`: {contact("a", "b", -0.5)},
		`the resistance is not a number`:                       {contact("a", "b", math.NaN())},
		`no region "e"; it has "a" (tag 1)`:                    {contact("a", "e", 1)},
		`between "a" and "d": the regions do not touch`:        {contact("a", "d", 0)},
		`between "a" and "1": these are the same region`:       {contact("a", "1", 1)},
		`the regions overlap: both hold element 11`:            {contact("b", "east", 1)},
		`between "2" and "a" is given twice`:                   {contact("a", "b", 1), contact("2", "a", 1)},
		`twice: the contact between "a" and "east" already`:    {contact("a", "east", 0), contact("a", "b", 1)},
	} {
		_, err := window(t).WithContacts(contacts)
		wantError(t, err, want)
	}
}
