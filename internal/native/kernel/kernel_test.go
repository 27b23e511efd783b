package kernel

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/msgfem/msgfem/cholmod"
)

// eachCase runs a test for every instruction set and some block widths.
func eachCase(t *testing.T, test func(t *testing.T, width int, random *rand.Rand)) {
	t.Helper()
	forEachInstructionSet(func() {
		for _, width := range []int{1, 8, 16, 40} {
			t.Run(fmt.Sprint(InstructionSet(), "/", width), func(t *testing.T) { test(t, width, rand.New(rand.NewPCG(1, uint64(width)))) })
		}
	})
}

func randomBlock(random *rand.Rand, rows, width int) Block {
	b := NewBlock(rows, width)
	for i := range b.Data {
		b.Data[i] = random.NormFloat64()
	}
	return b
}

func asDense(b Block) *mat.Dense { return mat.NewDense(b.Rows(), b.Width, b.Data) }

func shuffled(random *rand.Rand, n int) (s []int32) {
	for _, i := range random.Perm(n) {
		s = append(s, int32(i))
	}
	return s
}

func requireClose(t *testing.T, what string, got, want mat.Matrix, tolerance float64) {
	t.Helper()
	var difference mat.Dense
	difference.Sub(got, want)
	if off := mat.Norm(&difference, 2) / mat.Norm(want, 2); !(off <= tolerance) {
		t.Fatalf("%s is off by %g", what, off)
	}
}

// randomFactor returns a sparse definite matrix of a given size in some units, and
// its packed factor with the order of its unknowns.
func randomFactor(t *testing.T, random *rand.Rand, n int, units float64, p Precision) (*mat.SymDense, *Factor, []int32) {
	t.Helper()
	a, lower := mat.NewSymDense(n, nil), &cholmod.Matrix{N: n, ColPtr: []int64{0}}
	for range 3 * n {
		i, j, v := random.IntN(n), random.IntN(n), units*random.Float64()
		a.SetSym(i, j, a.At(i, j)-v)
		a.SetSym(i, i, a.At(i, i)+v)
		a.SetSym(j, j, a.At(j, j)+v)
	}
	for j := range n {
		a.SetSym(j, j, a.At(j, j)+units)
		for i := j; i < n; i++ {
			if a.At(i, j) != 0 {
				lower.RowIndex, lower.Values = append(lower.RowIndex, int64(i)), append(lower.Values, a.At(i, j))
			}
		}
		lower.ColPtr = append(lower.ColPtr, int64(len(lower.Values)))
	}
	factor, err := cholmod.Analyze(lower, cholmod.Options{Supernodal: true})
	if err != nil {
		t.Fatal(err)
	}
	defer factor.Close()
	if err := factor.Factorize(lower); err != nil {
		t.Fatal(err)
	}
	supernodes, err := factor.Supernodes()
	if err != nil {
		t.Fatal(err)
	}
	packed := new(Factor)
	packed.Pack(NewLayout(supernodes), supernodes, p, make([]float64, n))
	var order []int32
	for _, row := range factor.Permutation() {
		order = append(order, int32(row))
	}
	return a, packed, order
}

func TestSolveAgreesWithDenseCholesky(t *testing.T) {
	eachCase(t, func(t *testing.T, width int, random *rand.Rand) {
		var workspace Workspace
		for precision, tolerance := range map[Precision]float64{Single: 1e-5, Double: 1e-13} {
			for _, n := range []int{1, 7, 9, 150} {
				// These units are beyond the range of single precision.
				a, factor, order := randomFactor(t, random, n, 1e-60, precision)
				b, x := randomBlock(random, n, width), NewBlock(n, width)
				factor.AddSolution(x, Map{Rows: order}, b, Map{Rows: order}, &workspace)
				var dense mat.Cholesky
				var want mat.Dense
				if !dense.Factorize(a) || dense.SolveTo(&want, asDense(b)) != nil {
					t.Fatal("the dense solve failed")
				}
				requireClose(t, fmt.Sprintf("the solution of order %d in %d bytes", n, precision), asDense(x), &want, tolerance)
			}
		}
	})
}

