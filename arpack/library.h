#include <stddef.h>

#if __has_include(<arpack/arpack.h>)
#include <arpack/arpack.h>
#elif __has_include(<arpack-ng/arpack.h>) // 3.9.0
#include <arpack-ng/arpack.h>
#else
#include <arpack.h>
#endif

// One loaded ARPACK, with its static variables as they were before any run.
typedef struct {
	void *saupd, *seupd;
	void *statics, *pristine;
	size_t statics_size;
} goarpack_library;

// The scalar arguments of dsaupd and dseupd.
typedef struct {
	a_int request, info, n, count, basis, workl_size;
	char metric[2], which[3];
	double tolerance;
	a_int iparam[11], ipntr[14];
} goarpack_run;

void goarpack_remember(goarpack_library *library); // for a shared library, before any run
void goarpack_reset(goarpack_library *library);
void goarpack_step(goarpack_library *library, goarpack_run *run, double *resid, double *v, double *workd, double *workl);
void goarpack_extract(goarpack_library *library, goarpack_run *run, double *resid, double *v, double *workd, double *workl,
	a_int *select, double *values, double *vectors);
