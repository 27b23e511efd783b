package discretise

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/msgfem/msgfem/solver/mesh"
)

// Sides sorts the faces on the sides of a lattice of cells into the parts of the boundary.
// Sides are numbered as in BoundaryNames: the low and the high one of each axis in turn.
type Sides struct {
	// Parts lists the sides that are not periodic, then the named parts. A topology's
	// Parts start with these.
	Parts    []BoundaryPart
	Periodic [3]bool

	dim int
	// own gives each side's place in Parts, and named those of the parts on it.
	own   [6]int
	named [6][]int
}

// BoundaryPart is a named part of a side, or what those leave of it.
type BoundaryPart struct {
	Name      string
	Side      int
	Condition Condition

	where func(mesh.Point) bool
	used  bool
}

// UnknownSide returns the error for a name that a grid's boundary does not have.
func (c *Conditions) UnknownSide(name string, grid mesh.Domain) error {
	return fmt.Errorf("the grid has no boundary %q; it has %s", name, strings.Join(append(grid.BoundaryNames(), slices.Sorted(maps.Keys(c.Parts))...), ", "))
}

// Sides checks the names in the conditions against those of a grid.
func (c *Conditions) Sides(grid mesh.Domain) (*Sides, error) {
	s, names := &Sides{dim: grid.Dim()}, grid.BoundaryNames()
	for _, name := range slices.Sorted(maps.Keys(c.Boundary)) {
		if _, isPart := c.Parts[name]; !isPart && name != Rest && !slices.Contains(names, name) {
			return nil, c.UnknownSide(name, grid)
		}
	}
	for side, name := range names {
		periodic := c.On(name) == Periodic
		if side%2 == 1 && s.Periodic[side/2] != periodic {
			return nil, fmt.Errorf("%s and %s must both be periodic, or neither", names[side-1], name)
		}
		if s.Periodic[side/2] = periodic; !periodic {
			s.own[side], s.Parts = len(s.Parts), append(s.Parts, BoundaryPart{Name: name, Side: side, Condition: c.On(name)})
		}
	}
	for _, name := range slices.Sorted(maps.Keys(c.Parts)) {
		part := c.Parts[name]
		side := slices.Index(names, part.Side)
		switch {
		case name == Rest || slices.Contains(names, name):
			return nil, fmt.Errorf("a part of a side cannot be named %q", name)
		case side < 0:
			return nil, fmt.Errorf("boundary %q: the grid has no side %q; it has %s", name, part.Side, strings.Join(names, ", "))
		case s.Periodic[side/2] || c.On(name) == Periodic:
			return nil, fmt.Errorf("boundary %q: a periodic side has no parts, and a part cannot be periodic", name)
		}
		s.named[side], s.Parts = append(s.named[side], len(s.Parts)), append(s.Parts, BoundaryPart{Name: name, Side: side, Condition: c.On(name), where: part.Where})
	}
	return s, nil
}

// Split reports whether a side has named parts. If not, all of it is the part Own.
func (s *Sides) Split(side int) bool { return len(s.named[side]) > 0 }

// Own returns the part that has a side's own name.
func (s *Sides) Own(side int) int { return s.own[side] }

// All reports whether the whole of a side has one condition.
func (s *Sides) All(side int, c Condition) bool {
	return !s.Periodic[side/2] && !slices.ContainsFunc(s.Parts, func(p BoundaryPart) bool { return p.Side == side && p.Condition != c })
}

// Claim returns the part of a face of a conducting cell, by its centre.
func (s *Sides) Claim(side int, centre mesh.Point) (part int, err error) {
	part = s.own[side]
	for _, p := range s.named[side] {
		if candidate := &s.Parts[p]; candidate.where == nil || candidate.where(centre) {
			if part != s.own[side] {
				return 0, fmt.Errorf("the boundaries %q and %q share the face at %.6g, which can take only one condition", s.Parts[part].Name, candidate.Name, centre[:s.dim])
			}
			part, candidate.used = p, true
		}
	}
	return part, nil
}

// CheckClaims fails if a named part has claimed no face.
func (s *Sides) CheckClaims(grid mesh.Domain) error {
	for _, p := range slices.Concat(s.named[:]...) {
		if part := s.Parts[p]; !part.used {
			return fmt.Errorf("boundary %q selects nothing: no conducting cell has the centre of a face on %s there", part.Name, grid.BoundaryNames()[part.Side])
		}
	}
	return nil
}
