package solver

import (
	"github.com/msgfem/msgfem/solver/mesh"
)

// Problem is the part of −div(A∇u) = f that [Prepare] works on: the medium and
// the kinds of boundary condition. The data are in a [Load].
type Problem struct {
	Domain      mesh.Domain
	Coefficient Coefficient
	Scheme      Scheme

	// Boundary gives the kind of condition on parts of the boundary: the sides
	// of a grid, or a mesh's boundary groups by name or tag. Parts left out
	// take the entry [Rest], or else Neumann.
	//
	// Where no Dirichlet condition holds the solution, its mean is zero.
	Boundary map[string]Condition
}

// Rest names, in [Problem.Boundary] and [Load.Boundary], all of the boundary
// that has no entry of its own. In [Solution.Flux] it names the boundary that
// belongs to no named part.
const Rest = "default"

// Condition is a kind of boundary condition.
type Condition int

const (
	// Neumann prescribes n·A∇u, with n the outward normal.
	Neumann Condition = iota
	// Dirichlet prescribes u.
	Dirichlet
	// Periodic joins two opposite sides of a grid, and must be set on both.
	Periodic
)

// Scheme is a way to discretise the equation.
type Scheme int

const (
	// FiniteElements are linear or multilinear elements. Solutions have one
	// value a node.
	FiniteElements Scheme = iota
	// FiniteVolumes are two-point fluxes on a grid, with harmonic means, for a
	// scalar or diagonal coefficient. Solutions have one value a cell.
	FiniteVolumes
)

// String returns "fem" or "fv".
func (s Scheme) String() string {
	if s == FiniteVolumes {
		return "fv"
	}
	return "fem"
}

// Coefficient is the tensor A, constant on each cell.
//
// A cell whose values are all zero is void: it is not part of the domain. Any
// other must be positive definite. On a grid, a cluster of cells that void cuts
// off from every Dirichlet side, and that does not join up with itself across
// periodic sides, is dropped; with no such sides, so is one that does not reach
// the boundary.
type Coefficient struct {
	// Components is the number of values a cell: 1 for a scalar (0 means the
	// same), the dimension for a diagonal tensor, and 3 in 2D or 6 in 3D for a
	// symmetric one, in Voigt's order: xx yy xy, or xx yy zz yz xz xy.
	Components int
	// Values holds the components of the first cell, then of the second, and so on.
	Values []float64
}

// ScalarCoefficient returns the coefficient that is a at the cells' centres.
func ScalarCoefficient(domain mesh.Domain, a func(mesh.Point) float64) Coefficient {
	values := make([]float64, domain.NumCells())
	for cell := range values {
		values[cell] = a(domain.Centre(cell))
	}
	return Coefficient{Components: 1, Values: values}
}

// Function is a scalar function of position. It is called from several
// goroutines at once.
type Function interface {
	At(mesh.Point) float64
}

// Constant is a [Function] with one value, which needs no quadrature.
type Constant float64

// At returns c.
func (c Constant) At(mesh.Point) float64 { return float64(c) }

// Func makes a [Function] of a Go function.
type Func func(mesh.Point) float64

// At returns f(p).
func (f Func) At(p mesh.Point) float64 { return f(p) }

// PointSource injects Rate at one point; a negative rate extracts.
type PointSource struct {
	At   mesh.Point
	Rate float64
}

// Load is the data of one solve, and what to report of it. The zero value has
// no sources and zero boundary data.
type Load struct {
	// Source, CellSource (one value a cell) and Points add up to f. The first
	// two do not act in void cells.
	Source     Function
	CellSource []float64
	Points     []PointSource

	// Boundary gives u on Dirichlet parts and n·A∇u on Neumann parts. A part
	// with no entry here and none in [Problem.Boundary] takes the entry [Rest].
	// Data left out are zero.
	Boundary map[string]Function

	// Gradient is the mean gradient along periodic axes: u gains Gradient[axis]
	// times the period from one side to the other.
	Gradient mesh.Point

	// Probes are points at which to report u.
	Probes []mesh.Point
	// SkipField leaves [Solution.U] nil. A one-pass solve with local data then
	// works on a few subdomains only.
	SkipField bool
	// CellFlux asks for [Solution.CellFlux].
	CellFlux bool

	// nodal asks for Solution.nodal.
	nodal bool
}
