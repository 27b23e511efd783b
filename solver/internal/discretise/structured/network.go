package structured

import (
	"bytes"
	"context"
	"math/bits"
	"slices"

	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/internal/parallel"
	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/network"
	"github.com/msgfem/msgfem/solver/internal/ranks"
)

// Network implements network.Source.
func (s *System) Network(ctx context.Context, g *ranks.Group, workers int, admit network.Admit) (*network.Fine, error) {
	n, roles := s.newNumbering(), s.topology.Roles
	counts := n.countSlices(roles, workers)
	rankOf := network.ShareOut(counts, g.Size)
	tiles, firsts := n.number(roles, counts, rankOf, g.Rank, workers)
	n.findLayers(s.dim-1, rankOf, g.Rank)
	f := &network.Fine{Numbering: n, Nodes: len(roles)}
	f.Group, f.Free = g, n.free
	f.Owned, f.Halo = s.numberRest(n, g, rankOf)
	f.Rows = n.rows() + network.Slice

	f.Unknowns = bytes.Count(kernel.Bytes(roles), []byte{byte(discretise.Free)})

	newEmitters := func(tables [][8][8]float64) []emitter {
		emitters := make([]emitter, workers)
		for i := range emitters {
			emitters[i] = emitter{System: s, numbering: n, stencil: s.newStencil(tables)}
		}
		return emitters
	}
	if !s.volumes && !s.coefficient.Full() {
		lumped := newEmitters(s.tabulateElements(&lumpedMass))
		f.Lumped = func(worker, i int) network.Tile[float64] { return lumped[worker].tile(tiles[i], firsts[i]) }
	}
	emitters := newEmitters(s.tables)
	err := f.Build(ctx, len(tiles), workers, admit, func(worker, i int) network.Tile[float64] { return emitters[worker].tile(tiles[i], firsts[i]) })
	if err != nil {
		return nil, err
	}
	const fixedAtOnce = 4096
	f.Fixed = make([]kernel.Tile[float64], (len(n.ownFixed)+fixedAtOnce-1)/fixedAtOnce)
	parallel.Each(workers, len(f.Fixed), func(worker, i int) {
		f.Fixed[i] = emitters[worker].fixedTile(n.free+i*fixedAtOnce, n.ownFixed[i*fixedAtOnce:min(len(n.ownFixed), (i+1)*fixedAtOnce)])
	})
	return f, nil
}

// emitter is one worker's storage for turning lines of nodes into tiles.
type emitter struct {
	*System
	numbering *numbering
	*stencil
	builder network.Builder[float64]
	sites   []network.Site
}

func (e *emitter) tile(tile, first int) network.Tile[float64] {
	n := e.numbering
	t := network.Tile[float64]{Key: n.Key(tile)}
	e.builder.Begin(first)
	e.forget()
	e.sites = e.sites[:0]
	n.eachLine(tile, 0, func(y, z int) {
		e.turnTo(y, z)
		start := int32((y + z*n.nodes[1]) * n.nodes[0])
		twins := e.twins.of(start, start+int32(n.nodes[0]))
		for k, row := range n.rowOf[(y+z*n.nodes[1])*n.slicesPerLine:][:n.slicesPerLine] {
			if row != 0 {
				e.sites = append(e.sites, network.NewSite(k*network.Slice, y-n.low[1], z-n.low[2]))
				e.addTwins(twins, n.firsts[row/network.Slice], n.masks[row/network.Slice])
				e.slice(k, n.masks[row/network.Slice])
			}
		}
	})
	t.Tile, t.Sites = e.builder.Finish(), slices.Clone(e.sites)
	return t
}

// addTwins links the free lanes of the slice from node first on to those of some twins.
func (e *emitter) addTwins(twins []twin, first int32, mask uint8) {
	for _, twin := range hostedIn(twins, first, first+network.Slice) {
		if lane := int(twin.host - first); mask>>lane&1 == 1 {
			e.builder.AddLink(lane, e.numbering.Row(twin.node), twin.weight)
		}
	}
}

