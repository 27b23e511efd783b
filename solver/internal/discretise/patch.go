package discretise

import (
	"slices"

	"github.com/msgfem/msgfem/internal/native/kernel"
)

// Patch is the problem on a region, with natural conditions on the cut: the
// part of the region's boundary that lies inside the domain. One Patch serves
// for many regions in turn, without new allocations.
type Patch struct {
	Region Region
	// Nodes lists the nodes of the region's conducting cells: the first Free of
	// them are free, the others fixed.
	Nodes []int32
	Free  int
	// Cut marks at least the free nodes that are joined to a cell outside.
	Cut []bool

	// Matrix has a row for each free node and a column for each of Nodes. Rows
	// are in no order, hold their diagonal, and repeat no column. Its pattern
	// follows the cells, whatever the values.
	Matrix kernel.Sparse
	// Kernel is a basis of the null space of Matrix's free columns.
	Kernel []NullVector

	// Scratch is for the System's own use.
	Scratch []int32
	Index   NodeIndex

	visited []bool
	queue   []int32
}

// NullVector is a function of zero energy on one floating piece of a patch.
// Holding every Pin of a kernel at zero leaves no such function.
type NullVector struct {
	Vector // over the patch's rows
	Pin    int32
}

// FindConstants sets the Kernel of a scalar problem from the Matrix: the
// constant on each connected piece that has no fixed node.
func (p *Patch) FindConstants() {
	a := &p.Matrix
	p.Kernel = p.Kernel[:0]
	p.visited = Zeroed(p.visited, p.Free)
	// Pieces lie one after another in the queue, which never moves.
	queue := slices.Grow(p.queue[:0], p.Free)
	for seed := range int32(p.Free) {
		if p.visited[seed] {
			continue
		}
		start := len(queue)
		queue = append(queue, seed)
		p.visited[seed] = true
		floating, pin, stiffest := true, seed, 0.0
		for head := start; head < len(queue); head++ {
			row := queue[head]
			for e := a.RowPtr[row]; e < a.RowPtr[row+1]; e++ {
				switch column := a.Columns[e]; {
				case int(column) >= p.Free:
					floating = false
				case column == row && a.Values[e] > stiffest:
					pin, stiffest = row, a.Values[e]
				case !p.visited[column]:
					p.visited[column] = true
					queue = append(queue, column)
				}
			}
		}
		if floating {
			ones := slices.Repeat([]float64{1}, len(queue)-start)
			p.Kernel = append(p.Kernel, NullVector{Vector{queue[start:], ones}, pin})
		}
	}
	p.queue = queue
}

// Resized returns s with length n and any contents, reusing its storage.
func Resized[T any](s []T, n int) []T {
	if cap(s) < n {
		return make([]T, n, n+n/8)
	}
	return s[:n]
}

// Zeroed returns s with length n and all zeros, reusing its storage.
func Zeroed[T any](s []T, n int) []T {
	s = Resized(s, n)
	clear(s)
	return s
}
