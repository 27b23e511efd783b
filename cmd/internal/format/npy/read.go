// Package npy reads and writes NumPy's .npy files, and reads .npz archives.
//
// An array is indexed [z, y, x], with the components of a cell, if several, on
// a last axis. Every real numeric type and bool is read, in either byte order
// and in C or Fortran order.
package npy

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/msgfem/msgfem/cmd/internal/format/raw"
	"github.com/msgfem/msgfem/cmd/internal/format/volume"
)

// Sniff reports whether a file that starts with head is a .npy file.
func Sniff(head []byte) bool { return bytes.HasPrefix(head, []byte(magic)) }

// Read reads a .npy file. It uses hints.Cells to tell a last axis of components
// from an axis of cells, and to shape a flat array; it does not check that they agree.
func Read(path string, hints volume.Hints) (*volume.Volume, error) {
	return raw.FromFile(hints.Files, path, func(r io.ReaderAt, size int64) (*volume.Volume, error) {
		return decode(io.NewSectionReader(r, 0, size), size, hints.Cells)
	})
}

// ReadArchive reads the named array of a .npz file as [Read] would. The name may
// be empty if the archive holds one array.
func ReadArchive(path, name string, hints volume.Hints) (*volume.Volume, error) {
	return raw.FromFile(hints.Files, path, func(r io.ReaderAt, size int64) (*volume.Volume, error) {
		archive, err := zip.NewReader(r, size)
		if err != nil {
			return nil, fmt.Errorf("the archive is damaged or truncated: %w", err)
		}
		member, err := pick(archive, hints.Files.Spelling(path), name)
		if err != nil {
			return nil, err
		}
		v, err := decodeMember(member, size, hints.Cells)
		if err != nil {
			return nil, fmt.Errorf("array %q: %w", arrayName(member), err)
		}
		return v, nil
	})
}

func arrayName(member *zip.File) string { return strings.TrimSuffix(member.Name, ".npy") }

func pick(archive *zip.Reader, path, name string) (*zip.File, error) {
	var (
		arrays []*zip.File
		names  []string
	)
	for _, member := range archive.File {
		if !strings.HasSuffix(member.Name, ".npy") {
			continue
		}
		if name != "" && (name == arrayName(member) || name == member.Name) {
			return member, nil
		}
		arrays, names = append(arrays, member), append(names, arrayName(member))
	}
	switch {
	case len(arrays) == 0:
		return nil, errors.New("this zip archive holds no NumPy array; unpack it, or save a spreadsheet as CSV")
	case name != "":
		return nil, fmt.Errorf("no array is named %q; the archive holds %q", name, names)
	case len(arrays) > 1:
		return nil, fmt.Errorf("the archive holds %d arrays, %q; pick one as in %q", len(arrays), names, path+":"+names[0])
	}
	return arrays[0], nil
}

func decodeMember(member *zip.File, archiveSize int64, cells []int) (*volume.Volume, error) {
	r, err := member.Open()
	if err != nil {
		return nil, err
	}
	defer func() { _ = r.Close() }() // only read
	capacity := archiveSize
	if member.Method != zip.Store {
		capacity *= raw.MaxDeflateRatio
	}
	return decode(r, int64(min(uint64(capacity), member.UncompressedSize64)), cells)
}

// decode reads an array from r, which holds at most capacity bytes.
func decode(r io.Reader, capacity int64, cells []int) (*volume.Volume, error) {
	h, err := readHeader(r)
	if err != nil {
		return nil, err
	}
	v, err := Layout(h.shape, cells)
	if err != nil {
		return nil, err
	}
	if _, err := volume.CountCells(v.Cells...); err != nil {
		return nil, err
	}
	if err := volume.Admit(v.Cells, cells); err != nil {
		return nil, err
	}
	n, err := volume.CountOf(h.sample.Held(), h.shape...)
	if err != nil {
		return nil, err
	}
	want := int64(n) * int64(h.sample.Size())
	needs := fmt.Sprintf("shape %s of %s takes %d bytes", FormatShape(h.shape), h.sample, want)
	if want > capacity {
		return nil, fmt.Errorf("truncated: %s, but there are only %d, with the header", needs, capacity)
	}

	list, got, err := readSamples(r, h, n)
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return nil, fmt.Errorf("truncated: %s, but there are only %d", needs, got)
	} else if err != nil {
		return nil, err
	}
	// Reading to the end also verifies the checksum of a zip member.
	rest, err := io.Copy(io.Discard, io.LimitReader(r, raw.MaxExcess))
	if err != nil {
		return nil, err
	}
	if rest == raw.MaxExcess {
		v.Alter("%d bytes or more after the array were ignored", rest)
	} else if rest > 0 {
		v.Alter("%d bytes after the array were ignored", rest)
	}
	if v.Components > 1 {
		// A table has whole cells for its entries.
		if err := list.Expand(); err != nil {
			return nil, err
		}
	}
	list.Cells, list.Components, list.Warnings, list.Origin = v.Cells, v.Components, v.Warnings, v.Origin
	return list, nil
}
