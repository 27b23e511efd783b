package spectral

import (
	"math"

	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/solver/internal/discretise"
)

// deflation takes a patch's kernel out of functions, and out of loads, in the
// inner product of a matrix M on some of the patch's rows.
type deflation struct {
	// count columns of z are an M-orthonormal basis of the kernel; mz is M·z.
	count        int
	z, mz        kernel.Block
	small, spare kernel.Block
}

// set prepares for the kernel vectors that reach the rows with a position.
func (d *deflation) set(nulls []discretise.NullVector, m *kernel.Sparse, position []int32) error {
	var reaching []int
	for i, null := range nulls {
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
		null := nulls[i]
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
