package solver

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/discretise/structured"
	"github.com/msgfem/msgfem/solver/internal/discretise/unstructured"
	"github.com/msgfem/msgfem/solver/mesh"
)

// medium is a discretised Problem.
type medium struct {
	problem     Problem
	coefficient discretise.Coefficient
	contrast    float64
	system      discretise.System
	// One of these is system.
	onGrid *structured.System
	onMesh *unstructured.System

	unknowns int
	floating bool
	// nodeVolumes is ∫ φ for each node, and pieceVolumes their sums. They are set
	// only if a piece is floating.
	nodeVolumes, pieceVolumes []float64
}

// kindError gives an error one of the package's kinds without changing its text.
type kindError struct {
	error
	kind error
}

func (e kindError) Unwrap() []error { return []error{e.error, e.kind} }

func badInput(err error) error {
	if err == nil {
		return nil
	}
	return kindError{err, ErrInput}
}

func badInputf(format string, args ...any) error { return badInput(fmt.Errorf(format, args...)) }

// newMedium checks and discretises a problem. It keeps the coefficient's values.
func newMedium(p Problem, workers int) (*medium, error) {
	if p.Domain == nil || p.Domain == (*mesh.Grid)(nil) || p.Domain == (*mesh.Mesh)(nil) || p.Domain.Dim() == 0 {
		return nil, badInputf("the problem has no domain")
	}
	if p.Scheme != FiniteElements && p.Scheme != FiniteVolumes {
		return nil, badInputf("there is no scheme %d", p.Scheme)
	}
	for name, condition := range p.Boundary {
		if condition < Neumann || condition > Periodic {
			return nil, badInputf("boundary %q: there is no condition %d", name, condition)
		}
	}
	p.Boundary = maps.Clone(p.Boundary)
	m := &medium{problem: p}
	m.coefficient = discretise.Coefficient{Dim: p.Domain.Dim(), Components: p.Coefficient.Components, Values: p.Coefficient.Values}
	if m.coefficient.Components == 0 {
		m.coefficient.Components = 1
	}
	var err error
	if m.contrast, err = m.coefficient.Check(p.Domain.NumCells(), m.describeCell); err != nil {
		return nil, badInput(err)
	}
	switch domain := p.Domain.(type) {
	case *mesh.Grid:
		err = m.discretiseGrid(domain)
	case *mesh.Mesh:
		err = m.discretiseMesh(domain, workers)
	}
	if err != nil {
		return nil, badInput(err)
	}
	return m, m.measure(workers)
}

func (m *medium) describeCell(cell int) string {
	if grid, ok := m.problem.Domain.(*mesh.Grid); ok {
		return structured.DescribeCell(grid, cell)
	}
	domain := m.problem.Domain.(*mesh.Mesh)
	centre := domain.Centre(cell)
	if tag := domain.CellTag(cell); tag != 0 {
		return fmt.Sprintf("element %d, centred at %.6g", tag, centre[:domain.Dim()])
	}
	return fmt.Sprintf("cell %d (from 0), centred at %.6g", cell, centre[:domain.Dim()])
}

func unknownSide(name string, grid mesh.Domain) error {
	return fmt.Errorf("the grid has no boundary %q; it has %s", name, strings.Join(grid.BoundaryNames(), ", "))
}

func (m *medium) discretiseGrid(grid *mesh.Grid) (err error) {
	names, boundary := grid.BoundaryNames(), m.problem.Boundary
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
	m.onGrid, err = structured.New(grid, m.coefficient, sides, m.problem.Scheme == FiniteVolumes)
	m.system = m.onGrid
	return err
}

func (m *medium) discretiseMesh(domain *mesh.Mesh, workers int) (err error) {
	if m.problem.Scheme == FiniteVolumes {
		return errors.New("the scheme fv (two-point finite volumes) needs a grid, not a mesh")
	}
	dirichlet := map[string]bool{}
	for name, condition := range m.problem.Boundary {
		if condition == Periodic {
			return fmt.Errorf("boundary %q: only the sides of a grid can be periodic", name)
		}
		dirichlet[name] = condition == Dirichlet
	}
	m.onMesh, err = unstructured.New(domain, m.coefficient, dirichlet, workers)
	m.system = m.onMesh
	return err
}

func (m *medium) measure(workers int) error {
	t := m.system.Topology()
	for _, role := range t.Roles {
		if role == discretise.Free {
			m.unknowns++
		}
	}
	if m.floating = slices.ContainsFunc(t.Pieces, func(p discretise.Piece) bool { return p.Floating }); !m.floating {
		return nil
	}
	m.nodeVolumes, m.pieceVolumes = make([]float64, len(t.Roles)), make([]float64, len(t.Pieces))
	if m.onGrid != nil {
		m.onGrid.AddVolumes(m.nodeVolumes)
	} else if err := m.system.AddSource(m.nodeVolumes, discretise.Source{Constant: 1}, workers); err != nil {
		return err
	}
	m.eachActiveNode(func(node int32, piece int32) { m.pieceVolumes[piece] += m.nodeVolumes[node] })
	return nil
}

func (m *medium) eachActiveNode(visit func(node, piece int32)) {
	t := m.system.Topology()
	for node, role := range t.Roles {
		if role != discretise.Inactive {
			visit(int32(node), t.Piece(int32(node)))
		}
	}
}

func (m *medium) bytes() int64 { return m.system.Bytes() + 8*int64(len(m.nodeVolumes)) }

// sameVoid reports whether two media on one domain conduct in the same cells.
func (m *medium) sameVoid(other *medium) bool {
	for cell := range m.problem.Domain.NumCells() {
		if m.coefficient.Void(cell) != other.coefficient.Void(cell) {
			return false
		}
	}
	return true
}
