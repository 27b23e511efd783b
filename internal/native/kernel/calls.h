// What Go calls: cgo cannot call through a table of function pointers.
#include <stddef.h>

#include "kernel.h"

#ifdef __x86_64__
#include <xmmintrin.h>
// Solutions decay into the subnormal range, where some processors crawl.
#define FLUSHING(statement) \
	do { \
		const unsigned flush_subnormals = 0x8040, saved = _mm_getcsr(); \
		_mm_setcsr(saved | flush_subnormals); \
		statement; \
		_mm_setcsr(saved); \
	} while (0)
#else
#define FLUSHING(statement) statement
#endif

// The n-th best table that this processor can run, or null past the last.
static inline const kernels *supported_kernels(int n)
{
#ifdef __x86_64__
	__builtin_cpu_init();
	if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512dq") && n-- == 0)
		return &kernels_avx512;
	if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") && n-- == 0) return &kernels_avx2;
#endif
	return n == 0 ? &kernels_portable : NULL;
}

static inline void call_pack(const kernels *t, int single, const panel *panels, int64_t count, const int64_t *first_column,
	const int64_t *row_ptr, const int64_t *value_ptr, const double *supernodes, char *out, double *pivots)
{
	if (single) t->pack32(panels, count, first_column, row_ptr, value_ptr, supernodes, (float *)out, pivots);
	else t->pack64(panels, count, first_column, row_ptr, value_ptr, supernodes, (double *)out, pivots);
}

static inline int call_gather(const kernels *t, int single, int64_t count, const int32_t *rows, const int32_t *places, const double *weights,
	const double *src, int k, int stride, char *x, double *scales)
{
	return single ? t->gather32(count, rows, places, weights, src, k, stride, (float *)x, scales)
		      : t->gather64(count, rows, places, weights, src, k, stride, (double *)x, scales);
}

static inline void call_solve(const kernels *t, int single, const panel *panels, int64_t count, const int32_t *rows, const char *values,
	const char *inverse_pivots, int k, char *x)
{
	if (single) FLUSHING(t->solve32(panels, count, rows, (const float *)values, (const float *)inverse_pivots, k, (float *)x));
	else FLUSHING(t->solve64(panels, count, rows, (const double *)values, (const double *)inverse_pivots, k, (double *)x));
}

static inline void call_scatter(const kernels *t, int single, int64_t count, const int32_t *rows, const int32_t *places, const double *weights,
	const char *x, int k, int stride, const double *scales, double *dst)
{
	if (single) t->scatter32(count, rows, places, weights, (const float *)x, k, stride, scales, dst);
	else t->scatter64(count, rows, places, weights, (const double *)x, k, stride, scales, dst);
}

static inline void call_basis(const kernels *t, const char *values, int single, int64_t height, int modes, int64_t count, const int32_t *pick,
	const int32_t *rows, int transposed, int k, double *coarse, double *fine)
{
	t->basis(values, single, height, modes, count, pick, rows, transposed, k, coarse, fine);
}

static inline void call_multiply(const kernels *t, const int32_t *row_ptr, const int32_t *columns, const double *values, int differences,
	int64_t low, int64_t high, int k, const double *x, double *y)
{
	t->multiply(row_ptr, columns, values, differences, low, high, k, x, y);
}

static inline void call_dots(const kernels *t, int64_t rows, int k, const double *x, const double *y, double *sums) { t->dots(rows, k, x, y, sums); }

static inline void call_add_scaled(const kernels *t, int64_t rows, int k, const double *factors, const double *x, double *y)
{
	t->add_scaled(rows, k, factors, x, y);
}

static inline void call_subtract_from(const kernels *t, int64_t count, const double *x, double *y) { t->subtract_from(count, x, y); }

static inline void call_stencil(const kernels *t, const lattice *g, const double *values, window w, const int32_t *rows, const int32_t *index,
	int64_t low, int64_t high, int k, const double *u, double *out)
{
	t->stencil(g, values, &w, rows, index, low, high, k, u, out);
}

static inline void call_assemble(const kernels *t, const lattice *g, const double *values, window w, const int32_t *index, int32_t rows,
	int32_t *row_ptr, int32_t *columns, double *entries)
{
	t->assemble(g, values, &w, index, rows, row_ptr, columns, entries);
}
