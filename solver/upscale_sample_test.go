package solver_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/mesh"
)

func wantWarning(t *testing.T, result *solver.Upscaled, part string) {
	t.Helper()
	if !slices.ContainsFunc(result.Warnings, func(w string) bool { return strings.Contains(w, part) }) {
		t.Errorf("no warning has %q: %q", part, result.Warnings)
	}
}

func TestUpscaleContactIsExactOnLayers(t *testing.T) {
	grid := must(mesh.NewGrid([]int{4, 3}, []float64{0.5, 1}))
	c := solver.Coefficient{Values: []float64{2, 2}, Labels: slices.Repeat([]uint8{0, 0, 1, 1}, 3)}
	for sides, contacts := range map[solver.Sides]float64{solver.SidesSealed: 1, solver.SidesPeriodic: 2} {
		result := upscaleDomain(t, grid, c, solver.UpscaleOptions{Sides: sides, Refine: 2, Blocks: []int{1, 2}, Contacts: []solver.Contact{{Between: [2][]uint8{{0}, {1}}, Resistance: 3}}})
		if wantWarning(t, result, "only the scheme fv"); len(result.Schemes) != 1 || result.IsBracket {
			t.Fatalf("got %+v, want fv alone", result)
		}
		want := []float64{2 / (1 + 3*contacts), 2}
		sameValues(t, string(sides), axisValues(result.Schemes[0]), want, 1e-9)
		sameValues(t, "the coarse model", result.Blocks.Models[0].Effective, want, 1e-9)
	}
}

// core returns a cylinder along z, with layers of 1 and 4 across it, in a margin of void.
func core(radius func(z float64) float64) (grid *mesh.Grid, c solver.Coefficient, outside []bool) {
	grid = must(mesh.NewGrid([]int{12, 12, 4}, nil))
	c = solver.ScalarCoefficient(grid, func(p mesh.Point) float64 {
		return oneIf(math.Hypot(p[0]-6, p[1]-6) < radius(p[2])) * (1 + 3*oneIf(p[2] > 2))
	})
	for _, a := range c.Values {
		outside = append(outside, a == 0)
	}
	return grid, c, outside
}

func TestUpscaleLeavesOutTheOutside(t *testing.T) {
	grid, c, outside := core(func(float64) float64 { return 5 })
	result := upscaleDomain(t, grid, c, solver.UpscaleOptions{Outside: outside, Blocks: []int{1, 1, 2}})
	wantEffective(t, "a core", result, 1.6)
	near(t, "the porosity", result.Porosity, 1, 1e-14)
	if wantWarning(t, result, "along y"); len(result.Schemes[0].Axes) != 1 || !result.IsBracket {
		t.Errorf("got %+v, want a bracket along z alone", result)
	}
	for _, model := range result.Blocks.Models {
		near(t, "the upper block", model.Coefficient.Cell(1)[2]/result.Blocks.Inside[1], 4, 1e-9)
		near(t, "the coarse model", model.Effective[0], 1.6, 1e-9)
	}

	inner := upscaleDomain(t, grid, c, solver.UpscaleOptions{Outside: outside, Sides: solver.SidesPeriodic, Crop: [][2]int{{3, 9}, {4, 8}, {1, 4}}})
	wantEffective(t, "a box inside it", inner, 3, 3, 2)

	grid, c, outside = core(func(z float64) float64 { return 5 + z/10 })
	tapered := upscaleDomain(t, grid, c, solver.UpscaleOptions{Outside: outside, Axes: []int{2}})
	if wantWarning(t, tapered, "cross-section of the sample changes along z"); tapered.IsBracket {
		t.Error("a tapered core has a bracket")
	}
}

