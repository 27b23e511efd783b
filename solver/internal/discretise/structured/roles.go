package structured

import (
	"math/big"
	"slices"

	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/solver/internal/discretise"
)

func (s *System) assignRoles() {
	t := &s.topology
	s.choosePieces()
	t.Roles = kernel.Allocate[discretise.Role](int(s.twins.first) + len(s.twins.list))
	free := slices.Repeat([]discretise.Role{discretise.Free}, s.cells[0])
	for line, runs := range s.clusters.lines {
		// The corners of a line's first cell start the lines of nodes around it.
		corners, n := s.cellNodes(triple{0, line % s.cells[1], line / s.cells[1]})
		for _, r := range runs {
			for k := 0; k < n && s.clusters.list[r.cluster].piece != dropped; k += 2 {
				nodes := t.Roles[corners[k]:]
				if copy(nodes[r.low:r.high], free); !s.volumes {
					nodes[wrap(int(r.high), s.nodes[0])] = discretise.Free
				}
			}
		}
	}
	t.FixParts()
	s.splitEdges()
	if s.coefficient.Degenerate {
		s.splitPieces()
		return
	}
	s.pinFloatingPieces()
	if len(t.Pieces) > 1 {
		t.PieceOf, t.Walk = s.pieceOf, s.eachActiveNode
	}
}

// choosePieces decides which clusters to keep.
func (s *System) choosePieces() {
	list, t := s.clusters.list, &s.topology
	largest := 0
	for i, c := range list {
		if c.cells > list[largest].cells {
			largest = i
		}
	}
	allNeumann := s.sides == wholeSides{} && !slices.ContainsFunc(list, func(c cluster) bool { return c.anchored })
	for i := range list {
		if c := &list[i]; c.anchored || c.winds != [3]bool{} || allNeumann && (c.touches != [3][2]bool{} || i == largest) {
			c.piece, t.Pieces = int32(len(t.Pieces)), append(t.Pieces, discretise.Piece{Floating: !c.anchored})
		} else {
			c.piece = dropped
			t.Isolated++
		}
	}
}

// eachActiveNode visits them in ascending order, with their pieces.
func (s *System) eachActiveNode(visit func(node, piece int32)) {
	pieces := make([]int32, s.nodes[0]+1)
	for line := range s.nodes[1] * s.nodes[2] {
		at := triple{0, line % s.nodes[1], line / s.nodes[1]}
		for corner := 0; corner < 1<<s.dim && (corner == 0 || !s.volumes); corner += 2 {
			for _, r := range s.clusters.lines[s.cellAround(at, corner)/s.cells[0]] {
				// One more covers the far corners of elements, or a frame on either side of volumes.
				for x := r.low; x <= r.high+int32(s.frame[0]); x++ {
					pieces[x] = s.clusters.list[r.cluster].piece
				}
			}
		}
		if s.sides.Periodic[0] && !s.volumes {
			pieces[0] = s.pieceOf(int32(line * s.nodes[0]))
		}
		for x, role := range s.topology.Roles[line*s.nodes[0]:][:s.nodes[0]] {
			if role != discretise.Inactive {
				visit(int32(line*s.nodes[0]+x), pieces[x])
			}
		}
	}
	for _, twin := range s.twins.list {
		visit(twin.node, s.pieceOf(twin.host))
	}
}

// pieceOf returns the piece of an active node, from a cell that it belongs to.
func (s *System) pieceOf(node int32) int32 {
	at := unflatten(int(s.twins.host(node)), s.nodes)
	for corner := range 1 << s.dim {
		if cluster := s.clusterOf(s.cellAround(at, corner)); cluster != nil {
			return cluster.piece
		}
	}
	return 0
}

// cellAround returns the cell that has a node for its given corner, or else the nearest.
// For volumes it is the node's own cell.
func (s *System) cellAround(node triple, corner int) int {
	var c triple
	for axis := range s.dim {
		if c[axis] = node[axis] - s.frame[axis]; !s.volumes {
			c[axis] -= corner >> axis & 1
		}
		if s.sides.Periodic[axis] {
			c[axis] = wrap(c[axis], s.cells[axis])
		}
		c[axis] = min(max(c[axis], 0), s.cells[axis]-1)
	}
	return flatten(c, s.cells)
}

// pinFloatingPieces fixes a node of the stiffest cell of each.
func (s *System) pinFloatingPieces() {
	t := &s.topology
	if !slices.ContainsFunc(t.Pieces, func(p discretise.Piece) bool { return p.Floating }) {
		return
	}
	type candidate struct {
		first, stiffest int
		value           float64
		tied            bool
	}
	candidates, values := make([]candidate, len(t.Pieces)), make([]float64, s.cells[0])
	for line, runs := range s.clusters.lines {
		s.coefficient.Line(values, line*s.cells[0], 0)
		for _, r := range runs {
			piece := s.clusters.list[r.cluster].piece
			if piece == dropped {
				continue
			}
			c, start := &candidates[piece], line*s.cells[0]+int(r.low)
			if c.value == 0 {
				c.first = start
			}
			for i, v := range values[r.low:r.high] {
				if v > c.value {
					c.stiffest, c.value, c.tied = start+i, v, false
				} else if v == c.value {
					c.tied = true
				}
			}
		}
	}
	var seen big.Int
	for p, c := range candidates {
		if !t.Pieces[p].Floating {
			continue
		}
		if c.tied && s.clusters.hasVoid && c.stiffest != c.first {
			c.stiffest = s.nearestWith(c.value, c.first, &seen)
		}
		nodes, _ := s.cellNodes(unflatten(c.stiffest, s.cells))
		t.Pieces[p].Pin, t.Roles[nodes[0]] = nodes[0], discretise.Fixed
	}
}

// nearestWith returns the cell with a value that the fewest steps through conducting
// cells lead to. Stored local spaces rely on pins being chosen this way.
func (s *System) nearestWith(value float64, cell int, seen *big.Int) int {
	seen.SetBit(seen, cell, 1)
	for queue := []int32{int32(cell)}; ; queue = queue[1:] {
		if cell = int(queue[0]); s.coefficient.Along(cell, 0) == value {
			return cell
		}
		for n := range 27 {
			step := triple{n%3 - 1, n/3%3 - 1, n/9 - 1}
			other, _, ok := s.neighbour(unflatten(cell, s.cells), step)
			diagonal := step[0]*step[0]+step[1]*step[1]+step[2]*step[2] > 1
			if ok && (!diagonal || !s.volumes) && seen.Bit(other) == 0 && !s.coefficient.Void(other) {
				seen.SetBit(seen, other, 1)
				queue = append(queue, int32(other))
			}
		}
	}
}
