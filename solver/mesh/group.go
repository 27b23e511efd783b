package mesh

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Group is a set of cells or of facets, with a name, a tag other than zero, or
// both. Groups may overlap.
type Group struct {
	Name string
	Tag  int
	// Members indexes the cells or the facets. In a [Mesh] it is ascending.
	Members []int32
}

// Label returns the name, or else the tag in decimal.
func (g Group) Label() string {
	if g.Name != "" {
		return g.Name
	}
	return strconv.Itoa(g.Tag)
}

// groups is the regions or the boundaries of a mesh.
type groups struct {
	kind string
	list []Group
}

// newGroups copies and checks groups of the elements [0, n).
func newGroups(kind string, list []Group, n int) (groups, error) {
	g := groups{kind, slices.Clone(list)}
	labels, tags := map[string]bool{}, map[int]bool{}
	for i, group := range list {
		switch {
		case group.Name == "" && group.Tag == 0:
			return g, fmt.Errorf("the %s at index %d has neither a name nor a tag", kind, i)
		case labels[group.Label()]:
			return g, fmt.Errorf("more than one %s is called %q", kind, group.Label())
		case group.Tag != 0 && tags[group.Tag]:
			return g, fmt.Errorf("more than one %s has the tag %d", kind, group.Tag)
		}
		labels[group.Label()], tags[group.Tag] = true, true
		for _, member := range group.Members {
			if member < 0 || int(member) >= n {
				return g, fmt.Errorf("the %s %q has the member %d, but there are only %d to choose from", kind, group.Label(), member, n)
			}
		}
		members := slices.Clone(group.Members)
		slices.Sort(members)
		g.list[i].Members = slices.Compact(members)
	}
	return g, nil
}

func (g groups) find(nameOrTag string) (Group, error) {
	i := slices.IndexFunc(g.list, func(group Group) bool { return group.Label() == nameOrTag })
	if tag, err := strconv.Atoi(nameOrTag); i < 0 && err == nil && tag != 0 {
		i = slices.IndexFunc(g.list, func(group Group) bool { return group.Tag == tag })
	}
	if i < 0 {
		return Group{}, fmt.Errorf("the mesh has no %s %q; it has %s", g.kind, nameOrTag, g.describe())
	}
	return g.list[i], nil
}

func (g groups) describe() string {
	const most = 100
	if len(g.list) == 0 {
		return "none"
	}
	var names []string
	for _, group := range g.list[:min(most, len(g.list))] {
		name := group.Label()
		if group.Name != "" {
			name = strconv.Quote(name)
			if group.Tag != 0 {
				name += fmt.Sprintf(" (tag %d)", group.Tag)
			}
		}
		names = append(names, name)
	}
	if len(g.list) > most {
		names = append(names, fmt.Sprintf("and %d more", len(g.list)-most))
	}
	return strings.Join(names, ", ")
}
