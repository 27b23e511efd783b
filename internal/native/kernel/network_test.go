package kernel

import (
	"math"
	"math/rand/v2"
	"testing"
)

// randomTile returns the rows [Slice, rows−Slice) of a network, and its dense matrix of weights.
func randomTile[T Real](random *rand.Rand, rows int) (*Tile[T], [][]float64) {
	t, dense := &Tile[T]{First: Slice, Starts: []int32{0}}, make([][]float64, rows)
	for i := range dense {
		dense[i] = make([]float64, rows)
	}
	for row := Slice; row < rows-Slice; row += Slice {
		for _, pick := range []bool{false, true} {
			for range random.IntN(6) {
				column := random.IntN(rows - Slice + 1)
				t.Index = append(t.Index, int32(len(t.Weights)))
				for lane := range Slice {
					if pick {
						column = random.IntN(rows) - lane
					}
					if pick || lane == 0 {
						t.Index = append(t.Index, int32(column+lane))
					}
					t.Weights = append(t.Weights, T(random.IntN(9)))
					dense[row+lane][column+lane] += float64(t.Weights[len(t.Weights)-1])
				}
			}
			t.Starts = append(t.Starts, int32(len(t.Index)))
		}
	}
	return t, dense
}

func testNetworkKernels[T Real](t *testing.T) {
	const rows = 9 * Slice
	random := rand.New(rand.NewPCG(1, 1))
	// Small whole numbers make every sum exact.
	vector := func() (v []T) {
		for range rows {
			v = append(v, T(random.IntN(17)-8))
		}
		return v
	}
	tile, dense := randomTile[T](random, rows)
	x, b, inverse, aggregates := vector(), vector(), vector(), make([]int32, rows)
	product, swept, started, combined, prolonged, narrowed := vector(), vector(), vector(), vector(), make([]T, rows), vector()
	wide, coarse, restricted := make([]float64, rows), make([]T, 5), make([]float64, 5)
	diagonal, strongest, scaling := vector(), vector(), vector()
	for i := range aggregates {
		aggregates[i] = random.Int32N(5)
	}
	step := Jacobi[T]{B: b, Inverse: inverse, Damping: 0.5}
	tile.Product(product, x)
	tile.Sweep(swept, x, step)
	tile.SweepWide(wide, 4, x, step)
	tile.SweepZero(started, step)
	tile.Restrict(coarse, aggregates, b, x)
	tile.Prolong(prolonged, 2, b, aggregates)
	tile.Combine(combined, 2, x, -3, b)
	tile.Measure(diagonal, strongest, scaling)
	size, dot := tile.Narrow(narrowed, 0.25, wide), tile.Dot(x, b)
	for i := tile.First; i < tile.End(); i++ {
		var flow, sum T
		for j, w := range dense[i] {
			flow, sum = flow+T(w)*(x[i]-x[j]), sum+T(w)
		}
		next := x[i] + inverse[i]*(b[i]-flow)/2
		got := [...]T{product[i], swept[i], T(wide[i]), narrowed[i], started[i], prolonged[i], combined[i], diagonal[i-Slice]}
		if want := [...]T{flow, next, 4 * next, next, inverse[i] * b[i] / 2, 2 * b[aggregates[i]], 2*x[i] - 3*b[i], sum}; got != want {
			t.Fatalf("%s: row %d has %v, want %v", InstructionSet(), i, got, want)
		}
		if s := scaling[i-Slice]; sum == 0 && s != 0 || sum > 0 && s != 0.5/sum || strongest[i-Slice] > min(sum, 8) || 10*strongest[i-Slice] < sum {
			t.Fatalf("%s: row %d sums to %g, with the strongest link %g and the scaling %g", InstructionSet(), i, sum, strongest[i-Slice], s)
		}
		restricted[aggregates[i]] += float64(b[i] - flow)
		size, dot = size-math.Abs(wide[i]), dot-float64(x[i]*b[i])
	}
	for a, want := range restricted {
		if a > 0 && float64(coarse[a]) != want || coarse[0] != 0 || size != 0 || dot != 0 {
			t.Fatalf("%s: restricted to %v, want %v but for the first; the sums are off by %g and %g", InstructionSet(), coarse, restricted, size, dot)
		}
	}
}

func TestNetworkKernelsMatchDenseSums(t *testing.T) {
	forEachInstructionSet(func() {
		testNetworkKernels[float32](t)
		testNetworkKernels[float64](t)
	})
}
