package mesh

import (
	"errors"
	"fmt"
	"slices"

	"github.com/msgfem/msgfem/solver/internal/element"
)

// Element is a cell, or a facet: a side of a cell.
type Element struct {
	Shape Shape
	// Nodes indexes the nodes at the corners, in either orientation.
	Nodes []int32
	// Tag is the element's number in the user's file, for messages, or 0.
	Tag int
}

// Description is what [New] builds a mesh from.
type Description struct {
	// Nodes may include some that no cell uses. A solution is NaN there.
	Nodes []Point
	// Cells are triangles and quadrilaterals, or tetrahedra, hexahedra, prisms
	// and pyramids.
	Cells []Element
	// Facets need list only the sides that Boundaries refer to. They may lie
	// inside the domain.
	Facets []Element
	// Regions are groups of Cells, and Boundaries groups of Facets.
	Regions, Boundaries []Group
}

// Mesh is a conforming unstructured mesh: cells meet in whole sides, and are
// joined where they share nodes, or by [Mesh.WithContacts]. It may be in several pieces.
//
// The corners and members that its methods return are the mesh's own storage,
// and must not be changed.
type Mesh struct {
	dim                 int
	nodes               []Point
	bounds              element.Box
	cells, facets       element.Lists
	cellTags            []int
	regions, boundaries groups
	joins               element.Joins
	// uncut is the mesh before WithContacts, or nil.
	uncut *Mesh
}

func init() {
	element.JoinsOf = func(m interface{ NumCells() int }) *element.Joins { return &m.(*Mesh).joins }
}

// New checks a description and returns a mesh that holds a copy of it, in the
// same numbering. Cells are turned to positive orientation. A two-dimensional
// mesh must lie in a plane of constant z, and is moved to z = 0.
//
// The error names any element that is degenerate, twisted, not convex, repeated
// or folded over its neighbour, and any facet that is not a side of a cell.
func New(d Description) (*Mesh, error) {
	if len(d.Cells) == 0 {
		return nil, errors.New("the mesh has no cells")
	}
	if n := max(len(d.Nodes), len(d.Cells), len(d.Facets)); n > maxElements {
		return nil, fmt.Errorf("a mesh of %d nodes or elements is past the limit of %d", n, maxElements)
	}
	m := &Mesh{dim: max(2, d.Cells[0].Shape.Dim()), nodes: slices.Clone(d.Nodes), cellTags: make([]int, len(d.Cells))}
	for i, cell := range d.Cells {
		m.cellTags[i] = cell.Tag
	}
	var err error
	if m.cells, err = copyElements("cell", d.Cells, m.dim, len(d.Nodes)); err != nil {
		return nil, err
	}
	if m.facets, err = copyElements("facet", d.Facets, m.dim-1, len(d.Nodes)); err != nil {
		return nil, err
	}
	if m.regions, err = newGroups("region", d.Regions, len(d.Cells)); err != nil {
		return nil, err
	}
	if m.boundaries, err = newGroups("boundary", d.Boundaries, len(d.Facets)); err != nil {
		return nil, err
	}
	if err := m.placeNodes(); err != nil {
		return nil, err
	}
	if err := m.orientCells(); err != nil {
		return nil, err
	}
	if err := m.checkJoins(d.Facets); err != nil {
		return nil, err
	}
	return m, nil
}

func (*Mesh) isDomain() {}

// Dim returns 2 or 3.
func (m *Mesh) Dim() int { return m.dim }

// NumCells returns the number of cells.
func (m *Mesh) NumCells() int { return m.cells.Len() }

// NumNodes returns the number of nodes.
func (m *Mesh) NumNodes() int { return len(m.nodes) }

// Node returns the position of a node.
func (m *Mesh) Node(node int) Point { return m.nodes[node] }

// Cell returns the shape of a cell and its corners, in positive orientation.
func (m *Mesh) Cell(cell int) (Shape, []int32) {
	corners := m.cells.At(int32(cell))
	return shapeOf(m.dim, len(corners)), corners
}

// CellTag returns the Tag that a cell was described with.
func (m *Mesh) CellTag(cell int) int { return m.cellTags[cell] }

// Facet returns the shape of a facet and its corners.
func (m *Mesh) Facet(facet int) (Shape, []int32) {
	corners := m.facets.At(int32(facet))
	return shapeOf(m.dim-1, len(corners)), corners
}

// Centre returns the mean of a cell's corners.
func (m *Mesh) Centre(cell int) Point {
	var g element.Geometry
	g.Place(m.dim, m.cells.At(int32(cell)), m.nodes)
	return g.Position(&g.Centre)
}

// Bounds returns the corners of the smallest box that holds the cells.
func (m *Mesh) Bounds() (low, high Point) { return m.bounds.Low, m.bounds.High }

// Regions returns the groups of cells.
func (m *Mesh) Regions() []Group { return slices.Clone(m.regions.list) }

// Region returns the group of cells with the given name, or else with that tag.
// The error lists the regions there are.
func (m *Mesh) Region(nameOrTag string) (Group, error) { return m.regions.find(nameOrTag) }

// Boundaries returns the groups of facets.
func (m *Mesh) Boundaries() []Group { return slices.Clone(m.boundaries.list) }

// Boundary returns the group of facets with the given name, or else with that
// tag. The error lists the boundaries there are.
func (m *Mesh) Boundary(nameOrTag string) (Group, error) { return m.boundaries.find(nameOrTag) }

// BoundaryNames returns the label of each group of facets.
func (m *Mesh) BoundaryNames() []string {
	names := make([]string, len(m.boundaries.list))
	for i, group := range m.boundaries.list {
		names[i] = group.Label()
	}
	return names
}
