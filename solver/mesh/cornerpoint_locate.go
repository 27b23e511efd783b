package mesh

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

// Locate returns the cell that holds p, and false if there is none within
// round-off. A point between cells belongs to the higher one, and never to one
// that is collapsed. The time taken grows with the number of columns.
func (g *CornerPoint) Locate(p Point) (cell int, ok bool) {
	cell = -1
	for column := range g.columns() {
		if whole := g.between(column, 0, len(g.surfaces)-1); !mayHold(&whole, p) {
			continue
		}
		for candidate := column + (g.cells[2]-1)*g.columns(); candidate > cell; candidate -= g.columns() {
			if corners := g.Corners(candidate); mayHold(&corners, p) && !g.Collapsed(candidate) && hexahedronHolds(corners, p) {
				cell = candidate
			}
		}
	}
	return max(cell, 0), cell >= 0
}

// locateSlack is how far a point may be outside a cell, as a fraction of the cell.
const locateSlack = 1e-7

// mayHold reports whether p is in the box around the corners.
func mayHold(corners *[8]Point, p Point) bool {
	low, high := widenBox(corners[0], corners[0], corners)
	for axis, x := range p {
		if slack := locateSlack * (high[axis] - low[axis]); !(x >= low[axis]-slack && x <= high[axis]+slack) {
			return false
		}
	}
	return true
}

// hexahedronHolds inverts the trilinear map from the unit cube, by Newton's method.
func hexahedronHolds(corners [8]Point, p Point) bool {
	x, target := fromFirstCorner(corners), vectorBetween(corners[0], p)
	at := [3]float64{0.5, 0.5, 0.5}
	for range 50 {
		miss := r3.Sub(target, trilinear(&x, at))
		var along [3]r3.Vec
		for axis := range along {
			start, end := at, at
			start[axis], end[axis] = 0, 1
			along[axis] = r3.Sub(trilinear(&x, end), trilinear(&x, start))
		}
		jacobian, moved := tripleProduct(along[0], along[1], along[2]), 0.0
		for axis, old := range at {
			step := tripleProduct(miss, along[(axis+1)%3], along[(axis+2)%3]) / jacobian
			// Staying just inside avoids the edge of a wedge, where the map is singular.
			at[axis] = min(max(old+step, locateSlack/10), 1-locateSlack/10)
			moved = max(moved, math.Abs(at[axis]-old))
		}
		if !(moved > locateSlack/1000) {
			break
		}
	}
	return r3.Norm(r3.Sub(target, trilinear(&x, at))) <= locateSlack*r3.Norm(x[7])
}

func trilinear(x *[8]r3.Vec, at [3]float64) r3.Vec {
	mix := func(a, b r3.Vec, t float64) r3.Vec { return r3.Add(a, r3.Scale(t, r3.Sub(b, a))) }
	face := func(x []r3.Vec) r3.Vec { return mix(mix(x[0], x[1], at[0]), mix(x[2], x[3], at[0]), at[1]) }
	return mix(face(x[:4]), face(x[4:]), at[2])
}
