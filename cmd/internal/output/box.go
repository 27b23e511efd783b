package output

import (
	"math"
	"slices"

	"github.com/msgfem/msgfem/solver/mesh"
)

// plainest returns a corner-point grid as a grid of boxes if that has the same cells, as it
// does for a deck that only has multipliers. It returns any other domain as it is.
func plainest(d mesh.Domain) mesh.Domain {
	g, ok := d.(*mesh.CornerPoint)
	if !ok {
		return d
	}
	_, size := g.Bounds()
	same := func(a, b float64, axis int) bool { return math.Abs(a-b) <= 1e-13*math.Abs(size[axis]) }
	n, widths, stride := g.Cells(), make([][]float64, 3), 1
	for axis := range widths {
		for i := range n[axis] {
			corners := g.Corners(i * stride)
			widths[axis] = append(widths[axis], corners[7][axis]-corners[0][axis])
		}
		if w := widths[axis]; same(slices.Min(w), slices.Max(w), axis) {
			widths[axis] = slices.Repeat(w[:1], len(w))
		}
		stride *= n[axis]
	}
	box, err := mesh.NewUnevenGrid(widths)
	if err != nil {
		return d
	}
	planes := [3][]float64{box.Planes(0), box.Planes(1), box.Planes(2)}
	for cell := range g.NumCells() {
		at := [3]int{cell % n[0], cell / n[0] % n[1], cell / n[0] / n[1]}
		for c, p := range g.Corners(cell) {
			for axis, x := range p {
				if !same(x, planes[axis][at[axis]+c>>axis&1], axis) {
					return d
				}
			}
		}
	}
	return box
}
