// Package host plays, for tests, a program that has its own uses for the C
// library, OpenMP and OpenBLAS. Its tests hold our packages to leaving those alone.
package host

/*
#cgo LDFLAGS: -lopenblas -lgomp
#include <signal.h>
#include <stdint.h>
#include <stdlib.h>

int openblas_get_num_threads(void), omp_get_max_threads(void), omp_get_max_active_levels(void);
void openblas_set_num_threads(int);
void GOMP_parallel(void (*body)(void *), void *data, unsigned threads, unsigned flags);
extern void hostRegion(void *);

static inline void region(uintptr_t body, unsigned threads) { GOMP_parallel(hostRegion, &body, threads, 0); }

static inline uintptr_t handler_of(int number, int *flags) {
	struct sigaction action;
	sigaction(number, NULL, &action);
	*flags = action.sa_flags;
	return (uintptr_t)action.sa_handler;
}
*/
import "C"

import (
	"runtime/cgo"
	"syscall"
	"testing"
	"unsafe"
)

// Seed calls srand.
func Seed(seed int) { C.srand(C.uint(seed)) }

// Draw calls rand.
func Draw() int { return int(C.rand()) }

// Action is what a signal does.
type Action struct {
	Handler uintptr
	Flags   int
}

// ActionOf asks the kernel, not the Go runtime.
func ActionOf(s syscall.Signal) Action {
	var flags C.int
	handler := C.handler_of(C.int(s), &flags)
	return Action{uintptr(handler), int(flags)}
}

// Threading holds the settings of OpenBLAS, and those of OpenMP for one thread.
type Threading struct{ BLAS, OpenMP, Levels int }

// CurrentThreading returns the settings that the calling thread sees.
func CurrentThreading() Threading {
	return Threading{int(C.openblas_get_num_threads()), int(C.omp_get_max_threads()), int(C.omp_get_max_active_levels())}
}

// SetBLASThreads goes straight to OpenBLAS.
func SetBLASThreads(n int) { C.openblas_set_num_threads(C.int(n)) }

// InRegion calls body on each thread of an OpenMP parallel region.
func InRegion(threads int, body func()) {
	handle := cgo.NewHandle(body)
	defer handle.Delete()
	C.region(C.uintptr_t(handle), C.uint(threads))
}

//export hostRegion
func hostRegion(body unsafe.Pointer) { (*(*cgo.Handle)(body)).Value().(func())() }

// WithLimit calls f while the process has a lower limit on a resource.
func WithLimit(t testing.TB, resource int, limit uint64, f func()) {
	t.Helper()
	var old syscall.Rlimit
	if err := syscall.Getrlimit(resource, &old); err != nil {
		t.Fatal(err)
	}
	set := func(limit uint64) {
		if err := syscall.Setrlimit(resource, &syscall.Rlimit{Cur: limit, Max: old.Max}); err != nil {
			t.Fatal(err)
		}
	}
	set(min(limit, old.Cur))
	defer set(old.Cur)
	f()
}
