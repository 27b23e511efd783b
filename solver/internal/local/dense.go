package local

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

// deflation takes a patch's kernel out of functions, and out of loads, in the
// inner product of a matrix M on some of the patch's rows.
type deflation struct {
	// count columns of z are an M-orthonormal basis of the kernel; mz is M·z.
	count        int
	z, mz        kernel.Block
	small, spare kernel.Block
}

// set prepares for the kernel vectors that reach the rows with a position.
func (d *deflation) set(w *Worker, m *kernel.Sparse, position []int32) error {
	var reaching []int
	for i, null := range w.patch.Kernel {
		for _, row := range null.Nodes {
			if position[row] >= 0 {
				reaching = append(reaching, i)
				break
			}
		}
	}
	if d.count = len(reaching); d.count == 0 {
		return nil
	}
	d.z.Reset(m.Rows(), kernel.WidthFor(d.count))
	for column, i := range reaching {
		null := w.patch.Kernel[i]
		for k, row := range null.Nodes {
			if position[row] >= 0 {
				d.z.Row(int(position[row]))[column] = null.Values[k]
			}
		}
	}
	d.mz.Reset(m.Rows(), d.z.Width)
	m.Mul(d.mz, d.z)
	gram(&d.small, d.z, d.mz)
	if err := inverseRoot(d.small); err != nil {
		return err
	}
	transform(&d.z, &d.spare, d.small)
	transform(&d.mz, &d.spare, d.small)
	return nil
}

// inverseRoot is whiten for a kernel's Gram matrix. Separate pieces make it
// diagonal, and then it does not mix them: their scales may lie far apart.
func inverseRoot(g kernel.Block) error {
	for i, v := range g.Data {
		if v != 0 && i%(g.Width+1) != 0 {
			_, err := whiten(g, true)
			return err
		}
	}
	for i, v := range g.Data {
		if v > 0 {
			g.Data[i] = 1 / math.Sqrt(v)
		}
	}
	return nil
}

// functions makes x M-orthogonal to the kernel.
func (d *deflation) functions(x kernel.Block) { d.subtract(x, d.z, d.mz) }

// loads makes r do no work against the kernel.
func (d *deflation) loads(r kernel.Block) { d.subtract(r, d.mz, d.z) }

func (d *deflation) subtract(x, along, measured kernel.Block) {
	if d.count > 0 {
		gram(&d.small, measured, x)
		addProduct(x, -1, along, d.small)
	}
}
