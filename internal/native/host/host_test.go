package host

import (
	"debug/elf"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/msgfem/msgfem/arpack"
	"github.com/msgfem/msgfem/cholmod"
	"github.com/msgfem/msgfem/internal/native/dense"
	"github.com/msgfem/msgfem/internal/native/openblas"
	"github.com/msgfem/msgfem/native"
)

// secondDifference returns the k-th smallest eigenvalue of that matrix of order n.
func secondDifference(n, k int) float64 { return 2 - 2*math.Cos(math.Pi*float64(k)/float64(n+1)) }

// factorize solves with a matrix of ones with n+1 on the diagonal, whose rows sum to 2n.
func factorize(t *testing.T, n int, ordering cholmod.Ordering) {
	a := &cholmod.Matrix{N: n, ColPtr: []int64{0}}
	for j := range n {
		for i := j; i < n; i++ {
			a.RowIndex, a.Values = append(a.RowIndex, int64(i)), append(a.Values, 1)
		}
		a.Values[a.ColPtr[j]] += float64(n)
		a.ColPtr = append(a.ColPtr, int64(len(a.Values)))
	}
	f, err := cholmod.Analyze(a, cholmod.Options{Ordering: ordering, Supernodal: true})
	const columns = 8
	x := slices.Repeat([]float64{2 * float64(n)}, columns*n)
	if err == nil {
		defer f.Close()
		err = f.Factorize(a)
	}
	if err == nil {
		err = f.SolveTo(x, x, columns)
	}
	if err != nil || !floats.EqualApprox(x, slices.Repeat([]float64{1}, len(x)), 1e-12) {
		t.Errorf("CHOLMOD: a wrong solution of order %d (%v)", n, err)
	}
}

func eigenvalues(t *testing.T, n int) {
	a, values := make([]float64, n*n), make([]float64, n)
	for i := range n {
		a[i*n+i] = 2
		if i > 0 {
			a[(i-1)*n+i], a[i*n+i-1] = -1, -1
		}
	}
	matrix := mat.NewSymDense(n, slices.Clone(a))
	var eigen mat.EigenSym
	if err := dense.SymEigen(n, a, values); err != nil || !eigen.Factorize(matrix, false) {
		t.Errorf("order %d has no eigenvalues (%v)", n, err)
		return
	}
	var product mat.Dense
	vectors := mat.NewDense(n, n, a)
	product.Product(vectors.T(), matrix, vectors)
	want := make([]float64, n)
	for k := range want {
		want[k] = secondDifference(n, k+1)
	}
	if !floats.EqualApprox(values, want, 1e-12) || !floats.EqualApprox(eigen.Values(nil), want, 1e-12) ||
		!mat.EqualApprox(&product, mat.NewDiagDense(n, want), 1e-12) {
		t.Errorf("wrong dense eigenpairs of order %d", n)
	}
}

func lanczos(t *testing.T, n int) {
	result, err := arpack.Standard(t.Context(), n, arpack.Largest, func(dst, x []float64) {
		for i := range dst {
			dst[i] = x[i] / float64(i+1)
		}
	}, arpack.Options{Count: 3})
	if err != nil || !floats.EqualApprox(result.Values, []float64{1. / 3, 1. / 2, 1}, 1e-9) {
		t.Errorf("ARPACK: wrong eigenvalues of order %d (%v)", n, err)
	}
}

// work uses every library, on sizes at which OpenBLAS would use threads.
func work(t *testing.T) {
	factorize(t, 600, cholmod.METIS)
	eigenvalues(t, 150)
	lanczos(t, 2000)
}

func TestNoFunctionOfALibraryIsReplaced(t *testing.T) {
	functions := func(path string) map[string]bool {
		file, err := elf.Open(path)
		if err != nil {
			t.Fatal(err)
		}
		defer func() { _ = file.Close() }()
		symbols, err := file.DynamicSymbols()
		if err != nil {
			t.Fatal(err)
		}
		defined := map[string]bool{}
		for _, s := range symbols {
			if s.Section != elf.SHN_UNDEF && elf.ST_TYPE(s.Info) != elf.STT_OBJECT && s.Size > 0 {
				defined[s.Name] = true
			}
		}
		return defined
	}
	maps, err := os.ReadFile("/proc/self/maps")
	if err != nil {
		t.Fatal(err)
	}
	ours, theirs := functions("/proc/self/exe"), map[string]string{}
	for _, match := range regexp.MustCompile(`(?m) r-xp .* (/.*\.so[.\d]*)$`).FindAllStringSubmatch(string(maps), -1) {
		for name := range functions(match[1]) {
			theirs[name] = match[1]
		}
	}
	for _, name := range []string{"GOMP_parallel", "dgemm_", "rand"} {
		if theirs[name] == "" {
			t.Fatalf("no library has %s, so some were missed", name)
		}
	}
	for name := range ours {
		if theirs[name] != "" {
			t.Errorf("the program replaces %s of %s", name, theirs[name])
		}
	}
}

