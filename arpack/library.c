#define _GNU_SOURCE
#include <link.h>
#include <stdlib.h>
#include <string.h>

#include "library.h"

// Finds the shared object that holds library->saupd, and its variables: the part
// that stays writable of the segment with the zeroed ones. A library that was
// renamed for bundling has further writable segments.
static int find_statics(struct dl_phdr_info *object, size_t size, void *data) {
	goarpack_library *library = data;
	ElfW(Addr) code = (ElfW(Addr))library->saupd, from = 0, to = 0, read_only_to = 0;
	int found = 0;
	for (int i = 0; i < object->dlpi_phnum; i++) {
		const ElfW(Phdr) *segment = &object->dlpi_phdr[i];
		ElfW(Addr) start = object->dlpi_addr + segment->p_vaddr, end = start + segment->p_memsz;
		if (segment->p_type == PT_GNU_RELRO) read_only_to = end;
		if (segment->p_type != PT_LOAD) continue;
		if (start <= code && code < end) found = 1;
		if (segment->p_flags & PF_W && segment->p_memsz > segment->p_filesz) from = start, to = end;
	}
	if (read_only_to > from) from = read_only_to;
	// The program itself has no name, and its variables are not ours to reset.
	if (found && object->dlpi_name[0] && from < to) {
		library->statics = (void *)from;
		library->statics_size = to - from;
	}
	return found;
}

void goarpack_remember(goarpack_library *library) {
	dl_iterate_phdr(find_statics, library);
	if (library->statics && (library->pristine = malloc(library->statics_size)))
		memcpy(library->pristine, library->statics, library->statics_size);
}

// ARPACK has no call that resets the random seed with which it restarts after
// a breakdown.
void goarpack_reset(goarpack_library *library) {
	if (library->pristine) memcpy(library->statics, library->pristine, library->statics_size);
}

void goarpack_step(goarpack_library *library, goarpack_run *run, double *resid, double *v, double *workd, double *workl) {
	__typeof__(dsaupd_c) *saupd = library->saupd;
	saupd(&run->request, run->metric, run->n, run->which, run->count, run->tolerance, resid, run->basis, v, run->n,
		run->iparam, run->ipntr, workd, workl, run->workl_size, &run->info);
}

void goarpack_extract(goarpack_library *library, goarpack_run *run, double *resid, double *v, double *workd, double *workl,
	a_int *select, double *values, double *vectors) {
	__typeof__(dseupd_c) *seupd = library->seupd;
	seupd(1, "A", select, values, vectors, run->n, 0, run->metric, run->n, run->which, run->count, run->tolerance,
		resid, run->basis, v, run->n, run->iparam, run->ipntr, workd, workl, run->workl_size, &run->info);
}
