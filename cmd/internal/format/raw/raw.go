// Package raw reads volumes that are bare samples with no header, x fastest.
//
// Its [Type] decodes binary numbers for the formats with a header too.
package raw

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"strings"

	"github.com/klauspost/compress/gzip"

	"github.com/msgfem/msgfem/cmd/internal/format/files"
	"github.com/msgfem/msgfem/cmd/internal/format/volume"
)

// MaxDeflateRatio is the most by which deflate can shrink data. It bounds what
// a compressed file could hold, whatever its header claims.
const MaxDeflateRatio = 1032

// MaxBzip2Ratio is the same for bzip2, which can hold 46 MB in 30 bytes.
const MaxBzip2Ratio = 1 << 21

// MaxExcess is the most bytes that are unpacked beyond a field, to reach a checksum.
const MaxExcess = 16 << 20

// Read reads a raw volume, which may be gzipped, of the type hints.Dtype and the
// shape hints.Cells.
func Read(path string, hints volume.Hints) (*volume.Volume, error) {
	return FromFile(hints.Files, path, func(r io.ReaderAt, size int64) (*volume.Volume, error) {
		return decode(r, size, strings.EqualFold(filepath.Ext(path), ".gz"), hints)
	})
}

// FromFile calls decode on the content of a file, and names the file in its
// error and warnings.
func FromFile(from files.System, path string, decode func(r io.ReaderAt, size int64) (*volume.Volume, error)) (v *volume.Volume, err error) {
	err = from.With(path, func(content *io.SectionReader) error {
		v, err = decode(content, content.Size())
		return err
	})
	if err != nil {
		return nil, err
	}
	for i, w := range v.Warnings {
		v.Warnings[i] = path + ": " + w
	}
	return v, nil
}

func decode(r io.ReaderAt, size int64, namedGzip bool, hints volume.Hints) (*volume.Volume, error) {
	if hints.Dtype == "" || len(hints.Cells) == 0 {
		return nil, errors.New("a raw volume does not describe itself: give both its cells and its dtype (such as uint8 or float32)")
	}
	t, err := ParseType(hints.Dtype)
	if err != nil {
		return nil, err
	}
	n, err := t.Count(hints.Cells...)
	if err != nil {
		return nil, err
	}
	want := int64(n) * int64(t.Size())

	var (
		signature [3]byte
		v         *volume.Volume
	)
	k, _ := r.ReadAt(signature[:], 0) // a short file is not gzip, and other faults recur below
	if bytes.Equal(signature[:k], []byte{0x1f, 0x8b, 8}) {
		v, err = gunzip(r, size, t, hints.Cells, n)
		// Bare samples of the right size may start as gzip does by chance.
		if err != nil && (namedGzip || size != want) {
			return nil, err
		}
	}
	if v == nil {
		if size != want {
			return nil, sizeError(size, "", t, hints.Cells, n)
		}
		v = t.NewList(n)
		if _, err := t.Decode(v, io.NewSectionReader(r, 0, size)); err != nil {
			return nil, err
		}
	}
	v.Cells = hints.Cells
	return v, nil
}

// gunzip reads exactly n samples from a gzip file.
func gunzip(r io.ReaderAt, size int64, t Type, cells []int, n int) (*volume.Volume, error) {
	samples, err := gzip.NewReader(io.NewSectionReader(r, 0, size))
	if err != nil {
		return nil, fmt.Errorf("the gzip data are damaged or truncated: %w", err)
	}
	var (
		v   *volume.Volume
		got int64
	)
	want := int64(n) * int64(t.Size())
	if want <= size*MaxDeflateRatio {
		v = t.NewList(n)
		got, _ = t.Decode(v, samples) // gzip repeats a fault below, where an early end differs from it
	}
	// Reading to the end also verifies the checksum, and tells which dtype would fit.
	most := 8*int64(n) + MaxExcess
	rest, err := io.Copy(io.Discard, io.LimitReader(samples, most))
	if rest == most {
		return nil, fmt.Errorf("the file has over %d bytes when unpacked, but %s cells of %s take %d", most, volume.Shape(cells), t, want)
	}
	if err != nil {
		return nil, fmt.Errorf("the gzip data are damaged or truncated after %d of %d bytes: %w", got+rest, want, err)
	}
	if got != want || rest != 0 {
		return nil, sizeError(got+rest, " when unpacked", t, cells, n)
	}
	return v, nil
}

// sizeError says what size was expected, and what the file would fit.
func sizeError(size int64, state string, t Type, cells []int, count int) error {
	n, width := int64(count), int64(t.Size())
	side := int64(math.Round(math.Cbrt(float64(size / width))))
	var guess string
	switch each := size / n; {
	case size%n == 0 && (each == 1 || each == 2 || each == 4 || each == 8):
		guess = fmt.Sprintf("; a dtype of %d bits would fit", 8*each)
	case side > 1 && side*side*side*width == size:
		guess = fmt.Sprintf("; %d×%[1]d×%[1]d cells would fit", side)
	}
	return fmt.Errorf("the file has %d bytes%s, but %s cells of %s take %d%s", size, state, volume.Shape(cells), t, n*width, guess)
}
