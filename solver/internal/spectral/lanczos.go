package spectral

import (
	"context"
	"errors"

	"github.com/msgfem/msgfem/arpack"
	"github.com/msgfem/msgfem/internal/native/kernel"
)

// lanczosTolerance bounds residuals; eigenvalues get twice the digits.
const lanczosTolerance = 1e-7

// lanczos returns the first eigenpairs of a problem with the mass matrix m, and
// the products of m with the vectors.
func lanczos(ctx context.Context, solve arpack.Operator, m *kernel.Sparse, count int) ([]float64, kernel.Block, error) {
	multiply := func(dst, x []float64) { m.Mul(column(dst), column(x)) }
	result, err := arpack.ShiftInvert(ctx, m.Rows(), 0, solve, multiply, arpack.Options{Count: count, Tolerance: lanczosTolerance, Unchecked: true})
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
