package arpack

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/msgfem/msgfem/native"
)

func TestMain(m *testing.M) {
	defer native.UseThreads(1)()
	m.Run()
}

func diagonal(n int, entry func(i int) float64) Operator {
	return func(dst, x []float64) {
		for i := range n {
			dst[i] = entry(i) * x[i]
		}
	}
}

func ramp(i int) float64 { return float64(i + 1) }

// A pencil is A = S diag(a) Sᵀ and B = S diag(b) Sᵀ with a random S, so that
// its eigenvalues are a[i]/b[i].
type pencil struct {
	s, inverse *mat.Dense
	a, b       []float64
}

func newPencil(t *testing.T, seed uint64, n int, orthogonal bool, a, b func(int) float64) pencil {
	t.Helper()
	random := rand.New(rand.NewPCG(seed, 1))
	p := pencil{s: mat.NewDense(n, n, nil), inverse: new(mat.Dense)}
	p.s.Apply(func(_, _ int, _ float64) float64 { return random.NormFloat64() }, p.s)
	var qr mat.QR
	qr.Factorize(p.s)
	qr.QTo(p.s)
	for i := range n {
		p.a, p.b = append(p.a, a(i)), append(p.b, b(i))
		if !orthogonal {
			floats.Scale(0.5+2*random.Float64(), p.s.RawRowView(i))
		}
	}
	if err := p.inverse.Inverse(p.s); err != nil {
		t.Fatal(err)
	}
	return p
}

func sandwich(s mat.Matrix, entry func(int) float64) Operator {
	return func(dst, x []float64) {
		var inner mat.VecDense
		inner.MulVec(s.T(), mat.NewVecDense(len(x), x))
		for i := range x {
			inner.SetVec(i, entry(i)*inner.AtVec(i))
		}
		mat.NewVecDense(len(x), dst).MulVec(s, &inner)
	}
}

func (p pencil) opA() Operator { return sandwich(p.s, func(i int) float64 { return p.a[i] }) }
func (p pencil) opB() Operator { return sandwich(p.s, func(i int) float64 { return p.b[i] }) }

func (p pencil) solveB() Operator {
	return sandwich(p.inverse.T(), func(i int) float64 { return 1 / p.b[i] })
}

func (p pencil) solve(shift float64) Operator {
	return sandwich(p.inverse.T(), func(i int) float64 { return 1 / (p.a[i] - shift*p.b[i]) })
}

// verify wants the count finite eigenvalues of least cost, and true,
// B-orthonormal eigenvectors.
func (p pencil) verify(t *testing.T, got *Result, count int, cost func(float64) float64) {
	t.Helper()
	var want []float64
	for i, b := range p.b {
		if b != 0 {
			want = append(want, p.a[i]/b)
		}
	}
	slices.SortFunc(want, func(x, y float64) int { return cmp.Compare(cost(x), cost(y)) })
	want = slices.Sorted(slices.Values(want[:count]))
	if !floats.EqualApprox(got.Values, want, 1e-9) {
		t.Fatalf("eigenvalues\n%v, want\n%v", got.Values, want)
	}
	ax, bx := make([]float64, len(p.a)), make([]float64, len(p.a))
	for j, x := range got.Vectors {
		p.opA()(ax, x)
		p.opB()(bx, x)
		floats.AddScaled(ax, -got.Values[j], bx)
		if r := floats.Norm(ax, 2); !(r < 1e-7) {
			t.Errorf("vector %d has residual %g", j, r)
		}
		for i, y := range got.Vectors[:j+1] {
			product := floats.Dot(y, bx)
			if i == j {
				product--
			}
			if !(math.Abs(product) < 1e-8) {
				t.Errorf("vectors %d and %d are %g from orthonormal", i, j, product)
			}
		}
	}
}

func one(int) float64 { return 1 }

func nearest(shift float64) func(float64) float64 {
	return func(v float64) float64 { return math.Abs(v - shift) }
}

