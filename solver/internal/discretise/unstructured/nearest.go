package unstructured

import (
	"math"
	"slices"

	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/element"
	"github.com/msgfem/msgfem/solver/mesh"
)

// Facets cut across a curved boundary, so a point on the true one may lie outside them.
// How far shows in the way that their normals turn: a chord of length h between others
// that turn by the angle θ is within hθ/8 of its circle.
const (
	// bulgeShare is that 1/8, with room for facets of uneven sizes and for a second curvature.
	bulgeShare = 0.4
	// sharpTurn is the distance between unit normals past which facets meet in an edge of
	// the model. A hexagon still counts as a circle.
	sharpTurn = 1.01
	// flatShare of its width is how far a point may lie off any facet, for having few digits.
	flatShare = 1e-4
)

// outerSide is a side on the boundary of the mesh, and a box that holds all that it may stand for.
type outerSide struct {
	element.Side
	reach element.Box
}

func (s *System) findOuterSides() (sides []outerSide) {
	var corners []int32
	for side := range exteriorSides(&s.joins.Across) {
		box := element.EmptyBox()
		corners = s.joins.AppendCorners(corners[:0], side)
		for _, node := range corners {
			box.Include(s.nodes[node])
		}
		margin := (bulgeShare*sharpTurn + flatShare) * element.Norm(box.Size())
		box.Low, box.High = element.AddScaled(box.Low, -margin, mesh.Point{1, 1, 1}), element.AddScaled(box.High, margin, mesh.Point{1, 1, 1})
		sides = append(sides, outerSide{side, box})
	}
	return sides
}

// interpolateNearby is Interpolation at the point of the boundary that is nearest to one
// outside the mesh, if the boundary's curvature accounts for the gap.
func (s *System) interpolateNearby(at mesh.Point) (discretise.Vector, error) {
	var g element.Geometry
	var nearest element.Side
	var basis element.Sample
	least, explained := math.Inf(1), false
	for _, side := range s.outerSides() {
		if !side.reach.Holds(at) {
			continue
		}
		g.Place(s.complex.Dim-1, s.joins.AppendCorners(nil, side.Side), s.nodes)
		sample, gap := g.Nearest(at)
		// A bulge is over its side, not beside or behind it.
		over := element.Dot(element.Sub(at, g.Position(&sample)), g.Normal()) >= gap/2
		explained = explained || gap <= flatShare*width(&g) || over && gap <= s.bulge(side.Side, &g)
		// Where a conducting cell is as near as a void one, it counts.
		if s.coefficient.Void(int(side.Cell)) {
			gap *= 1 + 1e-6
		}
		if gap < least {
			nearest, basis, least = side.Side, sample, gap
		}
	}
	switch {
	case !explained:
		return discretise.Vector{}, discretise.ErrOutside
	case s.coefficient.Void(int(nearest.Cell)):
		return discretise.Vector{}, discretise.ErrVoid
	}
	corners := s.complex.AppendCorners(nil, nearest)
	return discretise.Vector{Nodes: corners, Values: slices.Clone(basis.Values[:len(corners)])}, nil
}

// bulge returns how far the true boundary may lie from an outer side, which g is.
func (s *System) bulge(side element.Side, g *element.Geometry) float64 {
	uncut, normal := s.joins.Uncut, g.Normal()
	corners := uncut.AppendCorners(nil, side)
	shared := func(node int32) bool { return slices.Contains(corners, node) }
	most := 0.0
	var next element.Geometry
	var ring []int32
	for _, node := range corners {
		for _, cell := range uncut.Around.At(node) {
			for index, other := range s.joins.Across.At(cell) {
				if other != element.Exterior {
					continue
				}
				ring = uncut.AppendCorners(ring[:0], element.Side{Cell: cell, Index: int32(index)})
				next.Place(g.Dim, ring, s.nodes)
				// Only the side's extent along the turn counts: a cylinder's facets may be long.
				if turn := element.Sub(next.Normal(), normal); element.Norm(turn) <= sharpTurn && slices.ContainsFunc(ring, shared) {
					most = max(most, g.Extent(turn))
				}
			}
		}
	}
	return bulgeShare * most
}

// width returns the least distance from the first corner to another.
func width(g *element.Geometry) float64 {
	least := math.Inf(1)
	for _, offset := range g.Offsets[1:len(g.Corners)] {
		least = min(least, element.Norm(offset))
	}
	return least
}
