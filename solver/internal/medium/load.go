package medium

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/discretise/structured"
	"github.com/msgfem/msgfem/solver/internal/fault"
	"github.com/msgfem/msgfem/solver/mesh"
)

// Load is the data of a solver.Load.
type Load struct {
	Source     Function
	CellSource []float64
	Points     []PointSource
	Boundary   map[string]Function
	Gradient   mesh.Point
	Probes     []mesh.Point
}

// Function is a scalar function of position.
type Function interface{ At(mesh.Point) float64 }

// Constant is a Function that needs no quadrature.
type Constant float64

// At returns c.
func (c Constant) At(mesh.Point) float64 { return float64(c) }

// Func is a Function that can be called without its wrapper.
type Func func(mesh.Point) float64

// At returns f(p).
func (f Func) At(p mesh.Point) float64 { return f(p) }

// PointSource injects Rate at one point.
type PointSource struct {
	At   mesh.Point
	Rate float64
}

// Assembled is a Load on the nodes of a medium.
type Assembled struct {
	discretise.Load
	// Levels is a constant for each piece that was taken off its Dirichlet data. A
	// constant solution is then exactly zero, and a large offset costs no digits.
	Levels []float64
	// Neumann holds the forces on each part.
	Neumann []discretise.Vector
	// Probes holds nothing for a probe in void. ProbeOffsets are added to their sums.
	Probes       []discretise.Vector
	ProbeOffsets []float64
	// View is the medium's grid system with the load's gradient, or nil.
	View *structured.System
	// Unit is the power of two that all of these have been divided by.
	Unit float64
}

// Assemble checks a load and puts it on the nodes.
func (m *Medium) Assemble(load Load, workers int, warn func(string)) (*Assembled, error) {
	a := &Assembled{Unit: 1}
	data, err := m.boundaryData(load.Boundary)
	if err != nil {
		return nil, fault.Input(err)
	}
	for _, step := range [...]func() error{
		func() error { return m.assembleSources(a, load, workers) },
		func() error { return m.assembleBoundary(a, data) },
		func() error { return m.assembleGradient(a, load.Gradient) },
		func() error { return m.locateProbes(a, load.Probes, data) },
		func() error { return m.makeCompatible(a, load, warn) },
	} {
		if err := step(); err != nil {
			return nil, fault.Input(err)
		}
	}
	return a, nil
}

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }

func (m *Medium) format(p mesh.Point) string { return fmt.Sprintf("%g", p[:m.Coefficient.Dim]) }

func (m *Medium) assembleSources(a *Assembled, load Load, workers int) error {
	source := discretise.Source{Cells: load.CellSource}
	if len(m.Held) > 0 {
		source.Skips = m.Holds
	}
	if constant, ok := load.Source.(Constant); ok {
		source.Constant = float64(constant)
	} else if f, ok := load.Source.(Func); ok {
		source.Function = f
	} else if load.Source != nil {
		source.Function = load.Source.At
	}
	if cells := m.Domain.NumCells(); source.Cells != nil && len(source.Cells) != cells {
		return fmt.Errorf("the source has %d values; expected %d, one for each cell", len(source.Cells), cells)
	}
	if source.Constant != 0 || source.Function != nil || source.Cells != nil {
		a.Dense = kernel.Allocate[float64](len(m.System.Topology().Roles))
		if err := m.System.AddSource(a.Dense, source, workers); err != nil {
			return err
		}
	}
	for _, point := range load.Points {
		weights, err := m.System.Interpolation(point.At)
		if err == nil && !finite(point.Rate) {
			err = fmt.Errorf("has the rate %g", point.Rate)
		}
		if err != nil {
			return fmt.Errorf("the point source at %s %w", m.format(point.At), err)
		}
		for i, node := range weights.Nodes {
			a.Forces.Add(node, point.Rate*weights.Values[i])
		}
	}
	return nil
}

