package cholmod

/*
#cgo CFLAGS: -I/usr/include/suitesparse
#cgo LDFLAGS: -lcholmod -lopenblas -lgomp
#include "shim.h"
*/
import "C"

import (
	"github.com/msgfem/msgfem/internal/native/openblas"
	"github.com/msgfem/msgfem/internal/native/private"
	"github.com/msgfem/msgfem/internal/native/simd"
	_ "github.com/msgfem/msgfem/native" // puts gonum on the same BLAS
)

// library makes the copy of CHOLMOD that factorizes. Its OpenMP loops and its
// dense steps are bound to shim.c and small.c, which makes small factorizations
// much faster. All other work is done by the linked library.
var library = private.Holding(C.cholmod_l_factorize, private.Imports{
	"GOMP_parallel": C.gocholmod_parallel,
	"dgemm_":        C.gocholmod_dgemm,
	"dsyrk_":        C.gocholmod_dsyrk,
	"dtrsm_":        C.gocholmod_dtrsm,
	"dpotrf_":       C.gocholmod_dpotrf,
})

// smallVectorBits limits the vectors of the kernels in small.c. With fewer than
// 256, OpenBLAS does their work.
var smallVectorBits = simd.Bits()

func factorize(l *C.cholmod_factor, a *Matrix) (status C.int) {
	own := library.Shared()
	engine := C.gocholmod_engine{factorize: own.Function("cholmod_l_factorize"), vector_bits: C.int(smallVectorBits)}
	if own.Bound("GOMP_parallel") {
		engine.loops_bound = 1
	}
	openblas.Do(func() {
		status = C.gocholmod_factorize(engine, l, indices(a.ColPtr), indices(a.RowIndex), reals(a.Values))
	})
	return status
}

func solve(l *C.cholmod_factor, dst, b []float64, columns int) (status C.int) {
	openblas.Do(func() { status = C.gocholmod_solve(l, reals(dst), reals(b), C.int64_t(columns)) })
	return status
}
