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

const giveCells = "give the cells along each axis"

// arrange gives the numbers their cells and components.
func (s *sheet) arrange(name string, hints volume.Hints) (*volume.Volume, error) {
	if s.rows == 0 {
		if s.titles > 0 {
			return nil, errors.New("no line starts with a number; expected rows of numbers, with no labels before them")
		}
		return nil, errors.New("the file holds no numbers")
	}
	v, err := s.byRows(name, hints)
	if v == nil && err == nil {
		v, err = s.byBlocks(hints)
	}
	if err != nil {
		return nil, err
	}
	if s.doubtful.line > 0 {
		s.warn("line %d was skipped as a title: %s", s.doubtful.line, text.Quote(s.doubtful.text))
	}
	v.Warnings = append(s.warnings, v.Warnings...)
	return v, nil
}

// byBlocks reads numbers that run along x, for one component after another.
func (s *sheet) byBlocks(hints volume.Hints) (v *volume.Volume, err error) {
	v = &volume.Volume{Cells: slices.Clone(hints.Cells), Components: 1, Values: s.values}
	dim := cmp.Or(hints.Dim, len(hints.Cells))
	if s.cells == 0 {
		v.Cells, err = s.shape()
	} else {
		err = s.fill(v, dim)
	}
	if err == nil && !hints.Signed {
		err = s.checkSigns(v, dim)
	}
	return v, err
}

func (s *sheet) warn(format string, args ...any) {
	s.warnings = append(s.warnings, fmt.Sprintf(format, args...))
}

// shape returns the cells of a rectangular table.
func (s *sheet) shape() ([]int, error) {
	switch {
	case s.ragged.line > 0:
		return nil, fmt.Errorf("line %d has %d values, expected %d as on line %d; if the rows are not those of a 2D field, %s",
			s.ragged.line, s.ragged.width, s.first.width, s.first.line, giveCells)
	case s.rows == 1 || s.first.width == 1:
		return nil, fmt.Errorf("a list of %d values has no shape; %s", len(s.values), giveCells)
	case s.doubtful.line > 0 && len(s.header) == s.first.width:
		return nil, fmt.Errorf("line %d, %s, is ambiguous: a title, or a row with a value that is not a number; correct it, or start it with #",
			s.doubtful.line, text.Quote(s.doubtful.text))
	}
	cells := []int{s.first.width, s.rows}
	s.warn("no cells were given, so the shape was taken from the rows: a 2D field of %s cells", volume.Shape(cells))
	if s.first.width > 2 && s.startsWithColumnNumbers() {
		s.warn("line %d may number the columns, but was read as values", s.first.line)
	}
	if s.firstColumnCounts() {
		s.warn("the first column may number the rows, but was read as values")
	}
	return cells, nil
}

// fill sets the values of v, whose cells are given.
func (s *sheet) fill(v *volume.Volume, dim int) error {
	allowed := blockCounts[dim]
	fits := func(n int) bool { return n%s.cells == 0 && slices.Contains(allowed, n/s.cells) }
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
		if err := s.checkBlocks(v); err != nil {
			return err
		}
	}
	if dim == 2 && v.Components == 3 {
		s.warn("three blocks in 2D were read as the entries xx, yy and xy of a tensor")
	}
	if _, err := volume.Count(2, len(s.values)); err != nil {
		return err
	}
	v.Values = make([]float64, 0, len(s.values))
	for cell := range s.cells {
		for c := range v.Components {
			v.Values = append(v.Values, s.values[c*s.cells+cell])
		}
	}
	return nil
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
	if s.negativeLine > 0 && s.negativeIndex < diagonal*cells {
		return fmt.Errorf("line %d: value %d is negative, %g; expected a coefficient of 0 or more",
			s.negativeLine, s.negativeIndex+1, s.values[s.negativeIndex])
	}
	return nil
}
