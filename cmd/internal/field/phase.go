package field

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/msgfem/msgfem/cmd/internal/format/volume"
	"github.com/msgfem/msgfem/internal/text"
)

// Phase gives a coefficient to the cells whose values lie from Low to High, both
// included.
type Phase struct {
	Low, High float64
	// Value is a scalar, a diagonal, or a symmetric tensor in Voigt's order.
	Value []float64
}

// ParsePhase reads a phase such as "0:89=1", "0=1" or "2=1,1,0.1".
func ParsePhase(s string) (Phase, error) {
	key, words, ok := strings.Cut(s, "=")
	if !ok {
		return Phase{}, fmt.Errorf("phase %q: expected VALUE=COEFFICIENT or LOW:HIGH=COEFFICIENT, as in 0:89=1", s)
	}
	var value []float64
	for word := range strings.SplitSeq(words, ",") {
		x, err := text.ParseFloat(strings.TrimSpace(word))
		if err != nil {
			return Phase{}, fmt.Errorf("phase %q: the coefficient %q is not a number", s, word)
		}
		value = append(value, x)
	}
	return NewPhase(key, value...)
}

// NewPhase returns the phase of the values that key names: one ("0"), a range
// ("0:89"), or a range with an open end ("90:").
func NewPhase(key string, value ...float64) (Phase, error) {
	low, high, isRange := strings.Cut(key, ":")
	if !isRange {
		high = low
	}
	bounds := [2]float64{math.Inf(-1), math.Inf(1)}
	for i, word := range [2]string{low, high} {
		if word = strings.TrimSpace(word); word == "" && isRange {
			continue
		}
		var err error
		if bounds[i], err = text.ParseFloat(word); err != nil || math.IsNaN(bounds[i]) {
			return Phase{}, fmt.Errorf("phase %q: expected a value, as in 0, or a range, as in 0:89", key)
		}
	}
	p := Phase{Low: bounds[0], High: bounds[1], Value: value}
	if err := p.check(); err != nil {
		return Phase{}, err
	}
	return p, nil
}

func (p Phase) check() error {
	if !(p.Low <= p.High) {
		return fmt.Errorf("phase %s: the range must go from low to high", p)
	}
	if !slices.Contains([]int{1, 2, 3, 6}, len(p.Value)) {
		return fmt.Errorf("phase %s: expected one value, one for each axis, or a symmetric tensor (3 values in 2D, 6 in 3D)", p)
	}
	// Whether the third of three is on the diagonal depends on the dimension.
	return p.checkValue(max(2, len(p.Value)/2))
}

func (p Phase) checkValue(dim int) error {
	for i, x := range p.Value {
		if !(math.Abs(x) <= math.MaxFloat64) || i < dim && x < 0 {
			return fmt.Errorf("phase %s: the coefficient must be finite and not negative", p)
		}
	}
	return nil
}

// Key returns the values of p, as [NewPhase] reads them.
func (p Phase) Key() string { return formatRange(p.Low, p.High) }

// String returns p as [ParsePhase] reads it.
func (p Phase) String() string {
	words := make([]string, len(p.Value))
	for i, x := range p.Value {
		words[i] = formatNumber(x)
	}
	return p.Key() + "=" + strings.Join(words, ",")
}

// PhaseLabels returns the labels of the cells of a phase, whose key is spelled as for
// [NewPhase]. There are none if the phase matches no cell.
func PhaseLabels(legend volume.Legend, key string) ([]uint8, error) {
	p, err := NewPhase(key, 0)
	if err != nil {
		return nil, err
	}
	switch labels, known := legend[p.Key()]; {
	case len(legend) == 0:
		return nil, fmt.Errorf("there is no phase %s, since no phases are given", p.Key())
	case !known:
		return nil, fmt.Errorf("there is no phase %s; there are %s", p.Key(), strings.Join(slices.Sorted(maps.Keys(legend)), ", "))
	case labels == nil:
		return nil, fmt.Errorf("phase %s can be named only if there are at most %d phases, and there are %d", p.Key(), math.MaxUint8, len(legend))
	default:
		return labels, nil
	}
}

func formatRange(low, high float64) string {
	if low == high {
		return formatNumber(low)
	}
	var from, to string
	if !math.IsInf(low, -1) {
		from = formatNumber(low)
	}
	if !math.IsInf(high, 1) {
		to = formatNumber(high)
	}
	return from + ":" + to
}

// formatNumber writes whole numbers in full, as labels are known.
func formatNumber(x float64) string {
	if x == math.Trunc(x) && math.Abs(x) < 1e15 {
		return strconv.FormatFloat(x+0, 'f', 0, 64) // adding 0 turns -0 into 0
	}
	return strconv.FormatFloat(x, 'g', -1, 64)
}
