package mesh_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/msgfem/msgfem/solver/mesh"
)

func shaped(shape mesh.Shape, tag int, nodes ...int32) mesh.Element {
	return mesh.Element{Shape: shape, Nodes: nodes, Tag: tag}
}

// house has a clockwise roof, and a last node that nothing uses.
func house() mesh.Description {
	return mesh.Description{
		Nodes:      []mesh.Point{{0, 0}, {2, 0}, {2, 2}, {0, 2}, {1, 3}, {9, 9}},
		Cells:      []mesh.Element{shaped(mesh.Quadrilateral, 11, 0, 1, 2, 3), shaped(mesh.Triangle, 12, 2, 3, 4)},
		Facets:     []mesh.Element{shaped(mesh.Line, 21, 1, 0), shaped(mesh.Line, 22, 2, 3)},
		Regions:    []mesh.Group{{Name: "2", Tag: 1, Members: []int32{1, 0, 1}}, {Name: "roof", Tag: 2, Members: []int32{1}}},
		Boundaries: []mesh.Group{{Name: "ground", Tag: 5, Members: []int32{0}}, {Tag: 6, Members: []int32{1}}},
	}
}

func cube() mesh.Description {
	return mesh.Description{
		Nodes: []mesh.Point{{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}, {0, 0, 1}, {1, 0, 1}, {1, 1, 1}, {0, 1, 1}, {0, 0, 2}},
		Cells: []mesh.Element{shaped(mesh.Hexahedron, 31, 4, 5, 6, 7, 0, 1, 2, 3)},
	}
}

