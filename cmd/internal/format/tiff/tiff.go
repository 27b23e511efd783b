// Package tiff reads TIFF and BigTIFF images and stacks as volumes.
//
// A page is a slice in z, and its first row is y = 0. Values are the samples as
// stored: a min-is-white image is not inverted, and a palette image gives its
// indices. The decoders made for display do neither, nor read floats or more
// than one page, which is why this package exists.
package tiff

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/msgfem/msgfem/cmd/internal/format/raw"
	"github.com/msgfem/msgfem/cmd/internal/format/volume"
	"github.com/msgfem/msgfem/internal/parallel"
)

// Sniff reports whether a file that starts with head is a TIFF file.
func Sniff(head []byte) bool {
	return len(head) >= 4 && slices.Contains([]string{"II*\x00", "MM\x00*", "II+\x00", "MM\x00+"}, string(head[:4]))
}

// Read reads a stack, or a single page as a 2D image.
func Read(path string, hints volume.Hints) (*volume.Volume, error) {
	return raw.FromFile(hints.Files, path, func(r io.ReaderAt, size int64) (*volume.Volume, error) {
		v, _, err := decode(r, size, hints, false)
		return v, err
	})
}

// ReadSlice is [Read] for one file of a folder of slices. Such a file often
// keeps the description of the stack that it was cut from, so it may have fewer
// pages than that names. It also returns the type of the samples.
func ReadSlice(path string, hints volume.Hints) (v *volume.Volume, sample raw.Type, err error) {
	v, err = raw.FromFile(hints.Files, path, func(r io.ReaderAt, size int64) (*volume.Volume, error) {
		v, sample, err = decode(r, size, hints, true)
		return v, err
	})
	return v, sample, err
}

func decode(r io.ReaderAt, size int64, hints volume.Hints, slice bool) (*volume.Volume, raw.Type, error) {
	f, err := open(r, size)
	if err != nil {
		return nil, raw.Type{}, err
	}
	s, err := f.readStack()
	if err != nil {
		return nil, raw.Type{}, err
	}
	v, err := f.readVolume(s, hints, slice)
	return v, s.pages[0].sample, err
}

func (f *file) readVolume(s *stack, hints volume.Hints, slice bool) (*volume.Volume, error) {
	first, depth := s.pages[0], len(s.pages)
	// Past 4 GiB, ImageJ writes one directory and lets the other pages follow the first.
	var pitch uint64
	if s.images > depth {
		var err error
		if pitch, err = s.pitch(f); err == nil {
			depth = s.images
		} else if !slice {
			return nil, fmt.Errorf("the description names %d images, but the file lists %d: %w", s.images, depth, err)
		}
	}

	cells := []int{first.width, first.height}
	if depth > 1 {
		cells = append(cells, depth)
	}
	n, err := first.sample.Count(cells...)
	if err != nil {
		return nil, err
	}
	if err := volume.Admit(cells, hints.Cells); err != nil && !slice {
		return nil, err
	}
	v := first.sample.NewList(n)
	v.Cells, v.Warnings = cells, s.warnings
	axes := len(v.Cells)
	if slice {
		axes = 3
	}
	if spacing := s.unevenSpacing(axes); spacing != "" && !hints.Spacing {
		v.Alter("the voxel size in the file is not used; to use it, give the spacing as %s", spacing)
	}
	area := n / depth
	readers := make([]pixelReader, min(hints.Cores(), depth))
	err = parallel.Try(context.Background(), len(readers), depth, func(worker, z int) error {
		p := s.pages[min(z, len(s.pages)-1)]
		if err := readers[worker].readPage(v.Part(z*area, (z+1)*area), f, p, uint64(z)*pitch); err != nil {
			return fmt.Errorf("page %d: %w", z+1, err)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return v, nil
}

// stack is the pages of a file, which all have one size and type.
type stack struct {
	description
	pages []*page
}

func (f *file) readStack() (*stack, error) {
	const previewOrMask = 1 | 4
	var (
		s       stack
		seen    = make(map[uint64]bool)
		skipped int
		least   uint64
	)
	for offset := f.first; offset != 0; {
		if seen[offset] {
			return nil, fmt.Errorf("damaged: the list of pages loops back after page %d", len(seen))
		}
		seen[offset] = true
		d, err := f.directory(offset)
		if err != nil {
			return nil, fmt.Errorf("page %d: %w", len(seen), err)
		}
		offset = d.next
		if d.number(tagSubfileType, 0)&previewOrMask != 0 {
			skipped++
			continue
		}
		p, err := s.add(d)
		if err != nil {
			return nil, fmt.Errorf("page %d: %w", len(seen), err)
		}
		// Pages that point at the same bytes must not multiply what the file can claim.
		if least += max(p.minBytes(), uint64(len(p.offsets))); least > uint64(f.size) {
			return nil, fmt.Errorf("damaged: a file of %d bytes cannot hold %d pages of %d×%d pixels", f.size, len(s.pages), p.width, p.height)
		}
	}
	if len(s.pages) == 0 {
		return nil, errors.New("the file holds no image of full resolution")
	}
	if skipped > 0 {
		s.warnings = append(s.warnings, fmt.Sprintf("previews or masks were left out: %d of %d pages", skipped, len(seen)))
	}
	return &s, nil
}

func (s *stack) add(d *directory) (*page, error) {
	p, err := d.page()
	if err != nil {
		return nil, err
	}
	s.pages = append(s.pages, p)
	if first := s.pages[0]; p.width != first.width || p.height != first.height || p.sample != first.sample {
		return nil, fmt.Errorf("%d×%d pixels of %s, but the first page has %d×%d of %s",
			p.width, p.height, p.sample, first.width, first.height, first.sample)
	}
	if len(s.pages) == 1 {
		if s.description, err = d.describe(p); err != nil {
			return nil, err
		}
		if orientation := d.number(tagOrientation, 1); orientation > 1 {
			s.warnings = append(s.warnings, fmt.Sprintf("orientation %d is not applied: x runs along the rows as stored", orientation))
		}
	}
	return p, nil
}

// pitch returns the distance between pages that follow a single listed one.
func (s *stack) pitch(f *file) (uint64, error) {
	p := s.pages[0]
	if len(s.pages) > 1 || p.codec.ratio != 1 {
		return 0, errors.New("pages are missing")
	}
	var pitch uint64
	for i, offset := range p.offsets {
		if offset != p.offsets[0]+pitch {
			return 0, errors.New("pages are missing")
		}
		pitch += p.lengths[i]
	}
	if room := (uint64(f.size) - p.offsets[0]) / pitch; room < uint64(s.images) {
		return 0, fmt.Errorf("it is truncated, with room for %d", room)
	}
	return pitch, nil
}
