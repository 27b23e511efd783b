// Package element holds what meshes, their readers and their discretisation
// share: the reference elements of lowest order, their maps into space,
// and the ways in which cells join.
//
// Corners are ordered as in Gmsh. A dimension and a number of corners
// are enough to tell the shapes apart.
package element

import (
	"math"
	"slices"
)

// MaxCorners is the number of corners of a hexahedron.
const MaxCorners = 8

// Point is a position or a vector.
type Point = [3]float64

// Reference is the unit simplex or the unit box of a dimension, or a prism or a
// pyramid inside the unit cube.
type Reference struct {
	Dim     int
	Simplex bool
	// Sides lists the corners of each side, anticlockwise seen from outside.
	Sides [][]int
	// Mirror is an order of the corners that reverses the orientation.
	Mirror []int
	// CornerSimplices lists each corner of a box or a prism, and then those that it has edges
	// to, in positive orientation. It is nil for other shapes.
	CornerSimplices [][]int

	// Corners and Centre sample the basis at those places.
	Corners []Sample
	Centre  Sample
	// Gauss integrates polynomials of degree 2 exactly.
	Gauss []Sample
	// GradientRule is Gauss, with fewer points where gradients are constant.
	GradientRule []Sample

	basis func(dim int, at Point) Sample
}

// Sample is the basis at a point of a reference element.
type Sample struct {
	At          Point
	Weight      float64
	Values      [MaxCorners]float64
	Derivatives [MaxCorners]Point
}

