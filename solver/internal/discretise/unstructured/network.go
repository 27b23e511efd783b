package unstructured

import (
	"cmp"
	"context"
	"slices"

	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/internal/parallel"
	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/element"
	"github.com/msgfem/msgfem/solver/internal/network"
	"github.com/msgfem/msgfem/solver/internal/ranks"
)

// tileNodes is the size of a tile. Cells on its border are integrated twice.
const tileNodes = 2048

// Network implements network.Source. Tiles are stretches of a curve through the nodes.
func (s *System) Network(ctx context.Context, g *ranks.Group, workers int, admit network.Admit) (*network.Fine, error) {
	free, fixed := s.alongCurve(discretise.Free), s.alongCurve(discretise.Fixed)
	tiles := max(1, (len(free)+tileNodes-1)/tileNodes)
	first, end := g.Share(tiles)
	owners := make([]int32, len(s.nodes))
	for i, node := range free {
		owners[node] = int32(g.RankOf(i/tileNodes, tiles))
	}
	for i, node := range fixed {
		owners[node] = int32(g.RankOf(i, len(fixed)))
	}

	rows := ranks.NewListed(len(s.nodes), (len(free)+len(fixed))/g.Size+4*network.Slice)
	add := func(nodes []int32) int {
		for _, node := range nodes {
			if int(owners[node]) == g.Rank {
				rows.Add(node)
			}
		}
		rows.Pad(network.Padded(len(rows.Nodes)))
		return len(rows.Nodes)
	}
	rows.Pad(network.Slice)
	f := &network.Fine{Numbering: rows, Nodes: len(s.nodes)}
	f.Group, f.Unknowns, f.Free = g, len(free), add(free)
	f.Owned = add(fixed)
	f.Halo = s.addGhosts(g, rows, owners)
	f.Rows = network.Padded(len(rows.Nodes)) + network.Slice
	rows.Pad(f.Rows)

	f.Fixed = make([]kernel.Tile[float64], (f.Owned-f.Free+tileNodes-1)/tileNodes)
	emitters, cells := make([]emitter, workers), s.cellsOfTiles(f, rows, end-first, workers)
	freeTiles := func(emitters []emitter) func(worker, i int) network.Tile[float64] {
		return func(worker, i int) network.Tile[float64] {
			low := network.Slice + i*tileNodes
			return network.Tile[float64]{Tile: emitters[worker].tile(s, rows, cells, i, low, min(low+tileNodes, f.Free)), Key: uint64(first + i)}
		}
	}
	if s.needsLumping() {
		f.Lumped = freeTiles(slices.Repeat([]emitter{{lumped: true}}, workers))
	}
	if err := f.Build(ctx, end-first, workers, admit, freeTiles(emitters)); err != nil {
		return nil, err
	}
	parallel.Each(workers, len(f.Fixed), func(worker, i int) {
		f.Fixed[i] = emitters[worker].tile(s, rows, cells, end-first+i, f.Free+i*tileNodes, min(f.Free+(i+1)*tileNodes, f.Owned))
	})
	return f, nil
}

// alongCurve returns the nodes with a role, in the order of a space-filling curve.
func (s *System) alongCurve(role discretise.Role) (nodes []int32) {
	type keyed struct {
		key  uint64
		node int32
	}
	low, high := s.mesh.Bounds()
	size := element.Sub(high, low)
	scale := (1<<20 - 1) / slices.Max(size[:])
	var sorted []keyed
	for node, r := range s.topology.Roles {
		if r == role {
			p := element.Sub(s.nodes[node], low)
			sorted = append(sorted, keyed{network.CurveKey(int(p[0]*scale), int(p[1]*scale), int(p[2]*scale)), int32(node)})
		}
	}
	slices.SortFunc(sorted, func(a, b keyed) int {
		if a.key != b.key {
			return cmp.Compare(a.key, b.key)
		}
		return int(a.node - b.node)
	})
	for _, k := range sorted {
		nodes = append(nodes, k.node)
	}
	return nodes
}

// addGhosts gives rows to the nodes that share a cell or a link with owned ones. It is collective.
func (s *System) addGhosts(g *ranks.Group, rows *ranks.Listed, owners []int32) *ranks.Halo {
	ghosts, names := make([][]int32, g.Size), make([][]int32, g.Size)
	add := func(node int32) {
		if r := owners[node]; rows.Row(node) < 0 {
			ghosts[r], names[r] = append(ghosts[r], rows.Add(node)), append(names[r], node)
		}
	}
	for _, own := range rows.Nodes {
		if own < 0 || g.Size == 1 {
			continue
		}
		for _, cell := range s.complex.Around.At(own) {
			for _, node := range s.complex.Cells.At(cell) {
				add(node)
			}
		}
		for _, l := range s.links.at(own) {
			add(l.to)
		}
	}
	return ranks.NewHalo(g, ghosts, names, rows.Row)
}

