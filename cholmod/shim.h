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

gocholmod_result gocholmod_analyze(int64_t n, int64_t *col_ptr, int64_t *row_index, int64_t *permutation,
	gocholmod_options options);
int gocholmod_factorize(cholmod_factor *factor, int64_t *col_ptr, int64_t *row_index, double *values, int vector_bits);
int gocholmod_solve(cholmod_factor *factor, double *dst, double *b, int64_t columns);
gocholmod_result gocholmod_clone(cholmod_factor *factor);
void gocholmod_free(cholmod_factor *factor);

// In serial.c.
int gocholmod_begin_serial(void);
void gocholmod_end_serial(int levels);

// In small.c: gives this thread kernels with vectors of at most so many bits, or none for 0.
void gocholmod_use_small_kernels(int widest);
