package element

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

var cellReferences = []*Reference{Of(2, 3), Of(2, 4), Of(3, 4), Of(3, 8), Of(3, 6), Of(3, 5)}

func TestGaussIntegratesQuadratics(t *testing.T) {
	// ∫ x² and ∫ xy over each reference element.
	want := [][2]float64{{1. / 12, 1. / 24}, {1. / 3, 1. / 4}, {1. / 60, 1. / 120}, {1. / 3, 1. / 4}, {1. / 12, 1. / 24}, {1. / 15, 1. / 20}}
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
	for trial := range 3000 {
		r := cellReferences[trial%len(cellReferences)]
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

// jittered returns a reference element with its corners moved at random.
func jittered(r *Reference, random *rand.Rand) (g Geometry, nodes []Point) {
	var corners []int32
	for i, corner := range r.Corners {
		p := corner.At
		for axis := range r.Dim {
			p[axis] += 0.3 * random.Float64()
		}
		nodes, corners = append(nodes, p), append(corners, int32(i))
	}
	g.Place(r.Dim, corners, nodes)
	return g, nodes
}

func placeSide(r *Reference, side []int, nodes []Point) (g Geometry) {
	var corners []int32
	for _, i := range side {
		corners = append(corners, int32(i))
	}
	g.Place(r.Dim-1, corners, nodes)
	return g
}

// By the divergence theorem ∫ ∇φ is ∫ φn over the sides, which is the patch test.
func TestGradientsIntegrateToTheSides(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, r := range cellReferences {
		g, nodes := jittered(r, random)
		var misses, gradients [MaxCorners]Point
		for _, s := range r.GradientRule {
			measure := g.Gradients(&gradients, &s)
			for i := range r.Corners {
				misses[i] = AddScaled(misses[i], measure, gradients[i])
			}
		}
		for _, side := range r.Sides {
			face := placeSide(r, side, nodes)
			for _, s := range face.Gauss {
				tangents := face.Tangents(&s)
				normal := Cross(tangents[0], tangents[4-r.Dim])
				for k, i := range side {
					misses[i] = AddScaled(misses[i], -s.Weight*s.Values[k], normal)
				}
			}
		}
		for i, miss := range misses {
			if Norm(miss) > 1e-14 {
				t.Errorf("corner %d of %d in %dD misses by %v", i, len(r.Corners), r.Dim, miss)
			}
		}
	}
}

func TestBasisOnASideIsThatOfTheSide(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 3))
	for _, r := range cellReferences {
		g, nodes := jittered(r, random)
		for _, side := range r.Sides {
			face := placeSide(r, side, nodes)
			for _, want := range face.Gauss {
				got, inside := g.Find(face.Position(&want))
				for k, i := range side {
					if !inside || math.Abs(got.Values[i]-want.Values[k]) > 1e-10 {
						t.Errorf("the side %v has the basis %v, and its cell %v; inside: %v", side, want.Values, got.Values, inside)
					}
				}
			}
		}
	}
}

func TestFindNearAnApex(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 4))
	for range 2000 {
		g, _ := jittered(Of(3, 5), random)
		height := math.Pow(10, -16*random.Float64())
		want := g.Sample(Point{height * random.Float64(), height * random.Float64(), 1 - height})
		if got, inside := g.Find(g.Position(&want)); !inside || Norm(Sub(got.At, want.At)) > 1e-9 {
			t.Fatalf("%v was found at %v, inside: %v", want.At, got.At, inside)
		}
		if _, inside := g.Find(AddScaled(g.Origin, 1, AddScaled(g.Offsets[4], 1, Point{height + 1e-8, 0, 1e-8}))); inside {
			t.Fatalf("a point %g beside the apex is inside", height)
		}
	}
}

func TestNearestBeatsEverySample(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 5))
	for trial := range 300 {
		r := cellReferences[trial%len(cellReferences)]
		_, nodes := jittered(r, random)
		face := placeSide(r, r.Sides[random.IntN(len(r.Sides))], nodes)
		at := face.Position(&face.Corners[random.IntN(len(face.Corners))])
		for axis := range r.Dim {
			at[axis] += 0.6 * (random.Float64() - 0.5)
		}
		nearest, distance := face.Nearest(at)
		if slices.Min(nearest.Values[:]) < -1e-15 || math.Abs(Norm(Sub(at, face.Position(&nearest)))-distance) > 1e-14 {
			t.Fatalf("%v is not on the side at the distance %g", nearest.At, distance)
		}
		for range 200 {
			s := face.Sample(Point{random.Float64(), random.Float64()})
			if d := Norm(Sub(at, face.Position(&s))); slices.Min(s.Values[:]) >= 0 && d < distance-1e-12 {
				t.Fatalf("%v is at %g, nearer than %v at %g", s.At, d, nearest.At, distance)
			}
		}
	}
}
