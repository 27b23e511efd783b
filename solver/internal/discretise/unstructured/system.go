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
	"github.com/msgfem/msgfem/solver/internal/sparse"
	"github.com/msgfem/msgfem/solver/mesh"
)

// cellChunk is the number of cells that a worker takes at a time.
const cellChunk = 2048

// System is a [discretise.System] on a mesh.
type System struct {
	mesh        *mesh.Mesh
	coefficient discretise.Coefficient
	nodes       []mesh.Point
	// origins gives, for the nodes that contacts add and for twins, that of the uncut mesh.
	origins []int32
	// joins is the mesh's own.
	joins *element.Joins
	// complex leaves the void cells out; across has Exterior in their place.
	complex *element.Complex
	across  element.Lists
	hasVoid bool
	// ties, if not nil, gives the node of complex that stands for each of the mesh.
	ties []int32

	// links cross contacts and lead to twins.
	links    links
	stiffest float64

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
// are not part of the domain, and each piece that no fixed node reaches is pinned.
//
// The conditions are checked, and name boundary groups by name or tag.
func New(m *mesh.Mesh, c discretise.Coefficient, conditions discretise.Conditions, workers int) (*System, error) {
	s := &System{mesh: m, coefficient: c, nodes: make([]mesh.Point, m.NumNodes()), joins: element.JoinsOf(m)}
	for node := range s.nodes {
		s.nodes[node] = m.Node(node)
	}
	s.origins = slices.Clip(s.joins.Origins)
	seams := s.findSeams()
	s.ties = s.tieSeams(seams)
	s.joinCells()
	if err := s.findParts(&conditions); err != nil {
		return nil, err
	}
	if len(s.complex.Cells.Items) == 0 {
		return nil, errors.New("every cell of the mesh is void")
	}
	s.linkSeams(seams)
	if err := s.applyConditions(&conditions); err != nil {
		return nil, err
	}
	s.links.finish(len(s.nodes))
	s.complex = s.complex.WithNodes(len(s.nodes))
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

// joinCells sets the complex and across, which are the mesh's own unless it has void or ties.
func (s *System) joinCells() {
	s.complex, s.across = s.joins.Complex, s.joins.Across
	for cell := range int32(s.mesh.NumCells()) {
		if s.conducts(cell) {
			continue
		}
		if !s.hasVoid {
			s.hasVoid, s.across.Items = true, slices.Clone(s.across.Items)
		}
		for side, other := range s.across.At(cell) {
			if other != element.Exterior {
				back := s.across.At(other)
				back[slices.Index(back, cell)] = element.Exterior
				s.across.At(cell)[side] = element.Exterior
			}
		}
	}
	if !s.hasVoid && s.ties == nil {
		return
	}
	cells := s.withoutVoid(&s.joins.Cells)
	if s.ties != nil {
		cells.Items = sparse.Pick(s.ties, cells.Items)
	}
	s.complex = element.NewComplex(s.joins.Dim, cells, len(s.nodes))
}

// withoutVoid returns a copy of the cells in which the void ones have no corners.
func (s *System) withoutVoid(all *element.Lists) element.Lists {
	cells := element.Lists{Starts: make([]int32, 1, len(all.Starts)), Items: make([]int32, 0, len(all.Items))}
	for cell := range int32(all.Len()) {
		if s.conducts(cell) {
			cells.Append(all.At(cell))
		} else {
			cells.Append(nil)
		}
	}
	return cells
}

// conducts reports whether a cell is neither void nor the exterior.
func (s *System) conducts(cell int32) bool {
	return cell != element.Exterior && !s.coefficient.Void(int(cell))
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

// Uncut returns the conducting cells as they would be without contacts.
func (s *System) Uncut() *element.Complex {
	switch uncut := s.joins.Uncut; {
	case uncut == s.joins.Complex:
		return s.complex
	case s.hasVoid:
		return element.NewComplex(uncut.Dim, s.withoutVoid(&uncut.Cells), uncut.Around.Len())
	default:
		return uncut
	}
}

// Origins returns the origin of each node past those of Uncut.
func (s *System) Origins() []int32 { return s.origins }

// origin returns the node of Uncut that a node is, or has been split from, or is a twin of.
func (s *System) origin(node int32) int32 {
	if added := int(node) - s.joins.Uncut.Around.Len(); added >= 0 {
		return s.origins[added]
	}
	return node
}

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
		s.complex.Cells.Bytes() + s.complex.Around.Bytes() + s.across.Bytes() + s.links.bytes() + 4*int64(len(s.origins)+len(s.ties))
	for i := range s.parts {
		bytes += faceBytes*int64(len(s.parts[i].faces)) + 12*int64(len(t.Parts[i].Shares.Nodes))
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

// Field returns u at the nodes of the mesh, with NaN at those of no conducting cell.
func (s *System) Field(u []float64) []float64 {
	u = u[:s.mesh.NumNodes()]
	for node := range u {
		switch {
		case s.ties != nil && int(s.ties[node]) != node:
			u[node] = u[s.ties[node]]
		case s.topology.Roles[node] == discretise.Inactive:
			u[node] = math.NaN()
		}
	}
	return u
}
