// Package medium checks and discretises a problem, puts loads on its nodes, and
// reads solutions off them.
package medium

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/discretise/structured"
	"github.com/msgfem/msgfem/solver/internal/discretise/unstructured"
	"github.com/msgfem/msgfem/solver/internal/fault"
	"github.com/msgfem/msgfem/solver/internal/network"
	"github.com/msgfem/msgfem/solver/mesh"
)

// Problem is a solver.Problem.
type Problem struct {
	Domain      mesh.Domain
	Coefficient discretise.Coefficient
	// Volumes asks for finite volumes in place of finite elements.
	Volumes  bool
	Boundary map[string]Condition
}

// Condition is a solver.Condition.
type Condition int

// The kinds of boundary condition.
const (
	Neumann Condition = iota
	Dirichlet
	Periodic
)

// Rest names all of the boundary that has no entry of its own.
const Rest = "default"

// System is a discretisation that both MS-GFEM and cheap levels can work on.
type System interface {
	discretise.FunctionSpace
	network.Source
}

// Medium is a discretised Problem.
type Medium struct {
	Problem
	// Anisotropy is about the largest ratio of two links in one cell.
	Contrast, Anisotropy float64
	System               System
	// One of these is System.
	Grid *structured.System
	Mesh *unstructured.System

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
	return p.Domain != nil && p.Domain != (*mesh.Grid)(nil) && p.Domain != (*mesh.Mesh)(nil) && p.Domain.Dim() > 0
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
	copied := false
	if _, onGrid := p.Domain.(*mesh.Grid); onGrid {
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
		err = m.discretiseGrid(domain, workers)
	case *mesh.Mesh:
		err = m.discretiseMesh(domain, workers)
	}
	if err != nil {
		return nil, fault.Input(err)
	}
	t := m.System.Topology()
	m.Unknowns = bytes.Count(kernel.Bytes(t.Roles), []byte{byte(discretise.Free)})
	m.Floating = slices.ContainsFunc(t.Pieces, func(p discretise.Piece) bool { return p.Floating })
	m.measureLinks()
	m.Anisotropy = m.measureAnisotropy()
	m.volumes = sync.OnceValue(func() volumes { return m.measureVolumes(workers) })
	return m, nil
}

func (p Problem) describeCell(cell int) string {
	if grid, ok := p.Domain.(*mesh.Grid); ok {
		return structured.DescribeCell(grid, cell)
	}
	domain := p.Domain.(*mesh.Mesh)
	centre := domain.Centre(cell)
	if tag := domain.CellTag(cell); tag != 0 {
		return fmt.Sprintf("element %d, centred at %.6g", tag, centre[:domain.Dim()])
	}
	return fmt.Sprintf("cell %d (from 0), centred at %.6g", cell, centre[:domain.Dim()])
}

func unknownSide(name string, grid mesh.Domain) error {
	return fmt.Errorf("the grid has no boundary %q; it has %s", name, strings.Join(grid.BoundaryNames(), ", "))
}

func (m *Medium) discretiseGrid(grid *mesh.Grid, workers int) (err error) {
	names, boundary := grid.BoundaryNames(), m.Boundary
	for _, name := range slices.Sorted(maps.Keys(boundary)) {
		if name != Rest && !slices.Contains(names, name) {
			return unknownSide(name, grid)
		}
	}
	var sides structured.Sides
	for i, name := range names {
		condition, named := boundary[name]
		if !named {
			condition = boundary[Rest]
		}
		axis, end := i/2, i%2
		if end == 1 && sides.Periodic[axis] != (condition == Periodic) {
			return fmt.Errorf("%s and %s must both be periodic, or neither", names[i-1], name)
		}
		sides.Dirichlet[axis][end], sides.Periodic[axis] = condition == Dirichlet, condition == Periodic
	}
	m.Grid, err = structured.New(grid, m.Coefficient, sides, m.Volumes, workers)
	m.System = m.Grid
	return err
}

func (m *Medium) discretiseMesh(domain *mesh.Mesh, workers int) (err error) {
	if m.Volumes {
		return errors.New("the scheme fv (two-point finite volumes) needs a grid, not a mesh")
	}
	dirichlet := map[string]bool{}
	for name, condition := range m.Boundary {
		if condition == Periodic {
			return fmt.Errorf("boundary %q: only the sides of a grid can be periodic", name)
		}
		dirichlet[name] = condition == Dirichlet
	}
	m.Mesh, err = unstructured.New(domain, m.Coefficient, dirichlet, workers)
	m.System = m.Mesh
	return err
}

// volumes holds ∫ φ for each node, and their sums over each piece.
type volumes struct{ nodes, pieces []float64 }

func (m *Medium) measureVolumes(workers int) volumes {
	t := m.System.Topology()
	v := volumes{make([]float64, len(t.Roles)), make([]float64, len(t.Pieces))}
	if m.Grid != nil {
		m.Grid.AddVolumes(v.nodes)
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