func TestEveryMode(t *testing.T) {
	spectra := map[string]func(int) float64{
		"simple":     ramp,
		"indefinite": func(i int) float64 { return float64(i) - 10.3 },
		"singular":   func(i int) float64 { return float64(i) },
		"sixfold":    func(i int) float64 { return float64(i/6 + 1) },
		"two values": func(i int) float64 { return float64(i%2 + 1) },
		"zero":       func(int) float64 { return 0 },
	}
	costs := map[Which]func(float64) float64{
		Largest:          func(v float64) float64 { return -v },
		Smallest:         func(v float64) float64 { return v },
		LargestMagnitude: func(v float64) float64 { return -math.Abs(v) },
	}
	for name, spectrum := range spectra {
		for _, size := range [][2]int{{1, 1}, {2, 2}, {12, 5}, {25, 24}, {29, 8}, {90, 1}, {90, 8}} {
			n, opt := size[0], Options{Count: size[1]}
			t.Run(fmt.Sprint(name, size), func(t *testing.T) {
				standard, general := newPencil(t, 1, n, true, spectrum, one), newPencil(t, 2, n, false, spectrum, one)
				verifier := func(p pencil, cost func(float64) float64) func(*Result, error) {
					return func(got *Result, err error) {
						t.Helper()
						if err != nil {
							t.Fatal(err)
						}
						p.verify(t, got, opt.Count, cost)
					}
				}
				for which, cost := range costs {
					verifier(standard, cost)(Standard(t.Context(), n, which, standard.opA(), opt))
					verifier(general, cost)(Generalized(t.Context(), n, which, general.opA(), general.opB(), general.solveB(), opt))
				}
				for _, shift := range []float64{-0.5, 3.4} {
					verifier(standard, nearest(shift))(ShiftInvert(t.Context(), n, shift, standard.solve(shift), nil, opt))
					verifier(general, nearest(shift))(ShiftInvert(t.Context(), n, shift, general.solve(shift), general.opB(), opt))
				}
			})
		}
	}
}

func TestSingularB(t *testing.T) {
	const count = 6
	for _, n := range []int{24, 80} {
		for rank := 0; rank < n; rank += 1 + rank/8 {
			for seed := range uint64(4) {
				t.Run(fmt.Sprint(n, rank, seed), func(t *testing.T) {
					p := newPencil(t, seed, n, false, ramp, func(i int) float64 { return float64(min(max(rank-i, 0), 1)) })
					opt := Options{Count: count, Seed: seed, Unchecked: seed&1 != 0, AssumeSimple: seed&2 != 0}
					got, err := ShiftInvert(t.Context(), n, -1, p.solve(-1), p.opB(), opt)
					if rank < count {
						if e, ok := errors.AsType[*RankError](err); !ok || e.Rank != rank {
							t.Fatalf("error %v, want rank %d", err, rank)
						}
					} else if err != nil {
						t.Fatal(err)
					}
					p.verify(t, got, min(count, rank), nearest(-1))
				})
			}
		}
	}
}

// Far from the shift, errors in the kernel of B grow severalfold at each step.
func TestDriftInTheKernelOfB(t *testing.T) {
	const n, count = 140, 12
	for _, first := range []float64{10, 100, 1000} {
		for _, rank := range []int{33, 40, 90, 139} {
			for _, zeroRows := range []bool{false, true} {
				t.Run(fmt.Sprint(first, rank, zeroRows), func(t *testing.T) {
					p := newPencil(t, 1, n, false,
						func(i int) float64 { return first + float64(i/2) },
						func(i int) float64 { return float64(min(max(rank-i, 0), 1)) })
					if zeroRows {
						p.s.Apply(func(i, j int, v float64) float64 {
							if i == j {
								return 1
							} else if i < j {
								return v / 4
							}
							return 0
						}, p.s)
						if err := p.inverse.Inverse(p.s); err != nil {
							t.Fatal(err)
						}
					}
					got, err := ShiftInvert(t.Context(), n, 0, p.solve(0), p.opB(), Options{Count: count, Unchecked: true})
					if err != nil {
						t.Fatal(err)
					}
					p.verify(t, got, count, nearest(0))
				})
			}
		}
	}
}

// The Laplacian's eigenvalues on a cube are up to sixfold.
func TestMultipleEigenvaluesOfCube(t *testing.T) {
	const m = 10
	spectrum := make([]float64, m*m*m)
	for i := range spectrum {
		x, y, z := i%m+1, i/m%m+1, i/(m*m)+1
		spectrum[i] = float64(x*x + y*y + z*z)
	}
	solve := diagonal(len(spectrum), func(i int) float64 { return 1 / spectrum[i] })
	want := slices.Sorted(slices.Values(spectrum))
	var missedWithoutSearch bool
	for count := 2; count < 24; count++ {
		for _, simple := range []bool{false, true} {
			got, err := ShiftInvert(t.Context(), len(spectrum), 0, solve, nil, Options{Count: count, Tolerance: 1e-8, AssumeSimple: simple})
			if err != nil {
				t.Fatal(err)
			}
			if right := floats.EqualApprox(got.Values, want[:count], 1e-8); simple {
				missedWithoutSearch = missedWithoutSearch || !right
			} else if !right {
				t.Errorf("got %.4f, want %v", got.Values, want[:count])
			}
		}
	}
	if !missedWithoutSearch {
		t.Error("ARPACK alone missed nothing, so this does not test the search")
	}
}

