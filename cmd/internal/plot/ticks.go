package plot

import (
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
)

// linearTicks marks an axis at multiples of 1, 2 or 5 times a power of ten, in
// at most the given number of intervals. Unlike gonum's default, its labels stay
// short and distinct at any magnitude: permeabilities come in units of 1e-15.
type linearTicks struct {
	intervals int
	// whole keeps to integers.
	whole bool
}

func (t linearTicks) Ticks(low, high float64) []plot.Tick {
	least := (high - low) / float64(t.intervals)
	if t.whole {
		least = max(least, 1)
	}
	if !(least > 0) || math.IsInf(least, 0) {
		return nil
	}
	exponent := math.Floor(math.Log10(least))
	var step float64
	for _, multiple := range []float64{1, 2, 5, 10} {
		if step = multiple * math.Pow(10, exponent); step >= least*(1-1e-9) {
			break
		}
	}
	largest := max(math.Abs(low), math.Abs(high))
	digits := int(math.Floor(math.Log10(largest))-exponent) + 2
	var ticks []plot.Tick
	first := math.Ceil(low/step - 1e-9)
	for i := range t.intervals + 1 {
		v := (first + float64(i)) * step
		if v > high+1e-9*step {
			break
		}
		ticks = append(ticks, plot.Tick{Value: min(max(v, low), high), Label: label(v, digits)})
	}
	return ticks
}

// logTicks labels powers of ten, and 2 and 5 times them on a short axis.
type logTicks struct{ intervals int }

func (t logTicks) Ticks(low, high float64) []plot.Tick {
	decades := math.Log10(high) - math.Log10(low)
	stride := max(1, int(math.Ceil(decades/float64(t.intervals))))
	var ticks []plot.Tick
	for exponent := int(math.Floor(math.Log10(low))); exponent <= int(math.Ceil(math.Log10(high))); exponent++ {
		for multiple := 1; multiple < 10 && (multiple == 1 || stride == 1); multiple++ {
			tick := plot.Tick{Value: float64(multiple) * math.Pow10(exponent)}
			if multiple == 1 && exponent%stride == 0 || decades < 2 && (multiple == 2 || multiple == 5) {
				tick.Label = label(tick.Value, 1)
			}
			if tick.Value >= low && tick.Value <= high {
				ticks = append(ticks, tick)
			}
		}
	}
	return ticks
}

// label spells v to the given significant digits: 0.25, 1200, 1e6, 2.5e-15.
func label(v float64, digits int) string {
	if v == 0 {
		return "0"
	}
	v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'e', max(digits, 1)-1, 64), 64) // it parses its own output
	plain := strconv.FormatFloat(v, 'f', -1, 64)
	mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(v, 'e', -1, 64), "e")
	power, _ := strconv.Atoi(exponent)
	if short := mantissa + "e" + strconv.Itoa(power); (power < -3 || power > 4) && len(short) < len(plain) {
		return short
	}
	return plain
}
