package network

import "math"

// Tiling bundles the lines along x of a lattice into tiles.
type Tiling struct {
	// Lines is the size of a tile along y and z, and Tiles their number. Both are 1 along x.
	Lines, Tiles [3]int
	// doublings says how much longer along z than along y tiles should become.
	doublings int
}

// A tile itself takes up to inTile doublings; the rest go into the order in which
// tiles are joined on later levels.
const inTile, mostDoublings = 3, 12

// NewTiling returns that of a lattice of some size, given how strongly its sites are coupled
// along each axis.
func NewTiling(dim int, size [3]int, couplings [3]float64) Tiling {
	t := Tiling{Lines: [3]int{1, 8, 8}, Tiles: [3]int{1}}
	if dim == 2 {
		t.Lines[1] = 16
	} else if couplings[1] > 0 {
		// Aggregates grow along the stronger axis until that is the stronger no more.
		t.doublings = int(min(max(math.Log2(couplings[2]/couplings[1])/2, -mostDoublings), mostDoublings))
		t.Lines[1], t.Lines[2] = linesFor(-t.doublings), linesFor(t.doublings)
	}
	for axis := 1; axis < len(size); axis++ {
		t.Tiles[axis] = max(1, (size[axis]+t.Lines[axis]-1)/t.Lines[axis])
	}
	return t
}

func linesFor(doublings int) int { return 2 << (2 + min(max(doublings, -2), inTile)) }

// Len returns the number of tiles.
func (t *Tiling) Len() int { return t.Tiles[1] * t.Tiles[2] }

// Key returns the Tile.Key of a tile.
func (t *Tiling) Key(tile int) uint64 {
	weak, strong := tile%t.Tiles[1], tile/t.Tiles[1]
	if t.doublings < 0 {
		weak, strong = strong, weak
	}
	first := max(t.doublings-inTile, -t.doublings-inTile, 0)
	return CurveKey(weak, strong>>first, 0)<<first | uint64(strong&(1<<first-1))
}

// TileAt returns the tile that holds a line, or that lies nearest to it.
func (t *Tiling) TileAt(y, z int) int {
	along := func(axis, at int) int { return min(max(at, 0)/t.Lines[axis], t.Tiles[axis]-1) }
	return along(1, y) + t.Tiles[1]*along(2, z)
}

// Corner returns the first line of a tile.
func (t *Tiling) Corner(tile int) (y, z int) {
	return tile % t.Tiles[1] * t.Lines[1], tile / t.Tiles[1] * t.Lines[2]
}

// ShareOut gives consecutive tiles to each of so many ranks, with about as many of what is counted.
func ShareOut(counts []int, size int) (rankOf []int) {
	total, before := 1, 0
	for _, count := range counts {
		total += count
	}
	for _, count := range counts {
		rankOf, before = append(rankOf, (before+count/2)*size/total), before+count
	}
	return rankOf
}
