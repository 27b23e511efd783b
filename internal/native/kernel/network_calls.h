// What Go calls for networks; see calls.h. A tile arrives in pieces, since Go may
// not pass a struct that holds pointers into its memory by address.
#include "calls.h"

#define TILE_PARAMETERS const kernels *k, int size, int64_t first, int64_t slices, const int32_t *starts, const int32_t *index, const char *weights
#define TILE (tile){first, slices, starts, index, weights}
#define NETWORK k->network[size == sizeof(double)]

static inline void call_product(TILE_PARAMETERS, const char *x, char *y)
{
	if (size == sizeof(double)) NETWORK.product(TILE, x, y);
	else FLUSHING(NETWORK.product(TILE, x, y));
}

static inline void call_sweep(TILE_PARAMETERS, const char *inverse, double damping, const char *b, const char *x, char *y, double scale, double *wide)
{
	FLUSHING(NETWORK.sweep(TILE, inverse, damping, b, x, y, scale, wide));
}

static inline void call_restrict(TILE_PARAMETERS, const char *b, const char *x, const int32_t *aggregates, char *coarse)
{
	FLUSHING(NETWORK.restrict_residual(TILE, b, x, aggregates, coarse));
}

static inline void call_measure(TILE_PARAMETERS, char *diagonal, char *strongest, char *inverse) { NETWORK.measure(TILE, diagonal, strongest, inverse); }

static inline void call_prolong(const kernels *k, int size, int64_t n, const int32_t *aggregates, double factor, const char *coarse, char *x)
{
	FLUSHING(NETWORK.prolong(n, aggregates, factor, coarse, x));
}

static inline void call_times(const kernels *k, int size, int64_t n, double a, const char *u, const char *v, char *out)
{
	FLUSHING(NETWORK.times(n, a, u, v, out));
}

static inline void call_combine(const kernels *k, int size, int64_t n, double a, const char *u, double b, const char *v, char *out)
{
	FLUSHING(NETWORK.combine(n, a, u, b, v, out));
}

static inline double call_dot(const kernels *k, int size, int64_t n, const char *u, const char *v) { return NETWORK.dot(n, u, v); }

static inline double call_narrow(const kernels *k, int size, int64_t n, double scale, const double *wide, char *out)
{
	double sum;
	FLUSHING(sum = NETWORK.narrow(n, scale, wide, out));
	return sum;
}
