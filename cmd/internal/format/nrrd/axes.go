package nrrd

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/msgfem/msgfem/cmd/internal/format/volume"
	"github.com/msgfem/msgfem/cmd/internal/format/voxel"
	"github.com/msgfem/msgfem/internal/text"
)

// axis is what a header says of one axis of the array.
type axis struct {
	size int
	kind string
	// direction is the step in space from one sample to the next, or nil.
	direction []float64
	// spacing stands in for the direction. It is NaN if not given.
	spacing float64
	// spatial says that the axis runs through cells, and not through the values of one.
	spatial bool
}

var tensors = map[string][]string{
	"2d-symmetric-matrix": voxel.UpperTriangle2D, "2d-matrix": voxel.Matrix2D,
	"3d-symmetric-matrix": voxel.UpperTriangle3D, "3d-matrix": voxel.Matrix3D,
}

// layOut divides the axes into components and cells, and finds the voxel size.
// With replaced, the user has given a spacing.
func (h header) layOut(replaced bool) (im voxel.Image, err error) {
	axes, err := h.axes()
	if err != nil {
		return im, err
	}
	axes = slices.DeleteFunc(axes, func(a axis) bool { return !a.spatial && a.size == 1 })
	if n := len(axes); n == 4 && axes[3].size == 1 && axes[0].spatial {
		axes = axes[:3]
	}
	im.Components = 1
	if len(axes) == 4 || len(axes) > 1 && !axes[0].spatial {
		kind := axes[0].kind
		im.Components, im.Order, axes = axes[0].size, tensors[kind], axes[1:]
		if strings.Contains(kind, "masked") || strings.Contains(kind, "color") || kind == "complex" || kind == "quaternion" ||
			im.Order != nil && len(im.Order) != im.Components {
			return im, fmt.Errorf("%d values a cell of the kind %s are not a field", im.Components, text.Quote(kind))
		}
	}
	for _, a := range axes {
		im.Cells = append(im.Cells, a.size)
	}
	if len(axes) == 0 || len(axes) > 3 || len(axes) > 1 && slices.ContainsFunc(axes, func(a axis) bool { return !a.spatial }) {
		return im, fmt.Errorf("the sizes %s are not those of a field: expected 2 or 3 axes in space, after at most one for the values of a cell",
			text.Quote(h["sizes"]))
	}
	if units := slices.Compact(quoted.FindAllString(h["spaceunits"]+h["units"], -1)); len(units) > 1 && !replaced {
		return im, fmt.Errorf("the axes have different units, %s; give the spacing", strings.Join(units[:2], " and "))
	}
	im.Steps, err = steps(axes)
	return im, err
}

func steps(axes []axis) ([][]float64, error) {
	var (
		directions [][]float64
		spacing    []float64
	)
	for _, a := range axes {
		directions, spacing = append(directions, a.direction), append(spacing, a.spacing)
		if len(a.direction) != len(axes[0].direction) {
			return nil, errors.New("the space directions differ in length")
		}
	}
	switch {
	case directions[0] != nil:
		return directions, nil
	case slices.ContainsFunc(spacing, func(x float64) bool { return !math.IsNaN(x) }):
		return voxel.Steps(spacing, nil), nil
	}
	return nil, nil
}

var (
	vectors = regexp.MustCompile(`\([^)]*\)|\S+`)
	quoted  = regexp.MustCompile(`"[^"\s]+"`)
)

func (h header) axes() ([]axis, error) {
	dim, err := voxel.Integer("the dimension", h["dimension"])
	if err != nil {
		return nil, err
	}
	sizes, err := voxel.Integers("sizes", h["sizes"], dim)
	if err != nil {
		return nil, err
	}
	if _, err := volume.Size(sizes...); err != nil {
		return nil, err
	}
	spacings, err := h.spacings(sizes)
	if err != nil {
		return nil, err
	}
	kinds, directions := strings.Fields(strings.ToLower(h["kinds"])), vectors.FindAllString(h["spacedirections"], -1)
	if len(kinds) > 0 && len(kinds) != dim || len(directions) > 0 && len(directions) != dim {
		return nil, fmt.Errorf("the kinds and the space directions must have an entry for each of %d axes", dim)
	}
	axes := make([]axis, dim)
	for i := range axes {
		a := axis{size: sizes[i], spacing: spacings[i], spatial: true}
		if len(kinds) > 0 {
			a.kind = kinds[i]
			a.spatial = slices.Contains([]string{"domain", "space", "none", "???"}, a.kind)
		}
		if len(directions) > 0 {
			if a.spatial = !strings.EqualFold(directions[i], "none"); a.spatial {
				numbers := strings.ReplaceAll(strings.Trim(directions[i], "()"), ",", " ")
				if a.direction, err = voxel.Numbers("a space direction", numbers, strings.Count(directions[i], ",")+1); err != nil {
					return nil, err
				}
			}
		}
		axes[i] = a
	}
	return axes, nil
}

// spacings returns the spacing along each axis, as given or from its ends, or NaN.
func (h header) spacings(sizes []int) ([]float64, error) {
	if h["spacings"] != "" {
		return voxel.Numbers("spacings", h["spacings"], len(sizes))
	}
	if h["axismins"] == "" || h["axismaxs"] == "" {
		return slices.Repeat([]float64{math.NaN()}, len(sizes)), nil
	}
	low, err := voxel.Numbers("axis mins", h["axismins"], len(sizes))
	if err != nil {
		return nil, err
	}
	spacings, err := voxel.Numbers("axis maxs", h["axismaxs"], len(sizes))
	if err != nil {
		return nil, err
	}
	centres := strings.Fields(h["centers"] + " " + h["centerings"])
	for i, n := range sizes {
		if i < len(centres) && centres[i] == "node" && n > 1 {
			n--
		}
		spacings[i] = (spacings[i] - low[i]) / float64(n)
	}
	return spacings, nil
}
