package cover

import (
	"slices"
	"sort"

	"github.com/msgfem/msgfem/solver/internal/discretise"
)

// boxes covers a grid with products of intervals. Weights are products too, so a
// subdomain's need nothing from the others.
type boxes [3]intervals

// intervals covers one axis.
type intervals struct {
	discretise.Axis
	shape Shape
	// starts are the first cells of the cores, then the number of cells.
	starts []int
	// totals are the sums of the intervals' heights at each node.
	totals     []float64
	neighbours [][]int
}

// NewBoxes covers a grid with the given number of subdomains along each axis,
// from one to the number of cells. Their sizes differ by at most one cell.
func NewBoxes(axes [3]discretise.Axis, counts [3]int, shape Shape) Cover {
	var b boxes
	for axis := range b {
		b[axis] = newIntervals(axes[axis], counts[axis], shape)
	}
	return &b
}

func newIntervals(axis discretise.Axis, count int, shape Shape) intervals {
	v := intervals{Axis: axis, shape: shape, totals: make([]float64, len(axis.Reach)), neighbours: make([][]int, count)}
	for i := range count + 1 {
		v.starts = append(v.starts, i*axis.Cells/count)
	}
	for i := range count {
		near := v.span(i, 2*shape.Overlap)
		for cell := near.Low; cell < near.High; cell++ {
			v.neighbours[i] = append(v.neighbours[i], v.coreOf(cell))
		}
		slices.Sort(v.neighbours[i])
		v.neighbours[i] = slices.Compact(v.neighbours[i])
	}
	for node := range v.totals {
		for _, i := range v.neighbours[v.owner(node)] {
			v.totals[node] += v.height(i, node)
		}
	}
	return v
}

func (v *intervals) len() int { return len(v.starts) - 1 }

// span returns a core grown by some layers.
func (v *intervals) span(i, layers int) discretise.Span {
	s := discretise.Span{Low: v.starts[i] - layers, High: v.starts[i+1] + layers}
	switch {
	case !v.Periodic:
		return discretise.Span{Low: max(s.Low, 0), High: min(s.High, v.Cells)}
	case s.Len() >= v.Cells:
		return discretise.Span{High: v.Cells}
	}
	return s
}

func (v *intervals) coreOf(cell int) int {
	return sort.SearchInts(v.starts, (cell+v.Cells)%v.Cells+1) - 1
}

// owner returns the interval whose core holds the middle of a node's reach.
func (v *intervals) owner(node int) int {
	reach := v.Reach[node]
	return v.coreOf(reach.Low + reach.Len()/2)
}

// height is an interval's weight at a node before the weights are made to sum to
// one: the layers between the node and the nearer cut, or 1 if they are flat.
func (v *intervals) height(i, node int) float64 {
	span, reach := v.span(i, v.shape.Overlap), v.Reach[node]
	top := 2 * v.shape.Overlap
	if v.shape.Flat {
		top = 1
	}
	if v.Periodic {
		if span.Len() == v.Cells {
			return float64(top)
		}
		shift := (reach.Low-span.Low+2*v.Cells)%v.Cells + span.Low - reach.Low
		reach = discretise.Span{Low: reach.Low + shift, High: reach.High + shift}
	}
	height := top
	if v.Periodic || span.Low > 0 {
		height = min(height, reach.Low-span.Low+1)
	}
	if v.Periodic || span.High < v.Cells {
		height = min(height, span.High-reach.High+1)
	}
	return float64(max(height, 0))
}

// multiplicity returns the most grown cores that share a cell.
func (v *intervals) multiplicity(layers int) int {
	counts := make([]int, v.Cells)
	for i := range v.len() {
		span := v.span(i, layers)
		for cell := span.Low; cell < span.High; cell++ {
			counts[(cell+v.Cells)%v.Cells]++
		}
	}
	return slices.Max(counts)
}

func (b *boxes) Len() int { return b[0].len() * b[1].len() * b[2].len() }

func (b *boxes) position(subdomain int) [3]int {
	return [3]int{subdomain % b[0].len(), subdomain / b[0].len() % b[1].len(), subdomain / b[0].len() / b[1].len()}
}

func (b *boxes) number(x, y, z int) int { return x + b[0].len()*(y+b[1].len()*z) }

func (b *boxes) region(subdomain, layers int) (r discretise.Region) {
	for axis, i := range b.position(subdomain) {
		r.Box[axis] = b[axis].span(i, layers)
	}
	return r
}

func (b *boxes) Overlapped(subdomain int) discretise.Region {
	return b.region(subdomain, b[0].shape.Overlap)
}

func (b *boxes) Oversampled(subdomain int) discretise.Region {
	return b.region(subdomain, b[0].shape.Overlap+b[0].shape.Oversampling)
}

func (b *boxes) Weights(dst []float64, subdomain int, nodes []int32) {
	at, nx, ny := b.position(subdomain), len(b[0].Reach), len(b[1].Reach)
	weight := func(axis, t int) float64 { return b[axis].height(at[axis], t) / b[axis].totals[t] }
	// Nodes come in lines along x, which share the other two factors.
	lineStart, lineWeight := -nx, 0.0
	for i, node := range nodes {
		if x := int(node) - lineStart; x < 0 || x >= nx {
			line := int(node) / nx
			lineStart, lineWeight = line*nx, weight(1, line%ny)*weight(2, line/ny)
		}
		if dst[i] = 0; lineWeight != 0 {
			dst[i] = lineWeight * weight(0, int(node)-lineStart)
		}
	}
}

func (b *boxes) Neighbours(subdomain int) (neighbours []int32) {
	at := b.position(subdomain)
	for _, z := range b[2].neighbours[at[2]] {
		for _, y := range b[1].neighbours[at[1]] {
			for _, x := range b[0].neighbours[at[0]] {
				neighbours = append(neighbours, int32(b.number(x, y, z)))
			}
		}
	}
	return neighbours
}

func (b *boxes) Owner(node int32) int {
	n, nx, ny := int(node), len(b[0].Reach), len(b[1].Reach)
	return b.number(b[0].owner(n%nx), b[1].owner(n/nx%ny), b[2].owner(n/nx/ny))
}

func (b *boxes) CoreOf(cell int) int {
	nx, ny := b[0].Cells, b[1].Cells
	return b.number(b[0].coreOf(cell%nx), b[1].coreOf(cell/nx%ny), b[2].coreOf(cell/nx/ny))
}

func (b *boxes) Multiplicity() (overlapped, oversampled int) {
	overlapped, oversampled = 1, 1
	for axis := range b {
		v := &b[axis]
		overlapped *= v.multiplicity(v.shape.Overlap)
		oversampled *= v.multiplicity(v.shape.Overlap + v.shape.Oversampling)
	}
	return overlapped, oversampled
}
