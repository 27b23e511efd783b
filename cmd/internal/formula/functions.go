package formula

import (
	"cmp"
	"maps"
	"math"
	"slices"
)

// unary and binary hold the operators and functions, by number of operands.
var (
	unary = map[string]func(float64) float64{
		"+": func(a float64) float64 { return a },
		"-": func(a float64) float64 { return -a },
		"!": not, "not": not,

		"sin": math.Sin, "cos": math.Cos, "tan": math.Tan,
		"asin": math.Asin, "acos": math.Acos, "atan": math.Atan,
		"sinh": math.Sinh, "cosh": math.Cosh, "tanh": math.Tanh,
		"asinh": math.Asinh, "acosh": math.Acosh, "atanh": math.Atanh,
		"exp": math.Exp, "log": math.Log, "ln": math.Log, "log2": math.Log2, "log10": math.Log10,
		"sqrt": math.Sqrt, "cbrt": math.Cbrt, "erf": math.Erf, "erfc": math.Erfc,
		"abs": math.Abs, "floor": math.Floor, "ceil": math.Ceil, "round": math.Round, "sign": sign,
	}
	binary = map[string]func(a, b float64) float64{
		"+": func(a, b float64) float64 { return a + b },
		"-": func(a, b float64) float64 { return a - b },
		"*": func(a, b float64) float64 { return a * b },
		"/": func(a, b float64) float64 { return a / b },
		"^": math.Pow, "**": math.Pow, "pow": math.Pow,
		"%": mod, "mod": mod,

		"<":  func(a, b float64) float64 { return truth(a < b) },
		"<=": func(a, b float64) float64 { return truth(a <= b) },
		">":  func(a, b float64) float64 { return truth(a > b) },
		">=": func(a, b float64) float64 { return truth(a >= b) },
		"==": func(a, b float64) float64 { return truth(a == b) },
		"!=": func(a, b float64) float64 { return truth(a != b) },
		"&&": and, "and": and, "||": or, "or": or,
		"?:": func(a, b float64) float64 { return cmp.Or(a, b) },

		"min": math.Min, "max": math.Max, "atan2": math.Atan2, "hypot": math.Hypot,
	}
)

func truth(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

func not(a float64) float64    { return truth(a == 0) }
func and(a, b float64) float64 { return truth(a != 0 && b != 0) }
func or(a, b float64) float64  { return truth(a != 0 || b != 0) }

func sign(a float64) float64 {
	if a == 0 || math.IsNaN(a) {
		return a
	}
	return math.Copysign(1, a)
}

// mod takes the sign of b, so that a pattern repeats across zero.
func mod(a, b float64) float64 {
	r := math.Mod(a, b)
	if r != 0 && (r < 0) != (b < 0) {
		r += b
	}
	return r
}

func functionNames() []string {
	names := slices.AppendSeq(slices.Collect(maps.Keys(unary)), maps.Keys(binary))
	slices.Sort(names)
	return slices.DeleteFunc(names, func(name string) bool {
		return name[0] < 'a' || name[0] > 'z' || name == "and" || name == "or" || name == "not"
	})
}
