package mesh_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/msgfem/msgfem/internal/meshtest"
	"github.com/msgfem/msgfem/solver/mesh"
)

// pointIn returns the point of a cell at the given fractions along i, j and k.
func pointIn(corners [8]mesh.Point, at [3]float64) (p mesh.Point) {
	for c, corner := range corners {
		weight := 1.0
		for axis, t := range at {
			weight *= [2]float64{1 - t, t}[c>>axis&1]
		}
		for axis, x := range corner {
			p[axis] += weight * x
		}
	}
	return p
}

func TestCornerPointKeepsEveryDepth(t *testing.T) {
	const ni, nj, nk = 4, 3, 5
	random := rand.New(rand.NewPCG(1, 2))
	var pillars []float64
	for n := range (ni + 1) * (nj + 1) {
		x, y := float64(n%(ni+1)), float64(n/(ni+1))
		pillars = append(pillars, x, y, 0, x+1, y-2, 8)
	}
	// Few corners differ from their neighbours, so that most are held once.
	depths := make([]float64, 8*ni*nj*nk)
	for n := 4 * ni * nj; n < len(depths); n++ {
		depths[n] = depths[n-4*ni*nj] + float64(n/(4*ni*nj)%2+random.IntN(30)/29)
	}
	g, err := mesh.NewCornerPoint([]int{ni, nj, nk}, pillars, depths)
	if err != nil {
		t.Fatal(err)
	}
	for n, z := range depths {
		x, y, s := n%(2*ni), n/(2*ni)%(2*nj), n/(4*ni*nj)
		node := 8*(x/2+ni*(y/2+nj*(s/2))) + x%2 + 2*(y%2) + 4*(s%2)
		if want := (mesh.Point{float64((x+1)/2) + z/8, float64((y+1)/2) - z/4, z}); g.Node(node) != want {
			t.Fatalf("node %d is at %v, want %v", node, g.Node(node), want)
		}
	}
}

func TestCornerPointOfABox(t *testing.T) {
	box, _ := mesh.NewUnevenGrid([][]float64{{1, 2}, {3, 1}, {4, 0.5}})
	g, err := box.CornerPoint()
	if err != nil {
		t.Fatal(err)
	}
	for cell := range box.NumCells() {
		if g.Centre(cell) != box.Centre(cell) || g.Volume(cell) != box.Widths(0)[cell%2]*box.Widths(1)[cell/2%2]*box.Widths(2)[cell/4] {
			t.Errorf("cell %d has the centre %v and the volume %g", cell, g.Centre(cell), g.Volume(cell))
		}
	}
	for node := range box.NumNodes() {
		want, _ := box.Locate(box.Node(node))
		if got, ok := g.Locate(box.Node(node)); !ok || got != want {
			t.Errorf("%v is in cell %d, want %d", box.Node(node), got, want)
		}
	}
	if fmt.Sprint(g.Bounds()) != fmt.Sprint(box.Bounds()) || !slices.Equal(g.BoundaryNames(), box.BoundaryNames()) {
		t.Error("the bounds or the sides differ")
	}
}

func TestCornerPointVolumesAndLocations(t *testing.T) {
	g, random := meshtest.Faulted(6, 5, 8, 3), rand.New(rand.NewPCG(3, 4))
	low, high := g.Bounds()
	for cell := range g.NumCells() {
		// Gauss's rule of two points is exact for the Jacobian of a trilinear map.
		corners, want := g.Corners(cell), 0.0
		for c := range 8 {
			var j [3]mesh.Point
			for axis := range j {
				var at [3]float64
				for a := range at {
					at[a] = 0.5 + (float64(c>>a&1)-0.5)/math.Sqrt(3)
				}
				at[axis] = 0
				start := pointIn(corners, at)
				at[axis] = 1
				for a, x := range pointIn(corners, at) {
					j[axis][a] = x - start[a]
				}
			}
			for a := range 3 {
				want += j[0][a] * (j[1][(a+1)%3]*j[2][(a+2)%3] - j[1][(a+2)%3]*j[2][(a+1)%3]) / 8
			}
		}
		if math.Abs(g.Volume(cell)-math.Abs(want)) > 1e-7 || g.Collapsed(cell) != (g.Volume(cell) == 0) {
			t.Errorf("cell %d has the volume %g, want %g", cell, g.Volume(cell), want)
		}
		inner := func() float64 { return 0.05 + 0.9*random.Float64() }
		p := pointIn(corners, [3]float64{inner(), inner(), inner()})
		if got, ok := g.Locate(p); !ok && !g.Collapsed(cell) || ok && (g.Collapsed(got) || got != cell && !g.Collapsed(cell)) {
			t.Errorf("a point of cell %d is found in %d, %v", cell, got, ok)
		}
		for axis, x := range p {
			if x < low[axis] || x > high[axis] {
				t.Errorf("%v is outside the bounds", p)
			}
		}
	}
	for _, p := range []mesh.Point{pointIn(g.Corners(8), [3]float64{0.5, 0.5, -0.01}), {math.NaN()}} {
		if cell, ok := g.Locate(p); ok {
			t.Errorf("%v is found in cell %d", p, cell)
		}
	}
}

func TestCornerPointFaultsAreNamed(t *testing.T) {
	build := func(spoil func(pillars, depths []float64)) (*mesh.CornerPoint, error) {
		pillars := []float64{0, 0, 0, 0, 0, 1, 1, 0, 0, 1, 0, 1, 0, 1, 0, 0, 1, 1, 1, 1, 0, 1, 1, 1}
		depths := []float64{0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1, 2, 2, 2, 2}
		spoil(pillars, depths)
		return mesh.NewCornerPoint([]int{1, 1, 2}, pillars, depths)
	}
	g, _ := build(func(_, _ []float64) {})
	fault := func(_ *mesh.CornerPoint, err error) string { return fmt.Sprint(err) }
	for want, got := range map[string]string{
		"pillar (2, 1)":                  fault(build(func(p, _ []float64) { p[7] = math.Inf(1) })),
		"(1, 1, 2) has a corner at":      fault(build(func(_, z []float64) { z[9] = math.NaN() })),
		"cell (1, 1, 2) is inside out":   fault(build(func(_, z []float64) { z[13] = 0.5 })),
		"cell (1, 1, 2) overlaps":        fault(build(func(_, z []float64) { z[8] = 0.5 })),
		"every cell of the grid is coll": fault(build(func(_, z []float64) { clear(z) })),
		"has 3 axes":                     fault(mesh.NewCornerPoint([]int{1, 1}, nil, nil)),
		"need 24 numbers":                fault(mesh.NewCornerPoint([]int{1, 1, 1}, nil, nil)),
		"need 8 depths":                  fault(mesh.NewCornerPoint([]int{1, 1, 1}, make([]float64, 24), nil)),
		"from 0 up to 3 along k":         fault(g.Block([3]int{}, [3]int{1, 1, 3})),
		"has 1 entries":                  fault(g.WithModifiers(mesh.Modifiers{Pinched: []bool{true}})),
		"joins cells 0 and 2":            fault(g.WithModifiers(mesh.Modifiers{Added: []mesh.Link{{To: 2}}})),
		"has transmissibility -1":        fault(g.WithModifiers(mesh.Modifiers{Added: []mesh.Link{{To: 1, Transmissibility: -1}}})),
	} {
		if !strings.Contains(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
