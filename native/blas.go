package native

/*
#cgo LDFLAGS: -llapacke -lopenblas

// Declared here because the name and place of OpenBLAS's header vary by system.
char *openblas_get_config(void);
char *openblas_get_corename(void);
int openblas_get_num_threads(void);
void openblas_set_num_threads(int);
void ilaver_(int *major, int *minor, int *patch);
*/
import "C"

import (
	"fmt"
	"slices"
	"strings"
	"sync"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"
	netblas "gonum.org/v1/netlib/blas/netlib"
	netlapack "gonum.org/v1/netlib/lapack/netlib"
)

func init() {
	blas64.Use(netblas.Implementation{})
	lapack64.Use(netlapack.Implementation{})
}

// MaxCallers is the most goroutines that should be inside OpenBLAS at once.
// Each takes a buffer from a fixed table, and OpenBLAS ends the process when
// that runs out. GOMAXPROCS does not limit calls into C.
const MaxCallers = 64

// OpenBLAS builds this string in a static buffer, so it is read only once.
var blasConfig = strings.Join(strings.Fields(C.GoString(C.openblas_get_config())), " ")

// BLASConfig returns OpenBLAS's version and build options.
func BLASConfig() string { return blasConfig }

// BLASKernel returns the name of the CPU whose kernels OpenBLAS has chosen.
func BLASKernel() string { return C.GoString(C.openblas_get_corename()) }

// LAPACKVersion returns the version of the LAPACK in use, such as "3.11.0".
func LAPACKVersion() string {
	var major, minor, patch C.int
	C.ilaver_(&major, &minor, &patch)
	return fmt.Sprintf("%d.%d.%d", major, minor, patch)
}

var (
	restingThreads = int(C.openblas_get_num_threads())

	threadsMu      sync.Mutex
	threadRequests []int            // those not yet released
	startedThreads = restingThreads // the size of OpenBLAS's pool, which never shrinks
)

// Threads returns the number of threads that one BLAS call may now use.
func Threads() int {
	threadsMu.Lock()
	defer threadsMu.Unlock()
	return int(C.openblas_get_num_threads())
}

// UseThreads limits each BLAS and LAPACK call in the process to n threads (at
// least one) until release is called. Calling release again does nothing.
//
// Requests may nest and overlap: the smallest outstanding one holds, and with
// none the count is what the process began with. OpenBLAS cannot safely start
// threads while it is in use, so only a request made while no other is
// outstanding can raise the count above every earlier value.
func UseThreads(n int) (release func()) {
	n = min(max(n, 1), MaxCallers)

	threadsMu.Lock()
	defer threadsMu.Unlock()
	if len(threadRequests) == 0 {
		startedThreads = max(startedThreads, n)
	}
	threadRequests = append(threadRequests, n)
	applyThreadRequests()

	return sync.OnceFunc(func() {
		threadsMu.Lock()
		defer threadsMu.Unlock()
		i := slices.Index(threadRequests, n)
		threadRequests = slices.Delete(threadRequests, i, i+1)
		applyThreadRequests()
	})
}

func applyThreadRequests() {
	n := restingThreads
	if len(threadRequests) > 0 {
		n = min(slices.Min(threadRequests), startedThreads)
	}
	if C.int(n) != C.openblas_get_num_threads() {
		C.openblas_set_num_threads(C.int(n))
	}
}
