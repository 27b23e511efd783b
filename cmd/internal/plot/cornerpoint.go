package plot

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"

	"github.com/msgfem/msgfem/solver/mesh"
)

// shallowest is the least height of a reservoir's section, in points: enough to show a throw.
const shallowest = 120

// A slab is the cells of a corner-point grid that have one index in common, each cut
// halfway between its faces across that axis. A plane would miss most of a folded layer.
type slab struct {
	axis, index int
	cells       []int
	outlines    [][4]mesh.Point
}

// cutCornerPoint returns a layer from above and two upright slabs from the side. Void cells
// are left out, since decks often give them no sensible shape.
func cutCornerPoint(g *mesh.CornerPoint, void func(cell int) bool) (view, []panel) {
	slabs := middleSlabs(g, func(cell int) bool { return !void(cell) })
	low, high := extent(slabs[:]...)
	if low[0] > high[0] {
		low, high = g.Bounds()
	}
	for axis := range low {
		if low[axis] == high[axis] {
			high[axis]++
		}
	}
	v := newView(3, low, high, [3]float64{shortestSide, shortestSide, shallowest})
	v.depth = true

	var panels []panel
	for _, s := range slices.Backward(slabs[:]) {
		p := plane{across: 0, up: 1}
		if s.axis != 2 {
			// A grid may be turned, so that i runs along y.
			if from, to := extent(s); to[1]-from[1] > to[0]-from[0] {
				p.across = 1
			}
			p.up = 2
		}
		panels = append(panels, s.project(v, p))
	}
	return v, panels
}

// middleSlabs returns, for each axis, the slab nearest the middle among those that show at
// least half as many cells as any.
func middleSlabs(g *mesh.CornerPoint, shown func(cell int) bool) (slabs [3]slab) {
	n := g.Cells()
	eachShown := func(visit func(cell, axis, index int)) {
		for cell := range g.NumCells() {
			if shown(cell) {
				visit(cell, 0, cell%n[0])
				visit(cell, 1, cell/n[0]%n[1])
				visit(cell, 2, cell/n[0]/n[1])
			}
		}
	}
	counts := [3][]int{make([]int, n[0]), make([]int, n[1]), make([]int, n[2])}
	eachShown(func(_, axis, index int) { counts[axis][index]++ })
	for axis, counts := range counts {
		most, nearest := slices.Max(counts), math.Inf(1)
		for index, count := range counts {
			if off := math.Abs(float64(index - n[axis]/2)); 2*count >= most && off < nearest {
				slabs[axis], nearest = slab{axis: axis, index: index}, off
			}
		}
	}
	eachShown(func(cell, axis, index int) {
		if s := &slabs[axis]; index == s.index {
			s.cells, s.outlines = append(s.cells, cell), append(s.outlines, halfway(g.Corners(cell), axis))
		}
	})
	return slabs
}

// halfway returns the middles of a cell's four edges along an axis, in order around it.
func halfway(corners [8]mesh.Point, axis int) (outline [4]mesh.Point) {
	a, b := 1<<((axis+1)%3), 1<<((axis+2)%3)
	for i, c := range [...]int{0, a, a | b, b} {
		for k := range outline[i] {
			outline[i][k] = lerp(corners[c][k], corners[c|1<<axis][k], 0.5)
		}
	}
	return outline
}

func extent(slabs ...slab) (low, high mesh.Point) {
	far := math.Inf(1)
	low, high = mesh.Point{far, far, far}, mesh.Point{-far, -far, -far}
	for _, s := range slabs {
		for _, outline := range s.outlines {
			for _, p := range outline {
				for axis, t := range p {
					low[axis], high[axis] = min(low[axis], t), max(high[axis], t)
				}
			}
		}
	}
	return low, high
}

func (s slab) project(v view, p plane) panel {
	section := &meshSection{void: func(int) bool { return false }}
	var tops [][2]vg.Point
	heights := 0.0
	for i, outline := range s.outlines {
		vertices := make([]vertex, len(outline))
		for k, corner := range outline {
			vertices[k].x, vertices[k].y = v.fraction(corner, p.across), v.fraction(corner, p.up)
		}
		section.polygons = append(section.polygons, polygon{s.cells[i], vertices})
		// An outline across i starts along j, and one across j ends along i.
		top, bottom := [2]vertex{vertices[0], vertices[1+2*(s.axis&1)]}, vertices[2]
		tops = append(tops, [2]vg.Point{{X: vg.Length(top[0].x), Y: vg.Length(top[0].y)}, {X: vg.Length(top[1].x), Y: vg.Length(top[1].y)}})
		heights += math.Abs(top[1].y-bottom.y) * float64(v.side[p.up])
	}
	const thinnest = 3 // points, below which lines would hide the layers that they part
	if s.axis == 2 || heights < thinnest*float64(len(tops)) {
		tops = nil
	}
	return panel{plane: p, section: section, name: fmt.Sprintf("%c = %d", "ijk"[s.axis], s.index+1), lines: tops}
}
