package eclipse

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/msgfem/msgfem/internal/text"
)

// functions are those of OPERATE, of the target's old value, the source's, and two
// constants.
var functions = map[string]func(old, x, a, b float64) float64{
	"MULTA":    func(_, x, a, b float64) float64 { return a*x + b },
	"POLY":     func(old, x, a, b float64) float64 { return old + a*math.Pow(x, b) },
	"MULTIPLY": func(old, x, _, _ float64) float64 { return old * x },
	"SLOG":     func(_, x, a, b float64) float64 { return math.Pow(10, a+b*x) },
	"LOG10":    func(_, x, _, _ float64) float64 { return math.Log10(x) },
	"LOGE":     func(_, x, _, _ float64) float64 { return math.Log(x) },
	"INV":      func(_, x, _, _ float64) float64 { return 1 / x },
	"MULTX":    func(_, x, a, _ float64) float64 { return a * x },
	"ADDX":     func(_, x, a, _ float64) float64 { return a + x },
	"COPY":     func(_, x, _, _ float64) float64 { return x },
	"MAXLIM":   func(_, x, a, _ float64) float64 { return min(a, x) },
	"MINLIM":   func(_, x, a, _ float64) float64 { return max(a, x) },
	"MULTP":    func(_, x, a, b float64) float64 { return a * math.Pow(x, b) },
	"ABS":      func(_, x, _, _ float64) float64 { return math.Abs(x) },
}

// applyFunction reads a function, its source and its constants from item first on.
func (d *deck) applyFunction(r record, first int, c change) error {
	name, from := r.name(first), canonical(r.name(first+1))
	f := functions[name]
	if f == nil {
		return fmt.Errorf("item %d is %s; expected one of %s", first+1, text.Quote(name), strings.Join(slices.Sorted(maps.Keys(functions)), ", "))
	}
	a, errA := r.number(first+2, 0)
	b, errB := r.number(first+3, 0)
	if err := cmp.Or(errA, errB); err != nil {
		return err
	}
	previous := from
	if name == "POLY" || name == "MULTIPLY" {
		previous = c.target
	}
	if d.needsTransmissibilities(c, from) || d.needsTransmissibilities(c, previous) {
		return nil
	}
	source, errSource := d.source(from)
	old, errOld := d.source(previous)
	if err := cmp.Or(errSource, errOld); err != nil {
		return d.lacking(c, err)
	}
	return d.assign(c, func(cell int) float64 {
		// Inactive cells often hold zeros, so a cell may be left without a value.
		if y := f(old.values[cell], source.values[cell], a, b); !math.IsInf(y, 0) {
			return y
		}
		return math.NaN()
	})
}
