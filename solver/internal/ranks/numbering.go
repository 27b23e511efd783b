package ranks

import (
	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/solver/internal/discretise"
)

// Numbering pairs nodes with the rows of this rank's vectors.
type Numbering interface {
	// Row returns that of a node, or -1.
	Row(node int32) int32
	// Node returns that of a row, or -1 for a row that only pads.
	Node(row int) int32
	// Bytes returns the memory that the numbering holds.
	Bytes() int64
}

// Listed is a Numbering by two arrays.
type Listed struct{ Nodes, Rows []int32 }

// NewListed returns a numbering of so many nodes with no rows yet, and room for some.
func NewListed(nodes, rows int) *Listed {
	l := &Listed{Nodes: kernel.Allocate[int32](rows)[:0], Rows: kernel.Allocate[int32](nodes)}
	for node := range l.Rows {
		l.Rows[node] = -1
	}
	return l
}

// Add gives a node the next row, and returns that.
func (l *Listed) Add(node int32) int32 {
	l.Rows[node], l.Nodes = int32(len(l.Nodes)), append(l.Nodes, node)
	return l.Rows[node]
}

// Pad adds rows with no node, up to the given number.
func (l *Listed) Pad(rows int) {
	for len(l.Nodes) < rows {
		l.Nodes = append(l.Nodes, -1)
	}
}

// AddGhosts gives rows to the nodes that list needs and that have none. A single rank has
// them all, and does not call it. It is collective.
func (l *Listed) AddGhosts(g *Group, owner func(node int32) int, list func(need func(node int32))) *Halo {
	ghosts, names := make([][]int32, g.Size), make([][]int32, g.Size)
	if g.Size > 1 {
		list(func(node int32) {
			if l.Row(node) < 0 {
				r := owner(node)
				ghosts[r], names[r] = append(ghosts[r], l.Add(node)), append(names[r], node)
			}
		})
	}
	return NewHalo(g, ghosts, names, l.Row)
}

// Row implements Numbering.
func (l *Listed) Row(node int32) int32 { return l.Rows[node] }

// Node implements Numbering.
func (l *Listed) Node(row int) int32 { return l.Nodes[row] }

// Bytes implements Numbering.
func (l *Listed) Bytes() int64 { return 4 * int64(cap(l.Nodes)+len(l.Rows)) }

// Cover is what a layout needs of a cover.Cover.
type Cover interface {
	Len() int
	Owner(node int32) int
	Oversampled(subdomain int) discretise.Region
}

// NewLayout lays out the nodes of this rank's share of a cover, with ghosts for
// all that its patches reach. It is collective.
func NewLayout(g *Group, system discretise.System, c Cover, workers int) *Layout {
	roles := system.Topology().Roles
	owner := func(node int32) int { return g.RankOf(c.Owner(system.Topology().Host(node)), c.Len()) }
	active := 0
	for _, role := range roles {
		if role != discretise.Inactive {
			active++
		}
	}
	rows := NewListed(len(roles), active/g.Size)
	l := &Layout{Group: g, Numbering: rows, Nodes: len(roles), Workers: workers}
	for _, wanted := range [...]discretise.Role{discretise.Free, discretise.Fixed} {
		l.Free = len(rows.Nodes)
		for node, role := range roles {
			if role == wanted && (g.Size == 1 || owner(int32(node)) == g.Rank) {
				rows.Add(int32(node))
			}
		}
	}
	l.Owned = len(rows.Nodes)

	l.Halo = rows.AddGhosts(g, owner, func(need func(node int32)) {
		var patch discretise.Patch
		for subdomain, end := g.Share(c.Len()); subdomain < end; subdomain++ {
			system.Locate(&patch, c.Oversampled(subdomain))
			for _, node := range patch.Nodes {
				need(node)
			}
		}
		l.needBesideParts(system, need)
	})
	l.Rows, l.Operator = len(rows.Nodes), system.Operator(rows.Nodes[:l.Owned], rows.Rows)
	return l
}

// needBesideParts asks for the nodes that the reactions of a network take. Patches do not grow
// through its held cells, so none need hold all that such a cell is linked to.
func (l *Layout) needBesideParts(system discretise.System, need func(node int32)) {
	network, ok := system.(interface{ Linked(node int32) []int32 })
	if !ok {
		return
	}
	for _, part := range system.Topology().Parts {
		for _, node := range part.Shares.Nodes {
			if uint(l.Row(node)) < uint(l.Owned) {
				for _, other := range network.Linked(node) {
					need(other)
				}
			}
		}
	}
}
