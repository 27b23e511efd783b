package tiff

import (
	"errors"
	"fmt"
	"io"
	"math"
	"math/bits"
	"slices"

	"github.com/msgfem/msgfem/cmd/internal/format/raw"
	"github.com/msgfem/msgfem/cmd/internal/format/volume"
)

// pixelReader decodes the blocks of a page into one value a pixel. It keeps its
// buffers from page to page.
type pixelReader struct {
	*page
	dst     *volume.Volume
	source  source
	row     []byte
	words   []uint64
	opacity float64 // of the first pixel
}

// readPage fills dst from the page's blocks, found shift bytes past their offsets.
func (r *pixelReader) readPage(dst *volume.Volume, f *file, p *page, shift uint64) error {
	r.page, r.dst = p, dst
	for i, offset := range p.offsets {
		if err := f.holds(offset+shift, p.lengths[i]); err != nil {
			return err
		}
		var stored io.Reader = io.NewSectionReader(f.r, int64(offset+shift), int64(p.lengths[i]))
		if p.reversedBits {
			stored = bitReverser{stored}
		}
		r.source.reset(stored)
		if err := r.readBlock(i); err != nil {
			return err
		}
	}
	return nil
}

// bitReverser reads bytes that were filled from the low bit up.
type bitReverser struct{ io.Reader }

func (r bitReverser) Read(p []byte) (int, error) {
	n, err := r.Reader.Read(p)
	for i, b := range p[:n] {
		p[i] = bits.Reverse8(b)
	}
	return n, err
}

func (r *pixelReader) readBlock(i int) error {
	damaged := func(err error) error {
		if errors.Is(err, io.EOF) {
			err = io.ErrUnexpectedEOF
		}
		return fmt.Errorf("strip or tile %d is damaged (compression: %s): %w", i+1, r.codec.name, err)
	}
	plane, x, y, rows := r.block(i)
	decoded, err := r.codec.open(&r.source, r.blockWidth, rows)
	if err != nil {
		return damaged(err)
	}
	width := min(r.blockWidth, r.width-x)
	r.row = slices.Grow(r.row[:0], r.rowBytes())[:r.rowBytes()]
	r.words = slices.Grow(r.words[:0], width*r.stride())[:width*r.stride()]
	for k := range rows {
		if _, err := io.ReadFull(decoded, r.row); err != nil {
			return damaged(err)
		}
		if r.sample.Bits == 8 && r.channels == 1 {
			r.storeBytes(r.dst.Labels[(y+k)*r.width+x:][:width])
			continue
		}
		r.unpack(r.words)
		if err := r.store(r.words, plane, x, y+k); err != nil {
			return err
		}
	}
	if r.codec.checksum {
		most := int64((r.blockHeight-rows)*len(r.row)) + raw.MaxExcess
		if rest, err := io.Copy(io.Discard, io.LimitReader(decoded, most)); err != nil {
			return damaged(err)
		} else if rest == most {
			return damaged(errors.New("it holds far more than its pixels"))
		}
	}
	return nil
}

// storeBytes is the short way for the commonest image, whose bytes are its labels.
func (r *pixelReader) storeBytes(labels []uint8) {
	copy(labels, r.row)
	if r.predictor == predictorHorizontal {
		for i := 1; i < len(labels); i++ {
			labels[i] += labels[i-1]
		}
	}
}

// unpack fills words with the leading samples of the current row.
func (r *pixelReader) unpack(words []uint64) {
	row, size, stride := r.row, r.sample.Size(), r.stride()
	switch {
	case r.predictor == predictorFloat:
		// The row holds differences of bytes, with the high byte of every sample first.
		for i := stride; i < len(row); i++ {
			row[i] += row[i-stride]
		}
		samples := len(row) / size
		for i := range words {
			words[i] = 0
			for k := range size {
				words[i] = words[i]<<8 | uint64(row[k*samples+i])
			}
		}
	case r.sample.Bits%8 == 0:
		for i := range words {
			words[i] = r.sample.Word(row[i*size:])
		}
	default:
		// Other widths are packed from the high bit down, in either byte order.
		var pool uint64
		have := 0
		for i := range words {
			for ; have < r.sample.Bits; have += 8 {
				pool, row = pool<<8|uint64(row[0]), row[1:]
			}
			have -= r.sample.Bits
			words[i] = pool >> have // Value ignores the bits above the sample
		}
	}
	if r.predictor == predictorHorizontal {
		for i := stride; i < len(words); i++ {
			words[i] += words[i-stride]
		}
	}
}

// store keeps the first channel of the pixels from (x, y) on, and checks that
// the others add nothing to it.
func (r *pixelReader) store(words []uint64, plane, x, y int) error {
	first := y*r.width + x
	if r.channels == 1 {
		r.sample.Store(r.dst, first, words...)
		return nil
	}
	stride := r.stride()
	for i, w := range words {
		pixel, channel, v := i/stride, plane+i%stride, r.sample.Value(w)
		switch {
		case channel == 0:
			r.sample.Store(r.dst, first+pixel, w)
		case r.alpha && channel == r.channels-1:
			if x+pixel == 0 && y == 0 {
				r.opacity = v
			}
			if v != r.opacity {
				return fmt.Errorf("the opacity (alpha) varies, first at x=%d, y=%d; save the image as grey, without alpha%s", x+pixel, y, stackHint)
			}
		case math.Float64bits(v) != math.Float64bits(r.dst.At(first + pixel)[0]):
			return fmt.Errorf("an RGB colour image, whose channels differ at x=%d, y=%d; save it as grey or with a palette%s", x+pixel, y, stackHint)
		}
	}
	return nil
}

// stackHint is for the stacks that tifffile takes for colour images.
const stackHint = ` (tifffile needs photometric="minisblack" for an array with an axis of 3 or 4)`
