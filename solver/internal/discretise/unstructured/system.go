// Package unstructured discretises the equation on a mesh, with finite elements of the
// lowest order. Its nodes are those of the mesh, and then the twins of Robin parts.
package unstructured

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/element"
	"github.com/msgfem/msgfem/solver/mesh"
)

// cellChunk is the number of cells that a worker takes at a time.
const cellChunk = 2048

// System is a [discretise.System] on a mesh.
type System struct {
	mesh        *mesh.Mesh
	coefficient discretise.Coefficient
	nodes       []mesh.Point
	// joins is the mesh's own.
	joins *element.Joins
	// complex leaves the void cells out; across has Exterior in their place.
	complex *element.Complex
	across  element.Lists

	// couplings holds the entries above the diagonal of each cell's matrix, in slots
	// for mostCorners. Each cell is in several patches, and looking its matrix up is
	// much quicker than integrating it again. A network does without.
	couplings     func() []float64
	couplingBytes atomic.Int64
	mostCorners   int

	topology discretise.Topology
	parts    []part

	bins       func() *bins
	outerSides func() []outerSide
	unitLoads  func() []float64
}

var _ discretise.FunctionSpace = (*System)(nil)

// New discretises a checked coefficient, which it keeps, on a mesh. Void cells
// are not part of the domain, and each piece that no Dirichlet condition reaches
// is pinned.
//
// dirichlet gives the kind of condition on boundary groups, by name or tag, and
// under "default" on the rest of the boundary, which is otherwise Neumann.
func New(m *mesh.Mesh, c discretise.Coefficient, dirichlet map[string]bool, workers int) (*System, error) {
	s := &System{mesh: m, coefficient: c, nodes: make([]mesh.Point, m.NumNodes())}
	for node := range s.nodes {
		s.nodes[node] = m.Node(node)
	}
	s.joins = element.JoinsOf(m)
	s.complex, s.across = s.joins.Complex, s.joins.Across
	if err := s.findParts(dirichlet); err != nil {
		return nil, err
	}
	s.removeVoid()
	if len(s.complex.Cells.Items) == 0 {
		return nil, errors.New("every cell of the mesh is void")
	}
	if err := s.countCorners(); err != nil {
		return nil, err
	}
	s.findRoles()
	s.findPieces()
	s.couplings = sync.OnceValue(func() []float64 { return s.integrateCells(workers) })
	s.bins = sync.OnceValue(s.newBins)
	s.outerSides = sync.OnceValue(s.findOuterSides)
	s.unitLoads = sync.OnceValue(s.integrateOne)
	return s, nil
}

// join returns the complex of the cells to keep.
func (s *System) join(keep func(cell int) bool) *element.Complex {
	n := s.mesh.NumCells()
	_, first := s.mesh.Cell(0)
	cells := element.Lists{Starts: make([]int32, 1, n+1), Items: make([]int32, 0, n*len(first))}
	for cell := range n {
		_, corners := s.mesh.Cell(cell)
		if !keep(cell) {
			corners = nil
		}
		cells.Append(corners)
	}
	return element.NewComplex(s.mesh.Dim(), cells, len(s.nodes))
}

func (s *System) removeVoid() {
	some := false
	for cell := range s.mesh.NumCells() {
		if !s.coefficient.Void(cell) {
			continue
		}
		if !some {
			some, s.across.Items = true, slices.Clone(s.across.Items) // which were the mesh's own
		}
		for side, other := range s.across.At(int32(cell)) {
			if other != element.Exterior {
				back := s.across.At(other)
				back[slices.Index(back, int32(cell))] = element.Exterior
				s.across.At(int32(cell))[side] = element.Exterior
			}
		}
	}
	if some {
		s.complex = s.join(func(cell int) bool { return !s.coefficient.Void(cell) })
	}
}

// place makes g a cell, and reports false if that is void.
func (s *System) place(g *element.Geometry, cell int32) bool {
	corners := s.complex.Cells.At(cell)
	if len(corners) > 0 {
		g.Place(s.complex.Dim, corners, s.nodes)
	}
	return len(corners) > 0
}

// describe words a position for messages.
func (s *System) describe(p mesh.Point) string { return fmt.Sprintf("%.6g", p[:s.complex.Dim]) }

// Complex returns the conducting cells; void ones have no corners.
func (s *System) Complex() *element.Complex { return s.complex }

// Across returns the conducting cell across each side of a cell, or [element.Exterior].
func (s *System) Across(cell int32) []int32 { return s.across.At(cell) }

// Topology returns the nodes' roles.
func (s *System) Topology() *discretise.Topology { return &s.topology }

// Position returns where a node lies.
func (s *System) Position(node int32) mesh.Point { return s.nodes[node] }

// Bytes returns the memory that the system holds, without the mesh and the coefficient.
func (s *System) Bytes() int64 {
	t := &s.topology
	bytes := int64(24*len(s.nodes)+5*len(t.Roles)) + s.couplingBytes.Load() +
		s.complex.Cells.Bytes() + s.complex.Around.Bytes() + s.across.Bytes()
	for i := range s.parts {
		bytes += s.parts[i].facets.Bytes() + 12*int64(len(t.Parts[i].Shares.Nodes))
	}
	return bytes
}

// Whole returns the region of all cells.
func (s *System) Whole() discretise.Region {
	cells := make([]int32, s.mesh.NumCells())
	for cell := range cells {
		cells[cell] = int32(cell)
	}
	return discretise.Region{Cells: cells}
}

// Order returns nil, which leaves the order to CHOLMOD.
func (*System) Order(*discretise.Patch) []int32 { return nil }

// Field sets u to NaN at the inactive nodes, and returns it.
func (s *System) Field(u []float64) []float64 {
	for node, role := range s.topology.Roles {
		if role == discretise.Inactive {
			u[node] = math.NaN()
		}
	}
	return u
}
