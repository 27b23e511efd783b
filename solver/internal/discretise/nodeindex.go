package discretise

import "math/bits"

// NodeIndex maps the few nodes of a patch to their places. It is several times
// as fast as a map, and unlike an array over all nodes it does not grow with the
// problem, once for each worker.
type NodeIndex struct {
	slots []indexSlot
	shift uint
}

type indexSlot struct{ nodePlusOne, place int32 }

// Reset empties the index and makes room for n nodes.
func (x *NodeIndex) Reset(n int) {
	size := bits.Len(uint(2*n + 1))
	x.slots, x.shift = Zeroed(x.slots, 1<<size), uint(32-size)
}

// Fill resets the index to give each of nodes its place in that list.
func (x *NodeIndex) Fill(nodes []int32) {
	x.Reset(len(nodes))
	for place, node := range nodes {
		x.Set(node, int32(place))
	}
}

// Set records the place of a node.
func (x *NodeIndex) Set(node, place int32) { *x.slot(node) = indexSlot{node + 1, place} }

// Get returns the place of a node, and whether it has one.
func (x *NodeIndex) Get(node int32) (int32, bool) {
	slot := x.slot(node)
	return slot.place, slot.nodePlusOne != 0
}

func (x *NodeIndex) slot(node int32) *indexSlot {
	const goldenRatio = 0x9e3779b1
	for i := uint32(node) * goldenRatio >> x.shift; ; i = (i + 1) & uint32(len(x.slots)-1) {
		if slot := &x.slots[i]; slot.nodePlusOne == node+1 || slot.nodePlusOne == 0 {
			return slot
		}
	}
}

// Sums is a Vector in which no node repeats.
type Sums struct {
	Vector
	index NodeIndex
}

// Add adds to the value at a node.
func (s *Sums) Add(node int32, value float64) {
	if 2*len(s.Nodes) >= len(s.index.slots) {
		s.index.Reset(2*len(s.Nodes) + 64)
		for place, known := range s.Nodes {
			s.index.Set(known, int32(place))
		}
	}
	if slot := s.index.slot(node); slot.nodePlusOne != 0 {
		s.Values[slot.place] += value
	} else {
		*slot = indexSlot{node + 1, int32(len(s.Nodes))}
		s.Vector.Add(node, value)
	}
}

// At returns the value at a node that has one.
func (s *Sums) At(node int32) float64 { return s.Values[s.index.slot(node).place] }
