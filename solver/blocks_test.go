package solver_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/msgfem/msgfem/internal/meshtest"
	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/mesh"
)

func upscaleDomain(t *testing.T, domain mesh.Domain, c solver.Coefficient, options solver.UpscaleOptions) *solver.Upscaled {
	t.Helper()
	options.Method.Tolerance, options.Method.Workers = 1e-8, max(options.Method.Workers, 1)
	result, err := solver.UpscaleDomain(t.Context(), domain, c, options)
	check(t, err)
	return result
}

// cutOut returns a block as a sample of its own.
func cutOut(domain mesh.Domain, c solver.Coefficient, edges [][]int, block int) (mesh.Domain, solver.Coefficient) {
	low, high, cells := [3]int{}, [3]int{1, 1, 1}, append(domain.(interface{ Cells() []int }).Cells(), 1)
	for axis, edges := range edges {
		low[axis], high[axis] = edges[block%(len(edges)-1)], edges[block%(len(edges)-1)+1]
		block /= len(edges) - 1
	}
	part := solver.Coefficient{Components: c.Components}
	for cell := range domain.NumCells() {
		x, y, z := cell%cells[0], cell/cells[0]%cells[1], cell/cells[0]/cells[1]
		if low[0] <= x && x < high[0] && low[1] <= y && y < high[1] && low[2] <= z && z < high[2] {
			part.Values = append(part.Values, c.Cell(cell)...)
		}
	}
	if g, ok := domain.(*mesh.CornerPoint); ok {
		return must(g.Block(low, high)), part
	}
	var widths [][]float64
	for axis := range edges {
		widths = append(widths, domain.(*mesh.Grid).Widths(axis)[low[axis]:high[axis]])
	}
	return must(mesh.NewUnevenGrid(widths)), part
}

// components returns the diagonal, and then any entries off it in Voigt's order.
func components(e solver.Effective) []float64 {
	values := axisValues(e)
	for _, pair := range map[int][][2]int{2: {{0, 1}}, 3: {{1, 2}, {0, 2}, {0, 1}}}[len(e.Tensor)] {
		values = append(values, e.Tensor[pair[0]][pair[1]])
	}
	return values
}

// patchy returns a rough diagonal coefficient, with a fraction of its cells void and a
// fraction of the other values zero.
func patchy(domain mesh.Domain, void, partial float64, seed uint64) solver.Coefficient {
	random, c := seeded(seed), uniform(domain, make([]float64, domain.Dim())...)
	for cell := range domain.NumCells() {
		if random.Float64() < void {
			continue
		}
		for axis := range domain.Dim() {
			if random.Float64() >= partial {
				c.Cell(cell)[axis] = math.Pow(1e4, random.Float64())
			}
		}
	}
	return c
}

// withMultipliers returns the grid with a factor on every link, and 0 on some.
func withMultipliers(g *mesh.CornerPoint) *mesh.CornerPoint {
	return must(g.WithModifiers(mesh.Modifiers{
		Adjust: func(l mesh.Link) float64 { return l.Transmissibility * float64((7*l.From+l.Axis)%11) / 6 },
		Added:  []mesh.Link{{From: 1, To: g.NumCells() - 2, Transmissibility: 40}},
	}))
}

// Small blocks are eliminated, and the samples that they are held against are iterated on.
func TestBlocksAreSamplesOfTheirOwn(t *testing.T) {
	square, cube, faulted := gradedGrid(13, 9), gradedGrid(7, 5, 6), withMultipliers(meshtest.Faulted(7, 6, 6, 1))
	tilted := uniform(square, 2, 1, 0.5)
	for i, v := range rough(square, 100, 3).Values {
		tilted.Cell(i)[0] *= v
	}
	for name, c := range map[string]struct {
		domain      mesh.Domain
		coefficient solver.Coefficient
		blocks      []int
		sides       []solver.Sides
	}{
		"pores":       {square, speckled(square, 0.4, 0, 1), []int{4, 2}, allSides},
		"full tensor": {square, tilted, []int{2, 2}, allSides},
		"cube":        {cube, patchy(cube, 0.3, 0, 2), []int{2, 1, 2}, allSides},
		"zero axes":   {cube, patchy(cube, 0.1, 0.3, 3), []int{2, 2, 1}, allSides},
		"faulted":     {faulted, patchy(faulted, 0.1, 0.05, 4), []int{2, 2, 2}, allSides[:2]},
	} {
		for _, sides := range c.sides {
			t.Run(fmt.Sprint(name, ", ", sides), func(t *testing.T) {
				blocks := upscaleDomain(t, c.domain, c.coefficient, solver.UpscaleOptions{Sides: sides, Blocks: c.blocks, Method: solver.Options{Workers: 2}}).Blocks
				for block := range blocks.Domain.NumCells() {
					domain, part := cutOut(c.domain, c.coefficient, blocks.Edges, block)
					alone := upscaleDomain(t, domain, part, solver.UpscaleOptions{Sides: sides})
					near(t, "the porosity", blocks.Porosity[block], alone.Porosity, 1e-14)
					for i, e := range alone.Schemes {
						sameValues(t, fmt.Sprint("block ", block, " by ", e.Scheme), blocks.Models[i].Coefficient.Cell(block), components(e), 1e-7)
					}
				}
			})
		}
	}
}

