package reservoir

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/msgfem/msgfem/internal/meshtest"
	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/mesh"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func near(got, want float64) bool { return math.Abs(got-want) <= 1e-9*math.Abs(want) }

func uniform(g *mesh.CornerPoint, values ...float64) *discretise.Coefficient {
	return &discretise.Coefficient{Dim: 3, Components: len(values), Values: slices.Repeat(values, g.NumCells())}
}

// mapped returns unit cubes after a map that keeps pillars straight. The map is also told
// the column.
func mapped(cells [3]int, pillar func(i, j int, z float64) (x, y float64), depth func(column [2]int, i, j, k int) float64) *mesh.CornerPoint {
	var pillars, depths []float64
	for j := range cells[1] + 1 {
		for i := range cells[0] + 1 {
			for _, z := range []float64{0, 1} {
				x, y := pillar(i, j, z)
				pillars = append(pillars, x, y, z)
			}
		}
	}
	for n := range 8 * cells[0] * cells[1] * cells[2] {
		x, y, z := n%(2*cells[0]), n/(2*cells[0])%(2*cells[1]), n/(4*cells[0]*cells[1])
		depths = append(depths, depth([2]int{x / 2, y / 2}, (x+1)/2, (y+1)/2, (z+1)/2))
	}
	return must(mesh.NewCornerPoint(cells[:], pillars, depths))
}

func upright(i, j int, _ float64) (x, y float64) { return float64(i), float64(j) }

func level(_ [2]int, _, _, k int) float64 { return float64(k) }

func TestBoxHasHarmonicMeans(t *testing.T) {
	g := must(must(mesh.NewUnevenGrid([][]float64{{1, 3}, {2}, {4, 6}})).CornerPoint())
	a := &discretise.Coefficient{Dim: 3, Components: 3, Values: []float64{1, 1, 2, 6, 1, 0, 0, 1, 3, 0, 0, 0}}
	n := must(New(g, a, 1))
	want := [3][]float64{{8 / (0.5/1 + 1.5/6), 0, 0, 0}, {0, 0, 0, 0}, {2 / (2.0/2 + 3.0/3), 0, 0, 0}}
	for axis := range want {
		if !slices.EqualFunc(n.Next[axis], want[axis], near) {
			t.Errorf("along axis %d: got %v, want %v", axis, n.Next[axis], want[axis])
		}
	}
	xmin := []Face{{0, 16, 8, mesh.Point{0, 1, 2}}, {2, 0, 12, mesh.Point{0, 1, 7}}}
	if !slices.Equal(n.Active, []bool{true, true, true, false}) || !slices.Equal(n.Sides[0], xmin) || len(n.Sides[5]) != 1 ||
		len(n.Others) > 0 || n.Skew.Max != 0 || Faces(g, a, 0)[0] != xmin[0] {
		t.Errorf("got %+v", n)
	}
}

// On a plane fault between cells of one width, a link is its area over that width. The
// areas are held against the midpoint rule.
func TestOverlapsOnAScissorFault(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 30 {
		const layers, steps = 5, 4000
		var z [2][2][layers + 1]float64 // by column and pillar
		for n := range 4 {
			line := &z[n/2][n%2]
			line[0] = 3 * random.Float64()
			for k := range layers {
				line[k+1] = line[k] + max(0, 2*random.Float64()-0.5)
			}
		}
		g := mapped([3]int{2, 1, layers}, upright, func(column [2]int, _, j, k int) float64 { return z[column[0]][j][k] })
		var got [layers][layers]float64
		for l := range must(New(g, uniform(g, 1), 1)).All(g) {
			if l.Axis == 0 {
				got[l.From/2][l.To/2] = l.Transmissibility
			}
		}
		for n := range layers * layers {
			a, b, want := n/layers, n%layers, 0.0
			for step := range steps {
				y := (float64(step) + 0.5) / steps
				at := func(column, k int) float64 { return (1-y)*z[column][0][k] + y*z[column][1][k] }
				want += max(0, min(at(0, a+1), at(1, b+1))-max(at(0, a), at(1, b))) / steps
			}
			if math.Abs(got[a][b]-want) > 1e-6 {
				t.Fatalf("layers %d and %d of %v: got %g, want %g", a, b, z, got[a][b], want)
			}
		}
	}
}

func TestSkewOfDippingLayers(t *testing.T) {
	g := mapped([3]int{3, 2, 2}, upright, func(_ [2]int, i, _, k int) float64 { return float64(k) + float64(i)*math.Tan(math.Pi/6) })
	if skew := must(New(g, uniform(g, 1), 1)).Skew; !near(skew.Mean, 30) || !near(skew.Max, 30) {
		t.Errorf("got %+v, want 30 degrees", skew)
	}
}

