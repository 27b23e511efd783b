// Each function is a whole use of CHOLMOD, with a cholmod_common of its own,
// so calls may run concurrently. Those that can fail return CHOLMOD's status.
// None keeps a pointer to its arguments.

#include <stdint.h>
#include <cholmod.h>

typedef struct {
	int ordering, supernodal, relax;
	int64_t relax_columns[3];
	double relax_zeros[3];
} gocholmod_options;

typedef struct {
	int status;
	cholmod_factor *factor;
	double nonzeros, flops;
} gocholmod_result;

// How to factorize.
typedef struct {
	void *factorize; // of the private copy, or null for the linked library's
	int loops_bound; // whether its OpenMP loops come to gocholmod_parallel
	int vector_bits;
} gocholmod_engine;

gocholmod_result gocholmod_analyze(int64_t n, int64_t *col_ptr, int64_t *row_index, int64_t *permutation,
	gocholmod_options options);
int gocholmod_factorize(gocholmod_engine engine, cholmod_factor *factor, int64_t *col_ptr, int64_t *row_index, double *values);
int gocholmod_solve(cholmod_factor *factor, double *dst, double *b, int64_t columns);
gocholmod_result gocholmod_clone(cholmod_factor *factor);
void gocholmod_free(cholmod_factor *factor);

// In small.c: gives this thread kernels with vectors of at most so many bits.
void gocholmod_use_small_kernels(int widest);

// What the private copy calls in place of libgomp and the BLAS.
typedef const char *blas_flag;
typedef const int *blas_size;
typedef const double *blas_input;
void gocholmod_parallel(void (*body)(void *), void *data, unsigned threads, unsigned flags);
void gocholmod_dgemm(blas_flag, blas_flag, blas_size, blas_size, blas_size, blas_input, blas_input, blas_size, blas_input, blas_size,
	blas_input, double *, blas_size);
void gocholmod_dsyrk(blas_flag, blas_flag, blas_size, blas_size, blas_input, blas_input, blas_size, blas_input, double *, blas_size);
void gocholmod_dtrsm(blas_flag, blas_flag, blas_flag, blas_flag, blas_size, blas_size, blas_input, blas_input, blas_size, double *, blas_size);
void gocholmod_dpotrf(blas_flag, blas_size, double *, blas_size, int *);
