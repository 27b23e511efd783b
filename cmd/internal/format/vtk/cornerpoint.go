package vtk

import (
	"io"
	"iter"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/msgfem/msgfem/solver/mesh"
)

// WriteCornerPoint writes a corner-point grid as a .vtu file, without the absent cells. The
// arrays are on all cells. One more, ijk, tells where in the grid each cell is, from 1.
func WriteCornerPoint(w io.Writer, g *mesh.CornerPoint, absent func(cell int) bool, cells []Array) error {
	wanted := make([]bool, g.NumCells())
	for cell := range wanted {
		wanted[cell] = !absent(cell)
	}
	n := g.Cells()
	ijk := Tabulate(g.NumCells(), 3, func(cell, axis int) float64 {
		return float64([...]int{cell % n[0], cell / n[0] % n[1], cell / n[0] / n[1]}[axis] + 1)
	})
	var data Data
	for _, a := range append(slices.Clip(cells), Array{Name: "ijk", Type: Int32, Components: []string{"I", "J", "K"}, Values: ijk}) {
		a.Values = only(a.Values, max(1, len(a.Components)), wanted)
		data.Cells = append(data.Cells, a)
	}
	points, corners := weld(g, wanted)
	return unstructured(len(points), func(i int) mesh.Point { return points[i] },
		len(corners), func(i int) (mesh.Shape, []int32) { return mesh.Hexahedron, corners[i][:] }).write(w, data)
}

// only leaves out the tuples that are not wanted.
func only(values iter.Seq[float64], width int, wanted []bool) iter.Seq[float64] {
	return func(yield func(float64) bool) {
		i, keep := 0, false
		for v := range values {
			if i%width == 0 {
				keep = wanted[i/width]
			}
			if i++; keep && !yield(v) {
				return
			}
		}
	}
}

// weld returns the wanted cells as VTK's hexahedra. Neighbours share the corners that
// coincide, so that a viewer draws no inner faces but those of faults.
func weld(g *mesh.CornerPoint, wanted []bool) (points []mesh.Point, hexahedra [][8]int32) {
	n := g.Cells()
	// The points at each vertex of the lattice form a chain. Both lists count them from 1.
	latest, before := make([]int32, (n[0]+1)*(n[1]+1)*(n[2]+1)), []int32(nil)
	for cell := range g.NumCells() {
		if !wanted[cell] {
			continue
		}
		i, j, k := cell%n[0], cell/n[0]%n[1], cell/n[0]/n[1]
		corners, order := g.Corners(cell), [8]int{0, 1, 3, 2, 4, 5, 7, 6}
		if leftHanded(&corners) {
			order = [8]int{4, 5, 7, 6, 0, 1, 3, 2}
		}
		var hexahedron [8]int32
		for place, c := range order {
			vertex := i + c&1 + (n[0]+1)*(j+c>>1&1+(n[1]+1)*(k+c>>2))
			point := latest[vertex]
			for point != 0 && points[point-1] != corners[c] {
				point = before[point-1]
			}
			if point == 0 {
				points, before = append(points, corners[c]), append(before, latest[vertex])
				point = int32(len(points))
				latest[vertex] = point
			}
			hexahedron[place] = point - 1
		}
		hexahedra = append(hexahedra, hexahedron)
	}
	return points, hexahedra
}

// leftHanded reports whether the directions of i, j and k are, in a cell.
func leftHanded(corners *[8]mesh.Point) bool {
	var along [3]r3.Vec
	for c, p := range corners {
		for axis := range along {
			if c>>axis&1 == 1 {
				q := corners[c^1<<axis]
				along[axis] = r3.Add(along[axis], r3.Vec{X: p[0] - q[0], Y: p[1] - q[1], Z: p[2] - q[2]})
			}
		}
	}
	return r3.Dot(r3.Cross(along[0], along[1]), along[2]) < 0
}
