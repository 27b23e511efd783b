package reservoir

import (
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/msgfem/msgfem/solver/mesh"
)

// The faces along a fault lie on the surface between two pillars. They are intersected
// in a chart of it, where t runs from 0 on one pillar to 1 on the other, and z is the
// depth, with its sign chosen to grow with k. There, the edges of cells are straight.

// A line holds z at t = 0 and 1.
type line struct{ z0, z1 float64 }

func (l line) at(t float64) float64 { return (1-t)*l.z0 + t*l.z1 }

// A strip is a face in the chart.
type strip struct{ top, bottom line }

func (c *cell) strip(side int, down float64) strip {
	z0, z1, z2, z3 := c.depths(side)
	return strip{line{down * z0, down * z1}, line{down * z2, down * z3}}
}

func (s strip) endsBefore(other strip) bool {
	return s.bottom.z0 <= other.top.z0 && s.bottom.z1 <= other.top.z1
}

type vertex struct{ t, z float64 }

// A polygon is convex. Each cut adds at most one vertex, but for round-off.
type polygon struct {
	vertices [10]vertex
	count    int
}

func (p *polygon) add(v vertex) {
	p.vertices[p.count] = v
	p.count++
}

func (s strip) overlap(other strip) polygon {
	p := polygon{[10]vertex{{0, s.top.z0}, {1, s.top.z1}, {1, s.bottom.z1}, {0, s.bottom.z0}}, 4}
	return p.cut(other.top, 1).cut(other.bottom, -1)
}

// cut returns the part of p after a line along z, or before it if side is -1.
func (p polygon) cut(l line, side float64) (part polygon) {
	inside := false
	for n, v := range p.vertices[:p.count] {
		next := p.vertices[(n+1)%p.count]
		here, there := side*(v.z-l.at(v.t)), side*(next.z-l.at(next.t))
		if here >= 0 {
			part.add(v)
		}
		if here > 0 && there < 0 || here < 0 && there > 0 {
			t := v.t + (next.t-v.t)*here/(here-there)
			part.add(vertex{t, l.at(t)})
		}
		inside = inside || here > 0
	}
	if !inside {
		return polygon{}
	}
	return part
}

// area returns the vector area of the polygon in space that has p's vertices.
func (p polygon) area(g *mesh.CornerPoint, pillars [2][2]int, down float64) (area r3.Vec) {
	var origin mesh.Point
	var first, previous r3.Vec
	for n, v := range p.vertices[:p.count] {
		start, end := g.PillarAt(pillars[0][0], pillars[0][1], down*v.z), g.PillarAt(pillars[1][0], pillars[1][1], down*v.z)
		if n == 0 {
			origin, first = start, r3.Scale(v.t, between(&start, &end))
			continue
		}
		x := r3.Sub(r3.Add(between(&origin, &start), r3.Scale(v.t, between(&start, &end))), first)
		area, previous = r3.Add(area, r3.Cross(previous, x)), x
	}
	return r3.Scale(0.5, area)
}
