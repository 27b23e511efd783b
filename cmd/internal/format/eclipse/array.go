package eclipse

import (
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"

	"github.com/msgfem/msgfem/cmd/internal/format/volume"
	"github.com/msgfem/msgfem/internal/text"
)

// An array holds the values of one keyword. NaN marks those not yet given.
type array struct {
	name   string
	values []float64
	setAt  place // the last keyword or record that changed it
	// negatives holds where negative values were read. They are faults only if
	// they stay, and in an active cell.
	negatives map[int]place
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
		for n := range b.size() {
			if !yield(b.cell(n, cells)) {
				return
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
	if a := d.arrays[name]; a != nil {
		return a, nil
	}
	extents := d.extentsOf(name)
	size, err := volume.Count(extents[:]...)
	if err != nil {
		return nil, err
	}
	// One short line can ask for an array, so all must fit together with the result.
	if err := d.fits(size + 3*d.count); err != nil {
		return nil, err
	}
	initial := math.NaN()
	if oneUnlessSet.has(name) {
		initial = 1
	}
	a := &array{name: name, values: slices.Repeat([]float64{initial}, size), negatives: map[int]place{}}
	d.arrays[name] = a
	return a, nil
}

// fits fails unless there is room for so many values beside the arrays.
func (d *deck) fits(values int) error {
	for _, a := range d.arrays {
		values += len(a.values)
	}
	if _, err := volume.Count(values); err != nil {
		return fmt.Errorf("the arrays of a grid of %s cells: %w", volume.Shape(d.cells[:]), err)
	}
	return nil
}

// A run is a value and the number of times that it repeats, or that many defaults
// if the value is NaN.
type run struct {
	copies int
	value  float64
}

func parseRun(item []byte) (run, error) {
	copies, number, err := repeat(item)
	if err != nil || len(number) == 0 {
		return run{copies, math.NaN()}, err
	}
	value, err := finiteNumber(number)
	if err != nil && isLetter(item[0]) && isKnown(string(item)) {
		err = missingSlash(string(item))
	}
	return run{copies, value}, err
}

// readArray reads the values of an array into the current box.
func (d *deck) readArray(name string, l *lexer) error {
	at, extents := l.place(), d.extentsOf(name)
	target := wholeGrid(extents)
	if cellArrays.has(name) {
		target = d.box
	}
	size, err := volume.Count(target.extents()...)
	if err != nil {
		return err
	}
	expected := fmt.Sprintf("expected %d (%s)", size, volume.Shape(target.extents()))

	// The values are gathered first, so that a short file costs little memory
	// whatever size it claims.
	var runs []run
	negatives := map[int]place{}
	found := 0
	for {
		item, err := l.item()
		if errors.Is(err, errNoSlash) && found == size {
			d.report(l.place(), name, "has all its values but no closing /; check that the file is not truncated")
			break
		}
		if err != nil {
			return fmt.Errorf("after %d values, %s: %w", found, expected, err)
		}
		if item == nil {
			break
		}
		r, err := parseRun(item)
		if err != nil {
			return fmt.Errorf("value %d: %w", found+1, err)
		}
		if r.copies > size-found {
			return fmt.Errorf("too many values at %s; %s; note that a comma separates values", text.Quote(item), expected)
		}
		const mostPlaces = 1000
		if r.value < 0 && len(negatives) < mostPlaces {
			negatives[target.cell(found, extents)] = l.place()
		}
		if len(runs) == cap(runs) {
			room := min(size, max(1024, 4*len(runs)))
			if err := d.fits(2*(len(runs)+room) + size); err != nil {
				return err
			}
			runs = slices.Grow(runs, room-len(runs))
		}
		runs = append(runs, r)
		found += r.copies
	}
	layer := size / target.extents()[2]
	if found < size && (!layered.has(name) || found == 0 || found%layer != 0) {
		return fmt.Errorf("found %d values; %s", found, expected)
	}

	a, err := d.array(name)
	if err != nil {
		return err
	}
	a.setAt, a.negatives = at, negatives
	n := 0
	for _, r := range runs {
		for i := range r.copies {
			switch cell := target.cell(n+i, extents); {
			case !math.IsNaN(r.value):
				a.set(cell, r.value)
			case name == "PORO" && math.IsNaN(a.values[cell]):
				a.set(cell, 0) // its default
			}
		}
		n += r.copies
	}
	if fromTop.has(name) {
		a.copyDown(target, d.cells)
	}
	return nil
}
