package problem

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/msgfem/msgfem/cmd/internal/field"
	"github.com/msgfem/msgfem/cmd/internal/format/volume"
	"github.com/msgfem/msgfem/internal/text"
	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/mesh"
)

// Spacing gives the widths of the cells along an axis. One of its fields is set.
type Spacing struct {
	Step   float64   // of every cell
	Length float64   // of all cells together
	Widths []float64 // of each cell
}

// Geometry is what the user said about a grid. Either list may be nil.
type Geometry struct {
	Cells []int
	// Spacing has one entry an axis, or one for all axes.
	Spacing []Spacing
	// Box says that the user asked for what only a box can give. A deck that is
	// one but for the modifiers on its faces then loses them, with a warning.
	Box bool
}

// ErrNoCells says that neither the user nor a file gave the shape of a grid.
var ErrNoCells = errors.New("the number of cells along each axis is not known")

// cells returns the shape that the user gave, directly or by lists of widths.
func (g Geometry) cells() []int {
	if g.Cells != nil || len(g.Spacing) < 2 {
		return g.Cells
	}
	cells := make([]int, len(g.Spacing))
	for axis, s := range g.Spacing {
		if cells[axis] = len(s.Widths); cells[axis] == 0 {
			return nil
		}
	}
	return cells
}

// grid returns a grid of the given cells. The user's spacing wins over the
// widths found in a file, which may be nil.
func (g Geometry) grid(cells []int, found [][]float64) (*mesh.Grid, error) {
	if len(cells) < 2 {
		return nil, ErrNoCells
	}
	if _, err := volume.CountCells(cells...); err != nil {
		return nil, err
	}
	switch {
	case g.Spacing == nil && found != nil:
		return mesh.NewUnevenGrid(found)
	case g.Spacing == nil:
		return mesh.NewGrid(cells, nil)
	case len(g.Spacing) != 1 && len(g.Spacing) != len(cells):
		return nil, fmt.Errorf("a grid of %s cells has %d axes, but lengths are given for %d", volume.Shape(cells), len(cells), len(g.Spacing))
	}
	widths := make([][]float64, len(cells))
	for axis, n := range cells {
		switch s := g.Spacing[min(axis, len(g.Spacing)-1)]; {
		case s.Widths != nil && len(s.Widths) != n:
			return nil, fmt.Errorf("there are %d cells along %c, but %d widths", n, "xyz"[axis], len(s.Widths))
		case s.Widths != nil:
			widths[axis] = s.Widths
		case s.Length != 0:
			widths[axis] = slices.Repeat([]float64{s.Length / float64(n)}, n)
		default:
			widths[axis] = slices.Repeat([]float64{s.Step}, n)
		}
	}
	return mesh.NewUnevenGrid(widths)
}

// FieldFile is a file of coefficients, or of labels with their phases.
type FieldFile struct {
	Path string
	// Array, if not nil, stands in for the file. Its storage is never written to.
	Array *volume.Volume
	// Dtype is the sample type of a raw file.
	Dtype  string
	Phases []field.Phase
	// Outside and PoreVolumes are those of [volume.Hints].
	Outside     [][2]float64
	PoreVolumes bool
	// Workers is the number of cores that reading may use, or 0 for all.
	Workers int
}

// Name returns what messages call the field.
func (f FieldFile) Name() string {
	if f.Array != nil && f.Path == "" {
		return "the array"
	}
	if f.Array == nil && field.IsInput(f.Path) {
		return field.InputName
	}
	return f.Path
}

// Field is a field file as the solver takes it.
type Field struct {
	// Domain is a grid of boxes, or a deck's corner-point grid.
	Domain mesh.Domain
	// Box is the Domain without its modifiers, if that is a corner-point grid only for their sake.
	Box         *mesh.Grid
	Coefficient solver.Coefficient
	Origin      volume.Origin
	Legend      volume.Legend
	Outside     []bool
	Rock        volume.Rock
}

