package unstructured

import (
	"fmt"
	"iter"
	"maps"
	"slices"

	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/element"
	"github.com/msgfem/msgfem/solver/mesh"
)

const rest = discretise.Rest

// part goes with the entry of Topology.Parts that has the same index.
type part struct {
	// group is the Label of the boundary group that the part holds in full, if any.
	group     string
	condition discretise.Condition
	faces     []face
	// exterior lists the sides of conducting cells that face out of the mesh.
	exterior []element.Side
}

// face is a facet, as a side of a conducting cell. One that lies on a contact gives two,
// each with the share one half.
type face struct {
	cell    int32
	corners []int32
	share   float64
}

const faceBytes = 56

// findParts gives each exterior side to one part: the group that has a
// condition, or else its first group, or else the rest. An interior side is in a
// part only if its group is named. It looks at the mesh with its void cells,
// since the faces of a void are insulated and belong to no part.
func (s *System) findParts(c *discretise.Conditions) error {
	groups := s.mesh.Boundaries()
	owner := map[element.Side]string{} // the name of each side's part
	spelling, err := s.claimNamed(owner, c.Boundary)
	if err != nil {
		return err
	}
	for _, group := range groups {
		name, named := spelling[group.Label()]
		if !named {
			name = group.Label()
		}
		if name == rest {
			continue
		}
		var sides []element.Side
		whole := group.Label()
		for _, side := range s.sidesOf(group) {
			if _, taken := owner[side]; !taken && s.joins.Beyond(side) == element.Exterior {
				owner[side] = name
			}
			if owner[side] == name {
				sides = append(sides, side)
			} else {
				whole = ""
			}
		}
		s.addPart(name, whole, c.On(name), sides)
	}

	var sides []element.Side
	for side := range exteriorSides(&s.joins.Across) {
		if owner[side] == "" {
			sides = append(sides, side)
		}
	}
	s.addPart(rest, rest, c.On(rest), sides)
	return nil
}

func exteriorSides(across *element.Lists) iter.Seq[element.Side] {
	return func(yield func(element.Side) bool) {
		for cell := range int32(across.Len()) {
			for index, other := range across.At(cell) {
				if other == element.Exterior && !yield(element.Side{Cell: cell, Index: int32(index)}) {
					return
				}
			}
		}
	}
}

// claimNamed records the owner of the sides of the groups that are named.
// It returns those names by the groups' labels.
func (s *System) claimNamed(owner map[element.Side]string, named map[string]discretise.Condition) (map[string]string, error) {
	spelling := map[string]string{}
	for _, name := range slices.Sorted(maps.Keys(named)) {
		if name == rest {
			continue
		}
		group, err := s.mesh.Boundary(name)
		if err != nil {
			return nil, err
		}
		if len(group.Members) == 0 {
			return nil, fmt.Errorf("the boundary %q has no facets", name)
		}
		spelling[group.Label()] = name
		for _, side := range s.sidesOf(group) {
			if other, taken := owner[side]; taken {
				var g element.Geometry
				g.Place(s.complex.Dim-1, s.joins.AppendCorners(nil, side), s.nodes)
				return nil, fmt.Errorf("the boundaries %q and %q share the facet at %s, which can take only one condition",
					other, name, s.describe(g.Position(&g.Centre)))
			}
			owner[side] = name
		}
	}
	return spelling, nil
}

// sidesOf returns the sides in a group, once each.
func (s *System) sidesOf(group mesh.Group) []element.Side {
	var sides []element.Side
	seen := make(map[element.Side]bool, len(group.Members))
	for _, facet := range group.Members {
		_, corners := s.mesh.Facet(int(facet))
		if side, _ := s.joins.FindSide(corners); !seen[side] { // a Mesh has no stray facets
			seen[side] = true
			sides = append(sides, side)
		}
	}
	return sides
}

func (s *System) addPart(name, group string, condition discretise.Condition, sides []element.Side) {
	if len(sides) == 0 {
		return
	}
	p := part{group: group, condition: condition}
	for _, side := range sides {
		p.faces = s.appendFaces(p.faces, side)
		if s.conducts(side.Cell) && s.joins.Beyond(side) == element.Exterior {
			p.exterior = append(p.exterior, side)
		}
	}
	s.parts = append(s.parts, p)
	s.topology.Parts = append(s.topology.Parts, discretise.Part{Name: name, Dirichlet: condition.Anchors()})
}

func (s *System) appendFaces(faces []face, side element.Side) []face {
	first := len(faces)
	if s.conducts(side.Cell) {
		faces = append(faces, face{side.Cell, s.complex.AppendCorners(make([]int32, 0, 4), side), 1})
	}
	if other := s.joins.Beyond(side); s.conducts(other) {
		far := face{other, s.joins.AppendOpposite(nil, side, &s.complex.Cells), 1}
		if len(faces) > first {
			if slices.Equal(faces[first].corners, far.corners) {
				return faces
			}
			faces[first].share, far.share = 0.5, 0.5
		}
		faces = append(faces, far)
	}
	return faces
}

// PartNamed returns the index in Topology.Parts of the part that is the given
// boundary group, or of the part "default". It fails for a group that is not a
// part in full, since data for it would reach only some of its facets.
func (s *System) PartNamed(nameOrTag string) (int, error) {
	label := rest
	if nameOrTag != rest {
		group, err := s.mesh.Boundary(nameOrTag)
		if err != nil {
			return 0, err
		}
		label = group.Label()
	}
	if i := slices.IndexFunc(s.parts, func(p part) bool { return p.group == label }); i >= 0 {
		return i, nil
	}
	if nameOrTag == rest {
		return 0, fmt.Errorf("no part of the boundary is left for %q", rest)
	}
	return 0, fmt.Errorf("the boundary %q lies inside the mesh or shares facets with another; "+
		"to give it data, list it among the problem's boundary conditions", nameOrTag)
}
