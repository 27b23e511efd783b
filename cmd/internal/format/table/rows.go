package table

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/msgfem/msgfem/cmd/internal/format/columns"
	"github.com/msgfem/msgfem/cmd/internal/format/volume"
	"github.com/msgfem/msgfem/internal/text"
)

// joinUnits puts a unit that blanks have cut off back with its name.
func joinUnits(fields []string) (names []string) {
	for _, f := range fields {
		if last := len(names) - 1; last >= 0 && strings.IndexAny(f, "([") == 0 {
			names[last] += " " + f
		} else {
			names = append(names, f)
		}
	}
	return names
}

// headings returns the names of the columns: those in a comment above the numbers,
// as NumPy writes them, if they are known or one is asked for, or else the header.
func (s *sheet) headings(name string) []string {
	fields, _ := split(strings.TrimLeft(s.comment, "#%!/- \t"), false)
	names := joinUnits(fields)
	known := name != "" || s.describesCells(names) || columns.NameProperty(names) && s.isTall()
	if order, _ := columns.Components(names); order != nil || known && len(names) == s.first.width {
		return names
	}
	return s.header
}

// describesCells reports whether names are sure to be those of columns. A title
// may start with "Cell" too, so for row numbers the rows must bear it out.
func (s *sheet) describesCells(names []string) bool {
	counts := s.rows > 1 && s.values[s.first.width] == s.values[0]+1
	return columns.DescribeCells(names) || columns.NumberRows(names) && (counts || s.isTall())
}

// isTall reports whether the rows are more likely cells than lines of cells.
func (s *sheet) isTall() bool {
	return s.rows == s.cells || s.cells == 0 && s.rows > 2*s.first.width
}

// byRows reads a table in which each row is a cell. It returns nil for any other.
func (s *sheet) byRows(name string, hints volume.Hints) (*volume.Volume, error) {
	names, width := s.headings(name), s.first.width
	described := s.describesCells(names)
	if err := s.checkMissingColumns(names, described); err != nil {
		return nil, err
	}
	named := len(names) == width && s.ragged.line == 0
	switch {
	case name != "" && !named:
		return nil, fmt.Errorf("no column is named %s: that needs a header with a name for each column, and rows of one length", text.Quote(name))
	case name != "":
	case s.ragged.line > 0 || width == 1:
		return nil, nil
	case named && (described || s.isTall() && columns.NameProperty(names)):
	case named && s.rows == s.cells && !s.saysBlocks && s.doubtful.line == 0 && !s.looksPlaced(hints):
	default:
		var err error
		if names, err = s.guessCoordinates(hints); names == nil {
			return nil, err
		}
	}
	t := columns.Table{Names: names, Guessed: s.guessed, Values: s.values, Lines: s.lines}
	v, err := t.Field(name, hints)
	if err == nil && v.Cells == nil {
		err = fmt.Errorf("a table with a row for each cell has no shape; %s", giveCells)
	}
	return v, err
}

// checkMissingColumns fails if the header names a column that some rows leave empty.
func (s *sheet) checkMissingColumns(names []string, described bool) error {
	short := s.first
	if s.ragged.line > 0 && s.ragged.width < short.width {
		short = s.ragged
	}
	if len(names) <= short.width {
		return nil
	}
	order, _ := columns.Components(names)
	switch {
	case order != nil && slices.IsSorted(order) && len(s.values) == len(names)*s.cells:
		return nil // a title that names the blocks
	case order != nil:
	case s.cells > 0 && s.rows != s.cells:
		return nil
	case described && max(s.first.width, s.ragged.width) > 1, len(names) == s.room:
	default:
		return nil
	}
	return fmt.Errorf("line %d: a value is missing: the header names the %d columns %s, and the row fills %d",
		short.line, len(names), text.Quote(strings.Join(names, ", ")), short.width)
}

func (s *sheet) looksPlaced(hints volume.Hints) bool {
	return len(hints.Cells) > 1 && columns.LooksPlaced(s.values, s.first.width) != nil
}

// guessCoordinates names the columns of a table whose first ones, unnamed, are the
// points of a grid. It does so only if the user's cells confirm it, or if there are
// too many points for chance.
func (s *sheet) guessCoordinates(hints volume.Hints) ([]string, error) {
	const widest = 3 + maxComponents
	if len(hints.Cells) == 1 || s.cells > 0 && (s.rows != s.cells || s.saysBlocks) || s.first.width > widest {
		return nil, nil
	}
	cells := columns.LooksPlaced(s.values, s.first.width)
	if cells == nil {
		return nil, nil
	}
	names := append([]string{"x", "y", "z"}[:len(cells):len(cells)], "value")
	if s.cells == 0 && s.rows < columns.ManyPoints || len(names) != s.first.width {
		return nil, fmt.Errorf("the table is ambiguous: its first columns look like the coordinates of %s cells; if they are, add a header such as %s; "+
			"if it is an image, give its cells as %d,%d", volume.Shape(cells), strings.Join(names, ","), s.first.width, s.rows)
	}
	s.warn("the columns were read as %s; add that header to confirm it", strings.Join(names, ","))
	return names, nil
}

// errAmbiguous marks numbers that fill the cells, but in more than one way.
var errAmbiguous = errors.New("ambiguous")

// checkBlocks is for a table that is about to be read as whole blocks, but has the
// shape of one with a row for each cell.
func (s *sheet) checkBlocks(v *volume.Volume) error {
	const remedy = `if each row is a cell, add a header such as kx,ky,kz; if they are blocks, add the line "# blocks" at the top`
	// Blank lines or comments between the blocks, and nowhere else, show them too.
	perBlock, parted := s.rows/v.Components, s.rows%v.Components == 0
	for row := 1; row < s.rows && parted; row++ {
		parted = (s.lines.Of(row) > s.lines.Of(row-1)+1) == (row%perBlock == 0)
	}
	switch {
	case s.saysBlocks || parted && perBlock > 1 || s.rows == 1:
	case s.first.width == v.Cells[0] || s.firstColumnCounts():
		return fmt.Errorf("a table of %d rows and %d columns is %w: %s", s.rows, s.first.width, errAmbiguous, remedy)
	default:
		v.Altered = true
		s.warn("the table is ambiguous, and was read as %d whole blocks, one after another; %s", v.Components, remedy)
	}
	return nil
}

// firstColumnCounts reports whether the rows start with 0, 1, 2… or 1, 2, 3….
func (s *sheet) firstColumnCounts() bool {
	for row := range s.rows {
		if s.values[row*s.first.width] != s.values[0]+float64(row) {
			return false
		}
	}
	return s.rows > 3 && (s.values[0] == 0 || s.values[0] == 1)
}
