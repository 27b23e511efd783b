// Package medium checks and discretises a problem, puts loads on its nodes, and
// reads solutions off them.
package medium

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/discretise/structured"
	"github.com/msgfem/msgfem/solver/internal/discretise/unstructured"
	"github.com/msgfem/msgfem/solver/internal/fault"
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

// Medium is a discretised Problem.
type Medium struct {
	Problem
	Contrast float64
	System   discretise.System
	// One of these is System.
	Grid *structured.System
	Mesh *unstructured.System

	Unknowns int
	// Floating says that some piece has no Dirichlet condition.
	Floating bool
	// nodeVolumes is ∫ φ for each node, and pieceVolumes their sums. They are set
	// only if a piece is floating.
	nodeVolumes, pieceVolumes []float64
}

// New checks and discretises a problem, which it keeps.
func New(p Problem, workers int) (*Medium, error) {
	if p.Domain == nil || p.Domain == (*mesh.Grid)(nil) || p.Domain == (*mesh.Mesh)(nil) || p.Domain.Dim() == 0 {
		return nil, fault.Inputf("the problem has no domain")
	}
	p.Coefficient.Dim, p.Coefficient.Components = p.Domain.Dim(), cmp.Or(p.Coefficient.Components, 1)
	m := &Medium{Problem: p}
	var err error
	if m.Contrast, err = m.Coefficient.Check(p.Domain.NumCells(), m.describeCell); err != nil {
		return nil, fault.Input(err)
	}
	switch domain := p.Domain.(type) {
	case *mesh.Grid:
		err = m.discretiseGrid(domain)
	case *mesh.Mesh:
		err = m.discretiseMesh(domain, workers)
	}
	if err != nil {
		return nil, fault.Input(err)
	}
	return m, m.measure(workers)
}

func (m *Medium) describeCell(cell int) string {
	if grid, ok := m.Domain.(*mesh.Grid); ok {
		return structured.DescribeCell(grid, cell)
	}
	domain := m.Domain.(*mesh.Mesh)
	centre := domain.Centre(cell)
	if tag := domain.CellTag(cell); tag != 0 {
		return fmt.Sprintf("element %d, centred at %.6g", tag, centre[:domain.Dim()])
	}
	return fmt.Sprintf("cell %d (from 0), centred at %.6g", cell, centre[:domain.Dim()])
}

func unknownSide(name string, grid mesh.Domain) error {
	return fmt.Errorf("the grid has no boundary %q; it has %s", name, strings.Join(grid.BoundaryNames(), ", "))
}

func (m *Medium) discretiseGrid(grid *mesh.Grid) (err error) {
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
	m.Grid, err = structured.New(grid, m.Coefficient, sides, m.Volumes)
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

func (m *Medium) measure(workers int) error {
	t := m.System.Topology()
	for _, role := range t.Roles {
		if role == discretise.Free {
			m.Unknowns++
		}
	}
	if m.Floating = slices.ContainsFunc(t.Pieces, func(p discretise.Piece) bool { return p.Floating }); !m.Floating {
		return nil
	}
	m.nodeVolumes, m.pieceVolumes = make([]float64, len(t.Roles)), make([]float64, len(t.Pieces))
	if m.Grid != nil {
		m.Grid.AddVolumes(m.nodeVolumes)
	} else if err := m.System.AddSource(m.nodeVolumes, discretise.Source{Constant: 1}, workers); err != nil {
		return err
	}
	m.eachActiveNode(func(node int32, piece int32) { m.pieceVolumes[piece] += m.nodeVolumes[node] })
	return nil
}

func (m *Medium) eachActiveNode(visit func(node, piece int32)) {
	t := m.System.Topology()
	for node, role := range t.Roles {
		if role != discretise.Inactive {
			visit(int32(node), t.Piece(int32(node)))
		}
	}
}

// Bytes returns the memory that the medium holds.
func (m *Medium) Bytes() int64 { return m.System.Bytes() + 8*int64(len(m.nodeVolumes)) }

// SameVoid reports whether two media on one domain conduct in the same cells.
func (m *Medium) SameVoid(other *Medium) bool {
	for cell := range m.Domain.NumCells() {
		if m.Coefficient.Void(cell) != other.Coefficient.Void(cell) {
			return false
		}
	}
	return true
}
