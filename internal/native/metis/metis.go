// Package metis partitions graphs with METIS.
package metis

/*
#cgo LDFLAGS: -lmetis
#include <metis.h>

#if IDXTYPEWIDTH != 32
#error "METIS must be built with 32-bit indices"
#endif

static int partition(idx_t vertices, idx_t *ptr, idx_t *adjacency, idx_t parts, idx_t *part) {
	idx_t options[METIS_NOPTIONS], constraints = 1, cut;
	METIS_SetDefaultOptions(options);
	options[METIS_OPTION_SEED] = 1;
	return METIS_PartGraphKway(&vertices, &constraints, ptr, adjacency, NULL, NULL, NULL, &parts, NULL, NULL, options, &cut, part);
}
*/
import "C"

import (
	"errors"
	"fmt"
	"slices"

	"github.com/msgfem/msgfem/internal/native/guard"
)

// Version returns the version of METIS that the program was built with.
func Version() string {
	return fmt.Sprintf("%d.%d.%d", C.METIS_VER_MAJOR, C.METIS_VER_MINOR, C.METIS_VER_SUBMINOR)
}

// minPartSize is the mean size of a part below which METIS is not asked: it
// leaves parts empty, and may complain on standard output.
const minPartSize = 4

// Partition divides a graph into parts of about equal size with few edges
// between them, and returns the part of each vertex.
//
// The neighbours of vertex v are adjacency[ptr[v]:ptr[v+1]], in any order.
// Every edge is listed once at each end, and none joins a vertex to itself.
//
// The parts are numbered from 0 to min(parts, vertices) − 1. None is empty,
// but one may be in several pieces. Equal inputs give equal results.
func Partition(ptr, adjacency []int32, parts int) ([]int32, error) {
	if parts < 1 {
		return nil, fmt.Errorf("metis: cannot make %d parts", parts)
	}
	if err := checkGraph(ptr, adjacency); err != nil {
		return nil, err
	}
	vertices := max(len(ptr)-1, 0)
	parts = min(parts, vertices)
	part := make([]int32, vertices)
	switch {
	case parts <= 1:
	case len(adjacency) == 0 || vertices < minPartSize*parts:
		for k, v := range breadthFirst(ptr, adjacency) {
			part[v] = int32(k * parts / vertices)
		}
	default:
		var status C.int
		guard.Call(func() {
			status = C.partition(C.idx_t(vertices), (*C.idx_t)(&ptr[0]), (*C.idx_t)(&adjacency[0]), C.idx_t(parts), (*C.idx_t)(&part[0]))
		})
		if status == C.METIS_ERROR_MEMORY {
			return nil, errors.New("metis: out of memory")
		}
		if status != C.METIS_OK {
			return nil, fmt.Errorf("metis: partitioning failed (status %d)", status)
		}
		fillEmptyParts(part, parts)
	}
	return part, nil
}

// checkGraph verifies everything that METIS takes on trust.
func checkGraph(ptr, adjacency []int32) error {
	if len(ptr) == 0 && len(adjacency) == 0 {
		return nil
	}
	if len(ptr) == 0 || ptr[0] != 0 || int(ptr[len(ptr)-1]) != len(adjacency) || !slices.IsSorted(ptr) {
		return fmt.Errorf("metis: the offsets do not rise from 0 to the %d neighbours", len(adjacency))
	}
	vertices := int32(len(ptr) - 1)
	sorted := slices.Clone(adjacency)
	neighbours := func(v int32) []int32 { return sorted[ptr[v]:ptr[v+1]] }
	for v := range vertices {
		slices.Sort(neighbours(v))
	}
	for v := range vertices {
		previous := int32(-1)
		for _, w := range neighbours(v) {
			if w <= previous || w >= vertices || w == v {
				return fmt.Errorf("metis: neighbour %d of vertex %d is repeated, out of range or the vertex itself", w, v)
			}
			if _, mutual := slices.BinarySearch(neighbours(w), v); !mutual {
				return fmt.Errorf("metis: vertex %d lists %d, which does not list it", v, w)
			}
			previous = w
		}
	}
	return nil
}

// breadthFirst lists the vertices so that neighbours tend to be close.
func breadthFirst(ptr, adjacency []int32) []int32 {
	seen := make([]bool, len(ptr)-1)
	order := make([]int32, 0, len(seen))
	visit := func(v int32) {
		if !seen[v] {
			seen[v], order = true, append(order, v)
		}
	}
	next := 0
	for root := range seen {
		for visit(int32(root)); next < len(order); next++ {
			v := order[next]
			for _, w := range adjacency[ptr[v]:ptr[v+1]] {
				visit(w)
			}
		}
	}
	return order
}

// fillEmptyParts gives each part that METIS left empty half of the largest.
func fillEmptyParts(part []int32, parts int) {
	members := make([][]int32, parts)
	for v, p := range part {
		members[p] = append(members[p], int32(v))
	}
	for p := range members {
		if len(members[p]) > 0 {
			continue
		}
		largest := slices.MaxFunc(members, func(a, b []int32) int { return len(a) - len(b) })
		half := len(largest) / 2
		members[part[largest[0]]], members[p] = largest[:half], largest[half:]
		for _, v := range members[p] {
			part[v] = int32(p)
		}
	}
}
