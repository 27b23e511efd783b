package voxel

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zlib"

	"github.com/msgfem/msgfem/cmd/internal/format/raw"
	"github.com/msgfem/msgfem/cmd/internal/format/volume"
	"github.com/msgfem/msgfem/internal/text"
)

// Encoding is the way in which samples are written.
type Encoding int

// The encodings of a [Payload].
const (
	Raw Encoding = iota
	Text
	Hex
	Deflate // in the wrapping of zlib or of gzip
	Bzip2
)

// Payload says where the samples of a MetaImage or an NRRD file are.
type Payload struct {
	Encoding Encoding
	// Files each hold an equal share of the samples. They are named from the folder
	// of the header. With none, the samples follow the header.
	Files []string
	// SkipLines and then SkipBytes are passed over at the start of each file. With
	// SkipBytes −1, the samples are the last bytes.
	SkipLines, SkipBytes int
	// SkipUnpacked bytes are passed over at the start of the unpacked data.
	SkipUnpacked int
}

// Read returns the field of the header at path, which is followed by rest.
func (p Payload) Read(im Image, path string, rest *io.SectionReader, hints volume.Hints) (*volume.Volume, error) {
	dir, _ := filepath.Split(path)
	paths, stored := make([]string, len(p.Files)), rest.Size()
	for i, name := range p.Files {
		if paths[i] = name; !filepath.IsAbs(name) {
			paths[i] = dir + name
		}
		info, err := hints.Files.Stat(paths[i])
		if err != nil {
			return nil, fmt.Errorf("the header names a data file that cannot be read: %w", err)
		}
		if i == 0 {
			stored = 0
		}
		stored += info.Size()
	}
	v, err := im.NewList(hints, p.capacity(stored, im.Sample))
	if err != nil {
		return nil, err
	}
	switch {
	case len(paths) == 0:
		err = p.fill(v, v, im.Sample, rest)
	case v.Len()%len(paths) != 0 || v.Len()/len(paths)%(im.Components*im.Cells[0]) != 0:
		err = fmt.Errorf("%s cells cannot be shared among %d data files", volume.Shape(im.Cells), len(paths))
	}
	for i := 0; i < len(paths) && err == nil; i++ {
		share := v.Len() / len(paths)
		err = hints.Files.With(paths[i], func(content *io.SectionReader) error {
			return p.fill(v, v.Part(i*share, (i+1)*share), im.Sample, content)
		})
	}
	if err != nil {
		return nil, err
	}
	return v, im.Shape(v, hints)
}

// capacity returns the most samples that so many bytes could hold.
func (p Payload) capacity(stored int64, t raw.Type) int64 {
	stored = min(stored, 1<<40) // against overflow, and enough for any field
	switch p.Encoding {
	case Text:
		return stored/2 + 1
	case Deflate:
		stored *= raw.MaxDeflateRatio
	case Bzip2:
		stored *= raw.MaxBzip2Ratio
	}
	return stored / int64(t.Size())
}

// fill reads part, a part of v, from one file.
func (p Payload) fill(v, part *volume.Volume, t raw.Type, content *io.SectionReader) error {
	s := NewScanner(content)
	want := int64(part.Len()) * int64(t.Size())
	if err := p.skip(s, want); err != nil {
		return err
	}
	if p.Encoding == Text {
		return s.OnlySamples(part, t)
	}
	r, err := p.unpack(s)
	var got int64
	if err == nil {
		got, err = t.Decode(part, r)
	}
	// Reading to the end also verifies a checksum.
	var excess []byte
	if err == nil {
		excess, err = io.ReadAll(io.LimitReader(r, longestLine))
	}
	switch {
	case errors.Is(err, io.ErrUnexpectedEOF), errors.Is(err, io.EOF):
		return fmt.Errorf("truncated: the data end early, with %d of the %d bytes that the header needs", got, want)
	case err != nil:
		return fmt.Errorf("the data are damaged: %w", err)
	case len(excess) == longestLine || len(bytes.Trim(excess, "\r\n")) > 0:
		if !v.Altered {
			v.Alter("the data go on after the %d bytes that the header describes; the rest was ignored", want)
		}
	}
	return nil
}

