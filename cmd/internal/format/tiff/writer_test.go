package tiff

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"maps"
	"slices"
	"testing"

	"github.com/klauspost/compress/zstd"
)

// style is a way to write a TIFF file for a test. The zero value gives one
// little-endian, uncompressed strip of unsigned bytes a page.
type style struct {
	bigEndian, bigTIFF                   bool
	bits, format, compression, predictor int
	stripRows, tile                      int
	description                          string
	tags                                 map[int][]int // added or replaced on every page
	listed                               int           // if positive, the pages that get a directory
}

const testWidth, testHeight = 19, 18

func (s style) put(b []byte, size int, v uint64) []byte {
	word := binary.LittleEndian.AppendUint64(nil, v)[:size]
	if s.bigEndian {
		slices.Reverse(word)
	}
	return append(b, word...)
}

func (s style) row(words []uint64) []byte {
	var b []byte
	if s.predictor == predictorHorizontal {
		for i := len(words) - 1; i > 0; i-- {
			words[i] -= words[i-1]
		}
	}
	switch {
	case s.predictor == predictorFloat:
		for shift := s.bits - 8; shift >= 0; shift -= 8 {
			for _, w := range words {
				b = append(b, byte(w>>shift))
			}
		}
		for i := len(b) - 1; i > 0; i-- {
			b[i] -= b[i-1]
		}
	case s.bits%8 == 0:
		for _, w := range words {
			b = s.put(b, s.bits/8, w)
		}
	default:
		b = make([]byte, (len(words)*s.bits+7)/8)
		for i := range len(words) * s.bits {
			b[i/8] |= byte(words[i/s.bits]>>(s.bits-1-i%s.bits)&1) << (7 - i%8)
		}
	}
	return b
}

func (s style) compress(t testing.TB, data []byte) []byte {
	t.Helper()
	var b bytes.Buffer
	switch s.compression {
	case 5: // literals only, with the table cleared before codes would widen
		var codes []uint64
		for part := range slices.Chunk(data, 200) {
			codes = append(codes, 256)
			for _, c := range part {
				codes = append(codes, uint64(c))
			}
		}
		return style{bits: 9}.row(append(codes, 257))
	case 8:
		w := zlib.NewWriter(&b)
		_, err := w.Write(data)
		must(t, err)
		must(t, w.Close())
	case 50000:
		return zstd.EncodeTo(nil, data)
	case 32773:
		for part := range slices.Chunk(data, 128) {
			b.WriteByte(byte(len(part) - 1))
			b.Write(part)
		}
	default:
		return data
	}
	return b.Bytes()
}

// write returns a file of the given pages, each a list of testWidth×testHeight
// pixels whose channels, if several, are adjacent.
func (s style) write(t testing.TB, pages ...[]uint64) []byte {
	t.Helper()
	if s.bits == 0 {
		s.bits = 8
	}
	b, pointer := []byte("II"), 4
	if s.bigEndian {
		b = []byte("MM")
	}
	if s.bigTIFF {
		b, pointer = s.put(s.put(s.put(b, 2, 43), 2, 8), 2, 0), 8
	} else {
		b = s.put(b, 2, 42)
	}
	link := len(b)
	b = s.put(b, pointer, 0)

	var directories []map[int][]int
	for _, words := range pages {
		var tags map[int][]int
		b, tags = s.appendPixels(t, b, words)
		directories = append(directories, tags)
	}
	if s.listed > 0 {
		directories = directories[:s.listed]
	}
	for _, tags := range directories {
		var start int
		b, start = s.appendDirectory(b, tags, pointer)
		copy(b[link:], s.put(nil, pointer, uint64(start)))
		link = len(b) - pointer
	}
	return b
}

func (s style) appendPixels(t testing.TB, b []byte, words []uint64) ([]byte, map[int][]int) {
	t.Helper()
	channels := len(words) / (testWidth * testHeight)
	tags := map[int][]int{
		256: {testWidth}, 257: {testHeight}, 258: {s.bits}, 259: {max(s.compression, 1)},
		277: {channels}, 317: {max(s.predictor, 1)}, 339: {max(s.format, 1)},
	}
	width, height, offsets, lengths := testWidth, testHeight, 273, 279
	if s.tile > 0 {
		width, height, offsets, lengths = s.tile, s.tile, 324, 325
		tags[322], tags[323] = []int{width}, []int{height}
	} else if s.stripRows > 0 {
		height, tags[278] = s.stripRows, []int{s.stripRows}
	}
	for top := 0; top < testHeight; top += height {
		for left := 0; left < testWidth; left += width {
			var block []byte
			for y := top; y < top+height && (y < testHeight || s.tile > 0); y++ {
				row := make([]uint64, width*channels)
				if y < testHeight {
					copy(row, words[(y*testWidth+left)*channels:(y+1)*testWidth*channels])
				}
				block = append(block, s.row(row)...)
			}
			block = s.compress(t, block)
			tags[offsets], tags[lengths] = append(tags[offsets], len(b)), append(tags[lengths], len(block))
			b = append(b, block...)
		}
	}
	for _, c := range []byte(s.description) {
		tags[270] = append(tags[270], int(c))
	}
	maps.Copy(tags, s.tags)
	return b, tags
}

// appendDirectory appends long values and then the directory, whose start it returns.
func (s style) appendDirectory(b []byte, tags map[int][]int, pointer int) ([]byte, int) {
	entries := s.put(nil, map[int]int{4: 2, 8: 8}[pointer], uint64(len(tags)))
	for _, tag := range slices.Sorted(maps.Keys(tags)) {
		typ, size := uint64(4), 4
		if tag == 270 {
			typ, size = 2, 1
		}
		var data []byte
		for _, v := range tags[tag] {
			data = s.put(data, size, uint64(v))
		}
		if len(data) > pointer {
			b, data = append(b, data...), s.put(nil, pointer, uint64(len(b)))
		}
		entries = s.put(s.put(s.put(entries, 2, uint64(tag)), 2, typ), pointer, uint64(len(tags[tag])))
		entries = append(append(entries, data...), make([]byte, pointer-len(data))...)
	}
	return s.put(append(b, entries...), pointer, 0), len(b)
}
