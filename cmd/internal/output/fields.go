package output

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/msgfem/msgfem/cmd/internal/format/vtk"
	"github.com/msgfem/msgfem/cmd/internal/plot"
	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/mesh"
)

// Fields is what an output file can show. Slices that are nil are left out.
type Fields struct {
	Domain      mesh.Domain
	Coefficient solver.Coefficient
	// U has one value a node or, with OnCells, a cell. NaN marks void.
	U       []float64
	OnCells bool
	// CellFlux has three values a cell.
	CellFlux []float64
	// Subdomains has one number a cell, −1 for none.
	Subdomains []int32
	// Reference is laid out like U. Files carry the error, U − Reference.
	Reference []float64
	// Title heads a picture.
	Title string
}

// Shape returns that of U as an array: [z, y, x] on a grid, and a list on a mesh.
func (f Fields) Shape() []int {
	g, ok := f.Domain.(interface{ Cells() []int })
	if !ok {
		return []int{len(f.U)}
	}
	shape := g.Cells()
	slices.Reverse(shape)
	for axis := 0; axis < len(shape) && !f.OnCells; axis++ {
		shape[axis]++
	}
	return shape
}

func (f Fields) components() int { return max(1, f.Coefficient.Components) }

func (f Fields) check() error {
	dim, cells, values := f.Domain.Dim(), f.Domain.NumCells(), f.Domain.NumNodes()
	if f.OnCells {
		values = cells
	}
	if n := f.components(); n != 1 && n != dim && n != dim*(dim+1)/2 {
		return fmt.Errorf("a coefficient in %dD cannot have %d components", dim, n)
	}
	if _, ok := f.Domain.(*mesh.CornerPoint); ok && f.U != nil && !f.OnCells {
		return errors.New("a solution on a corner-point grid has one value a cell")
	}
	if f.U == nil && (f.Reference != nil || f.Coefficient.Values == nil) {
		return errors.New("there is no solution to write")
	}
	for _, a := range []struct {
		name         string
		given        bool
		length, want int
	}{
		{"coefficient", f.Coefficient.Values != nil, cmp.Or(len(f.Coefficient.Labels)*f.components(), len(f.Coefficient.Values)), cells * f.components()},
		{"solution", f.U != nil, len(f.U), values},
		{"reference", f.Reference != nil, len(f.Reference), values},
		{"flux", f.CellFlux != nil, len(f.CellFlux), 3 * cells},
		{"list of subdomains", f.Subdomains != nil, len(f.Subdomains), cells},
	} {
		if a.given && a.length != a.want {
			return fmt.Errorf("the %s has %d values, not %d", a.name, a.length, a.want)
		}
	}
	return nil
}

func (f Fields) vtkData() vtk.Data {
	var solution, cells []vtk.Array
	if f.U != nil {
		solution = append(solution, vtk.Array{Name: "u", Values: slices.Values(f.U)})
	}
	if f.Reference != nil {
		values := vtk.Tabulate(len(f.U), 1, func(i, _ int) float64 { return f.U[i] - f.Reference[i] })
		solution = append(solution, vtk.Array{Name: "error", Values: values})
	}
	if f.Coefficient.Values != nil {
		cells = append(cells, f.vtkCoefficient())
	}
	if f.CellFlux != nil {
		cells = append(cells, vtk.Array{Name: "flux", Components: vtk.Vector, Values: slices.Values(f.CellFlux)})
	}
	if f.Subdomains != nil {
		values := vtk.Tabulate(len(f.Subdomains), 1, func(i, _ int) float64 { return float64(f.Subdomains[i]) })
		cells = append(cells, vtk.Array{Name: "subdomain", Type: vtk.Int32, Values: values})
	}
	if f.OnCells {
		return vtk.Data{Cells: append(solution, cells...)}
	}
	return vtk.Data{Nodes: solution, Cells: cells}
}

// fromVoigt gives, by dimension, the place in Voigt's order of each component
// of [vtk.SymmetricTensor], or −1 for one that is zero.
var fromVoigt = [...][6]int{2: {0, 1, -1, 2, -1, -1}, 3: {0, 1, 2, 5, 3, 4}}

func (f Fields) vtkCoefficient() vtk.Array {
	a := vtk.Array{Name: "coefficient", Values: vtk.Tabulate(f.Domain.NumCells(), f.components(), func(cell, i int) float64 { return f.Coefficient.Cell(cell)[i] })}
	switch dim, n := f.Domain.Dim(), f.components(); {
	case n == dim:
		a.Components = vtk.SymmetricTensor[:dim]
	case n > dim:
		a.Components = vtk.SymmetricTensor
		a.Values = vtk.Tabulate(f.Domain.NumCells(), len(a.Components), func(cell, component int) float64 {
			if i := fromVoigt[dim][component]; i >= 0 {
				return f.Coefficient.Cell(cell)[i]
			}
			return 0
		})
	}
	return a
}

// writePicture draws u, the coefficient and the size of the error.
func writePicture(w io.Writer, f Fields) error {
	var fields []plot.Field
	if f.U != nil {
		fields = append(fields, plot.Field{Name: "u", OnCells: f.OnCells, At: func(i int) float64 { return f.U[i] }})
	}
	if f.Coefficient.Values != nil {
		name := "A"
		if f.components() > 1 {
			name = "A (mean of the diagonal)"
		}
		fields = append(fields, plot.Field{Name: name, OnCells: true, AllowLog: true, At: f.meanDiagonal})
	}
	if f.Reference != nil {
		size := func(i int) float64 { return math.Abs(f.U[i] - f.Reference[i]) }
		fields = append(fields, plot.Field{Name: "|u − reference|", OnCells: f.OnCells, At: size})
	}
	return plot.Fields(w, f.Title, f.Domain, f.absent(), fields)
}

// absent returns a test for the cells that take no part: void, collapsed or pinched out.
func (f Fields) absent() func(cell int) bool {
	void := func(cell int) bool { return f.Coefficient.Values != nil && f.meanDiagonal(cell) == 0 }
	g, ok := f.Domain.(*mesh.CornerPoint)
	if !ok {
		return void
	}
	pinched := g.Modifiers().Pinched
	return func(cell int) bool { return void(cell) || g.Collapsed(cell) || pinched != nil && pinched[cell] }
}

func (f Fields) meanDiagonal(cell int) float64 {
	diagonal := f.Coefficient.Cell(cell)[:min(f.components(), f.Domain.Dim())]
	return floats.Sum(diagonal) / float64(len(diagonal))
}
