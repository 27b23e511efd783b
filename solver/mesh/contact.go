package mesh

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/msgfem/msgfem/solver/internal/element"
)

// Contact is a resistance on the sides that two regions share: u jumps across them by
// Resistance times the flux density. Zero is perfect contact, and +Inf insulates.
type Contact struct {
	// Between gives the regions, by name or tag.
	Between    [2]string
	Resistance float64
}

func (c Contact) describe() string {
	return fmt.Sprintf("the contact between %q and %q", c.Between[0], c.Between[1])
}

// WithContacts returns a mesh with the same cells, regions and boundaries as m, and with
// the given contacts in place of any that m has. At each node of a contact, every region
// gets a node of its own, so that a solution can hold the jump. Those come after the
// nodes of m, which keep their numbers.
//
// The error names a resistance that is negative, a region that is unknown, regions that
// overlap or do not touch, and a contact that is given twice.
func (m *Mesh) WithContacts(contacts []Contact) (*Mesh, error) {
	m = cmp.Or(m.uncut, m)
	contactOn, err := m.locateContacts(contacts)
	if err != nil {
		return nil, err
	}
	resistances := map[element.Side]float64{}
	var nodes []int32
	for side, i := range contactOn {
		if r := contacts[i].Resistance; r > 0 {
			resistances[side], nodes = r, m.joins.AppendCorners(nodes, side)
		}
	}
	if nodes == nil {
		return m, nil
	}
	slices.Sort(nodes)
	cut := m.cutAt(slices.Compact(nodes))
	if len(cut.nodes) > maxElements {
		return nil, fmt.Errorf("with its contacts the mesh has %d nodes, which is past the limit of %d", len(cut.nodes), maxElements)
	}
	for i, seam := range cut.joins.Seams {
		cut.joins.Seams[i].Resistance = resistances[seam.Side]
	}
	return cut, nil
}

// locateContacts returns the index of the contact on each side that has one. Of two
// cells' sides it takes the lower cell's.
func (m *Mesh) locateContacts(contacts []Contact) (map[element.Side]int, error) {
	contactOn := map[element.Side]int{}
	for i, contact := range contacts {
		sides, err := m.sidesOf(contact)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", contact.describe(), err)
		}
		for _, side := range sides {
			if first, taken := contactOn[side]; taken {
				return nil, fmt.Errorf("%s is given twice: %s already covers a side of %s",
					contact.describe(), contacts[first].describe(), m.describe(side.Cell))
			}
			contactOn[side] = i
		}
	}
	return contactOn, nil
}

// sidesOf checks a contact, and returns the sides that its regions share.
func (m *Mesh) sidesOf(contact Contact) (sides []element.Side, err error) {
	if contact.Resistance < 0 {
		return nil, fmt.Errorf("the resistance %g is negative", contact.Resistance)
	} else if math.IsNaN(contact.Resistance) {
		return nil, errors.New("the resistance is not a number")
	}
	var regions [2]Group
	for i, name := range contact.Between {
		if regions[i], err = m.Region(name); err != nil {
			return nil, err
		}
	}
	if regions[0].Label() == regions[1].Label() {
		return nil, errors.New("these are the same region")
	}
	inSecond := make([]bool, m.NumCells())
	for _, cell := range regions[1].Members {
		inSecond[cell] = true
	}
	for _, cell := range regions[0].Members {
		if inSecond[cell] {
			return nil, fmt.Errorf("the regions overlap: both hold %s", m.describe(cell))
		}
		for index, other := range m.joins.Across.At(cell) {
			if other != element.Exterior && inSecond[other] {
				sides = append(sides, m.lowerSide(element.Side{Cell: cell, Index: int32(index)}))
			}
		}
	}
	if sides == nil {
		return nil, errors.New("the regions do not touch: no cell of one shares a side with a cell of the other")
	}
	return sides, nil
}

func (m *Mesh) lowerSide(side element.Side) element.Side {
	var corners [4]int32
	side, _ = m.joins.FindSide(m.joins.AppendCorners(corners[:0], side))
	return side
}

// cutAt returns a mesh in which each sector around the given nodes has its own. The sectors
// of a node are the sets of its cells that are joined by sides, and are in the same regions.
//
// Even sectors in perfect contact are parted. Which of those can share a value without
// bridging a contact depends on the coefficient, so the discretisation decides.
func (m *Mesh) cutAt(nodes []int32) *Mesh {
	cut, material := new(*m), m.materials()
	cut.uncut, cut.nodes = m, slices.Clone(m.nodes)
	cut.cells.Items = slices.Clone(m.cells.Items)
	var left, sector []int32
	for _, node := range nodes {
		left = append(left[:0], m.joins.Around.At(node)...)
		sector, left = m.takeSector(sector, left, material) // which keeps the node
		for len(left) > 0 {
			sector, left = m.takeSector(sector, left, material)
			for _, cell := range sector {
				cut.cells.At(cell)[slices.Index(m.cells.At(cell), node)] = int32(len(cut.nodes))
			}
			cut.nodes, cut.joins.Origins = append(cut.nodes, m.nodes[node]), append(cut.joins.Origins, node)
		}
	}
	cut.joins.Complex = element.NewComplex(m.dim, cut.cells, len(cut.nodes))
	cut.joins.Seams = findSeams(&cut.joins, material)
	cut.facets.Items = slices.Clone(m.facets.Items)
	for facet := range int32(m.facets.Len()) {
		corners := cut.facets.At(facet)
		side, _ := m.joins.FindSide(corners)
		for i, node := range corners {
			corners[i] = cut.cells.At(side.Cell)[slices.Index(m.cells.At(side.Cell), node)]
		}
	}
	return cut
}

// materials returns a number for each cell, which is the same for cells in the same regions.
func (m *Mesh) materials() []int {
	material, count := make([]int, m.NumCells()), 0
	for _, region := range m.regions.list {
		inside := map[int]int{}
		for _, cell := range region.Members {
			if inside[material[cell]] == 0 {
				count++
				inside[material[cell]] = count
			}
			material[cell] = inside[material[cell]]
		}
	}
	return material
}

// takeSector splits cells around a node into the sector of the first, and the rest. It
// reuses the storage of both.
func (m *Mesh) takeSector(sector, cells []int32, material []int) (_, rest []int32) {
	sector, rest = append(sector[:0], cells[0]), slices.Delete(cells, 0, 1)
	for i := 0; i < len(sector); i++ {
		for _, other := range m.joins.Across.At(sector[i]) {
			if at := slices.Index(rest, other); at >= 0 && material[other] == material[sector[0]] {
				sector, rest = append(sector, other), slices.Delete(rest, at, at+1)
			}
		}
	}
	return sector, rest
}

func findSeams(j *element.Joins, material []int) (seams []element.Seam) {
	var near, far []int32
	for cell := range int32(j.Cells.Len()) {
		for index, other := range j.Across.At(cell) {
			if other < cell || material[other] == material[cell] {
				continue
			}
			side := element.Side{Cell: cell, Index: int32(index)}
			if near, far = j.AppendCorners(near[:0], side), j.AppendOpposite(far[:0], side, &j.Cells); !slices.Equal(near, far) {
				seams = append(seams, element.Seam{Side: side})
			}
		}
	}
	return seams
}
