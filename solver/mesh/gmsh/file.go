package gmsh

import (
	"errors"
	"fmt"
	"slices"

	"github.com/msgfem/msgfem/solver/internal/element"
	"github.com/msgfem/msgfem/solver/mesh"
)

// file is the contents of a file, in the file's own numbering.
type file struct {
	version  int // the major one
	names    map[dimTag]string
	entities map[dimTag]*entity
	nodeTags []int
	points   []mesh.Point
	elements [4]elementList // by dimension
	warnings []string
}

// dimTag identifies an entity or a physical group: each dimension has its own tags.
type dimTag struct{ dim, tag int }

// entity is a curve, surface or volume of the model, and the groups it is in.
type entity struct {
	tag       int
	physicals []int
}

type elementList struct {
	records []record
	// corners holds the node tags of one record after another.
	corners     []int
	higherOrder bool
}

type record struct {
	tag     int
	owner   *entity
	shape   mesh.Shape
	corners uint8
}

func newFile() *file {
	return &file{names: map[dimTag]string{}, entities: map[dimTag]*entity{}}
}

func (f *file) warn(format string, args ...any) {
	if warning := fmt.Sprintf(format, args...); !slices.Contains(f.warnings, warning) {
		f.warnings = append(f.warnings, warning)
	}
}

const physicalHint = "where a model has physical groups, Gmsh saves only the elements that are in one"

func (f *file) build() (*mesh.Mesh, error) {
	dim := 3
	if len(f.elements[dim].records) == 0 {
		dim = 2
	}
	if len(f.elements[dim].records) == 0 {
		return nil, errors.New("the file has no triangles, quadrilaterals, tetrahedra or other cells; " + physicalHint)
	}
	if f.elements[dim].higherOrder {
		f.warn("elements of second or higher order are read by their corners, as linear ones with straight sides")
	}
	index, err := f.indexNodes()
	if err != nil {
		return nil, err
	}
	cells, err := f.elements[dim].resolve(index)
	if err != nil {
		return nil, err
	}
	facets, err := f.elements[dim-1].resolve(index)
	if err != nil {
		return nil, err
	}

	var d mesh.Description
	if d.Cells, d.Regions, err = f.group(dim, cells, f.placeCells(dim, cells)); err != nil {
		return nil, err
	}
	if d.Facets, d.Boundaries, err = f.group(dim-1, facets, f.placeFacets(dim, cells, facets)); err != nil {
		return nil, err
	}
	d.Nodes = f.dropUnusedNodes(d.Cells, d.Facets)
	m, err := mesh.New(d)
	if err != nil && dim == 2 && slices.ContainsFunc(d.Nodes, func(p mesh.Point) bool { return p[2] != d.Nodes[0][2] }) {
		err = fmt.Errorf("%w (%s)", err, physicalHint)
	}
	if err == nil {
		f.warnOfCracks(m)
	}
	return m, err
}

// nodeIndex gives the place of a node in the file by its tag: in a table for the
// small tags that most files have, and in a map for any others.
type nodeIndex struct {
	small []int32
	other map[int]int32
}

func (x *nodeIndex) get(tag int) (int32, bool) {
	if tag >= 0 && tag < len(x.small) {
		return x.small[tag], x.small[tag] >= 0
	}
	place, ok := x.other[tag]
	return place, ok
}

func (f *file) indexNodes() (*nodeIndex, error) {
	x := &nodeIndex{slices.Repeat([]int32{-1}, 2*len(f.nodeTags)+1), map[int]int32{}}
	for place, tag := range f.nodeTags {
		switch first, repeated := x.get(tag); {
		case repeated && f.points[first] != f.points[place]:
			return nil, fmt.Errorf("node %d is given twice, at %v and at %v", tag, f.points[first], f.points[place])
		case repeated:
		case tag >= 0 && tag < len(x.small):
			x.small[tag] = int32(place)
		default:
			x.other[tag] = int32(place)
		}
	}
	return x, nil
}

