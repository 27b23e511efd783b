package plot

import (
	"bytes"
	"image/png"
	"testing"

	"github.com/msgfem/msgfem/internal/meshtest"
	"github.com/msgfem/msgfem/solver/mesh"
)

// TestSectionsShowAThrow looks at two columns of two layers, the second one layer lower. The
// grid is turned, so that i runs along y.
func TestSectionsShowAThrow(t *testing.T) {
	var pillars, depths []float64
	for n := range 6 {
		x, y := float64(n/3), float64(n%3)
		pillars = append(pillars, x, y, 0, x, y, 1)
	}
	for _, z := range []float64{0, 1, 1, 2} {
		depths = append(depths, z, z, z+1, z+1, z, z, z+1, z+1)
	}
	_, panels := cut(must(mesh.NewCornerPoint([]int{2, 1, 2}, pillars, depths)), noVoid)
	p := panels[1]
	if p.name != "j = 1" || p.across != 1 || p.up != 2 || len(p.lines) != 4 {
		t.Fatalf("the section %q has the axes %d and %d, and %d lines", p.name, p.across, p.up, len(p.lines))
	}
	var got [3][2]float64
	p.sample(Field{OnCells: true, At: func(cell int) float64 { return float64(cell + 1) }}, 2, 3, func(column, row int, v float64) { got[2-row][column] = v })
	if want := [3][2]float64{{1, 0}, {3, 2}, {0, 4}}; got != want {
		t.Errorf("from the top, the section shows the cells %v, want %v", got, want)
	}
}

func TestCornerPointGridWithNothingToShow(t *testing.T) {
	var file bytes.Buffer
	fields := []Field{{Name: "u", OnCells: true, At: func(int) float64 { return 0 }}}
	if err := Fields(&file, "", meshtest.Faulted(3, 3, 3, 0), func(int) bool { return true }, fields); err != nil {
		t.Fatal(err)
	}
	if _, err := png.Decode(&file); err != nil {
		t.Error(err)
	}
}
