package native

import (
	"math/rand/v2"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/gonum"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"
	netblas "gonum.org/v1/netlib/blas/netlib"
	netlapack "gonum.org/v1/netlib/lapack/netlib"

	"github.com/msgfem/msgfem/internal/native/openblas"
)

func randomDense(rows, columns int) *mat.Dense {
	random := rand.New(rand.NewPCG(1, 2))
	a := mat.NewDense(rows, columns, nil)
	a.Apply(func(_, _ int, _ float64) float64 { return random.NormFloat64() }, a)
	return a
}

// decompose returns results of package mat that do not depend on signs or pivots.
func decompose(t *testing.T) map[string]mat.Matrix {
	tall, square := randomDense(70, 40), randomDense(40, 40)
	var gram mat.SymDense
	gram.SymOuterK(1, tall.T())
	var (
		inverse, leastSquares, leastNorm, solved, q, r, product mat.Dense
		cholesky                                                mat.Cholesky
		eigen                                                   mat.EigenSym
		svd                                                     mat.SVD
		qr                                                      mat.QR
	)
	if !cholesky.Factorize(&gram) || !eigen.Factorize(&gram, true) || !svd.Factorize(tall, mat.SVDThin) {
		t.Fatal("a factorization failed")
	}
	for _, err := range []error{
		inverse.Inverse(square), leastSquares.Solve(tall, randomDense(70, 3)), leastNorm.Solve(tall.T(), square), cholesky.SolveTo(&solved, square),
	} {
		if err != nil {
			t.Fatal(err)
		}
	}
	qr.Factorize(tall)
	qr.QTo(&q)
	qr.RTo(&r)
	product.Mul(&q, &r)
	return map[string]mat.Matrix{
		"inverse": &inverse, "least squares": &leastSquares, "least norm": &leastNorm, "Cholesky": &solved, "QR": &product,
		"eigenvalues": mat.NewVecDense(40, eigen.Values(nil)), "singular values": mat.NewVecDense(40, svd.Values(nil)),
		"norms": mat.NewVecDense(3, []float64{mat.Norm(tall, 1), mat.Norm(tall, 2), mat.Det(square)}),
	}
}

func TestGonumRunsOnOpenBLAS(t *testing.T) {
	var want blas.Float64 = netblas.Implementation{}
	if openblas.Build != openblas.Pthreads {
		want = guardedBLAS{}
	}
	if blas64.Implementation() != want || !strings.HasPrefix(BLASConfig(), "OpenBLAS") {
		t.Errorf("the BLAS is %T, %q", blas64.Implementation(), BLASConfig())
	}
	if BLASKernel() == "" || !strings.HasPrefix(LAPACKVersion(), "3.") {
		t.Errorf("kernel %q, LAPACK %q", BLASKernel(), LAPACKVersion())
	}

	if openblas.Build != openblas.Pthreads {
		return // LAPACK is gonum's own
	}
	defer UseThreads(1)()
	got := decompose(t)
	lapack64.Use(gonum.Implementation{})
	defer lapack64.Use(netlapack.Implementation{})
	for name, want := range decompose(t) {
		if !mat.EqualApprox(got[name], want, 1e-9) {
			t.Errorf("%s: LAPACKE and gonum's own LAPACK differ", name)
		}
	}
}

func TestRequestsAreClamped(t *testing.T) {
	defer UseThreads(-5)()
	if Threads() != 1 {
		t.Errorf("%d threads, want 1", Threads())
	}
}

// The guarded routines must take their arguments as gonum's own do.
func TestGuardedBLAS(t *testing.T) {
	const m, n, k, stride = 5, 4, 3, 7
	a, b := randomDense(stride, stride).RawMatrix().Data, randomDense(stride+1, stride+1).RawMatrix().Data[stride:]
	for name, call := range map[string]func(blas.Float64, []float64){
		"gemm": func(i blas.Float64, c []float64) {
			i.Dgemm(blas.Trans, blas.NoTrans, m, n, k, 2, a, stride, b, 6, 3, c, 5)
		},
		"symm": func(i blas.Float64, c []float64) { i.Dsymm(blas.Left, blas.Upper, m, n, 2, a, stride, b, 6, 3, c, 5) },
		"syrk": func(i blas.Float64, c []float64) { i.Dsyrk(blas.Lower, blas.Trans, n, k, 2, a, stride, 3, c, 5) },
		"syr2k": func(i blas.Float64, c []float64) {
			i.Dsyr2k(blas.Upper, blas.NoTrans, n, k, 2, a, stride, b, 6, 3, c, 5)
		},
		"trmm": func(i blas.Float64, c []float64) {
			i.Dtrmm(blas.Right, blas.Upper, blas.Trans, blas.NonUnit, m, n, 2, a, stride, c, 5)
		},
		"trsm": func(i blas.Float64, c []float64) {
			i.Dtrsm(blas.Left, blas.Lower, blas.NoTrans, blas.Unit, m, n, 2, a, stride, c, 5)
		},
	} {
		got, want := randomDense(5, 5), randomDense(5, 5)
		call(guardedBLAS{}, got.RawMatrix().Data)
		call(guardedBLAS{}.Implementation, want.RawMatrix().Data)
		if !mat.EqualApprox(got, want, 1e-12) {
			t.Errorf("%s differs", name)
		}
	}
}

func TestRequestsDuringCalls(t *testing.T) {
	a, restingThreads := randomDense(100, 100), Threads()
	var want mat.Dense
	want.Mul(a, a)
	var group sync.WaitGroup
	for worker := range MaxCallers {
		group.Go(func() {
			defer UseThreads(1 + worker%2)()
			var got mat.Dense
			got.Mul(a, a)
			if !mat.EqualApprox(&got, &want, 1e-12) {
				t.Error("wrong product")
			}
		})
	}
	group.Wait()
	if Threads() != restingThreads {
		t.Errorf("%d threads at rest, want %d", Threads(), restingThreads)
	}
}
