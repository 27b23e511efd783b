package aggregate

import (
	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/network"
)

// The limits were found by timing whole solves, and none is sharp.
const (
	// A link in a box is strong if it is this share of the strongest at both its ends.
	strong = 0.4
	// A box's group of at least regular rows keeps its place on the next lattice.
	regular = 4

	// Groups of up to small rows look for partners, in so many passes, to form groups of
	// up to largest. A row that is left alone may still join a full one.
	small, largest, passes, latecomers = 4, 8, 3, 4
	// worst bounds the quality of a pair: the energy that smoothing sees in a function that
	// differs between the two, over the energy that it has. Napov and Notay (SIAM J. Sci.
	// Comput. 34, 2012) bound the convergence by it; this is a cheap estimate.
	worst = 10
	// A group settles for a partner that is this much worse than its best neighbour.
	settle = 2.5
	// detour weighs the resistance inside two groups against that between them. It fits
	// the estimate to the exact quality of a chain.
	detour = 2
	// A group needs no aggregate if its links to ground have this quality.
	grounded = 3
)

// grouper finds the aggregates of one tile after another. Rows count from the
// tile's first, and a group goes by the number of one of its rows.
type grouper[T kernel.Real] struct {
	network *network.Network[T]
	tile    *network.Tile[T]
	network.Measures[T]
	// of gives each row's group, or none; next links the rows of a group in a ring.
	of, next []int32
	groups   []group[T]
	// remoteness estimates the resistance from each row to the middle of its group.
	remoteness []T
	boxes      []network.Site

	links    []network.Link[T]
	contacts []contact[T]
}

type group[T kernel.Real] struct {
	// mass is the sum of the members' diagonal entries.
	mass T
	size int16
	// pass is the last in which the group was matched.
	pass int16
	// contact is its place in contacts, if it is there.
	contact int32
}

// contact sums the links from one group to another.
type contact[T kernel.Real] struct {
	other  int32
	weight T
	// mass and remoteness are those of the links' ends in each group, the latter times the weights.
	mass, remoteness [2]T
}

const none = -1

// aggregate numbers the aggregates of a tile from 1, in dst, and returns their sites.
func (g *grouper[T]) aggregate(dst []int32, n *network.Network[T], t *network.Tile[T]) (count int32, sites []network.Site) {
	g.begin(n, t)
	if t.Sites != nil {
		g.joinBoxes()
	}
	for pass := int16(1); pass <= passes && g.match(pass); pass++ {
	}
	g.boxes = g.boxes[:0]
	for i, root := range g.of {
		if root == none {
			continue
		}
		if dst[root] == 0 {
			count++
			if dst[root] = count; t.Sites != nil {
				g.boxes = append(g.boxes, t.Site(i).Box())
				if g.groups[root].pass > 0 || g.groups[root].size < regular {
					g.boxes[count-1] |= network.Irregular
				}
			}
		}
		dst[i] = dst[root]
	}
	return count, append(sites, g.boxes...)
}

func (g *grouper[T]) begin(n *network.Network[T], t *network.Tile[T]) {
	g.network, g.tile = n, t
	g.Take(&t.Tile)
	rows := len(g.Diagonal)
	g.of, g.next, g.groups = discretise.Resized(g.of, rows), discretise.Resized(g.next, rows), discretise.Resized(g.groups, rows)
	g.remoteness = discretise.Zeroed(g.remoteness, rows)
	for i, d := range g.Diagonal {
		g.of[i], g.next[i], g.groups[i] = int32(i), int32(i), group[T]{mass: d, size: 1}
		if d <= 0 {
			g.of[i] = none
		}
	}
}

// merge joins two groups, and returns the one that they become.
func (g *grouper[T]) merge(a, b int32) int32 {
	if g.groups[a].size < g.groups[b].size {
		a, b = b, a
	}
	g.relabel(b, a)
	g.next[a], g.next[b] = g.next[b], g.next[a]
	g.groups[a].mass += g.groups[b].mass
	g.groups[a].size += g.groups[b].size
	return a
}

func (g *grouper[T]) relabel(from, to int32) {
	for i := from; g.of[i] == from; i = g.next[i] {
		g.of[i] = to
	}
}