func TestBlocksOfLayersAreExact(t *testing.T) {
	layers := []float64{1, 1e7, 3, 0.01, 7, 7, 2}
	for _, c := range []struct {
		cells, blocks []int
		sides         solver.Sides
	}{
		{[]int{7, 5}, []int{3, 2}, solver.SidesSealed},
		{[]int{7, 4, 3}, []int{3, 1, 2}, solver.SidesSealed},
		{[]int{7, 4, 3}, []int{3, 4, 1}, solver.SidesPeriodic},
		{[]int{7, 40, 40}, []int{3, 1, 1}, solver.SidesSealed}, // too large to eliminate
	} {
		grid := must(mesh.NewGrid(c.cells, nil))
		result := upscaleDomain(t, grid, solver.ScalarCoefficient(grid, func(p mesh.Point) float64 { return layers[int(p[0])] }), solver.UpscaleOptions{Sides: c.sides, Blocks: c.blocks})
		if edges := result.Blocks.Edges[0]; !slices.Equal(edges, []int{0, 2, 4, 7}) {
			t.Fatalf("7 cells are cut at %v", edges)
		}
		for i, model := range result.Blocks.Models {
			for block := range result.Blocks.Domain.NumCells() {
				var resistance, conductance float64
				own := [][]float64{layers[:2], layers[2:4], layers[4:]}[block%3]
				for _, a := range own {
					resistance, conductance = resistance+1/a/float64(len(own)), conductance+a/float64(len(own))
				}
				what := fmt.Sprintf("%v, %s, block %d", c, model.Scheme, block)
				near(t, what+" across", model.Coefficient.Cell(block)[0], 1/resistance, 1e-7)
				near(t, what+" along", model.Coefficient.Cell(block)[1], conductance, 1e-7)
			}
			for axis, fine := range result.Schemes[i].Axes {
				near(t, fmt.Sprintf("%v, the coarse model by %s along %d", c, model.Scheme, axis), model.Effective[axis], fine.Value, 1e-7)
			}
		}
	}
}

// threePhases returns random labels, of which 1 and 2 have one coefficient and a contact.
func threePhases(grid *mesh.Grid) (solver.Coefficient, []solver.Contact) {
	random, c := seeded(5), solver.Coefficient{Values: []float64{0, 2, 2, 9}}
	for range grid.NumCells() {
		c.Labels = append(c.Labels, uint8((random.IntN(10)+2)/3))
	}
	return c, []solver.Contact{{Between: [2][]uint8{{1}, {2}}, Resistance: 0.7}}
}

// With a block for each cell, all that differs from cell to cell is in the multipliers.
func TestBlocksOfOneCellAreTheFineModel(t *testing.T) {
	turned, _ := turnedBox(4, 3, 5, 0.8)
	turned = withMultipliers(turned)
	modifiers := turned.Modifiers()
	modifiers.Pinched = make([]bool, turned.NumCells())
	for cell := 24; cell < 36; cell++ {
		modifiers.Pinched[cell] = true
	}
	square, cube := gradedGrid(6, 5), gradedGrid(4, 5, 3)
	for name, domain := range map[string]interface {
		mesh.Domain
		Cells() []int
	}{"multipliers": turned, "pinched": must(turned.WithModifiers(modifiers)), "contacts in 2D": square, "contacts in 3D": cube} {
		options := solver.UpscaleOptions{Blocks: domain.Cells()}
		c := patchy(domain, 0.05, 0, 1)
		if grid, ok := domain.(*mesh.Grid); ok {
			c, options.Contacts = threePhases(grid)
		}
		result := upscaleDomain(t, domain, c, options)
		for axis, fine := range result.Schemes[0].Axes {
			if near(t, fmt.Sprint(name, " along ", axis), result.Blocks.Models[0].Effective[axis], fine.Value, 1e-7); fine.Value == 0 {
				t.Errorf("%s: nothing gets through along %d", name, axis)
			}
		}
	}
}

