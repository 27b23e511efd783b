package table

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/msgfem/msgfem/cmd/internal/format/volume"
	"github.com/msgfem/msgfem/internal/text"
)

// blockCounts lists the values a cell that a file may hold, by dimension.
// A list of cells whose dimension is not known stands under 1.
var blockCounts = map[int][]int{1: {1, 2, 3, 6}, 2: {1, 2, 3}, 3: {1, 3, 6}}

var expectedColumns = map[int]string{2: "kx, ky or kxx, kyy, kxy", 3: "kx, ky, kz or kxx, kyy, kzz, kyz, kxz, kxy"}

// arrange gives the numbers their cells and components.
func (s *sheet) arrange(hints volume.Hints) (*volume.Volume, error) {
	if s.rows == 0 {
		if s.titles > 0 {
			return nil, errors.New("no line starts with a number; expected rows of numbers, with no labels before them")
		}
		return nil, errors.New("the file holds no numbers")
	}
	v := &volume.Volume{Cells: slices.Clone(hints.Cells), Components: 1, Values: s.values}
	dim := cmp.Or(hints.Dim, len(hints.Cells))
	var err error
	if s.cells == 0 {
		v.Cells, err = s.shape()
	} else {
		err = s.fill(v, dim)
	}
	if err == nil && !hints.Signed {
		err = s.checkSigns(v, dim)
	}
	if err != nil {
		return nil, err
	}
	if s.doubtful.line > 0 {
		s.warn("line %d was skipped as a title: %s", s.doubtful.line, text.Quote(s.doubtful.text))
	}
	v.Warnings = s.warnings
	return v, nil
}

func (s *sheet) warn(format string, args ...any) {
	s.warnings = append(s.warnings, fmt.Sprintf(format, args...))
}

// shape returns the cells of a rectangular table.
func (s *sheet) shape() ([]int, error) {
	const remedy = "give the cells along each axis"
	switch {
	case s.ragged.line > 0:
		return nil, fmt.Errorf("line %d has %d values, expected %d as on line %d; if the rows are not those of a 2D field, %s",
			s.ragged.line, s.ragged.width, s.first.width, s.first.line, remedy)
	case s.rows == 1 || s.first.width == 1:
		return nil, fmt.Errorf("a list of %d values has no shape; %s", len(s.values), remedy)
	case s.doubtful.line > 0 && len(s.header) == s.first.width:
		return nil, fmt.Errorf("line %d, %s, is ambiguous: a title, or a row with a value that is not a number; correct it, or start it with #",
			s.doubtful.line, text.Quote(s.doubtful.text))
	case s.hasCoordinates():
		return nil, s.coordinatesError()
	case s.componentColumns(2) != nil || s.componentColumns(3) != nil:
		return nil, fmt.Errorf("a table with a row for each cell has no shape; %s", remedy)
	}
	cells := []int{s.first.width, s.rows}
	s.warn("no cells were given, so the shape was taken from the rows: a 2D field of %s cells", volume.Shape(cells))
	if s.first.width > 2 && s.startsWithColumnNumbers() {
		s.warn("line %d may number the columns, but was read as values", s.first.line)
	}
	return cells, nil
}

// fill sets the values of v, whose cells are given.
func (s *sheet) fill(v *volume.Volume, dim int) error {
	allowed := blockCounts[dim]
	fits := func(n int) bool { return n%s.cells == 0 && slices.Contains(allowed, n/s.cells) }
	if s.hasCoordinates() {
		return s.coordinatesError()
	}
	if s.componentColumns(dim) == nil && s.componentColumns(1) != nil {
		return fmt.Errorf("the columns %s are not those of a %dD coefficient; expected %s",
			text.Quote(strings.Join(s.header, ", ")), dim, expectedColumns[dim])
	}
	if n := len(s.values); !fits(n) {
		startsWithCells := slices.EqualFunc(s.values[:s.first.width], v.Cells, func(a float64, b int) bool { return a == float64(b) })
		if !fits(n-s.first.width) || !startsWithCells && !s.startsWithColumnNumbers() {
			return s.countError(v.Cells, allowed)
		}
		s.warn("line %d was skipped as a header", s.first.line)
		s.values = s.values[s.first.width:]
		s.negativeIndex -= s.first.width
		s.rows--
	}
	v.Components = len(s.values) / s.cells
	v.Values = s.values
	rectangular := s.ragged.line == 0
	if rectangular && len(v.Cells) == 2 && min(s.first.width, s.rows) > 1 && s.first.width != s.rows && s.first.width == v.Cells[1] && s.rows == v.Cells[0] {
		s.warn("the table has %d columns and %d rows, but was read as %s cells with x running fastest; are the cell counts swapped?",
			s.first.width, s.rows, volume.Shape(v.Cells))
	}
	if v.Components == 1 {
		return nil
	}
	if rectangular && s.first.width == v.Components {
		if columns := s.componentColumns(dim); columns != nil {
			s.byColumn = true
			v.Values = interleave(s.values, columns, v.Components)
			return nil
		}
		if s.first.width != v.Cells[0] && len(s.header) == v.Components {
			return fmt.Errorf("a table with a row for each cell and the columns %s is ambiguous; name the columns kx, ky, kz or kxx, kxy…, "+
				"or remove the header and write one whole block after another", text.Quote(strings.Join(s.header, ", ")))
		}
		if s.first.width != v.Cells[0] && s.rows > 1 {
			s.warn("the file was read as %d whole blocks, one after another; if each row is a cell instead, add a header such as kx,ky,kz", v.Components)
		}
	}
	if dim == 2 && v.Components == 3 {
		s.warn("three blocks in 2D were read as the entries xx, yy and xy of a tensor")
	}
	starts := make([]int, v.Components)
	for c := range starts {
		starts[c] = c * s.cells
	}
	v.Values = interleave(s.values, starts, 1)
	return nil
}

