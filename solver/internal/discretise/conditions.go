package discretise

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/msgfem/msgfem/solver/mesh"
)

// Condition is a solver.Condition.
type Condition int

// The kinds of boundary condition.
const (
	Neumann Condition = iota
	Dirichlet
	Periodic
	Robin
)

// Anchors reports whether a condition ties u to its data, through fixed nodes.
func (c Condition) Anchors() bool { return c == Dirichlet || c == Robin }

// Rest names all of the boundary that has no entry of its own.
const Rest = "default"

// Conditions is all of a solver.Problem but its domain, coefficient and scheme.
type Conditions struct {
	Boundary map[string]Condition
	Transfer map[string]func(mesh.Point) float64
	Parts    map[string]SidePart
	// Held is in the order of the names.
	Held     []Held
	Contacts []Contact

	// held has a bit for each cell, after Check, unless none is held.
	held []uint64
}

// SidePart is a solver.Part.
type SidePart struct {
	Side  string
	Where func(mesh.Point) bool
}

// Held is a set of cells with Dirichlet data.
type Held struct {
	Name  string
	Cells []int32
}

// Contact is a solver.Contact.
type Contact struct {
	Between    [2][]uint8
	Resistance float64
}

// entry returns the name under which Boundary has a part's condition.
func (c *Conditions) entry(part string) string {
	if _, named := c.Boundary[part]; named {
		return part
	}
	return Rest
}

// On returns the condition on a part.
func (c *Conditions) On(part string) Condition { return c.Boundary[c.entry(part)] }

// TransferAt returns h at a point of a Robin part.
func (c *Conditions) TransferAt(part string, at mesh.Point, dim int) (float64, error) {
	h := c.Transfer[c.entry(part)](at)
	if !(h >= 0 && h <= math.MaxFloat64) {
		return 0, fmt.Errorf("boundary %q: the Robin coefficient at %.6g is %g; it must be finite and not negative", part, at[:dim], h)
	}
	return h, nil
}

// Holds reports whether a cell is held.
func (c *Conditions) Holds(cell int) bool { return c.held != nil && c.held[cell/64]>>(cell%64)&1 == 1 }

// Check refuses conditions that fit no discretisation of a domain with a checked coefficient.
func (c *Conditions) Check(domain mesh.Domain, a *Coefficient, describe func(cell int) string) error {
	for _, name := range slices.Sorted(maps.Keys(c.Boundary)) {
		if c.Boundary[name] == Robin && c.Transfer[name] == nil {
			return fmt.Errorf("boundary %q has a Robin condition, but no transfer coefficient", name)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(c.Transfer)) {
		if c.Boundary[name] != Robin {
			return fmt.Errorf("boundary %q has a transfer coefficient, but no Robin condition of its own", name)
		}
	}
	if c.held = nil; len(c.Held) > 0 {
		c.held = make([]uint64, domain.NumCells()/64+1)
	}
	for i, held := range c.Held {
		if _, isPart := c.Parts[held.Name]; isPart || held.Name == Rest || slices.Contains(domain.BoundaryNames(), held.Name) {
			return fmt.Errorf("the held cells %q have the name of a part of the boundary", held.Name)
		}
		if err := c.hold(held, c.Held[:i], domain.NumCells(), a, describe); err != nil {
			return err
		}
	}
	return nil
}

func (c *Conditions) hold(held Held, earlier []Held, cells int, a *Coefficient, describe func(cell int) string) error {
	conducting := false
	for _, cell := range held.Cells {
		if cell < 0 || int(cell) >= cells {
			return fmt.Errorf("the held cells %q include cell %d, but the cells are numbered from 0 to %d", held.Name, cell, cells-1)
		}
		if !a.Void(int(cell)) && c.Holds(int(cell)) {
			other := earlier[slices.IndexFunc(earlier, func(h Held) bool { return slices.Contains(h.Cells, cell) })]
			return fmt.Errorf("the held cells %q and %q clash: both hold %s", other.Name, held.Name, describe(int(cell)))
		}
	}
	for _, cell := range held.Cells {
		if !a.Void(int(cell)) {
			c.held[cell/64] |= 1 << (cell % 64)
			conducting = true
		}
	}
	switch {
	case len(held.Cells) == 0:
		return fmt.Errorf("the held cells %q select nothing", held.Name)
	case !conducting:
		return fmt.Errorf("the held cells %q select nothing that conducts: all %d are void", held.Name, len(held.Cells))
	}
	return nil
}
