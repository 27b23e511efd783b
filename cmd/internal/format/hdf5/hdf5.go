// Package hdf5 reads an array of numbers from an HDF5 file, which may also be a
// MATLAB 7.3 or a NetCDF-4 file. An array is indexed as in NumPy, [z, y, x].
//
// It follows The HDF Group's "HDF5 File Format Specification", as far as groups
// and arrays of numbers need it, and refuses the rest by name. It stands in for
// libhdf5, which a damaged file can crash, and which would have to share a
// process with the copy in h5py.
package hdf5

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/msgfem/msgfem/cmd/internal/format/npy"
	"github.com/msgfem/msgfem/cmd/internal/format/raw"
	"github.com/msgfem/msgfem/cmd/internal/format/volume"
	"github.com/msgfem/msgfem/cmd/internal/format/voxel"
)

// Sniff reports whether a file that starts with head is an HDF5 file.
func Sniff(head []byte) bool { return findSuperblock(bytes.NewReader(head), int64(len(head))) >= 0 }

// Read reads the array that name gives the path of. The name may also be that of a
// group with one array in it, or empty for the whole file.
func Read(path, name string, hints volume.Hints) (*volume.Volume, error) {
	return raw.FromFile(hints.Files, path, func(r io.ReaderAt, size int64) (*volume.Volume, error) {
		return (&file{}).read(io.NewSectionReader(r, 0, size), path, name, hints)
	})
}

func (f *file) read(content *io.SectionReader, path, name string, hints volume.Hints) (*volume.Volume, error) {
	if err := f.open(content); err != nil {
		return nil, err
	}
	o, name, err := f.choose(hints.Files.Spelling(path), name)
	if err != nil {
		return nil, err
	}
	v, err := f.field(o, name, hints)
	if err != nil {
		return nil, fmt.Errorf("array %.200q: %w", name, err)
	}
	return v, nil
}

// choose returns the array that the user means, and its path.
func (f *file) choose(path, name string) (*object, string, error) {
	o, err := f.resolve(f.root, name, new(int))
	missing := errors.Is(err, errNoLink)
	switch {
	case missing:
		o = f.root
	case err != nil:
		return nil, "", err
	case o.isDataset():
		return o, name, nil
	}
	prefix := strings.Trim(name, "/") + "/"
	if missing || prefix == "/" {
		prefix = ""
	}
	found := &listing{seen: map[*object]bool{}}
	if err := f.list(found, o, prefix); err != nil {
		return nil, "", err
	}
	if !missing {
		name = ""
	}
	i, err := voxel.Pick(found.paths, name, path)
	if err != nil {
		return nil, "", err
	}
	return found.arrays[i], found.paths[i], nil
}

// listing is the arrays in a group and below it.
type listing struct {
	paths  []string
	arrays []*object
	seen   map[*object]bool
}

// list adds the arrays that could be fields, which single numbers and strings are not.
func (f *file) list(found *listing, group *object, prefix string) error {
	found.seen[group] = true
	links, err := f.links(group)
	if err != nil {
		return err
	}
	for _, l := range links {
		// MATLAB keeps the contents of cell arrays and objects in #refs# and #subsystem#.
		if l.kind != hardLink || f.matlab && strings.HasPrefix(l.name, "#") {
			continue
		}
		o, err := f.object(l.address)
		if err == nil {
			err = f.spend(uint64(len(prefix) + len(l.name)))
		}
		switch {
		case err != nil:
			return err
		case found.seen[o], f.matlab && f.checkMATLAB(o) != nil:
		case o.isDataset():
			found.seen[o] = true
			if d, err := f.describe(o); !errors.Is(err, errNotNumbers) && (err != nil || slices.ContainsFunc(d.shape, func(n int) bool { return n > 1 })) {
				found.paths, found.arrays = append(found.paths, prefix+l.name), append(found.arrays, o)
			}
		default:
			if err := f.list(found, o, prefix+l.name+"/"); err != nil {
				return err
			}
		}
	}
	return nil
}

