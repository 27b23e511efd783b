// METIS sets its handlers with signal(), which glibc names __sysv_signal in strict
// C. The program defines that itself, so that during a guarded call SIGTERM keeps
// Go's handler, with no moment in between.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <signal.h>

static _Atomic int holding;

void guard_hold_sigterm(int hold) { holding = hold; }

__attribute__((weak, visibility("default"))) sighandler_t __sysv_signal(int number, sighandler_t handler) {
	if (holding && number == SIGTERM) return SIG_DFL;
	sighandler_t (*next)(int, sighandler_t) = (sighandler_t(*)(int, sighandler_t))dlsym(RTLD_NEXT, "__sysv_signal");
	return next ? next(number, handler) : signal(number, handler);
}