// skip moves s to the samples, which take want bytes.
func (p Payload) skip(s *Scanner, want int64) error {
	for range p.SkipLines {
		if _, err := s.Line(); err != nil {
			return fmt.Errorf("skipping %d lines: %w", p.SkipLines, err)
		}
	}
	skip := int64(p.SkipBytes)
	if skip == -1 && p.Encoding == Raw {
		skip = max(0, s.Rest().Size()-want)
	}
	if skip < 0 || p.SkipUnpacked < 0 || p.SkipUnpacked > raw.MaxExcess {
		return errors.New("the number of bytes to skip is out of range; only raw data can be counted from the end")
	}
	if s.Skip(skip) != nil {
		return fmt.Errorf("truncated: the data end within the %d bytes to skip", skip)
	}
	return nil
}

func (p Payload) unpack(s *Scanner) (r io.Reader, err error) {
	switch head, _ := s.Peek(1); { // any fault recurs
	case p.Encoding == Raw:
		return s, nil
	case p.Encoding == Hex:
		return hex.NewDecoder(NoBlanks{s}), nil
	case p.Encoding == Bzip2:
		r = bzip2.NewReader(s.Reader)
	case bytes.HasPrefix(head, []byte{0x1f}):
		r, err = newGzipMembers(s.Reader)
	default:
		r, err = zlib.NewReader(s.Reader)
	}
	if err == nil {
		_, err = io.CopyN(io.Discard, r, int64(p.SkipUnpacked))
	}
	return r, err
}

// gzipMembers reads one gzip stream after another, and stops at anything else,
// such as a line end that some writers add.
type gzipMembers struct {
	*gzip.Reader
	stored *bufio.Reader
}

func newGzipMembers(stored *bufio.Reader) (io.Reader, error) {
	z, err := gzip.NewReader(stored)
	return gzipMembers{z, stored}, err
}

func (g gzipMembers) Read(p []byte) (int, error) {
	g.Multistream(false)
	n, err := g.Reader.Read(p)
	if !errors.Is(err, io.EOF) {
		return n, err
	}
	if next, _ := g.stored.Peek(2); string(next) == "\x1f\x8b" {
		err = g.Reset(g.stored)
	}
	return n, err
}

// NoBlanks reads text without its white space.
type NoBlanks struct{ io.Reader }

func (r NoBlanks) Read(p []byte) (kept int, err error) {
	for kept == 0 && err == nil && len(p) > 0 {
		var n int
		n, err = r.Reader.Read(p)
		for _, c := range p[:n] {
			if c > ' ' {
				p[kept] = c
				kept++
			}
		}
	}
	return kept, err
}

// maxFiles is above the number of slices in any image.
const maxFiles = 1 << 16

var numbered = regexp.MustCompile(`^([^%]*%0?\d{0,2})[diu]([^%]*?)\s+(-?\d+\s+-?\d+\s+-?\d+)(?:\s+\d)?$`)

// DataFiles returns the files that an entry of a header names: one; a numbered
// series, as in "slice%03d.raw 1 40 1"; or, after LIST, those on the lines left in s.
func DataFiles(entry string, s *Scanner) (names []string, err error) {
	words := strings.Fields(entry)
	match := numbered.FindStringSubmatch(entry)
	switch {
	case len(words) == 0:
	case words[0] == "LIST" && len(words) <= 2:
		for len(names) <= maxFiles {
			name, err := s.Line()
			if errors.Is(err, io.EOF) {
				break
			} else if err != nil {
				return nil, err
			}
			if name != "" {
				names = append(names, name)
			}
		}
	case match != nil && len(entry) < 4096:
		series, err := Integers("the range of the data files", match[3], 3)
		if err != nil {
			return nil, err
		}
		first, last, step := series[0], series[1], series[2]
		for i := first; (step > 0 && i <= last || step < 0 && i >= last) && len(names) <= maxFiles; i += step {
			names = append(names, fmt.Sprintf(match[1]+"d", i)+match[2])
		}
	default:
		names = []string{entry}
	}
	if len(names) == 0 || len(names) > maxFiles {
		return nil, fmt.Errorf("the data file is %s; expected it to name from 1 to %d files", text.Quote(entry), maxFiles)
	}
	return names, nil
}
