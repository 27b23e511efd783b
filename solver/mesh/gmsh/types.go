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
	return types
}()

// elementType returns the type with a number, or refuses the element that has it.
func (p *parser) elementType(number, tag int) elementType {
	t, ok := elementTypes[number]
	if ok {
		return t
	}
	const advice = "mesh the volume with tetrahedra alone, or hexahedra alone"
	switch number {
	case 6, 13, 18, 90, 91, 106, 111, 112, 113:
		p.fail("element %d is a prism, and prisms are not supported; %s", tag, advice)
	case 7, 14, 19, 118, 119, 120, 125, 126, 127:
		p.fail("element %d is a pyramid, and pyramids are not supported; %s", tag, advice)
	default:
		p.fail("element %d has type %d, which is not a point, line, triangle, quadrilateral, "+
			"tetrahedron or hexahedron of order 1 to 5", tag, number)
	}
	return t
}
