// Package dense holds the LAPACK routines that gonum does not offer, with the
// length checks that LAPACKE does not make.
package dense

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/netlib/lapack/lapacke"

	"github.com/msgfem/msgfem/internal/native/openblas"
)

// maxOrder keeps Dsyevd's workspace, 2n² + 6n + 1, within a 32-bit integer.
const maxOrder = 32766

// SymEigen computes all eigenpairs of the symmetric n×n row-major matrix a, of
// which it reads the upper triangle, by divide and conquer. It stores the
// eigenvalues in values, ascending, and overwrites a with orthonormal
// eigenvectors: column j belongs to values[j].
func SymEigen(n int, a, values []float64) error {
	if n < 0 || n > maxOrder {
		return fmt.Errorf("dense: order %d is not between 0 and %d", n, maxOrder)
	}
	if len(a) != n*n || len(values) != n {
		return fmt.Errorf("dense: order %d needs %d entries and %d values, got %d and %d", n, n*n, n, len(a), len(values))
	}
	if n == 0 {
		return nil
	}
	for i := range n {
		for j := i; j < n; j++ {
			if v := a[i*n+j]; math.IsNaN(v) || math.IsInf(v, 0) {
				return fmt.Errorf("dense: entry (%d, %d) is %v", i, j, v)
			}
		}
	}
	const blockSize = 64 // room beyond the minimum, for the blocked reduction
	work := make([]float64, min(2*n*n+(6+blockSize)*n+1, math.MaxInt32))
	iwork := make([]int32, 5*n+3)
	var converged bool
	original := slices.Clone(a)
	openblas.Do(func() {
		// Divide and conquer can fail on a strongly graded matrix; the slower QR does not.
		if converged = lapacke.Dsyevd('V', 'U', n, a, n, values, work, len(work), iwork, len(iwork)); !converged {
			copy(a, original)
			converged = lapacke.Dsyev('V', 'U', n, a, n, values, work, len(work))
		}
	})
	if !converged {
		return errors.New("dense: the symmetric eigensolver did not converge")
	}
	return nil
}