// cellsOfTiles lists, ascending, the cells that touch each tile: those of free rows,
// then those of fixed ones. A mesh's own order of cells is seldom local, so this is
// the one pass that reads it in order.
func (s *System) cellsOfTiles(f *network.Fine, rows *ranks.Listed, freeTiles, workers int) (cells [][][]int32) {
	tileOf := make([]int32, len(s.nodes))
	for node, row := range rows.Rows {
		switch row := int(row); {
		case row < 0 || row >= f.Owned:
			tileOf[node] = -1
		case row < f.Free:
			tileOf[node] = int32((row - network.Slice) / tileNodes)
		default:
			tileOf[node] = int32(freeTiles + (row-f.Free)/tileNodes)
		}
	}
	cells = make([][][]int32, workers)
	parallel.Each(workers, workers, func(_, part int) {
		lists := make([][]int32, freeTiles+len(f.Fixed))
		for cell := int32(part * s.mesh.NumCells() / workers); int(cell) < (part+1)*s.mesh.NumCells()/workers; cell++ {
			for _, node := range s.complex.Cells.At(cell) {
				if tile := tileOf[node]; tile >= 0 {
					if list := lists[tile]; len(list) == 0 || list[len(list)-1] != cell {
						lists[tile] = append(list, cell)
					}
				}
			}
		}
		cells[part] = lists
	})
	return cells
}

// emitter is one worker's storage for turning nodes into tiles.
type emitter struct {
	builder network.Builder[float64]
	lumped  bool
	// cells are the tile's, with their corners, coefficients and couplings in slots.
	cells, corners    []int32
	values, couplings []float64
	// around lists the slots of corners by the tile's rows, from starts.
	starts, around []int32

	// sums has an entry for each column, and columns lists those of the row in hand.
	sums    []linkSum
	columns []int32
}

// tile returns the rows [low, high), which are tile number i of cellsOfTiles.
func (e *emitter) tile(s *System, rows *ranks.Listed, cells [][][]int32, i, low, high int) kernel.Tile[float64] {
	e.cells = e.cells[:0]
	for _, part := range cells {
		e.cells = append(e.cells, part[i]...)
	}
	e.integrate(s, rows)
	e.sortCorners(int32(low), int32(high))
	if e.sums == nil {
		e.sums = make([]linkSum, len(rows.Nodes))
	}
	e.builder.Begin(low)
	for row := range high - low {
		for _, column := range e.sumLinks(s.mostCorners, e.around[e.starts[row]:e.starts[row+1]]) {
			if column != 0 {
				e.builder.AddLink(row%network.Slice, column, e.sums[column].weight)
			}
			e.sums[column] = linkSum{}
		}
		if node := rows.Nodes[low+row]; node >= 0 {
			for _, l := range s.links.at(node) {
				e.builder.AddLink(row%network.Slice, rows.Rows[l.to], l.weight)
			}
		}
		if (row+1)%network.Slice == 0 {
			e.builder.EndSlice()
		}
	}
	return e.builder.Finish()
}

// integrate sets the couplings, and the corners as rows, with 0 where there is none.
func (e *emitter) integrate(s *System, rows *ranks.Listed) {
	n, c := s.mostCorners, s.coefficient
	e.corners, e.values = discretise.Resized(e.corners, n*len(e.cells)), discretise.Resized(e.values, c.Components*len(e.cells))
	e.couplings = discretise.Zeroed(e.couplings, pairs(n)*len(e.cells))
	// A loop that only fetches has many misses of the cache under way at once.
	for k, cell := range e.cells {
		corners := e.corners[k*n:][:n]
		corners[min(len(s.complex.Cells.At(cell)), n-1)] = -1 // which ends a shorter cell
		for i, node := range s.complex.Cells.At(cell) {
			corners[i] = node
		}
		for i, v := range c.Cell(int(cell)) {
			e.values[k*c.Components+i] = v
		}
	}
	c = discretise.Coefficient{Dim: c.Dim, Components: c.Components, Values: e.values}
	for k := range e.cells {
		corners := e.corners[k*n:][:n]
		if end := slices.Index(corners, -1); end >= 0 {
			clear(corners[end:])
			corners = corners[:end]
		}
		if e.lumped {
			s.lumpCell(e.couplings[k*pairs(n):], corners, &c, k)
		} else {
			s.integrateCell(e.couplings[k*pairs(n):], corners, &c, k)
		}
		for i, node := range corners {
			corners[i] = rows.Rows[node]
		}
	}
}

func (e *emitter) sortCorners(low, high int32) {
	// Counts go two places on, so that filling moves each start into its own.
	starts := discretise.Zeroed(e.starts, int(high-low)+2)
	for _, row := range e.corners {
		if row >= low && row < high {
			starts[row-low+2]++
		}
	}
	for i := 2; i < len(starts); i++ {
		starts[i] += starts[i-1]
	}
	e.starts, e.around = starts, discretise.Resized(e.around, int(starts[len(starts)-1]))
	for slot, row := range e.corners {
		if row >= low && row < high {
			e.around[starts[row-low+1]] = int32(slot)
			starts[row-low+1]++
		}
	}
}

type linkSum struct {
	weight float64
	met    int32
}

// sumLinks adds up those from some corners to the others of their cells, and returns
// their columns. It avoids the branches that cannot be predicted.
func (e *emitter) sumLinks(n int, slots []int32) []int32 {
	e.columns = discretise.Resized(e.columns, n*len(slots))
	columns, sums, found := e.columns, e.sums, 0
	for _, slot := range slots {
		k := int(uint32(slot) / uint32(n))
		own, corners, couplings := int(slot)-k*n, e.corners[k*n:][:n], e.couplings[k*pairs(n):]
		places := &pair[own]
		for other := range n - 1 {
			i := other + int(uint(own-other-1)>>63) // which passes over own
			sum := &sums[corners[i]]
			columns[found] = corners[i]
			found += int(1 - sum.met)
			sum.weight, sum.met = sum.weight-couplings[places[i]], 1
		}
	}
	return columns[:found]
}
