package solver_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/mesh"
)

// denseBox is Q1 on the cells [low, high) along every axis of an even grid with a
// scalar coefficient. It shares no code with the solver.
type denseBox struct {
	// nodes holds the position of each row, counted in cells.
	nodes     [][3]int
	stiffness *mat.Dense
}

func positions(dim, low, high int) (list [][3]int) {
	n := high - low
	for i := range int(math.Pow(float64(n), float64(dim))) {
		var at [3]int
		for axis := range dim {
			at[axis], i = low+i%n, i/n
		}
		list = append(list, at)
	}
	return list
}

func newDenseBox(grid *mesh.Grid, coefficient []float64, low, high int) denseBox {
	dim, cells, h := grid.Dim(), grid.Cells(), grid.Widths(0)[0]
	b := denseBox{nodes: positions(dim, low, high+1)}
	b.stiffness = mat.NewDense(len(b.nodes), len(b.nodes), nil)
	row := map[[3]int]int{}
	for i, at := range b.nodes {
		row[at] = i
	}
	// An entry of the unit cell's matrix depends on the axes along which two corners differ.
	byDistance := map[int][]float64{2: {2.0 / 3, -1.0 / 6, -1.0 / 3}, 3: {h / 3, 0, -h / 12, -h / 12}}[dim]
	corners := positions(dim, 0, 2)
	for _, c := range positions(dim, low, high) {
		a := coefficient[c[0]+cells[0]*(c[1]+cells[1]*c[2])]
		for _, p := range corners {
			for _, q := range corners {
				i, j := row[[3]int{c[0] + p[0], c[1] + p[1], c[2] + p[2]}], row[[3]int{c[0] + q[0], c[1] + q[1], c[2] + q[2]}]
				b.stiffness.Set(i, j, b.stiffness.At(i, j)+a*byDistance[(p[0]^q[0])+(p[1]^q[1])+(p[2]^q[2])])
			}
		}
	}
	return b
}

func (b denseBox) rows(keep func(at [3]int) bool) (rows []int) {
	for i, at := range b.nodes {
		if keep(at) {
			rows = append(rows, i)
		}
	}
	return rows
}

func (b denseBox) block(rows, columns []int) *mat.Dense {
	m := mat.NewDense(len(rows), len(columns), nil)
	for i, row := range rows {
		for j, column := range columns {
			m.Set(i, j, b.stiffness.At(row, column))
		}
	}
	return m
}

// pouEigenvalues solves a(φ, v) = λ a(Ξφ, Ξv) over all functions that have any
// values on the cut, are harmonic in the interior, and are zero elsewhere.
func (b denseBox) pouEigenvalues(t *testing.T, cut, interior []int, weight func(at [3]int) float64) []float64 {
	var inside mat.Dense
	check(t, inside.Solve(b.block(interior, interior), b.block(interior, cut)))
	harmonic, glued := mat.NewDense(len(b.nodes), len(cut), nil), mat.NewDense(len(b.nodes), len(cut), nil)
	for j, row := range cut {
		harmonic.Set(row, j, 1)
		for i, row := range interior {
			harmonic.Set(row, j, -inside.At(i, j))
			glued.Set(row, j, -inside.At(i, j)*weight(b.nodes[row]))
		}
	}
	var left, right, sum mat.Dense
	left.Product(harmonic.T(), b.stiffness, harmonic)
	right.Product(glued.T(), b.stiffness, glued)
	// Either side may be singular, but their sum is not: solve right·x = μ·sum·x.
	sum.Add(&left, &right)
	var cholesky mat.Cholesky
	if !cholesky.Factorize(mat.NewSymDense(len(cut), sum.RawMatrix().Data)) {
		t.Fatal("the pencil is singular")
	}
	var inverse mat.TriDense
	check(t, inverse.InverseTri(cholesky.RawU()))
	left.Product(inverse.T(), &right, &inverse)
	var eigen mat.EigenSym
	if !eigen.Factorize(mat.NewSymDense(len(cut), left.RawMatrix().Data), false) {
		t.Fatal("the dense eigensolver failed")
	}
	values := eigen.Values(nil)
	slices.Reverse(values)
	for i, mu := range values {
		values[i] = 1/mu - 1
	}
	return values
}

