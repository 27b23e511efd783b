package voxel

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/msgfem/msgfem/cmd/internal/format/volume"
)

// The orders in which formats list the entries of a tensor.
var (
	Diagonal        = strings.Fields("xx yy zz")
	UpperTriangle2D = strings.Fields("xx xy yy")
	UpperTriangle3D = strings.Fields("xx xy xz yy yz zz")
	Matrix2D        = strings.Fields("xx xy yx yy")
	Matrix3D        = strings.Fields("xx xy xz yx yy yz zx zy zz")
)

// voigt is the order of a volume, by dimension.
var voigt = map[int][]string{2: strings.Fields("xx yy xy"), 3: strings.Fields("xx yy zz yz xz xy")}

func (im Image) errComponents() error {
	return fmt.Errorf("%d values a cell are not a field on %s cells: expected one, one for each axis, or a tensor", im.Components, volume.Shape(im.Cells))
}

// order returns the entries that the samples of a cell stand for.
func (im Image) order(v *volume.Volume) ([]string, error) {
	switch n := im.Components; {
	case im.Order != nil:
		return im.Order, nil
	case n == 4:
		return Matrix2D, nil
	case n == 9:
		return Matrix3D, nil
	case n == 6:
		v.Warn("the six values of a cell were read in the order of ITK and Teem, %s", strings.Join(UpperTriangle3D, " "))
		return UpperTriangle3D, nil
	case n == 3 && len(im.Cells) == 2 && !v.Integer:
		for i := 2; i < len(v.Values); i += n {
			if v.Values[i] != 0 {
				return nil, fmt.Errorf("three values a cell in 2D may be xx yy zz, xx yy xy or xx xy yy, and the file does not tell; " +
					"save two values for a diagonal tensor, or all four of the matrix")
			}
		}
	}
	return Diagonal[:im.Components], nil
}

// toVoigt gives the cells of v the components of a volume, in place.
func (im Image) toVoigt(v *volume.Volume) error {
	// A table has whole cells for its entries.
	if err := v.Expand(); err != nil {
		return err
	}
	order, err := im.order(v)
	if err != nil {
		return err
	}
	dim := len(im.Cells)
	wanted := voigt[dim]
	if !slices.ContainsFunc(order, func(entry string) bool { return entry[0] != entry[1] }) {
		wanted = wanted[:min(dim, len(wanted))]
	}
	// A symmetric tensor may give an entry, its mirror image, or both.
	from, mirror := make([]int, len(wanted)), make([]int, len(wanted))
	for c, entry := range wanted {
		i, j := slices.Index(order, entry), slices.Index(order, entry[1:]+entry[:1])
		if from[c], mirror[c] = max(i, j), min(i, j); from[c] < 0 {
			return im.errComponents()
		}
	}
	if len(wanted) == 0 {
		return im.errComponents()
	}
	var outOfPlane []int
	for i, entry := range order {
		if dim == 2 && strings.Count(entry, "z") == 1 {
			outOfPlane = append(outOfPlane, i)
		}
	}

	// Single precision leaves this much of a tensor that was turned or inverted.
	const rounding = 1e-6
	cells, tensor := len(v.Values)/len(order), make([]float64, len(order))
	for cell := range cells {
		copy(tensor, v.Values[cell*len(order):])
		tolerance := rounding * (math.Abs(tensor[from[0]]) + math.Abs(tensor[from[1]]) + math.Abs(tensor[from[dim-1]]))
		for _, i := range outOfPlane {
			if !(math.Abs(tensor[i]) <= tolerance) {
				return fmt.Errorf("cell %d (counted from 0) has %s = %g, but the image is 2D", cell, order[i], tensor[i])
			}
		}
		for c, i := range from {
			x := tensor[i]
			if j := mirror[c]; j >= 0 && j != i {
				if math.Abs(x-tensor[j]) > tolerance {
					return fmt.Errorf("the tensor of cell %d (counted from 0) is not symmetric: %s is %g and %s is %g", cell, order[j], tensor[j], order[i], x)
				}
				x += (tensor[j] - x) / 2
			}
			v.Values[cell*len(wanted)+c] = x
		}
	}
	v.Values, v.Components = v.Values[:cells*len(wanted)], len(wanted)
	return nil
}
