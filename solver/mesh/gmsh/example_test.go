package gmsh_test

import (
	"fmt"
	"log"

	"github.com/msgfem/msgfem/solver/mesh/gmsh"
)

func ExampleRead() {
	m, warnings, err := gmsh.Read("testdata/square.msh")
	if err != nil {
		log.Fatal(err)
	}
	for _, warning := range warnings {
		log.Print(warning)
	}
	fmt.Println(m.NumCells(), "cells; boundaries:", m.BoundaryNames())
	// Output: 2 cells; boundaries: [inlet outlet]
}
