#include <sys/mman.h>

#include "shim.h"

static void start(cholmod_common *common) {
	cholmod_l_start(common);
	common->print = 0;
	common->useGPU = 0;
	common->final_ll = 1; // the default, LDL', accepts indefinite matrices
	common->quick_return_if_not_posdef = 1;
#if CHOLMOD_MAIN_VERSION >= 4
	common->nthreads_max = 1;
#endif
}

static int finish(cholmod_common *common) {
	int status = common->status;
	cholmod_l_finish(common);
	return status;
}

static cholmod_sparse lower_triangle(int64_t n, int64_t *col_ptr, int64_t *row_index, double *values) {
	static int64_t no_rows[1]; // CHOLMOD refuses a null array, even an empty one
	return (cholmod_sparse){
		.nrow = n, .ncol = n, .nzmax = col_ptr[n],
		.p = col_ptr, .i = row_index ? row_index : no_rows, .x = values,
		.stype = -1, .sorted = 1, .packed = 1,
		.itype = CHOLMOD_LONG, .xtype = values ? CHOLMOD_REAL : CHOLMOD_PATTERN, .dtype = CHOLMOD_DOUBLE,
	};
}

static cholmod_dense block(int64_t rows, int64_t columns, double *values) {
	return (cholmod_dense){
		.nrow = rows, .ncol = columns, .nzmax = rows * columns, .d = rows, .x = values,
		.xtype = CHOLMOD_REAL, .dtype = CHOLMOD_DOUBLE,
	};
}

gocholmod_result gocholmod_analyze(int64_t n, int64_t *col_ptr, int64_t *row_index, int64_t *permutation,
	gocholmod_options options) {
	cholmod_common common;
	start(&common);
	// Left to choose, CHOLMOD might call METIS, which installs signal handlers.
	common.nmethods = 1;
	common.method[0].ordering = options.ordering;
	common.postorder = options.ordering != CHOLMOD_NATURAL;
	if (options.supernodal) common.supernodal = CHOLMOD_SUPERNODAL;
	for (int i = 0; options.relax && i < 3; i++) {
		common.nrelax[i] = options.relax_columns[i];
		common.zrelax[i] = options.relax_zeros[i];
	}

	cholmod_sparse a = lower_triangle(n, col_ptr, row_index, NULL);
	gocholmod_result result = {.factor = cholmod_l_analyze_p(&a, (void *)permutation, NULL, 0, &common)};
	result.nonzeros = common.lnz;
	result.flops = common.fl;
	result.status = finish(&common);
	return result;
}

// Allocates the values of a supernodal factor, as its first factorization would, and
// asks for huge pages: faulting in small ones can take as long as the arithmetic.
static void allocate_values(cholmod_factor *factor, cholmod_common *common) {
	const uintptr_t page = 2 << 20;
	if (!factor->is_super || factor->xtype != CHOLMOD_PATTERN || factor->xsize * sizeof(double) < 2 * page) return;
	if (!cholmod_l_change_factor(CHOLMOD_REAL, 1, 1, 1, 1, factor, common)) return;
	uintptr_t start = ((uintptr_t)factor->x + page - 1) & -page, end = (uintptr_t)((double *)factor->x + factor->xsize) & -page;
	madvise((void *)start, end - start, MADV_HUGEPAGE);
}

// Declared here because not every compiler ships omp.h.
int omp_get_level(void), omp_get_max_threads(void), omp_get_max_active_levels(void);
void omp_set_num_threads(int), omp_set_max_active_levels(int);
void GOMP_parallel(void (*body)(void *), void *data, unsigned threads, unsigned flags);

// SuiteSparse 5 asks for four threads whatever the environment says. Even when it
// is denied them, libgomp makes and ends a team, with a system call, for every
// loop: a third of the time of a small factorization. So loops run directly. Within
// the caller's own parallel region they need a team of one, or each would take the
// caller's team for its own, and do only a share of the work.
void gocholmod_parallel(void (*body)(void *), void *data, unsigned threads, unsigned flags) {
	if (omp_get_level() == 0) body(data);
	else GOMP_parallel(body, data, 1, flags);
}

// Keeps loops that are not bound on this thread, by settings that belong to it.
// An OpenBLAS built on OpenMP must then want one thread: it would wait for others.
static void without_teams(__typeof__(cholmod_l_factorize) *factorize, cholmod_sparse *a, cholmod_factor *factor, cholmod_common *common) {
#if __GNUC__ >= 11 || defined(__clang__)
	int levels = omp_get_max_active_levels(), threads = omp_get_max_threads();
	omp_set_max_active_levels(0);
	omp_set_num_threads(1);
	factorize(a, factor, common);
	omp_set_num_threads(threads);
	omp_set_max_active_levels(levels);
#else // the limit on levels is the whole process's, and not ours to set
	factorize(a, factor, common);
#endif
}

int gocholmod_factorize(gocholmod_engine engine, cholmod_factor *factor, int64_t *col_ptr, int64_t *row_index, double *values) {
	cholmod_common common;
	start(&common);
	cholmod_sparse a = lower_triangle(factor->n, col_ptr, row_index, values);

	allocate_values(factor, &common);
	gocholmod_use_small_kernels(engine.vector_bits);
	__typeof__(cholmod_l_factorize) *factorize = engine.factorize ? engine.factorize : cholmod_l_factorize;
	if (engine.loops_bound) factorize(&a, factor, &common);
	else without_teams(factorize, &a, factor, &common);
	return finish(&common);
}

int gocholmod_solve(cholmod_factor *factor, double *dst, double *b, int64_t columns) {
	cholmod_common common;
	start(&common);
	// CHOLMOD keeps a solution that has exactly the right shape, so that can be
	// the caller's. It reallocates the workspaces, so it must own those.
	cholmod_dense rhs = block(factor->n, columns, b), solution = block(factor->n, columns, dst);
	cholmod_dense *x = &solution, *y = NULL, *e = NULL;
	cholmod_l_solve2(CHOLMOD_A, factor, &rhs, NULL, &x, NULL, &y, &e, &common);
	int status = common.status;
	cholmod_l_free_dense(&y, &common);
	cholmod_l_free_dense(&e, &common);
	finish(&common);
	return status;
}

gocholmod_result gocholmod_clone(cholmod_factor *factor) {
	cholmod_common common;
	start(&common);
	gocholmod_result result = {.factor = cholmod_l_copy_factor(factor, &common)};
	result.status = finish(&common);
	return result;
}

void gocholmod_free(cholmod_factor *factor) {
	cholmod_common common;
	start(&common);
	cholmod_l_free_factor(&factor, &common);
	finish(&common);
}
