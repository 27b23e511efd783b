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
func ReadPNG(path string) (*volume.Volume, error) { return raw.FromFile(path, new(storage).decodePNG) }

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
	img, err := png.Decode(io.NewSectionReader(r, 0, size))
	if err != nil {
		return nil, fmt.Errorf("damaged or truncated: %w", err)
	}

	v := &volume.Volume{Cells: []int{config.Width, config.Height}, Components: 1, Values: make([]float64, n), Labels: true}
	if indexed, ok := img.(*image.Paletted); ok {
		s.sample, s.palette = "palette indices", indexed.Palette
		for i := range v.Values {
			v.Values[i] = float64(indexed.Pix[i])
		}
		return v, nil
	}
	s.sample = raw.Type{Bits: int(depth)}.String()
	opacity := pixel(img, 0, 0).A
	for i := range v.Values {
		x, y := i%config.Width, i/config.Width
		c := pixel(img, x, y)
		if c.R != c.G || c.R != c.B {
			return nil, fmt.Errorf("an RGB colour image, whose channels differ at x=%d, y=%d; save it as grey or with a palette", x, y)
		}
		if hasAlpha && c.A != opacity {
			return nil, fmt.Errorf("the opacity (alpha) varies, first at x=%d, y=%d; save the image as grey, without alpha", x, y)
		}
		v.Values[i] = float64(c.R >> (16 - depth))
	}
	return v, nil
}

// pixel returns a colour that was never multiplied by its opacity, with each
// sample in the high bits of its channel.
func pixel(img image.Image, x, y int) color.NRGBA64 {
	switch img := img.(type) {
	case *image.Gray:
		g := uint16(img.GrayAt(x, y).Y) << 8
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
