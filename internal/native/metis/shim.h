#include <metis.h>

#if IDXTYPEWIDTH != 32
#error "METIS must be built with 32-bit indices"
#endif

// Each takes its routine from the private copy of METIS, or null for the linked
// one, and returns METIS's status. Calls must take turns.
int gometis_partition(void *kway, idx_t vertices, idx_t *ptr, idx_t *adjacency, idx_t parts, idx_t *part);
int gometis_order(void *node_nd, idx_t vertices, idx_t *ptr, idx_t *adjacency, idx_t *order, idx_t *inverse);

// What the private copy calls in place of the C library's functions.
typedef void (*gometis_handler)(int);
gometis_handler gometis_signal(int number, gometis_handler handler);
int gometis_raise(int number);
void gometis_srand(unsigned seed);
int gometis_rand(void);
