package unstructured_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/msgfem/msgfem/internal/meshtest"
	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/discretise/unstructured"
	"github.com/msgfem/msgfem/solver/mesh"
)

func wantError(t *testing.T, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("got the error %v, want one with %q", err, text)
	}
}

// dominoes is two unit squares, with groups that overlap and one inside.
func dominoes(t *testing.T) *mesh.Mesh {
	line := func(a, b int32) mesh.Element { return mesh.Element{Shape: mesh.Line, Nodes: []int32{a, b}} }
	m, err := mesh.New(mesh.Description{
		Nodes: []mesh.Point{{0, 0}, {1, 0}, {2, 0}, {0, 1}, {1, 1}, {2, 1}, {5, 5}},
		Cells: []mesh.Element{
			{Shape: mesh.Quadrilateral, Nodes: []int32{0, 1, 4, 3}},
			{Shape: mesh.Quadrilateral, Nodes: []int32{1, 2, 5, 4}},
		},
		Facets: []mesh.Element{line(0, 3), line(2, 5), line(1, 4), line(3, 0)},
		Boundaries: []mesh.Group{
			{Name: "ends", Tag: 1, Members: []int32{0, 1, 3}},
			{Name: "left", Tag: 2, Members: []int32{3}},
			{Name: "middle", Tag: 3, Members: []int32{2}},
		},
	})
	check(t, err)
	return m
}

func TestEachFacetIsInOnePart(t *testing.T) {
	m := dominoes(t)
	for want, dirichlet := range map[string]map[string]bool{
		"ends false 2, default false 4, ":                nil,
		"ends true 1, 2 false 1, default true 4, ":       {"2": false, "default": true},
		"ends false 2, middle true 1, default false 4, ": {"middle": true},
	} {
		s, got := newSystem(t, m, uniform(m, 1), dirichlet), ""
		for i, part := range s.Topology().Parts {
			v, err := s.Neumann(i, func(mesh.Point) float64 { return 1 })
			check(t, err)
			length := 0.0
			for _, value := range v.Values {
				length += value
			}
			got += fmt.Sprintf("%s %v %.6g, ", part.Name, part.Dirichlet, length)
		}
		if got != want {
			t.Errorf("%v gives %q, want %q", dirichlet, got, want)
		}
	}

	s := newSystem(t, m, uniform(m, 1), map[string]bool{"2": true})
	for name, want := range map[string]int{"left": 1, "2": 1, "default": 2} {
		if got, err := s.PartNamed(name); err != nil || got != want {
			t.Errorf("%s is part %d, %v; want %d", name, got, err, want)
		}
	}
	for name, want := range map[string]string{"ends": "shares facets", "middle": "lies inside", "top": `"ends" (tag 1), "left"`} {
		_, err := s.PartNamed(name)
		wantError(t, err, want)
	}
	_, err := unstructured.New(m, uniform(m, 1), conditions(map[string]bool{"ends": true, "left": false}), 1)
	wantError(t, err, `"ends" and "left" share the facet at [0 0.5]`)
	_, err = unstructured.New(m, uniform(m, 1), conditions(map[string]bool{"top": true}), 1)
	wantError(t, err, `no boundary "top"; it has "ends"`)
}

func TestVoidIsNotPartOfTheDomain(t *testing.T) {
	m := dominoes(t)
	c := uniform(m, 1)
	c.Values[0] = 0
	s := newSystem(t, m, c, allDirichlet)
	if got := fmt.Sprint(s.Field(make([]float64, 7))); got != "[NaN 0 0 NaN 0 0 NaN]" {
		t.Errorf("the field is %s", got)
	}
	for p, want := range map[mesh.Point]error{
		{0.5, 0.5}: discretise.ErrVoid, {1, 0.5}: nil, {2.001, 0.5}: discretise.ErrOutside, {math.Inf(1), 0}: discretise.ErrOutside,
	} {
		if _, err := s.Interpolation(p); !errors.Is(err, want) {
			t.Errorf("%v: got %v, want %v", p, err, want)
		}
	}
	// The face of the void is insulated, even with Dirichlet data on the rest.
	m = meshtest.Box(mesh.Quadrilateral, []int{3, 3}, 0, 0)
	c = uniform(m, 1)
	c.Values[4] = 0
	if p := assemble(newSystem(t, m, c, allDirichlet), new(discretise.Patch), rightOf(m, 0)); p.Free != 4 {
		t.Errorf("a square with a hole has %d free nodes, want 4", p.Free)
	}
	_, err := unstructured.New(m, uniform(m, 0), conditions(nil), 1)
	wantError(t, err, "void")
}

func TestFloatingPieceIsPinnedInItsStiffestCell(t *testing.T) {
	m := meshtest.TwoPieces(mesh.Tetrahedron, []int{5, 2, 2}, 0.5, 1)
	c, stiffest := uniform(m, 1), m.NumCells()-1
	c.Values[stiffest] = 100
	s := newSystem(t, m, c, map[string]bool{"xmin": true})
	topology := s.Topology()
	_, corners := m.Cell(stiffest)
	if p := topology.Pieces; len(p) != 2 || p[0].Floating || !p[1].Floating || !slices.Contains(corners, p[1].Pin) {
		t.Fatalf("the pieces are %v", p)
	}
	// Each piece takes the value of its own fixed nodes.
	side := func(p mesh.Point) float64 { return math.Round(p[0]) }
	for node, u := range solve(t, s, make([]float64, m.NumNodes()), side) {
		near(t, "u", u, side(m.Node(node)), 1e-11)
		near(t, "the piece", float64(topology.Piece(int32(node))), side(m.Node(node)), 0)
	}
}

func TestSources(t *testing.T) {
	affine := []*mesh.Mesh{meshtest.MixedCube([]int{3, 2, 2}, 0, 0), meshtest.Box(mesh.Hexahedron, []int{40, 30, 30}, 0, 0)}
	for _, m := range append(everyShape(2)[:4], affine...) {
		s := newSystem(t, m, uniform(m, 1), nil)
		f := discretise.Source{
			Constant: 2, Cells: slices.Repeat([]float64{4}, m.NumCells()),
			Function: func(p mesh.Point) float64 { return p[0] + p[1] },
		}
		one, three := make([]float64, m.NumNodes()), make([]float64, m.NumNodes())
		check(t, s.AddSource(one, f, 1))
		check(t, s.AddSource(three, f, 3))
		if !slices.Equal(one, three) {
			t.Error("the load depends on the workers")
		}
		moment := 0.0
		for node, load := range one {
			moment += load * m.Node(node)[0]
		}
		near(t, "∫ x(6 + x + y)", moment, 3+1./3+1./4, 1e-11)

		f.Function = func(p mesh.Point) float64 { return math.Sqrt(0.5 - p[0]) }
		wantError(t, s.AddSource(one, f, 2), "not finite")
		_, err := s.Neumann(1, f.Function)
		wantError(t, err, `"xmax" are not finite`)
	}
}