// resolve returns the elements, with their corners as places in the file.
func (l *elementList) resolve(index *nodeIndex) ([]mesh.Element, error) {
	elements := make([]mesh.Element, len(l.records))
	nodes := make([]int32, 0, len(l.corners))
	for i, r := range l.records {
		start := len(nodes)
		for _, tag := range l.corners[start:][:r.corners] {
			node, ok := index.get(tag)
			if !ok {
				return nil, fmt.Errorf("element %d refers to node %d, which is not in the file", r.tag, tag)
			}
			nodes = append(nodes, node)
		}
		elements[i] = mesh.Element{Shape: r.shape, Nodes: nodes[start:], Tag: r.tag}
	}
	return elements, nil
}

// dropped is the place of an element that is left out of the mesh.
const dropped = -1

// placeCells returns the place of each cell in the mesh. Version 2 repeats an
// element for each physical group that it is in; the repeats share one place.
func (f *file) placeCells(dim int, cells []mesh.Element) []int32 {
	records := f.elements[dim].records
	differs := func(a, b record) bool { return !slices.Equal(a.owner.physicals, b.owner.physicals) }
	var firstWith map[[element.MaxCorners]int32]int32
	if f.version == 2 && slices.ContainsFunc(records, func(r record) bool { return differs(r, records[0]) }) {
		firstWith = make(map[[element.MaxCorners]int32]int32, len(cells))
	}
	places := make([]int32, len(cells))
	next := int32(0)
	for i, cell := range cells {
		if firstWith != nil {
			var corners [element.MaxCorners]int32
			slices.Sort(corners[:copy(corners[:], cell.Nodes)])
			if first, ok := firstWith[corners]; ok && differs(records[first], records[i]) {
				places[i] = places[first]
				continue
			}
			firstWith[corners] = int32(i)
		}
		places[i] = next
		next++
	}
	return places
}

// placeFacets returns the place of each facet in the mesh. It drops those that
// are not sides of cells, such as the construction lines of a model.
func (f *file) placeFacets(dim int, cells, facets []mesh.Element) []int32 {
	onFacet := make([]bool, len(f.points))
	for _, facet := range facets {
		onFacet[facet.Nodes[0]] = true
	}
	var near element.Lists
	for _, cell := range cells {
		if slices.ContainsFunc(cell.Nodes, func(node int32) bool { return onFacet[node] }) {
			near.Append(cell.Nodes)
		}
	}
	c := element.NewComplex(dim, near, len(f.points))
	places := make([]int32, len(facets))
	next := int32(0)
	for i, facet := range facets {
		places[i] = dropped
		if _, ok := c.FindSide(facet.Nodes); ok {
			places[i] = next
			next++
		}
	}
	if first := slices.Index(places, dropped); first >= 0 {
		f.warn("elements that are not a side of any cell are ignored: %d in all, first element %d (a %v)",
			len(facets)-int(next), facets[first].Tag, facets[first].Shape)
	}
	return places
}

// dropUnusedNodes returns the nodes of the cells, and renumbers the corners to match.
func (f *file) dropUnusedNodes(cells, facets []mesh.Element) []mesh.Point {
	places := slices.Repeat([]int32{dropped}, len(f.points))
	for _, cell := range cells {
		for _, node := range cell.Nodes {
			places[node] = 0
		}
	}
	nodes := make([]mesh.Point, 0, len(f.points))
	for node, p := range f.points {
		if places[node] != dropped {
			places[node] = int32(len(nodes))
			nodes = append(nodes, p)
		}
	}
	for _, elements := range [][]mesh.Element{cells, facets} {
		for _, e := range elements {
			for i, node := range e.Nodes {
				e.Nodes[i] = places[node]
			}
		}
	}
	return nodes
}

// warnOfCracks looks for the sign of parts that touch but were meshed apart.
func (f *file) warnOfCracks(m *mesh.Mesh) {
	seen := make(map[mesh.Point]bool, m.NumNodes())
	for node := range m.NumNodes() {
		p := m.Node(node)
		if seen[p] {
			f.warn("different nodes lie at the same place, first at %.6g, and nothing flows between them; "+
				"unless that is a crack, join the parts in Gmsh with Coherence or BooleanFragments", p[:m.Dim()])
			return
		}
		seen[p] = true
	}
}
