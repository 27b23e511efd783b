package discretise

import "errors"

// Reasons why a point has no value.
var (
	ErrOutside  = errors.New("lies outside the domain")
	ErrVoid     = errors.New("lies in a void cell")
	ErrIsolated = errors.New("lies in an isolated cluster of cells, which no boundary condition reaches")
)

// Role is what a node is to the linear system.
type Role uint8

const (
	// Inactive nodes touch no cell that conducts.
	Inactive Role = iota
	// Free nodes are the unknowns.
	Free
	// Fixed nodes have Dirichlet data, or pin a floating piece at zero.
	Fixed
)

// Topology is the nodes of a system, the connected pieces they form, and the
// parts of the boundary.
type Topology struct {
	Roles []Role
	// PieceOf indexes Pieces for each active node. It is nil if there is at most
	// one piece.
	PieceOf []int32
	Pieces  []Piece
	Parts   []Part
	// Isolated counts the clusters of cells that were dropped.
	Isolated int

	// meeting gives the shares at the nodes where Dirichlet parts meet.
	meeting map[int32][]partShare
}

type partShare struct {
	part  int
	share float64
}

// Piece is a connected piece of the domain.
type Piece struct {
	// Floating says that no Dirichlet condition reaches the piece. Its node Pin,
	// a corner of its stiffest cell, is then Fixed, which makes the system
	// definite and, for compatible data, changes the solution by a constant.
	Floating bool
	Pin      int32
}

// Part is a part of the boundary. No face is in two parts.
type Part struct {
	Name      string
	Dirichlet bool
	// Shares lists the active nodes of a Dirichlet part once each, with the
	// part's share of the Dirichlet boundary around the node.
	Shares Vector
	// Edges is a functional of u that completes the part's flux; see SplitEdges.
	Edges Vector
}

// Piece returns the piece of an active node.
func (t *Topology) Piece(node int32) int32 {
	if t.PieceOf == nil {
		return 0
	}
	return t.PieceOf[node]
}

// FixParts takes Dirichlet parts whose Shares hold areas, with nodes repeated
// at will, turns those into shares, and makes the nodes Fixed.
func (t *Topology) FixParts() {
	total := map[int32]float64{}
	t.meeting = map[int32][]partShare{}
	for _, part := range t.Parts {
		for i, node := range part.Shares.Nodes {
			total[node] += part.Shares.Values[i]
			t.Roles[node] = Fixed
		}
	}
	for p := range t.Parts {
		areas := t.Parts[p].Shares
		var shares Vector
		place := map[int32]int{}
		for i, node := range areas.Nodes {
			if _, seen := place[node]; !seen {
				place[node] = len(shares.Nodes)
				shares.Add(node, 0)
			}
			shares.Values[place[node]] += areas.Values[i]
		}
		for i, node := range shares.Nodes {
			// A part alone at a node has added the same areas in the same order.
			if shares.Values[i] /= total[node]; shares.Values[i] != 1 {
				t.meeting[node] = append(t.meeting[node], partShare{p, shares.Values[i]})
			}
		}
		t.Parts[p].Shares = shares
	}
}

// SplitEdges takes one face of a Dirichlet part, after FixParts: its nodes, its
// area, and the functional n·A∇u of its cell.
//
// A node where parts meet has one reaction for all of them. Split by area alone, it
// would show a flux through a side that the flow only runs along. So each face is
// credited with the flux that its cell sends through it, and the shares split the rest.
func (t *Topology) SplitEdges(part int, nodes []int32, area float64, normalFlux func() Vector) {
	var flux Vector
	for _, node := range nodes {
		for _, other := range t.meeting[node] {
			if flux.Nodes == nil {
				flux = normalFlux()
			}
			weight := -other.share
			if other.part == part {
				weight++
			}
			for i, corner := range flux.Nodes {
				t.Parts[other.part].Edges.Add(corner, weight*area/float64(len(nodes))*flux.Values[i])
			}
		}
	}
}
