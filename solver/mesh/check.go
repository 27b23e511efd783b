package mesh

import (
	"context"
	"fmt"
	"math"
	"runtime"
	"slices"

	"github.com/msgfem/msgfem/internal/parallel"
	"github.com/msgfem/msgfem/solver/internal/element"
)

// maxElements keeps the corners of all cells countable in 32 bits.
const maxElements = math.MaxInt32 / element.MaxCorners

// elementName names an element by its tag, or else by its kind and index.
func elementName(kind string, index, tag int) string {
	if tag != 0 {
		return fmt.Sprintf("element %d", tag)
	}
	return fmt.Sprintf("%s %d", kind, index)
}

func (m *Mesh) describe(cell int32) string {
	shape, _ := m.Cell(int(cell))
	return fmt.Sprintf("%s (a %v at %.6g)", elementName("cell", int(cell), m.cellTags[cell]), shape,
		new(m.Centre(int(cell)))[:m.dim])
}

func copyElements(kind string, elements []Element, dim, nodes int) (element.Lists, error) {
	total := 0
	for i, e := range elements {
		if err := e.check(dim, nodes); err != nil {
			return element.Lists{}, fmt.Errorf("%s %w", elementName(kind, i, e.Tag), err)
		}
		total += len(e.Nodes)
	}
	lists := element.Lists{Starts: make([]int32, 1, len(elements)+1), Items: make([]int32, 0, total)}
	for _, e := range elements {
		lists.Append(e.Nodes)
	}
	return lists, nil
}

// check returns an error that reads on from the element's name.
func (e Element) check(dim, nodes int) error {
	switch {
	case !e.Shape.known():
		return fmt.Errorf("has the unknown shape %v", e.Shape)
	case e.Shape.Dim() != dim:
		return fmt.Errorf("is a %v, where an element of dimension %d belongs", e.Shape, dim)
	case len(e.Nodes) != shapes[e.Shape].corners:
		return fmt.Errorf("has %d nodes, but a %v has %d", len(e.Nodes), e.Shape, shapes[e.Shape].corners)
	}
	for i, node := range e.Nodes {
		if node < 0 || int(node) >= nodes {
			return fmt.Errorf("refers to node %d, but the nodes are numbered from 0 to %d", node, nodes-1)
		}
		if slices.Contains(e.Nodes[:i], node) {
			return fmt.Errorf("is a degenerate %v: two of its corners are the same node", e.Shape)
		}
	}
	return nil
}

// placeNodes finds the bounds, and moves a flat mesh to z = 0.
func (m *Mesh) placeNodes() error {
	// The squares of areas must not overflow.
	const largest = 1e60
	for node, p := range m.nodes {
		if !(element.Norm(p) <= largest) {
			return fmt.Errorf("node %d is at %v; coordinates must be finite, and under %g", node, p, largest)
		}
	}
	m.bounds = element.EmptyBox()
	for _, node := range m.cells.Items {
		m.bounds.Include(m.nodes[node])
	}
	if m.dim == 3 {
		return nil
	}
	// CAD kernels leave noise of about this relative size in a flat face.
	const flatness = 1e-7
	size := m.bounds.Size()
	if size[2] > flatness*max(size[0], size[1])+element.RoundOff*math.Abs(m.bounds.Low[2]) {
		return fmt.Errorf("the cells are two-dimensional, but z runs from %g to %g: "+
			"turn a flat mesh into a plane of constant z, or mesh the volume that a surface encloses",
			m.bounds.Low[2], m.bounds.High[2])
	}
	for node := range m.nodes {
		m.nodes[node][2] = 0
	}
	m.bounds.Low[2], m.bounds.High[2] = 0, 0
	return nil
}

// orientCells makes the Jacobian of every cell positive, or finds one whose
// Jacobian has no one sign.
func (m *Mesh) orientCells() error {
	const chunk = 4096
	n := m.NumCells()
	return parallel.Try(context.Background(), runtime.GOMAXPROCS(0), (n+chunk-1)/chunk, func(_, i int) error {
		return m.orientRange(int32(i*chunk), int32(min((i+1)*chunk, n)))
	})
}

func (m *Mesh) orientRange(low, high int32) error {
	var g element.Geometry
	for cell := low; cell < high; cell++ {
		corners := m.cells.At(cell)
		g.Place(m.dim, corners, m.nodes)
		signs := countSigns(&g, g.GradientRule)
		flat := signs.zero > 0
		if !g.Simplex {
			// A straight angle at a corner does no harm, and meshers make them.
			atCorners := countSigns(&g, g.Corners)
			signs.positive += atCorners.positive
			signs.negative += atCorners.negative
		}
		switch {
		case signs.positive > 0 && signs.negative > 0:
			return fmt.Errorf("%s is twisted or not convex: it turns inside out at a corner", m.describe(cell))
		case flat:
			return fmt.Errorf("%s is degenerate: it has no %s", m.describe(cell), [...]string{2: "area", 3: "volume"}[m.dim])
		case signs.negative > 0:
			var given [element.MaxCorners]int32
			copy(given[:], corners)
			for i, from := range g.Mirror {
				corners[i] = given[from]
			}
		}
	}
	return nil
}

type signCount struct{ negative, zero, positive int }

// countSigns counts the signs of the Jacobian at the samples. It is zero if
// round-off in the coordinates could account for it.
func countSigns(g *element.Geometry, samples []element.Sample) (count signCount) {
	for i := range samples {
		t := g.Tangents(&samples[i])
		a, b, c := element.Norm(t[0]), element.Norm(t[1]), element.Norm(t[2])
		reach, sensitivity := element.Norm(g.Origin)+a+b, a+b
		if g.Dim == 3 {
			reach, sensitivity = reach+c, a*b+b*c+c*a
		}
		switch det, noise := element.Determinant(t), element.RoundOff*reach*sensitivity; {
		case det > noise:
			count.positive++
		case det < -noise:
			count.negative++
		default:
			count.zero++
		}
	}
	return count
}

// checkJoins checks how the oriented cells meet each other and the facets.
func (m *Mesh) checkJoins(facets []Element) error {
	c := element.NewComplex(m.dim, m.cells, len(m.nodes))
	across, overlap := c.Neighbours(runtime.GOMAXPROCS(0))
	if overlap != nil {
		a, b := overlap[0], overlap[1]
		if slices.Equal(slices.Sorted(slices.Values(m.cells.At(a))), slices.Sorted(slices.Values(m.cells.At(b)))) {
			return fmt.Errorf("%s is a duplicate of %s", m.describe(b), m.describe(a))
		}
		return fmt.Errorf("%s overlaps %s: one of them is inverted, or the same space is meshed twice", m.describe(b), m.describe(a))
	}
	for i, facet := range facets {
		if _, ok := c.FindSide(facet.Nodes); !ok {
			return fmt.Errorf("%s (a %v) is not a side of any cell", elementName("facet", i, facet.Tag), facet.Shape)
		}
	}
	m.joins = element.Joins{Complex: c, Across: across, Uncut: c}
	return m.checkSidesMeetWhole(c, across)
}

// checkSidesMeetWhole refuses a triangular side on half of a quadrilateral one,
// across which functions would not be continuous.
func (m *Mesh) checkSidesMeetWhole(c *element.Complex, across element.Lists) error {
	var ring []int32
	for cell := range int32(m.NumCells()) {
		for index, other := range across.At(cell) {
			if other != element.Exterior || len(c.Sides(cell)[index]) != 4 {
				continue
			}
			ring = c.AppendCorners(ring[:0], element.Side{Cell: cell, Index: int32(index)})
			ring = append(ring, ring[0], ring[1])
			for i := range 4 {
				if half, ok := c.FindSide(ring[i : i+3]); ok {
					return fmt.Errorf("%s covers half a side of %s; cells must meet in whole sides",
						m.describe(half.Cell), m.describe(cell))
				}
			}
		}
	}
	return nil
}
