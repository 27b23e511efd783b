// Package vtkimage reads a field from VTK's images and rectilinear grids: the XML
// formats .vti and .vtr, their parallel forms, and legacy .vtk files.
//
// An array of cell data has a value for each cell. In an array of point data, each
// point is taken as the centre of a cell, as image toolkits mean it.
package vtkimage

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/msgfem/msgfem/cmd/internal/format/raw"
	"github.com/msgfem/msgfem/cmd/internal/format/volume"
	"github.com/msgfem/msgfem/cmd/internal/format/voxel"
)

// Sniff reports whether a file that starts with head is one of VTK's.
func Sniff(head []byte) bool {
	head = voxel.TrimStart(head)
	return isLegacy(head) || bytes.HasPrefix(head, []byte("<")) && bytes.Contains(head, []byte("<VTKFile"))
}

func isLegacy(head []byte) bool {
	const signature = "# vtk DataFile"
	return len(head) >= len(signature) && strings.EqualFold(string(head[:len(signature)]), signature)
}

// Read reads the named array. The name may be empty if the file holds one.
func Read(path, name string, hints volume.Hints) (*volume.Volume, error) {
	return raw.FromFile(hints.Files, path, func(r io.ReaderAt, size int64) (*volume.Volume, error) {
		content := io.NewSectionReader(r, 0, size)
		head, _ := voxel.NewScanner(content).Peek(64) // any fault recurs
		if isLegacy(voxel.TrimStart(head)) {
			return readLegacy(content, path, name, hints)
		}
		return readXML(content, path, name, hints)
	})
}

// array is what both formats say of an array.
type array struct {
	name    string
	onCells bool
	sample  raw.Type
	// packed says that the samples are bits, eight to a byte if they are binary.
	packed     bool
	components int
	// labels names the components, or is nil.
	labels []string
}

// pick returns the place of the named array. Where cells and points have arrays
// of one name, they are called cells/NAME and points/NAME.
func pick(arrays []array, name, path string) (int, error) {
	places := map[bool]map[string]bool{false: {}, true: {}}
	for _, a := range arrays {
		places[a.onCells][a.name] = true
	}
	names := make([]string, len(arrays))
	for i, a := range arrays {
		if names[i] = a.name; places[!a.onCells][a.name] {
			names[i] = map[bool]string{false: "points/", true: "cells/"}[a.onCells] + a.name
		}
	}
	return voxel.Pick(names, name, path)
}

// counts returns the number of tuples along each axis, on so many points.
func (a array) counts(points []int) []int {
	counts := slices.Clone(points)
	for axis, n := range counts {
		if a.onCells && n > 1 {
			counts[axis]--
		}
	}
	return counts
}

// symmetricTensor is the order of VTK's six components.
var symmetricTensor = strings.Fields("xx yy zz xy yz xz")

// order returns the entries of a tensor that the components stand for, or nil.
func (a array) order() []string {
	var named []string
	for _, label := range a.labels {
		// Such as XX, X, Kxy or perm_x.
		label = strings.ToLower(label)
		entry := label[len(strings.TrimRight(label, "xyz")):]
		if len(entry) == 1 {
			entry += entry
		}
		if len(entry) == 2 && !slices.Contains(named, entry) {
			named = append(named, entry)
		}
	}
	switch a.components {
	case len(named):
		return named
	case len(symmetricTensor):
		return symmetricTensor
	}
	return nil
}

// grid is the geometry of a dataset.
type grid struct {
	// points is their number along the three axes.
	points []int
	// steps belongs to an image, and planes to a rectilinear grid.
	steps  [][]float64
	planes [3][]float64
	// rounding is the relative error of the planes.
	rounding float64
}

// setSteps sets the spacing, and the matrix whose columns are the axes, which may be "".
func (g *grid) setSteps(spacing, direction string) error {
	widths, err := voxel.Numbers("the spacing", cmp.Or(spacing, "1 1 1"), 3)
	if err != nil {
		return err
	}
	var axes []float64
	if direction != "" {
		m, err := voxel.Numbers("the direction", direction, 9)
		if err != nil {
			return err
		}
		axes = []float64{m[0], m[3], m[6], m[1], m[4], m[7], m[2], m[5], m[8]}
	}
	g.steps = voxel.Steps(widths, axes)
	return nil
}

