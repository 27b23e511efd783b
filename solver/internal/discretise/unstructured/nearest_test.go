package unstructured_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/msgfem/msgfem/internal/meshtest"
	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/discretise/unstructured"
	"github.com/msgfem/msgfem/solver/internal/element"
	"github.com/msgfem/msgfem/solver/mesh"
)

// bent maps the unit square or cube to part of a pipe: x to the radius, from 1 to 2, y to
// the angle, and z to a long axis.
func bent(p mesh.Point) mesh.Point {
	sin, cos := math.Sincos(4 * p[1])
	return mesh.Point{(1 + p[0]) * cos, (1 + p[0]) * sin, 100 * p[2]}
}

// interpolated returns the point of the mesh that stands for one.
func interpolated(s *unstructured.System, at mesh.Point) (p mesh.Point, err error) {
	v, err := s.Interpolation(at)
	for i, node := range v.Nodes {
		p = element.AddScaled(p, v.Values[i], s.Position(node))
	}
	return p, err
}

func TestPointsOnACurvedBoundary(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, shape := range []mesh.Shape{mesh.Triangle, mesh.Quadrilateral, mesh.Tetrahedron, mesh.Hexahedron, mesh.Prism} {
		for _, sectors := range []int{4, 30} {
			d := meshtest.Describe(meshtest.Box(shape, []int{2, sectors, 2}[:shape.Dim()], 0, 0))
			for node, p := range d.Nodes {
				d.Nodes[node] = bent(p)
			}
			m, err := mesh.New(d)
			check(t, err)
			s, angle := newSystem(t, m, uniform(m, 1), nil), 4/float64(sectors)
			for range 50 {
				y, z := random.Float64(), random.Float64()*float64(shape.Dim()-2)
				got, err := interpolated(s, bent(mesh.Point{1, y, z}))
				check(t, err)
				// The gap is from the circle to the chord of its sector.
				gap := 2 * (math.Cos(math.Mod(4*y, angle)-angle/2) - math.Cos(angle/2))
				near(t, "the gap", element.Norm(element.Sub(got, bent(mesh.Point{1, y, z}))), gap, 1e-10)

				for _, outside := range []mesh.Point{{1 + angle*angle + 0.01, y, z}, {-0.9, y, z}, {0.5, -0.01, z}} {
					if _, err := s.Interpolation(bent(outside)); !errors.Is(err, discretise.ErrOutside) {
						t.Fatalf("%v in %d sectors: %v gives %v", shape, sectors, outside, err)
					}
				}
			}
			c := uniform(m, 1)
			clear(c.Values[:m.NumCells()-1])
			if _, err := newSystem(t, m, c, nil).Interpolation(bent(mesh.Point{1, 0.01})); !errors.Is(err, discretise.ErrVoid) {
				t.Errorf("beside void: %v", err)
			}
		}
	}
}

func TestFlatSidesAllowForFewDigitsOnly(t *testing.T) {
	for _, m := range withPrismsAndPyramids(1) {
		s, z := newSystem(t, m, uniform(m, 1), nil), 0.3*float64(m.Dim()-2)
		got, err := interpolated(s, mesh.Point{1 + 1e-6, -1e-6, z})
		check(t, err)
		near(t, "the distance from the edge", element.Norm(element.Sub(got, mesh.Point{1, 0, z})), 0, 1e-14)
		if _, err := s.Interpolation(mesh.Point{1.001, 0.01, z}); !errors.Is(err, discretise.ErrOutside) {
			t.Errorf("got %v", err)
		}
	}
}
