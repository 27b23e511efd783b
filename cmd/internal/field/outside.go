package field

import (
	"slices"

	"github.com/msgfem/msgfem/cmd/internal/format/volume"
)

// markOutside sets v.Outside for the cells whose values all lie in the given ranges.
func markOutside(v *volume.Volume, bounds [][2]float64) error {
	n, err := volume.CountOf(v.CellBytes()+1, v.Extents()...)
	if err != nil {
		return err
	}
	var ranges []Phase
	for _, b := range bounds {
		ranges = append(ranges, Phase{Low: b[0], High: b[1]})
	}
	if !v.Integer && singlePrecision(v.Values) {
		ranges = roundBounds(ranges)
	}
	isSample := func(x float64) bool {
		return !slices.ContainsFunc(ranges, func(r Phase) bool { return r.Low <= x && x <= r.High })
	}
	v.Outside = make([]bool, n)
	for cell := range v.Outside {
		v.Outside[cell] = !slices.ContainsFunc(v.At(cell), isSample)
	}
	if !slices.Contains(v.Outside, true) {
		v.Outside = nil
		v.Warn("no cell has a value that was said to be outside the sample")
	}
	return nil
}

// voidOutside makes the cells outside void, in new storage, where no phases have done so.
func voidOutside(v *volume.Volume) error {
	if v.Legend == nil {
		if _, err := volume.CountOf(2*v.CellBytes()+1, v.Extents()...); err != nil {
			return err
		}
		v.Values = slices.Clone(v.Values)
		for cell, outside := range v.Outside {
			if outside {
				clear(v.At(cell))
			}
		}
	}
	return checkValues(v, len(v.Cells), false)
}
