package mesh

import "fmt"

// Shape is the shape of an element. Corners are ordered as in Gmsh: round a
// quadrilateral; round the bottom of a hexahedron or a prism, and then its top; round the
// base of a pyramid, and then its apex. In positive orientation a bottom or a base runs
// anticlockwise, seen from inside the cell.
type Shape uint8

// The shapes. Lines are the facets of a two-dimensional mesh.
const (
	Line Shape = iota + 1
	Triangle
	Quadrilateral
	Tetrahedron
	Hexahedron
	Prism
	Pyramid
)

var shapes = [...]struct {
	name         string
	dim, corners int
}{
	Line:          {"line", 1, 2},
	Triangle:      {"triangle", 2, 3},
	Quadrilateral: {"quadrilateral", 2, 4},
	Tetrahedron:   {"tetrahedron", 3, 4},
	Hexahedron:    {"hexahedron", 3, 8},
	Prism:         {"prism", 3, 6},
	Pyramid:       {"pyramid", 3, 5},
}

func (s Shape) known() bool { return Line <= s && s <= Pyramid }

// String returns the name of the shape, in lower case.
func (s Shape) String() string {
	if !s.known() {
		return fmt.Sprintf("Shape(%d)", uint8(s))
	}
	return shapes[s].name
}

// Dim returns the dimension of the shape, or 0 if it is none of the above.
func (s Shape) Dim() int {
	if !s.known() {
		return 0
	}
	return shapes[s].dim
}

func shapeOf(dim, corners int) Shape {
	s := Line
	for shapes[s].dim != dim || shapes[s].corners != corners {
		s++
	}
	return s
}
