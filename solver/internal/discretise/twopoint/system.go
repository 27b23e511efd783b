// Package twopoint puts corner-point grids behind the seam of package discretise, with
// two-point finite volumes on the links that package reservoir finds.
//
// The first nodes are the cells, in the grid's order. One more follows for each face
// through which a Dirichlet or a Robin condition acts, linked to that face's cell alone.
// Most links join neighbours on the lattice of i, j and k, and need no indices; cheap
// levels are written straight from those. Patches take a list of all links, which is
// made when the first of them needs it.
package twopoint

import (
	"io"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/discretise/links"
	"github.com/msgfem/msgfem/solver/internal/reservoir"
	"github.com/msgfem/msgfem/solver/mesh"
)

// System is a discretised corner-point grid.
type System struct {
	grid        *mesh.CornerPoint
	coefficient discretise.Coefficient
	conditions  discretise.Conditions
	cells       [3]int
	strides     [3]int
	reservoir   *reservoir.Network

	sides *discretise.Sides
	// faces has an entry for each of the reservoir's, and twins for each node past the cells.
	faces [6][]face
	twins []twin

	topology discretise.Topology
	strength Strength

	// irregular holds the links that are not along the lattice, and all holds every link.
	irregular, all func() *links.System
	listedBytes    atomic.Int64
}

// New discretises a checked coefficient, which it keeps, under checked conditions. It finds
// the links unless they are known, and never changes them.
func New(grid *mesh.CornerPoint, c discretise.Coefficient, conditions discretise.Conditions, known *reservoir.Network, workers int) (s *System, err error) {
	s = &System{grid: grid, coefficient: c, conditions: conditions, reservoir: known, cells: [3]int(grid.Cells())}
	s.strides = [3]int{1, s.cells[0], s.cells[0] * s.cells[1]}
	if err := s.checkSides(); err != nil {
		return nil, err
	}
	if known == nil {
		if s.reservoir, err = reservoir.New(grid, &s.coefficient, workers); err != nil {
			return nil, err
		}
	}
	if err := s.applyConditions(); err != nil {
		return nil, err
	}
	s.assignRoles(s.findClusters())
	s.irregular = sync.OnceValue(func() *links.System { return s.list(s.appendIrregular(nil)) })
	s.all = sync.OnceValue(func() *links.System {
		all := make([]links.Link, 0, 3*grid.NumCells()+len(s.reservoir.Others)+len(s.twins))
		s.eachRegular(func(a, b int32, conductance float64) {
			all = append(all, links.Link{From: a, To: b, Conductance: conductance})
		})
		return s.list(s.appendIrregular(all))
	})
	return s, nil
}

// eachRegular visits the links along the lattice.
func (s *System) eachRegular(visit func(a, b int32, conductance float64)) {
	for axis, next := range s.reservoir.Next {
		for cell, conductance := range next {
			if conductance > 0 {
				visit(int32(cell), int32(cell+s.strides[axis]), conductance)
			}
		}
	}
}

// eachLink visits the links between cells.
func (s *System) eachLink(visit func(a, b int32, conductance float64)) {
	s.eachRegular(visit)
	for _, l := range s.reservoir.Others {
		visit(l.A, l.B, l.Conductance)
	}
}

func (s *System) appendIrregular(dst []links.Link) []links.Link {
	dst = slices.Grow(dst, len(s.reservoir.Others)+len(s.twins))
	for _, l := range s.reservoir.Others {
		dst = append(dst, links.Link{From: l.A, To: l.B, Conductance: l.Conductance})
	}
	for i, t := range s.twins {
		dst = append(dst, links.Link{From: t.cell, To: s.twinNode(i), Conductance: t.conductance})
	}
	return dst
}

func (s *System) list(some []links.Link) *links.System {
	listed := links.New(s.topology.Roles, some)
	s.listedBytes.Add(listed.Bytes())
	return listed
}

// Topology returns the nodes' roles.
func (s *System) Topology() *discretise.Topology { return &s.topology }

// Bytes returns the memory that the system holds, without the grid.
func (s *System) Bytes() int64 {
	const cell, other, onSide = 3*8 + 2, 24, 56
	bytes := cell*s.grid.NumCells() + other*len(s.reservoir.Others) + onSide*len(s.twins)
	for _, faces := range s.faces {
		bytes += onSide * len(faces)
	}
	if s.topology.PieceOf != nil {
		bytes += 4 * s.grid.NumCells()
	}
	return int64(bytes) + s.coefficient.Bytes() + s.listedBytes.Load()
}

// Cells returns their number along each axis.
func (s *System) Cells() [3]int { return s.cells }

// Couplings returns how strongly cells are coupled along each axis, in proportion, from
// a sample of them. An axis without links counts as the weakest of the others.
func (s *System) Couplings() (couplings [3]float64) {
	const samples = 4096
	weakest := 0.0
	for axis, next := range s.reservoir.Next {
		for cell := 0; cell < len(next); cell += len(next)/samples | 1 {
			couplings[axis] += next[cell]
		}
		if c := couplings[axis]; c > 0 && (weakest == 0 || c < weakest) {
			weakest = c
		}
	}
	for axis, c := range couplings {
		couplings[axis] = max(c, weakest)
	}
	return couplings
}

// Links returns them, for a system with other conditions.
func (s *System) Links() *reservoir.Network { return s.reservoir }

// Skew tells how far the cells are from those on which the scheme is consistent.
func (s *System) Skew() reservoir.Skew { return s.reservoir.Skew }

// Void reports whether a cell is void, collapsed or pinched out.
func (s *System) Void(cell int) bool { return !s.reservoir.Active[cell] }

// conducts reports whether a cell is part of the problem.
func (s *System) conducts(cell int) bool { return s.topology.Roles[cell] != discretise.Inactive }

// Position returns the centre of a node's cell or face.
func (s *System) Position(node int32) mesh.Point {
	if i := int(node) - s.grid.NumCells(); i >= 0 {
		return s.twins[i].centre
	}
	return s.grid.Centre(int(node))
}

// Linked returns the nodes that a node has links to.
func (s *System) Linked(node int32) []int32 { return s.all().Linked(node) }

// Whole returns the region of all free cells.
func (s *System) Whole() discretise.Region { return s.all().Whole() }

// Locate takes a region of free cells, and adds the fixed nodes that they are linked to.
func (s *System) Locate(p *discretise.Patch, r discretise.Region) { s.all().Locate(p, r) }

// Assemble sets the matrix of a located patch.
func (s *System) Assemble(p *discretise.Patch) { s.all().Assemble(p) }

// FindKernel sets the kernel of an assembled patch.
func (s *System) FindKernel(p *discretise.Patch) { p.FindConstants() }

// Fingerprint writes the matrix and the cut of a located patch.
func (s *System) Fingerprint(p *discretise.Patch, w io.Writer) { s.all().Fingerprint(p, w) }

// CutMass returns a diagonal mass on the cells of the cut.
func (s *System) CutMass(p *discretise.Patch, weighted bool) *kernel.Sparse {
	return s.all().CutMass(p, weighted)
}

// Order returns nil, which leaves the order to CHOLMOD.
func (*System) Order(*discretise.Patch) []int32 { return nil }

// Operator returns the given rows of the whole matrix.
func (s *System) Operator(rows, index []int32) discretise.Operator {
	return s.all().Operator(rows, index)
}
