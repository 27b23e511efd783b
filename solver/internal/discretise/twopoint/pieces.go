package twopoint

import (
	"cmp"
	"math"
	"slices"

	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/discretise/links"
)

// Strength describes the conductances. All are zero if no two cells are linked.
type Strength struct {
	Strongest, Weakest float64
	// Bottleneck is the weakest that some cell cannot be reached without. Slivers across a
	// fault are far weaker, and do no harm. It is exact only if it is weak enough to matter.
	Bottleneck float64
}

// Strength returns that of the links.
func (s *System) Strength() Strength { return s.strength }

// findClusters returns the sets of cells that links join, and measures the links. It
// takes the weak ones last and in falling order, as Kruskal's algorithm would.
func (s *System) findClusters() discretise.Unions {
	const weak = 1e-8
	strongest, weakest := 0.0, math.Inf(1)
	s.eachLink(func(_, _ int32, conductance float64) {
		if conductance > strongest {
			strongest = conductance
		}
		if conductance < weakest {
			weakest = conductance
		}
	})
	sets := discretise.NewUnions(s.grid.NumCells())
	if strongest == 0 {
		return sets
	}
	var rest []links.Link
	s.eachLink(func(a, b int32, conductance float64) {
		if conductance >= weak*strongest {
			sets.Join(a, b)
		} else {
			rest = append(rest, links.Link{From: a, To: b, Conductance: conductance})
		}
	})
	rest = slices.DeleteFunc(rest, func(l links.Link) bool { return sets.Find(l.From) == sets.Find(l.To) })
	slices.SortFunc(rest, func(l, m links.Link) int { return cmp.Compare(m.Conductance, l.Conductance) })
	bottleneck := max(weakest, weak*strongest)
	for _, l := range rest {
		if sets.Find(l.From) != sets.Find(l.To) {
			sets.Join(l.From, l.To)
			bottleneck = l.Conductance
		}
	}
	// A condition may hold the cells more weakly than any link does.
	for _, part := range s.topology.Parts[:len(s.sides.Parts)] {
		sum := 0.0
		for _, node := range part.Shares.Nodes {
			sum += s.twins[int(node)-s.grid.NumCells()].conductance
		}
		if sum > 0 {
			bottleneck = min(bottleneck, sum/float64(len(part.Shares.Nodes)))
		}
	}
	s.strength = Strength{strongest, min(weakest, bottleneck), bottleneck}
	return sets
}

type cluster struct {
	cells int32
	// piece is its place in the topology, or none if it is dropped.
	piece             int32
	anchored, touches bool
}

// assignRoles keeps the clusters that a condition anchors. If there are none, and no Dirichlet
// part, it keeps the largest and those that reach a side, and pins them.
func (s *System) assignRoles(sets discretise.Unions) {
	t := &s.topology
	clusters, of := s.describeClusters(sets)
	floats := !slices.ContainsFunc(clusters, func(c cluster) bool { return c.anchored }) &&
		!slices.ContainsFunc(s.sides.Parts, func(p discretise.BoundaryPart) bool { return p.Condition == discretise.Dirichlet })
	largest := 0
	for i, c := range clusters {
		if c.cells > clusters[largest].cells {
			largest = i
		}
	}
	for i := range clusters {
		if c := &clusters[i]; c.anchored || floats && (c.touches || i == largest) {
			c.piece, t.Pieces = int32(len(t.Pieces)), append(t.Pieces, discretise.Piece{Floating: !c.anchored})
		} else {
			t.Isolated++
		}
	}

	t.Roles, t.HostOf = kernel.Allocate[discretise.Role](len(of)+len(s.twins)), s.host
	pieceOf := of
	for cell, i := range of {
		if i != none {
			if pieceOf[cell] = clusters[i].piece; pieceOf[cell] != none {
				t.Roles[cell] = discretise.Free
			}
		}
	}
	for _, part := range t.Parts {
		for _, node := range part.Shares.Nodes {
			t.Roles[node] = discretise.Fixed
		}
	}
	if len(t.Pieces) > 1 {
		t.PieceOf = func(node int32) int32 { return pieceOf[s.host(node)] }
	}
	if floats {
		s.pinPieces(pieceOf)
	}
}

// describeClusters returns them, and that of each cell or else none, in the storage of sets.
func (s *System) describeClusters(sets discretise.Unions) (clusters []cluster, of []int32) {
	// A member points to an earlier one, which by then holds its cluster.
	of = sets
	for cell, parent := range sets {
		switch {
		case s.Void(cell):
			of[cell] = none
			continue
		case int(parent) == cell:
			of[cell], clusters = int32(len(clusters)), append(clusters, cluster{piece: none})
		default:
			of[cell] = of[parent]
		}
		clusters[of[cell]].cells++
	}
	for _, faces := range s.reservoir.Sides {
		for _, f := range faces {
			clusters[of[f.Cell]].touches = true
		}
	}
	for _, part := range s.topology.Parts {
		for _, node := range part.Shares.Nodes {
			clusters[of[s.host(node)]].anchored = true
		}
	}
	return clusters, of
}

// pinPieces fixes an end of the strongest link of each.
func (s *System) pinPieces(pieceOf []int32) {
	t := &s.topology
	for cell, piece := range pieceOf {
		if piece != none {
			t.Pieces[piece].Pin = int32(cell)
		}
	}
	strongest := make([]float64, len(t.Pieces))
	s.eachLink(func(a, _ int32, conductance float64) {
		if piece := pieceOf[a]; piece != none && conductance > strongest[piece] {
			strongest[piece], t.Pieces[piece].Pin = conductance, a
		}
	})
	for _, piece := range t.Pieces {
		t.Roles[piece.Pin] = discretise.Fixed
	}
}
