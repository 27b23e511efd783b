package problem

import (
	"fmt"
	"math"
	"strings"
	"sync"

	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/mesh"
)

// Case is one load of a problem file.
type Case struct {
	Name string

	load solver.Load
	// cellSource gives the source from a file, by phase and by region, if there is any.
	cellSource func() ([]float64, error)
}

// ReadsFile reports whether [Case.Load] may have a file to read, and so can fail.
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
	parts := b.readParts(root.get("boundary"))
	b.setKinds(parts)
	b.hold(root.get("fixed"))
	b.setBoundary(&b.base.load, root.get("boundary"), parts)
	b.setHeldValues(&b.base.load, root.get("fixed"), false)
	b.setOutput(&b.base.load, root.get("output").table("probes"))
	b.setSource(&b.base, root.get("source"))
	if b.base.ReadsFile() && b.doc.err == nil {
		b.base.cellSource = sync.OnceValues(b.base.cellSource)
		_, b.doc.err = b.base.cellSource()
	}

	list := root.get("case")
	if list.is(unstable.Table) {
		list.failf("write [[case]], with two brackets")
	}
	if len(list.list()) == 0 {
		return []Case{b.base}
	}
	cases := make([]Case, len(list.items))
	named := map[string]*value{}
	for i, table := range list.items {
		c := b.readCase(table)
		if strings.TrimSpace(c.Name) == "" {
			c.Name = fmt.Sprintf("case-%d", i+1)
		}
		if other := named[c.Name]; other != nil {
			table.failf("%s is also named %q", other.key, c.Name)
		}
		named[c.Name], cases[i] = table, c
	}
	return cases
}

func (b *builder) readCase(table *value) Case {
	c := b.base
	c.Name = table.table("name", "source", "boundary", "fixed", "output", "probes").get("name").text()
	b.setSource(&c, table.get("source"))
	b.setBoundary(&c.load, table.get("boundary"), b.readParts(table.get("boundary")))
	b.setHeldValues(&c.load, table.get("fixed"), true)
	if table.choice("probes", "output") == "output" {
		table = table.get("output").table("probes")
	}
	b.setOutput(&c.load, table)
	return c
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
	reach := 0.0
	if _, onMesh := b.Domain.(*mesh.Mesh); onMesh { // whose curved boundary may bulge past the nodes
		reach = max(high[0]-low[0], high[1]-low[1], high[2]-low[2]) / 10
	}
	for axis := range dim {
		if slack := reach + 1e-9*(high[axis]-low[axis]); v != nil && (p[axis] < low[axis]-slack || p[axis] > high[axis]+slack) {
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

// condition reads a formula that is true where it is a number other than zero.
func (b *builder) condition(v *value) func(mesh.Point) bool {
	f := v.formula(b.Domain.Dim())
	return func(p mesh.Point) bool { return math.Abs(f.At(p)) > 0 }
}