// checkMATLAB refuses the variables whose numbers are not their elements.
func (f *file) checkMATLAB(o *object) error {
	attributes, err := f.attributes(o)
	if err != nil {
		return nil // which matters, and is reported, only if this array is read
	}
	_, sparse := attributes["MATLAB_sparse"]
	_, empty := attributes["MATLAB_empty"]
	_, instance := attributes["MATLAB_object_decode"]
	if sparse || empty || instance || attributes["MATLAB_class"].text == "char" {
		return errors.New("it is text, an object, or a sparse or empty matrix; expected a full array of numbers")
	}
	return nil
}

func (f *file) field(o *object, name string, hints volume.Hints) (*volume.Volume, error) {
	d, err := f.describe(o)
	if err != nil {
		return nil, err
	}
	shape := d.shape
	if f.matlab {
		if err := f.checkMATLAB(o); err != nil {
			return nil, err
		}
		if len(shape) == 2 && slices.Contains(shape, 1) { // MATLAB has no lists but these
			shape = []int{slices.Max(shape)}
		}
	}
	field, err := npy.Layout(shape, hints.Cells)
	if err != nil {
		return nil, err
	}
	if _, err := volume.CountCells(field.Cells...); err != nil {
		return nil, err
	}
	if err := volume.Admit(field.Cells, hints.Cells); err != nil {
		return nil, err
	}
	v, err := f.samples(o, d, hints.Cores())
	if err != nil {
		return nil, err
	}
	if field.Components > 1 {
		// A table has whole cells for its entries.
		if err := v.Expand(); err != nil {
			return nil, err
		}
	}
	v.Cells, v.Components, v.Warnings = field.Cells, field.Components, field.Warnings
	return v, f.interpret(v, o, name, hints)
}

// interpret applies the attributes that other programs have given a meaning.
func (f *file) interpret(v *volume.Volume, o *object, name string, hints volume.Hints) error {
	attributes, err := f.attributes(o)
	if err != nil {
		return err
	}
	for key, neutral := range map[string]float64{"scale_factor": 1, "add_offset": 0} {
		if x := attributes[key].numbers; len(x) == 1 && x[0] != neutral && !v.Altered {
			v.Alter("the attributes scale_factor and add_offset are not applied: the values are those stored")
		}
	}
	if hints.Spacing || len(v.Cells) < 2 {
		return nil
	}
	if strings.HasPrefix(strings.TrimLeft(name, "/"), "VTKHDF/") {
		return f.measureVTK(v)
	}
	// Fiji and ilastik list the size like the axes of the array.
	if size := slices.Clone(attributes["element_size_um"].numbers); len(size) >= len(v.Cells) {
		slices.Reverse(size)
		return voxel.Measure(v, voxel.Steps(size[:len(v.Cells)], nil))
	}
	for _, key := range []string{"spacing", "voxel_size", "voxelsize", "voxel_length"} {
		switch size := attributes[key].numbers; {
		case len(size) == 0:
		case slices.Min(size) == slices.Max(size):
			return voxel.Measure(v, voxel.Steps(slices.Repeat(size[:1], len(v.Cells)), nil))
		default:
			v.Alter("the attribute %s, %g, is not used, since the order of its axes is not known; give the spacing", key, size)
			return nil
		}
	}
	return nil
}

// measureVTK takes the voxel size of an image in VTK's HDF5 format.
func (f *file) measureVTK(v *volume.Volume) error {
	if v.Components > len(v.Cells) {
		return errors.New("tensors are not read from VTKHDF files; save the image as .vti")
	}
	group, err := f.resolve(f.root, "VTKHDF", new(int))
	if err != nil {
		return err
	}
	attributes, err := f.attributes(group)
	if size := attributes["Spacing"].numbers; len(size) == 3 {
		return voxel.Measure(v, voxel.Steps(size, nil))
	}
	return err
}