// hut is an upside-down prism with a pyramid on one side, and a last node that nothing uses.
func hut() mesh.Description {
	return mesh.Description{
		Nodes: []mesh.Point{{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {1, 0, 1}, {0, 1, 1}, {0.5, -1, 0.5}, {-1, 0.5, 0.5}},
		Cells: []mesh.Element{shaped(mesh.Prism, 41, 3, 4, 5, 0, 1, 2), shaped(mesh.Pyramid, 42, 0, 3, 4, 1, 6)},
	}
}

func TestPrismsAndPyramidsAreOriented(t *testing.T) {
	m, err := mesh.New(hut())
	if err != nil {
		t.Fatal(err)
	}
	for cell, want := range []string{"prism [3 5 4 0 2 1] [0.333 0.333 0.5]", "pyramid [0 1 4 3 6] [0.5 -0.2 0.5]"} {
		shape, corners := m.Cell(cell)
		if got := fmt.Sprintf("%v %v %.3g", shape, corners, m.Centre(cell)); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestNewCopiesAndOrients(t *testing.T) {
	d := house()
	for i := range d.Nodes {
		d.Nodes[i][2] = 7
	}
	m, err := mesh.New(d)
	if err != nil {
		t.Fatal(err)
	}
	if d.Nodes[0][2] != 7 || d.Cells[1].Nodes[1] != 3 || d.Regions[0].Members[0] != 1 {
		t.Errorf("New changed its argument to %v", d)
	}
	d.Nodes[1][0], d.Cells[1].Nodes[0], d.Facets[0].Nodes[0] = -1, -1, -1

	if shape, corners := m.Cell(1); shape != mesh.Triangle || !slices.Equal(corners, []int32{2, 4, 3}) || m.CellTag(1) != 12 {
		t.Errorf("cell 1 is the %v %v with tag %d", shape, corners, m.CellTag(1))
	}
	if shape, corners := m.Facet(0); shape != mesh.Line || !slices.Equal(corners, []int32{1, 0}) {
		t.Errorf("facet 0 is the %v %v", shape, corners)
	}
	if _, high := m.Bounds(); high != (mesh.Point{2, 3}) || m.NumNodes() != 6 || m.Centre(0) != (mesh.Point{1, 1}) {
		t.Errorf("got the corner %v, %d nodes and the centre %v", high, m.NumNodes(), m.Centre(0))
	}
	if g, err := m.Region("2"); err != nil || g.Tag != 1 || !slices.Equal(g.Members, []int32{0, 1}) {
		t.Errorf("a name must win over a tag; got %v, %v", g, err)
	}
	if g, err := m.Boundary("5"); err != nil || g.Name != "ground" || !slices.Equal(m.BoundaryNames(), []string{"ground", "6"}) {
		t.Errorf("got %v, %v among %v", g, err, m.BoundaryNames())
	}
}

func TestChecksDoNotDependOnUnits(t *testing.T) {
	cases := []struct {
		base   func() mesh.Description
		change func(d *mesh.Description)
		want   string // empty for a valid mesh
	}{
		{house, func(*mesh.Description) {}, ""},
		{cube, func(*mesh.Description) {}, ""},
		{house, func(d *mesh.Description) { d.Nodes[4][1] = 2 + 1e-7 }, ""},
		{house, func(d *mesh.Description) { d.Nodes[0] = mesh.Point{1, 1} }, ""}, // a straight angle
		{house, func(d *mesh.Description) { d.Nodes[3][1], d.Nodes[4] = 1.7, mesh.Point{0.2, 1.73} }, "is degenerate"},
		{house, func(d *mesh.Description) { d.Nodes[4][1] = 1 }, "element 12 (a triangle"},
		{house, func(d *mesh.Description) { d.Nodes[4][1] = 1 }, "overlaps element 11"},
		{house, func(d *mesh.Description) { d.Nodes[0] = mesh.Point{1.1, 1.1} }, "not convex"},
		{house, func(d *mesh.Description) { d.Cells[0].Nodes = []int32{0, 1, 3, 2} }, "twisted"},
		{house, func(d *mesh.Description) { d.Cells[1].Nodes[2] = 2 }, "element 12 is a degenerate triangle"},
		{house, func(d *mesh.Description) { d.Cells = append(d.Cells, shaped(mesh.Triangle, 0, 4, 3, 2)) }, "duplicate of element 12"},
		{house, func(d *mesh.Description) { d.Cells[1] = shaped(mesh.Triangle, 0, 2, 3, 6) }, "cell 1 refers to node 6"},
		{house, func(d *mesh.Description) { d.Cells[1].Shape = mesh.Quadrilateral }, "has 3 nodes"},
		{house, func(d *mesh.Description) { d.Cells[1].Shape = 0 }, "unknown shape"},
		{house, func(d *mesh.Description) { d.Cells[1].Shape = mesh.Tetrahedron }, "dimension 2"},
		{house, func(d *mesh.Description) { d.Cells = nil }, "no cells"},
		{house, func(d *mesh.Description) { d.Nodes[4][2] = 0.01 }, "constant z"},
		{house, func(d *mesh.Description) { d.Nodes[4][0] = math.NaN() }, "node 4"},
		{house, func(d *mesh.Description) { d.Facets[1].Nodes[1] = 0 }, "element 22 (a line) is not a side"},
		{house, func(d *mesh.Description) { d.Regions[0].Members[0] = 2 }, "has the member 2"},
		{house, func(d *mesh.Description) { d.Regions[0].Name = "roof" }, `called "roof"`},
		{house, func(d *mesh.Description) { d.Regions[0].Tag = 2 }, "has the tag 2"},
		{house, func(d *mesh.Description) { d.Boundaries[1].Tag = 0 }, "neither a name nor a tag"},
		{cube, func(d *mesh.Description) { d.Nodes[6] = mesh.Point{0.3, 0.3, 0.3} }, "twisted"},
		{cube, func(d *mesh.Description) { d.Cells[0] = shaped(mesh.Tetrahedron, 5, 0, 1, 2, 3) }, "no volume"},
		{cube, func(d *mesh.Description) { d.Cells = append(d.Cells, shaped(mesh.Tetrahedron, 5, 4, 5, 7, 8)) }, "half a side of element 31"},
		{hut, func(*mesh.Description) {}, ""},
		{hut, func(d *mesh.Description) { d.Nodes[5][2] = -0.1 }, "element 41 (a prism"},
		{hut, func(d *mesh.Description) { d.Cells[0].Nodes = []int32{0, 1, 2, 3, 5, 4} }, "twisted"},
		{hut, func(d *mesh.Description) { d.Cells[1].Nodes = []int32{0, 3, 1, 4, 6} }, "element 42 (a pyramid"},
		{hut, func(d *mesh.Description) { d.Nodes[6][1] = 0 }, "no volume"},
		{hut, func(d *mesh.Description) { d.Nodes[6][1] = 0.2 }, "overlaps element 41"},
		{hut, func(d *mesh.Description) { d.Cells = append(d.Cells, shaped(mesh.Tetrahedron, 5, 0, 2, 5, 7)) }, "half a side of element 41"},
	}
	for _, frame := range []struct{ scale, shift float64 }{{1, 0}, {1e-12, 0}, {1e12, 0}, {0.1, 5e5}} {
		for i, c := range cases {
			d := c.base()
			c.change(&d)
			for node := range d.Nodes {
				for axis := range 3 {
					d.Nodes[node][axis] = frame.shift + frame.scale*d.Nodes[node][axis]
				}
			}
			if _, err := mesh.New(d); c.want != "" {
				wantError(t, err, c.want)
			} else if err != nil {
				t.Errorf("case %d in the frame %v: %v", i, frame, err)
			}
		}
	}
}
