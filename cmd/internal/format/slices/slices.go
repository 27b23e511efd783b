// Package slices reads a folder of PNG or TIFF images as a volume, one file a
// slice in z, and a single PNG file as a 2D image.
//
// Files are taken in natural order, so that slice2 comes before slice10. Values
// are the samples as stored, without scaling or a palette.
package slices

import (
	"cmp"
	"fmt"
	"image/color"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/msgfem/msgfem/cmd/internal/format/raw"
	"github.com/msgfem/msgfem/cmd/internal/format/tiff"
	"github.com/msgfem/msgfem/cmd/internal/format/volume"
)

// Read reads the slices in a folder. A folder of one slice gives a 2D image.
func Read(dir string, hints volume.Hints) (*volume.Volume, error) {
	names, err := list(dir)
	if err != nil {
		return nil, err
	}
	var (
		v          *volume.Volume
		first      storage
		recoloured string
		warnings   []string
		warned     = map[string]bool{}
	)
	for z, name := range names {
		path := filepath.Join(dir, name)
		slice, stored, err := readSlice(path, hints)
		if err != nil {
			return nil, err
		}
		if len(slice.Cells) != 2 {
			return nil, fmt.Errorf("%s: a stack of %d pages, where one slice is expected; to read the stack, name the file itself", path, slice.Cells[2])
		}
		for _, w := range slice.Warnings {
			// What many slices share is said once, of the first.
			if cause := strings.TrimPrefix(w, path); !warned[cause] {
				warned[cause], warnings = true, append(warnings, w)
			}
		}
		if z == 0 {
			if _, err := volume.CountCells(slice.Cells[0], slice.Cells[1], len(names)); err != nil {
				return nil, fmt.Errorf("%s: %w", dir, err)
			}
			v, first = slice, stored
			v.Values = slices.Grow(v.Values, len(v.Values)*(len(names)-1))
			continue
		}
		if !slices.Equal(slice.Cells, v.Cells) || stored.sample != first.sample {
			return nil, fmt.Errorf("%s: %s pixels of %s, but %s has %s of %s",
				path, volume.Shape(slice.Cells), stored.sample, names[0], volume.Shape(v.Cells), first.sample)
		}
		if n := min(len(stored.palette), len(first.palette)); !slices.Equal(stored.palette[:n], first.palette[:n]) {
			recoloured = cmp.Or(recoloured, name)
		}
		v.Values = append(v.Values, slice.Values...)
	}
	v.Warnings = warnings
	if len(names) > 1 {
		v.Cells = append(v.Cells, len(names))
	}
	if recoloured != "" {
		v.Warnings = append(v.Warnings, fmt.Sprintf("%s: %s and %s have different palettes; the values are indices, whatever their colours", dir, names[0], recoloured))
	}
	if doubt := checkNumbering(names); doubt != "" {
		v.Warnings = append(v.Warnings, dir+": "+doubt)
	}
	return v, nil
}

func isPNG(name string) bool { return strings.EqualFold(filepath.Ext(name), ".png") }

// storage is how a slice holds its samples. Programs that shrink PNG files choose
// it slice by slice, and then one value no longer means one material.
type storage struct {
	sample  string
	palette color.Palette
}

func readSlice(path string, hints volume.Hints) (*volume.Volume, storage, error) {
	if isPNG(path) {
		var s storage
		v, err := raw.FromFile(path, s.decodePNG)
		return v, s, err
	}
	v, sample, err := tiff.ReadSlice(path, hints)
	sample.BigEndian = false
	return v, storage{sample: sample.String()}, err
}

// list returns the names of the slices in order. Hidden files, such as those
// that macOS leaves beside each image, are not slices.
func list(dir string) ([]string, error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, err
	}
	var names []string
	for _, entry := range entries {
		name := entry.Name()
		ext := strings.ToLower(filepath.Ext(name))
		if entry.IsDir() || name[0] == '.' || ext != ".png" && ext != ".tif" && ext != ".tiff" {
			continue
		}
		if len(names) > 0 && isPNG(name) != isPNG(names[0]) {
			return nil, fmt.Errorf("%s: the folder mixes PNG and TIFF files, such as %s and %s; keep only the slices in it", dir, names[0], name)
		}
		names = append(names, name)
	}
	if len(names) == 0 {
		return nil, fmt.Errorf("%s: the folder holds no .png, .tif or .tiff slices", dir)
	}
	slices.SortStableFunc(names, compareNaturally)
	return names, nil
}

var (
	digits = regexp.MustCompile(`\d+`)
	pieces = regexp.MustCompile(`\d+|\D+`)
)

func stem(name string) string { return strings.ToLower(strings.TrimSuffix(name, filepath.Ext(name))) }

// compareNaturally orders names with their runs of digits taken as numbers.
func compareNaturally(a, b string) int {
	return slices.CompareFunc(pieces.FindAllString(stem(a), -1), pieces.FindAllString(stem(b), -1), func(a, b string) int {
		if !digits.MatchString(a[:1]) || !digits.MatchString(b[:1]) {
			return strings.Compare(a, b)
		}
		a, b = strings.TrimLeft(a, "0"), strings.TrimLeft(b, "0")
		return cmp.Or(cmp.Compare(len(a), len(b)), strings.Compare(a, b))
	})
}

// checkNumbering describes the first sign of a stray, missing or repeated slice.
func checkNumbering(names []string) string {
	steps := make([]int, len(names)-1)
	for i := range steps {
		a, b := stem(names[i]), stem(names[i+1])
		if digits.ReplaceAllString(a, "0") != digits.ReplaceAllString(b, "0") {
			return fmt.Sprintf("%s and %s are not named alike; both are read as slices", names[i], names[i+1])
		}
		steps[i] = step(digits.FindAllString(a, -1), digits.FindAllString(b, -1))
	}
	if len(steps) == 0 {
		return ""
	}
	usual := slices.Sorted(slices.Values(steps))[(len(steps)-1)/2]
	for i, s := range steps {
		if s != usual || s == 0 {
			return fmt.Sprintf("the numbering is uneven, with %s after %s; a slice may be missing or repeated", names[i+1], names[i])
		}
	}
	return ""
}

// step returns the difference between the first numbers that differ.
func step(a, b []string) int {
	for i := range a {
		// A number too long for an int saturates, which at worst gives a warning.
		from, _ := strconv.Atoi(a[i])
		to, _ := strconv.Atoi(b[i])
		if from != to {
			return to - from
		}
	}
	return 0
}
