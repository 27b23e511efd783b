package columns

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/msgfem/msgfem/cmd/internal/format/volume"
	"github.com/msgfem/msgfem/internal/text"
)

// A lattice is the planes on which the points of a table lie.
type lattice struct {
	*Table
	columns []int
	// planes holds, for each axis, the least coordinate on each of its planes.
	planes [][]float64
}

func (t *Table) lattice(columns []int) lattice {
	// Coordinates that were computed, or held in single precision, differ by
	// about this share of the sample's length.
	const noise = 1e-6
	l := lattice{Table: t, columns: columns}
	for _, column := range columns {
		seen := map[float64]bool{}
		for row := range t.Rows() {
			seen[t.at(row, column)] = true
		}
		sorted := slices.Sorted(maps.Keys(seen))
		planes, tolerance := sorted[:1], noise*sorted[len(sorted)-1]-noise*sorted[0]
		for _, x := range sorted[1:] {
			if x-planes[len(planes)-1] > tolerance {
				planes = append(planes, x)
			}
		}
		l.planes = append(l.planes, planes)
	}
	return l
}

func (l lattice) cells() (cells []int) {
	for _, planes := range l.planes {
		cells = append(cells, len(planes))
	}
	return cells
}

// size returns the number of cells, or -1 if the rows could not fill half of them.
func (l lattice) size() int {
	if n, err := volume.Size(l.cells()...); err == nil && n <= min(2*l.Rows(), math.MaxInt32) {
		return n
	}
	return -1
}

func (l lattice) cellOf(row int) int {
	cell := 0
	for axis, planes := range slices.Backward(l.planes) {
		i, exact := slices.BinarySearch(planes, l.at(row, l.columns[axis]))
		if !exact {
			i--
		}
		cell = cell*len(planes) + i
	}
	return cell
}

func (l lattice) describe(cell int) string {
	var parts []string
	for axis, planes := range l.planes {
		parts = append(parts, fmt.Sprintf("%s=%g", l.Names[l.columns[axis]], planes[cell%len(planes)]))
		cell /= len(planes)
	}
	return strings.Join(parts, ", ")
}

// fill returns the cell of each row, if every cell has just one.
func (l lattice) fill() ([]int32, error) {
	n := l.size()
	if n < 0 {
		return nil, fmt.Errorf("the %d points do not fill a grid: their coordinates span %s cells; scattered or missing points are not interpolated",
			l.Rows(), volume.Shape(l.cells()))
	}
	cellOf, rowOf := make([]int32, l.Rows()), slices.Repeat([]int32{-1}, n)
	for row := range cellOf {
		cell := l.cellOf(row)
		if first := rowOf[cell]; first >= 0 {
			return nil, fmt.Errorf("line %d: the point %s is repeated from line %d", l.Lines.Of(row), l.describe(cell), l.Lines.Of(int(first)))
		}
		cellOf[row], rowOf[cell] = int32(cell), int32(row)
	}
	if cell := slices.Index(rowOf, -1); cell >= 0 {
		return nil, fmt.Errorf("the point %s is missing, and %d of the %s points in all; expected a row for each cell, with 0 where it is void",
			l.describe(cell), n-l.Rows(), volume.Shape(l.cells()))
	}
	return cellOf, nil
}

// ManyPoints is more than fall on a grid by chance.
const ManyPoints = 32

// LooksPlaced returns the cells of the grid whose points the first two or three
// columns of a table without names seem to be, or nil.
func LooksPlaced(values []float64, width int) []int {
	t := &Table{Names: make([]string, width), Values: values}
	// A few small numbers make a grid by chance, so of a short table all points
	// must be there. A long one may have faults.
	for dim := min(3, width-1); dim >= 2; dim-- {
		l := t.lattice([]int{0, 1, 2}[:dim])
		n, cells := l.size(), l.cells()
		if n < 0 || slices.Sorted(slices.Values(cells))[dim-2] < 2 {
			continue
		}
		distinct := map[int]bool{}
		for row := range t.Rows() {
			distinct[l.cellOf(row)] = true
		}
		if n == t.Rows() && len(distinct) == n || t.Rows() >= ManyPoints && 10*len(distinct) >= 9*t.Rows() {
			return cells
		}
	}
	return nil
}