func TestCropIsASampleOfItsOwn(t *testing.T) {
	turned, _ := turnedBox(6, 4, 5, 0.3)
	for _, domain := range []mesh.Domain{gradedGrid(6, 4, 5), withMultipliers(turned)} {
		c := patchy(domain, 0.1, 0, 1)
		got := upscaleDomain(t, domain, c, solver.UpscaleOptions{Crop: [][2]int{{1, 5}, {2, 4}, {0, 3}}, Blocks: []int{2, 1, 1}})
		part, own := cutOut(domain, c, [][]int{{1, 5}, {2, 4}, {0, 3}}, 0)
		for i, e := range upscaleDomain(t, part, own, solver.UpscaleOptions{}).Schemes {
			sameValues(t, "the crop", axisValues(got.Schemes[i]), axisValues(e), 1e-12)
		}
		if edges := fmt.Sprint(got.Blocks.Edges); edges != "[[1 3 5] [2 4] [0 3]]" {
			t.Errorf("the blocks have the edges %s", edges)
		}
	}
}

// A box gives the same values wherever it lies and however it is turned.
func TestUpscaleTurnedBox(t *testing.T) {
	turned, _ := turnedBox(5, 4, 3, 0)
	box := must(mesh.NewGrid(turned.Cells(), []float64{2, 1, 0.5}))
	c := patchy(box, 0.15, 0.1, 1)
	for _, sides := range allSides[:2] {
		got := upscaleDomain(t, turned, c, solver.UpscaleOptions{Sides: sides})
		want := upscaleDomain(t, box, c, solver.UpscaleOptions{Sides: sides, Schemes: []solver.Scheme{solver.FiniteVolumes}})
		sameValues(t, string(sides), components(got.Schemes[0]), components(want.Schemes[0]), 1e-7)
		near(t, "the porosity", got.Porosity, want.Porosity, 1e-8)
		if wantWarning(t, got, "only the scheme fv"); got.IsBracket {
			t.Error("a corner-point grid has a bracket")
		}
	}
}

func TestNothingFlowsAlongAnAxisOfZeros(t *testing.T) {
	grid := gradedGrid(4, 3, 4)
	for _, sides := range allSides {
		result := upscaleDomain(t, grid, uniform(grid, 2, 3, 0), solver.UpscaleOptions{Sides: sides, Blocks: []int{2, 1, 2}})
		wantEffective(t, string(sides), result, 2, 3, 0)
		for _, model := range result.Blocks.Models {
			sameValues(t, "the coarse model", model.Effective, []float64{2, 3, 0}, 1e-9)
		}
	}
}

func TestBadSamples(t *testing.T) {
	type options = solver.UpscaleOptions
	grid, c, outside := core(func(float64) float64 { return 5 })
	cornerPoint, elements := must(grid.CornerPoint()), []solver.Scheme{solver.FiniteElements}
	for want, bad := range map[string]struct {
		domain  mesh.Domain
		options options
	}{
		"no domain":                 {nil, options{}},
		"cannot have periodic":      {cornerPoint, options{Sides: solver.SidesPeriodic}},
		"cannot be refined":         {cornerPoint, options{Refine: 2}},
		"is possible, not fem":      {cornerPoint, options{Schemes: elements}},
		"coefficient has none":      {grid, options{Contacts: make([]solver.Contact, 1)}},
		"has 3 entries":             {grid, options{Outside: outside[:3]}},
		"is not void":               {grid, options{Outside: slices.Concat(outside[6:], outside[:6])}},
		"along x, so it has no one": {grid, options{Outside: outside, Axes: []int{0}}},
		"linear sides are":          {grid, options{Outside: outside, Sides: solver.SidesLinear}},
		"every cell is outside":     {grid, options{Outside: outside, Crop: [][2]int{{0, 1}, {0, 1}, {0, 4}}}},
		"the crop 2:5 along z":      {grid, options{Crop: [][2]int{{0, 1}, {0, 1}, {2, 5}}}},
		"the crop has 1 ranges":     {grid, options{Crop: [][2]int{{0, 1}}}},
		"along z cannot be cut":     {grid, options{Blocks: []int{1, 1, 5}}},
		"counted along 2 axes":      {grid, options{Blocks: []int{1, 1}}},
	} {
		if _, err := solver.UpscaleDomain(t.Context(), bad.domain, c, bad.options); !errors.Is(err, solver.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want bad input with %q", err, want)
		}
	}
}