func TestPoUAgreesWithDenseSolveOverHarmonicSpace(t *testing.T) {
	const overlap, oversampling, modes = 1, 1, 14
	for _, c := range []struct {
		name      string
		dim, core int
		contrast  float64
	}{{"rough square", 2, 18, 1e4}, {"uniform square", 2, 18, 1}, {"uniform cube", 3, 4, 1}, {"rough cube", 3, 4, 1e4}}[:sized(4, 3)] {
		t.Run(c.name, func(t *testing.T) {
			grid := unitGrid(slices.Repeat([]int{3 * c.core}, c.dim)...)
			problem := solver.Problem{Domain: grid, Coefficient: rough(grid, c.contrast, 2), Boundary: allDirichlet}
			info := prepare(t, problem, solver.Options{
				Paper: true, Eigen: solver.EigenPoU, Subdomains: slices.Repeat([]int{3}, c.dim), Overlap: overlap, Oversampling: new(oversampling), Modes: modes,
			}).Info()
			// The patch in a corner has Dirichlet sides, and that in the middle floats.
			for place, subdomain := range []int{0, info.Subdomains / 2} {
				low, high := max(place*c.core-overlap-oversampling, 0), (place+1)*c.core+overlap+oversampling
				box := newDenseBox(grid, problem.Coefficient.Values, low, high)
				onCut := func(at [3]int) bool { return slices.Contains(at[:c.dim], high) || slices.Contains(at[:c.dim], low) }
				cut := box.rows(func(at [3]int) bool { return onCut(at) && !slices.Contains(at[:c.dim], 0) })
				want := box.pouEigenvalues(t, cut, box.rows(func(at [3]int) bool { return !onCut(at) }), func(at [3]int) float64 {
					weight := 1.0
					for _, x := range at[:c.dim] {
						var holds [3]float64
						for i := range holds {
							if x > i*c.core-overlap && x < (i+1)*c.core+overlap {
								holds[i] = 1
							}
						}
						weight *= holds[place] / (holds[0] + holds[1] + holds[2])
					}
					return weight
				})
				space := info.Spaces[subdomain]
				sameValues(t, fmt.Sprint("the eigenvalues of subdomain ", subdomain), space.Eigenvalues, want[:modes], 1e-7)
				near(t, "the n-width", space.Width, 1/math.Sqrt(want[modes]), 1e-7)
			}
		})
	}
}

func TestSolutionAndReferenceAgreeWithDenseSolve(t *testing.T) {
	for _, cells := range [][]int{{20, 20}, {7, 7, 7}} {
		grid, dim, n := unitGrid(cells...), len(cells), cells[0]
		problem := solver.Problem{Domain: grid, Coefficient: rough(grid, 1e4, 3), Boundary: allDirichlet}
		box := newDenseBox(grid, problem.Coefficient.Values, 0, n)
		free := box.rows(func(at [3]int) bool { return !slices.Contains(at[:dim], 0) && !slices.Contains(at[:dim], n) })
		var x mat.VecDense
		check(t, x.SolveVec(box.block(free, free), mat.NewVecDense(len(free), slices.Repeat([]float64{1 / float64(grid.NumCells())}, len(free)))))
		exact := mat.NewVecDense(grid.NumNodes(), nil)
		for i, node := range free {
			exact.SetVec(node, x.AtVec(i))
		}
		energy := func(u mat.Vector) float64 { return math.Sqrt(mat.Inner(u, box.stiffness, u)) }

		options := solver.Options{Subdomains: slices.Repeat([]int{2}, dim), Oversampling: new(1), Modes: 3, Tolerance: 1e-11}
		solution := solve(t, problem, unitSource, options)
		sameValues(t, "U", solution.U, exact.RawVector().Data, 1e-9)
		near(t, "the energy norm", solution.EnergyNorm, energy(exact), 1e-10)

		options.Tolerance, options.OnePass, options.Reference = 0, true, true
		solution = solve(t, problem, unitSource, options)
		sameValues(t, "Reference", solution.Reference, exact.RawVector().Data, 1e-10)
		var miss mat.VecDense
		miss.SubVec(mat.NewVecDense(len(solution.U), solution.U), exact)
		near(t, "ReferenceError", solution.ReferenceError, energy(&miss)/energy(exact), 1e-8)

		fine := must(solver.NewFineSystem(problem))
		sameValues(t, "the fine system's unknowns", must(fine.Unknowns(unitSource, solution.Reference)), x.RawVector().Data, 1e-10)
		near(t, "the fine system's energy norm", must(fine.EnergyNorm(unitSource, x.RawVector().Data)), energy(exact), 1e-10)
		a, product := fine.Matrix(), make([]float64, len(free))
		for j := range a.N {
			for e := a.ColPtr[j]; e < a.ColPtr[j+1]; e++ {
				i := int(a.RowIndex[e])
				if product[i] += a.Values[e] * x.AtVec(j); i != j {
					product[j] += a.Values[e] * x.AtVec(i)
				}
			}
		}
		sameValues(t, "the fine system's right-hand side", must(fine.RightHandSide(unitSource)), product, 1e-9)
	}
}