// place gives v its cells and widths, and returns the cell of each row. The
// coefficient has dim dimensions, or any if that is 0.
func (t *Table) place(v *volume.Volume, coordinates, indices []int, dim int, hints volume.Hints) ([]int32, error) {
	// Coordinates say more, but those of a warped grid are of no use.
	if coordinates != nil && indices != nil && t.lattice(present(coordinates)).size() != t.Rows() {
		if !hints.Spacing {
			return nil, errors.New("the coordinates are not those of a box; give a spacing (--spacing) to place the cells by their indices")
		}
		v.Alter("the coordinates are not those of a box, and were replaced by the spacing given")
		coordinates = nil
	}
	columns := coordinates
	if columns == nil {
		columns = indices
	}
	switch {
	case len(hints.Cells) == 1:
		return nil, errors.New("a table with coordinates describes a grid; for a mesh, give the values alone, in the order of its cells")
	case columns[0] < 0 || columns[1] < 0:
		return nil, fmt.Errorf("the coordinates %s leave out an axis; name those of a 2D field x and y", list(t.namesOf(present(columns))))
	}
	l := t.lattice(present(columns))
	cellOf, err := l.fill()
	if err != nil {
		return nil, err
	}
	// One layer is 2D, unless the user or the coefficient says otherwise.
	v.Cells = append(l.cells(), 1)[:3]
	if v.Cells[2] == 1 && len(hints.Cells) != 3 && dim != 3 {
		v.Cells = v.Cells[:2]
	}
	if hints.Cells != nil && !slices.Equal(v.Cells, hints.Cells) {
		return nil, fmt.Errorf("the coordinates span %s cells, but %s were given", volume.Shape(v.Cells), volume.Shape(hints.Cells))
	}
	if hints.Spacing && hints.Cells != nil {
		return cellOf, nil
	}
	return cellOf, l.measure(v, hints.Spacing)
}

func present(columns []int) []int {
	return slices.DeleteFunc(slices.Clone(columns), func(c int) bool { return c < 0 })
}

// measure sets the widths of v, whose cell centres are the planes. If the user's
// spacing replaces them, it only looks for planes that are missing.
func (l lattice) measure(v *volume.Volume, replaced bool) error {
	found := &volume.Volume{Widths: make([][]float64, len(v.Cells))}
	anyWidth := 1.0 // for an axis of one cell, along which the coordinates tell none
	for axis, centres := range l.planes {
		if len(centres) == 1 {
			continue
		}
		widths, err := widthsAround(found, centres, text.Quote(l.Names[l.columns[axis]]))
		if err != nil {
			return err
		}
		found.Widths[axis], anyWidth = widths, widths[0]
	}
	for axis, widths := range found.Widths {
		if widths == nil {
			found.Widths[axis] = []float64{anyWidth}
		}
	}
	if !replaced {
		v.Widths, v.Warnings, v.Altered = found.Widths, append(v.Warnings, found.Warnings...), v.Altered || found.Altered
	}
	return nil
}

// widthsAround returns the widths of the cells with the given centres, and tells v
// what it assumed.
func widthsAround(v *volume.Volume, centres []float64, name string) ([]float64, error) {
	// The shares of a step by which a centre may be off: without a word, and at all.
	const exact, rounded = 1e-3, 0.05
	n := len(centres)
	step := (centres[n-1] - centres[0]) / float64(n-1)
	if math.IsInf(4*centres[0], 0) || math.IsInf(4*centres[n-1], 0) {
		return nil, fmt.Errorf("the coordinates in %s are too large", name)
	}
	gaps, off := make([]float64, n-1), 0.0
	for i := range gaps {
		gaps[i] = centres[i+1] - centres[i]
		off = max(off, math.Abs(centres[i]-centres[0]-float64(i)*step)/step)
	}
	if off <= rounded {
		if off > exact {
			v.Alter("%s was taken as evenly spaced, by %g, although it is up to %.2g %% of that off", name, step, 100*off)
		}
		return slices.Repeat([]float64{step}, n), nil
	}
	// Whole steps, most of them single, are an even grid with planes left out.
	least, median := slices.Min(gaps), slices.Sorted(slices.Values(gaps))[(n-2)/2]
	if median < 1.5*least && !slices.ContainsFunc(gaps, func(gap float64) bool { return math.Abs(math.Remainder(gap/least, 1)) > rounded }) {
		i := slices.Index(gaps, slices.Max(gaps))
		return nil, fmt.Errorf("%s goes in steps of %g, but all points between %g and %g are missing; "+
			"if the cells are uneven, give both the cells and their spacing", name, least, centres[i], centres[i+1])
	}

	// The centres fix the widths once one face is known. A wrong face makes them
	// swing from cell to cell.
	fromZero, midway := []float64{2 * centres[0]}, []float64{gaps[0]}
	for i, gap := range gaps {
		fromZero, midway = append(fromZero, 2*gap-fromZero[i]), append(midway, (gap+gaps[min(i+1, n-2)])/2)
	}
	if slices.Min(fromZero) > 0 && turns(fromZero, exact*least) <= turns(gaps, exact*least) {
		v.Warn("%s is unevenly spaced, and was read as the centres of cells that start at 0", name)
		return fromZero, nil
	}
	v.Alter("%s is unevenly spaced, and the faces of the cells were put midway between the points; give the spacing if they lie elsewhere", name)
	return midway, nil
}

// turns counts how often values change between rising and falling by more than noise.
func turns(values []float64, noise float64) (count int) {
	last := 0.0
	for i := range len(values) - 1 {
		if change := values[i+1] - values[i]; math.Abs(change) > noise {
			if change*last < 0 {
				count++
			}
			last = change
		}
	}
	return count
}
