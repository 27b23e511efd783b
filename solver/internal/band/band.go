// Package band solves small networks by elimination within a band. It needs no analysis
// and reuses its storage, so it suits thousands of different systems of a few hundred
// unknowns.
//
// Eliminating a node links its neighbours to each other and to the ground. Each pivot is
// the sum of the links that are left (as in Grassmann, Taksar and Heyman's elimination), so with
// positive links nothing is ever subtracted, and no contrast costs any digits.
package band

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/solver/internal/discretise"
)

// group is how many rows act on a later one at once.
const group = 4

// Factor is a network with its nodes eliminated. The zero value is ready for [Factor.Order].
type Factor struct {
	// order lists the rows as they are eliminated, and place is its inverse.
	order, place []int32
	// The node at place k has links to those after it, up to end[k], which never falls.
	end []int32
	// links holds them from k*stride on, followed by zeros.
	links  []float64
	stride int
	// ground is each node's link to the fixed nodes when it is eliminated.
	ground, inversePivots, x []float64
}

// Order chooses between the matrix's own order and one by distance from its first node. It
// returns the multiplications that Factorize will take. Columns past the rows of a are
// fixed nodes, and each whole row sums to zero.
func (f *Factor) Order(a *kernel.Sparse) (work float64) {
	n := a.Rows()
	f.order, f.place, f.end = discretise.Resized(f.order, n), discretise.Resized(f.place, n), discretise.Resized(f.end, n)
	if n == 0 {
		return 0
	}
	f.orderAsGiven()
	given := f.measure(a)
	f.orderByDistance(a)
	if work = f.measure(a); given < work {
		f.orderAsGiven()
		work = f.measure(a)
	}
	return work
}

func (f *Factor) orderAsGiven() {
	for i := range f.order {
		f.order[i], f.place[i] = int32(i), int32(i)
	}
}

// orderByDistance searches breadth first, as Cuthill and McKee do.
func (f *Factor) orderByDistance(a *kernel.Sparse) {
	const unseen = -1
	for i := range f.place {
		f.place[i] = unseen
	}
	queue, seed := f.order[:0], int32(0)
	for head := range f.place {
		for ; head == len(queue); seed++ {
			if f.place[seed] == unseen {
				f.place[seed], queue = int32(head), append(queue, seed)
			}
		}
		for _, column := range a.Columns[a.RowPtr[queue[head]]:a.RowPtr[queue[head]+1]] {
			if int(column) < len(f.place) && f.place[column] == unseen {
				f.place[column], queue = int32(len(queue)), append(queue, column)
			}
		}
	}
}

// measure finds the band of the order in hand, and returns its work.
func (f *Factor) measure(a *kernel.Sparse) (work float64) {
	last, widest := int32(0), 0
	for k, row := range f.order {
		for _, column := range a.Columns[a.RowPtr[row]:a.RowPtr[row+1]] {
			if int(column) < len(f.place) {
				last = max(last, f.place[column])
			}
		}
		width := int(last) - k
		f.end[k], widest, work = last+1, max(widest, width), work+float64(width*width)/2
	}
	f.stride = widest + group
	return work
}

// row returns the links of the node at place k to those at the places from first up to end.
func (f *Factor) row(k, first, end int) []float64 {
	return f.links[k*f.stride+first-k-1:][:end-first]
}

// Factorize eliminates the nodes of the matrix that was last ordered. It reports whether
// that is positive definite. If not, and no link is negative, solutions are zero on the pieces
// that float. The diagonal is not read.
func (f *Factor) Factorize(a *kernel.Sparse) (definite bool) {
	n := len(f.order)
	f.links, f.ground = discretise.Zeroed(f.links, n*f.stride), discretise.Zeroed(f.ground, n)
	f.inversePivots = discretise.Resized(f.inversePivots, n)
	oldest, definite := 0, true
	for k, row := range f.order {
		links := f.row(k, k+1, int(f.end[k]))
		for e := a.RowPtr[row]; e < a.RowPtr[row+1]; e++ {
			if column := a.Columns[e]; int(column) >= n {
				f.ground[k] -= a.Values[e]
			} else if after := int(f.place[column]) - k; after > 0 {
				links[after-1] -= a.Values[e]
			}
		}
		for int(f.end[oldest]) <= k {
			oldest++
		}
		f.inherit(k, oldest)
		pivot := f.ground[k]
		for _, link := range links {
			pivot += link
		}
		if f.inversePivots[k] = 1 / pivot; !(pivot > 0) {
			f.inversePivots[k], definite = 0, false
		}
	}
	return definite
}

// inherit gives the node at place k its share of the links of those from j up to it.
func (f *Factor) inherit(k, j int) {
	// The link from place j to k is at j*step in column.
	step, ground := f.stride-1, f.ground[k]
	column, to := f.links[max(k-1, 0):], f.links[k*f.stride:]
	for ; (k-j)%group != 0; j++ {
		share, from := column[j*step]*f.inversePivots[j], f.row(j, k+1, int(f.end[j]))
		ground += share * f.ground[j]
		floats.AddScaled(to[:len(from)], share, from)
	}
	for ; j < k; j += group {
		at, p, g := column[j*step:], f.inversePivots[j:][:group], f.ground[j:][:group]
		s0, s1, s2, s3 := at[0]*p[0], at[step]*p[1], at[2*step]*p[2], at[3*step]*p[3]
		ground += (s0*g[0] + s1*g[1]) + (s2*g[2] + s3*g[3])
		addFour(to[:int(f.end[j+group-1])-k-1], at[1:], step, s0, s1, s2, s3)
	}
	f.ground[k] = ground
}

// addFour adds multiples of four rows, which begin a step apart.
func addFour(to, rows []float64, step int, s0, s1, s2, s3 float64) {
	r0, r1, r2, r3 := rows[:len(to)], rows[step:][:len(to)], rows[2*step:][:len(to)], rows[3*step:][:len(to)]
	for i := range to {
		to[i] += (s0*r0[i] + s1*r1[i]) + (s2*r2[i] + s3*r3[i])
	}
}

// Solve returns the solution for the forces b.
func (f *Factor) Solve(b []float64) []float64 {
	x := discretise.Resized(f.x, len(f.order))
	for k, row := range f.order {
		x[k] = b[row]
	}
	for k, end := range f.end {
		x[k] *= f.inversePivots[k]
		floats.AddScaled(x[k+1:end], x[k], f.row(k, k+1, int(end)))
	}
	solution := make([]float64, len(x))
	for k, end := range slices.Backward(f.end) {
		x[k] += floats.Dot(x[k+1:end], f.row(k, k+1, int(end))) * f.inversePivots[k]
		solution[f.order[k]] = x[k]
	}
	f.x = x
	return solution
}
