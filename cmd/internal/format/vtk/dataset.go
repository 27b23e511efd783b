package vtk

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/msgfem/msgfem/solver/mesh"
)

// WriteImage writes an evenly spaced grid as a .vti file.
func WriteImage(w io.Writer, g *mesh.Grid, data Data) error {
	if !g.Even() {
		return errors.New("vtk: image data needs an evenly spaced grid")
	}
	spacing := [3]float64{1, 1, 1}
	for axis := range g.Dim() {
		spacing[axis] = g.Widths(axis)[0]
	}
	d := structured("ImageData", g)
	d.whole += fmt.Sprintf(` Origin="0 0 0" Spacing="%g %g %g"`, spacing[0], spacing[1], spacing[2])
	return d.write(w, data)
}

// WriteRectilinear writes a grid of any spacing as a .vtr file.
func WriteRectilinear(w io.Writer, g *mesh.Grid, data Data) error {
	coordinates := section{element: "Coordinates"}
	for axis, name := range []string{"x", "y", "z"} {
		planes := []float64{0}
		if axis < g.Dim() {
			planes = g.Planes(axis)
		}
		coordinates.arrays = append(coordinates.arrays, column{Array{Name: name, Values: slices.Values(planes)}, len(planes)})
	}
	d := structured("RectilinearGrid", g)
	d.geometry = []section{coordinates}
	return d.write(w, data)
}

func structured(kind string, g *mesh.Grid) dataset {
	n := append(g.Cells(), 0)
	extent := fmt.Sprintf("0 %d 0 %d 0 %d", n[0], n[1], n[2])
	return dataset{
		kind:  kind,
		whole: attribute("WholeExtent", extent),
		piece: attribute("Extent", extent),
		nodes: g.NumNodes(),
		cells: g.NumCells(),
	}
}

// cellTypes are VTK's numbers for the shapes.
var cellTypes = [...]float64{mesh.Triangle: 5, mesh.Quadrilateral: 9, mesh.Tetrahedron: 10, mesh.Hexahedron: 12, mesh.Prism: 13, mesh.Pyramid: 14}

// WriteUnstructured writes a mesh, or a grid, as a .vtu file.
func WriteUnstructured(w io.Writer, domain mesh.Domain, data Data) error {
	return unstructured(domain.NumNodes(), domain.Node, domain.NumCells(), cellsOf(domain)).write(w, data)
}

func unstructured(nodes int, node func(int) mesh.Point, cells int, cell func(int) (mesh.Shape, []int32)) dataset {
	corners := 0
	for i := range cells {
		_, c := cell(i)
		corners += len(c)
	}
	points := func(yield func(float64) bool) {
		for i := range nodes {
			if p := node(i); !yield(p[0]) || !yield(p[1]) || !yield(p[2]) {
				return
			}
		}
	}
	connectivity := func(yield func(float64) bool) {
		for i := range cells {
			_, c := cell(i)
			for _, corner := range c {
				if !yield(float64(corner)) {
					return
				}
			}
		}
	}
	offsets := func(yield func(float64) bool) {
		end := 0
		for i := range cells {
			_, c := cell(i)
			if end += len(c); !yield(float64(end)) {
				return
			}
		}
	}
	shapes := Tabulate(cells, 1, func(i, _ int) float64 {
		shape, _ := cell(i)
		return cellTypes[shape]
	})
	return dataset{
		kind:  "UnstructuredGrid",
		piece: fmt.Sprintf(` NumberOfPoints="%d" NumberOfCells="%d"`, nodes, cells),
		nodes: nodes,
		cells: cells,
		geometry: []section{
			{element: "Points", arrays: []column{{Array{Name: "Points", Components: Vector, Values: points}, nodes}}},
			{element: "Cells", arrays: []column{
				{Array{Name: "connectivity", Type: Int32, Values: connectivity}, corners},
				{Array{Name: "offsets", Type: Int64, Values: offsets}, cells},
				{Array{Name: "types", Type: UInt8, Values: shapes}, cells},
			}},
		},
	}
}

// cellsOf returns a function that gives a cell's shape and corners. The corners
// are valid until its next call.
func cellsOf(domain mesh.Domain) func(cell int) (mesh.Shape, []int32) {
	g, ok := domain.(*mesh.Grid)
	if !ok {
		return func(cell int) (mesh.Shape, []int32) {
			shape, c := domain.(*mesh.Mesh).Cell(cell)
			if shape == mesh.Prism { // VTK's wedge goes round its triangles the other way
				c = []int32{c[0], c[2], c[1], c[3], c[5], c[4]}
			}
			return shape, c
		}
	}
	n := g.Cells()
	row, layer := int32(n[0]+1), int32((n[0]+1)*(n[1]+1))
	shape, steps := mesh.Quadrilateral, []int32{0, 1, row + 1, row}
	if g.Dim() == 3 {
		shape, steps = mesh.Hexahedron, append(steps, layer, layer+1, layer+row+1, layer+row)
	}
	corners := make([]int32, len(steps))
	return func(cell int) (mesh.Shape, []int32) {
		first := int32(cell%n[0]) + int32(cell/n[0]%n[1])*row + int32(cell/(n[0]*n[1]))*layer
		for i, step := range steps {
			corners[i] = first + step
		}
		return shape, corners
	}
}
