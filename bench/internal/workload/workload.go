// Package workload defines the problems that the benchmarks solve.
//
// Each is made in a size, which is the edge in cells of the cubic ones. The
// others shrink with it below [FullSize], for trial runs.
package workload

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/msgfem/msgfem/internal/media"
	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/mesh"
)

// FullSize is the size at which the targets are set.
const FullSize = 96

// Contrast is that of the fibres and the inclusions, unless another is named.
const Contrast = 1e6

// ErrMissing says that a workload's data or tool is not on this machine.
var ErrMissing = errors.New("not available")

// Workload is a problem with the load of its first solve.
type Workload struct {
	Name    string
	Problem solver.Problem
	Load    solver.Load
}

// Fibres is a cube of stiff fibres with f = 1, and u = 0 on xmin and xmax.
func Fibres(size int) (Workload, error) { return FibresOfContrast(size, Contrast) }

// FibresOfContrast is [Fibres] with another contrast.
func FibresOfContrast(size int, contrast float64) (Workload, error) {
	return cube("fibres", size, func(grid *mesh.Grid) ([]float64, error) {
		return media.Fibres{Contrast: contrast, Seed: 1}.Values(grid.Cells())
	})
}

// Periodic is [Fibres] repeated from a unit cell as large as a subdomain of
// the given method. The options ask for no cheap levels and, if those
// subdomains are not equal cubes, for the nearest that are.
func Periodic(size int, method solver.Method) (Workload, solver.Options, error) {
	total := 1.0
	for _, n := range method.Subdomains {
		total *= float64(n)
	}
	count, wanted := 1, math.Cbrt(total)
	for n := 2; n <= size; n++ {
		if size%n == 0 && math.Abs(float64(n)-wanted) < math.Abs(float64(count)-wanted) {
			count = n
		}
	}
	options := solver.Options{Coarsen: new(0)}
	if equal := []int{count, count, count}; !slices.Equal(equal, method.Subdomains) {
		options.Subdomains = equal
	}
	w, err := cube(fmt.Sprintf("fibres of period %d,", size/count), size, func(grid *mesh.Grid) ([]float64, error) {
		return media.Fibres{Contrast: Contrast, Seed: 1, Period: size / count}.Values(grid.Cells())
	})
	return w, options, err
}

// LogNormal is the problem of [Fibres] on exp(2·N(0,1)), constant on blocks of
// 4³ cells.
func LogNormal(size int) (Workload, error) {
	blocks := max(size/4, 1)
	return cube("log-normal", size, func(grid *mesh.Grid) ([]float64, error) {
		return media.LogNormal{Blocks: []int{blocks, blocks, blocks}, Sigma: 2, Seed: 1}.Values(grid)
	})
}

func cube(name string, size int, medium func(*mesh.Grid) ([]float64, error)) (Workload, error) {
	grid, err := mesh.NewGrid([]int{size, size, size}, nil)
	if err != nil {
		return Workload{}, err
	}
	values, err := medium(grid)
	return Workload{
		Name:    fmt.Sprintf("%s %d³", name, size),
		Problem: solver.Problem{Domain: grid, Coefficient: solver.Coefficient{Values: values}, Boundary: dirichlet("xmin", "xmax")},
		Load:    solver.Load{Source: solver.Constant(1)},
	}, err
}

func dirichlet(first, second string) map[string]solver.Condition {
	return map[string]solver.Condition{first: solver.Dirichlet, second: solver.Dirichlet}
}

// flow is the problem with u = 1 on the inlet and 0 on the outlet.
func flow(name string, domain mesh.Domain, a solver.Coefficient, inlet, outlet string) Workload {
	return Workload{
		Name:    name,
		Problem: solver.Problem{Domain: domain, Coefficient: a, Boundary: dirichlet(inlet, outlet)},
		Load:    solver.Load{Boundary: map[string]solver.Function{inlet: solver.Constant(1)}},
	}
}

