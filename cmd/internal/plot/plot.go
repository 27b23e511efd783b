// Package plot draws PNG pictures with gonum/plot: [Fields] shows quantities on
// a grid or a mesh, and [Charts] shows curves on a logarithmic axis.
//
// A field is drawn in three steps. The domain is cut into sections, one in 2D
// and three in 3D; each section is sampled at the pixels of its panel, so that
// the cost follows the picture and not the problem; and a colour scale, shared
// by a field's sections, turns the samples into an image.
package plot

import (
	"image/color"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
)

// Lengths are in points.
const (
	pixelsPerPoint = 2
	titleHeight    = 22
)

func textStyle(size vg.Length) text.Style {
	return text.Style{
		Color:   color.Black,
		Font:    font.Font{Typeface: "Liberation", Variant: "Sans", Size: size},
		XAlign:  draw.XCenter,
		YAlign:  draw.YTop,
		Handler: plot.DefaultTextHandler,
	}
}

// newPage returns a white picture with room of the given size under its title.
func newPage(title string, width, height vg.Length) (vgimg.PngCanvas, draw.Canvas) {
	if title != "" {
		height += titleHeight
	}
	page := vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(pixelsPerPoint*int(vg.Inch)))
	c := draw.New(page)
	if title != "" {
		style := textStyle(12)
		c.FillText(style, vg.Point{X: width / 2, Y: height - 4}, fitLine(title, style, width-8))
		c.Max.Y -= titleHeight
	}
	return vgimg.PngCanvas{Canvas: page}, c
}

// fitLine makes one line of s, and drops its start if it is too wide: a title is
// often a path, whose end says most.
func fitLine(s string, style text.Style, width vg.Length) string {
	const longest = 300
	s = strings.Join(strings.Fields(s), " ")
	runes := []rune(s)
	for n := min(len(runes), longest); n > 0 && style.Width(s) > width; n-- {
		s = "…" + string(runes[len(runes)-n:])
	}
	return s
}

// newAxes returns an empty plot in the package's style.
func newAxes(xLabel, yLabel string) *plot.Plot {
	p := plot.New()
	p.BackgroundColor = nil
	p.Title.TextStyle.Font = textStyle(10).Font
	p.X.Label.Text, p.Y.Label.Text = xLabel, yLabel
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font = textStyle(10).Font
		axis.Tick.Label.Font = textStyle(8).Font
		axis.Tick.Length = 4
	}
	return p
}
