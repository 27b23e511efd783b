package plot

import (
	"fmt"
	"image"
	"image/color"
	"image/png"
	"io"
	"math"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/msgfem/msgfem/solver/mesh"
)

// Field is a scalar quantity on a domain.
type Field struct {
	Name string
	// At returns the value at a node or, with OnCells, in a cell. NaN is void.
	At      func(i int) float64
	OnCells bool
	// AllowLog asks for a logarithmic scale if the values span two decades.
	AllowLog bool
}

// The layout of a picture of fields, in points.
const (
	longestSide  = 220
	shortestSide = 40 // a thinner domain is stretched
	marginLeft   = 52
	marginBottom = 32
	marginTop    = 16 // for the caption of a section
	headerHeight = 14 // for the name of a field
	barGap       = 14
	barWidth     = 10
	barLabels    = 62
)

// Fields writes a PNG with one column for each field, and in it the whole of a
// 2D domain or the three middle sections of a 3D one. Cells for which void is
// true are grey. Of a corner-point grid it shows fields on cells, along i, j and k.
func Fields(w io.Writer, title string, d mesh.Domain, void func(cell int) bool, fields []Field) error {
	v, panels := cut(d, void)
	sections := make([]section, len(panels))
	var width, height vg.Length
	for i, p := range panels {
		sections[i] = p.section
		width = max(width, v.side[p.across])
		height += marginTop + v.side[p.up] + marginBottom
	}
	columnWidth := marginLeft + width + barGap + barWidth + barLabels
	page, c := newPage(title, columnWidth*vg.Length(len(fields)), headerHeight+height)

	for column, f := range fields {
		s := newScale(f, sections)
		left := vg.Length(column)*columnWidth + marginLeft
		c.FillText(textStyle(11), vg.Point{X: left + width/2, Y: c.Max.Y - 2}, f.Name)
		top := height
		for _, p := range panels {
			top -= marginTop
			frame := rectangle(left, top-v.side[p.up], v.side[p.across], v.side[p.up])
			c.DrawImage(frame, paint(p.section, f, s, frame.Size()))
			drawLines(c, p.lines, frame)
			v.drawAxes(c, p, frame)
			top = frame.Min.Y - marginBottom
		}
		drawBar(c, s, rectangle(left+width+barGap, marginBottom, barWidth, height-marginTop-marginBottom))
	}
	return png.Encode(w, indexed(page.Image()))
}

func rectangle(x, y, width, height vg.Length) vg.Rectangle {
	return vg.Rectangle{Min: vg.Point{X: x, Y: y}, Max: vg.Point{X: x + width, Y: y + height}}
}

// view is the size at which each axis of a domain is drawn.
type view struct {
	low, high mesh.Point
	side      [3]vg.Length // whole points, so that panels fall on pixels
	stretch   [3]float64   // against true aspect
	depth     bool         // whether z is drawn downwards
}

func newView(dim int, low, high mesh.Point, shortest [3]float64) view {
	v := view{low: low, high: high}
	longest := max(v.high[0]-v.low[0], v.high[1]-v.low[1], v.high[2]-v.low[2])
	for axis := range dim {
		side := longestSide * (v.high[axis] - v.low[axis]) / longest
		v.side[axis] = vg.Length(max(math.Round(side), shortest[axis]))
		v.stretch[axis] = max(1, shortest[axis]/side)
	}
	return v
}

// fraction returns how far across or up a panel a point lies along an axis.
func (v view) fraction(p mesh.Point, axis int) float64 {
	t := (p[axis] - v.low[axis]) / (v.high[axis] - v.low[axis])
	if v.depth && axis == 2 {
		return 1 - t
	}
	return t
}

func (v view) caption(p panel) string {
	var parts []string
	if p.name != "" {
		parts = append(parts, p.name)
	}
	for _, axis := range []int{p.across, p.up} {
		if v.stretch[axis] > 1.05 {
			parts = append(parts, fmt.Sprintf("%c stretched ×%s", "xyz"[axis], label(v.stretch[axis], 2)))
		}
	}
	return strings.Join(parts, ", ")
}