// joinBoxes merges, in each box of the lattice, the rows that strong links connect.
func (g *grouper[T]) joinBoxes() {
	t, n := g.tile, uint32(len(g.of))
	g.boxes = discretise.Resized(g.boxes, int(n))
	for i := range g.boxes {
		site := t.Site(i)
		if g.boxes[i] = site.Box(); site&network.Irregular != 0 {
			g.boxes[i] = network.Irregular + network.Site(i)
		}
	}
	join := func(i, j uint32, w T) {
		a, b := g.of[i], g.of[j]
		if a != b && a|b >= 0 && w >= strong*g.Strongest[i] && w >= strong*g.Strongest[j] && g.groups[a].size+g.groups[b].size <= largest {
			g.merge(a, b)
		}
	}
	for s := range t.Slices() {
		row := uint32(s * network.Slice)
		for e := t.Index[t.Starts[2*s]:t.Starts[2*s+1]]; len(e) >= kernel.Run; e = e[kernel.Run:] {
			column := uint32(e[1] - int32(t.First))
			if column <= row || column >= n {
				continue
			}
			for lane := range min(network.Slice, n-column) {
				if g.boxes[row+lane] == g.boxes[column+lane] {
					join(row+lane, column+lane, t.Weights[uint32(e[0])+lane])
				}
			}
		}
		for e := t.Index[t.Starts[2*s+1]:t.Starts[2*s+2]]; len(e) >= kernel.Pick; e = e[kernel.Pick:] {
			for lane := range uint32(network.Slice) {
				if column := uint32(e[1+lane] - int32(t.First)); column < n && g.boxes[row+lane] == g.boxes[column] {
					join(row+lane, column, t.Weights[uint32(e[0])+lane])
				}
			}
		}
	}
}

// match pairs each small group with its best free neighbour, and reports whether any found one.
func (g *grouper[T]) match(pass int16) (merged bool) {
	for i, root := range g.of {
		own := &g.groups[i]
		if int(root) != i || own.pass == pass || own.size > small {
			continue
		}
		if ground := g.findContacts(root); own.mass < grounded*ground {
			g.relabel(root, none)
			continue
		}
		var partner int32
		best, least, resistance := T(worst), T(worst), T(0)
		for k := range g.contacts {
			c := &g.contacts[k]
			other := &g.groups[c.other]
			if c.weight <= 0 {
				continue
			}
			// The more of a group lies at the contact, the less its flow has to travel.
			detours := c.remoteness[0]*max(0, 1-c.mass[0]/own.mass) + c.remoteness[1]*max(0, 1-c.mass[1]/other.mass)
			r := (1 + detour*detours) / c.weight
			quality := own.mass * (other.mass / (own.mass + other.mass)) * r
			fits := own.size+other.size <= largest && other.pass != pass || own.size == 1 && pass > 1 && other.size < largest+latecomers
			if least = min(least, quality); fits && quality < 0.99*best {
				partner, best, resistance = c.other, quality, r
			}
		}
		if resistance > 0 && best <= settle*least {
			g.moveAway(root, partner, resistance)
			g.moveAway(partner, root, resistance)
			g.groups[g.merge(root, partner)].pass, merged = pass, true
		}
	}
	return merged
}

// moveAway adds to the remoteness of a group's rows what joining another does.
func (g *grouper[T]) moveAway(root, other int32, resistance T) {
	share := g.groups[other].mass / (g.groups[root].mass + g.groups[other].mass)
	for i := g.next[root]; ; i = g.next[i] {
		if g.remoteness[i] += resistance * share * share; i == root {
			return
		}
	}
}

// findContacts lists those of a group inside the tile, and returns its weight to ground.
func (g *grouper[T]) findContacts(root int32) (ground T) {
	t := g.tile
	g.contacts = g.contacts[:0]
	for i := root; ; {
		g.links = network.AppendLinks(g.links[:0], &t.Tile, t.First+int(i))
		for _, link := range g.links {
			j := uint32(link.Column - int32(t.First))
			if j >= uint32(len(g.of)) {
				if c := int(link.Column); c < network.Slice || c >= g.network.Free && c < g.network.Owned {
					ground += link.Weight
				}
				continue
			}
			other := g.of[j]
			if other == root || other == none {
				continue
			}
			at := &g.groups[other].contact
			if int(*at) >= len(g.contacts) || g.contacts[*at].other != other {
				*at, g.contacts = int32(len(g.contacts)), append(g.contacts, contact[T]{other: other})
			}
			c := &g.contacts[*at]
			c.weight += link.Weight
			c.mass[0], c.mass[1] = c.mass[0]+g.Diagonal[i], c.mass[1]+g.Diagonal[j]
			c.remoteness[0], c.remoteness[1] = c.remoteness[0]+link.Weight*g.remoteness[i], c.remoteness[1]+link.Weight*g.remoteness[j]
		}
		if i = g.next[i]; i == root {
			return ground
		}
	}
}
