package npy

import (
	"fmt"
	"slices"

	"github.com/msgfem/msgfem/cmd/internal/format/volume"
)

// Layout divides the axes of an array into cells and components. It prefers the
// reading that agrees with the cells that the user gave, if any.
func Layout(shape, cells []int) (*volume.Volume, error) {
	rank := len(shape)
	if rank == 0 || slices.Contains(shape, 0) {
		return nil, fmt.Errorf("an array of shape %s is not a field", FormatShape(shape))
	}
	last := shape[rank-1]
	if len(cells) > 0 {
		if spans(shape, cells) {
			return &volume.Volume{Cells: cells, Components: 1}, nil
		}
		if rank > 1 && spans(shape[:rank-1], cells) && validComponents(last, len(cells)) {
			return &volume.Volume{Cells: cells, Components: last}, nil
		}
	}

	v := &volume.Volume{Cells: reversed(shape), Components: 1}
	switch {
	case rank == 1:
		v.Cells = nil
	case rank == 2:
	case rank == 3 && len(cells) == 2 && shape[0] > 1 && validComponents(last, 2),
		rank == 4 && validComponents(last, 3):
		v.Cells, v.Components = v.Cells[1:], last
	case rank == 3:
		if len(cells) == 0 && last > 1 && validComponents(last, 2) {
			v.Warnings = append(v.Warnings, fmt.Sprintf(
				"shape %s is read as %s cells of one value; for a 2D field with %d values a cell, give the cells as %d,%d",
				FormatShape(shape), volume.Shape(v.Cells), last, shape[1], shape[0]))
		}
	default:
		return nil, fmt.Errorf("shape %s is not a field: expected (ny, nx) or (nz, ny, nx), "+
			"and at most a last axis of 2 or 3 values a cell in 2D, 3 or 6 in 3D", FormatShape(shape))
	}
	return v, nil
}

// spans reports whether axes, in NumPy's order, index the cells: flat, or one
// axis each, where a single layer may be spelled in 2D or in 3D.
func spans(axes, cells []int) bool {
	if len(axes) == 1 {
		n, err := volume.Size(cells...)
		return err == nil && n == axes[0]
	}
	if len(cells) == 1 {
		return false
	}
	return slices.Equal(reversed(axes), cells) ||
		len(cells) == 2 && slices.Equal(axes, []int{1, cells[1], cells[0]}) ||
		len(axes) == 2 && slices.Equal(cells, []int{axes[1], axes[0], 1})
}

// validComponents reports whether n values a cell are a scalar, a diagonal or a
// symmetric tensor. One dimension stands for a mesh, which may have two or three.
func validComponents(n, dim int) bool {
	return n == 1 || n == 3 || n == 2 && dim != 3 || n == 6 && dim != 2
}

func reversed(s []int) []int {
	s = slices.Clone(s)
	slices.Reverse(s)
	return s
}
