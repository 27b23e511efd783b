// Package metis partitions and orders graphs with METIS, which it keeps from the
// process's signal handlers and random numbers. Calls take turns.
package metis

import (
	"fmt"
	"slices"
)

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
		if err := partitionKway(ptr, adjacency, parts, part); err != nil {
			return nil, err
		}
		fillEmptyParts(part, parts)
	}
	return part, nil
}

// Order returns the vertices of a graph, given as for [Partition], in an order of
// nested dissection.
func Order(ptr, adjacency []int32) ([]int32, error) {
	if err := checkGraph(ptr, adjacency); err != nil {
		return nil, err
	}
	order := make([]int32, max(len(ptr)-1, 0))
	if len(adjacency) == 0 {
		for v := range order {
			order[v] = int32(v)
		}
	} else if err := nestedDissection(ptr, adjacency, order); err != nil {
		return nil, err
	}
	return order, nil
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