var (
	simplexCorners = []Point{{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}}
	boxCorners     = []Point{{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}, {0, 0, 1}, {1, 0, 1}, {1, 1, 1}, {0, 1, 1}}
	prismCorners   = []Point{{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {1, 0, 1}, {0, 1, 1}}
	pyramidCorners = boxCorners[:5]

	references = [4][MaxCorners + 1]*Reference{
		1: {2: newBox(1, nil, []int{1, 0})},
		2: {
			3: newSimplex(2, [][]int{{0, 1}, {1, 2}, {2, 0}}, []int{0, 2, 1}),
			4: newBox(2, [][]int{{0, 1}, {1, 2}, {2, 3}, {3, 0}}, []int{0, 3, 2, 1}),
		},
		3: {
			4: newSimplex(3, [][]int{{0, 2, 1}, {0, 1, 3}, {0, 3, 2}, {1, 2, 3}}, []int{0, 2, 1, 3}),
			5: newPyramid([][]int{{0, 3, 2, 1}, {0, 1, 4}, {1, 2, 4}, {2, 3, 4}, {3, 0, 4}}, []int{0, 3, 2, 1, 4}),
			6: newPrism([][]int{{0, 2, 1}, {3, 4, 5}, {0, 1, 4, 3}, {1, 2, 5, 4}, {2, 0, 3, 5}}, []int{0, 2, 1, 3, 5, 4}),
			8: newBox(3, [][]int{{0, 3, 2, 1}, {0, 1, 5, 4}, {0, 4, 7, 3}, {1, 2, 6, 5}, {2, 3, 7, 6}, {4, 5, 6, 7}},
				[]int{0, 3, 2, 1, 4, 7, 6, 5}),
		},
	}
)

// Of returns the reference element with the given dimension and number of corners.
func Of(dim, corners int) *Reference { return references[dim][corners] }

func newSimplex(dim int, sides [][]int, mirror []int) *Reference {
	r := &Reference{Dim: dim, Simplex: true, Sides: sides, Mirror: mirror, basis: simplexBasis}
	d := float64(dim)
	volume := 1 / (d * (d - 1)) // 1/d! in two and three dimensions
	r.sampleCorners(simplexCorners[:dim+1], volume)
	r.Gauss = r.towardsCorners(1 / math.Sqrt(d+2))
	r.GradientRule = []Sample{r.Centre}
	return r
}

func newBox(dim int, sides [][]int, mirror []int) *Reference {
	r := &Reference{Dim: dim, Sides: sides, Mirror: mirror, basis: boxBasis}
	r.sampleCorners(boxCorners[:1<<dim], 1)
	r.Gauss = r.towardsCorners(1 / math.Sqrt(3))
	r.GradientRule, r.CornerSimplices = r.Gauss, r.findCornerSimplices()
	return r
}

// gaussPoints are those of the two-point rule on [0, 1].
var gaussPoints = [2]float64{0.5 - 0.5/math.Sqrt(3), 0.5 + 0.5/math.Sqrt(3)}

func newPrism(sides [][]int, mirror []int) *Reference {
	r := &Reference{Dim: 3, Sides: sides, Mirror: mirror, basis: prismBasis}
	r.sampleCorners(prismCorners, 1./2)
	for _, z := range gaussPoints {
		for _, at := range []Point{{1. / 6, 1. / 6, z}, {2. / 3, 1. / 6, z}, {1. / 6, 2. / 3, z}} {
			r.Gauss = append(r.Gauss, r.weighted(at, 1./12))
		}
	}
	r.GradientRule, r.CornerSimplices = r.Gauss, r.findCornerSimplices()
	return r
}

// newPyramid takes its rules from a cube whose top has shrunk to the apex. In those
// coordinates the basis is polynomial, and Gauss–Jacobi points allow for the shrinking.
func newPyramid(sides [][]int, mirror []int) *Reference {
	r := &Reference{Dim: 3, Sides: sides, Mirror: mirror, basis: pyramidBasis}
	r.sampleCorners(pyramidCorners, 1./3)
	layer := func(z, weight float64) (samples []Sample) {
		for _, y := range gaussPoints {
			for _, x := range gaussPoints {
				samples = append(samples, r.weighted(Point{x * (1 - z), y * (1 - z), z}, weight/4))
			}
		}
		return samples
	}
	root := math.Sqrt(10)
	r.Gauss = append(layer(1./3-root/15, 1./6+root/48), layer(1./3+root/15, 1./6-root/48)...)
	// Gradients are constant along each ray from the apex.
	r.GradientRule = layer(1./4, 1./3)
	return r
}

// sampleCorners sets Corners and Centre.
func (r *Reference) sampleCorners(corners []Point, volume float64) {
	var centre Point
	for _, corner := range corners {
		centre = AddScaled(centre, 1/float64(len(corners)), corner)
		r.Corners = append(r.Corners, r.Sample(corner))
	}
	r.Centre = r.weighted(centre, volume)
}

// towardsCorners returns the rule with equal weights, and one point on the way from
// the centre to each corner, at the fraction reach.
func (r *Reference) towardsCorners(reach float64) (rule []Sample) {
	for _, corner := range r.Corners {
		at := AddScaled(r.Centre.At, reach, Sub(corner.At, r.Centre.At))
		rule = append(rule, r.weighted(at, r.Centre.Weight/float64(len(r.Corners))))
	}
	return rule
}

func (r *Reference) findCornerSimplices() (simplices [][]int) {
	for corner, from := range r.Corners {
		simplex, edges := []int{corner}, [3]Point{2: {2: 1}}
		for _, side := range r.Sides {
			if at := slices.Index(side, corner); at >= 0 {
				next := side[(at+1)%len(side)]
				edges[len(simplex)-1], simplex = Sub(r.Corners[next].At, from.At), append(simplex, next)
			}
		}
		if Determinant(edges) < 0 {
			simplex[1], simplex[2] = simplex[2], simplex[1]
		}
		simplices = append(simplices, simplex)
	}
	return simplices
}

func (r *Reference) weighted(at Point, weight float64) Sample {
	s := r.Sample(at)
	s.Weight = weight
	return s
}

// Sample evaluates the basis at a point in reference coordinates.
func (r *Reference) Sample(at Point) Sample { return r.basis(r.Dim, at) }
