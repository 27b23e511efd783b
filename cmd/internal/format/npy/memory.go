package npy

import (
	"fmt"
	"unsafe"

	"github.com/msgfem/msgfem/cmd/internal/format/raw"
	"github.com/msgfem/msgfem/cmd/internal/format/volume"
)

// View returns the field of an array that is in memory, in C order and aligned, and
// shares that memory. Its samples are labels of 8 or 16 bits in the machine's byte
// order, or else float64; descr is NumPy's name for them, as in "|u1".
//
// It takes cells as [Read] takes hints.Cells.
func View(data unsafe.Pointer, descr string, shape, cells []int) (*volume.Volume, error) {
	sample, err := parseDescr(descr)
	if err != nil {
		return nil, err
	}
	if sample.Held() != sample.Size() || sample.Size() == 8 && sample.Kind != raw.Float {
		return nil, fmt.Errorf("an array of %s cannot be used in place", sample)
	}
	v, err := Layout(shape, cells)
	if err != nil {
		return nil, err
	}
	if _, err := volume.CountCells(v.Cells...); err != nil {
		return nil, err
	}
	n, err := volume.Size(shape...)
	if err != nil {
		return nil, err
	}
	switch v.Integer = sample.Kind != raw.Float; sample.Size() {
	case 1:
		v.Values, v.Labels = sample.Table(), unsafe.Slice((*uint8)(data), n)
	case 2:
		v.Values, v.WideLabels = sample.Table(), unsafe.Slice((*uint16)(data), n)
	default:
		v.Values = unsafe.Slice((*float64)(data), n)
	}
	if components := v.Components; components > 1 {
		v.Components = 1 // a table has whole cells for its entries
		err = v.Expand()
		v.Components = components
	}
	return v, err
}
