package tiff

import (
	"errors"
	"fmt"

	"github.com/msgfem/msgfem/cmd/internal/format/raw"
	"github.com/msgfem/msgfem/cmd/internal/format/volume"
)

const (
	predictorNone       = 1
	predictorHorizontal = 2
	predictorFloat      = 3
)

// page says how one image is stored. Its pixels lie in blocks, which are tiles
// or strips of whole rows, and each is compressed by itself.
type page struct {
	width, height int
	sample        raw.Type
	channels      int  // samples in a pixel
	alpha         bool // the last channel is opacity
	planar        bool // each channel has its own blocks
	codec         codec
	predictor     int
	reversedBits  bool

	blockWidth, blockHeight int
	offsets, lengths        []uint64
}

// page reads and checks the tags that describe the pixels.
func (d *directory) page() (*page, error) {
	p := &page{
		width:        d.number(tagWidth, 0),
		height:       d.number(tagHeight, 0),
		planar:       d.number(tagPlanarConfig, 1) == 2,
		predictor:    d.number(tagPredictor, predictorNone),
		reversedBits: d.number(tagFillOrder, 1) == 2,
	}
	for _, step := range []func(*directory) error{p.readChannels, p.readSample, p.readCodec, p.readBlocks} {
		err := step(d)
		if d.err != nil {
			return nil, d.err
		}
		if err != nil {
			return nil, err
		}
	}
	return p, nil
}

var colourSpaces = map[int]string{5: "CMYK", 6: "YCbCr", 8: "CIELab", 9: "ICCLab", 10: "ITULab", 32803: "Bayer"}

func (p *page) readChannels(d *directory) error {
	const rgb, mask = 2, 4 // up to mask, the others have one channel
	p.channels = d.number(tagSamplesPerPixel, 1)
	colours := 1
	switch photometric := d.number(tagPhotometric, 1); {
	case photometric == rgb:
		colours = 3
	case colourSpaces[photometric] != "":
		return fmt.Errorf("a %s colour image; save it as grey, without JPEG compression", colourSpaces[photometric])
	case photometric > mask:
		return fmt.Errorf("photometric interpretation %d is not supported; save the image as grey", photometric)
	}
	p.alpha = p.channels == colours+1 && (colours == 3 || d.number(tagExtraSamples, 0) != 0)
	if p.channels != colours && !p.alpha {
		return fmt.Errorf("%d channels a pixel; save the one that holds the field as a grey image", p.channels)
	}
	return nil
}

func (p *page) readSample(d *directory) error {
	bits := d.number(tagBitsPerSample, 1)
	p.sample = raw.Type{Bits: bits, BigEndian: d.file.bigEndian}
	supported := bits >= 1 && bits <= 32 || bits == 64
	switch format := d.number(tagSampleFormat, 1); format {
	case 1, 4: // 4 is "undefined", which readers are to take as unsigned
		p.sample.Kind = raw.Uint
	case 2:
		p.sample.Kind = raw.Int
	case 3:
		p.sample.Kind = raw.Float
		supported = bits == 16 || bits == 32 || bits == 64
	case 5, 6:
		return errors.New("the image holds complex numbers, not real ones")
	default:
		return fmt.Errorf("sample format %d is unknown", format)
	}
	if !supported {
		return fmt.Errorf("samples of type %s are not supported", p.sample)
	}
	return nil
}

func (p *page) readCodec(d *directory) (err error) {
	if p.codec, err = findCodec(d.number(tagCompression, 1), d.number(tagT4Options, 0)); err != nil {
		return err
	}
	switch {
	case p.codec.bilevel && p.sample.Bits*p.channels != 1:
		return fmt.Errorf("damaged: %s compression is for images of 1 bit", p.codec.name)
	case p.predictor <= predictorNone:
	case !p.codec.predicts:
		// libtiff ignores the predictor here and tifffile applies it.
		return fmt.Errorf("a predictor with compression %q is ambiguous; save the image with deflate or LZW", p.codec.name)
	case p.predictor > predictorFloat, p.predictor == predictorFloat && p.sample.Kind != raw.Float:
		return fmt.Errorf("predictor %d is not supported for samples of type %s", p.predictor, p.sample)
	}
	return nil
}

func (p *page) readBlocks(d *directory) error {
	if depth := d.number(tagDepth, 1); depth != 1 {
		return fmt.Errorf("a page %d slices deep (ImageDepth) is not supported; save one slice a page", depth)
	}
	if _, err := p.sample.Count(p.width, p.height); err != nil {
		return err
	}
	if _, tiled := d.entries[tagTileWidth]; tiled {
		p.blockWidth, p.blockHeight = d.number(tagTileWidth, 0), d.number(tagTileHeight, 0)
		p.offsets, p.lengths = d.list(tagTileOffsets), d.list(tagTileByteCounts)
	} else {
		p.blockWidth, p.blockHeight = p.width, min(d.number(tagRowsPerStrip, p.height), p.height)
		p.offsets, p.lengths = d.list(tagStripOffsets), d.list(tagStripByteCounts)
	}
	if _, err := volume.CountOf(p.sample.Held(), p.blockWidth, p.blockHeight); err != nil {
		return fmt.Errorf("strips or tiles of %w", err)
	}
	n := p.across() * p.down() * p.planes()
	if len(p.offsets) != n || len(p.lengths) != n {
		return fmt.Errorf("damaged: the image needs %d strips or tiles, but has %d offsets and %d lengths", n, len(p.offsets), len(p.lengths))
	}
	for i, offset := range p.offsets {
		_, _, _, rows := p.block(i)
		need := uint64(rows * p.rowBytes())
		if p.codec.ratio == 1 {
			p.lengths[i] = min(p.lengths[i], need) // some writers give a short last strip the full length
		}
		if err := d.file.holds(offset, p.lengths[i]); err != nil {
			return err
		}
		if need > p.lengths[i]*p.codec.ratio {
			return fmt.Errorf("damaged: strip or tile %d has %d bytes, too few to hold its %d", i+1, p.lengths[i], need)
		}
	}
	return nil
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }

func (p *page) across() int { return ceilDiv(p.width, p.blockWidth) }
func (p *page) down() int   { return ceilDiv(p.height, p.blockHeight) }

func (p *page) planes() int {
	if p.planar {
		return p.channels
	}
	return 1
}

// stride returns the number of samples of one pixel in a block.
func (p *page) stride() int { return p.channels / p.planes() }

// rowBytes returns the length of a block's row, which is padded to whole bytes.
func (p *page) rowBytes() int { return ceilDiv(p.blockWidth*p.stride()*p.sample.Bits, 8) }

// block returns the plane and first pixel of block i, and its rows inside the image.
func (p *page) block(i int) (plane, x, y, rows int) {
	across, down := p.across(), p.down()
	x, y = i%across*p.blockWidth, i/across%down*p.blockHeight
	return i / (across * down), x, y, min(p.blockHeight, p.height-y)
}

// minBytes returns the fewest bytes that could hold the page.
func (p *page) minBytes() uint64 {
	return uint64(p.rowBytes()*p.across()*p.height*p.planes()) / p.codec.ratio
}
