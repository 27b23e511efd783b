package structured

import (
	"bytes"
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/internal/parallel"
	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/network"
	"github.com/msgfem/msgfem/solver/internal/ranks"
)

// numbering lays a grid's nodes out for a network. Each line of nodes is cut into
// slices along x, and those with a free node get rows, so that void takes none and
// neighbours along x stay neighbours. Tiles are bundles of whole lines.
type numbering struct {
	nodes triple
	// low and high bound the nodes that can be free.
	low, high     triple
	slicesPerLine int
	network.Tiling

	// layers bounds those of this rank's tiles, along the last axis.
	layers [2]int

	// rowOf gives the first row of each slice of each line, or 0.
	rowOf []int32
	// firsts gives the first node of each slice of rows, and masks its free lanes. Both
	// are zero for the slices of fixed nodes.
	firsts []int32
	masks  []uint8
	// fixed lists those nodes by their fixedRows, and fixedIndex finds them. ownFixed
	// are this rank's.
	fixed, fixedRows, ownFixed []int32
	fixedIndex                 discretise.NodeIndex
	free                       int
}

func (s *System) newNumbering() *numbering {
	n := &numbering{nodes: s.nodes, high: s.nodes}
	for axis := range s.dim {
		if s.frame[axis] == 1 || s.sides.Dirichlet[axis][0] {
			n.low[axis]++
		}
		if s.frame[axis] == 1 || s.sides.Dirichlet[axis][1] {
			n.high[axis]--
		}
	}
	size := triple{n.high[0] - n.low[0], n.high[1] - n.low[1], n.high[2] - n.low[2]}
	n.Tiling, n.slicesPerLine = network.NewTiling(s.dim, size, s.Couplings()), network.Padded(size[0])/network.Slice
	return n
}

// tileOf returns the tile that holds a line of nodes, or that lies nearest to it.
func (n *numbering) tileOf(line int) int {
	return n.TileAt(line%n.nodes[1]-n.low[1], line/n.nodes[1]-n.low[2])
}

// eachLine visits those of a tile, grown by some lines each way, which may lie outside the grid.
func (n *numbering) eachLine(tile, grown int, visit func(y, z int)) {
	y0, z0 := n.Corner(tile)
	y0, z0 = y0+n.low[1], z0+n.low[2]
	for z := z0 - grown; z < min(z0+n.Lines[2], n.high[2])+grown; z++ {
		for y := y0 - grown; y < min(y0+n.Lines[1], n.high[1])+grown; y++ {
			visit(y, z)
		}
	}
}

// eachSlice visits those of a line that have a free node.
func (n *numbering) eachSlice(roles []discretise.Role, line int, visit func(slice int, first int32, mask uint8)) {
	start := line*n.nodes[0] + n.low[0]
	inner := kernel.Bytes(roles[start : line*n.nodes[0]+n.high[0]])
	for k := range n.slicesPerLine {
		var lanes [network.Slice]byte
		if rest := inner[k*network.Slice:]; len(rest) >= network.Slice {
			lanes = [network.Slice]byte(rest)
		} else {
			copy(lanes[:], rest)
		}
		// Free is the only odd role, and the product gathers a bit from each byte.
		if mask := uint8(binary.LittleEndian.Uint64(lanes[:]) & 0x0101010101010101 * 0x0102040810204080 >> 56); mask != 0 {
			visit(line*n.slicesPerLine+k, int32(start+k*network.Slice), mask)
		}
	}
}

// countSlices returns the number in each tile.
func (n *numbering) countSlices(roles []discretise.Role, workers int) []int {
	counts := make([]int, n.Len())
	parallel.Each(workers, len(counts), func(_, tile int) {
		count := 0
		n.eachLine(tile, 0, func(y, z int) { n.eachSlice(roles, y+z*n.nodes[1], func(int, int32, uint8) { count++ }) })
		counts[tile] = count
	})
	return counts
}

// findLayers sets those of a rank.
func (n *numbering) findLayers(last int, rankOf []int, rank int) {
	first, _ := slices.BinarySearch(rankOf, rank)
	end, _ := slices.BinarySearch(rankOf, rank+1)
	if first < end {
		across := [...]int{1: 1, 2: n.Tiles[1]}[last]
		n.layers = [2]int{first / across * n.Lines[last], ((end-1)/across + 1) * n.Lines[last]}
	}
}

// number gives rows to this rank's tiles, and returns them with their first rows, then the end.
func (n *numbering) number(roles []discretise.Role, counts, rankOf []int, rank, workers int) (tiles, firsts []int) {
	firsts = []int{network.Slice}
	for tile, count := range counts {
		if rankOf[tile] == rank && count > 0 {
			tiles, firsts = append(tiles, tile), append(firsts, firsts[len(firsts)-1]+count*network.Slice)
		}
	}
	n.free = firsts[len(tiles)]
	n.rowOf = make([]int32, n.nodes[1]*n.nodes[2]*n.slicesPerLine)
	n.firsts, n.masks = make([]int32, n.free/network.Slice), make([]uint8, n.free/network.Slice)
	parallel.Each(workers, len(tiles), func(_, i int) {
		next := firsts[i] / network.Slice
		n.eachLine(tiles[i], 0, func(y, z int) {
			n.eachSlice(roles, y+z*n.nodes[1], func(slice int, first int32, mask uint8) {
				n.rowOf[slice], n.firsts[next], n.masks[next] = int32(next*network.Slice), first, mask
				next++
			})
		})
	})
	return tiles, firsts
}

