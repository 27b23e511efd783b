package native

import (
	"math/rand/v2"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/gonum"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"
	netblas "gonum.org/v1/netlib/blas/netlib"
	netlapack "gonum.org/v1/netlib/lapack/netlib"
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
	if _, ok := blas64.Implementation().(netblas.Implementation); !ok || !strings.HasPrefix(BLASConfig(), "OpenBLAS") {
		t.Errorf("the BLAS is %T, %q", blas64.Implementation(), BLASConfig())
	}
	if BLASKernel() == "" || !strings.HasPrefix(LAPACKVersion(), "3.") {
		t.Errorf("kernel %q, LAPACK %q", BLASKernel(), LAPACKVersion())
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

func TestSmallestRequestWins(t *testing.T) {
	expect := func(want int) {
		t.Helper()
		if got := Threads(); got != want {
			t.Errorf("%d threads, want %d", got, want)
		}
	}
	resting := Threads()
	three := UseThreads(3)
	expect(3)
	two, otherTwo, one := UseThreads(2), UseThreads(2), UseThreads(-5)
	expect(1)
	one()
	two()
	two()
	expect(2)
	otherTwo()
	expect(3)

	pool := startedThreads
	more := UseThreads(pool + 1)
	three()
	expect(min(pool, MaxCallers))
	more()
	expect(resting)
}

func TestRequestsDuringCalls(t *testing.T) {
	a := randomDense(100, 100)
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
