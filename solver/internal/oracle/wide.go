package oracle

import "math"

// wide is the unevaluated sum of two doubles, good to about 32 digits (Dekker, 1971).
type wide struct{ high, low float64 }

func of(x float64) wide { return wide{high: x} }

func (a wide) plus(b wide) wide {
	high, low := exactSum(a.high, b.high), exactSum(a.low, b.low)
	high = orderedSum(high.high, high.low+low.high)
	return orderedSum(high.high, high.low+low.low)
}

func (a wide) minus(b wide) wide { return a.plus(wide{-b.high, -b.low}) }

func (a wide) times(b wide) wide {
	product := float64(a.high * b.high) // the conversion forbids fusing
	return orderedSum(product, math.FMA(a.high, b.high, -product)+(a.high*b.low+a.low*b.high))
}

func (a wide) over(b wide) wide {
	first := a.high / b.high
	return orderedSum(first, a.minus(b.times(of(first))).high/b.high)
}

func exactSum(a, b float64) wide {
	sum := a + b
	fromB := sum - a
	return wide{sum, (a - (sum - fromB)) + (b - fromB)}
}

// orderedSum is exactSum for |a| ≥ |b|.
func orderedSum(a, b float64) wide {
	sum := a + b
	return wide{sum, b - (sum - a)}
}