// ReadGrid reads the field. It passes on to warn whatever the reader assumed.
func (f FieldFile) ReadGrid(g Geometry, warn func(message string)) (*Field, error) {
	v, err := f.read(volume.Hints{Cells: g.cells(), Spacing: g.Spacing != nil}, warn)
	if err != nil {
		return nil, err
	}
	read := &Field{Coefficient: coefficientOf(v), Origin: v.Origin, Legend: v.Legend, Outside: v.Outside, Rock: v.Rock}
	if v.CornerPoint != nil && v.Widths == nil {
		read.Domain = v.CornerPoint
		return read, nil
	}
	grid, err := g.grid(v.Cells, v.Widths)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", text.Escape(f.Name()), err)
	}
	if v.CornerPoint != nil && !g.Box {
		read.Domain, read.Box = v.CornerPoint, grid
		return read, nil
	}
	if g.Spacing != nil {
		scaleByCells(v.PoreVolumes, grid)
	}
	alter := func(message string) {
		read.Origin.Altered = true
		warn(text.Escape(f.Name()) + ": " + message)
	}
	if v.CornerPoint != nil {
		alter(strings.Join(v.Unapplied, ", ") + " not applied: that takes the scheme fv, with no periodic sides and no refinement")
	}
	if v.Deck && !hasWidths(grid, v.Widths) {
		alter("the spacing given replaces the deck's own cell widths, which differ")
	}
	read.Domain = grid
	return read, nil
}

// scaleByCells multiplies values, which may be nil, by the volumes of a grid's cells.
func scaleByCells(values []float64, grid *mesh.Grid) {
	stride := 1
	for axis := range grid.Dim() {
		widths := grid.Widths(axis)
		for cell := range values {
			values[cell] *= widths[cell/stride%len(widths)]
		}
		stride *= len(widths)
	}
}

// hasWidths reports whether the grid has the given widths, if any, as closely as
// decks write them.
func hasWidths(grid *mesh.Grid, widths [][]float64) bool {
	for axis, want := range widths {
		if !slices.EqualFunc(grid.Widths(axis), want, func(a, b float64) bool { return math.Abs(a-b) <= 1e-5*b }) {
			return false
		}
	}
	return true
}

func (f FieldFile) read(hints volume.Hints, warn func(string)) (v *volume.Volume, err error) {
	hints.Dtype, hints.Workers, hints.Outside, hints.PoreVolumes = f.Dtype, f.Workers, f.Outside, f.PoreVolumes
	if f.Array != nil {
		v, err = field.Coefficients(f.Name(), f.Array, hints, f.Phases)
	} else {
		v, err = field.ReadCoefficients(f.Path, hints, f.Phases)
	}
	if err != nil {
		return nil, err
	}
	for _, message := range v.Warnings {
		warn(message)
	}
	return v, nil
}

func coefficientOf(v *volume.Volume) solver.Coefficient {
	return solver.Coefficient{Components: v.Components, Values: v.Values, Labels: v.Labels}
}

func readGeometry(table *value) Geometry {
	g := Geometry{Cells: table.get("cells").counts()}
	key := table.choice("spacing", "size")
	if key == "" {
		return g
	}
	v := table.get(key)
	axes := []*value{v}
	if v.is(unstable.Array) {
		if axes = v.items; len(axes) != 2 && len(axes) != 3 {
			v.failf("expected one number for all axes, or a list with an entry for each of 2 or 3, not %d", len(axes))
		} else if g.Cells != nil {
			axes = v.perAxis(len(g.Cells))
		}
	}
	for _, axis := range axes {
		var s Spacing
		switch {
		case key == "size":
			s.Length = axis.positive()
		case axis.is(unstable.Array):
			for _, width := range axis.items {
				s.Widths = append(s.Widths, width.positive())
			}
			if s.Widths == nil {
				axis.failf("the list of widths is empty")
			}
		default:
			s.Step = axis.positive()
		}
		g.Spacing = append(g.Spacing, s)
	}
	return g
}

func readScheme(v *value) solver.Scheme {
	switch name := v.text(); {
	case name == solver.FiniteVolumes.String():
		return solver.FiniteVolumes
	case v != nil && name != solver.FiniteElements.String():
		v.failf(`expected "fem" or "fv", not %q`, name)
	}
	return solver.FiniteElements
}
