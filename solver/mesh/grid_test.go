package mesh_test

import (
	"math"
	"strings"
	"testing"

	"github.com/msgfem/msgfem/solver/mesh"
)

func wantError(t *testing.T, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("got the error %v, want one with %q", err, text)
	}
}

func TestUnevenGrid(t *testing.T) {
	widths := [][]float64{{1, 2}, {4}, {1, 1, 3}}
	g, err := mesh.NewUnevenGrid(widths)
	if err != nil {
		t.Fatal(err)
	}
	widths[0][0] = 9
	if g.Dim() != 3 || g.NumCells() != 6 || g.NumNodes() != 24 || g.Even() || g.Widths(0)[0] != 1 {
		t.Errorf("got the grid %+v", g)
	}
	if _, high := g.Bounds(); high != (mesh.Point{3, 4, 5}) || g.Node(23) != high {
		t.Errorf("the far corner is %v and the last node %v", high, g.Node(23))
	}
	if g.Node(4) != (mesh.Point{1, 4, 0}) || g.Centre(5) != (mesh.Point{2, 2, 3.5}) {
		t.Errorf("node 4 is at %v and cell 5 at %v", g.Node(4), g.Centre(5))
	}
	for cell := range g.NumCells() {
		if got, ok := g.Locate(g.Centre(cell)); !ok || got != cell {
			t.Errorf("the centre of cell %d is in %d, %v", cell, got, ok)
		}
	}
	for p, want := range map[mesh.Point]int{{0, 0, 0}: 0, {1, 0, 1}: 3, {3, 4, 5}: 5} {
		if got, ok := g.Locate(p); !ok || got != want {
			t.Errorf("%v is in cell %d, %v; want %d", p, got, ok, want)
		}
	}
	for _, p := range []mesh.Point{{-1e-6, 0, 0}, {0, 0, 5.001}, {0, math.NaN(), 0}} {
		if _, ok := g.Locate(p); ok {
			t.Errorf("%v is inside", p)
		}
	}
}

func TestEvenGridDoesNotDrift(t *testing.T) {
	g, err := mesh.NewGrid([]int{1000, 1}, []float64{0.1, 1})
	if err != nil {
		t.Fatal(err)
	}
	if end := g.Planes(0)[1000]; end != 100 || !g.Even() {
		t.Errorf("the grid ends at %v; even: %v", end, g.Even())
	}
}

func TestGridRefusals(t *testing.T) {
	for _, c := range []struct {
		cells   []int
		spacing []float64
		want    string
	}{
		{[]int{4}, nil, "2 or 3 axes"},
		{[]int{4, 0}, nil, "at least one cell along y"},
		{[]int{4, 4}, []float64{1}, "needs 2 spacings"},
		{[]int{4, 4}, []float64{1, -1}, "along y has width -1"},
		{[]int{4, 4}, []float64{math.NaN(), 1}, "along x has width NaN"},
		{[]int{1 << 20, 1 << 20}, nil, "past the limit"},
	} {
		_, err := mesh.NewGrid(c.cells, c.spacing)
		wantError(t, err, c.want)
	}
}
