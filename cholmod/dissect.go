package cholmod

import (
	"math"
	"slices"

	"github.com/msgfem/msgfem/internal/native/metis"
)

// dissect returns METIS's order for a valid pattern, or nil if the graph is too
// large for METIS or for the memory.
//
// CHOLMOD could call METIS itself, but that would take over the process's signal
// handlers and random numbers.
func (a *Matrix) dissect() []int64 {
	if max(a.N, 2*len(a.RowIndex)) >= math.MaxInt32 {
		return nil
	}
	ptr, adjacency := a.graph()
	if a.N > 3000 && float64(len(adjacency)) > 0.66*float64(a.N)*float64(a.N) { // CHOLMOD's rule: too dense to dissect
		clear(ptr)
		adjacency = nil
	}
	order, err := metis.Order(ptr, adjacency)
	if err != nil {
		return nil
	}
	permutation := make([]int64, a.N)
	for k, row := range order {
		permutation[k] = int64(row)
	}
	return permutation
}

// graph lists the neighbours of each row in both triangles, ascending.
func (a *Matrix) graph() (ptr, adjacency []int32) {
	edges := func(visit func(i, j int32)) {
		for j := range a.N {
			for _, i := range a.RowIndex[a.ColPtr[j]:a.ColPtr[j+1]] {
				if i != int64(j) {
					visit(int32(i), int32(j))
					visit(int32(j), int32(i))
				}
			}
		}
	}
	ptr = make([]int32, a.N+1)
	edges(func(i, _ int32) { ptr[i+1]++ })
	for i := range a.N {
		ptr[i+1] += ptr[i]
	}
	adjacency = make([]int32, ptr[a.N])
	next := slices.Clone(ptr)
	edges(func(i, j int32) {
		adjacency[next[i]] = j
		next[i]++
	})
	return ptr, adjacency
}
