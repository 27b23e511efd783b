package upscaling

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/msgfem/msgfem/cmd/internal/output"
	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/mesh"
)

// WriteTo has [Task.Run] write the files named in out: the coarse grid if there are blocks,
// and otherwise the fields of each solve. Only one of several ranks writes, and checks now
// that it can.
func (t *Task) WriteTo(files *output.Files, out []string, writes bool) error {
	if len(out) == 0 {
		return nil
	}
	names, check := t.solveNames(), func(path string) error { return output.Check(path, t.shown(t.Domain, t.croppedEdges())) }
	if t.Options.Blocks != nil {
		names, check = []string{""}, t.checkCoarse
	}
	if !writes {
		check = func(string) error { return nil }
	}
	paths, err := output.Plan(out, names, check)
	if t.Options.Blocks == nil {
		t.Options.Field = func(f solver.UpscaleField) error { return t.writeField(files, paths[t.solveName(f.Scheme, f.Axis)], f) }
	} else if writes {
		t.files, t.coarsePaths = files, paths[""]
	}
	return err
}

func (t *Task) writeField(files *output.Files, paths []string, f solver.UpscaleField) error {
	return files.Write(paths, output.Fields{
		Domain: t.shown(f.Domain, t.croppedEdges()), Coefficient: f.Coefficient, Subdomains: f.Subdomains, OnCells: f.Scheme == solver.FiniteVolumes,
		U: f.Solution.U, CellFlux: f.Solution.CellFlux, Reference: f.Solution.Reference,
		Title: fmt.Sprintf("%s, %v, flow along %s", output.Title(t.Name), f.Scheme, axisNames[f.Axis]),
	})
}

// solveName tells one solve from the others, as in "fv-x". It is empty if only one is
// asked for.
func (t *Task) solveName(scheme solver.Scheme, axis int) string {
	if len(t.Options.Schemes) == 1 && len(t.Options.Axes) == 1 {
		return ""
	}
	return scheme.String() + "-" + axisNames[axis]
}

// solveNames returns those of all solves that may be made.
func (t *Task) solveNames() (names []string) {
	schemes, axes := t.Options.Schemes, t.Options.Axes
	if schemes == nil {
		schemes = []solver.Scheme{solver.FiniteElements, solver.FiniteVolumes}
	}
	if axes == nil {
		axes = []int{0, 1, 2}[:t.Domain.Dim()]
	}
	for _, scheme := range schemes {
		for _, axis := range axes {
			names = append(names, t.solveName(scheme, axis))
		}
	}
	return names
}

// cells returns those of the whole field along each axis.
func (t *Task) cells() []int { return t.Domain.(interface{ Cells() []int }).Cells() }

// span returns the first cell of the sample along an axis, and the one after its last.
func (t *Task) span(axis int) (first, end int) {
	if crop := t.Options.Crop; crop != nil {
		return crop[axis][0], crop[axis][1]
	}
	return 0, t.cells()[axis]
}

// croppedEdges returns the planes of the field that bound the cells of the sample.
func (t *Task) croppedEdges() [][]int {
	edges := make([][]int, t.Domain.Dim())
	for axis := range edges {
		first, end := t.span(axis)
		for edge := first; edge <= end; edge++ {
			edges[axis] = append(edges[axis], edge)
		}
	}
	return edges
}

// shown returns the domain on which files show one that lies between some planes of the field.
// A box with multipliers is solved as a corner-point grid, but fits the formats for boxes.
func (t *Task) shown(domain mesh.Domain, edges [][]int) mesh.Domain {
	if t.Box == nil {
		return domain
	}
	widths := make([][]float64, len(edges))
	for axis, edges := range edges {
		fine := t.Box.Widths(axis)
		for i, end := range edges[1:] {
			widths[axis] = append(widths[axis], floats.SumCompensated(fine[edges[i]:end]))
		}
	}
	if box, err := mesh.NewUnevenGrid(widths); err == nil {
		return box
	}
	return domain
}

// blocksAreEven reports whether the blocks of a box all have one shape.
func (t *Task) blocksAreEven(box *mesh.Grid) bool {
	for axis, count := range t.Options.Blocks {
		first, end := t.span(axis)
		if widths := box.Widths(axis)[first:end]; count > 1 && (len(widths)%count != 0 || slices.Min(widths) != slices.Max(widths)) {
			return false
		}
	}
	return true
}
