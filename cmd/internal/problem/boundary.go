package problem

import (
	"maps"

	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/mesh"
)

var conditionNames = [...]string{solver.Neumann: "neumann", solver.Dirichlet: "dirichlet", solver.Periodic: "periodic"}

// gradientKey shares the [boundary] table with the sides of a grid.
const gradientKey = "gradient"

// part is one entry of a boundary table.
type part struct {
	source *value
	name   string // as the solver knows it
	kind   solver.Condition
	data   solver.Function // nil if periodic
}

func (b *builder) readParts(table *value) []part {
	m, onMesh := b.Domain.(*mesh.Mesh)
	if !onMesh {
		table.table(append(b.Domain.BoundaryNames(), solver.Rest, gradientKey)...)
	}
	var parts []part
	seen := map[string]*value{}
	for _, name := range table.keys() {
		if !onMesh && name == gradientKey {
			continue
		}
		v := table.get(name)
		if onMesh && name != solver.Rest {
			group, err := m.Boundary(name)
			v.check(err)
			name = group.Label()
		}
		if other := seen[name]; other != nil {
			v.failf("this is the same part as %s", other.key)
		}
		seen[name] = v

		p := part{source: v, name: name}
		switch kind := v.table(conditionNames[:]...).choice(conditionNames[:]...); kind {
		case "dirichlet":
			p.kind, p.data = solver.Dirichlet, b.function(v.get(kind))
		case "neumann":
			p.kind, p.data = solver.Neumann, b.function(v.get(kind))
		case "periodic":
			if p.kind = solver.Periodic; onMesh {
				v.failf("only the sides of a grid can be periodic")
			} else if !v.get(kind).boolean() {
				v.failf("periodic can only be true; otherwise give dirichlet or neumann")
			}
		default:
			v.failf("give one of dirichlet, neumann or periodic")
		}
		parts = append(parts, p)
	}
	return parts
}

// setKinds fixes the kinds of condition, which all cases share.
func (b *builder) setKinds(parts []part) {
	b.Boundary = map[string]solver.Condition{}
	for _, p := range parts {
		b.Boundary[p.name] = p.kind
	}
	if _, ok := b.Domain.(*mesh.Grid); !ok {
		return
	}
	sides := b.Domain.BoundaryNames()
	for _, p := range parts {
		for i, side := range sides {
			if opposite := sides[i^1]; p.name == side && (p.kind == solver.Periodic) != (b.kindOf(opposite) == solver.Periodic) {
				p.source.failf("%s and %s must both be periodic, or neither", side, opposite)
			}
		}
	}
}

func (b *builder) kindOf(name string) solver.Condition {
	if kind, ok := b.Boundary[name]; ok {
		return kind
	}
	return b.Boundary[solver.Rest]
}

// setBoundary changes the data of a load on the parts that a table names.
func (b *builder) setBoundary(load *solver.Load, table *value, parts []part) {
	data := map[string]solver.Function{}
	maps.Copy(data, load.Boundary)
	for _, p := range parts {
		if kind := b.kindOf(p.name); kind != p.kind {
			p.source.failf("a case cannot change the kind of condition, which [boundary] makes %s here", conditionNames[kind])
		}
		if p.data != nil {
			data[p.name] = p.data
		}
	}
	load.Boundary = data

	if _, onGrid := b.Domain.(*mesh.Grid); onGrid && table.get(gradientKey) != nil {
		v, sides := table.get(gradientKey), b.Domain.BoundaryNames()
		load.Gradient = v.point(b.Domain.Dim())
		for axis, g := range load.Gradient {
			if g != 0 && b.kindOf(sides[2*axis]) != solver.Periodic {
				v.failf("a gradient along %c needs %s and %s to be periodic", "xyz"[axis], sides[2*axis], sides[2*axis+1])
			}
		}
	}
}
