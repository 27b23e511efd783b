// Package openblas makes OpenBLAS safe to call from many goroutines, whichever
// way it was built. Every call that may reach it goes through [Do].
package openblas

/*
#cgo LDFLAGS: -llapacke -lopenblas -lgomp

// Declared here because the headers' names and places vary by system.
int openblas_get_parallel(void);
int openblas_get_num_threads(void);
void openblas_set_num_threads(int);
int omp_get_max_threads(void), omp_get_thread_limit(void), omp_get_dynamic(void);
int omp_get_max_active_levels(void), omp_get_active_level(void);
void omp_set_num_threads(int);

// Returns how many of the threads wanted this thread is sure to get. OpenBLAS
// hangs if OpenMP gives it fewer than it asked for.
static int granted(int wanted) {
	if (omp_get_dynamic() || omp_get_active_level() > 0 || omp_get_max_active_levels() == 0) return 1;
	return wanted < omp_get_thread_limit() ? wanted : omp_get_thread_limit();
}
*/
import "C"

import (
	"cmp"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
)

// Threading is a way to build OpenBLAS.
type Threading int

// The values are those of openblas_get_parallel.
const (
	Serial   Threading = iota // no threads, and not safe for concurrent calls
	Pthreads                  // one pool, with one count for the process
	OpenMP                    // a team for each calling thread, by that thread's count
)

// Build is that of the OpenBLAS in use.
var Build = Threading(C.openblas_get_parallel())

var (
	turn  sync.Mutex   // held by a call that must be alone
	pool  sync.RWMutex // read-held by calls that may use the threads of a Pthreads build
	limit atomic.Int32 // on the threads of a call, or 0 with no request
)

// Do runs f, which calls OpenBLAS on its own goroutine and does not call Do.
func Do(f func()) {
	switch Build {
	case Serial:
		turn.Lock()
		defer turn.Unlock()
	case Pthreads:
		pool.RLock()
		defer pool.RUnlock()
	case OpenMP:
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		own := C.omp_get_max_threads()
		defer C.omp_set_num_threads(own)
		threads := C.granted(cmp.Or(C.int(limit.Load()), own))
		C.omp_set_num_threads(threads)
		if threads > 1 {
			// The call fits the count and the buffers of the whole process to its team.
			turn.Lock()
			defer turn.Unlock()
			defer setCount(count())
		}
	}
	f()
}

// Pause waits for the calls of [Do] that may use OpenBLAS's pool of threads, and holds back
// further ones until resume is called. A fork stops that pool, and hangs if it is at work.
func Pause() (resume func()) {
	pool.Lock()
	mu.Lock() // a new count starts the pool again
	return func() { mu.Unlock(); pool.Unlock() }
}

func count() int { return int(C.openblas_get_num_threads()) }

func setCount(n int) {
	if n != count() {
		C.openblas_set_num_threads(C.int(n))
	}
}

var (
	mu       sync.Mutex
	requests []int // those not yet released
	started  int   // the size of OpenBLAS's pool, which never shrinks
	// hosts is the count that the rest of the process last chose, and ours the one
	// that we last left.
	hosts, ours int
)

// Threads returns the number of threads that one call may now use.
func Threads() int {
	if Build == OpenMP {
		return int(C.granted(cmp.Or(C.int(limit.Load()), C.omp_get_max_threads())))
	}
	mu.Lock()
	defer mu.Unlock()
	return count()
}

// Limit keeps each call to n > 0 threads until release is called. The
// smallest outstanding request holds. The pool grows only for a request that
// finds no other, since that is not safe while it is in use.
func Limit(n int) (release func()) {
	mu.Lock()
	defer mu.Unlock()
	if len(requests) == 0 {
		started = max(started, count(), n)
	}
	requests = append(requests, n)
	applyRequests()

	return sync.OnceFunc(func() {
		mu.Lock()
		defer mu.Unlock()
		i := slices.Index(requests, n)
		requests = slices.Delete(requests, i, i+1)
		applyRequests()
	})
}

func applyRequests() {
	n := 0
	if len(requests) > 0 {
		n = min(slices.Min(requests), started)
	}
	limit.Store(int32(n))
	if Build != Pthreads {
		return
	}
	if current := count(); current != ours {
		hosts = current
	}
	setCount(cmp.Or(n, hosts))
	ours = count()
}
