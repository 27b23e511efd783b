// Package network holds a level's matrix as links between unknowns, in the tiles
// that the kernels work on.
//
// Row i of the matrix sums w·(x[i] − x[j]) over the links of i. Taken by such
// differences, a residual keeps its digits at any contrast. A link to ground is a
// link to a row that holds zero.
package network

import (
	"context"
	"math"

	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/internal/parallel"
	"github.com/msgfem/msgfem/solver/internal/ranks"
)

// Slice is the number of rows that are stored together. Vectors start with a slice
// of zeros, which is the ground, and end with another, for runs to overshoot into.
const Slice = kernel.Slice

// Padded rounds a number of rows up to whole slices.
func Padded(rows int) int { return (rows + Slice - 1) &^ (Slice - 1) }

// Network is this rank's part of a level.
type Network[T kernel.Real] struct {
	// Tiles hold the rows from Slice up to Free. Some rows only pad, and have no links.
	Tiles []Tile[T]
	// Rows with Dirichlet data follow, up to Owned, and then ghosts.
	Free, Owned, Rows int
	// Unknowns counts those of all ranks.
	Unknowns int
	// Scale is what the weights have been multiplied by.
	Scale float64

	Group *ranks.Group
	Halo  *ranks.Halo
}

// Tile is the unit of parallel work. Its rows lie near each other, and no aggregate
// crosses its border, so that results do not depend on the workers.
type Tile[T kernel.Real] struct {
	kernel.Tile[T]
	// Key orders tiles along a space-filling curve.
	Key uint64
	// Sites places the rows on a lattice: each of them, or the first of each slice if
	// the others follow along x. It is nil if there is no lattice.
	Sites []Site
}

// Site returns that of a row, counted from the tile's first.
func (t *Tile[T]) Site(i int) Site {
	if len(t.Sites) == t.Slices() {
		return t.Sites[i/Slice].along(i % Slice)
	}
	return t.Sites[i]
}

// Bytes returns the memory of the tiles' weights and of their indices.
func (n *Network[T]) Bytes() (weights, indices int64) {
	for _, t := range n.Tiles {
		weights, indices = weights+int64(len(kernel.Bytes(t.Weights))), indices+4*int64(len(t.Starts)+len(t.Index))
	}
	return weights, indices
}

// NewVector returns a vector of zeros.
func (n *Network[T]) NewVector() []T { return kernel.Allocate[T](n.Rows) }

// Refresh copies the rows of x into their ghosts. It is collective.
func (n *Network[T]) Refresh(x []T) {
	if n.Group.Size > 1 {
		ranks.Copy(n.Halo, x, x, 1)
	}
}

// Range returns the sizes of the weakest and the strongest of the rows' strongest
// links, on any rank. It is collective.
func (n *Network[T]) Range(workers int) (weakest, strongest float64) {
	ranges := make([][2]float64, len(n.Tiles))
	scratch := make([]Measures[T], workers)
	parallel.Each(workers, len(n.Tiles), func(worker, i int) {
		scratch[worker].Take(&n.Tiles[i].Tile)
		low, high := T(math.Inf(1)), T(0)
		for _, w := range scratch[worker].Strongest {
			if w > high {
				high = w
			}
			if w < low && w > 0 {
				low = w
			}
		}
		ranges[i] = [2]float64{float64(low), float64(high)}
	})
	weakest = math.Inf(1)
	for _, r := range ranges {
		weakest, strongest = min(weakest, r[0]), max(strongest, r[1])
	}
	return -n.Group.Most(-weakest), n.Group.Most(strongest)
}

// Measures is what kernel.Tile.Measure gives.
type Measures[T kernel.Real] struct{ Diagonal, Strongest, Inverse []T }

// Take measures a tile, reusing the storage.
func (m *Measures[T]) Take(t *kernel.Tile[T]) {
	n := t.End() - t.First
	if n > cap(m.Diagonal) {
		*m = Measures[T]{make([]T, n+n/4), make([]T, n+n/4), make([]T, n+n/4)}
	}
	m.Diagonal, m.Strongest, m.Inverse = m.Diagonal[:n], m.Strongest[:n], m.Inverse[:n]
	t.Measure(m.Diagonal, m.Strongest, m.Inverse)
}

// Convert returns a network like n whose tiles are those that tile gives, in another
// precision and times scale. They share their indices. It is collective.
func Convert[T kernel.Real](ctx context.Context, n *Network[float64], tile func(worker, i int) Tile[float64], scale float64, workers int) (*Network[T], error) {
	converted := &Network[T]{
		Tiles: make([]Tile[T], len(n.Tiles)), Scale: scale,
		Free: n.Free, Owned: n.Owned, Rows: n.Rows, Unknowns: n.Unknowns, Group: n.Group, Halo: n.Halo,
	}
	return converted, n.Group.Agree(parallel.Try(ctx, workers, len(n.Tiles), func(worker, i int) error {
		t := tile(worker, i)
		weights, same := any(t.Weights).([]T)
		if !same || scale != 1 {
			weights = kernel.Allocate[T](len(t.Weights))
			for k, w := range t.Weights {
				weights[k] = T(scale * w)
			}
		}
		converted.Tiles[i] = Tile[T]{kernel.Tile[T]{First: t.First, Starts: t.Starts, Index: t.Index, Weights: weights}, t.Key, t.Sites}
		return nil
	}))
}
