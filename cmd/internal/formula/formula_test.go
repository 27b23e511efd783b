package formula

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
)

func TestValues(t *testing.T) {
	p := [3]float64{3, 0.5, -2}
	for source, want := range map[string]float64{
		"1/40":                  0.025,
		"-x^2":                  -9,
		"-2**2":                 -4,
		"2^3^2":                 512,
		"2^-1*x":                1.5,
		"x - y - z":             4.5,
		"12/x/2":                2,
		"2^62 * 4":              math.Ldexp(1, 64),
		".5 + 1.5D+01 + 2d-1":   15.7,
		"z % 3 + mod(7.5, 2)":   2.5,
		"x > 1 ? 10 : 20":       10,
		"x<1?1:y<1?2:3":         2,
		"0 < x < 2":             0,
		"5 * (x >= 3 && y < 1)": 5,
		"not (x > 1) or z == 0": 0,
		"min(x, y, z) + max(x, y) + abs(z) + floor(-y) + sign(z)": 1,
		"sin(pi/2) + log(e) + hypot(x, 4)":                        7,
		"1 +\n x":                                                 4,
	} {
		f, err := Parse(source, 3)
		if err != nil {
			t.Errorf("%q: %v", source, err)
		} else if got := f.At(p); math.Abs(got-want) > 1e-14*math.Abs(want) {
			t.Errorf("%q = %v, want %v", source, got, want)
		}
	}
}

func TestConstantsAreFolded(t *testing.T) {
	for source, want := range map[string]bool{"2*sin(pi/6)": true, "1 < 2 ? 1 : x": true, "1 + 0*x": false} {
		f, err := Parse(source, 2)
		if err != nil {
			t.Fatal(err)
		}
		if v, ok := f.Constant(); ok != want || ok && math.Abs(v-1) > 1e-15 {
			t.Errorf("%q: Constant() = %v, %v", source, v, ok)
		}
	}
}

func TestErrors(t *testing.T) {
	for _, c := range []struct {
		source  string
		offset  int
		message string
	}{
		{" ", 0, "empty"},
		{"1 + foo", 4, `unknown name "foo"`},
		{"x + z", 4, "a formula in 2D has x, y, pi"},
		{"2 * sine(x)", 4, `unknown function "sine"`},
		{"len(x)", 0, `unknown function "len"`},
		{"sin(x, y)", 0, "takes 1 argument, not 2"},
		{"max()", 0, "takes 2 arguments, not 0"},
		{"x // 2", 2, "unknown operator //"},
		{"1..2", 1, "unknown operator .."},
		{"1,5", 1, `unexpected ","`},
		{"1 + 'a'", 4, "not a number"},
		{"(1 + x", 5, "ends too soon"},
	} {
		_, err := Parse(c.source, 2)
		e, ok := errors.AsType[*Error](err)
		if !ok || e.Offset != c.offset || !strings.Contains(e.Message, c.message) {
			t.Errorf("%q: got %v, want %q at offset %d", c.source, err, c.message, c.offset)
		}
	}
}

// randomFormula returns a formula and its value at p, computed as it is built.
func randomFormula(r *rand.Rand, p [3]float64, depth int) (string, float64) {
	if depth == 0 {
		if i := r.IntN(6); i < 3 {
			return "xyz"[i : i+1], p[i]
		}
		n := 1 + r.IntN(4)
		return fmt.Sprint(n), float64(n)
	}
	left, a := randomFormula(r, p, r.IntN(depth))
	right, b := randomFormula(r, p, depth-1)
	forms := []string{"(A + B)", "(A - B)", "(A * B)", "(A / (1 + (B)^2))", "(A < B ? A : -B)", "max(A, cos(B))"}
	values := []float64{a + b, a - b, a * b, a / (1 + float64(b*b)), -b, max(a, math.Cos(b))}
	if a < b {
		values[4] = a
	}
	i := r.IntN(len(forms))
	return strings.NewReplacer("A", left, "B", right).Replace(forms[i]), values[i]
}

func TestRandomFormulas(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for range 500 {
		p := [3]float64{r.NormFloat64(), r.NormFloat64(), r.NormFloat64()}
		source, want := randomFormula(r, p, 4)
		f, err := Parse(source, 3)
		if err != nil {
			t.Fatalf("%s: %v", source, err)
		}
		if got := f.At(p); got != want {
			t.Fatalf("%s at %v = %v, want %v", source, p, got, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add("x < 1 ? -y^2 : min(1.0D+03, z) % 2")
	f.Fuzz(func(t *testing.T, source string) {
		formula, err := Parse(source, 3)
		if err == nil {
			formula.At([3]float64{1, 2, 3})
		} else if _, ok := errors.AsType[*Error](err); !ok {
			t.Errorf("%q: the error %v has no place", source, err)
		}
	})
}

func BenchmarkAt(b *testing.B) {
	f, err := Parse("1e3 * exp(-10*(x-0.35)^2 - 10*(y-0.55)^2)", 2)
	if err != nil {
		b.Fatal(err)
	}
	for b.Loop() {
		f.At([3]float64{0.3, 0.4})
	}
}

// The parser shares the middle of a chain, and the condition of ?:, between two
// nodes. Working on each by itself would take 2⁶⁰ steps here.
func TestSharedOperandsAreWorkedOnOnce(t *testing.T) {
	nest := func(before, after string) string { return strings.Repeat(before, 60) + "x" + strings.Repeat(after, 60) }
	for source, want := range map[string][2]float64{ // at x = 0.5 and at x = 3
		nest("(0<", "<2)"):         {1, 0},
		nest("(0<=0<", "<2<=2)"):   {1, 0},
		nest("(", "?:7)"):          {0.5, 3},
		"(x-3) ?: 7":               {-2.5, 7},
		"0 < x < 4 && 1 < x < 5":   {0, 1},
		"4 > x > 1 >= 1 && x == 3": {0, 1},
	} {
		f, err := Parse(source, 2)
		if err != nil {
			t.Fatal(err)
		}
		if got := [2]float64{f.At([3]float64{0.5}), f.At([3]float64{3})}; got != want {
			t.Errorf("%s: got %v, want %v", source, got, want)
		}
	}
	for _, source := range []string{"[" + nest("(0<", "<2)") + "]", nest("(0<", "<2)") + ".f(1)"} {
		if _, err := Parse(source, 2); err == nil {
			t.Errorf("%s was accepted", source)
		}
	}
}
