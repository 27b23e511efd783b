package mesh_test

import (
	"fmt"
	"log"

	"github.com/msgfem/msgfem/solver/mesh"
)

func ExampleNewGrid() {
	g, err := mesh.NewGrid([]int{4, 2}, []float64{0.5, 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(g.NumCells(), "cells,", g.NumNodes(), "nodes")
	fmt.Println(g.Centre(5), g.BoundaryNames())
	// Output:
	// 8 cells, 15 nodes
	// [0.75 1.5 0] [xmin xmax ymin ymax]
}

func ExampleNewUnevenGrid() {
	layers := []float64{1, 2, 4}
	g, err := mesh.NewUnevenGrid([][]float64{{10, 10}, layers})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(g.Planes(1))
	fmt.Println(g.Locate(mesh.Point{15, 5}))
	// Output:
	// [0 1 3 7]
	// 5 true
}

// A house: a square with a triangle on top.
func ExampleNew() {
	m, err := mesh.New(mesh.Description{
		Nodes: []mesh.Point{{0, 0}, {2, 0}, {2, 2}, {0, 2}, {1, 3}},
		Cells: []mesh.Element{
			{Shape: mesh.Quadrilateral, Nodes: []int32{0, 1, 2, 3}},
			{Shape: mesh.Triangle, Nodes: []int32{3, 2, 4}},
		},
		Facets:     []mesh.Element{{Shape: mesh.Line, Nodes: []int32{0, 1}}},
		Regions:    []mesh.Group{{Name: "roof", Members: []int32{1}}},
		Boundaries: []mesh.Group{{Name: "ground", Tag: 7, Members: []int32{0}}},
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(m.Cell(1))
	_, err = m.Boundary("floor")
	fmt.Println(err)
	// Output:
	// triangle [3 2 4]
	// the mesh has no boundary "floor"; it has "ground" (tag 7)
}
