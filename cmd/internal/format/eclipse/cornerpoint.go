package eclipse

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/msgfem/msgfem/solver/mesh"
)

var errHalfGiven = errors.New("it has only one of COORD and ZCORN")

// cornerPointGrid returns the grid of COORD and ZCORN.
func (d *deck) cornerPointGrid() (*mesh.CornerPoint, error) {
	coord, zcorn := d.arrays["COORD"], d.arrays["ZCORN"]
	if coord == nil || zcorn == nil {
		return nil, errHalfGiven
	}
	down, err := d.direction(zcorn)
	if err != nil {
		return nil, err
	}
	d.mend(zcorn, down)
	return mesh.NewCornerPoint(d.cells[:], coord.values, zcorn.values)
}

// mayBeActive returns a test for the cells that neither ACTNUM nor PORO leaves out.
func (d *deck) mayBeActive() func(cell int) bool {
	actnum, poro := d.arrays["ACTNUM"], d.arrays["PORO"]
	return func(cell int) bool {
		return (actnum == nil || actnum.values[cell] != 0) && (poro == nil || poro.values[cell] > 0)
	}
}

// direction returns 1 if the depths of most active cells grow with k, and otherwise -1.
// It fails if one of them is turned the other way by more than a rough surface explains.
func (d *deck) direction(zcorn *array) (float64, error) {
	nx, face, active := d.cells[0], 4*d.stride(2), d.mayBeActive()
	var total, lowest, highest float64
	var votes, counted, lowestAt, highestAt int
	for row := range d.cells[1] * d.cells[2] {
		top := zcorn.values[row/d.cells[1]*face+4*nx*row:]
		for i, bottom := 0, top[face:]; i < nx; i++ {
			a, b, cell := 2*i, 2*(i+nx), i+nx*row
			h := (bottom[a] - top[a] + (bottom[a+1] - top[a+1]) + (bottom[b] - top[b]) + (bottom[b+1] - top[b+1])) / 4
			if h == 0 || math.IsNaN(h) || !active(cell) {
				continue
			}
			votes, counted, total = votes+int(math.Copysign(1, h)), counted+1, total+math.Abs(h)
			if h < lowest {
				lowest, lowestAt = h, cell
			} else if h > highest {
				highest, highestAt = h, cell
			}
		}
	}
	down, worst, worstAt := 1.0, -lowest, lowestAt
	if votes < 0 {
		down, worst, worstAt = -1, highest, highestAt
	}
	const roughness = 0.05 // of the mean thickness
	if worst*float64(counted) > roughness*total {
		return 0, fmt.Errorf("%s: ZCORN makes cell %s degenerate: it is inside out, with the thickness %.6g; mend it or make it inactive",
			d.within(zcorn.setAt), d.cellName(worstAt), -worst)
	}
	return down, nil
}

// mend moves each corner that lies above the one before it along k down to that, as OPM
// Flow does. It warns of those, and of gaps, where they concern active cells.
func (d *deck) mend(zcorn *array, down float64) {
	nx, layer, active := d.cells[0], d.stride(2), d.mayBeActive()
	var moved, gaps tally
	var furthest, widest float64
	for s := 1; s < 2*d.cells[2]; s++ {
		before, surface := zcorn.values[(s-1)*4*layer:][:4*layer], zcorn.values[s*4*layer:][:4*layer]
		for n, z := range surface {
			step := down * (z - before[n])
			if step == 0 || step > 0 && s%2 == 1 {
				continue
			}
			switch cell := n%(2*nx)/2 + nx*(n/(4*nx)) + s/2*layer; {
			case step < 0:
				if surface[n] = before[n]; active(cell) {
					moved.add(cell)
					furthest = max(furthest, -step)
				}
			case step > 0 && active(cell) && active(cell-layer):
				gaps.add(cell)
				widest = max(widest, step)
			}
		}
	}
	if moved.count > 0 {
		d.note(zcorn.setAt, "ZCORN", fmt.Sprintf("has cells that overlap or cross themselves: %d corners, the first in cell %s, were moved by up to %.3g, as in OPM Flow",
			moved.count, d.cellName(moved.first), furthest))
	}
	if gaps.count > 0 {
		d.note(zcorn.setAt, "ZCORN", fmt.Sprintf("leaves gaps between layers: up to %.3g at %d corners, the first above cell %s; nothing flows across a gap, as in OPM Flow",
			widest, gaps.count, d.cellName(gaps.first)))
	}
}

// blockGrid returns the corner points that OPM Flow makes of the sizes of cells. Each
// column is a stack, from TOPS or DEPTHZ down.
func (d *deck) blockGrid() (*mesh.CornerPoint, error) {
	var sizes [3]func(cell int) float64
	for axis := range sizes {
		var err error
		if sizes[axis], err = d.sizes(axis); err != nil {
			return nil, err
		}
	}
	size, err := d.room(wholeGrid(d.extentsOf("ZCORN")))
	if err != nil {
		return nil, err
	}
	depths := make([]float64, size)
	nx, layer := d.cells[0], d.stride(2)
	if err := d.fillTop(depths[:4*layer]); err != nil {
		return nil, err
	}
	for k := range d.cells[2] {
		top, bottom := depths[8*k*layer:], depths[(8*k+4)*layer:]
		for column := range layer {
			first, thickness := 2*column+column/nx*2*nx, sizes[2](column+k*layer)
			for _, n := range [4]int{first, first + 1, first + 2*nx, first + 2*nx + 1} {
				bottom[n] = top[n] + thickness
			}
		}
		copy(bottom[4*layer:], bottom[:4*layer])
	}
	d.noteStacking(depths, sizes)
	return mesh.NewCornerPoint(d.cells[:], d.blockPillars(depths, sizes), depths)
}