func TestSolveThroughWeightedMaps(t *testing.T) {
	eachCase(t, func(t *testing.T, width int, random *rand.Rand) {
		const n, some = 60, 25
		a, factor, order := randomFactor(t, random, n, 1, Double)
		m := Map{Rows: shuffled(random, some), Places: shuffled(random, n)[:some], Weights: randomBlock(random, some, 1).Data}
		selection := mat.NewDense(n, some, nil)
		for i, place := range m.Places {
			selection.Set(int(order[place]), int(m.Rows[i]), m.Weights[i])
		}
		b, x := randomBlock(random, some, width), randomBlock(random, some, width)
		var inverse, want mat.Dense
		if err := inverse.Inverse(a); err != nil {
			t.Fatal(err)
		}
		want.Product(selection.T(), &inverse, selection, asDense(b))
		want.Add(&want, asDense(x))
		factor.AddSolution(x, m, b, m, new(Workspace))
		requireClose(t, "the solution", asDense(x), &want, 1e-13)
		if factor.Gather(NewBlock(some, width), m, new(Workspace)) {
			t.Error("zero loads were not skipped")
		}
	})
}

func TestBasisProducts(t *testing.T) {
	eachCase(t, func(t *testing.T, width int, random *rand.Rand) {
		const height, rows = 300, 400
		for _, modes := range []int{1, 5, 8, 21} {
			for precision, tolerance := range map[Precision]float64{Single: 1e-6, Double: 1e-14} {
				for _, pick := range [][]int32{nil, shuffled(random, height)[:131]} {
					functions, basis := randomBlock(random, height, modes), NewBasis(height, modes, precision)
					basis.Set(functions)
					where, placed := shuffled(random, rows)[:height], mat.NewDense(rows, modes, nil)
					if pick != nil {
						where = where[:len(pick)]
					}
					for i, row := range where {
						if pick != nil {
							i = int(pick[i])
						}
						placed.SetRow(int(row), functions.Row(i))
					}
					fine, coarse := randomBlock(random, rows, width), randomBlock(random, modes, width)
					var restricted, prolonged mat.Dense
					restricted.Mul(placed.T(), asDense(fine))
					basis.Restrict(coarse, pick, fine, where)
					requireClose(t, "the restriction", asDense(coarse), &restricted, 50*tolerance)
					prolonged.Mul(placed, asDense(coarse))
					prolonged.Add(&prolonged, asDense(fine))
					basis.Prolong(fine, where, pick, coarse)
					requireClose(t, "the prolongation", asDense(fine), &prolonged, tolerance)
				}
			}
		}
	})
}

func TestSums(t *testing.T) {
	eachCase(t, func(t *testing.T, width int, random *rand.Rand) {
		x, y, factors := randomBlock(random, 37, width), randomBlock(random, 37, width), randomBlock(random, 1, width)
		dots, wantDots, want := NewBlock(1, width), NewBlock(1, width), NewBlock(37, width)
		for i := range x.Data {
			wantDots.Data[i%width] += x.Data[i] * y.Data[i]
			want.Data[i] = x.Data[i] - (y.Data[i] + factors.Data[i%width]*x.Data[i])
		}
		x.AddDots(dots.Data, y)
		requireClose(t, "the dot products", asDense(dots), asDense(wantDots), 1e-13)
		y.AddScaled(factors.Data, x)
		y.SubtractFrom(x)
		requireClose(t, "the sum", asDense(y), asDense(want), 1e-14)
	})
}

