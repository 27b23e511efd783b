package gmsh

import "github.com/msgfem/msgfem/solver/mesh"

// elementType is a type of element. Its corners come first among its nodes.
type elementType struct {
	shape          mesh.Shape // zero for a point
	corners, nodes int
}

// elementTypes holds the types up to order 5, by their numbers in the format.
var elementTypes = func() map[int]elementType {
	types := map[int]elementType{15: {corners: 1, nodes: 1}}
	add := func(shape mesh.Shape, corners int, nodesByType map[int]int) {
		for number, nodes := range nodesByType {
			types[number] = elementType{shape, corners, nodes}
		}
	}
	add(mesh.Line, 2, map[int]int{1: 2, 8: 3, 26: 4, 27: 5, 28: 6})
	add(mesh.Triangle, 3, map[int]int{2: 3, 9: 6, 20: 9, 21: 10, 22: 12, 23: 15, 24: 15, 25: 21})
	add(mesh.Quadrilateral, 4, map[int]int{3: 4, 10: 9, 16: 8, 36: 16, 37: 25, 38: 36, 39: 12, 40: 16, 41: 20})
	add(mesh.Tetrahedron, 4, map[int]int{4: 4, 11: 10, 29: 20, 30: 35, 31: 56, 32: 22, 33: 28, 137: 16})
	add(mesh.Hexahedron, 8, map[int]int{5: 8, 12: 27, 17: 20, 92: 64, 93: 125, 94: 216, 99: 32, 100: 44, 101: 56})
	add(mesh.Prism, 6, map[int]int{6: 6, 13: 18, 18: 15, 90: 40, 91: 75, 106: 126, 111: 24, 112: 33, 113: 42})
	add(mesh.Pyramid, 5, map[int]int{7: 5, 14: 14, 19: 13, 118: 30, 119: 55, 120: 91, 125: 21, 126: 29, 127: 37})
	return types
}()

// elementType returns the type with a number, or refuses the element that has it.
func (p *parser) elementType(number, tag int) elementType {
	t, ok := elementTypes[number]
	if !ok {
		p.fail("element %d has type %d, which is not a point, line, triangle, quadrilateral, "+
			"tetrahedron, hexahedron, prism or pyramid of order 1 to 5", tag, number)
	}
	return t
}
