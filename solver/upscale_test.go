package solver_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/mesh"
)

var allSides = []solver.Sides{solver.SidesSealed, solver.SidesLinear, solver.SidesPeriodic}

// upscale cuts even a small sample into subdomains.
func upscale(t *testing.T, grid *mesh.Grid, coefficient solver.Coefficient, options solver.UpscaleOptions) *solver.Upscaled {
	t.Helper()
	options.Method.Subdomains, options.Method.Overlap, options.Method.Oversampling = []int{4}, 1, new(1)
	result, err := solver.Upscale(t.Context(), grid, coefficient, options)
	check(t, err)
	return result
}

func axisValues(e solver.Effective) (values []float64) {
	for _, axis := range e.Axes {
		values = append(values, axis.Value)
	}
	return values
}

// wantEffective wants the same values from both schemes, and zeros exactly.
func wantEffective(t *testing.T, what string, result *solver.Upscaled, want ...float64) {
	t.Helper()
	if len(result.Schemes) != 2 {
		t.Fatalf("%s: %d schemes, want both", what, len(result.Schemes))
	}
	for _, e := range result.Schemes {
		for i, value := range want {
			near(t, fmt.Sprintf("%s: %s along axis %d", what, e.Scheme, e.Axes[i].Axis), e.Axes[i].Value, value, 1e-10)
		}
	}
}

// voxels returns a cube of unit cells.
func voxels(n int, value func(x, y, z int) float64) (*mesh.Grid, solver.Coefficient) {
	grid := must(mesh.NewGrid([]int{n, n, n}, nil))
	return grid, solver.ScalarCoefficient(grid, func(p mesh.Point) float64 { return value(int(p[0]), int(p[1]), int(p[2])) })
}

func oneIf(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}

func TestUpscaleUniformBlock(t *testing.T) {
	for _, grid := range []*mesh.Grid{must(mesh.NewGrid([]int{4, 4, 4}, []float64{20, 0.3, 2})), must(mesh.NewGrid([]int{4, 4, 4}, []float64{1e-6, 1e-6, 1e-6})), gradedGrid(4, 4, 4)} {
		for _, sides := range allSides {
			options := solver.UpscaleOptions{Sides: sides}
			wantEffective(t, string(sides), upscale(t, grid, uniform(grid, 2, 3, 0.5), options), 2, 3, 0.5)
			result := upscale(t, grid, uniform(grid, 7), options)
			axis := result.Schemes[1].Axes[2]
			sameValues(t, "value, porosity, phase, tortuosity and formation factor",
				[]float64{axis.Value, result.Porosity, result.Phase, axis.Tortuosity, axis.FormationFactor}, []float64{7, 1, 7, 1, 1}, 1e-10)
		}
	}
}

func TestUpscaleWithNoPathThrough(t *testing.T) {
	for name, value := range map[string]func(x, y, z int) float64{
		"void plane":    func(x, _, _ int) float64 { return oneIf(x != 7) },
		"short channel": func(x, y, z int) float64 { return oneIf(x < 15 && y == 8 && z == 8) },
		"all void":      func(_, _, _ int) float64 { return 0 },
	} {
		for _, sides := range []solver.Sides{solver.SidesSealed, solver.SidesPeriodic} {
			grid, coefficient := voxels(16, value)
			result := upscale(t, grid, coefficient, solver.UpscaleOptions{Axes: []int{0}, Sides: sides, Method: solver.Options{
				Progress: func(p solver.Progress) { t.Errorf("%s: there is nothing to solve, yet %+v", name, p) },
			}})
			wantEffective(t, name, result, 0)
			if axis := result.Schemes[0].Axes[0]; !math.IsNaN(axis.Tortuosity) || !math.IsNaN(axis.FormationFactor) {
				t.Errorf("%s: the tortuosity is %g and the formation factor %g", name, axis.Tortuosity, axis.FormationFactor)
			}
		}
	}
}

