package vtkimage

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/msgfem/msgfem/cmd/internal/format/raw"
	"github.com/msgfem/msgfem/cmd/internal/format/volume"
	"github.com/msgfem/msgfem/cmd/internal/format/voxel"
	"github.com/msgfem/msgfem/internal/text"
)

// assembly puts an array together from the pieces of a dataset.
type assembly struct {
	grid
	// low is the index of the first point along each axis.
	low   []int
	array array
	hints volume.Hints
	list  *volume.Volume
	// filled has a bit for each tuple that a piece has given, unless one gave all.
	filled []uint64
	whole  bool
	// budget is what is left of the samples that the files could hold.
	budget int64
}

func readXML(content *io.SectionReader, path, name string, hints volume.Hints) (*volume.Volume, error) {
	root, err := parseDocument(content)
	if err != nil {
		return nil, err
	}
	kind := root.attribute("type")
	serial := strings.TrimPrefix(kind, "P")
	if serial != "ImageData" && serial != "RectilinearGrid" {
		return nil, errNotAnImage(kind)
	}
	dataset := root.child(kind)
	s := &assembly{hints: hints}
	if s.low, s.points, err = parseExtent("WholeExtent", dataset.attribute("WholeExtent")); err != nil {
		return nil, err
	}
	if serial == "ImageData" {
		if err := s.setSteps(dataset.attribute("Spacing"), dataset.attribute("Direction")); err != nil {
			return nil, err
		}
	}

	// A parallel file lists the arrays itself, and names a file for each piece.
	arrays, _ := arraysOf(dataset, "P")
	if kind == serial {
		arrays, _ = arraysOf(dataset.child("Piece"), "")
	}
	i, err := pick(arrays, name, hints.Files.Spelling(path))
	if err != nil {
		return nil, err
	}
	if s.array = arrays[i]; kind == serial {
		err = s.readSerial(root, content.Size())
	} else {
		err = s.readParallel(dataset, path)
	}
	if err == nil {
		err = s.checkFilled()
	}
	if err == nil {
		err = s.shape(s.list, s.array, hints)
	}
	if err != nil {
		return nil, fmt.Errorf("array %s: %w", text.Quote(s.array.name), err)
	}
	return s.list, nil
}

// parseExtent returns the first index and the number of points along each axis.
func parseExtent(key, value string) (low, points []int, err error) {
	ends, err := voxel.Integers(key, value, 6)
	for pair := range slices.Chunk(ends, 2) {
		low, points = append(low, pair[0]), append(points, pair[1]-pair[0]+1)
	}
	return low, points, err
}

// arraysOf returns the arrays of numbers on the cells and points of a piece, and their
// elements. The names of the tags start with prefix.
func arraysOf(piece *element, prefix string) (arrays []array, elements []*element) {
	for _, section := range []string{"CellData", "PointData"} {
		for _, e := range piece.child(prefix + section).all(prefix + "DataArray") {
			if a, ok := describe(e); ok {
				a.onCells = section == "CellData"
				arrays, elements = append(arrays, a), append(elements, e)
			}
		}
	}
	return arrays, elements
}

// describe returns the array of a DataArray element, if it is one of numbers.
func describe(e *element) (a array, ok bool) {
	a.name, a.packed = e.attribute("Name"), e.attribute("type") == "Bit"
	a.components, _ = voxel.Integer("", cmp.Or(e.attribute("NumberOfComponents"), "1")) // 0 is refused if the array is read
	for i := range min(a.components, len(voxel.Matrix3D)) {
		a.labels = append(a.labels, e.attribute(fmt.Sprint("ComponentName", i)))
	}
	if a.packed {
		a.sample = raw.Type{Kind: raw.Uint, Bits: 8}
		return a, true
	}
	var err error
	a.sample, err = raw.ParseType(e.attribute("type"))
	return a, err == nil
}

func (s *assembly) allocate(capacity int64) (err error) {
	s.budget = capacity
	s.list, err = s.image(s.array).NewList(s.hints, capacity)
	return err
}

func (s *assembly) readSerial(root *element, size int64) error {
	f, err := newEncoding(root, s.hints.Cores())
	if err != nil {
		return err
	}
	if err := s.allocate(s.array.capacity(size * f.compressor.ratio)); err != nil {
		return err
	}
	return s.addPieces(root, f)
}

