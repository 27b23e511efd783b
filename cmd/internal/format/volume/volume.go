// Package volume defines what every reader of a gridded field returns, and the
// limit on its size.
//
// A reader turns one file format into a [Volume] and judges only what the
// format itself can tell. What a file leaves open, such as the shape of a bare
// list of numbers, the caller supplies in [Hints].
package volume

import (
	"strconv"
	"strings"
)

// Volume is a field with one or several values in each cell of a grid.
type Volume struct {
	// Cells is the number of cells along x, y and, in 3D, z. It is nil if
	// neither the file nor the caller gave a shape.
	Cells []int
	// Components is the number of values a cell: 1, one an axis, or a symmetric
	// tensor in Voigt order (xx yy xy in 2D, xx yy zz yz xz xy in 3D).
	Components int
	// Values runs fastest along x, with the components of a cell adjacent.
	Values []float64
	// Labels says that the values came from an integer or boolean image or
	// array, and so name phases instead of being coefficients.
	Labels bool
	// Widths holds the cell widths along each axis, if the file has geometry.
	Widths [][]float64
	// Warnings tells the user what the reader assumed or left out.
	Warnings []string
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
	// Dtype is the sample type of a raw file.
	Dtype string
	// Signed allows negative values, as in a source field.
	Signed bool
}

// Shape formats extents for a message, as in 60×220×85.
func Shape(dims []int) string {
	parts := make([]string, len(dims))
	for i, d := range dims {
		parts[i] = strconv.Itoa(d)
	}
	return strings.Join(parts, "×")
}
