package multilevel

import (
	"context"
	"slices"
	"sort"

	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/discretise/links"
	"github.com/msgfem/msgfem/solver/internal/iterate"
	"github.com/msgfem/msgfem/solver/internal/network"
	"github.com/msgfem/msgfem/solver/internal/ranks"
)

// Last is the last level as a discretisation. Its nodes are the rows of each rank in
// turn, and node 0 is the ground.
type Last struct {
	*links.System
	// Sites has one for each node, or is empty if there is no lattice.
	Sites []network.Site
	// firsts gives the first node of each rank.
	firsts []int
}

// share is one rank's part of a Last.
type share struct {
	Roles []discretise.Role
	Sites []network.Site
	Links []links.Link
}

// Last leaves out negative links if positive is set: a patch that was summed from
// them could be indefinite.
func (h *hierarchy[T]) Last(positive bool) *Last {
	n := h.levels[len(h.levels)-1].Network
	g := n.Group
	last, nodes := &Last{firsts: []int{0}}, make([]int32, n.Rows)
	for _, rows := range ranks.Gather(g, n.Free) {
		last.firsts = append(last.firsts, last.firsts[len(last.firsts)-1]+rows)
	}
	for row := network.Slice; row < n.Free; row++ {
		nodes[row] = int32(last.firsts[g.Rank] + row)
	}
	ranks.Copy(n.Halo, nodes, nodes, 1)

	own := share{Roles: make([]discretise.Role, n.Free), Sites: make([]network.Site, n.Free)}
	var found []network.Link[T]
	for i := range n.Tiles {
		t := &n.Tiles[i]
		copy(own.Sites[t.First:], t.Sites)
		for row := t.First; row < t.End(); row++ {
			found = network.AppendLinks(found[:0], &t.Tile, row)
			for _, link := range found {
				// The two ends have rounded their sums apart; the higher one decides.
				if to := nodes[link.Column]; to < nodes[row] && (link.Weight > 0 || !positive) {
					own.Links = append(own.Links, links.Link{From: nodes[row], To: to, Conductance: float64(link.Weight) / n.Scale})
				}
			}
		}
	}
	var all share
	for _, s := range ranks.Gather(g, own) {
		all = share{append(all.Roles, s.Roles...), append(all.Sites, s.Sites...), append(all.Links, s.Links...)}
	}
	if g.Err() != nil {
		all = share{Roles: make([]discretise.Role, 1)}
	}
	for _, link := range all.Links {
		all.Roles[link.From], all.Roles[link.To] = discretise.Free, discretise.Free
	}
	all.Roles[0] = discretise.Fixed
	last.System, last.Sites = links.New(all.Roles, all.Links), all.Sites
	return last
}

// bridge carries vectors between the last level and its preconditioner, which has
// its own order of rows and its own division among the ranks.
type bridge[T kernel.Real] struct {
	network        *network.Network[T]
	preconditioner iterate.Preconditioner
	layout         *ranks.Layout
	// halo has the preconditioner's free rows for ghosts of the level's.
	halo *ranks.Halo
	wide []float64
	z, r kernel.Block
}

func newBridge[T kernel.Real](n *network.Network[T], last *Last, p iterate.Preconditioner, layout *ranks.Layout) bridge[T] {
	g := n.Group
	rows, names := make([][]int32, g.Size), make([][]int32, g.Size)
	for row := range layout.Free {
		node := int(layout.Node(row))
		r := sort.SearchInts(last.firsts, node+1) - 1
		rows[r], names[r] = append(rows[r], int32(row)), append(names[r], int32(node-last.firsts[r]))
	}
	return bridge[T]{
		network: n, preconditioner: p, layout: layout, halo: ranks.NewHalo(g, rows, slices.Clone(names), func(row int32) int32 { return row }),
		wide: make([]float64, n.Free), z: kernel.NewBlock(layout.Rows, 1), r: kernel.NewBlock(layout.Rows, 1),
	}
}

func (b *bridge[T]) correct(ctx context.Context, z, r []T) error {
	for row := range b.wide {
		b.wide[row] = float64(r[row])
	}
	ranks.Copy(b.halo, b.r.Data, b.wide, 1)
	b.layout.Refresh(b.r)
	if err := b.preconditioner.Correct(ctx, b.z, b.r); err != nil {
		return err
	}
	clear(b.wide)
	ranks.Add(b.halo, b.wide, b.z.Data, 1)
	for row, v := range b.wide {
		z[row] = T(v / b.network.Scale)
	}
	return nil
}
