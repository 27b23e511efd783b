package plot

import (
	"image"
	"image/color"
	"math"
	"sync"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/palette/moreland"
)

// logContrast is the ratio of largest to smallest value from which a field that
// allows it is drawn on a logarithmic scale.
const logContrast = 100

var voidColour = color.RGBA{R: 0xcc, G: 0xcc, B: 0xcc, A: 0xff}

// colours runs from dark to light in equal steps of perceived lightness, through
// five colours of van der Walt and Smith's viridis. It holds no grey or white,
// which stand for void and for the outside.
var colours = sync.OnceValue(func() []color.Color {
	m, err := moreland.NewLuminance([]color.Color{
		color.RGBA{0x44, 0x01, 0x54, 0xff},
		color.RGBA{0x3b, 0x52, 0x8b, 0xff},
		color.RGBA{0x21, 0x91, 0x8c, 0xff},
		color.RGBA{0x5e, 0xc9, 0x62, 0xff},
		color.RGBA{0xfd, 0xe7, 0x25, 0xff},
	})
	if err != nil {
		panic(err) // the colours above do grow lighter
	}
	m.SetMax(1)
	return m.Palette(129).Colors() // 128 steps, which add up to 1 exactly
})

// indexed returns a picture of fields with one byte a pixel, which halves its
// file. Beside the scale's colours it holds only the greys of text and void.
func indexed(img image.Image) *image.Paletted {
	palette := append(color.Palette{voidColour}, colours()...)
	for grey := 0; grey <= 0xff; grey += 5 {
		palette = append(palette, color.Gray{Y: uint8(grey)})
	}
	out := image.NewPaletted(img.Bounds(), palette)
	nearest := map[color.Color]uint8{} // searching the palette at every pixel is slow
	for y := range out.Rect.Dy() {
		for x := range out.Rect.Dx() {
			c := img.At(x, y)
			index, known := nearest[c]
			if !known {
				index = uint8(palette.Index(c))
				nearest[c] = index
			}
			out.SetColorIndex(x, y, index)
		}
	}
	return out
}

// scale maps a field's values to colours.
type scale struct {
	low, high float64 // low > high if there are no values
	log       bool
}

// newScale returns the scale that spans the values of f on the sections.
func newScale(f Field, sections []section) scale {
	s := scale{low: math.Inf(1), high: math.Inf(-1)}
	for _, section := range sections {
		section.visit(f, func(v float64) {
			if finite(v) {
				s.low, s.high = min(s.low, v), max(s.high, v)
			}
		})
	}
	s.log = f.AllowLog && !s.empty() && s.low > 0 && s.high >= logContrast*s.low
	return s
}

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }

func (s scale) empty() bool { return s.low > s.high }

// constant reports whether the values differ by no more than round-off, which
// is not worth a picture.
func (s scale) constant() bool { return s.high-s.low <= 1e-11*math.Abs(s.high) }

// fraction returns the place of v on the colour bar, from 0 to 1.
func (s scale) fraction(v float64) float64 {
	v = min(max(v, s.low), s.high)
	switch {
	case s.constant():
		return 0.5
	case s.log:
		return (math.Log(v) - math.Log(s.low)) / (math.Log(s.high) - math.Log(s.low))
	}
	return (v/2 - s.low/2) / (s.high/2 - s.low/2) // halves cannot overflow
}

func (s scale) colour(v float64) color.Color {
	if !finite(v) || s.empty() {
		return voidColour
	}
	return colourAt(s.fraction(v))
}

func colourAt(fraction float64) color.Color {
	c := colours()
	return c[min(max(int(math.Round(fraction*float64(len(c)-1))), 0), len(c)-1)]
}

func (s scale) ticks(intervals int) []plot.Tick {
	switch {
	case s.constant():
		return []plot.Tick{{Value: s.high, Label: label(s.high, 6)}}
	case s.log:
		return logTicks{intervals: intervals}.Ticks(s.low, s.high)
	}
	return linearTicks{intervals: intervals}.Ticks(s.low, s.high)
}
