package spectral

import (
	"context"
	"errors"

	"github.com/msgfem/msgfem/arpack"
	"github.com/msgfem/msgfem/internal/native/kernel"
)

// The tolerances bound residuals. Eigenvalues that stand apart get twice the digits. Those
// of a cluster would take thousands of steps to tell apart, and any of its functions will do.
const tightTolerance, clusterTolerance = 1e-7, 2e-3

// shiftInvert turns to the tolerance for clusters after about twice the usual steps.
func shiftInvert(ctx context.Context, solve arpack.Operator, m *kernel.Sparse, count int) (*arpack.Result, error) {
	multiply := func(dst, x []float64) { m.Mul(column(dst), column(x)) }
	options := arpack.Options{Count: count, Tolerance: tightTolerance, Unchecked: true}
	limited, giveUp := context.WithCancel(ctx)
	defer giveUp()
	left := 6*count + 120
	result, err := arpack.ShiftInvert(limited, m.Rows(), 0, func(dst, x []float64) {
		if left--; left == 0 {
			giveUp()
		}
		solve(dst, x)
	}, multiply, options)
	if errors.Is(err, context.Canceled) && ctx.Err() == nil {
		options.Tolerance = clusterTolerance
		return arpack.ShiftInvert(ctx, m.Rows(), 0, solve, multiply, options)
	}
	return result, err
}

// lanczos returns the first eigenpairs of a problem with the mass matrix m, and
// the products of m with the vectors.
func lanczos(ctx context.Context, solve arpack.Operator, m *kernel.Sparse, count int) ([]float64, kernel.Block, error) {
	result, err := shiftInvert(ctx, solve, m, count)
	if fewer := (*arpack.RankError)(nil); err != nil && !errors.As(err, &fewer) {
		return nil, kernel.Block{}, err
	}
	vectors, products := kernel.NewBlock(m.Rows(), kernel.WidthFor(count)), kernel.NewBlock(m.Rows(), kernel.WidthFor(count))
	for j, vector := range result.Vectors {
		for i, v := range vector {
			vectors.Row(i)[j] = v
		}
	}
	m.Mul(products, vectors)
	return result.Values, products, nil
}

func column(x []float64) kernel.Block { return kernel.Block{Width: 1, Data: x} }
