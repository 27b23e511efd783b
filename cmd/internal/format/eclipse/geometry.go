package eclipse

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/msgfem/msgfem/solver/mesh"
)

const (
	// boxTolerance is how far a corner may lie from its place in a box, as a
	// fraction of a cell width. Decks round their coordinates.
	boxTolerance = 1e-3
	// evenTolerance is the relative spread under which widths count as equal.
	evenTolerance = 1e-5
)

// A shape is the geometry of a deck. Both of its grids are nil if there is none, or if
// it is not a box and the user's spacing stands in.
type shape struct {
	widths [][]float64       // of a box
	corner [3]float64        // where that begins
	grid   *mesh.CornerPoint // of any other
	notBox error             // why it is none
}

// geometry returns the shape that the arrays give.
func (d *deck) geometry() (*shape, error) {
	if d.shape != nil {
		return d.shape, nil
	}
	s := &shape{notBox: d.unreadable}
	build := d.blockGrid
	switch {
	case s.notBox != nil:
	case d.firstOf("COORD", "ZCORN") != nil:
		s.widths, s.notBox = d.cornerPointWidths()
		build = d.cornerPointGrid
	case d.firstOf("DX", "DY", "DZ", "DXV", "DYV", "DZV", "TOPS", "DEPTHZ") != nil:
		s.widths, s.notBox = d.blockWidths()
	}
	if s.notBox != nil && !d.hints.Spacing {
		err := d.unreadable
		if err == nil && len(d.hints.Cells) == 2 {
			err = fmt.Errorf("it is not a box (%w), so it needs three counts of cells", s.notBox)
		}
		if err == nil {
			s.grid, err = build()
		}
		if err != nil {
			return nil, fmt.Errorf("the grid cannot be used: %w; a spacing (--spacing) would replace it by a box", err)
		}
	}
	if s.widths != nil {
		for _, w := range s.widths {
			evenOut(w)
		}
		s.corner = d.firstCorner()
	}
	d.shape = s
	return s, nil
}

func (d *deck) firstCorner() (corner [3]float64) {
	if coord := d.arrays["COORD"]; coord != nil {
		copy(corner[:2], coord.values)
	}
	if depths := d.firstOf("ZCORN", "DEPTHZ", "TOPS"); depths != nil && !math.IsNaN(depths.values[0]) {
		corner[2] = depths.values[0]
	}
	return corner
}

func (s *shape) known() bool { return s.widths != nil || s.grid != nil }

// volume returns that of a cell, or 1 if the shape is not known.
func (s *shape) volume(cell int) float64 {
	if s.grid != nil {
		return s.grid.Volume(cell)
	}
	volume := 1.0
	for _, w := range s.widths {
		volume *= w[cell%len(w)]
		cell /= len(w)
	}
	return volume
}

// cornerPoints returns the shape as a corner-point grid. A box begins at the origin, as
// it does without modifiers.
func (s *shape) cornerPoints(cells []int) (*mesh.CornerPoint, error) {
	if s.grid != nil {
		return s.grid, nil
	}
	grid, err := mesh.NewGrid(cells, nil)
	if s.widths != nil {
		grid, err = mesh.NewUnevenGrid(s.widths)
	}
	if err != nil {
		return nil, err
	}
	return grid.CornerPoint()
}

// evenOut makes widths equal that differ only by rounding, such as 0.333333 and
// 0.333334.
func evenOut(widths []float64) {
	lo, hi := slices.Min(widths), slices.Max(widths)
	if lo == hi || hi-lo > evenTolerance*lo {
		return
	}
	mean := 0.0
	for _, w := range widths {
		mean += w / float64(len(widths))
	}
	for i := range widths {
		widths[i] = mean
	}
}

// near is false for NaN.
func near(a, b, width float64) bool { return math.Abs(a-b) <= boxTolerance*width }

func isWidth(w float64) bool { return w > 0 && !math.IsInf(w, 0) }

// blockWidths reads a block-centred grid.
func (d *deck) blockWidths() ([][]float64, error) {
	widths := make([][]float64, 3)
	for axis := range widths {
		var err error
		if widths[axis], err = d.axisWidths(axis); err != nil {
			return nil, err
		}
	}
	if depths := d.arrays["DEPTHZ"]; depths != nil && !near(slices.Min(depths.values), slices.Max(depths.values), widths[2][0]) {
		return nil, errors.New("DEPTHZ is not level")
	}
	tops := d.arrays["TOPS"]
	if tops == nil {
		return widths, nil
	}
	layer, depth := d.cells[0]*d.cells[1], math.NaN()
	for k, thickness := range widths[2] {
		for cell := k * layer; cell < (k+1)*layer; cell++ {
			top := tops.values[cell]
			if math.IsNaN(depth) {
				depth = top
			}
			if !math.IsNaN(top) && !near(top, depth, thickness) {
				return nil, fmt.Errorf("TOPS is %g in cell %s, where level layers have %g", top, d.cellName(cell), depth)
			}
		}
		depth += thickness
	}
	return widths, nil
}