// partNamed returns the place of a part in the topology.
func (m *Medium) partNamed(name string) (int, error) {
	named := func(p discretise.Part) bool { return p.Name == name && (p.Held || m.Mesh == nil) }
	if p := slices.IndexFunc(m.System.Topology().Parts, named); p >= 0 {
		return p, nil
	}
	if m.Mesh != nil {
		return m.Mesh.PartNamed(name)
	}
	if slices.Contains(m.Domain.BoundaryNames(), name) {
		return 0, fmt.Errorf("boundary %q is periodic, and takes no data", name)
	}
	return 0, m.UnknownSide(name, m.Domain)
}

// boundaryData returns the function, or nil, on each part.
func (m *Medium) boundaryData(given map[string]Function) ([]Function, error) {
	parts := m.System.Topology().Parts
	data, names := make([]Function, len(parts)), make([]string, len(parts))
	for p, part := range parts {
		if _, named := m.Boundary[part.Name]; !named && !part.Held || part.Name == Rest {
			data[p] = given[Rest]
		}
	}
	for _, name := range slices.Sorted(maps.Keys(given)) {
		if name == Rest {
			continue
		}
		p, err := m.partNamed(name)
		if err != nil {
			return nil, err
		}
		if names[p] != "" {
			return nil, fmt.Errorf("boundaries %q and %q are the same part", names[p], name)
		}
		data[p], names[p] = given[name], name
	}
	return data, nil
}

func (m *Medium) assembleBoundary(a *Assembled, data []Function) (err error) {
	t := m.System.Topology()
	a.Neumann, a.Levels = make([]discretise.Vector, len(t.Parts)), make([]float64, len(t.Pieces))
	anyDirichlet := false
	for p, part := range t.Parts {
		switch {
		case data[p] == nil || data[p] == Constant(0):
			data[p] = Constant(0)
		case part.Dirichlet:
			anyDirichlet = true
		default:
			if a.Neumann[p], err = m.System.Neumann(p, data[p].At); err != nil {
				return fmt.Errorf("boundary %q: %w", part.Name, err)
			}
			a.Forces.Nodes, a.Forces.Values = append(a.Forces.Nodes, a.Neumann[p].Nodes...), append(a.Forces.Values, a.Neumann[p].Values...)
		}
	}
	if !anyDirichlet {
		return nil
	}
	values, err := m.dirichletValues(data)
	if err != nil {
		return err
	}
	low, high := slices.Repeat([]float64{math.Inf(1)}, len(t.Pieces)), slices.Repeat([]float64{math.Inf(-1)}, len(t.Pieces))
	for i, node := range values.Nodes {
		piece := t.Piece(node)
		low[piece], high[piece] = min(low[piece], values.Values[i]), max(high[piece], values.Values[i])
		a.Levels[piece] = low[piece] + (high[piece]-low[piece])/2
	}
	for i, node := range values.Nodes {
		if v := values.Values[i] - a.Levels[t.Piece(node)]; v != 0 {
			a.Fixed.Add(node, v)
		}
	}
	return nil
}

// dirichletValues returns u at each Dirichlet node. Where parts meet it is their
// mean, by their shares, but held cells must agree with what they meet.
func (m *Medium) dirichletValues(data []Function) (values discretise.Vector, err error) {
	parts, total := m.System.Topology().Parts, 0
	for _, part := range parts {
		total += len(part.Shares.Nodes)
	}
	var index discretise.NodeIndex
	index.Reset(total)
	var shares []float64
	var firstParts []int32
	for p, part := range parts {
		for i, node := range part.Shares.Nodes {
			at, share := m.System.Position(node), part.Shares.Values[i]
			v := data[p].At(at)
			if !finite(v) {
				return values, fmt.Errorf("boundary %q: the Dirichlet value at %s is %g", part.Name, m.format(at), v)
			}
			if place, seen := index.Get(node); seen {
				if other, w := parts[firstParts[place]], values.Values[place]; part.Held && math.Abs(v-w) > 1e-12*math.Abs(v) {
					return values, fmt.Errorf("%q and the held cells %q clash: they meet at %s with the values %g and %g, so the flux between them would be infinite; "+
						"leave a cell between them", other.Name, part.Name, m.format(at), w, v)
				}
				shares[place] += share
				values.Values[place] += (v - values.Values[place]) * share / shares[place]
			} else {
				index.Set(node, int32(len(shares)))
				values.Add(node, v)
				shares, firstParts = append(shares, share), append(firstParts, int32(p))
			}
		}
	}
	return values, nil
}