func TestUnitsDoNotMatter(t *testing.T) {
	const n = 300
	var applications []int
	for _, scale := range [][2]float64{{1, 1}, {1e20, 1}, {1e-20, 1}, {1, 1e-30}, {1e100, 1e-100}, {1e-150, 1e-150}} {
		solve := diagonal(n, func(i int) float64 { return 1 / (scale[0] * ramp(i)) })
		b := diagonal(n, func(int) float64 { return scale[1] })
		got, err := ShiftInvert(t.Context(), n, 0, solve, b, Options{Count: 4})
		if err != nil {
			t.Fatal(scale, err)
		}
		for j, value := range got.Values {
			value, entry := value*scale[1]/scale[0], math.Abs(got.Vectors[j][j])*math.Sqrt(scale[1])
			if !(math.Abs(value-ramp(j)) < 1e-12 && math.Abs(entry-1) < 1e-12) {
				t.Errorf("scales %g: pair %d has value %v and entry %v", scale, j, value, entry)
			}
		}
		applications = append(applications, got.Applications)
	}
	if slices.Min(applications) != slices.Max(applications) {
		t.Errorf("applications vary with the scale: %v", applications)
	}
}

func TestFailuresAreTyped(t *testing.T) {
	const n = 400
	_, err := Standard(t.Context(), n, Smallest, diagonal(n, ramp), Options{Count: 5, MaxRestarts: 1})
	if e, ok := errors.AsType[*NotConvergedError](err); !ok || e.Wanted != 5 || e.Converged >= 5 {
		t.Errorf("one restart: %v", err)
	}

	skewed := func(dst, x []float64) {
		diagonal(n, ramp)(dst, x)
		dst[n-1] += 5 * x[n-2]
	}
	_, err = Standard(t.Context(), n, Largest, skewed, Options{Count: 3})
	if _, ok := errors.AsType[*ResidualError](err); !ok {
		t.Errorf("unsymmetric operator: %v", err)
	}

	start := make([]float64, n)
	start[0] = 1
	b := diagonal(n, func(i int) float64 { return float64(min(i, 1)) })
	_, err = Generalized(t.Context(), n, Largest, diagonal(n, ramp), b, b, Options{Count: 3, Start: start})
	if e, ok := errors.AsType[*StatusError](err); !ok || e.Status != -9 {
		t.Errorf("start in the kernel of B: %v", err)
	}

	for _, want := range []error{ErrNotFinite, context.Canceled} {
		ctx, cancel := context.WithCancel(t.Context())
		calls := 0
		_, err = Standard(ctx, n, Largest, func(dst, x []float64) {
			diagonal(n, ramp)(dst, x)
			if calls++; calls == 7 && errors.Is(want, ErrNotFinite) {
				dst[3] = math.NaN()
			} else if calls == 7 {
				cancel()
			}
		}, Options{Count: 3})
		cancel()
		if !errors.Is(err, want) || calls != 7 {
			t.Errorf("got %v after %d calls, want %v after 7", err, calls, want)
		}
	}
}

func TestBadArguments(t *testing.T) {
	const n = 50
	a := diagonal(n, ramp)
	for _, opt := range []Options{
		{}, {Count: n + 1}, {Count: 5, Basis: 5}, {Count: 1, Basis: -1}, {Count: 1, Tolerance: -1}, {Count: 1, Tolerance: math.NaN()},
		{Count: 1, MaxRestarts: -1}, {Count: 1, Start: []float64{1}}, {Count: 1, Start: make([]float64, n)},
	} {
		if _, err := Standard(t.Context(), n, Largest, a, opt); err == nil {
			t.Errorf("accepted %+v", opt)
		}
	}
	opt := Options{Count: 1}
	refuse := func(_ *Result, err error) {
		t.Helper()
		if err == nil {
			t.Error("accepted")
		}
	}
	refuse(Standard(t.Context(), 0, Largest, a, opt))
	refuse(Standard(t.Context(), n, Which(7), a, opt))
	refuse(Standard(t.Context(), n, Largest, nil, opt))
	refuse(Generalized(t.Context(), n, Largest, a, a, nil, opt))
	refuse(ShiftInvert(t.Context(), n, math.Inf(1), a, nil, opt))
	negative := diagonal(n, func(int) float64 { return -1 })
	refuse(Generalized(t.Context(), n, Largest, a, negative, negative, opt))
}