// slice adds the k-th of the line in hand, whose free lanes are those of mask.
func (e *emitter) slice(k int, mask uint8) {
	n, b := e.numbering, &e.builder
	x, own := n.low[0]+k*network.Slice, b.Row()
	weights := e.weigh(x, mask, b)
	for d, step := range e.steps {
		w := &weights[d]
		column, reached := e.freeNeighbours(k, e.lines[d], step[0])
		if column == own { // on a ring of one node, which is its own neighbour
			reached = 0
		}
		if stray := w.lanes &^ reached; stray != 0 {
			b.AddRun(column, e.addStrays(*w, stray, x, d))
		} else {
			b.AddRun(column, w.offset)
		}
	}
	b.EndSlice()
}

// freeNeighbours returns the first of the rows that are dx along from the k-th slice of
// a line, and which of those rows do hold that node.
func (e *emitter) freeNeighbours(k, line, dx int) (column int32, lanes uint8) {
	n := e.numbering
	if line < 0 {
		return 0, 0
	}
	rows := n.rowOf[line*n.slicesPerLine:][:n.slicesPerLine]
	if column = rows[k]; column == 0 {
		return 0, 0
	}
	var beside uint8
	if uint(k+dx) < uint(len(rows)) {
		beside = n.masks[rows[k+dx]/network.Slice]
	}
	switch lanes = n.masks[column/network.Slice]; dx {
	case 1:
		lanes = lanes>>1 | beside<<(network.Slice-1)
	case -1:
		lanes = lanes<<1 | beside>>(network.Slice-1)
	}
	return column + int32(dx), lanes
}

// addStrays links some lanes one by one, to fixed nodes or across a seam, and returns
// the offset of the weights that are left.
func (e *emitter) addStrays(w sharedWeights, lanes uint8, x, d int) int32 {
	left := e.builder.Shared(w.offset)
	for ; lanes != 0; lanes &= lanes - 1 {
		lane := bits.TrailingZeros8(lanes)
		e.addLink(lane, x+lane, d, left[lane])
		left[lane] = 0
	}
	return e.builder.Share(&left)
}

// addLink links a lane, which holds node x of the line in hand, to its d-th neighbour.
func (e *emitter) addLink(lane, x, d int, weight float64) {
	x, _ = e.place(x+e.steps[d][0], 0, e.nodes)
	if row := e.numbering.Row(int32(x + e.lines[d]*e.nodes[0])); row != e.builder.Row()+int32(lane) {
		e.builder.AddLink(lane, row, weight)
	}
}

// fixedTile returns the rows of some fixed nodes.
func (e *emitter) fixedTile(first int, nodes []int32) kernel.Tile[float64] {
	e.builder.Begin(first)
	var weights stepWeights
	line, start := -1, 0
	for i, node := range nodes {
		e.twins.eachLink(node, func(other int32, weight float64) { e.builder.AddLink(i%network.Slice, e.numbering.Row(other), weight) })
		x, onLattice := int(node)%e.nodes[0], node < e.twins.first
		if next := int(node) / e.nodes[0]; onLattice && (next != line || x >= start+network.Slice) {
			line, start = next, x
			e.turnTo(line%e.nodes[1], line/e.nodes[1])
			e.compute(&weights, x)
		}
		for d := 0; d < len(e.steps) && onLattice; d++ {
			if w := weights[d][x-start]; w != 0 {
				e.addLink(i%network.Slice, x, d, w)
			}
		}
		if (i+1)%network.Slice == 0 || i+1 == len(nodes) {
			e.builder.EndSlice()
		}
	}
	return e.builder.Finish()
}

// CellsOf returns the cells that a rank needs for its part of the network: whole layers,
// from first on and round to the start. Those of all ranks cover the grid.
func (s *System) CellsOf(rows ranks.Numbering) (first, cells int) {
	const margin = 3 // for the frame, the cells before a node, and links onwards
	layers, own := s.cells[s.dim-1], rows.(*numbering).layers
	low, high := own[0]-margin, own[1]+margin
	if !s.sides.Periodic[s.dim-1] {
		low, high = max(low, 0), min(high, layers)
	}
	each := s.grid.NumCells() / layers
	return (low + margin*layers) % layers * each, min(max(high-low, 0), layers) * each
}
