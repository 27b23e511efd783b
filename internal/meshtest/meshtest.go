// Package meshtest makes small unstructured meshes for tests. They depend on
// their arguments alone, and bad arguments panic.
//
// The boundary groups are those of xmin, xmax, ymin, ymax, zmin and zmax that
// the dimension has, with tags 1 to 6, and "inner", with tag 7, for any boundary
// that is not on the bounding box. The regions "left" and "right", with tags 1
// and 2, split the cells halfway along x.
//
// A distortion in [0, 1) moves the nodes at random, as far as they can go
// without inverting a cell when it nears 1. The domain stays the same.
package meshtest

import (
	"math/rand/v2"
	"slices"

	"github.com/msgfem/msgfem/solver/mesh"
)

// Box returns the unit square or cube, with the given number of boxes along
// each axis. A box is one cell, two triangles or six tetrahedra. Nodes are
// numbered as on a grid.
func Box(shape mesh.Shape, cells []int, distortion float64, seed uint64) *mesh.Mesh {
	return uniform(shape, cells).build(distortion, seed)
}

// MixedSquare returns the unit square with n by n boxes, of which every other
// is a quadrilateral, and the rest two triangles.
func MixedSquare(n int, distortion float64, seed uint64) *mesh.Mesh {
	l := uniform(mesh.Triangle, []int{n, n})
	l.split = func(box index) bool { return (box[0]+box[1])%2 == 0 }
	return l.build(distortion, seed)
}

// LShape returns the square (−1, 1)² without the quadrant x > 0, y < 0, in
// triangles whose short sides are 1/n. The two re-entrant sides are "inner".
func LShape(n int) *mesh.Mesh {
	l := uniform(mesh.Triangle, []int{2 * n, 2 * n})
	l.low, l.size = -1, 2
	l.hole = func(box index) bool { return box[0] >= n && box[1] < n }
	return l.build(0, 0)
}

// TwoPieces returns a Box without the layer of boxes number cells[0]/2 along x,
// where cells[0] is at least 3. The pieces are the regions "left" and "right",
// and the sides of the gap are "inner".
func TwoPieces(shape mesh.Shape, cells []int, distortion float64, seed uint64) *mesh.Mesh {
	l := uniform(shape, cells)
	l.hole = func(box index) bool { return box[0] == cells[0]/2 }
	return l.build(distortion, seed)
}

// index is the place of a box, or of the node at its low corner.
type index [3]int

func (i index) step(axis, by int) index {
	i[axis] += by
	return i
}

// lattice is a square or cube of boxes, some left out and some split into simplices.
type lattice struct {
	boxes       []int
	low, size   float64
	hole, split func(index) bool
	number      map[index]int32
}

func uniform(shape mesh.Shape, boxes []int) *lattice {
	if shape.Dim() != len(boxes) {
		panic("meshtest: the shape and the cell counts differ in dimension")
	}
	return &lattice{
		boxes: boxes, size: 1, number: map[index]int32{},
		hole:  func(index) bool { return false },
		split: func(index) bool { return shape == mesh.Triangle || shape == mesh.Tetrahedron },
	}
}

// eachNode visits the nodes of the whole lattice, with x running fastest.
func (l *lattice) eachNode(visit func(index)) {
	var last index
	copy(last[:], l.boxes)
	for z := range last[2] + 1 {
		for y := range last[1] + 1 {
			for x := range last[0] + 1 {
				visit(index{x, y, z})
			}
		}
	}
}

func (l *lattice) has(box index) bool {
	for axis, n := range l.boxes {
		if box[axis] < 0 || box[axis] >= n {
			return false
		}
	}
	return !l.hole(box)
}

