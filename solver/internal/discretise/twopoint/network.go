package twopoint

import (
	"bytes"
	"context"
	"slices"

	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/internal/parallel"
	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/network"
	"github.com/msgfem/msgfem/solver/internal/ranks"
)

// Network implements network.Source. Each line of cells along i is cut into slices, and
// those with a free cell get rows, so that neighbours on the lattice lie in runs.
func (s *System) Network(ctx context.Context, g *ranks.Group, workers int, admit network.Admit) (*network.Fine, error) {
	tiling, roles := network.NewTiling(3, s.cells, s.Couplings()), s.topology.Roles
	starts, counts := make([][]int32, tiling.Len()), make([]int, tiling.Len())
	parallel.Each(workers, len(starts), func(_, tile int) {
		starts[tile] = s.findSlices(&tiling, tile)
		counts[tile] = len(starts[tile])
	})
	rankOf := network.ShareOut(counts, g.Size)
	owner := func(node int32) int {
		line := int(s.host(node)) / s.cells[0]
		return rankOf[tiling.TileAt(line%s.cells[1], line/s.cells[1])]
	}

	var tiles, firsts []int
	end := network.Slice
	for tile, count := range counts {
		if rankOf[tile] == g.Rank && count > 0 {
			tiles, firsts, end = append(tiles, tile), append(firsts, end), end+count*network.Slice
		}
	}
	var fixed []int32
	for node, role := range roles {
		if role == discretise.Fixed && owner(int32(node)) == g.Rank {
			fixed = append(fixed, int32(node))
		}
	}
	rows := ranks.NewListed(len(roles), end+len(fixed)+2*network.Slice)
	rows.Pad(end)
	parallel.Each(workers, len(tiles), func(_, i int) { s.numberSlices(rows, starts[tiles[i]], firsts[i]) })
	for _, node := range fixed {
		rows.Add(node)
	}
	rows.Pad(network.Padded(len(rows.Nodes)))

	f := &network.Fine{Numbering: rows, Nodes: len(roles)}
	f.Group, f.Free, f.Owned = g, end, len(rows.Nodes)
	f.Unknowns = bytes.Count(kernel.Bytes(roles), []byte{byte(discretise.Free)})
	f.Halo = rows.AddGhosts(g, owner, func(need func(node int32)) {
		for _, node := range rows.Nodes {
			if node >= 0 {
				s.eachNeighbour(node, func(other int32, _ float64) { need(other) })
			}
		}
	})
	f.Rows = network.Padded(len(rows.Nodes)) + network.Slice
	rows.Pad(f.Rows)

	emitters := make([]emitter, workers)
	for i := range emitters {
		emitters[i].System, emitters[i].rows, emitters[i].free = s, rows, int32(end)
	}
	err := f.Build(ctx, len(tiles), workers, admit, func(worker, i int) network.Tile[float64] {
		t := emitters[worker].tile(starts[tiles[i]], firsts[i])
		t.Key = tiling.Key(tiles[i])
		return t
	})
	if err != nil {
		return nil, err
	}
	const fixedAtOnce = 4096
	f.Fixed = make([]kernel.Tile[float64], (len(fixed)+fixedAtOnce-1)/fixedAtOnce)
	parallel.Each(workers, len(f.Fixed), func(worker, i int) {
		f.Fixed[i] = emitters[worker].fixedTile(end+i*fixedAtOnce, min(end+(i+1)*fixedAtOnce, f.Owned))
	})
	return f, nil
}

// lanes returns the roles in the slice that starts at a cell, as far as its line goes.
func (s *System) lanes(start int32) []discretise.Role {
	return s.topology.Roles[start:][:min(network.Slice, s.cells[0]-int(start)%s.cells[0])]
}

