package mesh

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

// CornerPoint is the grid of a reservoir model. Its cells stand in columns between
// straight pillars, and each has its own depth at each corner. So layers may dip,
// thin out to nothing, and be offset by faults.
//
// Cells are numbered as in a deck, with i running fastest, then j, then k. Each has
// eight nodes of its own: node 8*cell+c is [CornerPoint.Corners](cell)[c]. The parts
// of the boundary, xmin to zmax, are the sides where i, j and k begin and end,
// whichever way those point. Likewise, a diagonal coefficient is along i, j and k.
type CornerPoint struct {
	cells   [3]int
	pillars []pillar
	// Most depths of a deck repeat those of a neighbour, and are held once. The top
	// or bottom of a layer starts in depths at its entry of surfaces, and the corners
	// of a column are at its offsets from there.
	depths    []float64
	surfaces  []int
	offsets   [][4]int32
	low, high Point
	modifiers Modifiers
}

type pillar struct {
	top, bottom Point
	dx, dy      float64 // for a unit of depth
}

func newPillar(top, bottom Point) pillar {
	p := pillar{top: top, bottom: bottom}
	if height := bottom[2] - top[2]; height != 0 {
		p.dx, p.dy = (bottom[0]-top[0])/height, (bottom[1]-top[1])/height
	}
	return p
}

// find sets dst to the point at a depth.
func (p *pillar) find(dst *Point, depth float64) {
	below := depth - p.top[2]
	dst[0], dst[1], dst[2] = p.top[0]+below*p.dx, p.top[1]+below*p.dy, depth
}

// NewCornerPoint returns a grid with the given number of cells along i, j and k.
// The arrays are laid out as COORD and ZCORN are in a deck, and are copied.
//
// pillars holds x, y and z of two points on each of the (ni+1)(nj+1) pillars. If
// both have the same z, the pillar is vertical through the first. depths holds z
// of every corner, as an array of 2ni × 2nj × 2nk. Along k, z may rise or fall, but
// must not turn back: cells may collapse or leave gaps, and may not overlap.
func NewCornerPoint(cells []int, pillars, depths []float64) (*CornerPoint, error) {
	if len(cells) != 3 {
		return nil, fmt.Errorf("a corner-point grid has 3 axes, not %d", len(cells))
	}
	if err := checkCounts(cells); err != nil {
		return nil, err
	}
	g := &CornerPoint{cells: [3]int(cells)}
	ni, nj := cells[0], cells[1]
	if want := 6 * (ni + 1) * (nj + 1); len(pillars) != want {
		return nil, fmt.Errorf("the pillars of %d×%d columns need %d numbers, not %d", ni, nj, want, len(pillars))
	}
	if want := 8 * g.NumCells(); len(depths) != want {
		return nil, fmt.Errorf("the corners of %d cells need %d depths, not %d", g.NumCells(), want, len(depths))
	}
	g.pillars = make([]pillar, len(pillars)/6)
	for n := range g.pillars {
		p := newPillar(Point(pillars[6*n:]), Point(pillars[6*n+3:]))
		if slices.ContainsFunc(pillars[6*n:][:6], isOutOfRange) || isOutOfRange(p.dx) || isOutOfRange(p.dy) {
			return nil, fmt.Errorf("pillar (%d, %d) runs from %v to %v; expected finite coordinates", n%(ni+1)+1, n/(ni+1)+1, p.top, p.bottom)
		}
		g.pillars[n] = p
	}
	if err := g.checkDepths(depths); err != nil {
		return nil, err
	}
	g.pack(depths)
	g.findBounds()
	return g, nil
}

// isOutOfRange is true of NaN, and of lengths whose volumes could overflow.
func isOutOfRange(x float64) bool { return !(math.Abs(x) < 1e50) }

func (g *CornerPoint) checkDepths(depths []float64) error {
	ni, size := g.cells[0], 4*g.columns()
	owner := func(n int) string { return g.describe(n%(2*ni)/2 + ni*(n%size/(4*ni)) + n/(2*size)*g.columns()) }
	for n, z := range depths {
		if isOutOfRange(z) {
			return fmt.Errorf("%s has a corner at depth %g; expected a finite number", owner(n), z)
		}
	}
	height := 0.0
	for n, z := range depths[len(depths)-size:] {
		height += z - depths[n]
	}
	down := math.Copysign(1, height)
	for n, z := range depths[size:] {
		switch above := depths[n]; {
		case down*(z-above) >= 0:
		case n/size%2 == 0:
			return fmt.Errorf("%s is inside out: a corner has its top at %g and its bottom at %g", owner(n), above, z)
		default:
			return fmt.Errorf("%s overlaps the cell before it along k: a corner starts at %g, and the other ends at %g", owner(n+size), z, above)
		}
	}
	if height == 0 {
		return errors.New("every cell of the grid is collapsed")
	}
	return nil
}