// drawAxes draws a caption and axes around a panel.
func (v view) drawAxes(c draw.Canvas, p panel, frame vg.Rectangle) {
	axes := newAxes("xyz"[p.across:p.across+1], "xyz"[p.up:p.up+1])
	axes.X.Min, axes.X.Max, axes.X.Padding = v.low[p.across], v.high[p.across], 0
	axes.Y.Min, axes.Y.Max, axes.Y.Padding = v.low[p.up], v.high[p.up], 0
	axes.X.Tick.Marker = linearTicks{intervals: max(2, int(v.side[p.across]/40))}
	axes.Y.Tick.Marker = linearTicks{intervals: max(3, int(v.side[p.up]/40))}
	if v.depth && p.up == 2 {
		axes.Y.Scale = plot.InvertedScale{Normalizer: plot.LinearScale{}}
	}

	// gonum/plot fits the data into what the axes leave of a canvas. Grow the
	// canvas until that is the panel.
	outer := draw.Canvas{Canvas: c.Canvas, Rectangle: frame}
	for range 8 {
		inner := axes.DataCanvas(outer)
		outer.Min = outer.Min.Add(frame.Min.Sub(inner.Min))
		outer.Max = outer.Max.Add(frame.Max.Sub(inner.Max))
	}
	axes.Draw(outer)
	c.FillText(textStyle(8), vg.Point{X: (frame.Min.X + frame.Max.X) / 2, Y: frame.Max.Y + 12}, v.caption(p))
}

func drawLines(c draw.Canvas, lines [][2]vg.Point, frame vg.Rectangle) {
	style, size := draw.LineStyle{Color: color.White, Width: 0.4}, frame.Size()
	for _, l := range lines {
		c.StrokeLine2(style, frame.Min.X+l[0].X*size.X, frame.Min.Y+l[0].Y*size.Y, frame.Min.X+l[1].X*size.X, frame.Min.Y+l[1].Y*size.Y)
	}
}

func newImage(size vg.Point) *image.RGBA {
	return image.NewRGBA(image.Rect(0, 0, int(size.X)*pixelsPerPoint, int(size.Y)*pixelsPerPoint))
}

// paint returns the image of a section, transparent outside the domain.
func paint(section section, f Field, s scale, size vg.Point) image.Image {
	img := newImage(size)
	columns, rows := img.Rect.Dx(), img.Rect.Dy()
	section.sample(f, columns, rows, func(column, row int, v float64) { img.Set(column, rows-1-row, s.colour(v)) })
	return img
}

// drawBar draws the colour bar of a scale, with its labels on the right.
func drawBar(c draw.Canvas, s scale, bar vg.Rectangle) {
	if s.empty() {
		return
	}
	img := newImage(bar.Size())
	rows := img.Rect.Dy()
	for row := range rows {
		colour := colourAt(1 - float64(row)/float64(rows-1))
		if s.constant() {
			colour = s.colour(s.high)
		}
		for column := range img.Rect.Dx() {
			img.Set(column, row, colour)
		}
	}
	c.DrawImage(bar, img)

	style := textStyle(8)
	style.XAlign, style.YAlign = draw.XLeft, draw.YCenter
	line := draw.LineStyle{Color: color.Black, Width: 0.5}
	for _, tick := range s.ticks(min(max(int(bar.Size().Y/25), 4), 10)) {
		y := bar.Min.Y + vg.Length(s.fraction(tick.Value))*bar.Size().Y
		if tick.IsMinor() {
			c.StrokeLine2(line, bar.Max.X, y, bar.Max.X+2, y)
			continue
		}
		c.StrokeLine2(line, bar.Max.X, y, bar.Max.X+4, y)
		c.FillText(style, vg.Point{X: bar.Max.X + 6, Y: y}, tick.Label)
	}
}
