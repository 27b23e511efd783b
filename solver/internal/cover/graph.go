package cover

import (
	"fmt"
	"math"
	"slices"

	"github.com/msgfem/msgfem/internal/parallel"
	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/element"
	"github.com/msgfem/msgfem/solver/mesh"
)

// Connectivity is how the conducting cells of a mesh join.
type Connectivity interface {
	// Uncut returns the cells, which share their nodes across contacts too; void ones have
	// no corners. Origins gives one of those nodes for each further one of the system. So the
	// two sides of a contact have the same weights, and gluing puts no jump across it.
	Uncut() *element.Complex
	Origins() []int32
	// Across returns the conducting cell across each side of a cell, or
	// [element.Exterior].
	Across(cell int32) []int32
	// Position returns where a node lies.
	Position(node int32) mesh.Point
}

// graphCover is a cover of a mesh.
type graphCover struct {
	complex *element.Complex
	// origins is for the nodes past those of sharers.
	origins    []int32
	coreOf     []int32
	subdomains []graphSubdomain
	// sharers lists the subdomains with a weight at each node, and weights holds
	// those weights in the order of its Items.
	sharers element.Lists
	weights []float64

	mostOverlapped, mostOversampled int
}

type graphSubdomain struct{ overlapped, oversampled, neighbours []int32 }

// NewGraph covers a mesh with at most the given number of subdomains. METIS
// chooses the cores, and each layer adds the cells that share a node with those
// before it. A subdomain may be in several pieces.
func NewGraph(s Connectivity, parts int, shape Shape, workers int) (Cover, error) {
	if parts < 1 || shape.Overlap < 1 || shape.Oversampling < 0 {
		return nil, fmt.Errorf("cannot make %d subdomains with overlap %d and oversampling %d", parts, shape.Overlap, shape.Oversampling)
	}
	uncut := s.Uncut()
	cores, err := partitionCells(s, &uncut.Cells, parts)
	if err != nil {
		return nil, err
	}
	c := &graphCover{complex: uncut, origins: s.Origins(), subdomains: make([]graphSubdomain, len(cores))}
	c.coreOf = slices.Repeat([]int32{-1}, c.complex.Cells.Len())
	heights := make([]discretise.Vector, len(cores))
	growers := make([]*grower, max(workers, 1))
	parallel.Each(workers, len(cores), func(worker, i int) {
		for _, cell := range cores[i] {
			c.coreOf[cell] = int32(i)
		}
		if growers[worker] == nil {
			growers[worker] = newGrower(c.complex)
		}
		c.subdomains[i], heights[i] = growers[worker].grow(cores[i], shape)
	})
	if err := c.findOverlaps(workers); err != nil {
		return nil, err
	}
	c.normalise(heights, c.complex.Around.Len())
	return c, nil
}

// grower grows one core after another.
type grower struct {
	*element.Complex
	// depth is 1 in the core, 2 in the first layer and so on, and 0 outside.
	depth []int32
	// met marks the nodes, those of the cells so far, in the order met.
	met          []bool
	cells, nodes []int32
}

func newGrower(c *element.Complex) *grower {
	return &grower{Complex: c, depth: make([]int32, c.Cells.Len()), met: make([]bool, c.Around.Len())}
}

// grow returns the regions of a core, and its weights before normalisation.
func (g *grower) grow(core []int32, shape Shape) (s graphSubdomain, heights discretise.Vector) {
	for _, cell := range core {
		g.add(cell, 1)
	}
	front := g.addLayers(0, shape.Overlap)
	s.overlapped = sortedCopy(g.cells)
	for _, node := range g.nodes {
		if layer, inside := g.deepestLayer(node); inside && shape.Flat {
			heights.Add(node, 1)
		} else if inside {
			heights.Add(node, float64(shape.Overlap)+1-float64(layer))
		}
	}
	g.addLayers(front, shape.Oversampling)
	s.oversampled = s.overlapped
	if len(g.cells) > len(s.overlapped) {
		s.oversampled = sortedCopy(g.cells)
	}

	for _, cell := range g.cells {
		g.depth[cell] = 0
	}
	for _, node := range g.nodes {
		g.met[node] = false
	}
	g.cells, g.nodes = g.cells[:0], g.nodes[:0]
	return s, heights
}

func sortedCopy(list []int32) []int32 {
	list = slices.Clone(list)
	slices.Sort(list)
	return list
}

func (g *grower) add(cell, depth int32) {
	g.depth[cell] = depth
	g.cells = append(g.cells, cell)
	for _, node := range g.Cells.At(cell) {
		if !g.met[node] {
			g.met[node] = true
			g.nodes = append(g.nodes, node)
		}
	}
}

