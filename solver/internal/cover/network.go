package cover

import (
	"fmt"
	"slices"

	"github.com/msgfem/msgfem/internal/native/metis"
	"github.com/msgfem/msgfem/internal/parallel"
	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/element"
)

// Network is nodes that are joined by links. Each free node is a cell.
type Network interface {
	Topology() *discretise.Topology
	Linked(node int32) []int32
}

// networkCover is a graphCover whose cells are its nodes.
type networkCover struct {
	*graphCover
	network Network
}

// NewNetwork covers a network, given the core of each free node. Each layer adds the
// nodes that are linked to those before it. Empty cores are left out.
func NewNetwork(n Network, coreOf func(node int32) int, shape Shape, workers int) (Cover, error) {
	roles := n.Topology().Roles
	var cores [][]int32
	for node, role := range roles {
		if role == discretise.Free {
			core := coreOf(int32(node))
			cores = append(cores, make([][]int32, max(0, core+1-len(cores)))...)
			cores[core] = append(cores[core], int32(node))
		}
	}
	if cores = slices.DeleteFunc(cores, func(core []int32) bool { return core == nil }); len(cores) == 0 {
		cores = [][]int32{{}}
	}
	c := &graphCover{subdomains: make([]graphSubdomain, len(cores)), coreOf: slices.Repeat([]int32{-1}, len(roles))}
	heights, depths := make([]discretise.Vector, len(cores)), make([][]int32, workers)
	parallel.Each(workers, len(cores), func(worker, i int) {
		for _, node := range cores[i] {
			c.coreOf[node] = int32(i)
		}
		if depths[worker] == nil {
			depths[worker] = make([]int32, len(roles))
		}
		c.subdomains[i], heights[i] = growNodes(n, cores[i], shape, depths[worker])
	})
	if err := c.findOverlaps(workers); err != nil {
		return nil, err
	}
	if len(cores[0]) == 0 { // with no free node, the one subdomain is still its own neighbour
		c.subdomains[0].neighbours = []int32{0}
	}
	c.normalise(heights, len(roles))
	return &networkCover{c, n}, nil
}

// growNodes returns the regions of a core, and its weights before normalisation.
// depth is all zeros, before and after.
func growNodes(n Network, nodes []int32, shape Shape, depth []int32) (s graphSubdomain, heights discretise.Vector) {
	roles := n.Topology().Roles
	for _, node := range nodes {
		depth[node] = 1
	}
	for i := 0; i < len(nodes) && int(depth[nodes[i]]) <= shape.Overlap+shape.Oversampling; i++ {
		for _, other := range n.Linked(nodes[i]) {
			if depth[other] == 0 && roles[other] == discretise.Free {
				depth[other], nodes = depth[nodes[i]]+1, append(nodes, other)
			}
		}
	}
	for _, node := range nodes {
		layer := int(depth[node]) - 1
		if depth[node] = 0; layer <= shape.Overlap {
			s.overlapped = append(s.overlapped, node)
		}
		if layer < shape.Overlap && shape.Flat {
			heights.Add(node, 1)
		} else if layer < shape.Overlap {
			heights.Add(node, float64(shape.Overlap-layer))
		}
	}
	slices.Sort(s.overlapped)
	s.oversampled = sortedCopy(nodes)
	return s, heights
}

// Owner gives a fixed node to the core of a node that it is linked to.
func (c *networkCover) Owner(node int32) int {
	if core := c.coreOf[node]; core >= 0 {
		return int(core)
	}
	for _, other := range c.network.Linked(node) {
		if core := c.coreOf[other]; core >= 0 {
			return int(core)
		}
	}
	return 0
}

// PartitionNetwork has METIS find the cores for NewNetwork.
func PartitionNetwork(n Network, parts int) (coreOf func(node int32) int, err error) {
	roles := n.Topology().Roles
	vertexOf, vertices := make([]int32, len(roles)), 0
	for node, role := range roles {
		if role == discretise.Free {
			vertexOf[node] = int32(vertices)
			vertices++
		}
	}
	if parts = min(parts, vertices); parts <= 1 {
		return func(int32) int { return 0 }, nil
	}
	var graph element.Lists
	var joined []int32
	for node, role := range roles {
		if role != discretise.Free {
			continue
		}
		joined = joined[:0]
		for _, other := range n.Linked(int32(node)) {
			if roles[other] == discretise.Free {
				joined = append(joined, vertexOf[other])
			}
		}
		graph.Append(joined)
	}
	partOf, err := metis.Partition(graph.Starts, graph.Items, parts)
	if err != nil {
		return nil, fmt.Errorf("splitting the last level into %d subdomains: %w", parts, err)
	}
	return func(node int32) int { return int(partOf[vertexOf[node]]) }, nil
}
