package voxel

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/msgfem/msgfem/cmd/internal/format/volume"
)

// Steps returns those of an image with the given spacing. Directions holds a unit
// vector for each axis, one after another, or is nil if the image is not turned.
func Steps(spacing, directions []float64) [][]float64 {
	steps := make([][]float64, len(spacing))
	for axis, width := range spacing {
		if steps[axis] = make([]float64, len(spacing)); directions == nil {
			steps[axis][axis] = width
			continue
		}
		// Directions are often rounded, and must not change the spacing.
		direction := directions[axis*len(spacing):][:len(spacing)]
		floats.ScaleTo(steps[axis], width/floats.Norm(direction, 2), direction)
	}
	return steps
}

// Measure gives the cells of v the lengths of steps for their widths.
func Measure(v *volume.Volume, steps [][]float64) error {
	for axis, n := range v.Cells {
		width := 0.0
		if axis < len(steps) {
			width = floats.Norm(steps[axis], 2)
		}
		if !(width > 0) && axis == 2 && n == 1 {
			width = v.Widths[0][0] // a single layer may well have no thickness
		}
		if !(width > 0) || math.IsInf(width, 0) {
			return fmt.Errorf("the voxel size along %c is %g; expected a positive number, or a spacing in its place", "xyz"[axis], width)
		}
		v.Widths = append(v.Widths, slices.Repeat([]float64{width}, n))
	}
	return nil
}

// checkAxes warns if the axes of the array are not those of the space that it lies in.
func (im Image) checkAxes(v *volume.Volume) {
	const rounding = 1e-4
	var turned, mirrored, sheared bool
	steps := im.Steps[:min(len(im.Steps), len(v.Cells))]
	for axis, step := range steps {
		length := floats.Norm(step, 2)
		for i, x := range step {
			turned = turned || i != axis && math.Abs(x) > rounding*length
		}
		mirrored = mirrored || axis < len(step) && step[axis]*steps[0][0] < 0
		for _, other := range steps[:axis] {
			sheared = sheared || math.Abs(floats.Dot(step, other)) > rounding*length*floats.Norm(other, 2)
		}
	}
	switch {
	case sheared:
		v.Alter("the axes of the image are not at right angles, and were taken to be")
	case turned && v.Components > 1, mirrored && v.Components > len(v.Cells):
		v.Alter("the image is turned or mirrored in space; its tensors were taken to refer to the axes of the array")
	case turned:
		v.Warn("the image is turned in space; x, y and z are the axes of the array")
	}
}
