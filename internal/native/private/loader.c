#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>

#include "loader.h"

const char *goprivate_path(void *function) {
	static const char here;
	Dl_info theirs, ours;
	if (!dladdr(function, &theirs) || !dladdr(&here, &ours) || theirs.dli_fbase == ours.dli_fbase) return NULL;
	return theirs.dli_fname;
}

// The loader gives the cause of a failure only in words.
static int shortage(const char *message) {
	const int causes[] = {EMFILE, ENFILE, ENOMEM};
	for (int i = 0; message && i < 3; i++)
		if (strstr(message, strerror(causes[i]))) return causes[i];
	return 0;
}

void *goprivate_open(int fd) {
// Other loaders ignore DT_SYMBOLIC, and older ones move absolute symbols.
#if __GLIBC__ > 2 || __GLIBC_MINOR__ >= 28
	// The loader knows a library by its path, and descriptors are used again. So
	// the path gets slashes until it is new.
	char path[PATH_MAX];
	for (int end = sprintf(path, "/proc/self/fd/"); end < PATH_MAX - 16; end++) {
		sprintf(path + end, "/%d", fd);
		void *taken = dlopen(path, RTLD_LAZY | RTLD_NOLOAD);
		if (taken) {
			dlclose(taken);
			continue;
		}
		void *handle = dlopen(path, RTLD_NOW | RTLD_LOCAL);
		errno = handle ? 0 : shortage(dlerror());
		return handle;
	}
#endif
	errno = 0;
	return NULL;
}

void *goprivate_look_up(void *handle, const char *name) {
	// Not a tail call: dlsym searches the scope of the code that it returns to.
	void *volatile address = dlsym(handle ? handle : RTLD_DEFAULT, name);
	return address;
}
