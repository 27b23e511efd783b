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

// rest names the boundary that is in no group, and the kind of condition on
// every part that has none of its own.
const rest = "default"

// part goes with the entry of Topology.Parts that has the same index.
type part struct {
	// group is the Label of the boundary group that the part holds in full, if any.
	group string
	// facets lists the corners of those facets that touch a conducting cell.
	facets element.Lists
	// exterior lists the sides of conducting cells that face out of the mesh.
	exterior []element.Side
}

// findParts gives each exterior side to one part: the group that dirichlet
// names, or else its first group, or else the rest. An interior side is in a
// part only if its group is named. It runs while the complex has the void cells,
// since the faces of a void are insulated and belong to no part.
func (s *System) findParts(dirichlet map[string]bool) error {
	groups := s.mesh.Boundaries()
	owner := map[element.Side]string{} // the name of each side's part
	spelling, err := s.claimNamed(owner, dirichlet)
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
			if _, taken := owner[side]; !taken && s.across.At(side.Cell)[side.Index] == element.Exterior {
				owner[side] = name
			}
			if owner[side] == name {
				sides = append(sides, side)
			} else {
				whole = ""
			}
		}
		s.addPart(name, whole, dirichlet, sides)
	}

	var sides []element.Side
	for side := range exteriorSides(&s.across) {
		if owner[side] == "" {
			sides = append(sides, side)
		}
	}
	s.addPart(rest, rest, dirichlet, sides)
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

// claimNamed records the owner of the sides of the groups that dirichlet names.
// It returns those names by the groups' labels.
func (s *System) claimNamed(owner map[element.Side]string, dirichlet map[string]bool) (map[string]string, error) {
	spelling := map[string]string{}
	for _, name := range slices.Sorted(maps.Keys(dirichlet)) {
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
				g.Place(s.complex.Dim-1, s.complex.AppendCorners(nil, side), s.nodes)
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
		if side, _ := s.complex.FindSide(corners); !seen[side] { // a Mesh has no stray facets
			seen[side] = true
			sides = append(sides, side)
		}
	}
	return sides
}

func (s *System) addPart(name, group string, dirichlet map[string]bool, sides []element.Side) {
	if len(sides) == 0 {
		return
	}
	conducts := func(cell int32) bool { return cell != element.Exterior && !s.coefficient.Void(int(cell)) }
	p := part{group: group}
	var corners []int32
	for _, side := range sides {
		if conducts(side.Cell) || conducts(s.across.At(side.Cell)[side.Index]) {
			corners = s.complex.AppendCorners(corners[:0], side)
			p.facets.Append(corners)
		}
		if conducts(side.Cell) && s.across.At(side.Cell)[side.Index] == element.Exterior {
			p.exterior = append(p.exterior, side)
		}
	}
	fixed, named := dirichlet[name]
	if !named {
		fixed = dirichlet[rest]
	}
	s.parts = append(s.parts, p)
	s.topology.Parts = append(s.topology.Parts, discretise.Part{Name: name, Dirichlet: fixed})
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