// axisWidths returns the widths from DXV or DX, or their like for another axis.
func (d *deck) axisWidths(axis int) ([]float64, error) {
	name := "D" + "XYZ"[axis:axis+1]
	widths := slices.Repeat([]float64{math.NaN()}, d.cells[axis])
	if vector := d.arrays[name+"V"]; vector != nil {
		copy(widths, vector.values)
	} else if d.arrays[name] == nil {
		return nil, fmt.Errorf("%s is missing", name)
	}
	if a := d.arrays[name]; a != nil {
		a.inheritFromAbove(d.stride(2))
		stride := d.stride(axis)
		for cell := range a.values {
			size, width := a.values[cell], &widths[cell/stride%d.cells[axis]]
			if math.IsNaN(size) {
				if d.arrays[name+"V"] != nil {
					continue
				}
				return nil, fmt.Errorf("%s has no value in cell %s", name, d.cellName(cell))
			}
			if math.IsNaN(*width) {
				*width = size
			}
			if !near(size, *width, math.Abs(*width)) {
				return nil, fmt.Errorf("%s is %g in cell %s and %g in another cell of the same %c", name, size, d.cellName(cell), *width, "ijk"[axis])
			}
		}
	}
	for i, w := range widths {
		if !isWidth(w) {
			return nil, fmt.Errorf("%s is %g at %c = %d, not a positive width", name, w, "ijk"[axis], i+1)
		}
	}
	return widths, nil
}

// cornerPointWidths reads a corner-point grid, which may be turned about the
// vertical.
func (d *deck) cornerPointWidths() ([][]float64, error) {
	coord, zcorn := d.arrays["COORD"], d.arrays["ZCORN"]
	if coord == nil || zcorn == nil {
		return nil, errHalfGiven
	}
	widths, err := pillarWidths(coord.values, d.cells[0], d.cells[1])
	if err != nil {
		return nil, err
	}
	thicknesses, err := d.layerThicknesses(zcorn.values)
	if err != nil {
		return nil, err
	}
	return append(widths, thicknesses), nil
}

// pillarWidths returns the widths along i and j, if the pillars are vertical and
// stand on a rectangular lattice.
func pillarWidths(coord []float64, nx, ny int) ([][]float64, error) {
	// pillar returns the position of end 0 or 1 of a pillar, relative to the first.
	pillar := func(i, j, end int) (x, y float64) {
		p := coord[6*(i+(nx+1)*j)+3*end:]
		return p[0] - coord[0], p[1] - coord[1]
	}
	ux, uy := pillar(nx, 0, 0)
	length := math.Hypot(ux, uy)
	ux, uy = ux/length, uy/length
	vx, vy := -uy, ux
	if x, y := pillar(0, ny, 0); x*vx+y*vy < 0 {
		vx, vy = -vx, -vy
	}
	local := func(i, j, end int) [2]float64 {
		x, y := pillar(i, j, end)
		return [2]float64{x*ux + y*uy, x*vx + y*vy}
	}

	var lines [2][]float64
	for i := range nx + 1 {
		lines[0] = append(lines[0], local(i, 0, 0)[0])
	}
	for j := range ny + 1 {
		lines[1] = append(lines[1], local(0, j, 0)[1])
	}
	widths := make([][]float64, 2)
	for axis, line := range lines {
		for n := range len(line) - 1 {
			w := line[n+1] - line[n]
			if !isWidth(w) {
				return nil, fmt.Errorf("COORD gives the cells at %c = %d no positive width", "ij"[axis], n+1)
			}
			widths[axis] = append(widths[axis], w)
		}
	}
	for j := range ny + 1 {
		for i := range nx + 1 {
			for end, fault := range []string{"is off the rectangular lattice", "is not vertical"} {
				p := local(i, j, end)
				if !near(p[0], lines[0][i], widths[0][min(i, nx-1)]) || !near(p[1], lines[1][j], widths[1][min(j, ny-1)]) {
					return nil, fmt.Errorf("pillar (%d, %d) of COORD %s", i+1, j+1, fault)
				}
			}
		}
	}
	return widths, nil
}

// layerThicknesses returns the widths along k, if the layers are level and touch.
func (d *deck) layerThicknesses(zcorn []float64) ([]float64, error) {
	nx, ny := d.cells[0], d.cells[1]
	face := 4 * nx * ny // corners on the top, or the bottom, of a layer
	sign := math.Copysign(1, zcorn[len(zcorn)-face]-zcorn[0])
	thicknesses := make([]float64, d.cells[2])
	top := zcorn[0]
	for k := range thicknesses {
		corners := zcorn[2*k*face:][:2*face]
		bottom := corners[face]
		thicknesses[k] = sign * (bottom - top)
		if !isWidth(thicknesses[k]) {
			return nil, fmt.Errorf("ZCORN gives layer %d no positive thickness", k+1)
		}
		for n, depth := range corners {
			if level := [2]float64{top, bottom}[n/face]; !near(depth, level, thicknesses[k]) {
				i, j := n%(2*nx)/2, n%face/(2*nx)/2
				return nil, fmt.Errorf("ZCORN puts a corner of cell %s at depth %g, where level layers have %g",
					d.cellName(i+nx*(j+ny*k)), depth, level)
			}
		}
		top = bottom
	}
	return thicknesses, nil
}
