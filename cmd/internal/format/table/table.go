// Package table reads a field from a text or CSV file of numbers.
//
// The values run fastest along x, and may be spread over lines in any way.
// Several values a cell are one whole block after another. Given no cell counts,
// a rectangular table is a 2D field with one row for each y. A header may say
// instead that each row is a cell, and then package columns reads the rows.
//
// The reader works out the separators and the decimal mark from the file. Where
// two readings would give different fields, it stops and names both.
package table

import (
	"errors"
	"fmt"

	"github.com/msgfem/msgfem/cmd/internal/format/volume"
)

// Read reads the plain or gzipped file at path. For a mesh, hints.Cells holds
// the number of cells alone, and hints.Dim its dimension.
func Read(path string, hints volume.Hints) (*volume.Volume, error) {
	return ReadColumn(path, "", hints)
}

// ReadColumn is [Read] for the named column of a table with a row for each cell.
func ReadColumn(path, name string, hints volume.Hints) (*volume.Volume, error) {
	cells := 0
	if len(hints.Cells) > 0 {
		var err error
		if _, err = volume.CountCells(hints.Cells...); err == nil {
			cells, err = volume.Count(hints.Cells...)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: cells: %w", path, err)
		}
	}
	separated, err := scan(hints.Files, path, cells, false)
	if err != nil {
		return nil, err
	}
	twoNames := len(separated.header) == 2 || len(separated.headings(name)) == 2
	v, err := separated.arrange(name, hints)
	if line := separated.marks.pairedLine(); line > 0 && !twoNames {
		// "1,5" is two values or one. Only the count can tell.
		decimal, decimalErr := readDecimalCommas(path, name, cells, hints)
		switch {
		case (err == nil || errors.Is(err, errAmbiguous)) && decimalErr == nil:
			err = fmt.Errorf("line %d: the comma is ambiguous: the cells are filled whether it separates two values "+
				"or is a decimal comma; write decimal points, or a space after each separating comma", line)
		case err == nil:
			v.Warnings = append(v.Warnings, "commas were read as separators, not as decimal commas")
		case decimalErr == nil:
			v, err = decimal, nil
		default:
			err = fmt.Errorf("%w (commas were read as separators; decimal commas do not fit either)", err)
		}
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	for i, w := range v.Warnings {
		v.Warnings[i] = path + ": " + w
	}
	return v, nil
}

func readDecimalCommas(path, name string, cells int, hints volume.Hints) (*volume.Volume, error) {
	s, err := scan(hints.Files, path, cells, true)
	if err != nil {
		return nil, err
	}
	return s.arrange(name, hints)
}
