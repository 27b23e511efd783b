// Package element holds what meshes, their readers and their discretisation
// share: the linear and multilinear reference elements, their maps into space,
// and the ways in which cells join.
//
// Corners are ordered as in Gmsh and VTK. A dimension and a number of corners
// are enough to tell the shapes apart.
package element

import "math"

// MaxCorners is the number of corners of a hexahedron.
const MaxCorners = 8

// Point is a position or a vector.
type Point = [3]float64

// Reference is the unit simplex or the unit box of a dimension.
type Reference struct {
	Dim     int
	Simplex bool
	// Sides lists the corners of each side, anticlockwise seen from outside.
	Sides [][]int
	// Mirror is an order of the corners that reverses the orientation.
	Mirror []int

	// Corners and Centre sample the basis at those places.
	Corners []Sample
	Centre  Sample
	// Gauss integrates polynomials of degree 2 exactly.
	Gauss []Sample
	// GradientRule is Gauss, or Centre alone where gradients are constant.
	GradientRule []Sample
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

	references = [4][MaxCorners + 1]*Reference{
		1: {2: newBox(1, nil, []int{1, 0})},
		2: {
			3: newSimplex(2, [][]int{{0, 1}, {1, 2}, {2, 0}}, []int{0, 2, 1}),
			4: newBox(2, [][]int{{0, 1}, {1, 2}, {2, 3}, {3, 0}}, []int{0, 3, 2, 1}),
		},
		3: {
			4: newSimplex(3, [][]int{{0, 2, 1}, {0, 1, 3}, {0, 3, 2}, {1, 2, 3}}, []int{0, 2, 1, 3}),
			8: newBox(3, [][]int{{0, 3, 2, 1}, {0, 1, 5, 4}, {0, 4, 7, 3}, {1, 2, 6, 5}, {2, 3, 7, 6}, {4, 5, 6, 7}},
				[]int{0, 3, 2, 1, 4, 7, 6, 5}),
		},
	}
)

// Of returns the reference element with the given dimension and number of corners.
func Of(dim, corners int) *Reference { return references[dim][corners] }

func newSimplex(dim int, sides [][]int, mirror []int) *Reference {
	r := &Reference{Dim: dim, Simplex: true, Sides: sides, Mirror: mirror}
	d := float64(dim)
	volume := 1 / (d * (d - 1)) // 1/d! in two and three dimensions
	r.sampleRules(simplexCorners[:dim+1], volume, 1/math.Sqrt(d+2))
	r.GradientRule = []Sample{r.Centre}
	return r
}

func newBox(dim int, sides [][]int, mirror []int) *Reference {
	r := &Reference{Dim: dim, Sides: sides, Mirror: mirror}
	r.sampleRules(boxCorners[:1<<dim], 1, 1/math.Sqrt(3))
	r.GradientRule = r.Gauss
	return r
}

// sampleRules uses that each Gauss rule has equal weights, and one point on the
// way from the centre to each corner, at the fraction reach.
func (r *Reference) sampleRules(corners []Point, volume, reach float64) {
	n := float64(len(corners))
	var centre Point
	for _, corner := range corners {
		centre = AddScaled(centre, 1/n, corner)
	}
	r.Centre = r.Sample(centre)
	r.Centre.Weight = volume
	for _, corner := range corners {
		r.Corners = append(r.Corners, r.Sample(corner))
		gauss := r.Sample(AddScaled(centre, reach, Sub(corner, centre)))
		gauss.Weight = volume / n
		r.Gauss = append(r.Gauss, gauss)
	}
}

// Sample evaluates the basis at a point in reference coordinates.
func (r *Reference) Sample(at Point) Sample {
	s := Sample{At: at}
	if r.Simplex {
		s.Values[0] = 1
		for axis := range r.Dim {
			s.Values[0] -= at[axis]
			s.Values[axis+1] = at[axis]
			s.Derivatives[0][axis], s.Derivatives[axis+1][axis] = -1, 1
		}
		return s
	}
	for i, corner := range boxCorners[:1<<r.Dim] {
		factor, slope := Point{1, 1, 1}, Point{}
		for axis := range r.Dim {
			slope[axis] = 2*corner[axis] - 1
			factor[axis] = 1 - corner[axis] + slope[axis]*at[axis]
		}
		s.Values[i] = factor[0] * factor[1] * factor[2]
		for axis := range r.Dim {
			s.Derivatives[i][axis] = slope[axis] * factor[(axis+1)%3] * factor[(axis+2)%3]
		}
	}
	return s
}
