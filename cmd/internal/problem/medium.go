package problem

import (
	"errors"
	"fmt"
	"math"

	"github.com/msgfem/msgfem/cmd/internal/field"
	"github.com/msgfem/msgfem/cmd/internal/format/volume"
	"github.com/msgfem/msgfem/internal/media"
	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/mesh"
	"github.com/msgfem/msgfem/solver/mesh/gmsh"
)

const coefficientKinds = "file, value, regions, random or fibres"

var coefficientKeys = []string{"file", "value", "regions", "random", "fibres", "phases", "dtype"}

// medium sets the domain, the scheme, the coefficient and its contacts.
func (b *builder) medium(root *value) {
	grid := root.get("grid").table("cells", "spacing", "size", "scheme")
	root.get("mesh").table("file")
	table := root.get("coefficient").table(append([]string{"contacts"}, coefficientKeys...)...)
	domain, geometry, file, scheme := root.choice("grid", "mesh"), readGeometry(grid), b.readFieldFile(table, true), grid.get("scheme")
	b.Scheme = readScheme(scheme)
	kind := b.coefficientKind(table)
	geometry.Box = scheme != nil && b.Scheme == solver.FiniteElements || hasPeriodicSides(root.get("boundary"))

	switch {
	case b.doc.err != nil:
	case domain == "mesh":
		b.mesh(root.get("mesh").need("file"))
	case kind == "file":
		if f, err := file.ReadGrid(geometry, b.warn); table.get(kind).check(withHint(err)) {
			b.Domain, b.Coefficient, b.origin, b.legend, b.box = f.Domain, f.Coefficient, f.Origin, f.Legend, f.Box
		}
	case domain == "":
		b.doc.err = b.doc.errorAt("", errors.New("there is no [grid] or [mesh] section"))
	default:
		var err error
		b.Domain, err = geometry.grid(geometry.cells(), nil)
		if err == nil {
			_, err = volume.Count(geometry.cells()...)
		}
		grid.check(withHint(err))
	}
	if kind != "file" || domain == "mesh" {
		b.coefficient(table, kind)
	}
	if b.doc.err == nil {
		b.contacts(table.get("contacts"))
		b.settleScheme(scheme, table)
	}
}

func (b *builder) coefficientKind(table *value) string {
	kind := table.choice("file", "value", "regions", "random", "fibres")
	switch {
	case b.doc.err != nil:
	case table == nil:
		b.doc.err = b.doc.errorAt("", errors.New("there is no [coefficient] section, with one of "+coefficientKinds))
	case kind == "":
		table.failf("give one of %s", coefficientKinds)
	}
	return kind
}

// coefficient sets that of a domain which is known.
func (b *builder) coefficient(table *value, kind string) {
	switch v, file := table.get(kind), b.readFieldFile(table, true); {
	case b.doc.err != nil:
	case kind == "file":
		values, err := file.read(b.hints(), b.warn)
		if v.check(withHint(err)) {
			b.Coefficient, b.origin, b.legend = coefficientOf(values), values.Origin, values.Legend
			if values.CornerPoint != nil {
				v.failf("this deck has faults or multipliers, which belong to the grid, and the grid cannot change; give its permeabilities alone")
			}
		}
	case kind == "value":
		b.fill([]tensor{readTensor(v, b.Domain.Dim())}, nil)
	case kind == "regions":
		b.regions(v)
	case kind == "random":
		b.random(v.table("cells", "sigma", "seed"))
	case kind == "fibres":
		b.fibres(v.table("fraction", "contrast", "seed", "period"))
	}
}

// lattice is a grid of boxes, or a corner-point grid.
type lattice interface{ Cells() []int }

// hints describes the domain to the reader of a field on it.
func (b *builder) hints() volume.Hints {
	if grid, ok := b.Domain.(lattice); ok {
		return volume.Hints{Cells: grid.Cells(), Spacing: true}
	}
	return volume.Hints{Cells: []int{b.Domain.NumCells()}, Dim: b.Domain.Dim()}
}

// settleScheme takes finite volumes where nothing else would do, unless the file says otherwise.
func (b *builder) settleScheme(scheme, coefficient *value) {
	var needsVolumes string
	if _, ok := b.Domain.(*mesh.CornerPoint); ok {
		needsVolumes = "a reservoir grid that is not a plain box"
	} else if b.Contacts != nil {
		needsVolumes = "a contact resistance on a grid"
	}
	if needsVolumes != "" && scheme != nil && b.Scheme != solver.FiniteVolumes {
		scheme.failf(`%s takes the scheme "fv"`, needsVolumes)
	}
	full := b.Coefficient.Components > b.Domain.Dim()
	switch {
	case needsVolumes != "" && full:
		coefficient.failf("%s takes the scheme fv, whose two-point fluxes cannot take a full tensor", needsVolumes)
	case needsVolumes != "":
		b.Scheme = solver.FiniteVolumes
	case b.Scheme == solver.FiniteVolumes && full:
		scheme.failf(`fv has two-point fluxes, which cannot take a full tensor; use "fem"`)
	}
}

