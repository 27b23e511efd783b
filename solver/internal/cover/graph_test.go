package cover_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/msgfem/msgfem/internal/meshtest"
	"github.com/msgfem/msgfem/solver/internal/cover"
	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/discretise/unstructured"
	"github.com/msgfem/msgfem/solver/internal/element"
	"github.com/msgfem/msgfem/solver/mesh"
)

// coverMesh covers a mesh whose cells conduct as the function says.
func coverMesh(t *testing.T, m *mesh.Mesh, conducts func() bool, parts int, shape cover.Shape) (*element.Complex, cover.Cover) {
	t.Helper()
	a := discretise.Coefficient{Dim: m.Dim(), Components: 1, Values: make([]float64, m.NumCells())}
	for cell := range a.Values {
		if conducts() {
			a.Values[cell] = 1
		}
	}
	s, err := unstructured.New(m, a, discretise.Conditions{}, 1)
	if err != nil {
		t.Fatal(err)
	}
	c, err := cover.NewGraph(s, parts, shape, 3)
	if err != nil {
		t.Fatal(err)
	}
	return s.Complex(), c
}

func listsMeet(a, b []int32) bool {
	return slices.ContainsFunc(a, func(i int32) bool { return slices.Contains(b, i) })
}

// grownByDefinition adds layers to a list of cells, the slow way.
func grownByDefinition(x *element.Complex, cells []int32, layers int) []int32 {
	for range layers {
		var nodes []int32
		for _, cell := range cells {
			nodes = append(nodes, x.Cells.At(cell)...)
		}
		cells = nil
		for cell := range int32(x.Cells.Len()) {
			if listsMeet(x.Cells.At(cell), nodes) {
				cells = append(cells, cell)
			}
		}
	}
	return cells
}

func TestGraphCoversMeetTheirDefinition(t *testing.T) {
	for seed := range uint64(60) {
		random := rand.New(rand.NewPCG(seed, 4))
		m := []*mesh.Mesh{
			meshtest.MixedSquare(9, 0.5, seed),
			meshtest.LShape(4),
			meshtest.TwoPieces(mesh.Tetrahedron, []int{6, 3, 2}, 0.5, seed),
			meshtest.Box(mesh.Hexahedron, []int{7, 5, 3}, 0.5, seed),
		}[seed%4]
		void := []float64{0, 0.2, 0.7}[seed%3]
		parts := []int{1, 2, 5, 13, 1000}[seed%5]
		shape := cover.Shape{Overlap: 1 + random.IntN(3), Oversampling: random.IntN(3), Flat: random.IntN(2) == 0}
		x, c := coverMesh(t, m, func() bool { return random.Float64() >= void }, parts, shape)
		if c.Len() > parts || c.Len() < min(parts, 2) {
			t.Fatalf("seed %d: %d subdomains for %d", seed, c.Len(), parts)
		}
		checkGraphRegions(t, x, c, shape)
		checkGraphWeights(t, x, c, shape)
	}
}

func checkGraphRegions(t *testing.T, x *element.Complex, c cover.Cover, shape cover.Shape) {
	cores := make([][]int32, c.Len())
	for cell := range int32(x.Cells.Len()) {
		if core := c.CoreOf(int(cell)); (core >= 0) != (len(x.Cells.At(cell)) > 0) {
			t.Fatalf("cell %d, with corners %v, is in core %d", cell, x.Cells.At(cell), core)
		} else if core >= 0 {
			cores[core] = append(cores[core], cell)
		}
	}
	inOverlapped, inOversampled := make([]int, x.Cells.Len()), make([]int, x.Cells.Len())
	for i, core := range cores {
		overlapped := grownByDefinition(x, core, shape.Overlap)
		oversampled := grownByDefinition(x, overlapped, shape.Oversampling)
		if core == nil || !slices.Equal(c.Overlapped(i).Cells, overlapped) || !slices.Equal(c.Oversampled(i).Cells, oversampled) {
			t.Fatalf("%+v: the core %v grew to %v and %v", shape, core, c.Overlapped(i).Cells, c.Oversampled(i).Cells)
		}
		var neighbours []int32
		for j := range cores {
			if listsMeet(overlapped, c.Overlapped(j).Cells) {
				neighbours = append(neighbours, int32(j))
			}
		}
		if !slices.Equal(c.Neighbours(i), neighbours) {
			t.Fatalf("got the neighbours %v, want %v", c.Neighbours(i), neighbours)
		}
		for _, cell := range overlapped {
			inOverlapped[cell]++
		}
		for _, cell := range oversampled {
			inOversampled[cell]++
		}
	}
	if a, b := c.Multiplicity(); a != slices.Max(inOverlapped) || b != slices.Max(inOversampled) {
		t.Fatalf("got the multiplicities %d and %d, want %d and %d", a, b, slices.Max(inOverlapped), slices.Max(inOversampled))
	}
}

func checkGraphWeights(t *testing.T, x *element.Complex, c cover.Cover, shape cover.Shape) {
	for node := range int32(x.Around.Len()) {
		if len(x.Around.At(node)) == 0 {
			continue
		}
		var positive []float64
		sum, weight := 0.0, []float64{math.NaN()}
		for i := range c.Len() {
			c.Weights(weight, i, []int32{node})
			outside := func(cell int32) bool { return !slices.Contains(c.Overlapped(i).Cells, cell) }
			inside := !slices.ContainsFunc(x.Around.At(node), outside)
			if inside != (weight[0] != 0) || i == c.Owner(node) && !inside {
				t.Fatalf("node %d, owned by %d, has weight %g in %d; inside: %v", node, c.Owner(node), weight[0], i, inside)
			}
			if sum += weight[0]; inside {
				positive = append(positive, weight[0])
			}
		}
		if math.Abs(sum-1) > 1e-14 || slices.Min(positive) < 0 || shape.Flat && slices.Min(positive) != slices.Max(positive) {
			t.Fatalf("%+v: node %d has the weights %v", shape, node, positive)
		}
	}
}

func TestGraphCoverOfAStrip(t *testing.T) {
	m := meshtest.Box(mesh.Quadrilateral, []int{120, 1}, 0, 0)
	_, c := coverMesh(t, m, func() bool { return true }, 6, cover.Shape{Overlap: 3})
	cores := make([]int, m.NumCells())
	for cell := range cores {
		cores[cell] = c.CoreOf(cell)
	}
	if !slices.IsSorted(cores) {
		t.Fatalf("the cores along the strip are %v", cores)
	}
	seam := int32(slices.Index(cores, 1))
	got := make([]float64, 7)
	c.Weights(got, 0, []int32{seam - 3, seam - 2, seam - 1, seam, seam + 1, seam + 2, seam + 3})
	if want := []float64{1, 4. / 5, 4. / 6, 3. / 6, 2. / 6, 1. / 5, 0}; !slices.Equal(got, want) {
		t.Errorf("the ramp is %v, want %v", got, want)
	}
}
