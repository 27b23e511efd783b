package spectral

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/msgfem/msgfem/internal/native/dense"
	"github.com/msgfem/msgfem/internal/native/kernel"
)

// Small square matrices are blocks too. Columns that a block does not use are
// zero, and stay so through everything here.

func general(x kernel.Block) blas64.General {
	return blas64.General{Rows: x.Rows(), Cols: x.Width, Stride: x.Width, Data: x.Data}
}

// gram sets dst to xᵀ·y.
func gram(dst *kernel.Block, x, y kernel.Block) {
	dst.Reset(x.Width, y.Width)
	if x.Rows() > 0 {
		blas64.Gemm(blas.Trans, blas.NoTrans, 1, general(x), general(y), 1, general(*dst))
	}
}

// addProduct adds factor·x·t to dst.
func addProduct(dst kernel.Block, factor float64, x, t kernel.Block) {
	if x.Rows() > 0 {
		blas64.Gemm(blas.NoTrans, blas.NoTrans, factor, general(x), general(t), 1, general(dst))
	}
}

// transform replaces x with x·t, swapping storage with spare.
func transform(x, spare *kernel.Block, t kernel.Block) {
	spare.Reset(x.Rows(), t.Width)
	addProduct(*spare, 1, *x, t)
	*x, *spare = *spare, *x
}

// descendingEigen replaces a nearly symmetric matrix with its eigenvectors, and
// returns its eigenvalues, the largest first.
func descendingEigen(g kernel.Block) ([]float64, error) {
	n := g.Width
	for i := range n {
		for j := i; j < n; j++ {
			g.Data[i*n+j] = -(g.Data[i*n+j] + g.Data[j*n+i]) / 2
		}
	}
	values := make([]float64, n)
	err := dense.SymEigen(n, g.Data, values)
	for i := range values {
		values[i] = -values[i]
	}
	return values, err
}

// resolved is the smallest eigenvalue, against the largest, that a Gram matrix
// gives with some digits to spare.
const resolved = 1e-10

// whiten replaces the Gram matrix of some vectors with a transformation that makes
// them orthonormal, and reports whether it resolved all that are not zero.
// Unresolved directions are dropped if final. Otherwise they are magnified as far
// as is safe, so that a Gram matrix of the transformed vectors can see them: this
// keeps what a QR factorization would, at the speed of matrix products.
func whiten(g kernel.Block, final bool) (complete bool, err error) {
	n, nonzero := g.Width, 0
	scales := make([]float64, n)
	for i := range n {
		if d := g.Data[i*n+i]; d > 0 {
			scales[i] = 1 / math.Sqrt(d)
			nonzero++
		}
	}
	for i := range n {
		for j := range n {
			g.Data[i*n+j] *= scales[i] * scales[j]
		}
		if scales[i] == 0 {
			g.Data[i*n+i] = -1 // to sort after directions that round-off has made negative
		}
	}
	values, err := descendingEigen(g)
	if err != nil {
		return false, err
	}
	complete = true
	for j, value := range values {
		factor := 0.0
		if lost := value < resolved*values[0]; j < nonzero {
			complete = complete && !lost
			if !lost || !final {
				factor = 1 / math.Sqrt(max(value, 1e-15*values[0]))
			}
		}
		for i := range n {
			g.Data[i*n+j] *= scales[i] * factor
		}
	}
	return complete, nil
}