// addLayers grows from the nodes at front and after, and returns the new front.
func (g *grower) addLayers(front, layers int) int {
	for ; layers > 0 && front < len(g.nodes); layers-- {
		depth := g.depth[g.cells[len(g.cells)-1]] + 1
		for end := len(g.nodes); front < end; front++ {
			for _, cell := range g.Around.At(g.nodes[front]) {
				if g.depth[cell] == 0 {
					g.add(cell, depth)
				}
			}
		}
	}
	return front
}

// deepestLayer returns the last layer, from 0 for the core, that has a cell of
// the node, and whether all of its cells have been added.
func (g *grower) deepestLayer(node int32) (layer int32, inside bool) {
	for _, cell := range g.Around.At(node) {
		if g.depth[cell] == 0 {
			return 0, false
		}
		layer = max(layer, g.depth[cell]-1)
	}
	return layer, true
}

// findOverlaps sets the neighbours and the multiplicities.
func (c *graphCover) findOverlaps(workers int) error {
	total := 0
	count := make([]int32, len(c.coreOf))
	for _, s := range c.subdomains {
		total += len(s.overlapped)
		for _, cell := range s.oversampled {
			count[cell]++
		}
	}
	c.mostOversampled = int(slices.Max(count))
	if total > math.MaxInt32/element.MaxCorners {
		return fmt.Errorf("the subdomains hold %d cells in all, which is past the limit of %d; use less overlap",
			total, math.MaxInt32/element.MaxCorners)
	}
	regions := element.Lists{Items: make([]int32, 0, total)}
	for _, s := range c.subdomains {
		regions.Append(s.overlapped)
	}
	holders := regions.Transpose(len(c.coreOf))
	for cell := range int32(holders.Len()) {
		c.mostOverlapped = max(c.mostOverlapped, len(holders.At(cell)))
	}
	parallel.Chunks(workers, c.Len(), 64, func(low, high int) {
		listedBy := make([]*graphSubdomain, c.Len())
		for i := low; i < high; i++ {
			s := &c.subdomains[i]
			for _, cell := range s.overlapped {
				for _, other := range holders.At(cell) {
					if listedBy[other] != s {
						listedBy[other] = s
						s.neighbours = append(s.neighbours, other)
					}
				}
			}
			slices.Sort(s.neighbours)
		}
	})
	return nil
}

// normalise sets the weights to the heights over their sum at each node.
func (c *graphCover) normalise(heights []discretise.Vector, nodes int) {
	var supports element.Lists
	sums := make([]float64, nodes)
	for _, h := range heights {
		supports.Append(h.Nodes)
		for i, node := range h.Nodes {
			sums[node] += h.Values[i]
		}
	}
	c.sharers = supports.Transpose(len(sums))
	c.weights = make([]float64, len(c.sharers.Items))
	next := slices.Clone(c.sharers.Starts)
	for _, h := range heights {
		for i, node := range h.Nodes {
			c.weights[next[node]] = h.Values[i] / sums[node]
			next[node]++
		}
	}
}

func (c *graphCover) origin(node int32) int32 {
	if added := int(node) - c.sharers.Len(); added >= 0 {
		return c.origins[added]
	}
	return node
}

func (c *graphCover) Len() int { return len(c.subdomains) }

func (c *graphCover) Overlapped(subdomain int) discretise.Region {
	return discretise.Region{Cells: c.subdomains[subdomain].overlapped}
}

func (c *graphCover) Oversampled(subdomain int) discretise.Region {
	return discretise.Region{Cells: c.subdomains[subdomain].oversampled}
}

func (c *graphCover) Weights(dst []float64, subdomain int, nodes []int32) {
	for i, node := range nodes {
		dst[i], node = 0, c.origin(node)
		if k := slices.Index(c.sharers.At(node), int32(subdomain)); k >= 0 {
			dst[i] = c.weights[int(c.sharers.Starts[node])+k]
		}
	}
}

func (c *graphCover) Neighbours(subdomain int) []int32 { return c.subdomains[subdomain].neighbours }

// Owner takes a core that touches the node: its first layer has the node's other cells.
func (c *graphCover) Owner(node int32) int {
	return int(c.coreOf[c.complex.Around.At(c.origin(node))[0]])
}

func (c *graphCover) CoreOf(cell int) int { return int(c.coreOf[cell]) }

func (c *graphCover) Multiplicity() (overlapped, oversampled int) {
	return c.mostOverlapped, c.mostOversampled
}
