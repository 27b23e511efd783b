package element

import (
	"math"
	"math/rand/v2"
	"testing"
)

var cellReferences = []*Reference{Of(2, 3), Of(2, 4), Of(3, 4), Of(3, 8)}

func TestGaussIntegratesQuadratics(t *testing.T) {
	// ∫ x² and ∫ xy over each reference element.
	want := [][2]float64{{1. / 12, 1. / 24}, {1. / 3, 1. / 4}, {1. / 60, 1. / 120}, {1. / 3, 1. / 4}}
	for i, r := range cellReferences {
		var xx, xy float64
		for _, s := range r.Gauss {
			xx += s.Weight * s.At[0] * s.At[0]
			xy += s.Weight * s.At[0] * s.At[1]
		}
		if math.Abs(xx-want[i][0])+math.Abs(xy-want[i][1]) > 1e-15 {
			t.Errorf("element %d: got %v and %v, want %v", i, xx, xy, want[i])
		}
	}
}

func TestFindInvertsPosition(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for trial := range 2000 {
		r := cellReferences[trial%4]
		var nodes []Point
		var corners []int32
		for i, corner := range r.Corners {
			p := corner.At
			for axis := range r.Dim {
				p[axis] = 1e3 + (p[axis]+0.3*random.Float64())*[]float64{1, 1e-3, 50}[axis]
			}
			nodes, corners = append(nodes, p), append(corners, int32(i))
		}
		var g Geometry
		g.Place(r.Dim, corners, nodes)
		corner := r.Corners[random.IntN(len(corners))].At
		for _, reach := range []float64{random.Float64(), 1, 1.001} {
			want := r.Sample(AddScaled(r.Centre.At, reach, Sub(corner, r.Centre.At)))
			got, inside := g.Find(g.Position(&want))
			if inside != (reach <= 1) || inside && Norm(Sub(got.At, want.At)) > 1e-8 {
				t.Fatalf("in %v, %v was found at %v, inside: %v", nodes, want.At, got.At, inside)
			}
		}
	}
}
