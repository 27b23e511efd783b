package solver_test

import (
	"fmt"
	"log"

	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/mesh"
)

// Two columns of two unit cubes. A fault throws the second down by a quarter, and lets
// a tenth of the flow through.
func ExampleLinks() {
	var pillars, depths []float64
	for y := range 2 {
		for x := range 3 {
			pillars = append(pillars, float64(x), float64(y), 0, float64(x), float64(y), 1)
		}
	}
	for _, z := range []float64{0, 1, 1, 2} { // the top and the bottom of each layer
		row := []float64{z, z, z + 0.25, z + 0.25}
		depths = append(append(depths, row...), row...)
	}
	grid, err := mesh.NewCornerPoint([]int{2, 1, 2}, pillars, depths)
	if err != nil {
		log.Fatal(err)
	}
	grid, err = grid.WithModifiers(mesh.Modifiers{Adjust: func(l mesh.Link) float64 {
		if l.Axis == 0 {
			return 0.1 * l.Transmissibility
		}
		return l.Transmissibility
	}})
	if err != nil {
		log.Fatal(err)
	}
	links, err := solver.Links(grid, solver.Coefficient{Values: []float64{100, 100, 100, 100}})
	if err != nil {
		log.Fatal(err)
	}
	for _, l := range links {
		fmt.Printf("%d to %d along %c: %.1f\n", l.From, l.To, "ijk"[l.Axis], l.Transmissibility)
	}
	// Output:
	// 0 to 1 along i: 7.5
	// 0 to 2 along k: 100.0
	// 1 to 3 along k: 100.0
	// 2 to 3 along i: 7.5
	// 2 to 1 along i: 2.5
}