// sizes returns the size of each cell along an axis. One that is not given is that of
// the cell above, or else that of DXV or its like.
func (d *deck) sizes(axis int) (func(cell int) float64, error) {
	name := "D" + "XYZ"[axis:axis+1]
	byCell, byIndex := d.arrays[name], d.arrays[name+"V"]
	if byCell == nil && byIndex == nil {
		return nil, fmt.Errorf("%s is missing", name)
	}
	if byCell != nil {
		byCell.inheritFromAbove(d.stride(2))
	}
	stride, n := d.stride(axis), d.cells[axis]
	size := func(cell int) float64 {
		if byIndex == nil || byCell != nil && !math.IsNaN(byCell.values[cell]) {
			return byCell.values[cell]
		}
		return byIndex.values[cell/stride%n]
	}
	active := d.mayBeActive()
	for cell := range d.count {
		switch w := size(cell); {
		case math.IsNaN(w):
			return nil, fmt.Errorf("%s has no value in cell %s", name, d.cellName(cell))
		case w < 0 || w == 0 && axis < 2 && active(cell):
			return nil, fmt.Errorf("%s is %g in cell %s, which makes it degenerate; expected a positive size", name, w, d.cellName(cell))
		}
	}
	return size, nil
}

// fillTop sets the corners on top of the grid: those of DEPTHZ, or level for each cell
// at TOPS, or else 0.
func (d *deck) fillTop(top []float64) error {
	nx, byPillar, byCell := d.cells[0], d.arrays["DEPTHZ"], d.arrays["TOPS"]
	for n := range top {
		switch x, y := n%(2*nx), n/(2*nx); {
		case byPillar != nil:
			top[n] = byPillar.values[(x+1)/2+(nx+1)*((y+1)/2)]
		case byCell != nil:
			if top[n] = byCell.values[x/2+nx*(y/2)]; math.IsNaN(top[n]) {
				return fmt.Errorf("TOPS has no value in cell %s", d.cellName(x/2+nx*(y/2)))
			}
		}
	}
	return nil
}

// topOf returns the first corner of a cell in depths that are laid out as ZCORN. The
// cell below the last has the bottom of that.
func (d *deck) topOf(depths []float64, i, j, k int) float64 {
	return depths[2*i+4*d.cells[0]*j+4*d.stride(2)*min(2*k, 2*d.cells[2]-1)]
}

// blockPillars sums the sizes along the top and the bottom layer. Where those differ,
// the pillars slope.
func (d *deck) blockPillars(depths []float64, sizes [3]func(int) float64) []float64 {
	nx, ny, nz := d.cells[0], d.cells[1], d.cells[2]
	pillars := make([]float64, 6*(nx+1)*(ny+1))
	for j := range ny + 1 {
		for i := range nx + 1 {
			n, ownI, ownJ := 6*(i+(nx+1)*j), min(i, nx-1), min(j, ny-1)
			for end, first := range [2]int{0, (nz - 1) * nx * ny} {
				if at := n + 3*end; i > 0 {
					pillars[at] = pillars[at-6] + sizes[0](first+i-1+nx*ownJ)
				}
				if at := n + 3*end + 1; j > 0 {
					pillars[at] = pillars[at-6*(nx+1)] + sizes[1](first+ownI+nx*(j-1))
				}
			}
			lastI, lastJ := max(i-1, 0), max(j-1, 0)
			pillars[n+2] = d.topOf(depths, ownI, ownJ, 0)
			pillars[n+5] = pillars[n+2] + d.topOf(depths, lastI, lastJ, nz) - d.topOf(depths, lastI, lastJ, 0)
		}
	}
	return pillars
}

// noteStacking warns where the stacks are not what the sizes and TOPS may have meant.
func (d *deck) noteStacking(depths []float64, sizes [3]func(int) float64) {
	for axis := range 2 {
		if _, err := d.axisWidths(axis); err != nil {
			d.note(place{path: d.root}, "the cells", fmt.Sprintf("cannot all keep their sizes and fit together: %v; they share pillars, as in OPM Flow", err))
		}
	}
	tops := d.arrays["TOPS"]
	if tops == nil || d.arrays["DEPTHZ"] != nil {
		return
	}
	nx, layer := d.cells[0], d.stride(2)
	if slices.Min(tops.values[:layer]) != slices.Max(tops.values[:layer]) {
		d.note(tops.setAt, "TOPS", "is not level; as in OPM Flow, the cells form steps, and are linked where their faces overlap")
	}
	for cell, top := range tops.values {
		if stacked := d.topOf(depths, cell%nx, cell%layer/nx, cell/layer); math.Abs(top-stacked) > 0.01*sizes[2](cell) {
			d.note(tops.setAt, "TOPS", fmt.Sprintf("is used only in the top layer, as in OPM Flow: it is %g in cell %s, where the cell above ends at %g", top, d.cellName(cell), stacked))
			return
		}
	}
}
