// Keeps the small dense steps of factorizations out of OpenBLAS.
//
// A patch's factorization makes thousands of tiny BLAS calls. For each, OpenBLAS
// takes a lock that all threads share, and copies both operands. So the private copy
// of CHOLMOD calls these four routines. On small blocks they work in place, with no
// lock; any other call they pass on.
#include "shim.h"

typedef struct {
	void (*product)(int lower, int m, int n, int k, const double *a, long lda, const double *b, long ldb, int subtract, double *c, long ldc);
	void (*divide)(int m, int n, const double *l, long ldl, double *b, long ldb);
	int (*cholesky)(int n, double *a, long lda);
} dense_kernels;

static __thread const dense_kernels *active;

#ifdef __x86_64__

#include <immintrin.h>

#define FEATURES "avx512f,fma"
#define NAME(f) f##_avx512
#define VECTOR __m512d
#define LANES 8
#define COLUMNS 8
#define MASK __mmask8
#define FIRST(n) ((MASK)((1 << (n)) - 1))
#define LOAD(p, mask) _mm512_maskz_loadu_pd(mask, p)
#define STORE(p, mask, v) _mm512_mask_storeu_pd(p, mask, v)
#include "small.h"

// Masked stores are slow on some processors that have only AVX2.
#define FEATURES "avx2,fma"
#define NAME(f) f##_avx2
#define VECTOR __m256d
#define LANES 4
#define COLUMNS 4
#define MASK int
#define FIRST(n) (n)
#define BELOW(n) _mm256_cmpgt_epi64(_mm256_set1_epi64x(n), _mm256_set_epi64x(3, 2, 1, 0))
#define LOAD(p, n) (__builtin_constant_p(n) && (n) == 4 ? _mm256_loadu_pd(p) : _mm256_maskload_pd(p, BELOW(n)))
#define STORE(p, n, v) ((n) == 4 ? _mm256_storeu_pd(p, v) : _mm256_maskstore_pd(p, BELOW(n), v))
#include "small.h"

void gocholmod_use_small_kernels(int widest) {
	active = NULL;
	if (widest >= 256 && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) active = &kernels_avx2;
	if (widest >= 512 && __builtin_cpu_supports("avx512f")) active = &kernels_avx512;
}

#else

void gocholmod_use_small_kernels(int widest) {}

#endif

typedef blas_flag flag;
typedef blas_size size;
typedef blas_input input;

// Fortran takes the length of each flag after the other arguments.
void dgemm_(flag, flag, size, size, size, input, input, size, input, size, input, double *, size, size_t, size_t);
void dsyrk_(flag, flag, size, size, input, input, size, input, double *, size, size_t, size_t);
void dtrsm_(flag, flag, flag, flag, size, size, input, input, size, double *, size, size_t, size_t, size_t, size_t);
void dpotrf_(flag, size, double *, size, int *, size_t);

// Larger operands outgrow the cache, and OpenBLAS wins by packing them.
static int small(size m, size n, size k) { return active && (double)*m * *n * *k <= 1 << 27; }

static int transposed(flag f) { return *f == 'T' || *f == 'C'; }

void gocholmod_dgemm(flag ta, flag tb, size m, size n, size k, input alpha, input a, size lda, input b, size ldb, input beta, double *c,
	size ldc) {
	if (small(m, n, k) && *ta == 'N' && transposed(tb) && *alpha == 1 && *beta == 0) {
		active->product(0, *m, *n, *k, a, *lda, b, *ldb, 0, c, *ldc);
		return;
	}
	dgemm_(ta, tb, m, n, k, alpha, a, lda, b, ldb, beta, c, ldc, 1, 1);
}

void gocholmod_dsyrk(flag uplo, flag t, size n, size k, input alpha, input a, size lda, input beta, double *c, size ldc) {
	if (small(n, n, k) && *uplo == 'L' && *t == 'N' && *alpha == 1 && *beta == 0) {
		active->product(1, *n, *n, *k, a, *lda, a, *lda, 0, c, *ldc);
		return;
	}
	dsyrk_(uplo, t, n, k, alpha, a, lda, beta, c, ldc, 1, 1);
}

void gocholmod_dtrsm(flag side, flag uplo, flag t, flag diagonal, size m, size n, input alpha, input a, size lda, double *b, size ldb) {
	if (small(m, n, n) && *side == 'R' && *uplo == 'L' && transposed(t) && *diagonal == 'N' && *alpha == 1) {
		active->divide(*m, *n, a, *lda, b, *ldb);
		return;
	}
	dtrsm_(side, uplo, t, diagonal, m, n, alpha, a, lda, b, ldb, 1, 1, 1, 1);
}

void gocholmod_dpotrf(flag uplo, size n, double *a, size lda, int *info) {
	if (small(n, n, n) && *uplo == 'L') {
		*info = active->cholesky(*n, a, *lda);
		return;
	}
	dpotrf_(uplo, n, a, lda, info, 1);
}