func (s *assembly) readParallel(dataset *element, path string) error {
	dir, _ := filepath.Split(path)
	var (
		sources []string
		size    int64
	)
	for _, piece := range dataset.all("Piece") {
		source := piece.attribute("Source")
		if !filepath.IsAbs(source) {
			source = dir + source
		}
		info, err := s.hints.Files.Stat(source)
		if err != nil {
			return fmt.Errorf("a piece cannot be read: %w", err)
		}
		sources, size = append(sources, source), min(size+info.Size(), 1<<40)
	}
	if err := s.allocate(s.array.capacity(size * maxLZMARatio)); err != nil {
		return err
	}
	for _, source := range sources {
		err := s.hints.Files.With(source, func(content *io.SectionReader) error {
			root, err := parseDocument(content)
			if err != nil {
				return err
			}
			f, err := newEncoding(root, s.hints.Cores())
			if err != nil {
				return err
			}
			return s.addPieces(root, f)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *assembly) addPieces(root *element, f *encoding) error {
	pieces := root.child(root.attribute("type")).all("Piece")
	for i, piece := range pieces {
		if err := s.addPiece(piece, f); err != nil && len(pieces) > 1 {
			return fmt.Errorf("piece %d: %w", i+1, err)
		} else if err != nil {
			return err
		}
	}
	return nil
}

func (s *assembly) addPiece(piece *element, f *encoding) error {
	first, points, err := parseExtent("Extent", piece.attribute("Extent"))
	if err != nil {
		return err
	}
	for axis, n := range points {
		if n < 1 || s.array.onCells && n == 1 && s.points[axis] > 1 {
			return nil // an empty piece, as a rank with no cells writes
		}
		if first[axis] -= s.low[axis]; first[axis] < 0 || first[axis]+n > s.points[axis] {
			return fmt.Errorf("the extent %s is not within the whole", text.Quote(piece.attribute("Extent")))
		}
	}
	arrays, elements := arraysOf(piece, "")
	i := slices.IndexFunc(arrays, func(a array) bool { return a.name == s.array.name && a.onCells == s.array.onCells })
	if i < 0 || arrays[i].sample != s.array.sample || arrays[i].components != s.array.components {
		return errors.New("it is missing from this piece, or is of another type")
	}
	if s.array.order() == nil || !slices.ContainsFunc(s.array.labels, func(label string) bool { return label != "" }) {
		s.array.labels = arrays[i].labels // which a parallel file does not repeat
	}

	counts := s.array.counts(points)
	n := counts[0] * counts[1] * counts[2] * s.array.components
	if s.budget -= int64(n); s.budget < 0 {
		return errors.New("damaged: the pieces claim more values than the file could hold")
	}
	part := s.list
	if n == s.list.Len() {
		s.whole = true
	} else if _, err := volume.CountOf(s.array.sample.Held(), s.list.Len()+n); err != nil {
		return err
	} else {
		part = s.array.sample.NewList(n)
	}
	if err := f.fill(part, arrays[i], elements[i]); err != nil {
		return err
	}
	if part != s.list {
		s.place(part, first, counts)
	}
	if s.steps != nil {
		return nil
	}
	return s.addCoordinates(piece.child("Coordinates").all("DataArray"), first, points, f)
}

// place copies a piece, of counts tuples from first on, into the whole.
func (s *assembly) place(part *volume.Volume, first, counts []int) {
	whole, width := s.array.counts(s.points), s.array.components
	if s.filled == nil {
		s.filled = make([]uint64, s.list.Len()/width/64+1)
	}
	for row := range counts[1] * counts[2] {
		y, z := first[1]+row%counts[1], first[2]+row/counts[1]
		start := first[0] + whole[0]*(y+whole[1]*z)
		from, to := part.Part(row*counts[0]*width, (row+1)*counts[0]*width), s.list.Part(start*width, (start+counts[0])*width)
		copy(to.Labels, from.Labels)
		copy(to.WideLabels, from.WideLabels)
		if !to.Compact() {
			copy(to.Values, from.Values)
		}
		for i := start; i < start+counts[0]; i++ {
			s.filled[i/64] |= 1 << (i % 64)
		}
	}
}

func (s *assembly) checkFilled() error {
	if s.whole {
		return nil
	}
	n := s.array.counts(s.points)
	for i := range n[0] * n[1] * n[2] {
		if s.filled == nil || s.filled[i/64]>>(i%64)&1 == 0 {
			return fmt.Errorf("no piece holds x=%d, y=%d, z=%d (counted from 0)", i%n[0], i/n[0]%n[1], i/(n[0]*n[1]))
		}
	}
	return nil
}

func (s *assembly) addCoordinates(elements []*element, first, points []int, f *encoding) error {
	if len(elements) != 3 {
		return fmt.Errorf("there are %d arrays of coordinates; expected 3", len(elements))
	}
	for axis, e := range elements {
		a, ok := describe(e)
		if !ok {
			return fmt.Errorf("the coordinates along %c are not numbers", "xyz"[axis])
		}
		if _, err := volume.Count(2, s.points[axis]); err != nil {
			return err
		}
		list := a.sample.NewList(points[axis])
		if err := f.fill(list, a, e); err != nil {
			return fmt.Errorf("the coordinates along %c: %w", "xyz"[axis], err)
		}
		s.setPlanes(axis, first[axis], list, a.sample)
	}
	return nil
}