func (n *numbering) rows() int { return network.Slice * len(n.masks) }

// addFixed gives rows to fixed nodes, and returns the first.
func (n *numbering) addFixed(nodes []int32) int32 {
	first := int32(n.rows())
	for i, node := range nodes {
		n.fixed, n.fixedRows = append(n.fixed, node), append(n.fixedRows, first+int32(i))
	}
	more := network.Padded(len(nodes)) / network.Slice
	n.firsts, n.masks = append(n.firsts, make([]int32, more)...), append(n.masks, make([]uint8, more)...)
	return first
}

// numberRest gives rows to this rank's fixed nodes, and to all nodes on the lines
// beside its own. It returns where the owned rows end. It is collective.
func (s *System) numberRest(n *numbering, g *ranks.Group, rankOf []int) (owned int, halo *ranks.Halo) {
	roles, owner := s.topology.Roles, func(line int) int { return rankOf[n.tileOf(line)] }
	var fixed []int32
	for node := 0; ; node++ {
		skip := bytes.IndexByte(kernel.Bytes(roles[node:]), byte(discretise.Fixed))
		if node += skip; skip < 0 {
			break
		}
		fixed = append(fixed, int32(node))
	}
	n.ownFixed = slices.DeleteFunc(slices.Clone(fixed), func(node int32) bool { return owner(int(s.twins.host(node))/n.nodes[0]) != g.Rank })
	n.addFixed(n.ownFixed)
	owned = n.rows()

	ghosts, names := make([][]int32, g.Size), make([][]int32, g.Size)
	for _, line := range s.linesBeside(n, rankOf, g.Rank) {
		r := owner(line)
		n.eachSlice(roles, line, func(slice int, first int32, mask uint8) {
			n.rowOf[slice], n.firsts, n.masks = int32(n.rows()), append(n.firsts, first), append(n.masks, mask)
			for ; mask != 0; mask &= mask - 1 {
				lane := int32(bits.TrailingZeros8(mask))
				ghosts[r], names[r] = append(ghosts[r], n.rowOf[slice]+lane), append(names[r], first+lane)
			}
		})
		low, _ := slices.BinarySearch(fixed, int32(line*n.nodes[0]))
		high, _ := slices.BinarySearch(fixed, int32((line+1)*n.nodes[0]))
		first := n.addFixed(fixed[low:high])
		for i, node := range fixed[low:high] {
			ghosts[r], names[r] = append(ghosts[r], first+int32(i)), append(names[r], node)
		}
	}
	n.fixedIndex.Reset(len(n.fixed))
	for i, node := range n.fixed {
		n.fixedIndex.Set(node, n.fixedRows[i])
	}
	return owned, ranks.NewHalo(g, ghosts, names, n.Row)
}

// linesBeside returns the other ranks' lines that touch a rank's own, ascending.
func (s *System) linesBeside(n *numbering, rankOf []int, rank int) (lines []int) {
	for tile, r := range rankOf {
		if r != rank {
			continue
		}
		n.eachLine(tile, 1, func(y, z int) {
			if line, ok := s.lineAt(y, z); ok && rankOf[n.tileOf(line)] != rank {
				lines = append(lines, line)
			}
		})
	}
	slices.Sort(lines)
	return slices.Compact(lines)
}

// lineAt returns the line of nodes at a position that may be one step outside the grid.
func (s *System) lineAt(y, z int) (line int, ok bool) {
	y, okY := s.place(y, 1, s.nodes)
	z, okZ := s.place(z, 2, s.nodes)
	return y + z*s.nodes[1], okY && okZ
}

// place wraps a coordinate among some cells or nodes, and reports whether it is then inside.
func (s *System) place(t, axis int, size triple) (int, bool) {
	if s.sides.Periodic[axis] {
		return (t + size[axis]) % size[axis], true
	}
	return t, uint(t) < uint(size[axis])
}

// Row implements ranks.Numbering.
func (n *numbering) Row(node int32) int32 {
	line, x := uint32(node)/uint32(n.nodes[0]), int(uint32(node)%uint32(n.nodes[0]))-n.low[0]
	if uint(x) < uint(n.slicesPerLine*network.Slice) && int(line) < n.nodes[1]*n.nodes[2] {
		row, lane := n.rowOf[int(line)*n.slicesPerLine+x/network.Slice], int32(x%network.Slice)
		if n.masks[row/network.Slice]>>lane&1 == 1 {
			return row + lane
		}
	}
	if row, ok := n.fixedIndex.Get(node); ok {
		return row
	}
	return -1
}

// Node implements ranks.Numbering.
func (n *numbering) Node(row int) int32 {
	slice, lane := row/network.Slice, row%network.Slice
	switch {
	case slice >= len(n.masks):
	case n.masks[slice]>>lane&1 == 1:
		return n.firsts[slice] + int32(lane)
	case row >= n.free:
		if i, ok := slices.BinarySearch(n.fixedRows, int32(row)); ok {
			return n.fixed[i]
		}
	}
	return -1
}

// Bytes implements ranks.Numbering.
func (n *numbering) Bytes() int64 { return int64(4*len(n.rowOf) + 5*len(n.firsts) + 32*len(n.fixed)) }
