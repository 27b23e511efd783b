package medium

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/msgfem/msgfem/solver/mesh"
)

// Normalise brings a load into the range in which energies, which are squares, neither
// underflow nor overflow. Most loads are in it already, and keep the Unit 1.
func (m *Medium) Normalise(a *Assembled) {
	largest := func(lists ...[]float64) (most float64) {
		for _, list := range lists {
			for _, v := range list {
				if v > most || -v > most {
					most = math.Abs(v)
				}
			}
		}
		return most
	}
	var jump mesh.Point
	if a.Jumps != nil {
		jump = a.Jumps.Jump()
	}
	// This is about the energy norm's exponent.
	exponent := max(math.Logb(largest(a.Dense, a.Forces.Values))-m.linkExponent/2, math.Logb(largest(a.Fixed.Values, jump[:]))+m.linkExponent/2)
	const safe, widest = 200, 1020
	if math.Abs(exponent) < safe || math.IsInf(exponent, 0) {
		return
	}
	a.Unit = math.Ldexp(1, min(max(int(exponent), -widest), widest))
	for _, list := range [][]float64{a.Dense, a.Forces.Values, a.Fixed.Values, a.Levels, a.ProbeOffsets} {
		floats.Scale(1/a.Unit, list)
	}
	for _, forces := range a.Neumann {
		floats.Scale(1/a.Unit, forces.Values)
	}
	if a.Jumps != nil {
		a.View = a.View.WithJumpsTimes(1 / a.Unit)
		a.Jumps = a.View
	}
}

// measureLinks sets linkExponent from one conducting cell. A contrast is too small to matter here.
func (m *Medium) measureLinks() {
	low, high := m.Domain.Bounds()
	if i := slices.IndexFunc(m.Coefficient.Values, func(v float64) bool { return v > 0 }); i >= 0 {
		m.linkExponent = math.Logb(m.Coefficient.Values[i]) + float64(m.Domain.Dim()-2)*math.Logb(high[0]-low[0])
	}
}
