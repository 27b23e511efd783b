package coarse

import (
	"context"
	"slices"

	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/internal/parallel"
	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/local"
	"github.com/msgfem/msgfem/solver/internal/ranks"
)

// column is one subdomain's blocks of the matrix, from the diagonal down.
type column struct {
	Subdomain int
	// Blocks[k] is row-major, and couples subdomain Rows[k] with this one.
	Rows   []int32
	Blocks [][]float64
}

// guest is the basis of another rank's subdomain, lent for the assembly.
type guest struct {
	Subdomain int
	Nodes     []int32
	Basis     kernel.Basis
}

// borrowBases trades the bases that neighbours on lower ranks need.
func borrowBases(spaces *local.Spaces) map[int]guest {
	layout := spaces.Layout
	send := make([][]guest, layout.Size)
	for i, s := range spaces.Subdomains {
		last := layout.Rank
		for _, neighbour := range spaces.Cover.Neighbours(spaces.First + i) {
			if rank := layout.RankOf(int(neighbour), spaces.Cover.Len()); rank < layout.Rank && rank != last {
				last = rank
				send[rank] = append(send[rank], guest{spaces.First + i, nodesOf(nil, layout, s.SupportRows), s.Basis})
			}
		}
	}
	guests := map[int]guest{}
	for _, g := range slices.Concat(ranks.Trade(layout.Group, send)...) {
		guests[g.Subdomain] = g
	}
	return guests
}

func nodesOf(dst []int32, layout *ranks.Layout, rows []int32) []int32 {
	dst = discretise.Resized(dst, len(rows))
	for i, row := range rows {
		dst[i] = layout.Node(int(row))
	}
	return dst
}

// assembler is one worker's storage.
type assembler struct {
	patch                      discretise.Patch
	index                      discretise.NodeIndex
	functions, forces, product kernel.Block
	nodes, picked, rows        []int32
}

// assemble returns this rank's columns. It takes from old, if that is not nil,
// those whose subdomains all kept their spaces.
func assemble(ctx context.Context, spaces *local.Spaces, old *System) ([]column, error) {
	guests := borrowBases(spaces)
	if err := spaces.Layout.Err(); err != nil {
		return nil, err
	}
	columns := make([]column, len(spaces.Subdomains))
	assemblers := make([]assembler, spaces.Layout.Workers)
	err := parallel.Try(ctx, len(assemblers), len(columns), func(worker, i int) error {
		neighbours := spaces.Cover.Neighbours(spaces.First + i)
		neighbours = neighbours[slices.Index(neighbours, int32(spaces.First+i)):]
		changed := func(n int32) bool {
			now := spaces.Own(int(n))
			return now == nil || now.Space != old.spaces.Own(int(n)).Space
		}
		if old != nil && !slices.ContainsFunc(neighbours, changed) {
			columns[i] = old.columns[i]
		} else {
			columns[i] = assemblers[worker].column(spaces, neighbours, guests)
		}
		return nil
	})
	return columns, err
}

// column applies A to the first neighbour's functions, which needs its overlapped
// region only, and takes the products with each neighbour's on the nodes in common.
func (a *assembler) column(spaces *local.Spaces, neighbours []int32, guests map[int]guest) column {
	c := column{Subdomain: int(neighbours[0])}
	own, p := spaces.Own(c.Subdomain), &a.patch
	modes := own.Basis.Modes
	if modes == 0 {
		return c
	}
	spaces.System.Locate(p, spaces.Cover.Overlapped(c.Subdomain))
	spaces.System.Assemble(p)
	a.index.Fill(p.Nodes[:p.Free])
	a.nodes = nodesOf(a.nodes, spaces.Layout, own.SupportRows)
	a.intersect(a.nodes)
	a.functions.Reset(len(p.Nodes), kernel.WidthFor(modes))
	a.forces.Reset(p.Free, a.functions.Width)
	own.Basis.CopyTo(a.functions, a.rows)
	p.Matrix.MulDifferences(a.forces, a.functions, 0, p.Free)

	for _, neighbour := range neighbours {
		other := guests[int(neighbour)]
		if s := spaces.Own(int(neighbour)); s != nil {
			a.nodes = nodesOf(a.nodes, spaces.Layout, s.SupportRows)
			other.Nodes, other.Basis = a.nodes, s.Basis
		}
		if a.intersect(other.Nodes); len(a.rows) == 0 || other.Basis.Modes == 0 {
			continue
		}
		a.product.Reset(other.Basis.Modes, a.forces.Width)
		other.Basis.Restrict(a.product, a.picked, a.forces, a.rows)
		block := make([]float64, 0, other.Basis.Modes*modes)
		for i := range other.Basis.Modes {
			block = append(block, a.product.Row(i)[:modes]...)
		}
		if slices.ContainsFunc(block, func(v float64) bool { return v != 0 }) {
			c.Rows, c.Blocks = append(c.Rows, neighbour), append(c.Blocks, block)
		}
	}
	return c
}

// intersect sets picked to the places of those nodes that the patch has, and rows
// to their rows in it.
func (a *assembler) intersect(nodes []int32) {
	a.picked, a.rows = a.picked[:0], a.rows[:0]
	for place, node := range nodes {
		if row, ok := a.index.Get(node); ok {
			a.picked, a.rows = append(a.picked, int32(place)), append(a.rows, row)
		}
	}
}
