package field

import (
	"errors"
	"fmt"
	"iter"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/msgfem/msgfem/cmd/internal/format/volume"
	"github.com/msgfem/msgfem/internal/parallel"
)

// LabelsError reports labels that were given no phases. Its text lists the
// values, one line each; callers add how to name phases.
type LabelsError struct{ Census Census }

func (e *LabelsError) Error() string {
	return "the field holds labels, which need phases to become coefficients: it has " + e.Census.String()
}

type noPhaseError struct{ census Census }

func (e noPhaseError) Error() string {
	return "no cell belongs to any phase: the field has " + e.census.String()
}

// ListsValues reports whether err ends in a census. No other error of this package
// has more than one line.
func ListsValues(err error) bool {
	return errors.As(err, new(*LabelsError)) || errors.As(err, new(noPhaseError))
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

// tally returns the values that cells of v have, each with a number of cells. A
// value may come more than once.
func tally(v *volume.Volume, workers int) iter.Seq2[float64, int] {
	var counts []int
	if v.Labels != nil {
		counts = countLabels(v.Labels, len(v.Values), workers)
	} else if v.WideLabels != nil {
		counts = countLabels(v.WideLabels, len(v.Values), workers)
	}
	return func(yield func(float64, int) bool) {
		for i, x := range v.Values {
			n := 1
			if counts != nil {
				n = counts[i]
			}
			if n > 0 && !yield(x, n) {
				return
			}
		}
	}
}

func countLabels[L uint8 | uint16](labels []L, entries, workers int) []int {
	// In a run of one label each count would wait for the last, so neighbours
	// are counted apart.
	const lanes = 4
	chunks := slices.Collect(slices.Chunk(labels, chunkCells))
	partial := make([][][lanes]uint32, workers)
	parallel.Each(workers, len(chunks), func(worker, k int) {
		if partial[worker] == nil {
			partial[worker] = make([][lanes]uint32, entries)
		}
		counts := partial[worker]
		for i, label := range chunks[k] {
			counts[label][i%lanes]++
		}
	})
	total := make([]int, entries)
	for _, counts := range partial {
		for label, lane := range counts {
			for _, n := range lane {
				total[label] += int(n)
			}
		}
	}
	return total
}

func takeCensus(values iter.Seq2[float64, int]) Census {
	counts := make(map[float64]int)
	for x, n := range values {
		counts[x] += n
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
func histogram(values iter.Seq2[float64, int]) Census {
	// Halves keep the span of any finite values finite.
	low, high := math.Inf(1), math.Inf(-1)
	for x := range values {
		low, high = min(low, x/2), max(high, x/2)
	}
	c := slices.Repeat(Census{{Low: math.Inf(1), High: math.Inf(-1)}}, maxBins)
	for x, n := range values {
		b := &c[max(0, min(int((x/2-low)/(high-low)*maxBins), maxBins-1))]
		b.Low, b.High, b.Count = min(b.Low, x), max(b.High, x), b.Count+n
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
