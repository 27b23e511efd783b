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
	// PieceOf gives the place in Pieces of an active node's. It is nil if there is at
	// most one piece.
	PieceOf func(node int32) int32
	// Walk, if not nil, is a quicker EachActive than by PieceOf.
	Walk   func(visit func(node, piece int32))
	Pieces []Piece
	Parts  []Part
	// Isolated counts the clusters of cells that were dropped.
	Isolated int
	// Weakest is the least conductivity that a Robin part, on average, or a contact amounts
	// to across one cell. It is zero if there is neither.
	Weakest float64
	// HostOf, if not nil, takes a twin to the node that it is linked to, and any other node to
	// itself. A twin is a fixed node that carries the ambient value of a Robin condition.
	HostOf func(node int32) int32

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

// Part is a part of the boundary, or a set of held cells. No face is in two parts.
type Part struct {
	Name string
	// Dirichlet says that the part has fixed nodes, which for a Robin part are twins.
	Dirichlet, Held bool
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
	return t.PieceOf(node)
}

// Weaken notes the conductivity that a Robin part or a contact amounts to.
func (t *Topology) Weaken(conductivity float64) {
	if conductivity > 0 && (t.Weakest == 0 || conductivity < t.Weakest) {
		t.Weakest = conductivity
	}
}

// Host returns the node of a cover that a node goes with.
func (t *Topology) Host(node int32) int32 {
	if t.HostOf == nil {
		return node
	}
	return t.HostOf(node)
}

// EachActive visits the active nodes in ascending order.
func (t *Topology) EachActive(visit func(node, piece int32)) {
	if t.Walk != nil {
		t.Walk(visit)
		return
	}
	for node, role := range t.Roles {
		if role != Inactive {
			visit(int32(node), t.Piece(int32(node)))
		}
	}
}

// FixParts takes Dirichlet parts whose Shares hold areas, with nodes repeated
// at will, turns those into shares, and makes the nodes Fixed.
func (t *Topology) FixParts() {
	var total Sums
	t.meeting = map[int32][]partShare{}
	for p, part := range t.Parts {
		var own Sums
		for i, node := range part.Shares.Nodes {
			own.Add(node, part.Shares.Values[i])
		}
		for i, node := range own.Nodes {
			total.Add(node, own.Values[i])
			t.Roles[node] = Fixed
		}
		t.Parts[p].Shares = own.Vector
	}
	for p, part := range t.Parts {
		shares := part.Shares
		for i, node := range shares.Nodes {
			if shares.Values[i] /= total.At(node); shares.Values[i] != 1 {
				t.meeting[node] = append(t.meeting[node], partShare{p, shares.Values[i]})
			}
		}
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

// PartsMeet reports whether any node is on several Dirichlet parts.
func (t *Topology) PartsMeet() bool { return len(t.meeting) > 0 }
