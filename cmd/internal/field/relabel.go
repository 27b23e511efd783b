package field

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/msgfem/msgfem/cmd/internal/format/volume"
	"github.com/msgfem/msgfem/internal/parallel"
)

// applyPhases replaces the values of v by the coefficients of their phases, in new
// storage. On an error v is unchanged.
func applyPhases(v *volume.Volume, phases []Phase, dim, workers int) error {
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
	table, err := tabulate(sorted, dim)
	if err != nil {
		return err
	}
	ranges := sorted
	if !v.Integer && singlePrecision(v.Values) {
		ranges = roundBounds(sorted)
	}
	present := tally(v, workers)
	used := make([]bool, len(table))
	entry := func(x float64) int { return 1 + find(ranges, x) }
	for x := range present {
		used[entry(x)] = true
	}
	if !slices.Contains(used[1:], true) {
		return noPhaseError{takeCensus(present)}
	}
	var warnings []string
	for k, p := range sorted {
		if !used[1+k] {
			clear(table[1+k])
			warnings = append(warnings, fmt.Sprintf("phase %s matches no cell", p))
		}
	}
	entries, err := relabel(v, table, entry, workers)
	if err != nil {
		return err
	}
	v.Legend = volume.Legend{}
	for k, p := range sorted {
		var labels []uint8
		if v.Labels != nil {
			labels = []uint8{}
		}
		for label, e := range entries {
			if e == 1+k && used[e] {
				labels = append(labels, uint8(label))
			}
		}
		v.Legend[p.Key()] = labels
	}
	v.Integer, v.Warnings = false, append(v.Warnings, warnings...)
	return nil
}

// tabulate returns void and then the coefficient of each phase, all with the
// fewest components that hold any of them.
func tabulate(phases []Phase, dim int) ([][]float64, error) {
	dim = cmp.Or(dim, 3) // a field with no shape is refused later
	full, components := dim*(dim+1)/2, 1
	table := [][]float64{make([]float64, full)}
	for _, p := range phases {
		if n := len(p.Value); n != 1 && n != dim && n != full {
			return nil, fmt.Errorf("phase %s: a coefficient in %dD has 1, %d or %d values, not %d", p, dim, dim, full, n)
		}
		if err := p.checkValue(dim); err != nil {
			return nil, err
		}
		tensor := make([]float64, full)
		for axis := range dim {
			tensor[axis] = p.Value[0]
		}
		copy(tensor, p.Value)
		if slices.ContainsFunc(tensor[dim:], func(x float64) bool { return x != 0 }) {
			components = full
		} else if slices.Min(tensor[:dim]) != slices.Max(tensor[:dim]) {
			components = max(components, dim)
		}
		table = append(table, tensor)
	}
	for i := range table {
		table[i] = table[i][:components]
	}
	return table, nil
}

// chunkCells is the share of a field that a worker takes at a time.
const chunkCells = 1 << 18

// relabel replaces each value x of v by table[entry(x)]. If v then has labels, it
// returns the entry of each.
func relabel(v *volume.Volume, table [][]float64, entry func(x float64) int, workers int) (entries []int, err error) {
	components := len(table[0])
	switch {
	case v.Labels != nil:
		for _, x := range v.Values {
			entries = append(entries, entry(x))
		}
	case len(table) > math.MaxUint8+1:
		n, err := volume.CountOf(v.CellBytes()+8*components, v.Extents()...)
		if err != nil {
			return nil, err
		}
		values := make([]float64, 0, n*components)
		for cell := range n {
			values = append(values, table[entry(v.At(cell)[0])]...)
		}
		v.Values, v.Components, v.WideLabels = values, components, nil
		return nil, nil
	default:
		if v.Labels, err = labelCells(v, entry, workers); err != nil {
			return nil, err
		}
		for e := range table {
			entries = append(entries, e)
		}
	}
	v.Values, v.Components, v.WideLabels = nil, components, nil
	for _, e := range entries {
		v.Values = append(v.Values, table[e]...)
	}
	return entries, nil
}

// labelCells returns the entry of each cell of a volume that has no Labels.
func labelCells(v *volume.Volume, entry func(x float64) int, workers int) ([]uint8, error) {
	n, err := volume.CountOf(v.CellBytes()+1, v.Extents()...)
	if err != nil {
		return nil, err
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
	return labels, nil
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
