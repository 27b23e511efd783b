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
// each axis. A box is one cell, two triangles, two prisms along z, six tetrahedra
// or six pyramids. Nodes are numbered as on a grid, and pyramids' apexes follow.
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

// MixedCube returns the unit cube in all four solid shapes, given at least two
// boxes along each axis.
func MixedCube(cells []int, distortion float64, seed uint64) *mesh.Mesh {
	l := uniform(mesh.Hexahedron, cells)
	l.halved = func(box index) bool { return (box[0]+box[1])%2 == 0 }
	l.starred = func(box index) bool { return (box[0]+box[2])%2 == 0 }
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

// Describe returns what a mesh could be built from, in storage of its own.
func Describe(m *mesh.Mesh) mesh.Description {
	d := mesh.Description{Regions: m.Regions(), Boundaries: m.Boundaries()}
	for node := range m.NumNodes() {
		d.Nodes = append(d.Nodes, m.Node(node))
	}
	copyOf := func(shape mesh.Shape, corners []int32) mesh.Element {
		return mesh.Element{Shape: shape, Nodes: slices.Clone(corners)}
	}
	for cell := range m.NumCells() {
		d.Cells = append(d.Cells, copyOf(m.Cell(cell)))
	}
	for i, group := range d.Boundaries {
		d.Boundaries[i].Members = nil
		for _, facet := range group.Members {
			add(&d.Facets, &d.Boundaries[i], []mesh.Element{copyOf(m.Facet(int(facet)))})
		}
	}
	return d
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
	// A halved box has triangles for its bottom and top, and so must all of its column.
	// A starred one has a cell from each facet to its centre.
	halved, starred func(index) bool
	number          map[index]int32
}

func uniform(shape mesh.Shape, boxes []int) *lattice {
	if shape.Dim() != len(boxes) {
		panic("meshtest: the shape and the cell counts differ in dimension")
	}
	return &lattice{
		boxes: boxes, size: 1, number: map[index]int32{},
		hole:    func(index) bool { return false },
		split:   func(index) bool { return shape == mesh.Triangle || shape == mesh.Tetrahedron },
		halved:  func(index) bool { return shape == mesh.Prism },
		starred: func(index) bool { return shape == mesh.Pyramid },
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
		add(&d.Cells, &d.Regions[2*box[0]/l.boxes[0]], l.cells(box, axes, &d.Nodes))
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
			add(&d.Facets, group, l.facets(box, axes, side))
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

// cells fills a box, and appends its centre to nodes if they need it.
func (l *lattice) cells(box index, axes []int, nodes *[]mesh.Point) (cells []mesh.Element) {
	switch {
	case l.starred(box):
		var centre mesh.Point
		for _, corner := range l.elements(box, axes, false)[0].Nodes {
			for axis, x := range (*nodes)[corner] {
				centre[axis] += x / 8
			}
		}
		for side := range 6 {
			for _, base := range l.facets(box, axes, side) {
				shape := [...]mesh.Shape{3: mesh.Tetrahedron, 4: mesh.Pyramid}[len(base.Nodes)]
				cells = append(cells, mesh.Element{Shape: shape, Nodes: append(base.Nodes, int32(len(*nodes)))})
			}
		}
		*nodes = append(*nodes, centre)
	case l.halved(box):
		const bottom, top = 4, 5
		tops := l.facets(box, axes, top)
		for i, base := range l.facets(box, axes, bottom) {
			cells = append(cells, mesh.Element{Shape: mesh.Prism, Nodes: append(base.Nodes, tops[i].Nodes...)})
		}
	default:
		return l.elements(box, axes, l.split(box))
	}
	return cells
}

// facets fills a side of a box: the low one along x, the high one, and so on.
func (l *lattice) facets(box index, axes []int, side int) []mesh.Element {
	axis := side / 2
	return l.elements(box.step(axis, side%2), without(axes, axis), l.split(box) || axis == 2 && l.halved(box))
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
