// Package voxel holds what the formats of image toolkits share: VTK, MetaImage
// and NRRD. Each has a header that describes an [Image], and then its samples,
// with x running fastest and the components of a cell adjacent.
package voxel

import (
	"errors"
	"fmt"
	"slices"

	"github.com/msgfem/msgfem/cmd/internal/format/raw"
	"github.com/msgfem/msgfem/cmd/internal/format/volume"
)

// Image is what a header says of its samples.
type Image struct {
	// Cells is the number of cells along each axis. One count is a list with no shape.
	Cells  []int
	Sample raw.Type
	// Components is the number of samples a cell.
	Components int
	// Order names those as entries of a tensor, such as "xx" and "yz". It is nil
	// if the format does not tell.
	Order []string
	// Steps holds, for each axis, the vector from a cell to the next. It is nil if
	// the file has no voxel size. It may go on beyond the axes of Cells.
	Steps [][]float64
}

// NewList returns room for the samples, if they are within the limits, and if
// capacity, the most samples that the file could hold, is enough.
func (im Image) NewList(hints volume.Hints, capacity int64) (*volume.Volume, error) {
	if _, err := volume.CountCells(im.Cells...); err != nil {
		return nil, err
	}
	if err := volume.Admit(im.Cells, hints.Cells); err != nil {
		return nil, err
	}
	held, dims := im.Sample.Held(), im.Cells
	if im.Components != 1 {
		if !slices.Contains([]int{2, 3, 4, 6, 9}, im.Components) {
			return nil, im.errComponents()
		}
		dims = append(slices.Clone(dims), im.Components)
	}
	n, err := volume.Size(dims...)
	if err != nil {
		return nil, err
	}
	if int64(n) > capacity {
		return nil, fmt.Errorf("truncated: there are too few data for %s values of %s", volume.Shape(dims), im.Sample)
	}
	if _, err := volume.CountOf(held, dims...); err != nil {
		return nil, err
	}
	return im.Sample.NewList(n), nil
}

// Shape turns v, the filled [Image.NewList], into the field.
func (im Image) Shape(v *volume.Volume, hints volume.Hints) error {
	// A single layer is 2D or 3D as the user counts it, if its values can be either.
	given := hints.Cells
	if min(len(given), len(im.Cells)) > 1 && slices.Equal(inThreeAxes(given), inThreeAxes(im.Cells)) && (im.Components == 1 || len(given) == 3) {
		im.Cells = slices.Clone(given)
	}
	if im.Components > 1 {
		if err := im.toVoigt(v); err != nil {
			return err
		}
	}
	if len(im.Cells) == 1 {
		return nil
	}
	v.Cells = im.Cells
	if im.Steps == nil {
		return nil
	}
	if im.checkAxes(v); hints.Spacing {
		return nil
	}
	return Measure(v, im.Steps)
}

func inThreeAxes(cells []int) []int { return append(slices.Clone(cells), 1)[:3] }

// Pick returns the place among names of the array that the user named. The name
// may be empty if there is one array.
func Pick(names []string, name, path string) (int, error) {
	i := slices.Index(names, name)
	switch {
	case len(names) == 0:
		return 0, errors.New("the file holds no array of numbers")
	case name == "" && len(names) == 1:
		return 0, nil
	case name == "":
		return 0, fmt.Errorf("the file holds %d arrays, %s; pick one as in %q", len(names), List(names), path+":"+names[0])
	case i < 0:
		return 0, fmt.Errorf("no array is named %q; the file holds %s", name, List(names))
	case slices.Contains(names[i+1:], name):
		return 0, fmt.Errorf("several arrays are named %q; give each a name of its own", name)
	}
	return i, nil
}

// List quotes names for a message, up to a few lines of them.
func List(names []string) string {
	const most = 40
	if len(names) > most {
		return fmt.Sprintf("%.200q and %d more", names[:most], len(names)-most)
	}
	return fmt.Sprintf("%.200q", names)
}