// interleave puts the components of each cell side by side. Component c of cell
// i is values[starts[c]+i*stride].
func interleave(values []float64, starts []int, stride int) []float64 {
	out := make([]float64, 0, len(values))
	for i := range len(values) / len(starts) {
		for _, start := range starts {
			out = append(out, values[start+i*stride])
		}
	}
	return out
}

// startsWithColumnNumbers reports whether the first row counts up from 0 or 1.
func (s *sheet) startsWithColumnNumbers() bool {
	for i, v := range s.values[:s.first.width] {
		if v != s.values[0]+float64(i) {
			return false
		}
	}
	return s.values[0] == 0 || s.values[0] == 1 && s.first.width > 1
}

// columnName returns a heading in lower case and without its unit.
func columnName(heading string) string {
	if end := strings.IndexAny(heading, " (["); end >= 0 {
		heading = heading[:end]
	}
	return strings.ToLower(heading)
}

func (s *sheet) hasCoordinates() bool {
	if len(s.header) != s.first.width || len(s.header) < 3 {
		return false
	}
	axes := columnName(s.header[0]) + "," + columnName(s.header[1])
	return axes == "x,y" || axes == "i,j"
}

func (s *sheet) coordinatesError() error {
	return fmt.Errorf("the columns %s start with coordinates; expected the values alone, with x running fastest",
		text.Quote(strings.Join(s.header, ", ")))
}

// componentColumns returns the column of each component if the header names
// them all, as in kx, ky, kz, and otherwise nil. Dimension 1 accepts both 2D and 3D.
func (s *sheet) componentColumns(dimension int) []int {
	if len(s.header) != s.first.width {
		return nil
	}
	layouts := []struct {
		dimension int
		endings   []string
	}{
		{2, []string{"xx", "yy", "xy|yx"}},
		{2, []string{"x", "y"}},
		{3, []string{"xx", "yy", "zz", "yz|zy", "xz|zx", "xy|yx"}},
		{3, []string{"x", "y", "z"}},
	}
	for _, layout := range layouts {
		if len(layout.endings) != len(s.header) || dimension != 1 && dimension != layout.dimension {
			continue
		}
		var columns []int
		for _, ending := range layout.endings {
			columns = append(columns, slices.IndexFunc(s.header, func(heading string) bool {
				name := columnName(heading)
				return len(name) > 1 && slices.ContainsFunc(strings.Split(ending, "|"), func(e string) bool { return strings.HasSuffix(name, e) })
			}))
		}
		if !slices.Contains(columns, -1) {
			return columns
		}
	}
	return nil
}

func (s *sheet) countError(cells, allowed []int) error {
	counts := make([]string, len(allowed))
	for i, blocks := range allowed {
		counts[i] = strconv.Itoa(blocks * s.cells)
	}
	message := fmt.Sprintf("found %d values on lines %d to %d; expected %s for %s cells",
		len(s.values), s.first.line, s.lastLine, strings.Join(counts, " or "), volume.Shape(cells))
	if s.doubtful.line > 0 {
		message += fmt.Sprintf("; line %d, %s, was taken for a title", s.doubtful.line, text.Quote(s.doubtful.text))
	}
	if s.ragged.line > 0 {
		message += fmt.Sprintf("; line %d has %d values and line %d has %d", s.first.line, s.first.width, s.ragged.line, s.ragged.width)
	}
	return errors.New(message + "; the file is truncated or the cell counts are wrong")
}

// checkSigns fails on a negative value that is not off the diagonal of a tensor.
func (s *sheet) checkSigns(v *volume.Volume, dim int) error {
	diagonal := min(v.Components, 3)
	if v.Components == 3 && dim < 3 {
		diagonal = 2 // the third is xy
	}
	cells := len(v.Values) / v.Components
	if !s.byColumn && s.negativeLine > 0 && s.negativeIndex < diagonal*cells {
		return fmt.Errorf("line %d: value %d is negative, %g; expected a coefficient of 0 or more",
			s.negativeLine, s.negativeIndex+1, s.values[s.negativeIndex])
	}
	if !s.byColumn {
		return nil
	}
	for i, x := range v.Values {
		if x < 0 && i%v.Components < diagonal {
			return fmt.Errorf("row %d below the header has a negative value, %g; expected a coefficient of 0 or more", i/v.Components+1, x)
		}
	}
	return nil
}
