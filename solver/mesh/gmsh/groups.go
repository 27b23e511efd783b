package gmsh

import (
	"fmt"
	"maps"
	"slices"

	"github.com/msgfem/msgfem/solver/mesh"
)

// group returns the elements of a dimension at their places in the mesh, and the
// groups that they form, by ascending tag. It overwrites elements.
func (f *file) group(dim int, elements []mesh.Element, places []int32) ([]mesh.Element, []mesh.Group, error) {
	records := f.elements[dim].records
	memberships := 0
	for _, r := range records {
		memberships += len(r.owner.physicals)
	}
	// A few bytes of version 4 can put any number of elements in one more group.
	if most := 1<<22 + 64*len(records); memberships > most {
		return nil, nil, fmt.Errorf("the physical groups have %d members in all, which is past the limit of %d", memberships, most)
	}

	kept := elements[:0]
	members := map[int][]int32{}
	for i, place := range places {
		if place == dropped {
			continue
		}
		if int(place) == len(kept) {
			kept = append(kept, elements[i])
		}
		owner := records[i].owner
		for _, tag := range owner.physicals {
			members[tag] = append(members[tag], place)
		}
		if memberships == 0 {
			members[owner.tag] = append(members[owner.tag], place)
		}
	}
	delete(members, 0) // the tag of no group
	f.warnOfEmptyGroups(dim, members, memberships > 0)

	var groups []mesh.Group
	placeOfName := map[string]int{}
	for _, tag := range slices.Sorted(maps.Keys(members)) {
		g := mesh.Group{Tag: tag, Members: members[tag]}
		if memberships > 0 {
			g.Name = f.names[dimTag{dim, tag}]
		}
		if i, taken := placeOfName[g.Name]; taken && g.Name != "" {
			f.warn("the physical groups called %q are read as one, with the tag %d", g.Name, groups[i].Tag)
			groups[i].Members = append(groups[i].Members, g.Members...)
			continue
		}
		placeOfName[g.Name] = len(groups)
		groups = append(groups, g)
	}
	return kept, groups, nil
}

func (f *file) warnOfEmptyGroups(dim int, members map[int][]int32, physical bool) {
	var empty []string
	for group, name := range f.names {
		if group.dim == dim && (!physical || members[group.tag] == nil) {
			empty = append(empty, name)
		}
	}
	slices.Sort(empty)
	switch {
	case empty == nil:
	case physical || len(members) == 0:
		f.warn("the physical groups %q have no elements", empty)
	default:
		f.warn("the physical groups %q have no elements, so tags are those of the elementary entities; "+
			"version 2.2 loses its groups under Mesh.SaveAll", empty)
	}
}
