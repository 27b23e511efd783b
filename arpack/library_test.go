package arpack

import (
	"context"
	"errors"
	"reflect"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/msgfem/msgfem/internal/native/host"
	"github.com/msgfem/msgfem/native"
)

func usePool(t *testing.T, p *pool) {
	previous := libraries
	libraries = p
	t.Cleanup(func() { libraries = previous })
}

func cannotLoad() (*library, error) { return nil, errors.New("no copies") }

// breakdown starts from an eigenvector, so that ARPACK must draw on its own
// random numbers. It calls hook before each application.
func breakdown(t *testing.T, n int, hook func()) *Result {
	start := make([]float64, n)
	start[0] = 1
	result, err := Standard(t.Context(), n, Largest, func(dst, x []float64) {
		hook()
		diagonal(n, ramp)(dst, x)
	}, Options{Count: 3, Start: start})
	if err != nil {
		t.Error(err)
	}
	return result
}

func TestResultsDependOnNoOtherRun(t *testing.T) {
	const workers = 6
	var want [workers]*Result
	for w := range want {
		want[w] = breakdown(t, 60+w, func() {})
	}

	for name, p := range map[string]*pool{"copies": newPool(loadCopy, 3), "lock": newPool(cannotLoad, 3)} {
		t.Run(name, func(t *testing.T) {
			usePool(t, p)
			if Parallel() != (name == "copies") {
				t.Errorf("Parallel() = %v", Parallel())
			}
			var group sync.WaitGroup
			for w := range workers {
				group.Go(func() {
					for range 5 {
						if got := breakdown(t, 60+w, func() {}); !reflect.DeepEqual(got, want[w]) {
							t.Errorf("worker %d got a different result", w)
						}
					}
				})
			}
			group.Wait()
		})
	}
}

// A whole run takes place while another is halfway, which a lock would block
// and shared variables would spoil.
func TestRunsOverlap(t *testing.T) {
	if !Parallel() {
		t.Fatal("private copies of ARPACK cannot be loaded")
	}
	want, calls := breakdown(t, 70, func() {}), 0
	got := breakdown(t, 70, func() {
		if calls++; calls == 10 {
			breakdown(t, 45, func() {})
		}
	})
	if !reflect.DeepEqual(got, want) {
		t.Error("the other run changed the result")
	}
}

func TestShortageOfDescriptorsPasses(t *testing.T) {
	want := breakdown(t, 70, func() {})
	for _, copies := range []int{0, 1} {
		usePool(t, newPool(loadCopy, 3))
		libraries.holds(copies)
		host.WithLimit(t, syscall.RLIMIT_NOFILE, 0, func() {
			if got := breakdown(t, 70, func() {}); Parallel() || !reflect.DeepEqual(got, want) {
				t.Errorf("with %d copies: Parallel() = %v, or the result differs", copies, Parallel())
			}
		})
		t.Run("afterwards", TestRunsOverlap)
	}
}

func TestWaitingCanBeCancelled(t *testing.T) {
	p := newPool(cannotLoad, 2)
	if _, err := p.take(t.Context()); err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := p.take(ctx); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestPanicReturnsTheLibrary(t *testing.T) {
	p := newPool(cannotLoad, 2)
	usePool(t, p)
	defer func() {
		if recover() == nil || len(p.linkedTurn) != 0 {
			t.Error("no panic, or the library is still out")
		}
	}()
	breakdown(t, 50, func() { panic("in the operator") })
}

func TestManyRunsDoNotGrowTheProcess(t *testing.T) {
	a := diagonal(40, ramp)
	residentAfter := func(runs int) int64 {
		for range runs {
			if _, err := Standard(t.Context(), 40, Largest, a, Options{Count: 1, Tolerance: 1e-2, AssumeSimple: true}); err != nil {
				t.Fatal(err)
			}
		}
		native.ReleaseMemory()
		return native.ResidentMemory()
	}
	if before, after := residentAfter(1000), residentAfter(1000); after-before > 8<<20 {
		t.Errorf("grew from %d to %d bytes", before, after)
	}
}

func TestVersion(t *testing.T) {
	if v := Version(); !strings.HasPrefix(v, "libarpack") {
		t.Errorf("Version() = %q", v)
	}
}
