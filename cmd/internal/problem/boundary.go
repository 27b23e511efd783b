package problem

import (
	"maps"
	"slices"

	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/mesh"
)

var conditionNames = [...]string{solver.Neumann: "neumann", solver.Dirichlet: "dirichlet", solver.Periodic: "periodic", solver.Robin: "robin"}

// gradientKey shares the [boundary] table with the sides of a grid.
const gradientKey = "gradient"

// part is one entry of a boundary table.
type part struct {
	source *value
	name   string // as the solver knows it
	kind   solver.Condition
	data   solver.Function // nil if there is none
}

func hasPeriodicSides(table *value) bool {
	return slices.ContainsFunc(table.keys(), func(name string) bool { return table.get(name).get("periodic") != nil })
}

// readParts reads [boundary] or, once that is read, the table of a case.
func (b *builder) readParts(table *value) []part {
	m, onMesh := b.Domain.(*mesh.Mesh)
	if !onMesh {
		known := append(b.Domain.BoundaryNames(), solver.Rest, gradientKey)
		for _, name := range table.keys() {
			if v := table.get(name); b.parts == nil && (v.get("side") != nil || v.get("where") != nil) {
				known = append(known, name)
			}
		}
		table.table(append(known, slices.Sorted(maps.Keys(b.Parts))...)...)
	}
	var parts []part
	seen := map[string]*value{}
	for _, name := range table.keys() {
		if !onMesh && name == gradientKey {
			continue
		}
		v := table.get(name)
		if onMesh && name != solver.Rest {
			if v.get("side") != nil {
				v.failf("only the sides of a grid can be cut into parts; on a mesh, name a physical group")
			}
			group, err := m.Boundary(name)
			v.check(err)
			name = group.Label()
		}
		if other := seen[name]; other != nil {
			v.failf("this is the same part as %s", other.key)
		}
		seen[name] = v
		parts = append(parts, b.readPart(v, name))
	}
	return parts
}

func (b *builder) readPart(v *value, name string) part {
	p, inCase := part{source: v, name: name, kind: b.partNamed(name).kind}, b.parts != nil
	if inCase && !v.is(unstable.Table) {
		if p.data = b.function(v); p.kind == solver.Periodic {
			v.failf("a periodic side takes no data")
		}
		return p
	}
	_, onMesh := b.Domain.(*mesh.Mesh)
	kind := v.table(append([]string{"ambient", "side", "where"}, conditionNames[:]...)...).choice(conditionNames[:]...)
	switch ambient := v.get("ambient"); {
	case kind == "robin" || kind == "" && ambient != nil && inCase:
		if p.kind = solver.Robin; ambient != nil {
			p.data = b.function(ambient)
		}
	case ambient != nil:
		ambient.failf("this goes with robin, the transfer coefficient")
	case kind == "dirichlet":
		p.kind, p.data = solver.Dirichlet, b.function(v.get(kind))
	case kind == "neumann":
		p.kind, p.data = solver.Neumann, b.function(v.get(kind))
	case kind == "periodic":
		if p.kind = solver.Periodic; onMesh {
			v.failf("only the sides of a grid can be periodic")
		} else if !v.get(kind).boolean() {
			v.failf("periodic can only be true; otherwise give dirichlet, neumann or robin")
		}
	default:
		v.failf("give one of dirichlet, neumann, robin or periodic")
	}
	return p
}

// setKinds fixes all of the conditions but their data, for every case.
func (b *builder) setKinds(parts []part) {
	b.parts, b.Boundary, b.Transfer, b.Parts = map[string]part{}, map[string]solver.Condition{}, map[string]solver.Function{}, map[string]solver.Part{}
	for _, p := range parts {
		b.parts[p.name], b.Boundary[p.name] = p, p.kind
		if h := p.source.get("robin"); h != nil {
			b.Transfer[p.name] = b.function(h)
			if x, constant := b.Transfer[p.name].(solver.Constant); constant && x < 0 {
				h.failf("the transfer coefficient is negative: %g", x)
			}
		}
		if p.source.get("side") != nil || p.source.get("where") != nil {
			b.cutPart(p)
		}
	}
	if _, ok := b.Domain.(lattice); !ok {
		return
	}
	sides := b.Domain.BoundaryNames()
	for _, p := range parts {
		for i, side := range sides {
			if opposite := sides[i^1]; p.name == side && (p.kind == solver.Periodic) != (b.partNamed(opposite).kind == solver.Periodic) {
				p.source.failf("%s and %s must both be periodic, or neither", side, opposite)
			}
		}
	}
}

func (b *builder) cutPart(p part) {
	sides := b.Domain.BoundaryNames()
	if p.name == solver.Rest || slices.Contains(sides, p.name) {
		p.source.failf(`a part of a grid's side needs a name of its own, as in pad = { side = "xmax", where = "y < 1", dirichlet = 0 }`)
	}
	cut := solver.Part{Side: p.source.need("side").text()}
	if b.doc.err == nil && !slices.Contains(sides, cut.Side) {
		p.source.get("side").failf("the grid has no side %q; the nearest is %q", cut.Side, Nearest(cut.Side, sides))
	}
	if where := p.source.get("where"); where != nil {
		cut.Where = b.condition(where)
	}
	b.Parts[p.name] = cut
}

// partNamed returns the entry of [boundary] that covers a part.
func (b *builder) partNamed(name string) part {
	if p, ok := b.parts[name]; ok {
		return p
	}
	return b.parts[solver.Rest]
}

// setBoundary changes the data of a load on the parts that a table names.
func (b *builder) setBoundary(load *solver.Load, table *value, parts []part) {
	data := map[string]solver.Function{}
	maps.Copy(data, load.Boundary)
	for _, p := range parts {
		shared := b.partNamed(p.name)
		if shared.kind != p.kind {
			p.source.failf("a case cannot change the kind of condition, which [boundary] makes %s here", conditionNames[shared.kind])
		}
		for _, key := range []string{"robin", "side", "where"} {
			if v := p.source.get(key); v != nil && !v.sameAs(shared.source.get(key)) {
				v.failf("a case cannot change this, since all cases share the set-up")
			}
		}
		if p.data != nil {
			data[p.name] = p.data
		}
	}
	load.Boundary = data

	if _, onGrid := b.Domain.(lattice); onGrid && table.get(gradientKey) != nil {
		v, sides := table.get(gradientKey), b.Domain.BoundaryNames()
		load.Gradient = v.point(b.Domain.Dim())
		for axis, g := range load.Gradient {
			if g != 0 && b.partNamed(sides[2*axis]).kind != solver.Periodic {
				v.failf("a gradient along %c needs %s and %s to be periodic", "xyz"[axis], sides[2*axis], sides[2*axis+1])
			}
		}
	}
}
