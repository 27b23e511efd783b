package peer

import (
	"errors"
	"fmt"
	"math"

	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/mesh"
)

// Lattice places the unknowns of a matrix on a grid of points, as PFMG needs.
type Lattice struct {
	// Extents counts the points along each of two or three axes.
	Extents []int
	// Places numbers each unknown's point, with x running fastest.
	Places []int32
}

// LatticeOf returns the lattice of a problem's system, or nil on a mesh.
func LatticeOf(problem solver.Problem, system *solver.FineSystem) (*Lattice, error) {
	grid, ok := problem.Domain.(*mesh.Grid)
	if !ok {
		return nil, nil
	}
	conditions := map[solver.Condition]bool{}
	for _, condition := range problem.Boundary {
		conditions[condition] = true
	}
	if conditions[solver.Periodic] || !conditions[solver.Dirichlet] {
		return nil, errors.New("PFMG is set up only for grids with a Dirichlet side and no periodic ones")
	}

	lattice, points := new(Lattice), 1
	for _, extent := range grid.Cells() {
		if problem.Scheme == solver.FiniteElements {
			extent++
		}
		lattice.Extents, points = append(lattice.Extents, extent), points*extent
	}
	if points > math.MaxInt32 {
		return nil, fmt.Errorf("%d points are too many for hypre's 32-bit indices", points)
	}
	// With zero Dirichlet data the unknowns are the field itself, in their own order.
	numbers := make([]float64, points)
	for i := range numbers {
		numbers[i] = float64(i)
	}
	places, err := system.Unknowns(solver.Load{}, numbers)
	if err != nil {
		return nil, err
	}
	lattice.Places = make([]int32, len(places))
	for i, place := range places {
		lattice.Places[i] = int32(place)
	}
	return lattice, nil
}
