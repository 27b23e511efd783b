package native

/*
#include <stdlib.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

static void trim_heap(void) {
#ifdef __GLIBC__
	malloc_trim(0);
#endif
}
*/
import "C"

import (
	"os"
	"runtime/debug"
)

// ResidentMemory returns the bytes of physical memory that the process holds,
// in Go and in C, or 0 if the system does not say.
func ResidentMemory() int64 { return procBytes(os.DirFS("/"), "proc/self/status", "VmRSS:") }

// PeakMemory returns the largest value that [ResidentMemory] has had.
func PeakMemory() int64 { return procBytes(os.DirFS("/"), "proc/self/status", "VmHWM:") }

// ReleaseMemory hands the free memory of both the Go and the C heap back to
// the system. Neither heap can reuse what the other has freed, so call it
// between phases that allocate much. It runs a garbage collection.
func ReleaseMemory() {
	debug.FreeOSMemory()
	C.trim_heap()
}