// pack keeps the depths, without the surfaces that repeat the one before, and the
// corners that agree on every surface with a neighbour on their pillar.
func (g *CornerPoint) pack(depths []float64) {
	width, size := 2*g.cells[0], 4*g.columns()
	var distinct [][]float64
	g.surfaces = make([]int, 0, 2*g.cells[2])
	for surface := range slices.Chunk(depths, size) {
		if len(distinct) == 0 || !slices.Equal(surface, distinct[len(distinct)-1]) {
			distinct = append(distinct, surface)
		}
		g.surfaces = append(g.surfaces, len(distinct)-1)
	}
	agree := func(a, b int) bool {
		return !slices.ContainsFunc(distinct, func(surface []float64) bool { return surface[a] != surface[b] })
	}
	g.offsets = make([][4]int32, g.columns())
	offset := func(x, y int) *int32 { return &g.offsets[x/2+y/2*g.cells[0]][x%2+y%2*2] }
	var kept []int
	for n := range size {
		switch x, y := n%width, n/width; {
		case x > 0 && x%2 == 0 && agree(n, n-1):
			*offset(x, y) = *offset(x-1, y)
		case y > 0 && y%2 == 0 && agree(n, n-width):
			*offset(x, y) = *offset(x, y-1)
		default:
			*offset(x, y) = int32(len(kept))
			kept = append(kept, n)
		}
	}
	g.depths = make([]float64, 0, len(distinct)*len(kept))
	for _, surface := range distinct {
		for _, n := range kept {
			g.depths = append(g.depths, surface[n])
		}
	}
	for s := range g.surfaces {
		g.surfaces[s] *= len(kept)
	}
}

// findBounds leaves out collapsed columns, which decks often put anywhere.
func (g *CornerPoint) findBounds() {
	first := true
	for column := range g.columns() {
		corners := g.between(column, 0, len(g.surfaces)-1)
		if [4]Point(corners[:4]) == [4]Point(corners[4:]) {
			continue
		}
		if first {
			g.low, g.high, first = corners[0], corners[0], false
		}
		g.low, g.high = widenBox(g.low, g.high, &corners)
	}
}

// widenBox returns the smallest box that holds a box and the corners.
func widenBox(low, high Point, corners *[8]Point) (Point, Point) {
	for _, p := range corners {
		for axis, x := range p {
			low[axis], high[axis] = min(low[axis], x), max(high[axis], x)
		}
	}
	return low, high
}

// CornerPoint returns the same cells as a corner-point grid, which can take
// [Modifiers]. A grid in two dimensions becomes one layer of thickness 1.
func (g *Grid) CornerPoint() (*CornerPoint, error) {
	x, y, z := g.planes[0], g.planes[1], []float64{0, 1}
	if g.Dim() == 3 {
		z = g.planes[2]
	}
	c := &CornerPoint{cells: [3]int{len(x) - 1, len(y) - 1, len(z) - 1}, depths: z}
	c.high = Point{x[len(x)-1], y[len(y)-1], z[len(z)-1]}
	if slices.ContainsFunc(c.high[:], isOutOfRange) {
		return nil, fmt.Errorf("a grid of size %v is too large for a corner-point grid", c.high)
	}
	c.pillars = make([]pillar, 0, len(x)*len(y))
	for _, y := range y {
		for _, x := range x {
			c.pillars = append(c.pillars, newPillar(Point{x, y, 0}, Point{x, y, c.high[2]}))
		}
	}
	for k := range c.cells[2] {
		c.surfaces = append(c.surfaces, k, k+1)
	}
	c.offsets = make([][4]int32, c.columns())
	return c, nil
}

func (*CornerPoint) isDomain() {}

// Dim returns 3.
func (*CornerPoint) Dim() int { return 3 }

// Cells returns the number of cells along i, j and k.
func (g *CornerPoint) Cells() []int { return slices.Clone(g.cells[:]) }

func (g *CornerPoint) columns() int { return g.cells[0] * g.cells[1] }

// NumCells returns the number of cells, collapsed ones too.
func (g *CornerPoint) NumCells() int { return g.columns() * g.cells[2] }

