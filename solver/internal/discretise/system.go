// Package discretise is the seam between a discretisation and the method.
//
// The method sees a [System]: nodes, a positive semi-definite matrix summed
// over any [Region] of cells, and that matrix's kernel. The packages below this
// one put grids and unstructured meshes behind it.
//
// A node is whatever carries one value: a corner of a finite element, the
// centre of a finite volume, or a boundary face of one. Nodes with Dirichlet
// data keep their rows and columns, so that reactions and energies come from
// the same operator as residuals.
package discretise

import (
	"io"

	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/solver/mesh"
)

// System is a discretised problem. Its methods may be called concurrently.
type System interface {
	// Topology returns the nodes' roles. Callers do not change it.
	Topology() *Topology
	// Bytes returns the memory that the system holds.
	Bytes() int64

	// Locate sets p's Region, Nodes, Free and Cut, reusing p's storage.
	Locate(p *Patch, r Region)
	// Assemble sets the Matrix of a located patch.
	Assemble(p *Patch)
	// FindKernel sets the Kernel of an assembled patch.
	FindKernel(p *Patch)
	// Fingerprint writes, for a located patch, everything that decides Cut,
	// Matrix and CutMass, and nothing that depends on cells outside it.
	Fingerprint(p *Patch, w io.Writer)
	// CutMass returns the mass matrix of the cut of an assembled patch, with
	// one row and column for each free node. If weighted, each face is scaled by
	// its cell's coefficient. Rows off the cut are empty; rows on it have a
	// positive diagonal.
	CutMass(p *Patch, weighted bool) *kernel.Sparse
	// Order returns a fill-reducing order of the free nodes of a located patch,
	// new to old, or nil to leave that to CHOLMOD.
	Order(p *Patch) []int32
	// Whole returns the region of all cells.
	Whole() Region

	// Operator returns the given rows of the whole matrix. Vectors hold node n
	// at index[n]; every node joined to one of the rows has such a place.
	Operator(rows, index []int32) Operator
}

// FunctionSpace is a System whose nodes carry functions of position, so that it can
// take loads and give fields.
type FunctionSpace interface {
	System

	// Position returns where a node lies.
	Position(node int32) mesh.Point
	// AddSource adds ∫ fφ to dst, which has one value a node. It fails if f is
	// not finite, or not zero in a dropped cluster.
	AddSource(dst []float64, f Source, workers int) error
	// Neumann returns ∫ gφ over a part of the boundary. It fails as AddSource does.
	Neumann(part int, g func(mesh.Point) float64) (Vector, error)
	// Interpolation returns the basis functions' values at a point. It fails
	// with ErrOutside, ErrVoid or ErrIsolated.
	Interpolation(at mesh.Point) (Vector, error)

	// Field lays out one value a node as users see it, with NaN for inactive
	// nodes. It may overwrite and return u.
	Field(u []float64) []float64
	// CellFlux returns the mean of −A∇u in each cell, three values a cell, from
	// one value a node. It is zero where there are no unknowns.
	CellFlux(u []float64) []float64
}

// Operator applies rows of the whole matrix to blocks of vectors.
type Operator interface {
	// Apply sets rows [low, high) of dst. It sums multiples of differences
	// between nodes, which keeps residuals accurate at any contrast.
	Apply(dst, x kernel.Block, low, high int)
}

// Region is a set of cells: a box on a grid, or an ascending list on a mesh.
type Region struct {
	Box   [3]Span
	Cells []int32
}

// Span is the cells [Low, High) along an axis. Along a periodic axis it may
// reach past either end, but is then shorter than the period.
type Span struct{ Low, High int }

// Len returns the number of cells in s.
func (s Span) Len() int { return s.High - s.Low }

// Source is f = Constant + Function(x) + Cells[cell]; the last two may be nil.
type Source struct {
	Constant float64
	Function func(mesh.Point) float64
	Cells    []float64
	// Skips, if not nil, tells the cells in which f is zero after all.
	Skips func(cell int) bool
}

// Vector is a sparse vector over nodes. The values of a repeated node add up.
type Vector struct {
	Nodes  []int32
	Values []float64
}

// Add appends an entry.
func (v *Vector) Add(node int32, value float64) {
	v.Nodes = append(v.Nodes, node)
	v.Values = append(v.Values, value)
}

// Axis describes one axis of a grid to its cover. Nodes are numbered with the
// first axis running fastest.
type Axis struct {
	Cells    int
	Periodic bool
	// Reach is, for each node along the axis, the cells that a region must hold
	// for the node to be inside it.
	Reach []Span
}

// Load is one right-hand side, over all nodes.
type Load struct {
	// Forces is added to Dense, which may be nil.
	Dense  []float64
	Forces Vector
	// Fixed gives the fixed nodes that are not zero, once each.
	Fixed Vector
	// Jumps is nil unless u jumps across periodic sides.
	Jumps Jumps
	// SkipFlux says that the fluxes through the boundary are not wanted.
	SkipFlux bool
}

// Jumps is what a solution gains across each periodic seam.
type Jumps interface {
	// Jump returns the gain along each axis.
	Jump() mesh.Point
	// Drives reports whether the jumps drive any flow. If not, no path leads round
	// along them, and they leave a solution with no energy.
	Drives() bool
	// JumpLoad returns the load that the jumps put on a region's nodes.
	JumpLoad(Region) Vector
	// SeamForces returns A·u at the wanted nodes beside the seams, once each, with the
	// jumps inside its differences. Added afterwards as a load, they would cancel
	// against A·u, and take a stiff seam's digits with them. through is those nodes'
	// share of the flux across each seam.
	SeamForces(wanted func(node int32) bool, u func(node int32) float64) (forces Vector, through mesh.Point)
}

// Differences is an Operator for a matrix whose rows sum to zero.
type Differences struct{ Matrix *kernel.Sparse }

// Apply implements Operator.
func (d Differences) Apply(dst, x kernel.Block, low, high int) {
	d.Matrix.MulDifferences(dst, x, low, high)
}
