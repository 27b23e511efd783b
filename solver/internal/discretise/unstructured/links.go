package unstructured

import (
	"cmp"
	"slices"
	"unsafe"
)

// link is a conductance from one node to another that shares no cell with it: across a
// contact, or between a node and its twin.
//
// Both kinds integrate by the trapezoidal rule. That is as accurate as the elements are,
// and gives no negative weight, however strong the links.
type link struct {
	from, to int32
	// cells are one or two cells at its ends. A region has the link if it has both, so that
	// no link is in more regions than some cell is.
	cells  [2]int32
	weight float64
}

// in reports whether a region has the link.
func (l link) in(region []int32) bool {
	_, first := slices.BinarySearch(region, l.cells[0])
	_, second := slices.BinarySearch(region, l.cells[1])
	return first && second
}

// links holds each link in both directions.
type links struct {
	list []link
	// starts gives the first in list of each node. It is nil if there are no links.
	starts []int32
}

func (l *links) add(a, b int32, cells [2]int32, weight float64) {
	l.list = append(l.list, link{a, b, cells, weight}, link{b, a, cells, weight})
}

// finish sums the links between the same nodes, and must come before at.
func (l *links) finish(nodes int) {
	if l.list == nil {
		return
	}
	slices.SortStableFunc(l.list, func(a, b link) int { return cmp.Or(cmp.Compare(a.from, b.from), cmp.Compare(a.to, b.to)) })
	sums := l.list[:0]
	l.starts = make([]int32, nodes+1)
	for _, next := range l.list {
		if last := len(sums) - 1; last >= 0 && sums[last].from == next.from && sums[last].to == next.to {
			sums[last].weight += next.weight
		} else {
			sums = append(sums, next)
			l.starts[next.from+1]++
		}
	}
	for node := range nodes {
		l.starts[node+1] += l.starts[node]
	}
	l.list = slices.Clone(sums)
}

// at returns the links from a node.
func (l *links) at(node int32) []link {
	if l.starts == nil {
		return nil
	}
	return l.list[l.starts[node]:l.starts[node+1]]
}

func (l *links) bytes() int64 {
	return int64(len(l.list))*int64(unsafe.Sizeof(link{})) + 4*int64(len(l.starts))
}
