// Package columns turns a table with a row for each cell into a field.
//
// The headings say what each column is: the number of the row, the cell's indices
// or coordinates, a component of the coefficient, or some other value. Nothing is
// taken for a component, and no value is chosen among several, on a guess.
package columns

import (
	"errors"
	"fmt"
	"slices"
	"sort"
	"strings"

	"github.com/msgfem/msgfem/cmd/internal/format/volume"
	"github.com/msgfem/msgfem/internal/text"
)

// Table is rows of numbers under named columns.
type Table struct {
	Names []string
	// Guessed says that the names were not UTF-8.
	Guessed bool
	// Values holds one row after another.
	Values []float64
	Lines  Lines
}

// Lines remembers on which line of a file each row stood.
type Lines struct {
	rows int
	// jumps holds each row that does not follow the line of the one before.
	jumps []struct{ row, line int }
}

// Add notes the line of the next row.
func (l *Lines) Add(line int) {
	if l.rows == 0 || l.Of(l.rows) != line {
		l.jumps = append(l.jumps, struct{ row, line int }{l.rows, line})
	}
	l.rows++
}

// Of returns the line of a row, counted from 0.
func (l *Lines) Of(row int) int {
	jump := l.jumps[len(l.jumps)-1]
	if row < jump.row {
		jump = l.jumps[sort.Search(len(l.jumps), func(i int) bool { return l.jumps[i].row > row })-1]
	}
	return jump.line + row - jump.row
}

// Rows returns the number of rows.
func (t *Table) Rows() int { return len(t.Values) / len(t.Names) }

func (t *Table) at(row, column int) float64 { return t.Values[row*len(t.Names)+column] }

func (t *Table) namesOf(columns []int) (names []string) {
	for _, column := range columns {
		names = append(names, t.Names[column])
	}
	return names
}

// Field returns the field in the column called name, or in several that name lists
// with commas. The name may be empty if the table holds only one field.
//
// Rows are placed by their coordinates if they have any. Otherwise they run fastest
// along x, and the result has the cells of the hints, which may be nil.
func (t *Table) Field(name string, hints volume.Hints) (*volume.Volume, error) {
	coordinates, indices := axisColumns(coordinate, t.Names), axisColumns(index, t.Names)
	var rest []int
	for column := range t.Names {
		if !slices.Contains(coordinates, column) && !slices.Contains(indices, column) {
			rest = append(rest, column)
		}
	}
	placed := coordinates != nil || indices != nil
	if len(rest) > 1 && rest[0] == 0 && NumberRows(t.Names) {
		if rest = rest[1:]; !placed {
			if err := t.checkRowNumbers(); err != nil {
				return nil, err
			}
		}
	}
	chosen, dim, err := t.choose(name, rest)
	if err != nil {
		return nil, err
	}
	v := &volume.Volume{Cells: slices.Clone(hints.Cells), Components: len(chosen)}
	var cellOf []int32
	if placed {
		if cellOf, err = t.place(v, coordinates, indices, dim, hints); err != nil {
			return nil, err
		}
	} else if n, _ := volume.Size(v.Cells...); v.Cells != nil && n != t.Rows() {
		return nil, fmt.Errorf("found %d rows on lines %d to %d; expected one for each of %s cells; the file is truncated or the cell counts are wrong",
			t.Rows(), t.Lines.Of(0), t.Lines.Of(t.Rows()-1), volume.Shape(v.Cells))
	}
	if want := max(hints.Dim, len(v.Cells)); dim != 0 && want > 1 && dim != want {
		return nil, fmt.Errorf("the columns %s are not those of a %dD coefficient; expected %s", list(t.namesOf(chosen)), want, expectedColumns[want])
	}
	return v, t.gather(v, chosen, cellOf, dim, hints.Signed)
}

var expectedColumns = map[int]string{2: "kx, ky or kxx, kyy, kxy", 3: "kx, ky, kz or kxx, kyy, kzz, kyz, kxz, kxy"}

func (t *Table) checkRowNumbers() error {
	for row := range t.Rows() {
		if want := t.at(0, 0) + float64(row); t.at(row, 0) != want {
			return fmt.Errorf("line %d: %s is %g, where counting on gives %g; expected a row for each cell, in order",
				t.Lines.Of(row), text.Quote(t.Names[0]), t.at(row, 0), want)
		}
	}
	return nil
}

// choose returns the columns of the field in the order of its components, and
// their dimension, which is 0 for a scalar.
func (t *Table) choose(name string, candidates []int) (chosen []int, dim int, err error) {
	chosen = candidates
	if name != "" {
		wanted := []string{name}
		if t.find(name) == nil {
			wanted = strings.Split(name, ",")
		}
		chosen = nil
		for _, w := range wanted {
			switch found := t.find(strings.TrimSpace(w)); len(found) {
			case 0:
				return nil, 0, fmt.Errorf("no column is named %s; the file holds %s%s", text.Quote(w), list(t.Names), t.encodingNote())
			case 1:
				chosen = append(chosen, found[0])
			default:
				return nil, 0, fmt.Errorf("%d columns are named %s; give each a name of its own", len(found), text.Quote(w))
			}
		}
	}
	names := t.namesOf(chosen)
	switch len(chosen) {
	case 0:
		return nil, 0, errors.New("the file holds coordinates, but no column of values")
	case 1:
		return chosen, 0, nil
	}
	order, dim := Components(names)
	if order == nil {
		return nil, 0, fmt.Errorf("the columns %s are ambiguous, since they are not components such as kx, ky, kz; "+
			"pick one by adding its name to the file's, as in %s%s", list(names), text.Quote("FILE:"+names[len(names)-1]), t.encodingNote())
	}
	for c, i := range order {
		order[c] = chosen[i]
	}
	return order, dim, nil
}

// find returns the columns with that very name, or else those that have it apart
// from case and unit.
func (t *Table) find(name string) (found []int) {
	for _, same := range []func(string) bool{
		func(heading string) bool { return heading == name },
		func(heading string) bool { return slices.Contains(spellings(heading), plain(name)) },
	} {
		for column, heading := range t.Names {
			if same(heading) {
				found = append(found, column)
			}
		}
		if found != nil {
			break
		}
	}
	return found
}

func (t *Table) encodingNote() string {
	if t.Guessed {
		return "; the header " + text.Guessed
	}
	return ""
}

// list quotes names for a message.
func list(names []string) string {
	const most = 20
	var quoted []string
	for _, name := range names[:min(most, len(names))] {
		quoted = append(quoted, text.Quote(name))
	}
	if len(names) > most {
		quoted = append(quoted, fmt.Sprintf("and %d more", len(names)-most))
	}
	return strings.Join(quoted, ", ")
}

// gather sets the values of v. Row i is the cell cellOf[i], or cell i if that is nil.
func (t *Table) gather(v *volume.Volume, chosen []int, cellOf []int32, dim int, signed bool) error {
	if _, err := volume.Count(t.Rows(), len(t.Names)+len(chosen)+1); err != nil {
		return err
	}
	v.Values = make([]float64, t.Rows()*len(chosen))
	for row := range t.Rows() {
		cell := row
		if cellOf != nil {
			cell = int(cellOf[row])
		}
		for c, column := range chosen {
			x := t.at(row, column)
			if x < 0 && c < max(1, dim) && !signed {
				return fmt.Errorf("line %d: row %d below the header has a negative value, %g; expected a coefficient of 0 or more, "+
					"or phases to say which values conduct", t.Lines.Of(row), row+1, x)
			}
			v.Values[cell*len(chosen)+c] = x
		}
	}
	return nil
}
