// Package links puts a network behind the seam of package discretise: nodes that are
// joined by conductances, whatever they stand for.
//
// Each node is a cell of its own. The matrix of a region sums the links between its
// nodes, and those from them to fixed nodes.
package links

import (
	"io"
	"slices"

	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/solver/internal/discretise"
)

// Link joins two nodes. With a negative conductance, only the matrix of the whole
// network need be definite.
type Link struct {
	From, To    int32
	Conductance float64
}

// System is a [discretise.System] on a network.
type System struct {
	topology discretise.Topology
	// links has minus the conductances from each node, and no diagonal.
	links kernel.Sparse
}

var _ discretise.System = (*System)(nil)

// New returns the system of nodes with the given roles. Each link is listed once, and
// no two join the same nodes.
func New(roles []discretise.Role, links []Link) *System {
	s := &System{topology: discretise.Topology{Roles: roles}}
	// Counts go two places on, so that filling moves each start into its own.
	starts := make([]int32, len(roles)+2)
	for _, l := range links {
		starts[l.From+2]++
		starts[l.To+2]++
	}
	for i := 2; i < len(starts); i++ {
		starts[i] += starts[i-1]
	}
	s.links = kernel.Sparse{RowPtr: starts[:len(roles)+1], Columns: make([]int32, 2*len(links)), Values: make([]float64, 2*len(links))}
	for _, l := range links {
		for _, ends := range [...][2]int32{{l.From, l.To}, {l.To, l.From}} {
			e := &starts[ends[0]+1]
			s.links.Columns[*e], s.links.Values[*e] = ends[1], -l.Conductance
			*e++
		}
	}
	return s
}

// Topology returns the nodes' roles.
func (s *System) Topology() *discretise.Topology { return &s.topology }

// Bytes returns the memory that the system holds.
func (s *System) Bytes() int64 { return int64(5*len(s.topology.Roles) + 12*len(s.links.Columns)) }

// Linked returns the nodes that a node has links to.
func (s *System) Linked(node int32) []int32 {
	nodes, _ := s.links.Row(int(node))
	return nodes
}

// EachLink visits those of a node.
func (s *System) EachLink(node int32, visit func(other int32, conductance float64)) {
	others, values := s.links.Row(int(node))
	for e, other := range others {
		visit(other, -values[e])
	}
}

// Whole returns the region of all free nodes.
func (s *System) Whole() (r discretise.Region) {
	for node, role := range s.topology.Roles {
		if role == discretise.Free {
			r.Cells = append(r.Cells, int32(node))
		}
	}
	return r
}

// Locate takes a region of free nodes, and adds the fixed ones that they are linked to.
func (s *System) Locate(p *discretise.Patch, r discretise.Region) {
	p.Region, p.Nodes, p.Free, p.Cut = r, append(p.Nodes[:0], r.Cells...), len(r.Cells), discretise.Zeroed(p.Cut, len(r.Cells))
	p.Index.Fill(r.Cells)
	for row, node := range r.Cells {
		for _, other := range s.Linked(node) {
			if s.topology.Roles[other] == discretise.Fixed {
				p.Nodes = append(p.Nodes, other)
			} else if _, inside := p.Index.Get(other); !inside {
				p.Cut[row] = true
			}
		}
	}
	slices.Sort(p.Nodes[p.Free:])
	p.Nodes = p.Nodes[:p.Free+len(slices.Compact(p.Nodes[p.Free:]))]
}

// Assemble sets the matrix of a located patch.
func (s *System) Assemble(p *discretise.Patch) {
	a := &p.Matrix
	a.RowPtr, a.Columns, a.Values = append(a.RowPtr[:0], 0), a.Columns[:0], a.Values[:0]
	p.Index.Fill(p.Nodes)
	for row, node := range p.Nodes[:p.Free] {
		others, values := s.links.Row(int(node))
		diagonal := 0.0
		for e, other := range others {
			if column, inside := p.Index.Get(other); inside {
				a.Columns, a.Values, diagonal = append(a.Columns, column), append(a.Values, values[e]), diagonal-values[e]
			}
		}
		a.Columns, a.Values = append(a.Columns, int32(row)), append(a.Values, diagonal)
		a.RowPtr = append(a.RowPtr, int32(len(a.Columns)))
	}
}

// FindKernel sets the kernel of an assembled patch.
func (s *System) FindKernel(p *discretise.Patch) { p.FindConstants() }

// Fingerprint writes the matrix and the cut of a located patch.
func (s *System) Fingerprint(p *discretise.Patch, w io.Writer) {
	s.Assemble(p)
	a := &p.Matrix
	for _, b := range [...][]byte{[]byte("links"), kernel.Bytes([]int32{int32(p.Free)}), kernel.Bytes(p.Cut), kernel.Bytes(a.RowPtr), kernel.Bytes(a.Columns), kernel.Bytes(a.Values)} {
		_, _ = w.Write(b) // to a hash, which cannot fail
	}
}

// CutMass returns a diagonal mass: 1 at each node of the cut or, if weighted, its
// conductance inside the patch.
func (s *System) CutMass(p *discretise.Patch, weighted bool) *kernel.Sparse {
	mass := &kernel.Sparse{RowPtr: []int32{0}}
	for row, cut := range p.Cut {
		if cut {
			mass.Columns, mass.Values = append(mass.Columns, int32(row)), append(mass.Values, 1)
			if weighted {
				mass.Values[len(mass.Values)-1] = p.Matrix.Values[p.Matrix.RowPtr[row+1]-1]
			}
		}
		mass.RowPtr = append(mass.RowPtr, int32(len(mass.Columns)))
	}
	return mass
}

// Order returns nil, which leaves the order to CHOLMOD.
func (*System) Order(*discretise.Patch) []int32 { return nil }

// Operator returns the given rows of the whole matrix.
func (s *System) Operator(rows, index []int32) discretise.Operator {
	a := &kernel.Sparse{RowPtr: make([]int32, 1, len(rows)+1)}
	for _, node := range rows {
		others, values := s.links.Row(int(node))
		for e, other := range others {
			// The ground is linked to nodes of all ranks, and has no use for its row.
			if index[other] >= 0 {
				a.Columns, a.Values = append(a.Columns, index[other]), append(a.Values, values[e])
			}
		}
		a.RowPtr = append(a.RowPtr, int32(len(a.Columns)))
	}
	return discretise.Differences{Matrix: a}
}
