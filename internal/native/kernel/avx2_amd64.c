#define VECTOR_BYTES 32
#define TARGET __attribute__((target("avx2,fma")))
#define TABLE kernels_avx2
#define TABLE_NAME "AVX2"
#include "table.h"
