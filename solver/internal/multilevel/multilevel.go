// Package multilevel puts cheap levels over another preconditioner.
//
// Each level smooths by damped Jacobi steps and hands its residual to the next, whose
// unknowns are aggregates of its own. Each lower level is solved by two steps of
// flexible conjugate gradients: the K-cycle of Notay and Vassilevski.
package multilevel

import (
	"cmp"
	"context"
	"math"
	"slices"
	"unsafe"

	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/internal/parallel"
	"github.com/msgfem/msgfem/solver/internal/aggregate"
	"github.com/msgfem/msgfem/solver/internal/iterate"
	"github.com/msgfem/msgfem/solver/internal/network"
	"github.com/msgfem/msgfem/solver/internal/ranks"
	"github.com/msgfem/msgfem/solver/internal/sparse"
)

// Hierarchy is a fine network and the levels below it.
type Hierarchy interface {
	// Coarsen adds a level below the last, unless that would be empty or hardly
	// smaller. It is collective.
	Coarsen(ctx context.Context) (added bool, err error)
	// Sizes describes the levels, from the finest.
	Sizes() []Size
	// Last returns the last level, of at least two, for another preconditioner. It is
	// collective.
	Last(positive bool) *Last
	// Over completes the hierarchy with a preconditioner for Last, and its layout. It
	// is collective.
	Over(last *Last, p iterate.Preconditioner, layout *ranks.Layout) iterate.Preconditioner
	// Spread gives each row of the finest level the value of the node of Last that it
	// belongs to, or 0.
	Spread(last *Last, value func(node int32) int32) []int32
	// Bytes returns the memory of the levels, beyond that of the fine network, and
	// VectorBytes that of a cycle's vectors.
	Bytes() int64
	VectorBytes() int64
}

// Size describes a level on all ranks.
type Size struct {
	Unknowns int
	// Traffic is the bytes that a sweep reads and writes.
	Traffic float64
}

type hierarchy[T kernel.Real] struct {
	levels []*level[T]
	// lumped, if not nil, stands in for the finest level when the next is made. Elements
	// on stretched cells have strong diagonal links that their negative ones cancel,
	// which would mislead the aggregation; and its sums have a quarter of the links.
	lumped *network.Network[T]
	last   bridge[T]

	workers int
	team    *parallel.Team
	// scale is the power of two that residuals are multiplied by.
	scale float64
}

type level[T kernel.Real] struct {
	*network.Network[T]
	team    *parallel.Team
	traffic float64
	// down takes rows to the next level.
	down aggregate.Map

	inverse []T
	// before and after are the dampings of the sweeps around the next level's correction.
	before, after []float64
	// twice says that the level is solved by two steps, and not one.
	twice bool

	// b is the loads; x and y take turns in sweeps. The others are for solve.
	b, x, y                   []T
	solution, second, product []T
	partial                   []sums
}

// SingleSpread is the widest range of weights for a cycle in single precision. Rounding
// u in a stiff body costs about 1e-7 times the square root of that, in the energy norm.
const SingleSpread = 1e9

// New returns the hierarchy of one level, in single precision if that is allowed and
// will do. It is collective.
func New(ctx context.Context, fine *network.Fine, precision kernel.Precision, workers int) (Hierarchy, error) {
	weakest, strongest := fine.Range(workers)
	if precision == kernel.Double || !(strongest <= SingleSpread*weakest) {
		return newHierarchy[float64](ctx, fine, 1, workers)
	}
	_, exponent := math.Frexp(strongest)
	return newHierarchy[float32](ctx, fine, math.Ldexp(1, 15-exponent), workers)
}

func newHierarchy[T kernel.Real](ctx context.Context, fine *network.Fine, scale float64, workers int) (*hierarchy[T], error) {
	h := &hierarchy[T]{workers: workers, team: fine.Team, scale: 1}
	top, err := network.Convert[T](ctx, &fine.Network, func(_, i int) network.Tile[float64] { return fine.Tiles[i] }, scale, workers)
	if err == nil && fine.Lumped != nil {
		h.lumped, err = network.Convert[T](ctx, &fine.Network, fine.Lumped, scale, workers)
	}
	h.levels = []*level[T]{h.newLevel(top)}
	return h, err
}

func (h *hierarchy[T]) newLevel(n *network.Network[T]) *level[T] {
	l := &level[T]{Network: n, team: h.team, partial: make([]sums, len(n.Tiles))}
	const vectors = 4 // x, y, b and inverse
	weights, indices := n.Bytes()
	traffic := []float64{float64(weights + indices + vectors*l.vectorBytes())}
	n.Group.Sum(traffic)
	l.traffic = traffic[0]
	return l
}

