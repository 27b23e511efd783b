// Package volume defines what every reader of a gridded field returns, and the
// limit on its size.
//
// A reader turns one file format into a [Volume] and judges only what the
// format itself can tell. What a file leaves open, such as the shape of a bare
// list of numbers, the caller supplies in [Hints].
package volume

import (
	"cmp"
	"fmt"
	"runtime"
	"strconv"
	"strings"

	"github.com/msgfem/msgfem/cmd/internal/format/files"
	"github.com/msgfem/msgfem/solver/mesh"
)

// Volume is a field with one or several values in each cell of a grid.
type Volume struct {
	// Cells is the number of cells along x, y and, in 3D, z. It is nil if
	// neither the file nor the caller gave a shape.
	Cells []int
	// Components is the number of values a cell: 1, one an axis, or a symmetric
	// tensor in Voigt order (xx yy xy in 2D, xx yy zz yz xz xy in 3D).
	Components int
	// Values runs fastest along x, with the components of a cell adjacent. In a
	// compact volume it is a table instead, with Components values an entry.
	// [Volume.Plain] gives the values of the cells either way.
	Values []float64
	// Labels, unless nil, makes the volume compact: it holds each cell's entry.
	Labels []uint8
	// WideLabels stands in for Labels in an image of 9 to 16 bits, until phases
	// are applied.
	WideLabels []uint16
	// Integer says that the values came from an integer or boolean image or
	// array, and so name phases instead of being coefficients.
	Integer bool
	// Widths holds the cell widths along each axis, if the file has geometry.
	Widths [][]float64
	// CornerPoint is the grid of a deck that is not a box, and then Widths is nil, or of
	// a box with modifiers on its faces. Unapplied names their keywords, for a caller
	// that takes the box without them.
	CornerPoint *mesh.CornerPoint
	Unapplied   []string
	// Legend is set when phases are applied, and Outside marks the cells of [Hints.Outside].
	Legend  Legend
	Outside []bool
	// Warnings tells the user what the reader assumed or left out.
	Warnings []string
	Origin
	Rock
}

// Legend gives the labels of each phase, by its values as in "2" or "0:89". They
// are nil if there are too many phases for labels.
type Legend map[string][]uint8

// Rock is what a deck holds beside permeabilities, and a coarse model of it keeps.
type Rock struct {
	// PoreVolumes has that of each cell, in the file's unit of length cubed. It is nil
	// unless [Hints.PoreVolumes] is set and the deck gives PORO or PORV.
	PoreVolumes []float64
	// Units is METRIC, FIELD, LAB or PVT-M, or empty if the deck does not say.
	Units string
	// Corner is the x, y and depth at which a deck that is a box begins.
	Corner [3]float64
}

// Origin says how a field stands to the model in the user's file.
type Origin struct {
	// Altered says that the model was, or may have been, changed or read only in
	// part, so that no bound on the result holds for it. A warning tells why.
	Altered bool
	// Deck says that the file is a reservoir deck. The share of its cells that
	// conduct is its active fraction, and not a porosity.
	Deck bool
}

// Warn adds a warning.
func (v *Volume) Warn(format string, args ...any) {
	v.Warnings = append(v.Warnings, fmt.Sprintf(format, args...))
}

// Alter adds a warning that v is not the whole of the file's model.
func (v *Volume) Alter(format string, args ...any) {
	v.Altered = true
	v.Warn(format, args...)
}

// Compact reports whether Values is a table.
func (v *Volume) Compact() bool { return v.Labels != nil || v.WideLabels != nil }

// Len returns the number of cells that have values.
func (v *Volume) Len() int {
	if v.Compact() {
		return len(v.Labels) + len(v.WideLabels)
	}
	return len(v.Values) / v.Components
}

// At returns the values of a cell.
func (v *Volume) At(cell int) []float64 {
	entry := cell
	if v.Labels != nil {
		entry = int(v.Labels[cell])
	} else if v.WideLabels != nil {
		entry = int(v.WideLabels[cell])
	}
	return v.Values[entry*v.Components:][:v.Components]
}

// Part returns the cells from low up to high, as a list that shares v's memory.
func (v *Volume) Part(low, high int) *Volume {
	part := &Volume{Components: v.Components, Values: v.Values, Integer: v.Integer}
	switch {
	case v.Labels != nil:
		part.Labels = v.Labels[low:high]
	case v.WideLabels != nil:
		part.WideLabels = v.WideLabels[low:high]
	default:
		part.Values = v.Values[low*v.Components : high*v.Components]
	}
	return part
}

// Plain returns the values of every cell: Values itself, unless v is compact.
func (v *Volume) Plain() []float64 {
	if !v.Compact() {
		return v.Values
	}
	values := make([]float64, 0, v.Len()*v.Components)
	for cell := range v.Len() {
		values = append(values, v.At(cell)...)
	}
	return values
}

// Expand makes v hold its plain values, if they fit in the memory.
func (v *Volume) Expand() error {
	if !v.Compact() {
		return nil
	}
	if _, err := CountOf(8*v.Components+v.CellBytes(), v.Extents()...); err != nil {
		return err
	}
	v.Values, v.Labels, v.WideLabels = v.Plain(), nil, nil
	return nil
}

// CellBytes returns the memory that v holds for each cell.
func (v *Volume) CellBytes() int {
	switch {
	case v.Labels != nil:
		return 1
	case v.WideLabels != nil:
		return 2
	}
	return 8 * v.Components
}

// Extents returns Cells, or the length of a list that has no shape.
func (v *Volume) Extents() []int {
	if v.Cells == nil {
		return []int{v.Len()}
	}
	return v.Cells
}

// Hints is what the user said about a file.
type Hints struct {
	// Cells is the number of cells along each axis. It may be nil.
	Cells []int
	// Dim is the dimension of a mesh, for which Cells holds one count. It is 0 otherwise.
	Dim int
	// Spacing says that the user gave a spacing, so that any geometry in the
	// file is to be treated as a box.
	Spacing bool
	// PoreVolumes asks for [Rock.PoreVolumes].
	PoreVolumes bool
	// Outside lists ranges of values, both ends included, that are not the sample.
	Outside [][2]float64
	// Dtype is the sample type of a raw file.
	Dtype string
	// Signed allows negative values, as in a source field.
	Signed bool
	// Workers is the number of cores that reading may use, or 0 for all.
	Workers int
	// Files holds the file, and any others that it names.
	Files files.System
}

// Cores returns the number of workers, with its default.
func (h Hints) Cores() int { return cmp.Or(h.Workers, runtime.GOMAXPROCS(0)) }

// Admit fails if a file has more cells than the user gave, so that a reader need
// not unpack it to find out.
func Admit(found, given []int) error {
	have, _ := Size(found...) // a reader has checked its own
	if want, err := Size(given...); err == nil && len(found) > 1 && len(given) > 1 && have > want {
		return fmt.Errorf("the file has %s cells, but %s were given", Shape(found), Shape(given))
	}
	return nil
}

// Shape formats extents for a message, as in 60×220×85.
func Shape(dims []int) string {
	parts := make([]string, len(dims))
	for i, d := range dims {
		parts[i] = strconv.Itoa(d)
	}
	return strings.Join(parts, "×")
}