// Paper is the high-contrast example of Ma, Scheichl and Dodwell, on 1600²
// cells at full size.
func Paper(size int) (Workload, error) {
	const blocks = 40 // of the coefficient, along each axis
	n := blocks * max(40*size/FullSize, 1)
	grid, err := mesh.NewGrid([]int{n, n}, []float64{1 / float64(n), 1 / float64(n)})
	if err != nil {
		return Workload{}, err
	}
	a := solver.ScalarCoefficient(grid, func(p mesh.Point) float64 {
		const offDiagonal = 1e-9 // centres on x + y = 1 are not left to round-off
		phase := math.Floor(p[0]+p[1]+offDiagonal) + math.Floor(blocks*p[0]) + math.Floor(blocks*p[1])
		return 1e4 - 4 + 1e4*math.Sin(math.Pi/4+phase)
	})
	source := func(p mesh.Point) float64 {
		x, y := p[0]-0.5, p[1]-0.5
		return 1e4 * math.Exp(-10*(x*x+y*y))
	}
	one, minusOne := solver.Constant(1), solver.Constant(-1)
	return Workload{
		Name:    fmt.Sprintf("the paper's example %d²", n),
		Problem: solver.Problem{Domain: grid, Coefficient: a, Boundary: dirichlet("xmin", "xmax")},
		Load: solver.Load{
			Source:   solver.Func(source),
			Boundary: map[string]solver.Function{"xmin": one, "xmax": one, "ymin": minusOne, "ymax": minusOne},
		},
	}, nil
}

// SPE10File is where SPE10's permeabilities are, for [DataFile].
const SPE10File = "spe10/spe_perm.dat.gz"

// SPE10 is model 2 of Christie and Blunt, with flow from ymin to ymax.
func SPE10(size int) (Workload, error) {
	v, err := readData(SPE10File, "-cells", "60,220,85")
	if err != nil {
		return Workload{}, err
	}
	return flowThrough("SPE10", v, size, []float64{20, 10, 2}, "ymin", "ymax")
}

// SPE10Volumes is [SPE10] with finite volumes.
func SPE10Volumes(size int) (Workload, error) { return withVolumes(SPE10(size)) }

// CT is the pore space of PuMA's micro-CT image of FiberForm, with finite
// volumes and flow from xmin to xmax.
func CT(size int) (Workload, error) {
	v, err := readData("images/100_fiberform.tif", "-phase", "0:89=1")
	if err != nil {
		return Workload{}, err
	}
	return withVolumes(flowThrough("FiberForm CT", v, size, nil, "xmin", "xmax"))
}

// Electrode is the pore space of TauFactor's battery electrode, 256³ voxels,
// with finite volumes and flow from zmin to zmax.
func Electrode(size int) (Workload, error) {
	v, err := readData("images/electrode.tiff", "-phase", "0=1")
	if err != nil {
		return Workload{}, err
	}
	return withVolumes(flowThrough("electrode", v, size, nil, "zmin", "zmax"))
}

func withVolumes(w Workload, err error) (Workload, error) {
	w.Name, w.Problem.Scheme = w.Name+", fv", solver.FiniteVolumes
	return w, err
}

// flowThrough is [flow] through a 3D field or, below full size, its corner.
func flowThrough(name string, v *field, size int, spacing []float64, inlet, outlet string) (Workload, error) {
	cells := slices.Clone(v.Cells)
	if size < FullSize {
		for axis := range cells {
			cells[axis] = min(cells[axis], size)
		}
		name += fmt.Sprintf(" (corner of %s)", Shape(cells))
	}
	a := solver.Coefficient{Components: v.Components}
	for z := range cells[2] {
		for y := range cells[1] {
			row := v.Components * v.Cells[0] * (y + v.Cells[1]*z)
			a.Values = append(a.Values, v.Values[row:row+v.Components*cells[0]]...)
		}
	}
	grid, err := mesh.NewGrid(cells, spacing)
	if err != nil {
		return Workload{}, err
	}
	return flow(name, grid, a, inlet, outlet), nil
}