func TestColumnsEndAndJoinAtCellsThatRemain(t *testing.T) {
	depths := []float64{0, 0, 1, 2, 2, 3, 4, 5, 6}
	g := mapped([3]int{1, 1, 8}, upright, func(_ [2]int, _, _, k int) float64 { return depths[k] })
	g = must(g.WithModifiers(mesh.Modifiers{
		Pinched: []bool{5: true, 7: true},
		Adjust:  func(l mesh.Link) float64 { return l.Transmissibility * float64(l.To) },
		Added:   []mesh.Link{{From: 4, To: 2, Transmissibility: 10}, {From: 2, To: 1, Transmissibility: 20}, {From: 6, To: 1, Transmissibility: 30}, {From: 1, To: 5, Transmissibility: 1}},
	}))
	n := must(New(g, uniform(g, 1), 1))
	want := []mesh.Link{{From: 1, To: 2, Axis: 2, Transmissibility: 22}, {From: 1, To: 6, Axis: mesh.NoAxis, Transmissibility: 30},
		{From: 2, To: 4, Axis: 2, Transmissibility: 14}, {From: 4, To: 6, Axis: 2, Transmissibility: 6}}
	if got := slices.Collect(n.All(g)); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if len(n.Sides[0]) != 4 || n.Sides[4][0].Cell != 1 || n.Sides[5][0].Cell != 6 {
		t.Errorf("got the sides %v", n.Sides)
	}
}

func TestBlocksAndWorkersChangeNoLink(t *testing.T) {
	g := meshtest.Faulted(37, 40, 8, 1)
	m := mesh.Modifiers{Pinched: make([]bool, g.NumCells())}
	m.Adjust = func(l mesh.Link) float64 { return l.Transmissibility * float64(1+l.From%3+l.To%5) }
	random := rand.New(rand.NewPCG(5, 6))
	for range 500 {
		from := random.IntN(g.NumCells() - 99)
		m.Added = append(m.Added, mesh.Link{From: from, To: from + 1 + random.IntN(98), Transmissibility: 1})
		m.Pinched[random.IntN(g.NumCells())] = true
	}
	g = must(g.WithModifiers(m))
	whole := must(New(g, uniform(g, 3, 2, 1), 1))
	if !reflect.DeepEqual(whole, must(New(g, uniform(g, 3, 2, 1), 3))) || len(whole.Others) < 1000 {
		t.Errorf("workers change the links, or %d are too few", len(whole.Others))
	}

	low, size := [3]int{5, 9, 1}, [3]int{30, 29, 6}
	block := must(g.Block(low, [3]int{35, 38, 7}))
	outer := func(cell int) int {
		return low[0] + cell%size[0] + 37*(low[1]+cell/size[0]%size[1]+40*(low[2]+cell/size[0]/size[1]))
	}
	inside, want := map[int]bool{}, map[[3]int]float64{}
	for cell := range block.NumCells() {
		inside[outer(cell)] = true
	}
	for l := range whole.All(g) {
		if inside[l.From] && inside[l.To] {
			want[[3]int{l.From, l.To, l.Axis}] = l.Transmissibility
		}
	}
	for l := range must(New(block, uniform(block, 3, 2, 1), 2)).All(block) {
		key := [3]int{outer(l.From), outer(l.To), l.Axis}
		if !near(l.Transmissibility, want[key]) {
			t.Fatalf("the block has %+v, and the grid %g", l, want[key])
		}
		delete(want, key)
	}
	if len(want) > 0 {
		t.Errorf("the block lacks %d links", len(want))
	}
}

func TestDegenerateCellsAreNamed(t *testing.T) {
	along := func(x ...float64) *mesh.CornerPoint {
		return mapped([3]int{4, 1, 1}, func(i, j int, _ float64) (float64, float64) { return x[i], float64(j) }, level)
	}
	negative := must(along(0, 1, 2, 3, 4).WithModifiers(mesh.Modifiers{Adjust: func(l mesh.Link) float64 { return 1.5 - float64(l.To) }}))
	for want, g := range map[string]*mesh.CornerPoint{
		"cell (2, 1, 1) is degenerate: it has thickness but no volume": along(0, 1, 1, 2, 3),
		"cell (2, 1, 1) is degenerate: its pillars cross":              along(0, 2, 1, 3, 4),
		"from cell (2, 1, 1) to cell (3, 1, 1) has transmissibility -": negative,
	} {
		a := uniform(g, 1)
		if _, err := New(g, a, 1); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %q", err, want)
		}
		a.Values[1], a.Values[3] = 0, 0
		if _, err := New(g, a, 1); err != nil {
			t.Errorf("with the cell inactive: %v", err)
		}
	}
}

func BenchmarkNew(b *testing.B) {
	g := meshtest.Faulted(100, 100, 100, 1)
	a := uniform(g, 3, 2, 1)
	for b.Loop() {
		must(New(g, a, 1))
	}
}
