// Package aggregate makes the next level of a network: it joins well-linked unknowns
// into aggregates (group.go), and takes the Galerkin matrix of the functions that are
// constant on each (galerkin.go).
package aggregate

import (
	"cmp"
	"context"
	"slices"

	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/internal/parallel"
	"github.com/msgfem/msgfem/solver/internal/network"
	"github.com/msgfem/msgfem/solver/internal/ranks"
)

// Map takes the rows of a level to those of the next.
type Map struct {
	// Of gives the aggregate of each row, or 0 if it is in none.
	Of []int32
	// Ranges gives, for each tile, the first of its aggregates and the one after the last.
	Ranges [][2]int32
}

// tileRows is the most rows of a coarse tile, unless one fine tile gives more.
const tileRows = 4096

// Coarsen returns the next level of a network. It is collective.
func Coarsen[T kernel.Real](ctx context.Context, fine *network.Network[T], workers int) (*network.Network[T], Map, error) {
	m := Map{Of: kernel.Allocate[int32](fine.Rows), Ranges: make([][2]int32, len(fine.Tiles))}
	sites := make([][]network.Site, len(fine.Tiles))
	groupers := make([]grouper[T], workers)
	err := parallel.Try(ctx, workers, len(fine.Tiles), func(worker, i int) error {
		t := &fine.Tiles[i]
		m.Ranges[i][1], sites[i] = groupers[worker].aggregate(m.Of[t.First:t.End()], fine, t)
		return nil
	})
	if err = fine.Group.Agree(err); err != nil {
		return nil, m, err
	}

	coarse := &network.Network[T]{Free: network.Slice, Scale: fine.Scale, Group: fine.Group}
	families := joinTiles(fine, m.Ranges)
	firsts, unknowns := make([]int, len(families)), []float64{0}
	for f, family := range families {
		firsts[f] = coarse.Free
		for _, i := range family {
			count := m.Ranges[i][1]
			m.Ranges[i] = [2]int32{int32(coarse.Free), int32(coarse.Free) + count}
			coarse.Free, unknowns[0] = coarse.Free+int(count), unknowns[0]+float64(count)
		}
		coarse.Free = network.Padded(coarse.Free)
	}
	fine.Group.Sum(unknowns)
	coarse.Owned, coarse.Unknowns = coarse.Free, int(unknowns[0])
	parallel.Each(workers, len(fine.Tiles), func(_, i int) {
		of, shift := m.Of[fine.Tiles[i].First:fine.Tiles[i].End()], m.Ranges[i][0]-1
		for row, a := range of {
			of[row] = a + shift&(-a>>31) // 0 stays 0, without a branch
		}
	})
	numberGhosts(coarse, fine, m.Of)

	coarse.Tiles = make([]network.Tile[T], len(families))
	summers := make([]summer[T], workers)
	err = parallel.Try(ctx, workers, len(families), func(worker, f int) error {
		s, t := &summers[worker], &coarse.Tiles[f]
		s.Begin(firsts[f])
		for _, i := range families[f] {
			s.addRows(&fine.Tiles[i].Tile, m.Of, m.Ranges[i])
			t.Sites = append(t.Sites, sites[i]...)
		}
		if t.Tile, t.Key = s.finish(), fine.Tiles[families[f][0]].Key; t.Sites != nil {
			t.Sites = append(t.Sites, make([]network.Site, t.End()-t.First-len(t.Sites))...)
		}
		return nil
	})
	return coarse, m, fine.Group.Agree(err)
}

// joinTiles sorts the tiles that have aggregates into compact families, each of
// which becomes one tile of the next level.
func joinTiles[T kernel.Real](fine *network.Network[T], counts [][2]int32) (families [][]int) {
	var tiles []int
	for i, count := range counts {
		if count[1] > 0 {
			tiles = append(tiles, i)
		}
	}
	slices.SortStableFunc(tiles, func(i, j int) int { return cmp.Compare(fine.Tiles[i].Key, fine.Tiles[j].Key) })
	var split func(tiles []int, bit int)
	split = func(tiles []int, bit int) {
		rows := 0
		for _, i := range tiles {
			rows += int(counts[i][1])
		}
		if rows <= tileRows || len(tiles) == 1 || bit < 0 {
			if rows > 0 {
				families = append(families, tiles)
			}
			return
		}
		half, _ := slices.BinarySearchFunc(tiles, 1, func(i int, one uint64) int { return cmp.Compare(fine.Tiles[i].Key>>bit&1, one) })
		split(tiles[:half], bit-1)
		split(tiles[half:], bit-1)
	}
	split(tiles, 63)
	return families
}

// numberGhosts gives the next level a ghost for each aggregate that a ghost of this
// one is in, and completes the map with them. It is collective.
func numberGhosts[T kernel.Real](coarse, fine *network.Network[T], of []int32) {
	g, next := fine.Group, int32(coarse.Owned)
	ranks.Copy(fine.Halo, of, of, 1)
	ghosts, names := make([][]int32, g.Size), make([][]int32, g.Size)
	for r, rows := range fine.Halo.Ghosts() {
		for _, row := range rows {
			if of[row] != 0 {
				names[r] = append(names[r], of[row])
			}
		}
		slices.Sort(names[r])
		names[r] = slices.Compact(names[r])
		for _, row := range rows {
			if i, found := slices.BinarySearch(names[r], of[row]); found {
				of[row] = next + int32(i)
			}
		}
		for range names[r] {
			ghosts[r], next = append(ghosts[r], next), next+1
		}
	}
	coarse.Rows = network.Padded(int(next)) + network.Slice
	coarse.Halo = ranks.NewHalo(g, ghosts, names, func(row int32) int32 { return row })
}
