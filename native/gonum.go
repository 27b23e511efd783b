package native

import (
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/blas/gonum"
	"gonum.org/v1/gonum/lapack/lapack64"
	netblas "gonum.org/v1/netlib/blas/netlib"
	netlapack "gonum.org/v1/netlib/lapack/netlib"

	"github.com/msgfem/msgfem/internal/native/openblas"
)

func init() {
	if openblas.Build != openblas.Pthreads {
		blas64.Use(guardedBLAS{})
		return
	}
	blas64.Use(netblas.Implementation{})
	lapack64.Use(netlapack.Implementation{})
}

// guardedBLAS is for the builds of OpenBLAS that goroutines cannot call freely.
// It gives them the work on pairs of matrices, which is also most of the work of
// gonum's LAPACK, and keeps the rest in Go.
type guardedBLAS struct {
	gonum.Implementation
	c netblas.Implementation
}

func (g guardedBLAS) Dgemm(tA, tB blas.Transpose, m, n, k int, alpha float64, a []float64, lda int, b []float64, ldb int, beta float64, c []float64, ldc int) {
	openblas.Do(func() { g.c.Dgemm(tA, tB, m, n, k, alpha, a, lda, b, ldb, beta, c, ldc) })
}

func (g guardedBLAS) Dsymm(s blas.Side, ul blas.Uplo, m, n int, alpha float64, a []float64, lda int, b []float64, ldb int, beta float64, c []float64, ldc int) {
	openblas.Do(func() { g.c.Dsymm(s, ul, m, n, alpha, a, lda, b, ldb, beta, c, ldc) })
}

func (g guardedBLAS) Dsyrk(ul blas.Uplo, t blas.Transpose, n, k int, alpha float64, a []float64, lda int, beta float64, c []float64, ldc int) {
	openblas.Do(func() { g.c.Dsyrk(ul, t, n, k, alpha, a, lda, beta, c, ldc) })
}

func (g guardedBLAS) Dsyr2k(ul blas.Uplo, t blas.Transpose, n, k int, alpha float64, a []float64, lda int, b []float64, ldb int, beta float64, c []float64, ldc int) {
	openblas.Do(func() { g.c.Dsyr2k(ul, t, n, k, alpha, a, lda, b, ldb, beta, c, ldc) })
}

func (g guardedBLAS) Dtrmm(s blas.Side, ul blas.Uplo, tA blas.Transpose, d blas.Diag, m, n int, alpha float64, a []float64, lda int, b []float64, ldb int) {
	openblas.Do(func() { g.c.Dtrmm(s, ul, tA, d, m, n, alpha, a, lda, b, ldb) })
}

func (g guardedBLAS) Dtrsm(s blas.Side, ul blas.Uplo, tA blas.Transpose, d blas.Diag, m, n int, alpha float64, a []float64, lda int, b []float64, ldb int) {
	openblas.Do(func() { g.c.Dtrsm(s, ul, tA, d, m, n, alpha, a, lda, b, ldb) })
}
