#define VECTOR_BYTES 64
#define TARGET __attribute__((target("avx512f,avx512vl,avx512dq,avx2,fma")))
#define TABLE kernels_avx512
#define TABLE_NAME "AVX-512"
#include "table.h"
