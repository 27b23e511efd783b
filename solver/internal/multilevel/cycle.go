package multilevel

import (
	"context"
	"math"

	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/solver/internal/network"
	"github.com/msgfem/msgfem/solver/internal/ranks"
)

// Correct implements iterate.Preconditioner, for one vector.
func (h *hierarchy[T]) Correct(ctx context.Context, z, r kernel.Block) error {
	h.allocate()
	top := h.levels[0]
	// Residuals are scaled into the range of single precision. They shrink slowly, so
	// the last scale will nearly always do.
	for range 2 {
		size := top.sum(func(t *network.Tile[T]) sums {
			size := t.Narrow(top.b, h.scale, r.Data)
			t.SweepZero(top.x, top.step(top.b, top.before[0]))
			return sums{size}
		})[0]
		_, exponent := math.Frexp(size * h.scale)
		if -30 < exponent && exponent < 30 {
			break
		}
		_, exponent = math.Frexp(size)
		h.scale = math.Ldexp(1, -max(exponent, -1000))
	}
	if err := h.cycle(ctx, 0, top.b); err != nil {
		return err
	}
	last := top.step(top.b, top.after[len(top.after)-1])
	top.each(func(t *network.Tile[T]) { t.SweepWide(z.Data, top.Scale/h.scale, top.x, last) })
	clear(z.Data[top.Free:top.Owned])
	ranks.Copy(top.Halo, z.Data, z.Data, 1)
	return top.Group.Agree(ctx.Err())
}

// stretch lengthens the next level's correction. Steps have more energy than the smooth
// function that they stand for, so the Galerkin solution falls short of it.
const stretch = 1.25

// cycle smooths, corrects from the next level and smooths again, for the loads b on
// level k. It works on the level's x, which has had the first sweep, and leaves the
// last sweep to the caller too: those two ride along with other work on the vectors.
func (h *hierarchy[T]) cycle(ctx context.Context, k int, b []T) error {
	l, next := h.levels[k], h.levels[k+1]
	l.smooth(b, l.before[1:])
	l.team.Each(len(l.Tiles), func(i int) {
		clear(next.b[l.down.Ranges[i][0]:l.down.Ranges[i][1]])
		l.Tiles[i].Restrict(next.b, l.down.Of, b, l.x)
	})
	factor, err := h.solve(ctx, k+1)
	if err != nil {
		return err
	}
	l.each(func(t *network.Tile[T]) { t.Prolong(l.x, stretch*factor, next.solution, l.down.Of) })
	l.smooth(b, l.after[:len(l.after)-1])
	return nil
}

// smooth sweeps x with each damping in turn, and leaves its ghosts fresh.
func (l *level[T]) smooth(b []T, dampings []float64) {
	l.Refresh(l.x)
	for _, damping := range dampings {
		l.each(func(t *network.Tile[T]) { t.Sweep(l.y, l.x, l.step(b, damping)) })
		l.x, l.y = l.y, l.x
		l.Refresh(l.x)
	}
}

func (l *level[T]) step(b []T, damping float64) kernel.Jacobi[T] {
	return kernel.Jacobi[T]{B: b, Inverse: l.inverse, Damping: damping}
}

// solve takes one or two steps of flexible conjugate gradients for the loads b of
// level k, which it overwrites. The result is factor times the level's solution.
func (h *hierarchy[T]) solve(ctx context.Context, k int) (factor float64, err error) {
	l := h.levels[k]
	first, product := l.solution, l.product
	if err := h.precondition(ctx, k, first, func(*network.Tile[T]) {}); err != nil {
		return 0, err
	}
	s := l.sum(func(t *network.Tile[T]) sums {
		t.Product(product, first)
		return sums{t.Dot(first, product), t.Dot(first, l.b)}
	})
	energy, work := s[0], s[1]
	if !(energy > 0) {
		return 0, nil
	}
	if factor = work / energy; !l.twice {
		return factor, nil
	}

	second := l.second
	if err := h.precondition(ctx, k, second, func(t *network.Tile[T]) { t.Combine(l.b, 1, l.b, -factor, product) }); err != nil {
		return 0, err
	}
	s = l.sum(func(t *network.Tile[T]) sums {
		overlap := t.Dot(second, product)
		t.Product(product, second)
		return sums{t.Dot(second, product), t.Dot(second, l.b), overlap}
	})
	// The second direction, less its share of the first, has this energy.
	apart := s[0] - s[2]*(s[2]/energy)
	if !(apart > 1e-6*s[0]) {
		return factor, nil
	}
	length := s[1] / apart
	l.each(func(t *network.Tile[T]) { t.Combine(first, factor-length*s[2]/energy, first, length, second) })
	return 1, nil
}

// precondition calls prepare on each tile of level k, and then sets dst to an
// approximate solution for the level's b, with fresh ghosts.
func (h *hierarchy[T]) precondition(ctx context.Context, k int, dst []T, prepare func(*network.Tile[T])) error {
	l := h.levels[k]
	defer l.Refresh(dst)
	if k == len(h.levels)-1 {
		l.each(prepare)
		return h.last.correct(ctx, dst, l.b)
	}
	l.each(func(t *network.Tile[T]) {
		prepare(t)
		t.SweepZero(l.x, l.step(l.b, l.before[0]))
	})
	if err := h.cycle(ctx, k, l.b); err != nil {
		return err
	}
	l.each(func(t *network.Tile[T]) { t.Sweep(dst, l.x, l.step(l.b, l.after[len(l.after)-1])) })
	return nil
}

func (l *level[T]) each(do func(*network.Tile[T])) {
	l.team.Each(len(l.Tiles), func(i int) { do(&l.Tiles[i]) })
}

type sums [3]float64

// sum adds up what do returns for each tile, in an order that does not depend on the
// workers. It is collective.
func (l *level[T]) sum(do func(*network.Tile[T]) sums) (total sums) {
	l.team.Each(len(l.Tiles), func(i int) { l.partial[i] = do(&l.Tiles[i]) })
	for _, s := range l.partial {
		for i, v := range s {
			total[i] += v
		}
	}
	l.Group.Sum(total[:])
	return total
}