// findSlices returns the first cells of those in a tile that have a free cell.
func (s *System) findSlices(tiling *network.Tiling, tile int) (starts []int32) {
	j0, k0 := tiling.Corner(tile)
	for k := k0; k < min(k0+tiling.Lines[2], s.cells[2]); k++ {
		for j := j0; j < min(j0+tiling.Lines[1], s.cells[1]); j++ {
			for i := 0; i < s.cells[0]; i += network.Slice {
				if start := int32(i + j*s.strides[1] + k*s.strides[2]); slices.Contains(s.lanes(start), discretise.Free) {
					starts = append(starts, start)
				}
			}
		}
	}
	return starts
}

func (s *System) numberSlices(rows *ranks.Listed, starts []int32, first int) {
	for k, start := range starts {
		for lane, role := range s.lanes(start) {
			if row, cell := int32(first+k*network.Slice+lane), start+int32(lane); role == discretise.Free {
				rows.Nodes[row], rows.Rows[cell] = cell, row
			}
		}
	}
}

// eachNeighbour visits the nodes that one is linked to.
func (s *System) eachNeighbour(node int32, visit func(other int32, conductance float64)) {
	for axis, next := range s.reservoir.Next {
		if cell, stride := int(node), s.strides[axis]; cell < len(next) {
			if cell >= stride && next[cell-stride] > 0 {
				visit(int32(cell-stride), next[cell-stride])
			}
			if next[cell] > 0 {
				visit(int32(cell+stride), next[cell])
			}
		}
	}
	s.irregular().EachLink(node, visit)
}

// emitter is one worker's storage for turning slices into tiles.
type emitter struct {
	*System
	rows *ranks.Listed
	// free is where the rows of this rank's free cells end.
	free    int32
	builder network.Builder[float64]
}

func (e *emitter) tile(starts []int32, first int) (t network.Tile[float64]) {
	b, irregular := &e.builder, e.irregular()
	b.Begin(first)
	t.Sites = make([]network.Site, len(starts))
	for k, start := range starts {
		line := int(start) / e.cells[0]
		t.Sites[k] = network.NewSite(int(start)%e.cells[0], line%e.cells[1], line/e.cells[1])
		cells := (*[network.Slice]int32)(e.rows.Nodes[b.Row():])
		for axis, next := range e.reservoir.Next {
			stride := int32(e.strides[axis])
			e.addRun(cells, -stride, next, stride)
			e.addRun(cells, stride, next, 0)
		}
		for lane, cell := range cells {
			if cell >= 0 {
				irregular.EachLink(cell, func(other int32, conductance float64) { b.AddLink(lane, e.rows.Rows[other], conductance) })
			}
		}
		b.EndSlice()
	}
	t.Tile = b.Finish()
	return t
}

// addRun links the cells of the slice in hand to those a step on. The conductances are in
// next, so far back from each cell.
func (e *emitter) addRun(cells *[network.Slice]int32, step int32, next []float64, back int32) {
	var weights [network.Slice]float64
	first := int32(0) // the column of lane 0, once a free neighbour has told it
	for lane, cell := range cells {
		if cell < back || next[cell-back] == 0 {
			continue
		}
		column := e.rows.Rows[cell+step]
		if first == 0 && column < e.free {
			first = column - int32(lane)
		}
		if column == first+int32(lane) {
			weights[lane] = next[cell-back]
		} else {
			e.builder.AddLink(lane, column, next[cell-back])
		}
	}
	if first != 0 {
		e.builder.AddRun(first, e.builder.Share(&weights))
	}
}

// fixedTile returns the rows [low, high), which are those of fixed nodes.
func (e *emitter) fixedTile(low, high int) kernel.Tile[float64] {
	e.builder.Begin(low)
	for nodes := range slices.Chunk(e.rows.Nodes[low:high], network.Slice) {
		for lane, node := range nodes {
			if node >= 0 {
				e.eachNeighbour(node, func(other int32, conductance float64) { e.builder.AddLink(lane, e.rows.Rows[other], conductance) })
			}
		}
		e.builder.EndSlice()
	}
	return e.builder.Finish()
}
