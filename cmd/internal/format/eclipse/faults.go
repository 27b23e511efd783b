package eclipse

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/msgfem/msgfem/internal/text"
)

// A faultFace is a record of FAULTS: a name, a box, and a side of its cells. It is
// judged only if the fault has a multiplier.
type faultFace struct {
	record record
	at     place
}

// A faultMultiplier is a record of MULTFLT.
type faultMultiplier struct {
	pattern string
	factor  float64
	at      place
}

func (d *deck) readFaults(l *lexer) error {
	l.wholeNumbers = true
	defer func() { l.wholeNumbers = false }()
	return l.eachRecord(func(r record) error {
		if len(r) != 8 && cellArrays.has(r.name(0)) {
			return missingSlash(r.name(0))
		}
		d.faults = append(d.faults, faultFace{r, l.place()})
		return nil
	})
}

func (d *deck) readFaultMultipliers(l *lexer) error {
	return l.eachRecord(func(r record) error {
		factor, err := r.amount(1, 1)
		if err != nil {
			return fmt.Errorf("fault %s: %w", text.Quote(r.at(0)), err)
		}
		d.faultMultipliers = append(d.faultMultipliers, faultMultiplier{r.at(0), factor, l.place()})
		return nil
	})
}

// applyFaults multiplies the faces of each fault by the last factor given for it. It
// returns where one that is not 1 stands, if any does.
func (d *deck) applyFaults() (at place, err error) {
	factors := map[string]float64{}
	for _, f := range d.faults {
		factors[f.record.at(0)] = 1
	}
	known := slices.Sorted(maps.Keys(factors))
	for _, m := range d.faultMultipliers {
		matches := matchFaults(m.pattern, known)
		if len(matches) == 0 {
			return at, fmt.Errorf("%s: MULTFLT: there is no fault %s; %s", d.within(m.at), text.Quote(m.pattern), listFaults(known))
		}
		for _, name := range matches {
			factors[name] = m.factor
		}
	}
	for _, f := range d.faults {
		if factor := factors[f.record.at(0)]; factor != 1 {
			if err := d.multiplyFaces(f.record, factor); err != nil {
				return at, fmt.Errorf("%s: FAULTS: fault %s: %w", d.within(f.at), text.Quote(f.record.at(0)), err)
			}
			at = d.faultMultipliers[len(d.faultMultipliers)-1].at
		}
	}
	return at, nil
}

// matchFaults returns the sorted names that a pattern stands for. It may end with *,
// and simulators read only eight characters of a name.
func matchFaults(pattern string, known []string) (matches []string) {
	if _, exact := slices.BinarySearch(known, pattern); exact {
		return []string{pattern}
	}
	short := func(name string) string { return name[:min(len(name), 8)] }
	prefix, open := strings.CutSuffix(pattern, "*")
	for _, name := range known {
		if open && strings.HasPrefix(name, prefix) || !open && short(name) == short(pattern) {
			matches = append(matches, name)
		}
	}
	return matches
}

func listFaults(known []string) string {
	const most = 10
	if len(known) == 0 {
		return "FAULTS defines none"
	}
	list := "FAULTS defines " + text.Escape(strings.Join(known[:min(len(known), most)], ", "))
	if len(known) > most {
		list += fmt.Sprintf(" and %d more", len(known)-most)
	}
	return list
}

func (d *deck) multiplyFaces(r record, factor float64) error {
	b, err := d.parseBox(r.first(7), 1, wholeGrid(d.cells))
	if err != nil {
		return err
	}
	face, low := strings.CutSuffix(strings.TrimSuffix(r.name(7), "+"), "-")
	axis := slices.Index(names("X Y Z I J K"), face) % 3
	if axis < 0 {
		return fmt.Errorf("item 8 is %s; expected a face: X, Y, Z, I, J or K, perhaps with - or +", text.Quote(r.at(7)))
	}
	if b.extents()[axis] != 1 {
		return fmt.Errorf("its %s faces run from %d to %d along %c; expected one index", face, b.lo[axis]+1, b.hi[axis], "ijk"[axis])
	}
	side := 2*axis + 1
	if low {
		side--
	}
	a, err := d.array(faceMultipliers[side])
	if err != nil {
		return err
	}
	for cell := range b.all(d.cells) {
		a.values[cell] *= factor
	}
	return nil
}
