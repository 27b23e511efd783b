// Package field reads a field on a grid or a mesh from a file of any supported
// format, and turns the labels of an image into coefficients.
//
// [ReadCoefficients] picks the reader, makes the checks that all formats share
// and applies the user's phases. It keeps an image compact, at a byte a cell.
// [Read] gives the values as they are in the file, one after another.
package field

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/msgfem/msgfem/cmd/internal/format/volume"
	"github.com/msgfem/msgfem/internal/text"
)

// Read reads the field in a file or a folder of slices; "file.npz:name" picks
// one array of an archive, and likewise a column of a table or a GSLIB file. If
// hints.Cells is given, the result has those cells.
// It is never compact.
//
// Values must be finite. Unless they are labels or hints.Signed is set, they must
// not be negative either, except off the diagonal of a tensor.
func Read(path string, hints volume.Hints) (*volume.Volume, error) {
	v, err := ReadCompact(path, hints)
	if err != nil {
		return nil, err
	}
	if err := v.Expand(); err != nil {
		return nil, fmt.Errorf("%s: %w", text.Escape(path), err)
	}
	return v, nil
}

// ReadCompact is [Read], but leaves an image compact.
func ReadCompact(path string, hints volume.Hints) (*volume.Volume, error) {
	v, err := readFile(path, hints)
	if err != nil {
		return nil, err
	}
	if err := check(v, hints); err != nil {
		return nil, fmt.Errorf("%s: %w", text.Escape(path), err)
	}
	return v, nil
}

// ReadCoefficients reads a field as [Read] does, and gives each cell the coefficient
// of its phase, or 0 (void) if it has none. With fewer than 256 phases the result is
// compact: it has Labels, and a table in which every entry but void is that of some cell.
//
// With no phases, coefficients stay as they are and labels are a [*LabelsError].
func ReadCoefficients(path string, hints volume.Hints, phases []Phase) (*volume.Volume, error) {
	hints.Signed = maySign(hints, phases)
	v, err := readFile(path, hints)
	if err != nil {
		return nil, err
	}
	return Coefficients(path, v, hints, phases)
}

// Coefficients is [ReadCoefficients] for a field in memory, which name stands for in
// messages. It does not write to the field's storage, but the result may share it.
func Coefficients(name string, field *volume.Volume, hints volume.Hints, phases []Phase) (*volume.Volume, error) {
	v := *field
	v.Warnings, hints.Signed = slices.Clip(v.Warnings), maySign(hints, phases)
	err := check(&v, hints)
	if err == nil && hints.Outside != nil {
		err = markOutside(&v, hints.Outside)
	}
	if err == nil {
		err = applyPhases(&v, phases, cmp.Or(hints.Dim, len(v.Cells)), hints.Cores())
	}
	if err == nil && hints.Outside != nil {
		err = voidOutside(&v)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", text.Escape(name), err)
	}
	return &v, nil
}

// maySign reports whether values may be negative: floating-point CT images go below
// zero, and so may a mark for the outside.
func maySign(hints volume.Hints, phases []Phase) bool { return len(phases)+len(hints.Outside) > 0 }

func readFile(path string, hints volume.Hints) (*volume.Volume, error) {
	v, err := readAnyFormat(path, hints)
	if err != nil {
		return nil, text.EscapeError(err)
	}
	for i, w := range v.Warnings {
		v.Warnings[i] = text.Escape(w)
	}
	return v, nil
}

// check makes the checks that all formats share.
func check(v *volume.Volume, hints volume.Hints) error {
	if err := fitCells(v, hints.Cells); err != nil {
		return err
	}
	return checkValues(v, cmp.Or(hints.Dim, len(v.Cells)), hints.Signed)
}

// fitCells gives v the cells that the user named, if its own agree with them.
func fitCells(v *volume.Volume, cells []int) error {
	if len(cells) == 0 {
		return nil
	}
	want, err := volume.Size(cells...)
	if err != nil {
		return err
	}
	have := v.Len()
	// One layer is the same field in 2D and 3D only if it has no directions or geometry.
	sameLayer := v.Components == 1 && v.Widths == nil && slices.Equal(trimLayer(v.Cells), trimLayer(cells))
	switch flat := len(v.Cells) < 2; {
	case slices.Equal(v.Cells, cells), sameLayer, flat && have == want:
		v.Cells = slices.Clone(cells)
		return nil
	case flat:
		return fmt.Errorf("the file has values for %d cells, but %d are expected%s", have, want, asProduct(cells))
	case len(cells) == 1:
		return fmt.Errorf("the file holds a grid of %s cells, but a list for the %d cells of a mesh is expected", volume.Shape(v.Cells), want)
	}
	backward := slices.Clone(cells)
	slices.Reverse(backward)
	var hint string
	if slices.Equal(v.Cells, backward) {
		hint = "; the order looks reversed: cells are given as x, y, z, while arrays are indexed [z, y, x]"
	}
	return fmt.Errorf("the file has %s cells, but %s were given%s", volume.Shape(v.Cells), volume.Shape(cells), hint)
}

func asProduct(cells []int) string {
	if len(cells) == 1 {
		return ""
	}
	return " (" + volume.Shape(cells) + ")"
}

// trimLayer returns the 2D shape of a single layer, and any other shape as it is.
func trimLayer(cells []int) []int {
	if len(cells) == 3 && cells[2] == 1 {
		return cells[:2]
	}
	return cells
}

func checkValues(v *volume.Volume, dim int, signed bool) error {
	if v.Integer {
		return nil
	}
	names := componentNames(v.Components, dim)
	first, count := 0, 0
	for i, x := range v.Values {
		if x >= 0 && x <= math.MaxFloat64 {
			continue
		}
		if finite := x < 0 && x >= -math.MaxFloat64; finite && (signed || offDiagonal(names[i%v.Components])) {
			continue
		}
		if count == 0 {
			first = i
		}
		count++
	}
	if count == 0 {
		return nil
	}
	what, rule, others := "the value", "finite", ""
	if v.Components > 1 {
		what = "component " + names[first%v.Components]
	}
	if !signed {
		rule = "finite and not negative (0 is void)"
	}
	if count > 1 {
		others = fmt.Sprintf(", and %d are not", count)
	}
	return fmt.Errorf("%s of %s is %g; values must be %s%s", what, describeCell(first/v.Components, v.Cells), v.Values[first], rule, others)
}

// componentNames names the values of a cell. Three values in a list of unknown
// dimension may be a 2D tensor, so the sign of the last is left for the solver to judge.
func componentNames(components, dim int) []string {
	switch {
	case components == 3 && dim == 2:
		return []string{"xx", "yy", "xy"}
	case components == 3 && dim < 2:
		return []string{"xx", "yy", "zz or xy"}
	}
	return []string{"xx", "yy", "zz", "yz", "xz", "xy"}
}

func offDiagonal(name string) bool { return name[len(name)-1] != name[len(name)-2] }

func describeCell(index int, cells []int) string {
	if len(cells) < 2 {
		return fmt.Sprintf("cell %d (counted from 0)", index)
	}
	parts := make([]string, len(cells))
	for axis, n := range cells {
		parts[axis] = "xyz"[axis:axis+1] + "=" + strconv.Itoa(index%n)
		index /= n
	}
	return "cell " + strings.Join(parts, ", ") + " (counted from 0)"
}
