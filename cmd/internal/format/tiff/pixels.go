package tiff

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"math/bits"
)

// pixelReader decodes the blocks of a page into one value a pixel.
type pixelReader struct {
	*page
	dst     []float64
	row     []byte
	words   []uint64
	opacity float64 // of the first pixel
}

// readPixels fills dst from the page's blocks, found shift bytes past their offsets.
func (f *file) readPixels(dst []float64, p *page, shift uint64) error {
	r := pixelReader{page: p, dst: dst, row: make([]byte, p.rowBytes()), words: make([]uint64, p.width*p.stride())}
	for i, offset := range p.offsets {
		data, err := f.bytes(offset+shift, p.lengths[i])
		if err != nil {
			return err
		}
		if err := r.readBlock(i, data); err != nil {
			return err
		}
	}
	return nil
}

func (r *pixelReader) readBlock(i int, data []byte) error {
	damaged := func(err error) error {
		if errors.Is(err, io.EOF) {
			err = io.ErrUnexpectedEOF
		}
		return fmt.Errorf("strip or tile %d is damaged (compression: %s): %w", i+1, r.codec.name, err)
	}
	if r.reversedBits {
		for k, b := range data {
			data[k] = bits.Reverse8(b)
		}
	}
	plane, x, y, rows := r.block(i)
	decoded, err := r.codec.open(bytes.NewReader(data), r.blockWidth, rows)
	if err != nil {
		return damaged(err)
	}
	words := r.words[:min(r.blockWidth, r.width-x)*r.stride()]
	for k := range rows {
		if _, err := io.ReadFull(decoded, r.row); err != nil {
			return damaged(err)
		}
		r.unpack(words)
		if err := r.store(words, plane, x, y+k); err != nil {
			return err
		}
	}
	if r.codec.checksum {
		if _, err := io.Copy(io.Discard, decoded); err != nil {
			return damaged(err)
		}
	}
	return nil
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
	dst := r.dst[y*r.width+x:]
	if r.channels == 1 {
		for i, w := range words {
			dst[i] = r.sample.Value(w)
		}
		return nil
	}
	stride := r.stride()
	for i, w := range words {
		pixel, channel, v := i/stride, plane+i%stride, r.sample.Value(w)
		switch {
		case channel == 0:
			dst[pixel] = v
		case r.alpha && channel == r.channels-1:
			if x+pixel == 0 && y == 0 {
				r.opacity = v
			}
			if v != r.opacity {
				return fmt.Errorf("the opacity (alpha) varies, first at x=%d, y=%d; save the image as grey, without alpha%s", x+pixel, y, stackHint)
			}
		case math.Float64bits(v) != math.Float64bits(dst[pixel]):
			return fmt.Errorf("an RGB colour image, whose channels differ at x=%d, y=%d; save it as grey or with a palette%s", x+pixel, y, stackHint)
		}
	}
	return nil
}

// stackHint is for the stacks that tifffile takes for colour images.
const stackHint = ` (tifffile needs photometric="minisblack" for an array with an axis of 3 or 4)`