// randomLattice returns a lattice on a window, and its matrix summed element by element.
func randomLattice(random *rand.Rand, dim, components int, w Window) (Lattice, *mat.Dense) {
	size := [3]int{w.Nodes[0] + 2, w.Nodes[1] + 2, 1 + (dim-2)*(w.Nodes[2]+1)}
	each := components
	if components == 0 {
		each = 3
	}
	for axis, ring := range w.Ring {
		if ring {
			size[axis] = w.Nodes[axis]
		}
	}
	values, tables := randomBlock(random, size[0]*size[1]*size[2]*each, 1).Data, make([][8][8]float64, components)
	for c := range tables {
		for i := range 1 << dim {
			for j := range i {
				tables[c][i][j] = random.NormFloat64()
				tables[c][j][i] = tables[c][i][j]
			}
		}
	}
	a := mat.NewDense(w.Len(), w.Len(), nil)
	couple := func(i, j int, v float64) {
		a.Set(i, j, a.At(i, j)+v)
		a.Set(i, i, a.At(i, i)-v)
	}
	for node := range w.Len() {
		t := [3]int{node % w.Nodes[0], node / w.Nodes[0] % w.Nodes[1], node / w.Nodes[0] / w.Nodes[1]}
		at := func(axis int) int { return (w.Low[axis] + t[axis] + size[axis]) % size[axis] }
		cell := values[each*(at(0)+size[0]*(at(1)+size[1]*at(2))):]
		corner := func(bits int) (index int) {
			for axis := 2; axis >= 0; axis-- {
				next := t[axis] + bits>>axis&1
				if next == w.Nodes[axis] && !w.Ring[axis] {
					return -1
				}
				index = index*w.Nodes[axis] + next%w.Nodes[axis]
			}
			return index
		}
		for axis := 0; components == 0 && axis < dim; axis++ {
			if next := corner(1 << axis); next >= 0 {
				couple(node, next, -cell[axis])
				couple(next, node, -cell[axis])
			}
		}
		for c := 0; c < components && corner(1<<dim-1) >= 0; c++ {
			for pair := range 1 << (2 * dim) {
				i, j := pair>>dim, pair%(1<<dim)
				couple(corner(i), corner(j), cell[c]*tables[c][i][j])
			}
		}
	}
	if components == 0 {
		return LinkLattice(dim, size, values), a
	}
	return ElementLattice(dim, size, tables, values), a
}

func TestLatticeAgreesWithElementSums(t *testing.T) {
	windows := []Window{
		{Low: [3]int{1, 0, 1}, Nodes: [3]int{69, 3, 2}},
		{Low: [3]int{-2, 1, 0}, Nodes: [3]int{5, 4, 3}, Ring: [3]bool{false, false, true}},
		{Nodes: [3]int{65, 2, 1}, Ring: [3]bool{true, true, false}},
		{Nodes: [3]int{1, 4, 3}, Ring: [3]bool{true, false, false}},
		{Low: [3]int{1, -1, 0}, Nodes: [3]int{9, 6, 1}},
	}
	eachCase(t, func(t *testing.T, width int, random *rand.Rand) {
		for _, w := range windows {
			for _, components := range []int{0, 1, 3} {
				lattice, a := randomLattice(random, min(w.Nodes[2]+1, 3), components, w)
				n, name := w.Len(), fmt.Sprint(w, " with ", components)
				index := shuffled(random, n)
				slices.Sort(index)
				x, got := randomBlock(random, n, width), NewBlock(n, width)
				var want mat.Dense
				want.Mul(a, asDense(x))

				lattice.Apply(got, x, w, index, index, 0, n/3)
				lattice.Apply(got, x, w, index, index, n/3, n)
				requireClose(t, "the stencil on "+name, asDense(got), &want, 1e-13)

				var assembled Sparse
				lattice.Assemble(&assembled, w, index, n)
				assembled.Mul(got, x)
				requireClose(t, "the matrix on "+name, asDense(got), &want, 1e-13)
				for i := range x.Data {
					x.Data[i] = math.Pi
				}
				assembled.MulDifferences(got, x, 0, n)
				if slices.ContainsFunc(got.Data, func(v float64) bool { return v != 0 }) {
					t.Fatalf("differences of a constant on %s are not zero", name)
				}
			}
		}
	})
}