func TestFaultActsInsideAndBetweenBlocks(t *testing.T) {
	box := must(must(mesh.NewGrid([]int{6, 5, 4}, []float64{50, 40, 2})).CornerPoint())
	for _, multiplier := range []float64{0.01, 0, 5} {
		grid := must(box.WithModifiers(mesh.Modifiers{Adjust: func(l mesh.Link) float64 {
			if l.Axis == 0 && l.From%6 == 2 {
				return multiplier * l.Transmissibility
			}
			return l.Transmissibility
		}}))
		for _, count := range []int{1, 2, 3, 4} {
			result := upscaleDomain(t, grid, uniform(grid, 100, 100, 10), solver.UpscaleOptions{Blocks: []int{count, 2, 2}})
			want, model := []float64{600 / (5 + 1/multiplier), 100, 10}, result.Blocks.Models[0]
			sameValues(t, "the fine model", axisValues(result.Schemes[0]), want, 1e-9)
			sameValues(t, fmt.Sprint("the coarse model of ", count, " blocks, with the multiplier ", multiplier), model.Effective, want, 1e-9)
			if between := count%2 == 0; between != (model.Multipliers != nil) {
				t.Errorf("%d blocks have the multipliers %v", count, model.Multipliers)
			}
		}
	}
}

func TestBlocksDoNotDependOnWorkersOrRanks(t *testing.T) {
	grid := gradedGrid(9, 8, 5)
	c, options := patchy(grid, 0.3, 0, 1), solver.UpscaleOptions{Sides: solver.SidesLinear, Blocks: []int{2, 2, 1}, Crop: [][2]int{{1, 9}, {0, 8}, {2, 5}}}
	want := upscaleDomain(t, grid, c, options).Blocks
	for _, size := range []int{2, 5} {
		for _, got := range onRanks(t, size, solver.Options{Tolerance: 1e-8, Workers: 2}, func(method solver.Options) (*solver.Upscaled, error) {
			own := options
			own.Method = method
			return solver.Upscale(t.Context(), grid, c, own)
		}) {
			sameValues(t, "the porosities", got.Blocks.Porosity, want.Porosity, 0)
			for i, model := range got.Blocks.Models {
				sameValues(t, "the blocks", model.Coefficient.Values, want.Models[i].Coefficient.Values, 0)
				sameValues(t, "the coarse model", model.Effective, want.Models[i].Effective, 0)
			}
		}
	}
}

func TestBlocksReportProgressAndStop(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var last solver.Progress
	grid := unitGrid(20, 20)
	_, err := solver.Upscale(ctx, grid, rough(grid, 10, 1), solver.UpscaleOptions{Blocks: []int{5, 4}, Method: solver.Options{Workers: 1, Progress: func(p solver.Progress) {
		if last = p; p.Phase == solver.PhaseBlocks && p.Done == 3 {
			cancel()
		}
	}}})
	if want := (solver.Progress{Phase: solver.PhaseBlocks, Done: 3, Total: 20}); !errors.Is(err, context.Canceled) || last != want {
		t.Errorf("got %v after %+v, want to stop after %+v", err, last, want)
	}
}

func ExampleBlocks() {
	grid, _ := mesh.NewGrid([]int{8, 8}, nil)
	layers := solver.ScalarCoefficient(grid, func(p mesh.Point) float64 { return 1 + math.Floor(p[0]) })
	result, err := solver.Upscale(context.Background(), grid, layers, solver.UpscaleOptions{Blocks: []int{2, 1}, Schemes: []solver.Scheme{solver.FiniteVolumes}})
	if err != nil {
		panic(err)
	}
	model := result.Blocks.Models[0]
	fmt.Printf("blocks %.3f and %.3f\n", model.Coefficient.Cell(0), model.Coefficient.Cell(1))
	fmt.Printf("along x: coarse %.3f, fine %.3f\n", model.Effective[0], result.Schemes[0].Axes[0].Value)
	// Output:
	// blocks [1.920 2.500] and [6.304 6.500]
	// along x: coarse 2.943, fine 2.943
}
