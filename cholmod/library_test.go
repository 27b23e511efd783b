package cholmod

import (
	"runtime"
	"testing"

	"github.com/msgfem/msgfem/internal/native/host"
)

// Nothing but time would show that factorizations had stopped using the copy.
func TestPrivateCopyIsBound(t *testing.T) {
	for _, name := range []string{"dgemm_", "dsyrk_", "dtrsm_", "dpotrf_"} {
		if own := library.Shared(); !own.Bound(name) || own.Function("cholmod_l_factorize") == nil {
			t.Errorf("no copy of CHOLMOD is bound to our %s", name)
		}
	}
}

// A sparse matrix has many supernodes, and so all of CHOLMOD's loops.
func TestWithinAnOpenMPRegion(t *testing.T) {
	a, full := randomMatrix(400, 0.05, 0)
	f := analyze(t, a, Options{Supernodal: true})
	host.InRegion(3, func() {
		clone, err := f.Clone()
		if err == nil {
			defer clone.Close()
			err = clone.Factorize(a)
		}
		if err != nil {
			t.Error(err)
			return
		}
		checkSolve(t, clone, full, 2)
	})
}

func TestWithoutAPrivateCopy(t *testing.T) {
	saved := library
	defer func() { library = saved }()
	library = nil
	t.Run("solve", TestSolveAndRefactorize)
	t.Run("indefinite", TestNotPositiveDefinite)
	t.Run("concurrent", TestClonesAndConcurrency)
	t.Run("threads", TestStartsNoThreads)
	t.Run("region", TestWithinAnOpenMPRegion)

	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	want := host.CurrentThreading()
	a, _ := randomMatrix(200, 1, 0)
	must(t, analyze(t, a, Options{Supernodal: true}).Factorize(a))
	if got := host.CurrentThreading(); got != want {
		t.Errorf("left %+v, found %+v", got, want)
	}
}
