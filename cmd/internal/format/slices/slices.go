// Package slices reads a folder of PNG or TIFF images as a volume, one file a
// slice in z, and a single PNG file as a 2D image.
//
// Files are taken in natural order, so that slice2 comes before slice10. Values
// are the samples as stored, without scaling or a palette.
package slices

import (
	"cmp"
	"context"
	"fmt"
	"image/color"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"github.com/msgfem/msgfem/cmd/internal/format/files"
	"github.com/msgfem/msgfem/cmd/internal/format/raw"
	"github.com/msgfem/msgfem/cmd/internal/format/tiff"
	"github.com/msgfem/msgfem/cmd/internal/format/volume"
	"github.com/msgfem/msgfem/internal/parallel"
)

// Read reads the slices in a folder. A folder of one slice gives a 2D image.
func Read(dir string, hints volume.Hints) (*volume.Volume, error) {
	names, err := list(hints.Files, dir)
	if err != nil {
		return nil, err
	}
	v, found, err := readAll(dir, names, hints)
	if err != nil {
		return nil, err
	}
	var recoloured string
	warned := map[string]bool{}
	for z, s := range found {
		v.Altered = v.Altered || s.altered
		for _, w := range s.warnings {
			// What many slices share is said once, of the first.
			if cause := strings.TrimPrefix(w, filepath.Join(dir, names[z])); !warned[cause] {
				warned[cause], v.Warnings = true, append(v.Warnings, w)
			}
		}
		if n := min(len(s.palette), len(found[0].palette)); !slices.Equal(s.palette[:n], found[0].palette[:n]) {
			recoloured = cmp.Or(recoloured, names[z])
		}
	}
	if recoloured != "" {
		v.Alter("%s: %s and %s have different palettes; the values are indices, whatever their colours", dir, names[0], recoloured)
	}
	if doubt := checkNumbering(names); doubt != "" {
		v.Alter("%s: %s", dir, doubt)
	}
	return v, nil
}

// report is what is kept of a slice beside its pixels.
type report struct {
	storage
	warnings []string
	altered  bool
}

// readAll reads the first slice, which sets the size, and then the others at once.
func readAll(dir string, names []string, hints volume.Hints) (*volume.Volume, []report, error) {
	// The collector would let spent slices pile up to the size of the volume.
	const garbageBytes = 8 << 20
	var (
		v     *volume.Volume
		found = make([]report, len(names))
	)
	read := func(z int) error {
		path := filepath.Join(dir, names[z])
		slice, stored, err := readSlice(path, hints)
		if err != nil {
			return err
		}
		if len(slice.Cells) != 2 {
			return fmt.Errorf("%s: a stack of %d pages, where one slice is expected; to read the stack, name the file itself", path, slice.Cells[2])
		}
		found[z] = report{stored, slice.Warnings, slice.Altered}
		slice.Warnings = nil
		switch {
		case len(names) == 1:
			v = slice
			return nil
		case z == 0:
			cells := []int{slice.Cells[0], slice.Cells[1], len(names)}
			n, err := stored.sample.Count(cells...)
			if err != nil {
				return fmt.Errorf("%s: %w", dir, err)
			}
			v = stored.sample.NewList(n)
			v.Cells = cells
		case !slices.Equal(slice.Cells, v.Cells[:2]) || stored.String() != found[0].String():
			return fmt.Errorf("%s: %s pixels of %s, but %s has %s of %s",
				path, volume.Shape(slice.Cells), stored, names[0], volume.Shape(v.Cells[:2]), found[0])
		}
		part := v.Part(z*slice.Len(), (z+1)*slice.Len())
		copy(part.Labels, slice.Labels)
		copy(part.WideLabels, slice.WideLabels)
		if !part.Compact() {
			copy(part.Values, slice.Values)
		}
		if (z+1)%(1+garbageBytes/(slice.Len()*slice.CellBytes())) == 0 {
			runtime.GC()
		}
		return nil
	}
	err := read(0)
	if err == nil {
		err = parallel.Try(context.Background(), hints.Cores(), len(names)-1, func(_, i int) error { return read(i + 1) })
	}
	return v, found, err
}

func isPNG(name string) bool { return strings.EqualFold(filepath.Ext(name), ".png") }

// storage is how a slice holds its samples. Programs that shrink PNG files choose
// it slice by slice, and then one value no longer means one material.
type storage struct {
	sample  raw.Type
	palette color.Palette
}

func (s storage) String() string {
	if s.palette != nil {
		return "palette indices"
	}
	return s.sample.String()
}

func readSlice(path string, hints volume.Hints) (*volume.Volume, storage, error) {
	if isPNG(path) {
		var s storage
		v, err := raw.FromFile(hints.Files, path, s.decodePNG)
		return v, s, err
	}
	v, sample, err := tiff.ReadSlice(path, hints)
	sample.BigEndian = false
	return v, storage{sample: sample}, err
}

// list returns the names of the slices in order. Hidden files, such as those
// that macOS leaves beside each image, are not slices.
func list(from files.System, dir string) ([]string, error) {
	entries, err := from.ReadDir(dir)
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