func (h *hierarchy[T]) Coarsen(ctx context.Context) (added bool, err error) {
	const leastShrinking = 1.25
	l := h.levels[len(h.levels)-1]
	next, down, err := aggregate.Coarsen(ctx, cmp.Or(h.lumped, l.Network), h.workers)
	if h.lumped = nil; err != nil || next.Unknowns == 0 || float64(l.Unknowns) < leastShrinking*float64(next.Unknowns) {
		return false, err
	}
	for i := range l.Tiles {
		l.Tiles[i].Sites = nil
	}
	l.down, h.levels = down, append(h.levels, h.newLevel(next))
	return true, nil
}

// Visits returns how often a cycle comes to each level: twice as often as to the one
// above, unless the level has shrunk too little to afford that. One pass of the last
// level's preconditioner is enough.
func Visits(sizes []Size) []float64 {
	const mostTraffic = 4
	visits := []float64{1}
	for k, size := range sizes[1:] {
		if visits = append(visits, visits[k]); k+2 < len(sizes) && 2*visits[k]*size.Traffic < mostTraffic*sizes[0].Traffic {
			visits[k+1] *= 2
		}
	}
	return visits
}

func (h *hierarchy[T]) Spread(last *Last, value func(node int32) int32) []int32 {
	bottom := h.levels[len(h.levels)-1]
	values := make([]int32, bottom.Rows)
	for row := network.Slice; row < bottom.Free; row++ {
		values[row] = value(int32(last.firsts[bottom.Group.Rank] + row))
	}
	for _, l := range slices.Backward(h.levels[:len(h.levels)-1]) {
		values = sparse.Pick(values, l.down.Of)
	}
	return values
}

func (h *hierarchy[T]) Sizes() (sizes []Size) {
	for _, l := range h.levels {
		sizes = append(sizes, Size{l.Unknowns, l.traffic})
	}
	return sizes
}

func (h *hierarchy[T]) Over(last *Last, p iterate.Preconditioner, layout *ranks.Layout) iterate.Preconditioner {
	h.last = newBridge(h.levels[len(h.levels)-1].Network, last, p, layout)
	scratch := make([]network.Measures[T], h.workers)
	visits := Visits(h.Sizes())
	for k, l := range h.levels[:len(h.levels)-1] {
		if l.before, l.after = twoSweeps, twoSweeps; k == 1 {
			l.before = oneSweep
		}
		l.twice, l.inverse = k > 0 && visits[k] > visits[k-1], l.NewVector()
		parallel.Each(h.workers, len(l.Tiles), func(worker, i int) {
			scratch[worker].Take(&l.Tiles[i].Tile)
			copy(l.Tiles[i].Of(l.inverse), scratch[worker].Inverse)
		})
	}
	return h
}

// The second level has one sweep before its correction: another saves no step.
var oneSweep, twoSweeps = dampings(1), dampings(2)

// dampings returns those of the Chebyshev polynomial of a degree, which is smallest on the
// upper eigenvalues: those that the next level cannot represent.
func dampings(degree int) (d []float64) {
	low := 0.4 / float64(degree)
	for i := range degree {
		d = append(d, 1/((1+low)/2+(1-low)/2*math.Cos(math.Pi*(float64(i)+0.5)/float64(degree))))
	}
	return d
}

// vectors lists those that level k needs.
func (h *hierarchy[T]) vectors(k int) []*[]T {
	l := h.levels[k]
	vectors := []*[]T{&l.b}
	if k < len(h.levels)-1 {
		vectors = append(vectors, &l.x, &l.y)
	}
	if k > 0 {
		vectors = append(vectors, &l.solution, &l.second, &l.product)
	}
	return vectors
}

func (h *hierarchy[T]) allocate() {
	for k := 0; k < len(h.levels) && h.levels[k].b == nil; k++ {
		for _, v := range h.vectors(k) {
			*v = h.levels[k].NewVector()
		}
	}
}

// Release implements iterate.Preconditioner.
func (h *hierarchy[T]) Release() {
	for k := range h.levels {
		for _, v := range h.vectors(k) {
			*v = nil
		}
	}
}

func (h *hierarchy[T]) VectorBytes() (bytes int64) {
	for k, l := range h.levels {
		bytes += int64(len(h.vectors(k))) * l.vectorBytes()
	}
	return bytes
}

func (h *hierarchy[T]) Bytes() (bytes int64) {
	for k, l := range h.levels {
		weights, indices := l.Bytes()
		if bytes += l.vectorBytes() + 4*int64(len(l.down.Of)); k > 0 {
			bytes += weights + indices
		} else if unsafe.Sizeof(T(0)) < 8 { // in double precision it has the fine network's own
			bytes += weights
		}
	}
	return bytes
}

func (l *level[T]) vectorBytes() int64 { return int64(l.Rows) * int64(unsafe.Sizeof(T(0))) }
