package solver

import (
	"cmp"
	"runtime"
	"slices"

	"github.com/msgfem/msgfem/solver/internal/fault"
	"github.com/msgfem/msgfem/solver/internal/reservoir"
	"github.com/msgfem/msgfem/solver/mesh"
)

// Links returns the links by which a problem on a corner-point grid is solved, with
// the two-point transmissibilities that OPM Flow computes, after the grid's modifiers.
// Each pair of cells that exchange a flux is listed once. The coefficient is a scalar,
// or has components along i, j and k.
func Links(grid *mesh.CornerPoint, a Coefficient) ([]mesh.Link, error) {
	if grid == nil || grid.NumCells() == 0 {
		return nil, fault.Inputf("there is no grid")
	}
	coefficient := a.internal()
	coefficient.Dim, coefficient.Components = 3, cmp.Or(a.Components, 1)
	if _, err := coefficient.Check(grid.NumCells(), func(cell int) string { return reservoir.Describe(grid, cell) }); err != nil {
		return nil, fault.Input(err)
	}
	network, err := reservoir.New(grid, &coefficient, runtime.GOMAXPROCS(0))
	if err != nil {
		return nil, fault.Input(err)
	}
	return slices.Collect(network.All(grid)), nil
}
