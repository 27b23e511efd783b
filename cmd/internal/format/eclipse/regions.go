package eclipse

import (
	"cmp"
	"fmt"
	"iter"
	"math"
	"slices"
	"strings"

	"github.com/msgfem/msgfem/internal/text"
)

// regions returns the array that a record names, by its letter or in full. By default
// that is FLUXNUM, or MULTNUM if GRIDOPTS counts its regions, or else the one given.
func (d *deck) regions(name string) (*array, error) {
	if name == "" {
		name = "FLUXNUM"
		if has := func(name string) bool { return d.arrays[name] != nil }; has("MULTNUM") == has("FLUXNUM") && d.prefersMULTNUM ||
			has("MULTNUM") && !has("FLUXNUM") {
			name = "MULTNUM"
		}
	}
	i := slices.IndexFunc(regionArrays, func(array string) bool { return name == array || name == array[:1] })
	if i < 0 {
		return nil, fmt.Errorf("found the regions %s; expected F, M or O, for %s", text.Quote(name), strings.Join(regionArrays, ", "))
	}
	return d.source(regionArrays[i])
}

// regionCells yields the cells of the region that an item of r numbers.
func (d *deck) regionCells(r record, item int, name string) (iter.Seq[int], error) {
	number, err := r.integer(item)
	if err != nil {
		return nil, err
	}
	regions, err := d.regions(name)
	if err != nil {
		return nil, err
	}
	return func(yield func(int) bool) {
		for cell, region := range regions.values {
			if region == float64(number) && !yield(cell) {
				return
			}
		}
	}, nil
}

// A regionRule is a record of MULTREGT.
type regionRule struct {
	from, to           float64 // negative for any region
	factor             float64
	axes               string
	neighbours, others bool // the links that it acts on
	regions            string
	at                 place
}

func (d *deck) readRegionMultipliers(l *lexer) error {
	return l.eachRecord(func(r record) error {
		from, errFrom := r.number(0, -1)
		to, errTo := r.number(1, -1)
		factor, errFactor := r.amount(2, math.NaN())
		axes, errAxes := r.choice(3, "XYZ", "X", "Y", "Z", "XY", "XZ", "YZ")
		kind, errKind := r.choice(4, "ALL", "NNC", "NONNC", "NOAQUNNC")
		rule := regionRule{from, to, factor, axes, kind != "NNC", kind != "NONNC", r.name(5), l.place()}
		if rule.regions == "" && len(d.regionRules) > 0 {
			rule.regions = d.regionRules[len(d.regionRules)-1].regions
		}
		d.regionRules = append(d.regionRules, rule)
		return cmp.Or(errFrom, errTo, errFactor, errAxes, errKind)
	})
}

// A regionSet holds the rules for one array of regions.
type regionSet struct {
	of      []float64
	between []regionRule
	within  map[float64]regionRule // those that name one region twice
}

func (d *deck) regionSets() ([]regionSet, error) {
	var sets []regionSet
	index := map[*array]int{}
	for _, rule := range d.regionRules {
		a, err := d.regions(rule.regions)
		if err != nil {
			return nil, fmt.Errorf("%s: MULTREGT: %w", d.within(rule.at), err)
		}
		if _, ok := index[a]; !ok {
			index[a] = len(sets)
			sets = append(sets, regionSet{of: a.values, within: map[float64]regionRule{}})
		}
		if s := &sets[index[a]]; rule.from == rule.to && rule.from >= 0 {
			s.within[rule.from] = rule
		} else {
			s.between = append(s.between, rule)
		}
	}
	return sets, nil
}

// factor returns the multiplier of a link. The last rule for two regions replaces earlier
// ones. A rule within a region acts on top of that, on every link of its cells.
func (s *regionSet) factor(p pair, axis int, neighbours bool) float64 {
	factor := 1.0
	apply := func(r regionRule) {
		if strings.IndexByte(r.axes, "XYZ"[axis]) >= 0 && (neighbours && r.neighbours || !neighbours && r.others) {
			factor *= r.factor
		}
	}
	a, b := s.of[p[0]], s.of[p[1]]
	if len(s.within) > 0 {
		apply(s.within[a])
	}
	if a == b || math.IsNaN(a+b) {
		return factor
	}
	apply(s.within[b])
	for _, r := range slices.Backward(s.between) {
		if r.joins(a, b) || r.joins(b, a) {
			apply(r)
			break
		}
	}
	return factor
}

func (r *regionRule) joins(a, b float64) bool {
	return (r.from < 0 || r.from == a) && (r.to < 0 || r.to == b)
}

// A poreMultiplier is a record of MULTREGP.
type poreMultiplier struct {
	region  int
	factor  float64
	regions string
	at      place
}

func (d *deck) readPoreMultipliers(l *lexer) error {
	return l.eachRecord(func(r record) error {
		region, errRegion := r.integer(0)
		factor, errFactor := r.amount(1, math.NaN())
		m := poreMultiplier{region, factor, cmp.Or(r.name(2), "M"), l.place()}
		d.poreMultipliers = append(slices.DeleteFunc(d.poreMultipliers, func(old poreMultiplier) bool {
			return old.region == m.region && old.regions == m.regions
		}), m)
		return cmp.Or(errRegion, errFactor)
	})
}
