// Keeps CHOLMOD's OpenMP loops on the calling thread.
//
// SuiteSparse 5 asks for four threads whatever the environment says. Even when it
// is denied them, libgomp makes and ends a team, with a system call, for every
// loop: several for each pair of supernodes, and a third of the time of a small
// factorization. So the program defines libgomp's entry point itself. Inside a
// factorization it runs the loop directly; anywhere else it passes the call on.
#define _GNU_SOURCE
#include <dlfcn.h>

#include "shim.h"

// Declared here because not every compiler ships omp.h.
int omp_get_max_active_levels(void);
void omp_set_max_active_levels(int);

typedef void parallel_region(void (*body)(void *), void *data, unsigned threads, unsigned flags);

static __thread int serial;

__attribute__((weak, visibility("default"))) void GOMP_parallel(void (*body)(void *), void *data, unsigned threads, unsigned flags) {
	static parallel_region *_Atomic next;
	if (!serial && !next) next = (parallel_region *)dlsym(RTLD_NEXT, "GOMP_parallel");
	if (serial || !next) body(data);
	else next(body, data, threads, flags);
}

// The limit on levels covers a CHOLMOD whose calls do not come here. Like the flag,
// it belongs to the thread, so both are set within one call from Go.
int gocholmod_begin_serial(void) {
	int levels = omp_get_max_active_levels();
	omp_set_max_active_levels(0);
	serial = 1;
	return levels;
}

void gocholmod_end_serial(int levels) {
	serial = 0;
	omp_set_max_active_levels(levels);
}
