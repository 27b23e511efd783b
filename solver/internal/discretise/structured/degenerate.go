package structured

import (
	"slices"

	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/solver/internal/discretise"
)

// A cell that does not conduct along some axis leaves u free to vary along it. Functions of no
// energy are then constant only where edges along the other axes join the nodes, so a cluster of
// cells may fall into many pieces.

// edge joins two nodes that a function of no energy is equal at.
type edge struct {
	from, to int32
	// crossed has a bit for the periodic axis whose seam the edge crosses.
	crossed uint8
}

// eachEdge visits those of the conducting cells in a box, but for the links to twins.
func (s *System) eachEdge(box [3]discretise.Span, visit func(edge)) {
	var e element
	link := func(e *element) { visit(edge{e.nodes[0], e.nodes[1], e.crossed[1]}) }
	s.eachCell(box, func(cell int, c triple) {
		if !s.conducts(cell) {
			return
		}
		if s.volumes {
			s.eachElement(cell, c, &e, link)
			return
		}
		nodes, n := s.cellNodes(c)
		for axis := range s.dim {
			for corner := 0; corner < n && s.coefficient.Along(cell, axis) > 0; corner++ {
				if bit := 1 << axis; corner&bit == 0 {
					visit(edge{nodes[corner], nodes[corner|bit], s.seamsAfter(c) & uint8(bit)})
				}
			}
		}
	})
}

// joinNodes returns the sets of nodes that edges join, and the axes along which each winds.
func (s *System) joinNodes() (sets discretise.Unions, winds map[int32][3]bool) {
	sets = discretise.NewUnions(len(s.topology.Roles))
	var seams []crossing
	s.eachEdge(s.Whole().Box, func(e edge) {
		if e.crossed == 0 {
			sets.Join(e.from, e.to)
		} else {
			seams = append(seams, crossing{e.from, e.to, [3]int16{int16(e.crossed & 1), int16(e.crossed >> 1 & 1), int16(e.crossed >> 2)}})
		}
	})
	for _, twin := range s.twins.list {
		sets.Join(twin.host, twin.node)
	}
	return sets, joinAcross(sets, seams)
}

// splitPieces replaces the pieces, which were whole clusters, and pins those that float.
func (s *System) splitPieces() {
	t := &s.topology
	sets, winds := s.joinNodes()
	pieceOf := make([]int32, len(sets))
	t.Pieces = nil
	for node, role := range t.Roles {
		if root := sets.Find(int32(node)); int(root) != node {
			pieceOf[node] = pieceOf[root]
		} else if role != discretise.Inactive {
			pieceOf[node], t.Pieces = int32(len(t.Pieces)), append(t.Pieces, discretise.Piece{Floating: true})
		}
		if role == discretise.Fixed {
			t.Pieces[pieceOf[node]].Floating = false
		}
	}
	t.PieceOf = func(node int32) int32 { return pieceOf[node] }

	stiffest, touches := make([]float64, len(t.Pieces)), make([][3][2]bool, len(t.Pieces))
	s.eachCell(s.Whole().Box, func(cell int, c triple) {
		nodes, n := s.cellNodes(c)
		for corner := 0; corner < n && s.conducts(cell); corner++ {
			piece := pieceOf[nodes[corner]]
			if a := s.coefficient.Mean(cell); a > stiffest[piece] {
				stiffest[piece], t.Pieces[piece].Pin = a, nodes[corner]
			}
			for i := range 2 * s.dim {
				at := sideNumbered(i)
				reaches := s.volumes && s.coefficient.Along(cell, at.axis) > 0 || !s.volumes && corner>>at.axis&1 == at.end
				if reaches && !s.sides.Periodic[at.axis] && c[at.axis] == at.end*(s.cells[at.axis]-1) {
					touches[piece][at.axis][at.end] = true
				}
			}
		}
	})
	s.connects = new([3]bool)
	for axis := range s.dim {
		s.connects[axis] = slices.ContainsFunc(touches, func(t [3][2]bool) bool { return t[axis] == [2]bool{true, true} })
		for _, round := range winds {
			s.connects[axis] = s.connects[axis] || round[axis]
		}
	}
	for _, piece := range t.Pieces {
		if piece.Floating {
			t.Roles[piece.Pin] = discretise.Fixed
		}
	}
}

// findKernelByEdges sets that of an assembled patch, whose matrix has entries beyond the edges.
func (s *System) findKernelByEdges(p *discretise.Patch) {
	joined := make([][]int32, p.Free)
	add := func(row, column int32) {
		if int(row) < p.Free {
			joined[row] = append(joined[row], column)
		}
	}
	p.Index.Fill(p.Nodes)
	s.eachEdge(s.box(p.Region), func(e edge) {
		from, hasFrom := p.Index.Get(e.from)
		if to, hasTo := p.Index.Get(e.to); hasFrom && hasTo {
			add(from, to)
			add(to, from)
		}
	})
	for _, link := range s.twins.patchLinks(p) {
		add(link.row, link.column)
	}
	matrix, graph := p.Matrix, kernel.Sparse{RowPtr: []int32{0}}
	for row, others := range joined {
		columns, values := matrix.Row(row)
		graph.Columns = append(append(graph.Columns, int32(row)), others...)
		graph.Values = append(append(graph.Values, values[slices.Index(columns, int32(row))]), make([]float64, len(others))...)
		graph.RowPtr = append(graph.RowPtr, int32(len(graph.Columns)))
	}
	p.Matrix = graph
	p.FindConstants()
	p.Matrix = matrix
}
