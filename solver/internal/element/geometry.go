package element

import (
	"math"
	"slices"
)

// Geometry is a reference element placed in space.
type Geometry struct {
	*Reference
	// Origin is the first corner. Offsets from it keep their accuracy in a mesh
	// that lies far from zero.
	Origin  Point
	Offsets [MaxCorners]Point
}

// Place makes g the element of a dimension with the given corners.
func (g *Geometry) Place(dim int, corners []int32, nodes []Point) {
	g.Reference, g.Origin = Of(dim, len(corners)), nodes[corners[0]]
	for i, node := range corners {
		p := &nodes[node]
		for k := range p {
			g.Offsets[i][k] = p[k] - g.Origin[k]
		}
	}
}

// Offset returns where a sample lies, relative to the Origin.
func (g *Geometry) Offset(s *Sample) Point {
	var x, y, z float64
	for i := 1; i < len(g.Corners); i++ {
		v, p := s.Values[i], &g.Offsets[i]
		x, y, z = x+v*p[0], y+v*p[1], z+v*p[2]
	}
	return Point{x, y, z}
}

// Position returns where a sample lies.
func (g *Geometry) Position(s *Sample) Point { return AddScaled(g.Origin, 1, g.Offset(s)) }

// Tangents returns the derivative of the position along each reference axis.
// Below three dimensions the last is the unit vector along z.
func (g *Geometry) Tangents(s *Sample) (t [3]Point) {
	t[2][2] = 1
	if g.Simplex {
		copy(t[:g.Dim], g.Offsets[1:])
		return t
	}
	for axis := range g.Dim {
		var x, y, z float64
		for i := 1; i < len(g.Corners); i++ {
			d, p := s.Derivatives[i][axis], &g.Offsets[i]
			x, y, z = x+d*p[0], y+d*p[1], z+d*p[2]
		}
		t[axis] = Point{x, y, z}
	}
	return t
}

// Measure returns the length, area or volume that a quadrature point stands for.
func (g *Geometry) Measure(s *Sample) float64 {
	t := g.Tangents(s)
	switch g.Dim {
	case 1:
		return s.Weight * Norm(t[0])
	case 2:
		return s.Weight * Norm(Cross(t[0], t[1]))
	}
	return s.Weight * Determinant(t)
}

// Gradients sets dst to the gradients of the basis functions of a positively
// oriented cell, and returns Measure.
func (g *Geometry) Gradients(dst *[MaxCorners]Point, s *Sample) float64 {
	var dual [3]Point
	det := g.dual(&dual, s)
	for i := range g.Corners {
		d := &s.Derivatives[i]
		for k := range 3 {
			dst[i][k] = d[0]*dual[0][k] + d[1]*dual[1][k] + d[2]*dual[2][k]
		}
	}
	return s.Weight * det
}

// dual sets dst to the gradients of the reference coordinates, and returns the
// Jacobian determinant.
func (g *Geometry) dual(dst *[3]Point, s *Sample) float64 {
	t := g.Tangents(s)
	for axis := range 3 {
		a, b, d := &t[(axis+1)%3], &t[(axis+2)%3], &dst[axis]
		d[0], d[1], d[2] = a[1]*b[2]-a[2]*b[1], a[2]*b[0]-a[0]*b[2], a[0]*b[1]-a[1]*b[0]
	}
	det := Dot(t[0], dst[0])
	scale := 1 / det
	for axis := range 3 {
		for k := range 3 {
			dst[axis][k] *= scale
		}
	}
	return det
}

// Find returns the basis at a point of a cell, by Newton's method. It reports
// false if the point is outside by more than round-off.
func (g *Geometry) Find(at Point) (Sample, bool) {
	const (
		maxSteps = 50
		slack    = 1e-10
	)
	target, s := Sub(at, g.Origin), g.Centre
	// Coordinates far from zero are known less well, relative to the cell.
	var dual [3]Point
	g.dual(&dual, &s)
	tolerance := slack
	for axis := range g.Dim {
		tolerance += RoundOff * Norm(at) * Norm(dual[axis])
	}
	for range maxSteps {
		miss := Sub(target, g.Offset(&s))
		step := Point{Dot(dual[0], miss), Dot(dual[1], miss), Dot(dual[2], miss)}
		s = g.Sample(AddScaled(s.At, 1, step))
		if Norm(step) <= tolerance {
			return s, slices.Min(s.Values[:]) >= -tolerance
		}
		if g.dual(&dual, &s) == 0 {
			break
		}
	}
	return s, false
}

// RoundOff is the relative error to expect of a coordinate that has been
// computed, and printed with 16 digits.
const RoundOff = 1e-15

// AddScaled returns a + s·b.
func AddScaled(a Point, s float64, b Point) Point {
	return Point{a[0] + s*b[0], a[1] + s*b[1], a[2] + s*b[2]}
}

// Sub returns a − b.
func Sub(a, b Point) Point { return AddScaled(a, -1, b) }

// Dot returns a·b.
func Dot(a, b Point) float64 { return a[0]*b[0] + a[1]*b[1] + a[2]*b[2] }

// Cross returns a × b.
func Cross(a, b Point) Point {
	return Point{a[1]*b[2] - a[2]*b[1], a[2]*b[0] - a[0]*b[2], a[0]*b[1] - a[1]*b[0]}
}

// Norm returns the length of a.
func Norm(a Point) float64 { return math.Sqrt(Dot(a, a)) }

// Determinant returns the signed volume that three vectors span.
func Determinant(t [3]Point) float64 { return Dot(t[0], Cross(t[1], t[2])) }

// Box is a box with sides along the axes.
type Box struct{ Low, High Point }

// EmptyBox returns a box that holds nothing.
func EmptyBox() Box {
	inf := math.Inf(1)
	return Box{Point{inf, inf, inf}, Point{-inf, -inf, -inf}}
}

// Include grows b to hold p.
func (b *Box) Include(p Point) {
	for axis, x := range p {
		b.Low[axis], b.High[axis] = min(b.Low[axis], x), max(b.High[axis], x)
	}
}

// Size returns the width of b along each axis.
func (b *Box) Size() Point { return Sub(b.High, b.Low) }

// Holds reports whether p is in b or on its boundary.
func (b *Box) Holds(p Point) bool {
	for axis, x := range p {
		if x < b.Low[axis] || x > b.High[axis] {
			return false
		}
	}
	return true
}
