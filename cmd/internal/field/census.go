package field

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
)

// LabelsError reports labels that were given no phases. Its text lists the
// values, one line each; callers add how to name phases.
type LabelsError struct{ Census Census }

func (e *LabelsError) Error() string {
	return "the field holds labels, which need phases to become coefficients: it has " + e.Census.String()
}

// Census counts the cells by value, in rising order: one bin a value if the
// values are few, and otherwise a histogram.
type Census []Bin

// Bin is the number of cells with values from Low to High, both included.
type Bin struct {
	Low, High float64
	Count     int
}

const maxBins = 16

func takeCensus(values []float64) Census {
	counts := make(map[float64]int)
	for _, x := range values {
		counts[x]++
		if len(counts) > maxBins {
			return histogram(values)
		}
	}
	var c Census
	for _, x := range slices.Sorted(maps.Keys(counts)) {
		c = append(c, Bin{Low: x, High: x, Count: counts[x]})
	}
	return c
}

// histogram counts in bins of equal width, and names each by the least and the
// greatest value found in it, so that its range can be used as a phase.
func histogram(values []float64) Census {
	// Halves keep the span of any finite values finite.
	low, high := slices.Min(values)/2, slices.Max(values)/2
	c := slices.Repeat(Census{{Low: math.Inf(1), High: math.Inf(-1)}}, maxBins)
	for _, x := range values {
		b := &c[max(0, min(int((x/2-low)/(high-low)*maxBins), maxBins-1))]
		b.Low, b.High, b.Count = min(b.Low, x), max(b.High, x), b.Count+1
	}
	return slices.DeleteFunc(c, func(b Bin) bool { return b.Count == 0 })
}

// String returns a heading and a line for each bin.
func (c Census) String() string {
	const barLength = 30
	if len(c) == 0 {
		return "no values"
	}
	total, tallest, width := 0, 0, 0
	for _, b := range c {
		total, tallest, width = total+b.Count, max(tallest, b.Count), max(width, len(formatRange(b.Low, b.High)))
	}
	var s strings.Builder
	switch {
	case slices.ContainsFunc(c, func(b Bin) bool { return b.Low != b.High }):
		fmt.Fprintf(&s, "values from %s to %s", formatNumber(c[0].Low), formatNumber(c[len(c)-1].High))
	case len(c) == 1:
		s.WriteString("1 value")
	default:
		fmt.Fprintf(&s, "%d values", len(c))
	}
	for _, b := range c {
		fmt.Fprintf(&s, "\n  %*s  %*d cells  %5.1f %%  %s", width, formatRange(b.Low, b.High), len(fmt.Sprint(tallest)), b.Count,
			100*float64(b.Count)/float64(total), strings.Repeat("#", 1+(barLength-1)*b.Count/tallest))
	}
	return s.String()
}
