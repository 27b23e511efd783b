package slices

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"io"

	"github.com/msgfem/msgfem/cmd/internal/format/raw"
	"github.com/msgfem/msgfem/cmd/internal/format/volume"
)

// SniffPNG reports whether a file that starts with head is a PNG image.
func SniffPNG(head []byte) bool { return bytes.HasPrefix(head, []byte("\x89PNG\r\n\x1a\n")) }

// ReadPNG reads the stored samples of a PNG file as a 2D image.
func ReadPNG(path string, hints volume.Hints) (*volume.Volume, error) {
	return raw.FromFile(hints.Files, path, new(storage).decodePNG)
}

// decodePNG reads an image, and notes in s how it is stored.
func (s *storage) decodePNG(r io.ReaderAt, size int64) (*volume.Volume, error) {
	config, err := png.DecodeConfig(io.NewSectionReader(r, 0, size))
	if err != nil {
		return nil, fmt.Errorf("damaged or truncated: %w", err)
	}
	n, err := volume.CountCells(config.Width, config.Height)
	if err != nil {
		return nil, err
	}
	// The decoder scales samples to 8 or 16 bits, and does not say from how many.
	var head [26]byte
	if _, err := r.ReadAt(head[:], 0); err != nil {
		return nil, err
	}
	if string(head[12:16]) != "IHDR" {
		return nil, errors.New("damaged: the file does not start with its header")
	}
	depth, hasAlpha := head[24], head[25]&4 != 0
	if int64(n)*int64(depth)/8 > size*raw.MaxDeflateRatio {
		return nil, fmt.Errorf("damaged or truncated: %d bytes cannot hold %d×%d pixels", size, config.Width, config.Height)
	}
	sample := raw.Type{Bits: int(depth)}
	if _, err := volume.CountOf(heldBytes(config.ColorModel, sample), config.Width, config.Height); err != nil {
		return nil, err
	}
	img, err := png.Decode(io.NewSectionReader(r, 0, size))
	if err != nil {
		return nil, fmt.Errorf("damaged or truncated: %w", err)
	}

	s.sample = sample
	v := &volume.Volume{Cells: []int{config.Width, config.Height}, Components: 1, Integer: true}
	switch img := img.(type) {
	case *image.Paletted:
		s.sample, s.palette = raw.Type{Bits: 8}, img.Palette
		v.Values, v.Labels = s.sample.Table(), img.Pix
		return v, nil
	case *image.Gray:
		if depth < 8 {
			for i := range img.Pix {
				img.Pix[i] >>= 8 - depth
			}
		}
		v.Values, v.Labels = sample.Table(), img.Pix
		return v, nil
	}
	v = sample.NewList(n)
	v.Cells = []int{config.Width, config.Height}
	opacity := pixel(img, 0, 0).A
	for i := range n {
		x, y := i%config.Width, i/config.Width
		c := pixel(img, x, y)
		if c.R != c.G || c.R != c.B {
			return nil, fmt.Errorf("an RGB colour image, whose channels differ at x=%d, y=%d; save it as grey or with a palette", x, y)
		}
		if hasAlpha && c.A != opacity {
			return nil, fmt.Errorf("the opacity (alpha) varies, first at x=%d, y=%d; save the image as grey, without alpha", x, y)
		}
		sample.Store(v, i, uint64(c.R>>(16-depth)))
	}
	return v, nil
}

// heldBytes returns the memory for a pixel while it is read. The decoder's own
// image serves as the labels if it has a byte a pixel.
func heldBytes(model color.Model, sample raw.Type) int {
	if _, indexed := model.(color.Palette); indexed || model == color.GrayModel {
		return 1
	}
	if model == color.Gray16Model {
		return 2 * sample.Held()
	}
	return (4 + 1) * sample.Held()
}

// pixel returns a colour that was never multiplied by its opacity, with each
// sample in the high bits of its channel.
func pixel(img image.Image, x, y int) color.NRGBA64 {
	switch img := img.(type) {
	case *image.Gray16:
		g := img.Gray16At(x, y).Y
		return color.NRGBA64{R: g, G: g, B: g}
	case *image.NRGBA:
		c := img.NRGBAAt(x, y)
		return color.NRGBA64{R: uint16(c.R) << 8, G: uint16(c.G) << 8, B: uint16(c.B) << 8, A: uint16(c.A) << 8}
	case *image.NRGBA64:
		return img.NRGBA64At(x, y)
	}
	r, g, b, a := img.At(x, y).RGBA() // the decoder's other images are opaque
	return color.NRGBA64{R: uint16(r), G: uint16(g), B: uint16(b), A: uint16(a)}
}
