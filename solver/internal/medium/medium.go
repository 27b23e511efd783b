// Package medium checks and discretises a problem, puts loads on its nodes, and
// reads solutions off them.
package medium

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"sync"

	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/discretise/structured"
	"github.com/msgfem/msgfem/solver/internal/discretise/twopoint"
	"github.com/msgfem/msgfem/solver/internal/discretise/unstructured"
	"github.com/msgfem/msgfem/solver/internal/fault"
	"github.com/msgfem/msgfem/solver/internal/network"
	"github.com/msgfem/msgfem/solver/internal/reservoir"
	"github.com/msgfem/msgfem/solver/mesh"
)

// Problem is a solver.Problem.
type Problem struct {
	Domain      mesh.Domain
	Coefficient discretise.Coefficient
	// Volumes asks for finite volumes in place of finite elements.
	Volumes bool
	discretise.Conditions
	// Links, if not nil, are those of an earlier medium with this corner-point grid and coefficient.
	Links *reservoir.Network
}

// Rest names all of the boundary that has no entry of its own.
const Rest = discretise.Rest

// System is a discretisation that both MS-GFEM and cheap levels can work on.
type System interface {
	discretise.FunctionSpace
	network.Source
}

// Medium is a discretised Problem.
type Medium struct {
	Problem
	// Anisotropy is about the largest ratio of two links in one cell. On a corner-point grid
	// it is how much weaker some links are than those that make the Contrast.
	Contrast, Anisotropy float64
	System               System
	// One of these is System.
	Grid        *structured.System
	Mesh        *unstructured.System
	CornerPoint *twopoint.System

	Unknowns int
	// Floating says that some piece has no Dirichlet condition.
	Floating bool
	// linkExponent is about the binary exponent of a link between nodes.
	linkExponent float64
	// volumes are measured when a floating piece first needs them.
	volumes func() volumes
	// parted says that some ranks hold only part of the coefficient.
	parted, firstIsWhole bool
}

// HasDomain reports whether the problem has one.
func (p Problem) HasDomain() bool {
	switch p.Domain {
	case nil, (*mesh.Grid)(nil), (*mesh.Mesh)(nil), (*mesh.CornerPoint)(nil):
		return false
	}
	return p.Domain.Dim() > 0 && p.Domain.NumCells() > 0
}

// Lattice is a discretisation whose cells have an index along each axis.
type Lattice interface {
	Cells() [3]int
	// Couplings returns how strongly cells are coupled along each axis, in proportion.
	Couplings() [3]float64
	Void(cell int) bool
	// Probe returns u at a point as a sum over nodes, plus an offset from the data on the boundary.
	Probe(p mesh.Point, data func(part int, at mesh.Point) float64) (v discretise.Vector, offset float64, err error)
}

// Lattice returns the system of a grid of either kind, or nil.
func (m *Medium) Lattice() Lattice {
	lattice, _ := m.System.(Lattice)
	return lattice
}

// Check returns the problem with its coefficient completed and, on a grid, made compact,
// and the contrast. Unless it may share the coefficient with the caller, it takes a copy.
func (p Problem) Check(share bool) (_ Problem, contrast float64, err error) {
	if !p.HasDomain() {
		return p, 0, fault.Inputf("the problem has no domain")
	}
	p.Coefficient.Dim, p.Coefficient.Components = p.Domain.Dim(), cmp.Or(p.Coefficient.Components, 1)
	if contrast, err = p.Coefficient.Check(p.Domain.NumCells(), p.describeCell); err != nil {
		return p, 0, fault.Input(err)
	}
	if err := p.checkConditions(); err != nil {
		return p, 0, fault.Input(err)
	}
	copied := false
	if _, onMesh := p.Domain.(*mesh.Mesh); !onMesh {
		p.Coefficient, copied = p.Coefficient.Compact()
	}
	if !share && !copied {
		p.Coefficient = p.Coefficient.Clone()
	}
	return p, contrast, nil
}

// New checks and discretises a problem; see Check.
func New(p Problem, share bool, workers int) (*Medium, error) {
	p, contrast, err := p.Check(share)
	if err != nil {
		return nil, err
	}
	m := &Medium{Problem: p, Contrast: contrast}
	switch domain := p.Domain.(type) {
	case *mesh.Grid:
		m.Grid, err = structured.New(domain, m.Coefficient, m.Conditions, m.Volumes, workers)
		m.System = m.Grid
	case *mesh.Mesh:
		err = m.discretiseMesh(domain, workers)
	case *mesh.CornerPoint:
		err = m.discretiseCornerPoint(domain, workers)
	}
	if err != nil {
		return nil, fault.Input(err)
	}
	t := m.System.Topology()
	m.Unknowns = bytes.Count(kernel.Bytes(t.Roles), []byte{byte(discretise.Free)})
	m.Floating = slices.ContainsFunc(t.Pieces, func(p discretise.Piece) bool { return p.Floating })
	m.measureSpread()
	m.volumes = sync.OnceValue(func() volumes { return m.measureVolumes(workers) })
	return m, nil
}

func (p Problem) describeCell(cell int) string {
	switch grid := p.Domain.(type) {
	case *mesh.Grid:
		return structured.DescribeCell(grid, cell)
	case *mesh.CornerPoint:
		return reservoir.Describe(grid, cell)
	}
	domain := p.Domain.(*mesh.Mesh)
	centre := domain.Centre(cell)
	if tag := domain.CellTag(cell); tag != 0 {
		return fmt.Sprintf("element %d, centred at %.6g", tag, centre[:domain.Dim()])
	}
	return fmt.Sprintf("cell %d (from 0), centred at %.6g", cell, centre[:domain.Dim()])
}

// volumes holds ∫ φ for each node, and their sums over each piece.
type volumes struct{ nodes, pieces []float64 }

func (m *Medium) measureVolumes(workers int) volumes {
	t := m.System.Topology()
	v := volumes{make([]float64, len(t.Roles)), make([]float64, len(t.Pieces))}
	if grid, ok := m.System.(interface{ AddVolumes([]float64) }); ok {
		grid.AddVolumes(v.nodes)
	} else {
		_ = m.System.AddSource(v.nodes, discretise.Source{Constant: 1}, workers) // which is finite
	}
	t.EachActive(func(node, piece int32) { v.pieces[piece] += v.nodes[node] })
	return v
}

// SameVoid reports whether two media on one domain conduct in the same cells.
func (m *Medium) SameVoid(other *Medium) bool {
	for cell := range m.Domain.NumCells() {
		if m.Coefficient.Void(cell) != other.Coefficient.Void(cell) {
			return false
		}
	}
	return true
}
