package structured

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/mesh"
)

func newSystem(t *testing.T, widths [][]float64, components int, values []float64, sides wholeSides, volumes bool) *System {
	t.Helper()
	grid, err := mesh.NewUnevenGrid(widths)
	if err != nil {
		t.Fatal(err)
	}
	s, err := New(grid, discretise.Coefficient{Dim: len(widths), Components: components, Values: values}, sides.conditions(grid), volumes, 2)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func unitWidths(nx, ny int) [][]float64 {
	return [][]float64{slices.Repeat([]float64{1}, nx), slices.Repeat([]float64{1}, ny)}
}

// randomSystem has as few as one cell along an axis, periodic or not.
func randomSystem(t *testing.T, random *rand.Rand) *System {
	dim, volumes, cells := 2+random.IntN(2), random.IntN(2) == 0, 1
	widths := make([][]float64, dim)
	var sides wholeSides
	for axis := range widths {
		for range 1 + random.IntN(5) {
			widths[axis] = append(widths[axis], 0.5+random.Float64())
		}
		cells *= len(widths[axis])
		if sides.Periodic[axis] = random.IntN(3) == 0; !sides.Periodic[axis] {
			sides.Dirichlet[axis] = [2]bool{random.IntN(2) == 0, random.IntN(2) == 0}
		}
	}
	tensor := []float64{3, 2, 1, 0.3, -0.2, 0.4}[:[]int{1, dim, 3 * (dim - 1)}[random.IntN(3)]]
	var values []float64
	for range cells {
		size := float64(random.IntN(5))
		for _, v := range tensor {
			values = append(values, size*v)
		}
	}
	return newSystem(t, widths, len(tensor), values, sides, volumes && len(tensor) <= dim)
}

// The assembled matrix, the operator and the sum over elements are three separate codes.
func TestMatrixOperatorAndElementsAgree(t *testing.T) {
	for seed := range uint64(200) {
		random := rand.New(rand.NewPCG(seed, 1))
		s := randomSystem(t, random)
		var p discretise.Patch
		s.Locate(&p, s.Whole())
		if order := slices.Sorted(slices.Values(s.Order(&p))); len(slices.Compact(order)) != p.Free {
			t.Fatalf("seed %d: the order %v is not one of %d rows", seed, order, p.Free)
		}
		s.Assemble(&p)
		if s.FindKernel(&p); len(p.Kernel) != 0 || slices.Contains(p.Cut, true) {
			t.Fatalf("seed %d: the whole system has a kernel or a cut", seed)
		}
		index, u := slices.Repeat([]int32{-1}, len(s.topology.Roles)), make([]float64, len(s.topology.Roles))
		x, y := kernel.NewBlock(len(p.Nodes), 1), kernel.NewBlock(len(p.Nodes), 1)
		for row, node := range p.Nodes {
			u[node] = random.NormFloat64()
			index[node], x.Data[row] = int32(row), u[node]
		}
		s.Operator(p.Nodes, index).Apply(y, x, 0, len(p.Nodes))
		energy := 0.0
		for row, got := range y.Data {
			if energy += x.Data[row] * got; row >= p.Free {
				continue
			}
			columns, values := p.Matrix.Row(row)
			for e, column := range columns {
				got -= values[e] * x.Data[column]
			}
			if !(math.Abs(got) < 1e-11) {
				t.Fatalf("seed %d: the operator and the matrix differ by %g in row %d", seed, got, row)
			}
		}
		if want := Energies([]*System{s}, [][]float64{u}, 2)[0][0]; !(math.Abs(energy-want) <= 1e-11*(1+want)) {
			t.Fatalf("seed %d: the operator gives the energy %g, and the elements %g", seed, energy, want)
		}
	}
}

func TestCornersJoinElementsButNotVolumes(t *testing.T) {
	diagonal := []float64{1, 0, 0, 0, 1, 0, 0, 0, 1}
	for _, volumes := range []bool{false, true} {
		s := newSystem(t, unitWidths(3, 3), 1, diagonal, wholeSides{Dirichlet: [3][2]bool{{true, true}}}, volumes)
		if s.Connects(0) == volumes || (s.Topology().Isolated == 1) != volumes {
			t.Errorf("volumes %t: connects %t, with %d isolated clusters", volumes, s.Connects(0), s.Topology().Isolated)
		}
	}
}

func TestFingerprintCoversThePatchAlone(t *testing.T) {
	const nx, ny = 12, 3
	for _, volumes := range []bool{false, true} {
		fingerprint := func(low, changed int) []byte {
			values := slices.Repeat([]float64{1}, nx*ny)
			values[nx+changed] = 2
			s := newSystem(t, unitWidths(nx, ny), 1, values, wholeSides{Periodic: [3]bool{true}, Dirichlet: [3][2]bool{1: {true}}}, volumes)
			var p discretise.Patch
			var b bytes.Buffer
			s.Locate(&p, discretise.Region{Box: [3]discretise.Span{{Low: low, High: low + 4}, {High: ny}, {High: 1}}})
			s.Fingerprint(&p, &b)
			return b.Bytes()
		}
		plain := fingerprint(2, 9)
		for changed := range nx {
			if inside := changed >= 2 && changed < 6; bytes.Equal(fingerprint(2, changed), plain) == inside {
				t.Errorf("volumes %t: column %d is inside (%t), but the fingerprint says otherwise", volumes, changed, inside)
			}
		}
		if !bytes.Equal(fingerprint(-2, 11), fingerprint(2, 3)) {
			t.Errorf("volumes %t: a patch across the seam differs from an equal one", volumes)
		}
	}
}

func (w wholeSides) conditions(grid *mesh.Grid) discretise.Conditions {
	boundary := map[string]discretise.Condition{}
	for i, name := range grid.BoundaryNames() {
		if w.Periodic[i/2] {
			boundary[name] = discretise.Periodic
		} else if w.Dirichlet[i/2][i%2] {
			boundary[name] = discretise.Dirichlet
		}
	}
	return discretise.Conditions{Boundary: boundary}
}
