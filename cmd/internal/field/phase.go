package field

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sort"
	"strconv"
	"strings"

	"github.com/msgfem/msgfem/cmd/internal/format/volume"
	"github.com/msgfem/msgfem/internal/parallel"
	"github.com/msgfem/msgfem/internal/text"
)

// Phase gives the coefficient Value to the cells whose values lie from Low to
// High, both included.
type Phase struct{ Low, High, Value float64 }

// ParsePhase reads a phase such as "0:89=1" or "0=1".
func ParsePhase(s string) (Phase, error) {
	key, word, ok := strings.Cut(s, "=")
	if !ok {
		return Phase{}, fmt.Errorf("phase %q: expected VALUE=COEFFICIENT or LOW:HIGH=COEFFICIENT, as in 0:89=1", s)
	}
	value, err := text.ParseFloat(strings.TrimSpace(word))
	if err != nil {
		return Phase{}, fmt.Errorf("phase %q: the coefficient %q is not a number", s, word)
	}
	return NewPhase(key, value)
}

// NewPhase returns the phase of the values that key names: one ("0"), a range
// ("0:89"), or a range with an open end ("90:").
func NewPhase(key string, value float64) (Phase, error) {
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
	if !(p.Value >= 0) || math.IsInf(p.Value, 0) {
		return fmt.Errorf("phase %s: the coefficient must be finite and not negative", p)
	}
	return nil
}

// String returns p as [ParsePhase] reads it.
func (p Phase) String() string { return formatRange(p.Low, p.High) + "=" + formatNumber(p.Value) }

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
		return strconv.FormatFloat(x, 'f', 0, 64)
	}
	return strconv.FormatFloat(x, 'g', -1, 64)
}

// applyPhases replaces the values of v by the coefficients of their phases. On an
// error v is unchanged.
func applyPhases(v *volume.Volume, phases []Phase, workers int) error {
	switch {
	case len(phases) == 0 && !v.Integer:
		return nil
	case v.Components > 1 && v.Integer:
		return fmt.Errorf("the array has %d integers a cell; labels are one a cell, and coefficients must be saved as floating point", v.Components)
	case v.Components > 1:
		return fmt.Errorf("phases apply to one value a cell, and the field has %d", v.Components)
	case len(phases) == 0:
		return &LabelsError{Census: takeCensus(tally(v, workers))}
	}
	sorted, err := sortPhases(phases)
	if err != nil {
		return err
	}
	ranges := sorted
	if !v.Integer && singlePrecision(v.Values) {
		ranges = roundBounds(sorted)
	}
	present := tally(v, workers)
	// Entry 0 is void, and the others follow the phases.
	table, used := make([]float64, 1+len(ranges)), make([]bool, 1+len(ranges))
	entry := func(x float64) int { return 1 + find(ranges, x) }
	for x := range present {
		used[entry(x)] = true
	}
	if !slices.Contains(used[1:], true) {
		return noPhaseError{takeCensus(present)}
	}
	var warnings []string
	for k, p := range sorted {
		if used[1+k] {
			table[1+k] = p.Value
		} else {
			warnings = append(warnings, fmt.Sprintf("phase %s matches no cell", p))
		}
	}
	if err := relabel(v, table, entry, workers); err != nil {
		return err
	}
	v.Integer, v.Warnings = false, append(v.Warnings, warnings...)
	return nil
}

// chunkCells is the share of a field that a worker takes at a time.
const chunkCells = 1 << 18

// relabel replaces each value x of v by table[entry(x)].
func relabel(v *volume.Volume, table []float64, entry func(x float64) int, workers int) error {
	if v.Labels != nil || len(table) > math.MaxUint8+1 {
		if v.WideLabels != nil {
			if err := v.Expand(); err != nil {
				return err
			}
		}
		for i, x := range v.Values {
			v.Values[i] = table[entry(x)]
		}
		return nil
	}
	n, err := volume.CountOf(v.CellBytes()+1, v.Extents()...)
	if err != nil {
		return err
	}
	labels := make([]uint8, n)
	labelValues := func(dst []uint8, values []float64) {
		for i, x := range values {
			dst[i] = uint8(entry(x))
		}
	}
	if v.WideLabels == nil {
		parallel.Chunks(workers, n, chunkCells, func(low, high int) { labelValues(labels[low:high], v.Values[low:high]) })
	} else {
		narrow := make([]uint8, len(v.Values))
		labelValues(narrow, v.Values)
		parallel.Chunks(workers, n, chunkCells, func(low, high int) {
			for i, wide := range v.WideLabels[low:high] {
				labels[low+i] = narrow[wide]
			}
		})
	}
	v.Values, v.Labels, v.WideLabels = table, labels, nil
	return nil
}

func sortPhases(phases []Phase) ([]Phase, error) {
	sorted := slices.SortedStableFunc(slices.Values(phases), func(a, b Phase) int { return cmp.Compare(a.Low, b.Low) })
	for i, p := range sorted {
		if err := p.check(); err != nil {
			return nil, err
		}
		if i > 0 && p.Low <= sorted[i-1].High {
			return nil, fmt.Errorf("phases %s and %s overlap; a range includes both its ends", sorted[i-1], p)
		}
	}
	return sorted, nil
}

// find returns the index of the sorted phase that holds x, or -1.
func find(phases []Phase, x float64) int {
	k := sort.Search(len(phases), func(k int) bool { return phases[k].High >= x })
	if k < len(phases) && phases[k].Low <= x {
		return k
	}
	return -1
}

func singlePrecision(values []float64) bool {
	return !slices.ContainsFunc(values, func(x float64) bool { return float64(float32(x)) != x })
}

// roundBounds widens each range to its nearest float32 ends, so that 0.1 names
// the cells that a float32 image shows as 0.1.
func roundBounds(phases []Phase) []Phase {
	rounded := slices.Clone(phases)
	for i, p := range phases {
		rounded[i].Low, rounded[i].High = min(p.Low, float64(float32(p.Low))), max(p.High, float64(float32(p.High)))
	}
	return rounded
}
