package element

import (
	"math"
	"slices"
)

// Normal returns the unit normal at the centre of a side, which points out of its cell.
func (g *Geometry) Normal() Point {
	t := g.Tangents(&g.Centre)
	if g.Dim == 1 {
		t[1] = t[2]
	}
	normal := Cross(t[0], t[1])
	return AddScaled(Point{}, 1/Norm(normal), normal)
}

// Extent returns the range of x·direction over the element.
func (g *Geometry) Extent(direction Point) float64 {
	var low, high float64
	for _, offset := range g.Offsets[:len(g.Corners)] {
		x := Dot(offset, direction)
		low, high = min(low, x), max(high, x)
	}
	return high - low
}

// Nearest returns the basis at the point of a side that is nearest to a given one, and the
// distance between the two.
func (g *Geometry) Nearest(at Point) (nearest Sample, distance float64) {
	target, distance := Sub(at, g.Origin), math.Inf(1)
	try := func(s Sample) {
		if d := Norm(Sub(target, g.Offset(&s))); d < distance {
			nearest, distance = s, d
		}
	}
	for i, from := range g.Corners {
		next := (i + 1) % len(g.Corners)
		edge := Sub(g.Offsets[next], g.Offsets[i])
		share := min(max(Dot(Sub(target, g.Offsets[i]), edge)/Dot(edge, edge), 0), 1)
		try(g.Sample(AddScaled(from.At, share, Sub(g.Corners[next].At, from.At))))
	}
	if g.Dim == 2 {
		if foot := g.project(target); slices.Min(foot.Values[:]) >= 0 {
			try(foot)
		}
	}
	return nearest, distance
}

// project returns the basis at the foot of an offset on a face, or on its continuation, by
// the method of Gauss and Newton.
func (g *Geometry) project(target Point) Sample {
	const maxSteps, tolerance = 50, 1e-13
	s := g.Centre
	for range maxSteps {
		t, miss := g.Tangents(&s), Sub(target, g.Offset(&s))
		normal := Cross(t[0], t[1])
		normal = AddScaled(Point{}, 1/Dot(normal, normal), normal)
		step := Point{Dot(normal, Cross(miss, t[1])), Dot(normal, Cross(t[0], miss))}
		if s = g.Sample(AddScaled(s.At, 1, step)); !(Norm(step) > tolerance) {
			break
		}
	}
	return s
}
