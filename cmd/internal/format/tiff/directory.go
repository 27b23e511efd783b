package tiff

import (
	"errors"
	"fmt"
	"io"

	"github.com/msgfem/msgfem/cmd/internal/format/raw"
)

// The tags that this package reads, by their numbers in TIFF 6.0.
const (
	tagSubfileType     = 254
	tagWidth           = 256
	tagHeight          = 257
	tagBitsPerSample   = 258
	tagCompression     = 259
	tagPhotometric     = 262
	tagFillOrder       = 266
	tagDescription     = 270
	tagStripOffsets    = 273
	tagOrientation     = 274
	tagSamplesPerPixel = 277
	tagRowsPerStrip    = 278
	tagStripByteCounts = 279
	tagXResolution     = 282
	tagYResolution     = 283
	tagPlanarConfig    = 284
	tagT4Options       = 292
	tagPredictor       = 317
	tagTileWidth       = 322
	tagTileHeight      = 323
	tagTileOffsets     = 324
	tagTileByteCounts  = 325
	tagExtraSamples    = 338
	tagSampleFormat    = 339
	tagDepth           = 32997
)

const typeRational = 5

// typeSizes gives the bytes in a value of the field types that those tags have:
// bytes, text, unsigned and signed integers, and fractions.
var typeSizes = map[uint64]int{1: 1, 2: 1, 3: 2, 4: 4, typeRational: 8, 6: 1, 7: 1, 8: 2, 9: 4, 16: 8, 17: 8}

// file is an open TIFF file.
type file struct {
	r         io.ReaderAt
	size      int64
	bigEndian bool
	pointer   int    // bytes in an offset: 4, or 8 in BigTIFF
	first     uint64 // offset of the first directory
}

func open(r io.ReaderAt, size int64) (*file, error) {
	f := &file{r: r, size: size, pointer: 4}
	head, err := f.bytes(0, 4)
	if err != nil || !Sniff(head) {
		return nil, errors.New("not a TIFF file: its signature is missing")
	}
	f.bigEndian = head[0] == 'M'
	if f.word(head[2:]) == '+' {
		f.pointer = 8
	}
	first, err := f.bytes(uint64(f.pointer), uint64(f.pointer))
	if err != nil {
		return nil, err
	}
	f.first = f.word(first)
	return f, nil
}

// holds fails unless the file has n bytes at offset.
func (f *file) holds(offset, n uint64) error {
	if size := uint64(f.size); offset > size || n > size-offset {
		return fmt.Errorf("truncated or damaged: %d bytes are expected at byte %d, but the file ends at %d", n, offset, size)
	}
	return nil
}

func (f *file) bytes(offset, n uint64) ([]byte, error) {
	if err := f.holds(offset, n); err != nil {
		return nil, err
	}
	b := make([]byte, n)
	_, err := io.ReadFull(io.NewSectionReader(f.r, int64(offset), int64(n)), b)
	return b, err
}

// word reads all of b as an unsigned integer.
func (f *file) word(b []byte) uint64 {
	return raw.Type{Bits: 8 * len(b), BigEndian: f.bigEndian}.Word(b)
}

// entry is a tag's type and count, and its values or else their offset.
type entry struct {
	typ, count uint64
	field      []byte
}

// directory holds the tags of one image (an IFD). Its getters keep their first
// failure in err, so that a caller checks once.
type directory struct {
	file    *file
	entries map[uint64]entry
	next    uint64
	err     error
}

func (f *file) directory(offset uint64) (*directory, error) {
	countSize, entrySize := uint64(2), uint64(4+2*f.pointer)
	if f.pointer == 8 {
		countSize = 8
	}
	b, err := f.bytes(offset, countSize)
	if err != nil {
		return nil, err
	}
	count := f.word(b)
	if count == 0 || count > 1<<12 {
		return nil, fmt.Errorf("damaged: the directory at byte %d claims %d tags", offset, count)
	}
	if b, err = f.bytes(offset+countSize, count*entrySize+uint64(f.pointer)); err != nil {
		return nil, err
	}
	d := &directory{file: f, entries: make(map[uint64]entry), next: f.word(b[count*entrySize:])}
	for i := range count {
		e := b[i*entrySize:][:entrySize]
		d.entries[f.word(e[:2])] = entry{typ: f.word(e[2:4]), count: f.word(e[4 : 4+f.pointer]), field: e[4+f.pointer:]}
	}
	return d, nil
}

// data returns the bytes of a tag's values and the size of one, or nil.
func (d *directory) data(tag uint64) ([]byte, int) {
	e, ok := d.entries[tag]
	if !ok || d.err != nil {
		return nil, 1
	}
	size, ok := typeSizes[e.typ]
	if !ok || e.count > 1<<40 {
		d.err = fmt.Errorf("damaged: tag %d has %d values of type %d", tag, e.count, e.typ)
		return nil, 1
	}
	n := e.count * uint64(size)
	if n <= uint64(len(e.field)) {
		return e.field[:n], size
	}
	b, err := d.file.bytes(d.file.word(e.field), n)
	if err != nil {
		d.err = fmt.Errorf("tag %d: %w", tag, err)
		return nil, 1
	}
	return b, size
}

func (d *directory) list(tag uint64) []uint64 {
	b, size := d.data(tag)
	values := make([]uint64, len(b)/size)
	for i := range values {
		values[i] = d.file.word(b[i*size:][:size])
	}
	return values
}

// number returns the value of a tag, which may be repeated for each sample.
func (d *directory) number(tag uint64, absent int) int {
	values := d.list(tag)
	if len(values) == 0 {
		return absent
	}
	for _, v := range values {
		if v != values[0] || v >= 1<<32 {
			d.err = fmt.Errorf("tag %d has values that differ between channels or are too large", tag)
			return absent
		}
	}
	return int(values[0])
}

// fraction returns the value of a rational tag, or 0.
func (d *directory) fraction(tag uint64) float64 {
	if d.entries[tag].typ != typeRational {
		return 0
	}
	b, _ := d.data(tag)
	if len(b) < 8 || d.file.word(b[4:8]) == 0 {
		return 0
	}
	return float64(d.file.word(b[:4])) / float64(d.file.word(b[4:8]))
}