func TestUpscaleChannelOnTheBoundary(t *testing.T) {
	grid, coefficient := voxels(6, func(_, y, z int) float64 { return 3 * oneIf(y == 0 && z < 2) })
	for _, sides := range []solver.Sides{solver.SidesSealed, solver.SidesPeriodic} {
		result := upscale(t, grid, coefficient, solver.UpscaleOptions{Sides: sides})
		wantEffective(t, string(sides), result, 3.0/18, 0, 0)
		axis := result.Schemes[0].Axes[0]
		sameValues(t, "porosity, tortuosity and formation factor", []float64{result.Porosity, axis.Tortuosity, axis.FormationFactor}, []float64{1.0 / 18, 1, 18}, 1e-10)
	}
	wantEffective(t, "linear", upscale(t, grid, coefficient, solver.UpscaleOptions{Sides: solver.SidesLinear, Axes: []int{0}}), 3.0/18)
}

func TestUpscaleIgnoresEnclosedVoxel(t *testing.T) {
	hollow := func(x, y, z int) float64 { return oneIf(max(x, y, z) > 4 || min(x, y, z) < 2) }
	grid, without := voxels(7, hollow)
	_, with := voxels(7, func(x, y, z int) float64 { return hollow(x, y, z) + oneIf(x == 3 && y == 3 && z == 3) })
	for _, sides := range allSides {
		options := solver.UpscaleOptions{Sides: sides, Axes: []int{1}}
		want := upscale(t, grid, without, options)
		for i, e := range upscale(t, grid, with, options).Schemes {
			got, want := e.Axes[0], want.Schemes[i].Axes[0]
			near(t, fmt.Sprint(sides, " ", e.Scheme), got.Value, want.Value, 1e-10)
			if got.Info.IsolatedClusters != 1 || want.Info.IsolatedClusters != 0 || got.Info.Unknowns != want.Info.Unknowns {
				t.Errorf("%s %s: %d isolated clusters and %d unknowns with the voxel, %d and %d without", sides, e.Scheme,
					got.Info.IsolatedClusters, got.Info.Unknowns, want.Info.IsolatedClusters, want.Info.Unknowns)
			}
		}
	}
}

func TestUpscaleSlabs(t *testing.T) {
	for _, unit := range []float64{1, 1e-15} {
		grid, coefficient := voxels(8, func(_, y, _ int) float64 { return unit * (1 + 9*oneIf(y < 4)) })
		for _, sides := range []solver.Sides{solver.SidesSealed, solver.SidesPeriodic} {
			wantEffective(t, string(sides), upscale(t, grid, coefficient, solver.UpscaleOptions{Sides: sides}), 5.5*unit, 20.0/11*unit, 5.5*unit)
		}
	}
}

func TestUpscaleLiesBetweenTheMeans(t *testing.T) {
	for seed := range sized[uint64](24, 6) {
		grid, sides := [...]*mesh.Grid{unitGrid(15, 12), unitGrid(6, 5, 7)}[seed%2], allSides[seed%3]
		coefficient := rough(grid, math.Pow(10, float64(1+seed%7)), seed)
		if seed%4 == 3 || seed%8 == 4 {
			coefficient = speckled(grid, 0.3, 0, seed)
		}
		var resistance, arithmetic float64
		for _, a := range coefficient.Values {
			resistance, arithmetic = resistance+1/a/float64(grid.NumCells()), arithmetic+a/float64(grid.NumCells())
		}
		result := upscale(t, grid, coefficient, solver.UpscaleOptions{Sides: sides})
		for axis := range grid.Dim() {
			chain := []float64{1 / resistance, result.Schemes[1].Axes[axis].Value, result.Schemes[0].Axes[axis].Value, arithmetic}
			if !slices.IsSorted(chain) || slices.ContainsFunc(chain, math.IsNaN) {
				t.Errorf("seed %d, %s, axis %d: the harmonic mean, fv, fem and the arithmetic mean are %v", seed, sides, axis, chain)
			}
		}
	}
}

func TestUpscaleBracketsTheCheckerboard(t *testing.T) {
	grid := unitGrid(4, 4)
	coefficient := solver.ScalarCoefficient(grid, func(p mesh.Point) float64 { return 1 + 8*oneIf(p[0] < 0.5 == (p[1] < 0.5)) })
	low, high := 0.0, math.Inf(1)
	for _, refine := range []int{1, 2, 4, 8} {
		result := upscale(t, grid, coefficient, solver.UpscaleOptions{Sides: solver.SidesPeriodic, Refine: refine})
		fem, fv := result.Schemes[0].Axes[0].Value, result.Schemes[1].Axes[0].Value
		if !(low < fv && fv < 3 && 3 < fem && fem < high) {
			t.Errorf("refined %d times, [%g, %g] should hold 3 and lie inside [%g, %g]", refine, fv, fem, low, high)
		}
		low, high = fv, fem
	}
}

