// Package gslib reads the simplified Geo-EAS format of GSLIB and SGeMS.
//
// A file has a title, the number of variables, a line with the name of each, and
// then a row of values for each cell, with x running fastest. Programs add the
// cells along each axis to the first line or to the second, or give coordinates
// among the variables.
package gslib

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/msgfem/msgfem/cmd/internal/format/columns"
	"github.com/msgfem/msgfem/cmd/internal/format/files"
	"github.com/msgfem/msgfem/cmd/internal/format/volume"
	"github.com/msgfem/msgfem/internal/text"
)

// Read reads the named variable of a plain or gzipped file. The name may be empty
// if the file holds one field. The result has no cells if neither the file nor the
// hints give any.
func Read(path, name string, hints volume.Hints) (*volume.Volume, error) {
	h, guessed, err := readHeader(hints.Files, path)
	if err != nil {
		return nil, err
	}
	t := &columns.Table{Names: h.names, Guessed: guessed}
	if h.cells != nil && !h.loose {
		given := hints.Cells
		if _, dim := columns.Components(h.names); given == nil && dim == 3 && name == "" {
			given = h.cells // even if they are one layer
		}
		if hints.Cells, err = agree(h.cells, given); err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
	}
	if err := readRows(t, hints.Files, path, h, hints.Cells); err != nil {
		return nil, err
	}
	v, err := h.field(t, name, hints)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	for i, w := range v.Warnings {
		v.Warnings[i] = path + ": " + w
	}
	return v, nil
}

// longestLine allows for many variables, or many values of one, on a line.
const longestLine = 16 << 20

func readHeader(from files.System, path string) (h *header, guessed bool, err error) {
	lines, err := from.OpenLines(path, longestLine)
	if err != nil {
		return nil, false, err
	}
	defer lines.Close()
	var (
		head    []string
		guesses []bool
	)
	for size := 0; len(head) < maxHeaderLines && size < longestLine; {
		line, ok := lines.Next()
		if !ok {
			break
		}
		head, guesses, size = append(head, string(line)), append(guesses, lines.Guessed()), size+len(line)
	}
	if h = parseHeader(head); h == nil {
		return nil, false, cmp.Or(lines.Err(), fmt.Errorf("%s: not a GSLIB file: expected a title, the number of variables on line 2, "+
			"and then a line with the name of each", path))
	}
	return h, slices.Contains(guesses[h.lines-len(h.names):h.lines], true), nil
}

// agree returns the cells of a header as the user counts them. One layer is 2D
// unless they say otherwise.
func agree(found, given []int) ([]int, error) {
	if _, err := volume.CountCells(found...); err != nil {
		return nil, err
	}
	if len(given) == 1 {
		return nil, errors.New("the file describes a grid, and cannot give values to a mesh")
	}
	cells := found
	if len(found) == 3 && found[2] == 1 && len(given) != 3 {
		cells = found[:2]
	}
	if given != nil && !slices.Equal(cells, given) {
		return nil, fmt.Errorf("the file has %s cells, but %s were given", volume.Shape(found), volume.Shape(given))
	}
	return cells, nil
}

// readRows reads the numbers, but only the first of several realisations.
func readRows(t *columns.Table, from files.System, path string, h *header, cells []int) error {
	lines, err := from.OpenLines(path, longestLine)
	if err != nil {
		return err
	}
	defer lines.Close()
	most, _ := volume.Size(cells...)
	for line, ok := lines.Next(); ok; line, ok = lines.Next() {
		if line = bytes.TrimSpace(line); lines.Number() <= h.lines || len(line) == 0 || line[0] == '#' {
			lines.Idle()
			continue
		}
		err := addLine(t, line, lines.Number())
		switch full := cells != nil && t.Rows() >= most; {
		case err == nil && full && h.realisations > 1:
			t.Values = t.Values[:most*len(t.Names)]
			return nil
		case err == nil && full && t.Rows() > most:
			err = fmt.Errorf("more rows than the %s cells; if the file holds several realisations, keep one", volume.Shape(cells))
		}
		if err != nil {
			return fmt.Errorf("%s: line %d: %w", path, lines.Number(), err)
		}
	}
	if t.Values == nil && lines.Err() == nil {
		return fmt.Errorf("%s: the file holds no numbers below its header", path)
	}
	return lines.Err()
}

func addLine(t *columns.Table, line []byte, number int) error {
	start, width := len(t.Values), len(t.Names)
	if need := start + len(line)/2 + 1; need > cap(t.Values) {
		if _, err := volume.Count(3, need); err != nil {
			return fmt.Errorf("too many values: %w", err)
		}
		t.Values = slices.Grow(t.Values, 2*need-start)
	}
	if width > 1 && bytes.Count(line, []byte(",")) == width-1 {
		line = bytes.ReplaceAll(line, []byte(","), []byte(" "))
	}
	for word := range bytes.FieldsSeq(line) {
		x, err := text.ParseFloat(word)
		if err != nil {
			return err
		}
		if math.IsNaN(x) || math.IsInf(x, 0) {
			return fmt.Errorf("found %s; expected a finite number", word)
		}
		t.Values = append(t.Values, x)
	}
	found := len(t.Values) - start
	if width > 1 && found != width {
		return fmt.Errorf("found %d values; expected one for each of %d variables", found, width)
	}
	for range found / width {
		t.Lines.Add(number)
	}
	return nil
}

// field returns the field of a table under h.
func (h *header) field(t *columns.Table, name string, hints volume.Hints) (*volume.Volume, error) {
	v, err := t.Field(name, hints)
	if err != nil {
		return nil, err
	}
	if n, _ := volume.Size(h.cells...); v.Cells == nil && h.loose && n == t.Rows() && v.Components == 1 {
		if v.Cells, err = agree(h.cells, nil); err != nil {
			return nil, err
		}
		v.Warn("no cells were given, so the shape was taken from the title: %s cells", volume.Shape(v.Cells))
	}
	if h.sizes != nil && h.cells != nil && !hints.Spacing && v.Widths == nil {
		sizes := h.sizes[:len(v.Cells)]
		if slices.Min(sizes) <= 0 {
			return nil, fmt.Errorf("the header gives the cells the sizes %g; expected positive ones, or a spacing in their place", sizes)
		}
		for axis, n := range v.Cells {
			v.Widths = append(v.Widths, slices.Repeat(sizes[axis:axis+1], n))
		}
		if h.unsure {
			v.Warn("the first line was read as cells, sizes and origin, so the spacing is %g; give the spacing if that is the origin", sizes)
		}
	}
	if h.realisations > 1 {
		v.Alter("only the first of %d realisations was read", h.realisations)
	}
	if i := slices.IndexFunc(v.Values, isMissing); i >= 0 {
		if !hints.Signed {
			return nil, fmt.Errorf("the value %g marks a cell as missing; give phases to say which values conduct", v.Values[i])
		}
		v.Warn("the value %g, which marks a cell as missing, was read as a number", v.Values[i])
	}
	return v, nil
}

// isMissing reports whether x is what SGeMS or GSLIB write for no value.
func isMissing(x float64) bool { return x == -9966699 || math.Abs(x) >= 1e21 }
