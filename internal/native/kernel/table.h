// Compiles every kernel for the instruction set that the including file names.
#include <math.h>
#include <string.h>

#include "kernel.h"

#define KERNEL static TARGET
#define INLINE static inline __attribute__((always_inline)) TARGET
#define UNROLL _Pragma("GCC unroll 32")

// How far ahead of a forward solve its factor is fetched.
enum { PREFETCH_BYTES = 4096 };

#define REAL float
#define NAME(f) f##32
#include "triangular.h"
#include "network.h"
#undef REAL
#undef NAME

#define REAL double
#define NAME(f) f##64
#include "triangular.h"
#include "network.h"
#undef REAL
#undef NAME

enum { LANES = VECTOR_BYTES / sizeof(double) };

#include "blocks.h"
#include "stencil.h"

const kernels TABLE = {
	TABLE_NAME, 8 * VECTOR_BYTES, pack32, pack64, solve32, solve64, gather32, gather64, scatter32, scatter64,
	basis, multiply, dots, add_scaled, subtract_from, stencil, assemble, {NETWORK_KERNELS(32), NETWORK_KERNELS(64)},
};
