// Package mesh describes the domains that package solver works on: a [Grid] of
// boxes, the [CornerPoint] grid of a reservoir, or an unstructured [Mesh] of
// triangles, quadrilaterals, tetrahedra, hexahedra, prisms and pyramids.
//
// All number their cells and nodes from zero. Coefficients are given by cell
// and solutions come back by node, in that numbering. None changes once it
// is built, so any may be shared between goroutines.
package mesh

// Point is a position or a vector. In two dimensions its last entry is zero.
type Point = [3]float64

// Domain is a [*Grid], a [*CornerPoint] or a [*Mesh].
type Domain interface {
	// Dim returns 2 or 3.
	Dim() int
	// NumCells returns the number of cells.
	NumCells() int
	// NumNodes returns the number of nodes, the corners of the cells.
	NumNodes() int
	// Node returns the position of a node.
	Node(node int) Point
	// Centre returns the mean of a cell's corners.
	Centre(cell int) Point
	// Bounds returns the corners of the smallest box that holds the domain.
	Bounds() (low, high Point)
	// BoundaryNames returns the names of the parts of the boundary.
	BoundaryNames() []string

	// isDomain closes the interface, so that it can gain methods.
	isDomain()
}