func TestSignalHandlersNeverChange(t *testing.T) {
	actions := func() [2]Action { return [2]Action{ActionOf(syscall.SIGTERM), ActionOf(syscall.SIGABRT)} }
	want := actions()
	var done atomic.Bool
	go func() {
		defer done.Store(true)
		for range 20 {
			factorize(t, 200, cholmod.METIS)
		}
	}()
	changed := false
	for !done.Load() {
		changed = changed || actions() != want
	}
	if changed || actions() != want {
		t.Error("a handler was replaced")
	}
}

func TestRandGoesOnUndisturbed(t *testing.T) {
	Seed(7)
	want := [2]int{Draw(), Draw()}
	Seed(7)
	first := Draw()
	work(t)
	if got := [2]int{first, Draw()}; got != want {
		t.Errorf("drew %v, want %v", got, want)
	}
}

func TestThreadingIsLeftAsFound(t *testing.T) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	defer SetBLASThreads(CurrentThreading().BLAS)
	for _, counts := range [][2]int{{2, 1}, {1, 2}} {
		SetBLASThreads(counts[0])
		want := CurrentThreading()
		release := native.UseThreads(counts[1])
		work(t)
		release()
		if got := CurrentThreading(); got != want {
			t.Errorf("left %+v, found %+v", got, want)
		}
	}

	release := native.UseThreads(1)
	SetBLASThreads(2)
	want := CurrentThreading()
	release()
	if got := CurrentThreading(); got != want {
		t.Errorf("left %+v, though the host chose %+v meanwhile", got, want)
	}
}

func TestWithinAnOpenMPRegion(t *testing.T) {
	defer native.UseThreads(2)()
	var members atomic.Int32
	InRegion(3, func() {
		members.Add(1)
		work(t)
	})
	if members.Load() != 3 {
		t.Errorf("the region had %d threads", members.Load())
	}
}

func TestConcurrentCallsAreRight(t *testing.T) {
	for threads, rounds := range map[int]int{1: 60, 2: 2} {
		release := native.UseThreads(threads)
		var group sync.WaitGroup
		for worker := range 4 {
			group.Go(func() {
				for range rounds {
					eigenvalues(t, 40+worker)
					factorize(t, 40+worker, cholmod.AMD)
				}
				work(t)
			})
		}
		group.Wait()
		release()
	}
}

// workersNamed keeps names apart: the main thread never ends, and keeps its own.
var workersNamed atomic.Int32

// A thread takes the name of the one that starts it. The Go runtime starts none
// from a locked thread, so others of a worker's name are a team of OpenMP's. Each
// worker's thread ends with it, so the later ones get threads that have no team yet.
func TestWorkersStartNoThreads(t *testing.T) {
	runtime.LockOSThread() // keeps the workers off the thread that makes the request
	defer runtime.UnlockOSThread()
	defer native.UseThreads(1)()
	var workers sync.WaitGroup
	for range 10 {
		workers.Go(func() {
			runtime.LockOSThread()
			name := fmt.Sprint("worker ", workersNamed.Add(1))
			if err := os.WriteFile("/proc/thread-self/comm", []byte(name), 0); err != nil {
				t.Error(err)
			}
			work(t)
			names, _ := filepath.Glob("/proc/self/task/*/comm")
			names = slices.DeleteFunc(names, func(path string) bool {
				got, _ := os.ReadFile(path) // the thread may have ended
				return strings.TrimSpace(string(got)) != name
			})
			if len(names) != 1 {
				t.Errorf("%s became %d threads", name, len(names))
			}
		})
	}
	workers.Wait()
}

// TestIntendedBuild lets scripts/check-openblas be sure of what it tests.
func TestIntendedBuild(t *testing.T) {
	name := os.Getenv("MSGFEM_OPENBLAS")
	if name == "" {
		t.Skip("MSGFEM_OPENBLAS names no build")
	}
	if got := [...]string{openblas.Serial: "serial", openblas.Pthreads: "pthread", openblas.OpenMP: "openmp"}[openblas.Build]; got != name {
		t.Errorf("the build in use is %s, not %s", got, name)
	}
}
