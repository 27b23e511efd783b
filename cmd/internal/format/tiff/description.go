package tiff

import (
	"encoding/json"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/msgfem/msgfem/cmd/internal/format/volume"
)

// description is what ImageJ, OME or tifffile say about a stack in the
// ImageDescription of its first page.
type description struct {
	images   int        // 0 if unknown
	voxel    [3]float64 // 0 where unknown
	warnings []string
}

var (
	imageJEntry = regexp.MustCompile(`(?m)^(images|channels|slices|frames|spacing)=([-+.\deE]+)`)
	omeEntry    = regexp.MustCompile(`\b(Size[CZT]|PhysicalSize[XYZ])="([-+.\deE]+)"`)
)

// numbers returns the first value of each key that entry finds.
func numbers(entry *regexp.Regexp, text string) map[string]float64 {
	found := make(map[string]float64)
	for _, match := range entry.FindAllStringSubmatch(text, -1) {
		if v, err := strconv.ParseFloat(match[2], 64); err == nil && found[match[1]] == 0 && v > 0 && v < 1<<31 {
			found[match[1]] = v
		}
	}
	return found
}

// describe reads the description of a stack whose first page is p. It refuses
// more than three dimensions, since such pages in a row are not slices in z.
func (d *directory) describe(p *page) (description, error) {
	data, _ := d.data(tagDescription)
	text := strings.TrimRight(string(data), "\x00")
	var (
		about                    description
		channels, layers, frames float64
	)
	if x, y := d.fraction(tagXResolution), d.fraction(tagYResolution); x > 0 && y > 0 {
		about.voxel = [3]float64{1 / x, 1 / y}
	}
	switch {
	case strings.HasPrefix(text, "ImageJ="):
		n := numbers(imageJEntry, text)
		about.images, channels, layers, frames = int(n["images"]), n["channels"], n["slices"], n["frames"]
		about.voxel[2] = n["spacing"]
	case strings.Contains(text, "<OME"):
		n := numbers(omeEntry, text)
		channels, layers, frames = n["SizeC"]/float64(p.channels), n["SizeZ"], n["SizeT"]
		about.voxel = [3]float64{n["PhysicalSizeX"], n["PhysicalSizeY"], n["PhysicalSizeZ"]}
	case strings.HasPrefix(text, "{"):
		return describeArray(about, text, p)
	}
	switch {
	case channels > 1 && max(layers, frames) > 1, layers > 1 && frames > 1:
		return about, fmt.Errorf("a hyperstack of %g channels, %g slices and %g frames; save one channel of one frame",
			max(channels, 1), max(layers, 1), max(frames, 1))
	case channels > 1: // tifffile calls the first axis of a 3D array so
		about.warnings = append(about.warnings, fmt.Sprintf("the %g channels are read as slices along z", channels))
	case frames > 1:
		about.warnings = append(about.warnings, fmt.Sprintf("the %g time frames are read as slices along z", frames))
	}
	return about, d.err
}

// describeArray reads the shape of the array that tifffile was given.
func describeArray(about description, text string, p *page) (description, error) {
	var array struct{ Shape []int }
	if json.Unmarshal([]byte(text), &array) != nil {
		return about, nil //nolint:nilerr // any text may be a description
	}
	axes, samples := 0, 1.0
	for _, n := range array.Shape {
		samples *= float64(n)
		if n > 1 {
			axes++
		}
	}
	if p.channels > 1 {
		axes--
		about.warnings = append(about.warnings, fmt.Sprintf("the array of shape %s was saved as colour and is read as grey%s",
			volume.Shape(array.Shape), stackHint))
	}
	if axes > 3 {
		return about, fmt.Errorf("an array of shape %s has more than three dimensions; save one volume, or use .npy for several values a cell",
			volume.Shape(array.Shape))
	}
	if images := samples / float64(p.width*p.height*p.channels); images >= 1 && images < 1<<31 && images == math.Trunc(images) {
		about.images = int(images)
	}
	return about, nil
}

// unevenSpacing spells the voxel size along so many axes, if the sizes that are
// known differ. Otherwise it returns "".
func (about description) unevenSpacing(axes int) string {
	var known []float64
	words := []string{"DX", "DY", "DZ"}[:axes]
	for axis, size := range about.voxel[:axes] {
		if size > 0 {
			known, words[axis] = append(known, size), strconv.FormatFloat(size, 'g', 6, 64)
		}
	}
	if len(known) == 0 || slices.Max(known) <= 1.001*slices.Min(known) {
		return ""
	}
	return strings.Join(words, ",")
}
