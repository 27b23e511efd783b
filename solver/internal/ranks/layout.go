package ranks

import (
	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/internal/parallel"
	"github.com/msgfem/msgfem/solver/internal/cover"
	"github.com/msgfem/msgfem/solver/internal/discretise"
)

// Layout places nodes in the rows of this rank's vectors: first the free nodes
// that it owns, then the fixed ones, then ghosts, the copies of other ranks'
// nodes that its patches reach. Inactive nodes have no row.
type Layout struct {
	*Group
	// Nodes gives the node of each row, and Row the row of each node, or -1.
	Nodes, Row []int32
	// Free and Owned are where the first two kinds of row end.
	Free, Owned int
	Workers     int

	operator discretise.Operator
	// ghosts are the rows that each rank owns; lent, the rows that it has ghosts of.
	ghosts, lent [][]int32
	out, in      []kernel.Block
}

// NewLayout lays out the nodes of this rank's share of a cover. It is collective.
func NewLayout(g *Group, system discretise.System, c cover.Cover, workers int) *Layout {
	roles := system.Topology().Roles
	l := &Layout{Group: g, Row: kernel.Allocate[int32](len(roles)), Workers: workers}
	owned := 0
	for node, role := range roles {
		l.Row[node] = -1
		if role != discretise.Inactive && (g.Size == 1 || g.RankOf(c.Owner(int32(node)), c.Len()) == g.Rank) {
			l.Row[node] = 0
			owned++
		}
	}
	l.Nodes = kernel.Allocate[int32](owned)[:0]
	for _, wanted := range [...]discretise.Role{discretise.Free, discretise.Fixed} {
		l.Free = len(l.Nodes)
		for node, role := range roles {
			if role == wanted && l.Row[node] == 0 {
				l.add(int32(node))
			}
		}
	}
	l.Owned = owned
	if g.Size > 1 {
		l.findGhosts(system, c)
	}
	l.operator = system.Operator(l.Nodes[:l.Owned], l.Row)
	return l
}

func (l *Layout) add(node int32) {
	l.Row[node] = int32(len(l.Nodes))
	l.Nodes = append(l.Nodes, node)
}

func (l *Layout) findGhosts(system discretise.System, c cover.Cover) {
	wanted := make([][]int32, l.Size)
	l.ghosts, l.out, l.in = make([][]int32, l.Size), make([]kernel.Block, l.Size), make([]kernel.Block, l.Size)
	var patch discretise.Patch
	for subdomain, end := l.Share(c.Len()); subdomain < end; subdomain++ {
		system.Locate(&patch, c.Oversampled(subdomain))
		for _, node := range patch.Nodes {
			if l.Row[node] < 0 {
				l.add(node)
				owner := l.RankOf(c.Owner(node), c.Len())
				wanted[owner], l.ghosts[owner] = append(wanted[owner], node), append(l.ghosts[owner], l.Row[node])
			}
		}
	}
	l.lent = Trade(l.Group, wanted)
	for r, nodes := range l.lent {
		l.lent[r] = l.RowsOf(nodes, nil)
	}
}

// RowsOf returns the rows of the nodes at the given places in a list; nil is all.
func (l *Layout) RowsOf(nodes, places []int32) []int32 {
	if places == nil {
		rows := make([]int32, len(nodes))
		for i, node := range nodes {
			rows[i] = l.Row[node]
		}
		return rows
	}
	rows := make([]int32, len(places))
	for i, place := range places {
		rows[i] = l.Row[nodes[place]]
	}
	return rows
}

// Bytes returns the memory of the maps.
func (l *Layout) Bytes() int64 { return 4 * int64(cap(l.Nodes)+len(l.Row)) }

// Refresh copies owned rows into their ghosts on other ranks.
func (l *Layout) Refresh(x kernel.Block) {
	l.transfer(x, l.lent, l.ghosts, func(row, received []float64) { copy(row, received) })
}

// Collect adds ghosts into the rows that they stand for.
func (l *Layout) Collect(x kernel.Block) {
	l.transfer(x, l.ghosts, l.lent, func(row, received []float64) {
		for c, v := range received {
			row[c] += v
		}
	})
}

func (l *Layout) transfer(x kernel.Block, from, to [][]int32, combine func(row, received []float64)) {
	if l.Size == 1 {
		return
	}
	send, receive := make([][]byte, l.Size), make([][]byte, l.Size)
	for r := range l.Size {
		l.out[r].Reset(len(from[r]), x.Width)
		l.in[r].Reset(len(to[r]), x.Width)
		for i, row := range from[r] {
			copy(l.out[r].Row(i), x.Row(int(row)))
		}
		send[r], receive[r] = kernel.Bytes(l.out[r].Data), kernel.Bytes(l.in[r].Data)
	}
	l.exchange(send, receive)
	for r, rows := range to {
		for i, row := range rows {
			combine(x.Row(int(row)), l.in[r].Row(i))
		}
	}
}

// Gather returns one column of x with a value for every node, on the first rank,
// and nil on the others.
func (l *Layout) Gather(x kernel.Block, column int) []float64 {
	send := make([]discretise.Vector, l.Size)
	var u []float64
	if l.Rank == 0 {
		u = kernel.Allocate[float64](len(l.Row))
	}
	for row, node := range l.Nodes[:l.Owned] {
		if v := x.Data[row*x.Width+column]; u != nil {
			u[node] = v
		} else {
			send[0].Add(node, v)
		}
	}
	for _, part := range Trade(l.Group, send) {
		for i, node := range part.Nodes {
			u[node] = part.Values[i]
		}
	}
	return u
}

// Apply sets the rows [low, high) of dst, which are owned, to those of A·x. The
// ghosts of x must be fresh.
func (l *Layout) Apply(dst, x kernel.Block, low, high int) { l.operator.Apply(dst, x, low, high) }

// chunkValues is the size of the pieces in which blocks are worked on: several
// steps on one piece then share a trip through the cache.
const chunkValues = 8192

// Chunks calls do in parallel on pieces of the rows [0, end) of blocks of a width.
func (l *Layout) Chunks(end, width int, do func(low, high int)) {
	parallel.Chunks(l.Workers, end, chunkValues/width, do)
}

// Reduce is Chunks for work that adds to n sums for each column. It returns their
// totals over all ranks, which do not depend on the number of workers.
func (l *Layout) Reduce(end, width, n int, do func(low, high int, sums kernel.Block)) kernel.Block {
	size := chunkValues / width
	partial := kernel.NewBlock(n*(end/size+1), width)
	l.Chunks(end, width, func(low, high int) { do(low, high, partial.Slice(low/size*n, (low/size+1)*n)) })
	totals := kernel.NewBlock(n, width)
	for i, v := range partial.Data {
		totals.Data[i%len(totals.Data)] += v
	}
	l.Sum(totals.Data)
	return totals
}

// Clear zeroes a block in parallel.
func (l *Layout) Clear(x kernel.Block) {
	l.Chunks(x.Rows(), x.Width, func(low, high int) { clear(x.Slice(low, high).Data) })
}

// EachEntry visits those entries of a vector that have a row on this rank.
func (l *Layout) EachEntry(v discretise.Vector, visit func(row int, value float64)) {
	for i, node := range v.Nodes {
		if row := l.Row[node]; row >= 0 {
			visit(int(row), v.Values[i])
		}
	}
}