// setPlanes sets the coordinates along an axis, from the point first on.
func (g *grid) setPlanes(axis, first int, coordinates *volume.Volume, t raw.Type) {
	if g.planes[axis] == nil {
		g.planes[axis] = make([]float64, g.points[axis])
	}
	copy(g.planes[axis][first:], coordinates.Plain())
	// As text, legacy files keep 11 digits of a double, and 6 of a float.
	if g.rounding = max(g.rounding, 1e-10); t.Bits == 32 {
		g.rounding = 1e-5
	}
}

// image describes an array on g. A grid that is flat along z is 2D.
func (g *grid) image(a array) voxel.Image {
	im := voxel.Image{Cells: a.counts(g.points), Sample: a.sample, Components: a.components, Order: a.order(), Steps: g.steps}
	if g.points[2] == 1 {
		im.Cells = im.Cells[:2]
	}
	return im
}

// shape turns v, the samples of an array, into the field.
func (g *grid) shape(v *volume.Volume, a array, hints volume.Hints) error {
	if err := g.image(a).Shape(v, hints); err != nil || g.steps != nil || hints.Spacing {
		return err
	}
	anyWidth := 1.0 // for an axis of one point
	v.Widths = make([][]float64, len(v.Cells))
	for axis := range v.Cells {
		if g.points[axis] == 1 {
			continue
		}
		if g.planes[axis] == nil {
			return fmt.Errorf("the coordinates along %c are missing", "xyz"[axis])
		}
		gaps, even, err := gapsBetween(g.planes[axis], g.rounding)
		if err != nil {
			return fmt.Errorf("the coordinates along %c %w", "xyz"[axis], err)
		}
		if v.Widths[axis], anyWidth = gaps, gaps[0]; a.onCells {
			continue
		}
		v.Widths[axis] = make([]float64, len(gaps)+1)
		for i := range v.Widths[axis] {
			v.Widths[axis][i] = (gaps[max(i-1, 0)] + gaps[min(i, len(gaps)-1)]) / 2
		}
		if !even {
			v.Alter("the points are unevenly spaced along %c, and the faces of the cells were put midway between them", "xyz"[axis])
		}
	}
	for axis, widths := range v.Widths {
		if widths == nil {
			v.Widths[axis] = []float64{anyWidth}
		}
	}
	return nil
}

// gapsBetween returns the distances between planes, which are made equal if they
// differ only by rounding.
func gapsBetween(planes []float64, rounding float64) (gaps []float64, even bool, err error) {
	n := len(planes) - 1
	step := (planes[n] - planes[0]) / float64(n)
	tolerance := min(rounding*max(math.Abs(planes[0]), math.Abs(planes[n])), 1e-3*math.Abs(step))
	gaps, even = make([]float64, n), true
	for i := range gaps {
		gap := planes[i+1] - planes[i]
		if !(gap/step > 0) || math.IsInf(gap, 0) {
			return nil, false, fmt.Errorf("go from %g to %g; expected them all to rise, or all to fall", planes[i], planes[i+1])
		}
		gaps[i], even = math.Abs(gap), even && math.Abs(planes[i]-planes[0]-float64(i)*step) <= tolerance
	}
	if even {
		gaps = slices.Repeat([]float64{math.Abs(step)}, n)
	}
	return gaps, even, nil
}

// binarySize returns the bytes that n samples take.
func (a array) binarySize(n int) int64 {
	if a.packed {
		return (int64(n) + 7) / 8
	}
	return int64(n) * int64(a.sample.Size())
}

// capacity returns the most samples that so many bytes could hold, in any encoding
// without compression.
func (a array) capacity(size int64) int64 {
	if a.packed {
		return 8 * size
	}
	return size/int64(min(2, a.sample.Size())) + 1
}

// decode fills dst with binary samples.
func (a array) decode(dst *volume.Volume, r io.Reader) error {
	if !a.packed {
		_, err := a.sample.Decode(dst, r)
		return err
	}
	if _, err := raw.ReadFull(r, dst.Labels[:a.binarySize(dst.Len())]); err != nil {
		return err
	}
	for i := range slices.Backward(dst.Labels) {
		dst.Labels[i] = dst.Labels[i/8] >> (7 - i%8) & 1
	}
	return nil
}
