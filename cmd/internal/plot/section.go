package plot

import (
	"fmt"
	"math"
	"sort"

	"gonum.org/v1/plot/vg"

	"github.com/msgfem/msgfem/solver/mesh"
)

// plane is where a domain is cut: the axes that run across and up the panel, and
// the level along the third.
type plane struct {
	across, up, normal int
	level              float64
}

// midPlanes returns the plane of a 2D domain, or the three through the middle of
// a 3D one.
func midPlanes(d mesh.Domain) []plane {
	planes := []plane{{across: 0, up: 1, normal: 2}, {across: 0, up: 2, normal: 1}, {across: 1, up: 2, normal: 0}}
	if d.Dim() == 2 {
		return planes[:1]
	}
	low, high := d.Bounds()
	for i, p := range planes {
		planes[i].level = (low[p.normal] + high[p.normal]) / 2
	}
	return planes
}

// A section is the part of a domain that lies in a plane. Where the plane runs
// between cells, it shows those on the higher side.
type section interface {
	// visit calls do with values of f whose range is that of f on the section.
	visit(f Field, do func(v float64))
	// sample calls set with f at the centre of each pixel that the section
	// covers, in an image that spans the domain's bounds. Rows count upwards.
	sample(f Field, columns, rows int, set func(column, row int, v float64))
}

// panel is a section, and how to show it.
type panel struct {
	plane
	section
	// name says where the domain was cut.
	name string
	// lines are drawn over the colours. Their coordinates run from 0 to 1.
	lines [][2]vg.Point
}

// cut returns the panels that show a domain.
func cut(d mesh.Domain, void func(cell int) bool) (v view, panels []panel) {
	if g, ok := d.(*mesh.CornerPoint); ok {
		return cutCornerPoint(g, void)
	}
	for _, p := range midPlanes(d) {
		next := panel{plane: p, section: newSection(d, p, void)}
		if d.Dim() == 3 {
			next.name = fmt.Sprintf("%c = %s", "xyz"[p.normal], label(p.level, 7))
		}
		panels = append(panels, next)
	}
	low, high := d.Bounds()
	return newView(d.Dim(), low, high, [3]float64{shortestSide, shortestSide, shortestSide}), panels
}

func newSection(d mesh.Domain, p plane, void func(cell int) bool) section {
	if g, ok := d.(*mesh.Grid); ok {
		return newGridSection(g, p, void)
	}
	return newMeshSection(d.(*mesh.Mesh), p, void)
}

// gridSection interpolates a grid's values multilinearly.
type gridSection struct {
	plane
	void                   func(cell int) bool
	planes                 [3][]float64
	cellStride, nodeStride [3]int
	layer                  position // along the normal
}

// position is a cell along one axis, and how far through it a point lies.
type position struct {
	index    int
	fraction float64
}

func locate(planes []float64, x float64) position {
	i := sort.Search(len(planes)-2, func(i int) bool { return planes[i+1] > x })
	return position{i, (x - planes[i]) / (planes[i+1] - planes[i])}
}

func newGridSection(g *mesh.Grid, p plane, void func(int) bool) *gridSection {
	s := &gridSection{plane: p, void: void}
	cells, nodes := 1, 1
	for axis, n := range g.Cells() {
		s.planes[axis], s.cellStride[axis], s.nodeStride[axis] = g.Planes(axis), cells, nodes
		cells, nodes = cells*n, nodes*(n+1)
	}
	if g.Dim() == 3 {
		s.layer = locate(s.planes[p.normal], p.level)
	}
	return s
}

func (s *gridSection) at(f Field, x, y position) float64 {
	index := func(stride [3]int) int {
		return x.index*stride[s.across] + y.index*stride[s.up] + s.layer.index*stride[s.normal]
	}
	cell := index(s.cellStride)
	if s.void(cell) {
		return math.NaN()
	}
	if f.OnCells {
		return f.At(cell)
	}
	// In 2D the stride along the normal is zero.
	inPlane := func(node int) float64 { return lerp(f.At(node), f.At(node+s.nodeStride[s.normal]), s.layer.fraction) }
	inRow := func(node int) float64 { return lerp(inPlane(node), inPlane(node+s.nodeStride[s.across]), x.fraction) }
	node := index(s.nodeStride)
	return lerp(inRow(node), inRow(node+s.nodeStride[s.up]), y.fraction)
}

func lerp(a, b, t float64) float64 { return (1-t)*a + t*b }

func (s *gridSection) visit(f Field, do func(float64)) {
	for j := range len(s.planes[s.up]) - 1 {
		for i := range len(s.planes[s.across]) - 1 {
			for corner := range 4 {
				do(s.at(f, position{i, float64(corner % 2)}, position{j, float64(corner / 2)}))
			}
		}
	}
}

func (s *gridSection) sample(f Field, columns, rows int, set func(int, int, float64)) {
	centres := func(planes []float64, pixels int) []position {
		p := make([]position, pixels)
		for i := range p {
			p[i] = locate(planes, (float64(i)+0.5)/float64(pixels)*planes[len(planes)-1])
		}
		return p
	}
	across := centres(s.planes[s.across], columns)
	for row, y := range centres(s.planes[s.up], rows) {
		for column, x := range across {
			set(column, row, s.at(f, x, y))
		}
	}
}