func TestPeriodicTensorIgnoresCyclicShifts(t *testing.T) {
	const n = 6
	values := rough(unitGrid(n, n, n), 1e3, 5).Values
	for _, void := range []float64{0, 20} {
		shifted := func(dx, dy, dz int) *solver.Upscaled {
			grid, coefficient := voxels(n, func(x, y, z int) float64 {
				a := values[(x+dx)%n+n*((y+dy)%n+n*((z+dz)%n))]
				return a * oneIf(a > void)
			})
			return upscale(t, grid, coefficient, solver.UpscaleOptions{Sides: solver.SidesPeriodic, Method: solver.Options{Tolerance: 1e-7}})
		}
		want := shifted(0, 0, 0)
		for i, e := range shifted(1, 4, 3).Schemes {
			sameValues(t, "the tensor of "+e.Scheme.String(), slices.Concat(e.Tensor...), slices.Concat(want.Schemes[i].Tensor...), 1e-9)
		}
	}
}

func TestUpscaleFullTensor(t *testing.T) {
	grid, a := gradedGrid(5, 4, 6), fullTensors[3]
	for _, sides := range allSides[1:] {
		warnings := 0
		result := upscale(t, grid, uniform(grid, a...), solver.UpscaleOptions{Sides: sides, Method: solver.Options{Tolerance: 1e-9, Warn: func(string) { warnings++ }}})
		if len(result.Schemes) != 1 || result.Schemes[0].Scheme != solver.FiniteElements || warnings != 1 {
			t.Fatalf("%s: %d schemes and %d warnings, want fem alone and one", sides, len(result.Schemes), warnings)
		}
		sameValues(t, string(sides), slices.Concat(result.Schemes[0].Tensor...), []float64{a[0], a[5], a[4], a[5], a[1], a[3], a[4], a[3], a[2]}, 1e-10)
	}

	// A laminate across x averages 1/a11, a12/a11 and a22 − a12²/a11.
	square := unitGrid(8, 6)
	laminate := solver.Coefficient{Components: 3, Values: slices.Repeat([]float64{4, 3, 2, 1, 2, -1}, 24)}
	const xx, ratio, rest = 2 / (1.0/4 + 1), (2.0/4 - 1) / 2, (3 - 1 + 2 - 1) / 2.0
	result := upscale(t, square, laminate, solver.UpscaleOptions{Sides: solver.SidesPeriodic})
	sameValues(t, "the laminate", slices.Concat(result.Schemes[0].Tensor...), []float64{xx, xx * ratio, xx * ratio, rest + xx*ratio*ratio}, 1e-10)
}

func TestUpscaleFieldsCarryTheMeanFlux(t *testing.T) {
	grid := must(mesh.NewGrid([]int{9, 8}, []float64{2, 0.5}))
	_, size := grid.Bounds()
	for _, sides := range allSides {
		var means [2][2][2]float64 // by scheme, axis of flow and component
		result := upscale(t, grid, rough(grid, 100, 6), solver.UpscaleOptions{Sides: sides, Refine: 2, Method: solver.Options{Tolerance: 1e-10}, Field: func(f solver.UpscaleField) error {
			for cell := range f.Subdomains {
				for component := range 2 {
					means[f.Scheme][f.Axis][component] += f.Solution.CellFlux[3*cell+component] * size[f.Axis] / float64(f.Grid.NumCells())
				}
			}
			return nil
		}})
		for _, e := range result.Schemes {
			mean := means[e.Scheme]
			sameValues(t, fmt.Sprint(sides, " ", e.Scheme), []float64{mean[0][0], mean[1][1]}, axisValues(e), 1e-8)
			if sides != solver.SidesSealed {
				sameValues(t, fmt.Sprint(sides, " ", e.Scheme, " tensor"), slices.Concat(mean[0][:], mean[1][:]), slices.Concat(e.Tensor...), 1e-8)
			}
		}
	}
}