func (m *Medium) assembleGradient(a *Assembled, gradient mesh.Point) error {
	for axis, g := range gradient {
		if g != 0 && (m.Grid == nil || !m.Grid.Axes()[axis].Periodic) {
			return fmt.Errorf("a mean gradient along %c needs periodic sides across that axis", "xyz"[axis])
		}
		if !finite(g) {
			return fmt.Errorf("the mean gradient along %c is %g", "xyz"[axis], g)
		}
	}
	if m.Grid != nil {
		a.View = m.Grid.WithGradient(gradient)
	}
	if gradient != (mesh.Point{}) {
		a.Jumps = a.View
	}
	return nil
}

func (m *Medium) locateProbes(a *Assembled, probes []mesh.Point, data []Function) error {
	for _, at := range probes {
		var weights discretise.Vector
		var offset float64
		var err error
		if lattice, ok := m.SystemFor(a).(Lattice); ok {
			weights, offset, err = lattice.Probe(at, func(part int, p mesh.Point) float64 { return data[part].At(p) })
		} else {
			weights, err = m.System.Interpolation(at)
		}
		if errors.Is(err, discretise.ErrOutside) {
			return fmt.Errorf("the probe at %s %w", m.format(at), err)
		}
		a.Probes, a.ProbeOffsets = append(a.Probes, weights), append(a.ProbeOffsets, offset)
	}
	return nil
}

// makeCompatible checks that what enters each floating piece also leaves it. What
// is left over by quadrature or round-off is spread evenly.
func (m *Medium) makeCompatible(a *Assembled, load Load, warn func(string)) error {
	if !m.Floating {
		return nil
	}
	t := m.System.Topology()
	net, gross := make([]float64, len(t.Pieces)), make([]float64, len(t.Pieces))
	add := func(piece int32, force float64) {
		net[piece], gross[piece] = net[piece]+force, gross[piece]+math.Abs(force)
	}
	if a.Dense != nil {
		t.EachActive(func(node, piece int32) { add(piece, a.Dense[node]) })
	}
	for i, node := range a.Forces.Nodes {
		add(t.Piece(node), a.Forces.Values[i])
	}
	const roundOff, quadrature = 1e-9, 1e-3
	allowed := roundOff
	for _, f := range append(slices.Collect(maps.Values(load.Boundary)), load.Source) {
		if _, constant := f.(Constant); f != nil && !constant {
			allowed = quadrature
		}
	}
	for p, piece := range t.Pieces {
		if !piece.Floating {
			net[p] = 0
		}
		if math.Abs(net[p]) <= roundOff*gross[p] {
			continue
		}
		where := "the domain"
		if len(t.Pieces) > 1 {
			where = "the piece of the domain around " + m.format(m.System.Position(piece.Pin))
		}
		imbalance := fmt.Sprintf("∫f + ∫g over %s is %.6g, or %.3g %% of the data's size", where, net[p], 100*math.Abs(net[p])/gross[p])
		if math.Abs(net[p]) > allowed*gross[p] {
			return fmt.Errorf("the data break the compatibility condition: with no Dirichlet boundary, sources and Neumann fluxes must sum to zero, but the imbalance %s", imbalance)
		}
		warn("the imbalance " + imbalance + "; it is taken for quadrature error, and spread evenly")
	}
	if slices.ContainsFunc(net, func(v float64) bool { return v != 0 }) {
		if a.Dense == nil {
			a.Dense = make([]float64, len(t.Roles))
		}
		v := m.volumes()
		t.EachActive(func(node, piece int32) { a.Dense[node] -= net[piece] * (v.nodes[node] / v.pieces[piece]) })
	}
	return nil
}
