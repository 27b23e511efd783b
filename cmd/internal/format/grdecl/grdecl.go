// Package grdecl writes a reservoir model as the keywords of a deck's GRID section, for
// a simulator's deck to include.
package grdecl

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/msgfem/msgfem/solver/mesh"
)

// Model is a grid with its rock. Lists have one value a cell.
type Model struct {
	Grid *mesh.CornerPoint
	// Shift is added to every position.
	Shift mesh.Point
	// Units is METRIC, FIELD, LAB or PVT-M, or empty if that is not known.
	Units  string
	Active []bool
	// Permeability is along i, j and k.
	Permeability [3][]float64
	// Porosity may be nil.
	Porosity []float64
	// Multipliers is nil, or has those of the high faces along i, j and k.
	Multipliers [][]float64
	// Added are connections that cross no face.
	Added []mesh.Link
}

// units gives the name of each system's length, and its transmissibility of 1 mD times that length.
var units = map[string]struct {
	length string
	darcy  float64
}{"METRIC": {"METRES", 0.00852702}, "FIELD": {"FEET", 0.00112712}, "LAB": {"CM", 3.6}, "PVT-M": {"METRES", 0.00864}}

// Write writes the model.
func Write(w io.Writer, m Model) error {
	d := deck{bufio.NewWriter(w)}
	cells := m.Grid.Cells()
	fmt.Fprintln(d, "-- A coarse model by msgfem. Include it in the GRID section.")
	if m.Porosity == nil {
		fmt.Fprintln(d, "-- The fine model gave no porosity, so the deck must add PORO.")
	}
	fmt.Fprintf(d, "\nSPECGRID\n %d %d %d 1 F /\n", cells[0], cells[1], cells[2])
	if system, known := units[m.Units]; known {
		fmt.Fprintf(d, "\nGRIDUNIT\n '%s' /\n", system.length)
	}
	d.array("COORD", m.pillars())
	d.array("ZCORN", m.depths())
	active, collapsed := make([]float64, len(m.Active)), false
	for cell, isActive := range m.Active {
		if m.Grid.Collapsed(cell) {
			collapsed = true
		} else if isActive {
			active[cell] = 1
		}
	}
	d.array("ACTNUM", active)
	for axis, values := range m.Permeability {
		d.array("PERM"+"XYZ"[axis:axis+1], values)
	}
	if m.Porosity != nil {
		d.array("PORO", m.Porosity)
	}
	for axis, values := range m.Multipliers {
		if slices.ContainsFunc(values, func(x float64) bool { return x != 1 }) {
			d.array("MULT"+"XYZ"[axis:axis+1], values)
		}
	}
	if collapsed {
		fmt.Fprint(d, "\n-- Cells that touch across a collapsed layer are joined.\nPINCH\n 1e-6 'NOGAP' /\n")
	}
	d.connections(m)
	return d.Flush()
}

func (m Model) pillars() (coordinates []float64) {
	cells := m.Grid.Cells()
	for j := range cells[1] + 1 {
		for i := range cells[0] + 1 {
			top, bottom := m.Grid.Pillar(i, j)
			for _, p := range [2]mesh.Point{top, bottom} {
				coordinates = append(coordinates, p[0]+m.Shift[0], p[1]+m.Shift[1], p[2]+m.Shift[2])
			}
		}
	}
	return coordinates
}

func (m Model) depths() []float64 {
	cells, depths := m.Grid.Cells(), make([]float64, 8*m.Grid.NumCells())
	for cell := range m.Grid.NumCells() {
		at := indices(cell, cells)
		for c, p := range m.Grid.Corners(cell) {
			depths[2*at[0]+c%2+2*cells[0]*(2*at[1]+c/2%2+2*cells[1]*(2*at[2]+c/4))] = p[2] + m.Shift[2]
		}
	}
	return depths
}

func indices(cell int, cells []int) [3]int {
	return [3]int{cell % cells[0], cell / cells[0] % cells[1], cell / cells[0] / cells[1]}
}

// deck keeps its first error until it is flushed.
type deck struct{ *bufio.Writer }

// array writes every digit, and a count for repeats.
func (d deck) array(keyword string, values []float64) {
	const longestLine = 78 // some simulators stop reading at column 80
	fmt.Fprintf(d, "\n%s\n", keyword)
	column := 0
	for len(values) > 0 {
		repeats := 1
		for repeats < len(values) && values[repeats] == values[0] {
			repeats++
		}
		word := strconv.FormatFloat(values[0], 'g', -1, 64)
		if values = values[repeats:]; repeats > 1 {
			word = strconv.Itoa(repeats) + "*" + word
		}
		if column += 1 + len(word); column > longestLine {
			fmt.Fprintln(d)
			column = 1 + len(word)
		}
		fmt.Fprint(d, " ", word)
	}
	fmt.Fprintln(d, " /")
}

func (d deck) connections(m Model) {
	if len(m.Added) == 0 {
		return
	}
	system := cmp.Or(m.Units, "METRIC")
	fmt.Fprintf(d, "\n-- In %s units.\nNNC\n", system)
	for _, l := range m.Added {
		a, b := indices(l.From, m.Grid.Cells()), indices(l.To, m.Grid.Cells())
		fmt.Fprintf(d, " %d %d %d %d %d %d %g /\n", a[0]+1, a[1]+1, a[2]+1, b[0]+1, b[1]+1, b[2]+1, l.Transmissibility*units[system].darcy)
	}
	fmt.Fprintln(d, "/")
}
