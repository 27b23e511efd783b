package solver

import (
	"maps"
	"slices"

	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/fault"
	"github.com/msgfem/msgfem/solver/internal/medium"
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
	// Where no Dirichlet or Robin condition and no held cell holds the solution, its
	// mean is zero.
	Boundary map[string]Condition
	// Transfer gives h, which may not be negative, for each [Robin] entry of Boundary. It is
	// taken at the centres of faces.
	Transfer map[string]Function
	// Parts names parts of the sides of a grid. A side's own name then stands for what they
	// leave of it.
	Parts map[string]Part
	// Held names sets of cells in which u is given, by [Load.Boundary]. Void cells are left
	// out. No cell may be in two sets; with elements, whatever a set touches must have its value.
	Held map[string][]int32
	// Contacts need a [mesh.Grid], FiniteVolumes and [Coefficient.Labels].
	Contacts []Contact
}

// Part is the faces on a Side, such as "xmin", at whose centres Where is true. It must have
// a face of a conducting cell, and share none with another Part. A nil Where takes all.
type Part struct {
	Side  string
	Where func(mesh.Point) bool
}

// Contact makes u jump by Resistance times the flux density, on the faces between a cell
// with a label of one list and a cell with a label of the other.
type Contact struct {
	Between    [2][]uint8
	Resistance float64
}

// Rest names, in [Problem.Boundary] and [Load.Boundary], all of the boundary
// that has no entry of its own. In [Solution.Flux] it names the boundary that
// belongs to no named part.
const Rest = medium.Rest

// Condition is a kind of boundary condition.
type Condition int

const (
	// Neumann prescribes n·A∇u, with n the outward normal.
	Neumann Condition = iota
	// Dirichlet prescribes u.
	Dirichlet
	// Periodic joins two opposite sides of a grid, and must be set on both.
	Periodic
	// Robin prescribes n·A∇u = h (g − u), with h from [Problem.Transfer] and the ambient
	// value g from the load.
	Robin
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
// other must be positive definite, except that on a grid a diagonal tensor may be
// zero along some axes. On a grid, a cluster of cells that void cuts off from every
// Dirichlet or Robin face and every held cell, and that does not join up with itself
// across periodic sides, is dropped; with none of those, so is one that does not
// reach the boundary.
type Coefficient struct {
	// Components is the number of values a cell: 1 for a scalar (0 means the
	// same), the dimension for a diagonal tensor, and 3 in 2D or 6 in 3D for a
	// symmetric one, in Voigt's order: xx yy xy, or xx yy zz yz xz xy.
	Components int
	// Values holds the components of the first cell, then of the second, and so on.
	Values []float64
	// Labels, if not nil, has a number for each cell, and Values then holds the
	// components of label 0, of label 1, and so on. A segmented image so takes one
	// byte a cell.
	Labels []uint8
}

// Cell returns the components of a cell, in c's own storage.
func (c Coefficient) Cell(cell int) []float64 {
	if c.Labels != nil {
		cell = int(c.Labels[cell])
	}
	n := max(c.Components, 1)
	return c.Values[cell*n : (cell+1)*n]
}

// ScalarCoefficient returns the coefficient that is a at the cells' centres.
func ScalarCoefficient(domain mesh.Domain, a func(mesh.Point) float64) Coefficient {
	values := make([]float64, domain.NumCells())
	for cell := range values {
		values[cell] = a(domain.Centre(cell))
	}
	return Coefficient{Components: 1, Values: values}
}

func (c Coefficient) internal() discretise.Coefficient {
	return discretise.Coefficient{Components: c.Components, Values: c.Values, Labels: c.Labels}
}

func (p Problem) internal() (medium.Problem, error) {
	problem := medium.Problem{Domain: p.Domain, Coefficient: p.Coefficient.internal(), Volumes: p.Scheme == FiniteVolumes, Conditions: p.conditions()}
	if p.Scheme != FiniteElements && p.Scheme != FiniteVolumes {
		return problem, fault.Inputf("there is no scheme %d", p.Scheme)
	}
	for name, condition := range p.Boundary {
		if condition < Neumann || condition > Robin {
			return problem, fault.Inputf("boundary %q: there is no condition %d", name, condition)
		}
	}
	return problem, nil
}

// conditions returns a copy of them.
func (p Problem) conditions() discretise.Conditions {
	c := discretise.Conditions{Boundary: map[string]discretise.Condition{}, Transfer: map[string]func(mesh.Point) float64{}, Parts: map[string]discretise.SidePart{}}
	for name, condition := range p.Boundary {
		c.Boundary[name] = discretise.Condition(condition)
	}
	for name, h := range p.Transfer {
		if h != nil {
			c.Transfer[name] = h.At
		}
	}
	for name, part := range p.Parts {
		c.Parts[name] = discretise.SidePart(part)
	}
	for _, name := range slices.Sorted(maps.Keys(p.Held)) {
		c.Held = append(c.Held, discretise.Held{Name: name, Cells: slices.Clone(p.Held[name])})
	}
	for _, contact := range p.Contacts {
		c.Contacts = append(c.Contacts, discretise.Contact{Between: [2][]uint8{slices.Clone(contact.Between[0]), slices.Clone(contact.Between[1])}, Resistance: contact.Resistance})
	}
	return c
}
