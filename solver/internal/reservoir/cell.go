package reservoir

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/mesh"
)

// faceCorners lists the corners of the faces xmin to zmax. On the first four, the two
// on top come first, and corners 0 and 2 share a pillar.
var faceCorners = [6][4]int{{0, 2, 4, 6}, {1, 3, 5, 7}, {0, 1, 4, 5}, {2, 3, 6, 7}, {0, 1, 2, 3}, {4, 5, 6, 7}}

// A cell is the geometry of one that is neither collapsed nor pinched out.
type cell struct {
	index, layer int
	active       bool
	corners      [8]mesh.Point
	// The rest is set only if it is active. An arm runs from the centre to that of the
	// high face along an axis; the low face is just opposite.
	arms    [3]r3.Vec
	areas   [3]r3.Vec  // of the high faces
	weights [3]float64 // the permeability, over the square of the arm
}

func between(from, to *mesh.Point) r3.Vec {
	return r3.Vec{X: to[0] - from[0], Y: to[1] - from[1], Z: to[2] - from[2]}
}

func (c *cell) load(g *mesh.CornerPoint, a *discretise.Coefficient) {
	c.active = false
	for axis := range c.weights {
		c.weights[axis] = a.Along(c.index, axis)
		c.active = c.active || c.weights[axis] > 0
	}
	if !c.active {
		return
	}
	c.corners = g.Corners(c.index)
	c.findArms()
	for axis := range c.weights {
		c.weights[axis] /= r3.Norm2(c.arms[axis])
		c.areas[axis] = c.area(2*axis + 1)
	}
}

func (c *cell) findArms() {
	x := &c.corners
	// The arms are sums of the four diagonals.
	p, q, r, s := between(&x[0], &x[7]), between(&x[1], &x[6]), between(&x[2], &x[5]), between(&x[3], &x[4])
	c.arms[0] = r3.Scale(1.0/8, r3.Add(r3.Sub(p, s), r3.Sub(r, q)))
	c.arms[1] = r3.Scale(1.0/8, r3.Add(r3.Sub(p, s), r3.Sub(q, r)))
	// Edges keep the digits of a thin cell.
	c.arms[2] = r3.Scale(1.0/8, r3.Add(
		r3.Add(between(&x[0], &x[4]), between(&x[1], &x[5])), r3.Add(between(&x[2], &x[6]), between(&x[3], &x[7]))))
}

// flat is the squareness under which a cell has no volume.
const flat = 1e-12

// squareness returns the volume that the arms span, over that of a box with their
// lengths. Its sign is the handedness of the cell.
func (c *cell) squareness() float64 {
	i, j, k := c.arms[0], c.arms[1], c.arms[2]
	return r3.Dot(i, r3.Cross(j, k)) / math.Sqrt(r3.Norm2(i)*r3.Norm2(j)*r3.Norm2(k))
}

// area returns the vector area of a face, pointing either way.
func (c *cell) area(side int) r3.Vec {
	x, at := &c.corners, &faceCorners[side]
	return r3.Scale(0.5, r3.Cross(between(&x[at[0]], &x[at[3]]), between(&x[at[1]], &x[at[2]])))
}

// half returns the conductance from the centre to an area on a face along the axis.
func (c *cell) half(axis int, area r3.Vec) float64 {
	return c.weights[axis] * math.Abs(r3.Dot(area, c.arms[axis]))
}

// skew returns the square of the sine of the angle that [Skew] defines.
func (c *cell) skew() float64 {
	least := 1.0 // the square of the cosine
	for axis := range c.arms {
		arm := c.arms[axis]
		consider := func(area r3.Vec) {
			if along, whole := r3.Dot(area, arm), r3.Norm2(area)*r3.Norm2(arm); along*along < least*whole {
				least = along * along / whole
			}
		}
		consider(c.area(2 * axis))
		consider(c.areas[axis])
	}
	if least > 1-1e-12 {
		return 0
	}
	return 1 - least
}

// depths returns those of the corners of a face.
func (c *cell) depths(side int) (z0, z1, z2, z3 float64) {
	x, at := &c.corners, &faceCorners[side]
	return x[at[0]][2], x[at[1]][2], x[at[2]][2], x[at[3]][2]
}

// meets reports whether the high face of c along an axis is the low face of next.
func (c *cell) meets(next *cell, axis int) bool {
	a0, a1, a2, a3 := c.depths(2*axis + 1)
	b0, b1, b2, b3 := next.depths(2 * axis)
	return a0 == b0 && a1 == b1 && a2 == b2 && a3 == b3
}

func (c *cell) face(side int) Face {
	area := c.area(side)
	f := Face{Cell: int32(c.index), Conductance: c.half(side/2, area), Area: math.Sqrt(r3.Norm2(area))}
	for _, corner := range faceCorners[side] {
		for axis, x := range c.corners[corner] {
			f.Centre[axis] += x / 4
		}
	}
	return f
}
