package native

/*
#cgo LDFLAGS: -llapacke -lopenblas

// Declared here because the name and place of OpenBLAS's header vary by system.
char *openblas_get_config(void);
char *openblas_get_corename(void);
void ilaver_(int *major, int *minor, int *patch);
*/
import "C"

import (
	"fmt"
	"strings"

	"github.com/msgfem/msgfem/internal/native/openblas"
)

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

// Threads returns the number of threads that one BLAS call may now use.
func Threads() int { return openblas.Threads() }

// UseThreads limits each BLAS and LAPACK call to n threads (at least one) until
// release is called. Calling release again does nothing.
//
// Requests may nest and overlap: the smallest outstanding one holds. OpenBLAS
// cannot safely start threads while it is in use, so only a request made while no
// other is outstanding can raise the count above every earlier value.
//
// With OpenBLAS's usual build, on pthreads, the count belongs to the process, so
// other code that calls the same library is limited too. The last release puts
// back the count that such code had chosen, before or meanwhile.
func UseThreads(n int) (release func()) { return openblas.Limit(min(max(n, 1), MaxCallers)) }
