package problem

import (
	"cmp"
	"iter"
	"maps"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/mesh"
)

// selectors are the keys that choose cells. Given together, a cell must meet all of them.
var selectors = []string{"box", "where", "phase", "region"}

// hold reads the sets of held cells, which all cases share.
func (b *builder) hold(section *value) {
	b.Held = map[string][]int32{}
	for _, name := range section.keys() {
		table := section.get(name).table(append([]string{"value"}, selectors...)...)
		if table.need("value"); b.doc.err != nil {
			return
		}
		if b.Held[name] = b.selectCells(table); len(b.Held[name]) == 0 {
			table.failf("this selects no cell")
		}
	}
}

func (b *builder) selectCells(table *value) (cells []int32) {
	var tests []func(cell int) bool
	if v := table.get("box"); v != nil {
		tests = append(tests, b.inBox(v))
	}
	for _, key := range []string{"phase", "region"} {
		if v := table.get(key); v != nil {
			member := make([]bool, b.Domain.NumCells())
			for cell := range b.cellsOf(v, v.name(), key == "region") {
				member[cell] = true
			}
			tests = append(tests, func(cell int) bool { return member[cell] })
		}
	}
	if v := table.get("where"); v != nil {
		where := b.condition(v)
		tests = append(tests, func(cell int) bool { return where(b.Domain.Centre(cell)) })
	}
	if tests == nil {
		table.failf("say which cells are held, by one of %s", strings.Join(selectors, ", "))
	}
	for cell := 0; cell < b.Domain.NumCells() && b.doc.err == nil; cell++ {
		if !slices.ContainsFunc(tests, func(meets func(int) bool) bool { return !meets(cell) }) {
			cells = append(cells, int32(cell))
		}
	}
	return cells
}

// inBox reads i1 i2 j1 j2 k1 k2 as in a deck: from 1, with both ends included.
func (b *builder) inBox(v *value) func(cell int) bool {
	grid, ok := b.Domain.(lattice)
	if !ok {
		v.failf("a mesh has no box of cells; use region or where")
		return nil
	}
	size, items := grid.Cells(), v.list()
	if len(size) == 2 && len(items) == 6 {
		size = append(size, 1)
	}
	if len(items) != 2*len(size) {
		v.failf("expected %d numbers, the first and the last cell along each axis, not %d", 2*len(size), len(items))
		return nil
	}
	var limits [3][2]int
	for axis, n := range size {
		first, last := items[2*axis].integer(1), items[2*axis+1].integer(1)
		if limits[axis] = [2]int{first - 1, last}; first > last || last > n {
			v.failf("the box runs from %d to %d along %c; expected a range within 1 to %d", first, last, "ijk"[axis], n)
		}
	}
	return func(cell int) bool {
		for axis, n := range size {
			if i := cell % n; i < limits[axis][0] || i >= limits[axis][1] {
				return false
			}
			cell /= n
		}
		return true
	}
}

// cellsOf yields those of the phase or the region that v names.
func (b *builder) cellsOf(v *value, name string, isRegion bool) iter.Seq[int32] {
	m, onMesh := b.Domain.(*mesh.Mesh)
	if isRegion && !onMesh {
		v.failf("a grid has no regions; use a formula, or a file with phases")
		return slices.Values([]int32{})
	}
	if isRegion {
		region, err := m.Region(name)
		v.check(err)
		return slices.Values(region.Members)
	}
	var wanted [256]bool
	for _, label := range b.phaseLabels(v, name) {
		wanted[label] = true
	}
	labels := b.Coefficient.Labels
	return func(yield func(int32) bool) {
		for cell, label := range labels {
			if wanted[label] && !yield(int32(cell)) {
				return
			}
		}
	}
}

// setHeldValues changes those of a load for the sets that a table names. A case gives only values.
func (b *builder) setHeldValues(load *solver.Load, section *value, inCase bool) {
	for _, name := range section.keys() {
		v := section.get(name)
		if _, known := b.Held[name]; !known {
			v.failf("[fixed] has no such cells; it has %s", cmp.Or(strings.Join(slices.Sorted(maps.Keys(b.Held)), ", "), "none"))
		}
		if inCase && v.is(unstable.Table) {
			v.table("value")
		}
		if v.is(unstable.Table) {
			v = v.need("value")
		}
		load.Boundary[name] = b.function(v)
	}
}
