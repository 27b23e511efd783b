package eclipse

import (
	"fmt"
	"iter"
	"math"
	"slices"

	"github.com/msgfem/msgfem/cmd/internal/format/volume"
)

// An array holds the values of one keyword. NaN marks those not yet given.
type array struct {
	name   string
	values []float64
	setAt  place // the last keyword or record that changed it
	// negatives holds where negative values were read. They are faults only if
	// they stay, and in an active cell.
	negatives map[int]place
	// unknown says why the values cannot be used, if they came from an array that is
	// not read.
	unknown error
	// copied marks the cells that have the value of the top layer for want of
	// their own. It may be nil.
	copied []bool
}

func (a *array) set(cell int, value float64) {
	a.values[cell] = value
	if a.copied != nil {
		a.copied[cell] = false
	}
}

// copyDown gives the cells that have no value that of the top of their column, if
// the box covers it.
func (a *array) copyDown(b box, cells [3]int) {
	if b.lo[2] > 0 || !slices.ContainsFunc(a.values, math.IsNaN) {
		return
	}
	if a.copied == nil {
		a.copied = make([]bool, len(a.values))
	}
	b.hi[2] = 1
	layer := cells[0] * cells[1]
	for top := range b.all(cells) {
		for cell := top + layer; cell < len(a.values) && !math.IsNaN(a.values[top]); cell += layer {
			if math.IsNaN(a.values[cell]) {
				a.values[cell], a.copied[cell] = a.values[top], true
			}
		}
	}
}

// inheritFromAbove gives each cell that has no value that of the cell above.
func (a *array) inheritFromAbove(layer int) {
	for cell := layer; cell < len(a.values); cell++ {
		if math.IsNaN(a.values[cell]) {
			a.values[cell] = a.values[cell-layer]
		}
	}
}

// A box is a block of cells, from lo up to but not including hi, counted from 0.
type box struct{ lo, hi [3]int }

func wholeGrid(cells [3]int) box { return box{hi: cells} }

func (b box) extents() []int {
	return []int{b.hi[0] - b.lo[0], b.hi[1] - b.lo[1], b.hi[2] - b.lo[2]}
}

func (b box) size() int {
	e := b.extents()
	return e[0] * e[1] * e[2]
}

// cell returns the index in the grid of the nth cell of b.
func (b box) cell(n int, cells [3]int) int {
	nx, ny := b.hi[0]-b.lo[0], b.hi[1]-b.lo[1]
	if nx == cells[0] && ny == cells[1] {
		return n + b.lo[2]*nx*ny
	}
	return b.lo[0] + n%nx + cells[0]*(b.lo[1]+n/nx%ny+cells[1]*(b.lo[2]+n/nx/ny))
}

// all yields the index in the grid of each cell of b.
func (b box) all(cells [3]int) iter.Seq[int] {
	return func(yield func(int) bool) {
		width := b.hi[0] - b.lo[0]
		for row := range b.size() / width {
			for first, i := b.cell(row*width, cells), 0; i < width; i++ {
				if !yield(first + i) {
					return
				}
			}
		}
	}
}

// parseBox reads i1 i2 j1 j2 k1 k2 from item first on. Defaulted limits are
// those of b.
func (d *deck) parseBox(r record, first int, b box) (box, error) {
	if len(r) > first+6 {
		return b, fmt.Errorf("the record has %d items, expected at most %d; is a / missing?", len(r), first+6)
	}
	for axis := range 3 {
		limits := [2]int{b.lo[axis] + 1, b.hi[axis]}
		for end := range limits {
			if item := first + 2*axis + end; r.at(item) != "" {
				var err error
				if limits[end], err = r.integer(item); err != nil {
					return b, err
				}
			}
		}
		if limits[0] < 1 || limits[0] > limits[1] || limits[1] > d.cells[axis] {
			return b, fmt.Errorf("the box runs from %d to %d along %c; expected a range within 1 to %d",
				limits[0], limits[1], "ijk"[axis], d.cells[axis])
		}
		b.lo[axis], b.hi[axis] = limits[0]-1, limits[1]
	}
	return b, nil
}

// extentsOf returns the shape of an array.
func (d *deck) extentsOf(name string) [3]int {
	nx, ny, nz := d.cells[0], d.cells[1], d.cells[2]
	switch name {
	case "DXV":
		return [3]int{nx, 1, 1}
	case "DYV":
		return [3]int{1, ny, 1}
	case "DZV":
		return [3]int{1, 1, nz}
	case "DEPTHZ":
		return [3]int{nx + 1, ny + 1, 1}
	case "COORD":
		return [3]int{6, nx + 1, ny + 1}
	case "ZCORN":
		return [3]int{2 * nx, 2 * ny, 2 * nz}
	}
	return d.cells
}

// array returns the named array, which it creates if need be.
func (d *deck) array(name string) (*array, error) {
	if layered.has(name) || otherArrays.has(name) {
		d.shape = nil // the caller may change it
	}
	if a := d.arrays[name]; a != nil {
		return a, nil
	}
	size, err := d.room(wholeGrid(d.extentsOf(name)))
	if err != nil {
		return nil, err
	}
	initial := math.NaN()
	if oneUnlessSet.has(name) {
		initial = 1
	}
	a := &array{name: name, values: slices.Repeat([]float64{initial}, size)}
	d.arrays[name] = a
	return a, nil
}

// room returns the size of a box, if there is memory for its values. One short line can
// ask for an array, so all must fit together with the result.
func (d *deck) room(b box) (int, error) {
	size, err := volume.Count(b.extents()...)
	if err != nil {
		return 0, err
	}
	return size, d.fits(size + 3*d.count)
}

// fits fails unless there is room for so many values beside the arrays.
func (d *deck) fits(values int) error {
	for _, a := range d.arrays {
		values += len(a.values)
	}
	for _, e := range d.edits {
		values += e.size()
	}
	if _, err := volume.Count(values); err != nil {
		return fmt.Errorf("the arrays of a grid of %s cells: %w", volume.Shape(d.cells[:]), err)
	}
	return nil
}