// NumNodes returns eight times the number of cells.
func (g *CornerPoint) NumNodes() int { return 8 * g.NumCells() }

// Node returns the position of a node.
func (g *CornerPoint) Node(node int) Point { return g.Corners(node / 8)[node%8] }

// Bounds returns the corners of the smallest box that holds the columns that are
// not wholly collapsed.
func (g *CornerPoint) Bounds() (low, high Point) { return g.low, g.high }

// BoundaryNames returns the names of the sides: the low and the high one along
// i, j and k in turn.
func (*CornerPoint) BoundaryNames() []string { return slices.Clone(sideNames) }

// Pillar returns the two points that define a pillar. Those of column (i, j) are
// (i, j) to (i+1, j+1).
func (g *CornerPoint) Pillar(i, j int) (top, bottom Point) {
	p := &g.pillars[i+j*(g.cells[0]+1)]
	return p.top, p.bottom
}

// PillarAt returns the point of a pillar at a depth.
func (g *CornerPoint) PillarAt(i, j int, depth float64) (p Point) {
	g.pillars[i+j*(g.cells[0]+1)].find(&p, depth)
	return p
}

// Corners returns the corners of a cell, with i running fastest, then j, then k.
func (g *CornerPoint) Corners(cell int) [8]Point {
	k := cell / g.columns()
	return g.between(cell-k*g.columns(), 2*k, 2*k+1)
}

// between returns the corners of a column on two surfaces.
func (g *CornerPoint) between(column, top, bottom int) (corners [8]Point) {
	first := column + column/g.cells[0]
	tops, bottoms := g.depths[g.surfaces[top]:], g.depths[g.surfaces[bottom]:]
	for c, offset := range &g.offsets[column] {
		p := &g.pillars[first+c&1+c>>1*(g.cells[0]+1)]
		p.find(&corners[c], tops[offset])
		p.find(&corners[c+4], bottoms[offset])
	}
	return corners
}

// Collapsed reports whether a cell has no thickness at any corner. Such a cell
// takes no part in a problem, whatever its coefficient.
func (g *CornerPoint) Collapsed(cell int) bool {
	k := cell / g.columns()
	top, bottom := g.surfaces[2*k], g.surfaces[2*k+1]
	for _, offset := range &g.offsets[cell-k*g.columns()] {
		if g.depths[top+int(offset)] != g.depths[bottom+int(offset)] {
			return false
		}
	}
	return true
}

// Centre returns the mean of a cell's corners.
func (g *CornerPoint) Centre(cell int) (centre Point) {
	for _, p := range g.Corners(cell) {
		centre = Point{centre[0] + p[0]/8, centre[1] + p[1]/8, centre[2] + p[2]/8}
	}
	return centre
}

// Volume returns the volume of a cell, whose faces are bilinear.
func (g *CornerPoint) Volume(cell int) float64 {
	if g.Collapsed(cell) {
		return 0
	}
	// Grandy, "Efficient computation of volume of hexahedral cells", 1997.
	x := fromFirstCorner(g.Corners(cell))
	a, b, c := r3.Sub(x[7], x[1]), r3.Sub(x[7], x[2]), r3.Sub(x[7], x[4])
	d, e, f := x[6], x[5], x[3]
	return math.Abs(tripleProduct(r3.Add(a, d), b, f)+tripleProduct(d, r3.Add(b, e), c)+tripleProduct(a, e, r3.Add(c, f))) / 12
}

// fromFirstCorner spares sums the large coordinates of a map.
func fromFirstCorner(corners [8]Point) (x [8]r3.Vec) {
	for c, p := range corners {
		x[c] = vectorBetween(corners[0], p)
	}
	return x
}

func vectorBetween(from, to Point) r3.Vec {
	return r3.Vec{X: to[0] - from[0], Y: to[1] - from[1], Z: to[2] - from[2]}
}

func tripleProduct(a, b, c r3.Vec) float64 { return r3.Dot(a, r3.Cross(b, c)) }

func (g *CornerPoint) indices(cell int) [3]int {
	return [3]int{cell % g.cells[0], cell / g.cells[0] % g.cells[1], cell / g.columns()}
}

func (g *CornerPoint) cellAt(at [3]int) int { return at[0] + g.cells[0]*(at[1]+g.cells[1]*at[2]) }

// describe names a cell as a deck does, counting from 1.
func (g *CornerPoint) describe(cell int) string {
	at := g.indices(cell)
	return fmt.Sprintf("cell (%d, %d, %d)", at[0]+1, at[1]+1, at[2]+1)
}
