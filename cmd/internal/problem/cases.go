package problem

import (
	"fmt"
	"strings"
	"sync"

	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/msgfem/msgfem/cmd/internal/field"
	"github.com/msgfem/msgfem/cmd/internal/format/volume"
	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/mesh"
)

// Case is one load of a problem file.
type Case struct {
	Name string

	load solver.Load
	// cellSource reads the source's file, if it has one.
	cellSource func() ([]float64, error)
}

// ReadsFile reports whether [Case.Load] has a file to read, and so can fail.
func (c Case) ReadsFile() bool { return c.cellSource != nil }

// Probes returns the points at which to report u.
func (c Case) Probes() []mesh.Point { return c.load.Probes }

// Load returns the case's data. A source file of its own is read now, so that
// many cases need no more memory than a few.
func (c Case) Load() (load solver.Load, err error) {
	load = c.load
	if c.ReadsFile() {
		load.CellSource, err = c.cellSource()
	}
	return load, err
}

func (b *builder) cases(root *value) []Case {
	var base Case
	parts := b.readParts(root.get("boundary"))
	b.setKinds(parts)
	b.setBoundary(&base.load, root.get("boundary"), parts)
	b.setOutput(&base.load, root.get("output").table("probes"))
	b.setSource(&base, root.get("source"))
	if base.ReadsFile() && b.doc.err == nil {
		base.cellSource = sync.OnceValues(base.cellSource)
		_, b.doc.err = base.cellSource()
	}

	list := root.get("case")
	if list.is(unstable.Table) {
		list.failf("write [[case]], with two brackets")
	}
	if len(list.list()) == 0 {
		return []Case{base}
	}
	cases := make([]Case, len(list.items))
	named := map[string]*value{}
	for i, table := range list.items {
		table.table("name", "source", "boundary", "output", "probes")
		c := base
		if c.Name = table.get("name").text(); strings.TrimSpace(c.Name) == "" {
			c.Name = fmt.Sprintf("case-%d", i+1)
		}
		if other := named[c.Name]; other != nil {
			table.failf("%s is also named %q", other.key, c.Name)
		}
		named[c.Name] = table

		b.setSource(&c, table.get("source"))
		b.setBoundary(&c.load, table.get("boundary"), b.readParts(table.get("boundary")))
		if table.choice("probes", "output") == "output" {
			table = table.get("output").table("probes")
		}
		b.setOutput(&c.load, table)
		cases[i] = c
	}
	return cases
}

// setSource replaces the whole of a case's source, if there is a table.
func (b *builder) setSource(c *Case, table *value) {
	if table.table("value", "file", "dtype", "points") == nil {
		return
	}
	c.load.Source, c.load.Points, c.cellSource = nil, nil, nil
	switch file := readFieldFile(table); table.choice("value", "file") {
	case "value":
		c.load.Source = b.function(table.get("value"))
	case "file":
		c.cellSource = b.sourceReader(table.get("file"), file)
	}
	for _, point := range table.get("points").list() {
		point.table("at", "rate")
		c.load.Points = append(c.load.Points, solver.PointSource{At: b.pointInside(point.need("at")), Rate: point.need("rate").number()})
	}
}

func (b *builder) sourceReader(v *value, file FieldFile) func() ([]float64, error) {
	if err := field.Find(file.Path); err != nil {
		v.check(err)
	}
	hints := volume.Hints{Cells: []int{b.Domain.NumCells()}, Spacing: true, Dtype: file.Dtype, Signed: true, Workers: b.workers}
	if grid, ok := b.Domain.(*mesh.Grid); ok {
		hints.Cells = grid.Cells()
	}
	return func() ([]float64, error) {
		source, err := field.Read(file.Path, hints)
		if err != nil {
			return nil, v.errorf("%w", err)
		}
		if source.Components != 1 {
			return nil, v.errorf("%s: a source has one value a cell, not %d", file.Path, source.Components)
		}
		b.warnAll(source.Warnings)
		return source.Values, nil
	}
}

func (b *builder) setOutput(load *solver.Load, table *value) {
	if table.get("probes") == nil {
		return
	}
	load.Probes = nil
	for _, probe := range table.get("probes").list() {
		load.Probes = append(load.Probes, b.pointInside(probe))
	}
}

// pointInside reads a point and holds it against the domain's bounding box, which
// catches most slips before the set-up. The solver finds those in a mesh's holes.
func (b *builder) pointInside(v *value) mesh.Point {
	dim := b.Domain.Dim()
	p := v.point(dim)
	low, high := b.Domain.Bounds()
	for axis := range dim {
		if slack := 1e-9 * (high[axis] - low[axis]); v != nil && (p[axis] < low[axis]-slack || p[axis] > high[axis]+slack) {
			v.failf("%s is outside the domain, which reaches from %s to %s", formatPoint(p, dim), formatPoint(low, dim), formatPoint(high, dim))
		}
	}
	return p
}

// function reads a number or a formula. A constant spares the solver its quadrature.
func (b *builder) function(v *value) solver.Function {
	f := v.formula(b.Domain.Dim())
	if x, ok := f.Constant(); ok {
		return solver.Constant(x)
	}
	return f
}