func (l *lattice) build(distortion float64, seed uint64) *mesh.Mesh {
	dim := len(l.boxes)
	d := mesh.Description{
		Nodes:   l.nodes(distortion, seed),
		Regions: []mesh.Group{{Name: "left", Tag: 1}, {Name: "right", Tag: 2}},
	}
	for i, name := range []string{"xmin", "xmax", "ymin", "ymax", "zmin", "zmax", "inner"} {
		d.Boundaries = append(d.Boundaries, mesh.Group{Name: name, Tag: i + 1})
	}
	axes := []int{0, 1, 2}[:dim]
	l.eachNode(func(box index) {
		if !l.has(box) {
			return
		}
		add(&d.Cells, &d.Regions[2*box[0]/l.boxes[0]], l.elements(box, axes, l.split(box)))
		for side := range 2 * dim {
			axis, high := side/2, side%2
			next := box.step(axis, 2*high-1)
			if l.has(next) {
				continue
			}
			group := &d.Boundaries[side]
			if next[axis] >= 0 && next[axis] < l.boxes[axis] {
				group = &d.Boundaries[6]
			}
			add(&d.Facets, group, l.elements(box.step(axis, high), without(axes, axis), l.split(box)))
		}
	})
	d.Boundaries = slices.DeleteFunc(d.Boundaries, func(g mesh.Group) bool { return g.Members == nil })
	m, err := mesh.New(d)
	if err != nil {
		panic("meshtest: " + err.Error())
	}
	return m
}

func add(list *[]mesh.Element, group *mesh.Group, elements []mesh.Element) {
	for _, e := range elements {
		group.Members = append(group.Members, int32(len(*list)))
		*list = append(*list, e)
	}
}

func without(axes []int, axis int) []int {
	return slices.DeleteFunc(slices.Clone(axes), func(a int) bool { return a == axis })
}

// nodes numbers and places the nodes that have a box.
func (l *lattice) nodes(distortion float64, seed uint64) (nodes []mesh.Point) {
	dim := len(l.boxes)
	random := rand.New(rand.NewPCG(seed, 0))
	l.eachNode(func(node index) {
		used := false
		var held [3]bool // along an axis, by a piece of boundary across it
		for corner := range 1 << dim {
			box := index{node[0] - corner&1, node[1] - corner>>1&1, node[2] - corner>>2}
			used = used || l.has(box)
			for axis := range dim {
				held[axis] = held[axis] || box[axis] == node[axis] && l.has(box) != l.has(box.step(axis, -1))
			}
		}
		if !used {
			return
		}
		var p mesh.Point
		for axis, n := range l.boxes {
			x := float64(node[axis])
			if !held[axis] {
				// This keeps every Jacobian diagonally dominant.
				x += distortion * (random.Float64() - 0.5) / float64(dim)
			}
			p[axis] = l.low + l.size*x/float64(n)
		}
		l.number[node] = int32(len(nodes))
		nodes = append(nodes, p)
	})
	return nodes
}

// elements fills the box that the axes span from a node.
func (l *lattice) elements(from index, axes []int, split bool) (elements []mesh.Element) {
	if split {
		shape := [...]mesh.Shape{1: mesh.Line, 2: mesh.Triangle, 3: mesh.Tetrahedron}[len(axes)]
		for _, path := range l.paths(from, axes) {
			elements = append(elements, mesh.Element{Shape: shape, Nodes: path})
		}
		return elements
	}
	e := mesh.Element{Shape: [...]mesh.Shape{1: mesh.Line, 2: mesh.Quadrilateral, 3: mesh.Hexahedron}[len(axes)]}
	for _, bits := range []int{0, 1, 3, 2, 4, 5, 7, 6}[:1<<len(axes)] {
		corner := from
		for i, axis := range axes {
			corner[axis] += bits >> i & 1
		}
		e.Nodes = append(e.Nodes, l.number[corner])
	}
	return []mesh.Element{e}
}

// paths returns Kuhn's simplices: the ways to take one step along each axis.
// Half of them have each orientation.
func (l *lattice) paths(from index, axes []int) (paths [][]int32) {
	if len(axes) == 0 {
		return [][]int32{{l.number[from]}}
	}
	for _, axis := range axes {
		for _, rest := range l.paths(from.step(axis, 1), without(axes, axis)) {
			paths = append(paths, append(rest, l.number[from]))
		}
	}
	return paths
}
