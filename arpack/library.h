#include <stddef.h>
#include <arpack/arpack.h>

// One loaded ARPACK, with its static variables as they were before any run.
typedef struct {
	__typeof__(dsaupd_c) *saupd;
	__typeof__(dseupd_c) *seupd;
	void *statics, *pristine;
	size_t statics_size;
	const char *path; // null if ARPACK is not a shared library
} goarpack_library;

// The scalar arguments of dsaupd and dseupd.
typedef struct {
	a_int request, info, n, count, basis, workl_size;
	char metric[2], which[3];
	double tolerance;
	a_int iparam[11], ipntr[14];
} goarpack_run;

goarpack_library *goarpack_linked(void);
goarpack_library *goarpack_load(int fd); // null on failure
void goarpack_reset(goarpack_library *library);
void goarpack_step(goarpack_library *library, goarpack_run *run, double *resid, double *v, double *workd, double *workl);
void goarpack_extract(goarpack_library *library, goarpack_run *run, double *resid, double *v, double *workd, double *workl,
	a_int *select, double *values, double *vectors);
