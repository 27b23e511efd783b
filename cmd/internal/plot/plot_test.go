package plot

import (
	"bytes"
	"image"
	"image/color"
	"image/png"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/plot"

	"github.com/msgfem/msgfem/internal/meshtest"
	"github.com/msgfem/msgfem/solver/mesh"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func noVoid(int) bool { return false }

// boxMesh fills a box away from the origin with 4 boxes along each axis, whole or
// cut into simplices, and moves the inner nodes by up to jitter.
func boxMesh(shape mesh.Shape, jitter float64) *mesh.Mesh {
	const n = 4
	dim, random := shape.Dim(), rand.New(rand.NewPCG(1, 2))
	g := must(mesh.NewGrid([]int{n, n, n}[:dim], []float64{1, 2, 1.5}[:dim]))
	// Corners are numbered by their bits: x is 1, y is 2 and z is 4.
	pieces := map[mesh.Shape][][]int{
		mesh.Triangle:      {{0, 1, 3}, {0, 3, 2}},
		mesh.Quadrilateral: {{0, 1, 3, 2}},
		mesh.Tetrahedron:   {{0, 1, 3, 7}, {0, 1, 5, 7}, {0, 2, 3, 7}, {0, 2, 6, 7}, {0, 4, 5, 7}, {0, 4, 6, 7}},
		mesh.Hexahedron:    {{0, 1, 3, 2, 4, 5, 7, 6}},
		mesh.Prism:         {{0, 1, 3, 4, 5, 7}, {0, 3, 2, 4, 7, 6}},
	}[shape]
	var d mesh.Description
	_, high := g.Bounds()
	for node := range g.NumNodes() {
		p, startsBox := g.Node(node), true
		for axis := range dim {
			startsBox = startsBox && p[axis] < high[axis]
			if p[axis] > 0 && p[axis] < high[axis] {
				p[axis] += jitter * (2*random.Float64() - 1)
			}
			p[axis] -= 3
		}
		d.Nodes = append(d.Nodes, p)
		for _, piece := range pieces {
			cell := mesh.Element{Shape: shape}
			for _, c := range piece {
				cell.Nodes = append(cell.Nodes, int32(node+c&1+c>>1&1*(n+1)+c>>2*(n+1)*(n+1)))
			}
			if startsBox {
				d.Cells = append(d.Cells, cell)
			}
		}
	}
	return must(mesh.New(d))
}

func TestSectionsCoverTheDomainAndKeepLinearFields(t *testing.T) {
	domains := map[string]mesh.Domain{
		"2D grid": must(mesh.NewUnevenGrid([][]float64{{1, 3, 0.5}, {2, 1}})),
		"3D grid": must(mesh.NewUnevenGrid([][]float64{{1, 3, 0.5}, {2, 1}, {1, 1, 4, 2}})),
	}
	for _, shape := range []mesh.Shape{mesh.Triangle, mesh.Quadrilateral, mesh.Tetrahedron, mesh.Hexahedron, mesh.Prism} {
		domains[shape.String()] = boxMesh(shape, 0) // the planes run along faces
		domains["distorted "+shape.String()] = boxMesh(shape, 0.15)
	}
	domains["all solid shapes"] = meshtest.MixedCube([]int{3, 4, 5}, 0.6, 1)
	linear := func(p mesh.Point) float64 { return p[0] + 10*p[1] - 100*p[2] }
	const columns, rows = 36, 28
	for name, d := range domains {
		low, high := d.Bounds()
		f := Field{At: func(node int) float64 { return linear(d.Node(node)) }}
		for _, p := range midPlanes(d) {
			covered := map[[2]int]bool{}
			newSection(d, p, noVoid).sample(f, columns, rows, func(column, row int, v float64) {
				var x mesh.Point
				x[p.across] = lerp(low[p.across], high[p.across], (float64(column)+0.5)/columns)
				x[p.up] = lerp(low[p.up], high[p.up], (float64(row)+0.5)/rows)
				x[p.normal] = (low[p.normal] + high[p.normal]) / 2
				if !(math.Abs(v-linear(x)) < 1e-9) {
					t.Fatalf("%s: %g at %v, want %g", name, v, x, linear(x))
				}
				covered[[2]int{column, row}] = true
			})
			if len(covered) != columns*rows {
				t.Errorf("%s, %+v: %d of %d pixels are covered", name, p, len(covered), columns*rows)
			}
		}
	}
}

func TestSectionBetweenCellsShowsTheHigherOnes(t *testing.T) {
	for _, d := range []mesh.Domain{must(mesh.NewGrid([]int{4, 4, 4}, []float64{1, 2, 1.5})), boxMesh(mesh.Hexahedron, 0)} {
		for _, p := range midPlanes(d) {
			f := Field{OnCells: true, At: func(cell int) float64 { return d.Centre(cell)[p.normal] - p.level }}
			s := newScale(f, []section{newSection(d, p, noVoid)})
			if want := []float64{0.5, 1, 0.75}[p.normal]; math.Abs(s.low-want)+math.Abs(s.high-want) > 1e-12 {
				t.Errorf("%T, %+v: cells lie %g to %g above the plane, want %g", d, p, s.low, s.high, want)
			}
		}
	}
}

// picture draws one field by cell.
func picture(t *testing.T, d mesh.Domain, void func(int) bool, values ...float64) image.Image {
	t.Helper()
	var file bytes.Buffer
	f := Field{Name: "A", OnCells: true, AllowLog: true, At: func(i int) float64 { return values[i] }}
	if err := Fields(&file, strings.Repeat("long $\\title{ 題\n", 40), d, void, []Field{f}); err != nil {
		t.Fatal(err)
	}
	return must(png.Decode(&file))
}

// inPanel returns the colour at a place in the panel of a square 2D domain.
func inPanel(img image.Image, x, y float64) color.Color {
	return color.RGBAModel.Convert(img.At(
		int(pixelsPerPoint*(marginLeft+x*longestSide)),
		img.Bounds().Dy()-int(pixelsPerPoint*(marginBottom+y*longestSide))))
}

func TestColoursStandInTheRightPlaces(t *testing.T) {
	g := must(mesh.NewGrid([]int{2, 2}, nil))
	lastIsVoid := func(cell int) bool { return cell == 3 }
	dark, middle, light := colourAt(0), colourAt(0.5), colourAt(1)
	for name, c := range map[string]struct {
		img  image.Image
		want [4]color.Color
	}{
		"linear":    {picture(t, g, lastIsVoid, 1, 2, 3, 0), [4]color.Color{dark, middle, light, voidColour}},
		"log":       {picture(t, g, lastIsVoid, 1e-12, 1e-15, 1e-18, 0), [4]color.Color{light, middle, dark, voidColour}},
		"huge":      {picture(t, g, noVoid, -1e308, 0, 1e308, math.Inf(1)), [4]color.Color{dark, middle, light, voidColour}},
		"round-off": {picture(t, g, noVoid, 1, 1+1e-15, math.NaN(), 1), [4]color.Color{middle, middle, voidColour, middle}},
		"zero":      {picture(t, g, noVoid, 0, 0, 0, 0), [4]color.Color{middle, middle, middle, middle}},
		"all void":  {picture(t, g, func(int) bool { return true }), [4]color.Color{voidColour, voidColour, voidColour, voidColour}},
	} {
		for cell, want := range c.want {
			centre := g.Centre(cell)
			if got := inPanel(c.img, centre[0]/2, centre[1]/2); got != color.RGBAModel.Convert(want) {
				t.Errorf("%s: cell %d is %v, want %v", name, cell, got, color.RGBAModel.Convert(want))
			}
		}
	}
}

func TestAspectIsTrueUnlessTheDomainIsThin(t *testing.T) {
	v, panels := cut(must(mesh.NewGrid([]int{60, 220, 85}, []float64{20, 10, 2})), noVoid)
	if v.side[0] != 120 || v.side[1] != 220 || v.side[2] != shortestSide {
		t.Errorf("sides %v", v.side)
	}
	if got, want := v.caption(panels[1]), "y = 1100, z stretched ×2.4"; got != want {
		t.Errorf("caption %q, want %q", got, want)
	}
}

func TestTickLabelsSayTheirValues(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 2000 {
		low := random.NormFloat64() * math.Pow10(random.IntN(60)-30)
		high := low + math.Abs(low)*math.Pow(10, 14*random.Float64()-11)
		ticks, tolerance := linearTicks{intervals: 5}.Ticks(low, high), func(float64) float64 { return 1e-3 * (high - low) }
		if low > 0 && high > 10*low {
			ticks, tolerance = logTicks{intervals: 8}.Ticks(low, high), func(v float64) float64 { return 1e-9 * v }
		}
		ticks = slices.DeleteFunc(ticks, plot.Tick.IsMinor)
		if len(ticks) < 2 || len(ticks) > 9 {
			t.Fatalf("[%g, %g] has the labels %v", low, high, ticks)
		}
		for _, tick := range ticks {
			said := must(strconv.ParseFloat(tick.Label, 64))
			if tick.Value < low || tick.Value > high || math.Abs(said-tick.Value) > tolerance(said) {
				t.Fatalf("[%g, %g] has the tick %v", low, high, tick)
			}
		}
	}
}

func TestChartsTakeAnyValues(t *testing.T) {
	var empty, single Chart
	for _, y := range []float64{0, -1, math.NaN(), math.Inf(1)} {
		empty.Add("curve", 1, y)
	}
	single.Add("curve", 1, 1e-16)
	var file bytes.Buffer
	if err := Charts(&file, "", empty, single); err != nil {
		t.Fatal(err)
	}
	img := must(png.Decode(&file))
	var marked [2]bool
	for y := range img.Bounds().Dy() {
		for x := range img.Bounds().Dx() {
			if inChart := x % (pixelsPerPoint * chartWidth); inChart < pixelsPerPoint*(chartWidth-legendWidth) && img.At(x, y) == curveColours[0] {
				marked[x/(pixelsPerPoint*chartWidth)] = true
			}
		}
	}
	if marked != [2]bool{false, true} {
		t.Errorf("points drawn in the empty and the single chart: %v", marked)
	}
}