// withHint says how a problem file supplies what a reader lacked.
func withHint(err error) error {
	if _, ok := errors.AsType[*field.LabelsError](err); ok {
		return fmt.Errorf("%w\nsay what conducts under [coefficient], as in phases = { \"0:89\" = 1 }; values not named are void", err)
	}
	if errors.Is(err, ErrNoCells) {
		return fmt.Errorf("%w; give cells under [grid]", err)
	}
	return err
}

// readFieldFile returns the file of a table, with or without the phases there.
func (b *builder) readFieldFile(table *value, withPhases bool) FieldFile {
	f := FieldFile{Path: table.get("file").path(), Dtype: table.get("dtype").text(), Workers: b.workers}
	f.Array = b.doc.arrays[f.Path]
	var phases *value
	if withPhases {
		phases = table.get("phases")
	}
	for _, v := range []*value{phases, table.get("dtype")} {
		if v != nil && f.Path == "" {
			v.failf("this applies to a file, and none is given")
		}
	}
	for _, key := range phases.keys() {
		phase, err := field.NewPhase(key, readPhaseTensor(phases.get(key))...)
		phases.get(key).check(err)
		f.Phases = append(f.Phases, phase)
	}
	return f
}

func (b *builder) mesh(file *value) {
	path := file.path()
	if b.doc.err != nil {
		return
	}
	m, warnings, err := gmsh.Read(path)
	if file.check(err) {
		b.warnAll(warnings)
		b.Domain = m
	}
}

// regions gives each cell of a mesh the tensor of its region.
func (b *builder) regions(table *value) {
	m, ok := b.Domain.(*mesh.Mesh)
	if !ok {
		table.failf("a grid has no regions; use a formula, or a file with phases")
		return
	}
	// The first tensor is the default, which cells have until a region claims them.
	tensors, owner := []tensor{readTensor(table.get(solver.Rest), m.Dim())}, make([]int32, m.NumCells())
	for _, name := range table.keys() {
		if name == solver.Rest {
			continue
		}
		v := table.get(name)
		region, err := m.Region(name)
		v.check(err)
		for _, cell := range region.Members {
			if other := owner[cell]; other != 0 {
				v.failf("this region shares cells with %s; name only one of them", tensors[other].source.key)
				return
			}
			owner[cell] = int32(len(tensors))
		}
		tensors = append(tensors, readTensor(v, m.Dim()))
	}
	if table.get(solver.Rest) == nil {
		requireOwners(table, m, owner)
	}
	b.fill(tensors, owner)
}

func requireOwners(table *value, m *mesh.Mesh, owner []int32) {
	for _, region := range m.Regions() {
		for _, cell := range region.Members {
			if owner[cell] == 0 {
				table.failf("the region %q has no value; give it one (0 is void), or give a default", region.Label())
				return
			}
		}
	}
	for cell, i := range owner {
		if i == 0 {
			table.failf("the cell at %s is in no region; give a default", formatPoint(m.Centre(cell), m.Dim()))
			return
		}
	}
}

func (b *builder) random(table *value) {
	blocks := table.need("cells")
	blocks.perAxis(b.Domain.Dim())
	medium := media.LogNormal{Blocks: blocks.counts(), Sigma: table.need("sigma").number(), Seed: seed(table)}
	b.generate(table, func() ([]float64, error) { return medium.Values(b.Domain) })
}

func (b *builder) fibres(table *value) {
	grid, ok := b.Domain.(*mesh.Grid)
	if !ok {
		table.failf("fibres need a grid, not a mesh")
	}
	medium := media.Fibres{
		Fraction: table.get("fraction").positive(), Contrast: table.get("contrast").positive(),
		Seed: seed(table), Period: table.get("period").integer(0),
	}
	b.generate(table, func() ([]float64, error) { return medium.Values(grid.Cells()) })
}

func seed(table *value) uint64 { return uint64(table.get("seed").integer(0)) }

// generate sets a scalar coefficient, unless its parameters had a fault.
func (b *builder) generate(table *value, values func() ([]float64, error)) {
	if b.doc.err == nil {
		v, err := values()
		table.check(err)
		b.Coefficient = solver.Coefficient{Components: 1, Values: v}
	}
}

func formatPoint(p mesh.Point, dim int) string {
	if dim == 2 {
		return fmt.Sprintf("(%g, %g)", p[0], p[1])
	}
	return fmt.Sprintf("(%g, %g, %g)", p[0], p[1], p[2])
}

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }
