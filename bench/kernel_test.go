package bench_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/msgfem/msgfem/cholmod"
	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/native"
	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/mesh"
)

// patchFactor factorizes the matrix of a cube with the given nodes along an edge.
func patchFactor(b *testing.B, edge int) (*cholmod.Matrix, *cholmod.Factor) {
	b.Helper()
	b.Cleanup(native.UseThreads(1))
	grid, err := mesh.NewGrid([]int{edge + 1, edge + 1, edge + 1}, nil)
	if err != nil {
		b.Fatal(err)
	}
	fine, err := solver.NewFineSystem(solver.Problem{
		Domain:      grid,
		Coefficient: solver.ScalarCoefficient(grid, func(p mesh.Point) float64 { return 1 + p[0] }),
		Boundary:    map[string]solver.Condition{solver.Rest: solver.Dirichlet},
	})
	if err != nil {
		b.Fatal(err)
	}
	matrix := fine.Matrix()
	factor, err := cholmod.Analyze(matrix, cholmod.Options{Permutation: fine.Ordering(), Supernodal: true})
	if err != nil {
		b.Fatal(err)
	}
	b.Cleanup(factor.Close)
	if err := factor.Factorize(matrix); err != nil {
		b.Fatal(err)
	}
	return matrix, factor
}

func noise(rows, width int) kernel.Block {
	block, random := kernel.NewBlock(rows, width), rand.New(rand.NewPCG(1, 1))
	for i := range block.Data {
		block.Data[i] = random.Float64()
	}
	return block
}

func upTo(n int) []int32 {
	s := make([]int32, n)
	for i := range s {
		s[i] = int32(i)
	}
	return s
}

func reportRate(b *testing.B, flops float64) {
	b.ReportMetric(flops*float64(b.N)/b.Elapsed().Seconds()/1e9, "Gflop/s")
}

func BenchmarkKernelFactorize(b *testing.B) {
	for _, edge := range []int{11, 15, 21} {
		b.Run(fmt.Sprintf("edge=%d", edge), func(b *testing.B) {
			matrix, factor := patchFactor(b, edge)
			for b.Loop() {
				if err := factor.Factorize(matrix); err != nil {
					b.Fatal(err)
				}
			}
			reportRate(b, factor.Stats().Flops)
		})
	}
}

// BenchmarkKernelSolve holds our triangular solves against CHOLMOD's, on one factor.
func BenchmarkKernelSolve(b *testing.B) {
	matrix, factor := patchFactor(b, 15)
	supernodes, err := factor.Supernodes()
	if err != nil {
		b.Fatal(err)
	}
	all := kernel.Map{Rows: upTo(matrix.N)}
	for _, width := range []int{1, 16, 32} {
		loads, x := noise(matrix.N, width), kernel.NewBlock(matrix.N, width)
		flops := 4 * float64(factor.Stats().Nonzeros) * float64(width)
		b.Run(fmt.Sprintf("width=%d/by=cholmod", width), func(b *testing.B) {
			for b.Loop() {
				if err := factor.SolveTo(x.Data, loads.Data, width); err != nil {
					b.Fatal(err)
				}
			}
			reportRate(b, flops)
		})
		for _, precision := range []kernel.Precision{kernel.Double, kernel.Single} {
			b.Run(fmt.Sprintf("width=%d/by=float%d", width, 8*precision), func(b *testing.B) {
				var packed kernel.Factor
				var workspace kernel.Workspace
				packed.Pack(kernel.NewLayout(supernodes), supernodes, precision, make([]float64, matrix.N))
				for b.Loop() {
					packed.AddSolution(x, all, loads, all, &workspace)
				}
				reportRate(b, flops)
			})
		}
	}
}

func BenchmarkKernelStencil(b *testing.B) {
	const cells = 63
	window := kernel.Window{Nodes: [3]int{cells + 1, cells + 1, cells + 1}}
	rows := upTo(window.Len())
	for _, components := range []int{1, 3} {
		lattice := kernel.ElementLattice(3, [3]int{cells, cells, cells}, make([][8][8]float64, components), noise(cells*cells*cells*components, 1).Data)
		for _, width := range []int{1, 16} {
			b.Run(fmt.Sprintf("components=%d/width=%d", components, width), func(b *testing.B) {
				x, y := noise(len(rows), width), kernel.NewBlock(len(rows), width)
				for b.Loop() {
					lattice.Apply(y, x, window, rows, rows, 0, len(rows))
				}
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(rows)*width), "ns/value")
			})
		}
	}
}
