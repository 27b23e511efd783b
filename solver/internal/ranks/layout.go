package ranks

import (
	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/internal/parallel"
	"github.com/msgfem/msgfem/solver/internal/discretise"
)

// Layout places nodes in the rows of this rank's vectors: first the free nodes
// that it owns, then the fixed ones, then ghosts, the copies of other ranks' nodes.
// Inactive nodes have no row. A row with no node holds zero.
type Layout struct {
	*Group
	Numbering
	Halo *Halo
	// Operator gives the owned rows of the matrix. It needs fresh ghosts.
	discretise.Operator

	// Free and Owned are where the first two kinds of row end.
	Free, Owned, Rows int
	// Nodes counts those of the system.
	Nodes   int
	Workers int
	// Team, if not nil, runs the loops over vectors.
	Team *parallel.Team
}

// RowsOf returns the rows of the nodes at the given places in a list; nil is all.
func (l *Layout) RowsOf(nodes, places []int32) []int32 {
	if places == nil {
		rows := make([]int32, len(nodes))
		for i, node := range nodes {
			rows[i] = l.Row(node)
		}
		return rows
	}
	rows := make([]int32, len(places))
	for i, place := range places {
		rows[i] = l.Row(nodes[place])
	}
	return rows
}

// Refresh copies owned rows into their ghosts on other ranks.
func (l *Layout) Refresh(x kernel.Block) { Copy(l.Halo, x.Data, x.Data, x.Width) }

// Collect adds ghosts into the rows that they stand for.
func (l *Layout) Collect(x kernel.Block) { Add(l.Halo, x.Data, x.Data, x.Width) }

// Gather returns one column of x with a value for every node, on the first rank,
// and nil on the others.
func (l *Layout) Gather(x kernel.Block, column int) (u []float64) {
	send := make([]discretise.Vector, l.Size)
	if l.Rank == 0 {
		u = kernel.Allocate[float64](l.Nodes)
		l.EachNode(l.Owned, func(row int, node int32) { u[node] = x.Data[row*x.Width+column] })
	}
	for row := 0; row < l.Owned && l.Rank > 0; row++ {
		if node := l.Node(row); node >= 0 {
			send[0].Add(node, x.Data[row*x.Width+column])
		}
	}
	for _, part := range Trade(l.Group, send) {
		for i, node := range part.Nodes {
			u[node] = part.Values[i]
		}
	}
	return u
}

// EachNode visits, in parallel, those of the rows [0, end) that have a node.
func (l *Layout) EachNode(end int, visit func(row int, node int32)) {
	l.Chunks(end, 1, func(low, high int) {
		for row := low; row < high; row++ {
			if node := l.Node(row); node >= 0 {
				visit(row, node)
			}
		}
	})
}

// SameRows reports whether two layouts have the same nodes in the same rows.
func (l *Layout) SameRows(other *Layout) bool {
	for row := range min(l.Rows, other.Rows) {
		if l.Node(row) != other.Node(row) {
			return false
		}
	}
	return l.Rows == other.Rows
}

// chunkValues is the size of the pieces in which blocks are worked on: several
// steps on one piece then share a trip through the cache.
const chunkValues = 8192

// Chunks calls do in parallel on pieces of the rows [0, end) of blocks of a width.
func (l *Layout) Chunks(end, width int, do func(low, high int)) {
	if size := chunkValues / width; l.Team == nil {
		parallel.Chunks(l.Workers, end, size, do)
	} else {
		l.Team.Each((end+size-1)/size, func(i int) { do(i*size, min(end, (i+1)*size)) })
	}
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
		if row := l.Row(node); row >= 0 {
			visit(int(row), v.Values[i])
		}
	}
}
