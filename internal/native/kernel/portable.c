#define VECTOR_BYTES 16
#define TARGET
#define TABLE kernels_portable
#define TABLE_NAME "portable"
#include "table.h"
