package plot

import (
	"image/color"
	"io"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Chart is a set of curves over a linear x axis and a logarithmic y axis.
type Chart struct {
	Title, XLabel, YLabel string
	Curves                []Curve
}

// Curve is one line of a [Chart].
type Curve struct {
	Name   string
	Points plotter.XYs
}

// Add appends a point to the named curve, which it starts if need be. A point
// that a logarithmic axis cannot show is left out.
func (c *Chart) Add(curve string, x, y float64) {
	if !finite(x) || !finite(y) || y <= 0 {
		return
	}
	i := slices.IndexFunc(c.Curves, func(c Curve) bool { return c.Name == curve })
	if i < 0 {
		i = len(c.Curves)
		c.Curves = append(c.Curves, Curve{Name: curve})
	}
	c.Curves[i].Points = append(c.Curves[i].Points, plotter.XY{X: x, Y: y})
}

// The layout of a chart, in points.
const (
	chartWidth  = 370
	chartHeight = 250
	legendWidth = 80
	chartMargin = 6
)

// curveColours are Okabe and Ito's, which colour-blind readers can tell apart.
var curveColours = []color.RGBA{
	{0x00, 0x72, 0xb2, 0xff}, {0xd5, 0x5e, 0x00, 0xff}, {0x00, 0x9e, 0x73, 0xff}, {0xcc, 0x79, 0xa7, 0xff},
	{0xe6, 0x9f, 0x00, 0xff}, {0x56, 0xb4, 0xe9, 0xff}, {0x00, 0x00, 0x00, 0xff},
}

var curveGlyphs = []draw.GlyphDrawer{draw.CircleGlyph{}, draw.BoxGlyph{}, draw.PyramidGlyph{}, draw.CrossGlyph{}, draw.RingGlyph{}}

// Charts writes a PNG with the charts side by side.
func Charts(w io.Writer, title string, charts ...Chart) error {
	page, c := newPage(title, chartWidth*vg.Length(len(charts)), chartHeight)
	for i, chart := range charts {
		area := rectangle(vg.Length(i)*chartWidth, 0, chartWidth, chartHeight)
		chart.draw(draw.Crop(draw.Canvas{Canvas: c.Canvas, Rectangle: area}, chartMargin, -chartMargin, chartMargin, -chartMargin))
	}
	_, err := page.WriteTo(w)
	return err
}

func (c Chart) draw(canvas draw.Canvas) {
	if len(c.Curves) == 0 {
		canvas.FillText(textStyle(10), canvas.Center(), c.Title+"\nno positive values to show")
		return
	}
	axes := newAxes(c.XLabel, c.YLabel)
	axes.Title.Text, axes.Title.Padding = c.Title, 4
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = color.Gray{Y: 0xe0}, color.Gray{Y: 0xe0}
	axes.Add(grid)

	legend := plot.NewLegend()
	legend.TextStyle.Font = textStyle(9).Font
	legend.Top, legend.Left, legend.Padding, legend.ThumbnailWidth = true, true, 3, 16
	wholeX := true
	for i, curve := range c.Curves {
		colour := curveColours[i%len(curveColours)]
		line := &plotter.Line{XYs: curve.Points, LineStyle: draw.LineStyle{Color: colour, Width: 1}}
		marks := &plotter.Scatter{XYs: curve.Points, GlyphStyle: draw.GlyphStyle{Color: colour, Radius: 2.2, Shape: curveGlyphs[i%len(curveGlyphs)]}}
		if len(curve.Points) > 20 {
			marks.Radius = 1.2
		}
		axes.Add(line, marks)
		legend.Add(curve.Name, line, marks)
		for _, p := range curve.Points {
			wholeX = wholeX && p.X == math.Round(p.X)
		}
	}
	axes.X.Tick.Marker = linearTicks{intervals: 8, whole: wholeX}
	axes.Y.Scale, axes.Y.Tick.Marker = plot.LogScale{}, logTicks{intervals: 8}
	// Span at least a decade, so that there are labels and a flat curve looks flat.
	margin := max(1.15, math.Sqrt(10*axes.Y.Min/axes.Y.Max))
	axes.Y.Min, axes.Y.Max = axes.Y.Min/margin, axes.Y.Max*margin

	axes.Draw(draw.Crop(canvas, 0, -legendWidth, 0, 0))
	legend.Draw(draw.Crop(canvas, canvas.Size().X-legendWidth+chartMargin, 0, 0, -titleHeight))
}
