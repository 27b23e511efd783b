package cholmod

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/msgfem/msgfem/native"
)

func TestMain(m *testing.M) {
	defer native.UseThreads(1)()
	m.Run()
}

// randomMatrix is diagonally dominant. Its pattern depends only on n and density.
func randomMatrix(n int, density float64, seed uint64) (*Matrix, *mat.SymDense) {
	pattern, random := rand.New(rand.NewPCG(0, 0)), rand.New(rand.NewPCG(seed, 1))
	a, full := &Matrix{N: n, ColPtr: []int64{0}}, mat.NewSymDense(n, nil)
	for j := range n {
		for i := j; i < n; i++ {
			value := random.Float64() - 0.5
			if i == j {
				value += float64(n)
			} else if pattern.Float64() >= density {
				continue
			}
			a.RowIndex, a.Values = append(a.RowIndex, int64(i)), append(a.Values, value)
			full.SetSym(i, j, value)
		}
		a.ColPtr = append(a.ColPtr, int64(len(a.Values)))
	}
	return a, full
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func analyze(t *testing.T, a *Matrix, opt Options) *Factor {
	t.Helper()
	f, err := Analyze(&Matrix{N: a.N, ColPtr: a.ColPtr, RowIndex: a.RowIndex}, opt)
	must(t, err)
	t.Cleanup(f.Close)
	return f
}

// checkSolve recovers a known solution, apart from b and in place.
func checkSolve(t *testing.T, f *Factor, full *mat.SymDense, columns int) {
	t.Helper()
	n := full.SymmetricDim()
	want, b := mat.NewDense(columns, n, nil), new(mat.Dense) // a row here is a column there
	want.Apply(func(i, j int, _ float64) float64 { return math.Sin(float64(i*n + j + 1)) }, want)
	b.Mul(want, full)
	for _, dst := range [][]float64{make([]float64, n*columns), b.RawMatrix().Data} {
		if err := f.SolveTo(dst, b.RawMatrix().Data, columns); err != nil {
			t.Error(err)
		} else if !floats.EqualApprox(dst, want.RawMatrix().Data, 1e-12) {
			t.Errorf("wrong solution with %d columns", columns)
		}
	}
}

func identity(n int) []int64 {
	order := make([]int64, n)
	for i := range order {
		order[i] = int64(i)
	}
	return order
}

func everyOption(n int) map[string]Options {
	reversed := identity(n)
	slices.Reverse(reversed)
	all := map[string]Options{}
	for name, opt := range map[string]Options{
		"amd": {}, "metis": {Ordering: METIS}, "natural": {Ordering: Natural}, "given": {Permutation: reversed}, "strict": {Relax: &Relaxation{}},
	} {
		all[name] = opt
		opt.Supernodal = true
		all[name+" supernodal"] = opt
	}
	return all
}

func TestSolveAndRefactorize(t *testing.T) {
	for _, n := range []int{1, 2, 17, 120} {
		for _, density := range []float64{0, 0.03, 1} {
			for name, opt := range everyOption(n) {
				t.Run(fmt.Sprint(name, n, density), func(t *testing.T) {
					a, _ := randomMatrix(n, density, 0)
					f := analyze(t, a, opt)
					for seed, columns := range []int{1, 3, 10} {
						a, full := randomMatrix(n, density, uint64(seed))
						must(t, f.Factorize(a))
						checkSolve(t, f, full, columns)
					}
				})
			}
		}
	}
}

// The supernodes must be the dense Cholesky factor of the permuted matrix.
func TestSupernodesAndStats(t *testing.T) {
	const n = 90
	a, full := randomMatrix(n, 0.04, 1)
	for name, opt := range everyOption(n) {
		t.Run(name, func(t *testing.T) {
			f := analyze(t, a, opt)
			s, err := f.Supernodes()
			if !opt.Supernodal {
				if !errors.Is(err, ErrNotSupernodal) {
					t.Errorf("a very sparse factor gave %v", err)
				}
				return
			}
			must(t, err)
			if s.Values != nil {
				t.Error("values before Factorize")
			}
			stats, order := f.Stats(), f.Permutation()
			if opt.Ordering == Natural && !slices.Equal(order, identity(n)) {
				t.Errorf("natural order %v", order)
			}
			must(t, f.Factorize(a))
			s, err = f.Supernodes()
			must(t, err)

			permuted, got := mat.NewSymDense(n, nil), mat.NewDense(n, n, nil)
			for i := range n {
				for j := range n {
					permuted.SetSym(i, j, full.At(int(order[i]), int(order[j])))
				}
			}
			var want Stats
			for node, first := range s.FirstColumn[:len(s.FirstColumn)-1] {
				rows := s.Rows[s.RowPtr[node]:s.RowPtr[node+1]]
				for j := range int(s.FirstColumn[node+1] - first) {
					count := int64(0)
					for i := j; i < len(rows); i++ {
						if value := s.Values[int(s.ValuePtr[node])+j*len(rows)+i]; value != 0 {
							got.Set(int(rows[i]), int(first)+j, value)
							count++
						}
					}
					want = Stats{want.Nonzeros + count, want.StoredValues + int64(len(rows)), want.Flops + float64(count*count)}
				}
			}
			var reference mat.Cholesky
			if !reference.Factorize(permuted) || !mat.EqualApprox(got.T(), reference.RawU(), 1e-13) {
				t.Error("the supernodes are not the Cholesky factor")
			}
			if stats != want {
				t.Errorf("stats %+v, want %+v", stats, want)
			}
			if opt.Relax != nil && stats.StoredValues >= analyze(t, a, Options{Supernodal: true}).Stats().StoredValues {
				t.Error("strict supernodes are no smaller")
			}
		})
	}
}

func TestNotPositiveDefinite(t *testing.T) {
	const n, column = 60, 23
	good, full := randomMatrix(n, 0.1, 1)
	bad, _ := randomMatrix(n, 0.1, 1)
	bad.Values[bad.ColPtr[column]] = -1
	// The third pivot is NaN here, from ∞·0.
	overflowing := &Matrix{3, []int64{0, 3, 5, 6}, []int64{0, 1, 2, 1, 2, 2}, []float64{1e-300, 0, 1e300, 1, 0, 1}}
	noDiagonal := &Matrix{3, []int64{0, 1, 1, 1}, []int64{1}, []float64{1}}
	noEntries := &Matrix{N: 3, ColPtr: make([]int64, 4)}

	for name, opt := range everyOption(n) {
		f := analyze(t, good, opt)
		for range 2 {
			err := f.Factorize(bad)
			if e, ok := errors.AsType[*NotPositiveDefiniteError](err); !ok || e.Column != column {
				t.Errorf("%s: got %v", name, err)
			}
			if err := f.SolveTo(make([]float64, n), make([]float64, n), 1); !errors.Is(err, ErrNotFactorized) {
				t.Errorf("%s: solving after a failure gave %v", name, err)
			}
			must(t, f.Factorize(good))
			checkSolve(t, f, full, 2)
		}
		for _, a := range []*Matrix{overflowing, noDiagonal, noEntries} {
			err := analyze(t, a, everyOption(3)[name]).Factorize(a)
			if _, ok := errors.AsType[*NotPositiveDefiniteError](err); !ok {
				t.Errorf("%s: %v gave %v", name, a.Values, err)
			}
		}
	}
}

func TestBadInput(t *testing.T) {
	matrix := func(n int, colPtr []int64, rows ...int64) *Matrix {
		return &Matrix{n, colPtr, rows, slices.Repeat([]float64{1}, len(rows))}
	}
	for i, a := range []*Matrix{
		nil, matrix(-1, nil), matrix(2, []int64{0, 1}, 0), matrix(2, []int64{0, 1, 3}, 0, 1), matrix(2, []int64{0, 5, 2}, 0, 1),
		matrix(2, []int64{0, 1, 2}, 0, 0), matrix(2, []int64{0, 1, 2}, 0, 2), matrix(2, []int64{0, 2, 3}, 1, 0, 1), matrix(1, []int64{0, 2}, 0, 0),
	} {
		if _, err := Analyze(a, Options{}); err == nil {
			t.Errorf("matrix %d: accepted", i)
		}
	}
	a := matrix(2, []int64{0, 1, 2}, 0, 1)
	for _, opt := range []Options{
		{Ordering: 9}, {Permutation: []int64{}}, {Permutation: []int64{1, 1}}, {Permutation: []int64{0, 2}}, {Relax: &Relaxation{Columns: [3]int{-1}}},
	} {
		if _, err := Analyze(a, opt); err == nil {
			t.Errorf("%+v: accepted", opt)
		}
	}

	f := analyze(t, a, Options{})
	for i, other := range []*Matrix{nil, matrix(1, []int64{0, 1}, 0), matrix(2, []int64{0, 1, 2}, 1, 1), matrix(2, []int64{0, 2, 2}, 0, 1)} {
		if err := f.Factorize(other); !errors.Is(err, ErrPattern) {
			t.Errorf("pattern %d: %v", i, err)
		}
	}
	for want, values := range map[string][]float64{"(1, 1) is NaN": {1, math.NaN()}, "(0, 0) is +Inf": {math.Inf(1), 1}, "1 values": {1}} {
		if err := f.Factorize(&Matrix{2, a.ColPtr, a.RowIndex, values}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	must(t, f.Factorize(a))
	x := make([]float64, 4)
	if f.SolveTo(x[:2], x, 2) == nil || f.SolveTo(x, x, 1) == nil || f.SolveTo(x, x, -2) == nil {
		t.Error("wrong lengths accepted")
	}
	must(t, f.SolveTo(nil, nil, 0))
}

func TestOrderZero(t *testing.T) {
	f := analyze(t, &Matrix{}, Options{Supernodal: true})
	must(t, f.Factorize(&Matrix{ColPtr: []int64{0}}))
	clone, err := f.Clone()
	must(t, err)
	defer clone.Close()
	must(t, clone.SolveTo(nil, nil, 3))
	if s, err := clone.Supernodes(); err != nil || len(s.FirstColumn) != 1 || clone.Stats() != (Stats{}) {
		t.Errorf("got %+v, %v", s, err)
	}
}

func TestClonesAndConcurrency(t *testing.T) {
	const n = 80
	for _, opt := range everyOption(n) {
		a, full := randomMatrix(n, 0.1, 0)
		symbolic, numeric := analyze(t, a, opt), analyze(t, a, opt)
		must(t, numeric.Factorize(a))
		var group sync.WaitGroup
		for seed, source := range []*Factor{symbolic, symbolic, numeric, numeric} {
			clone, err := source.Clone()
			must(t, err)
			group.Go(func() {
				defer clone.Close()
				if source == numeric {
					checkSolve(t, clone, full, 1)
				}
				other, otherFull := randomMatrix(n, 0.1, uint64(seed+1))
				if err := clone.Factorize(other); err != nil {
					t.Error(err)
				}
				checkSolve(t, clone, otherFull, 2)
				checkSolve(t, numeric, full, 5)
			})
		}
		symbolic.Close()
		group.Wait()

		symbolic.Close()
		_, cloneErr := symbolic.Clone()
		_, viewErr := symbolic.Supernodes()
		for _, err := range []error{cloneErr, viewErr, symbolic.Factorize(a), symbolic.SolveTo(nil, nil, 0)} {
			if !errors.Is(err, ErrClosed) {
				t.Errorf("after Close: %v", err)
			}
		}
	}
}

func TestCyclesDoNotGrowTheProcess(t *testing.T) {
	const n, columns = 100, 16 // a leaked factor, or workspace, is over 12 kB
	a, _ := randomMatrix(n, 0.1, 0)
	x := make([]float64, n*columns)
	residentAfter := func(cycles int) int64 {
		for range cycles {
			f, err := Analyze(a, Options{Supernodal: true})
			must(t, err)
			must(t, f.Factorize(a))
			clone, err := f.Clone()
			must(t, err)
			must(t, clone.SolveTo(x, x, columns))
			f.Close()
			clone.Close()
		}
		native.ReleaseMemory()
		return native.ResidentMemory()
	}
	if before, after := residentAfter(1000), residentAfter(1000); after-before > 6<<20 {
		t.Errorf("grew from %d to %d bytes", before, after)
	}
}

// Each goroutine has a new thread, for which OpenMP would start three more.
func TestStartsNoThreads(t *testing.T) {
	threads := func() int {
		tasks, err := os.ReadDir("/proc/self/task")
		must(t, err)
		return len(tasks)
	}
	const callers = 8
	a, _ := randomMatrix(300, 1, 0)
	f := analyze(t, a, Options{Supernodal: true})
	before := threads()
	for range callers {
		done := make(chan error)
		go func() {
			runtime.LockOSThread()
			done <- f.Factorize(a)
			<-t.Context().Done()
		}()
		must(t, <-done)
	}
	if started := threads() - before; started >= 3*callers {
		t.Errorf("%d callers started %d threads", callers, started)
	}
}

func TestVersion(t *testing.T) {
	if v := Version(); !regexp.MustCompile(`^[1-9]\d*\.\d+\.\d+$`).MatchString(v) {
		t.Errorf("Version() = %q", v)
	}
}

// The orders leave every kind of remainder in the tiles of the small kernels.
func TestEveryDenseKernel(t *testing.T) {
	defer func(bits int) { smallVectorBits = bits }(smallVectorBits)
	for _, smallVectorBits = range []int{0, 256, 512} {
		for n := 1; n <= 200; n += 1 + n/30*6 {
			for _, density := range []float64{0.04, 1} {
				a, full := randomMatrix(n, density, uint64(n))
				f := analyze(t, a, Options{Supernodal: true})
				must(t, f.Factorize(a))
				checkSolve(t, f, full, 2)

				a.Values[a.ColPtr[n/2]] = -1
				var indefinite *NotPositiveDefiniteError
				if err := f.Factorize(a); !errors.As(err, &indefinite) || indefinite.Column != n/2 {
					t.Errorf("%d bits, order %d: a negative diagonal in column %d gave %v", smallVectorBits, n, n/2, err)
				}
			}
		}
	}
}
