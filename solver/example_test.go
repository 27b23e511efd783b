package solver_test

import (
	"context"
	"fmt"
	"log"

	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/mesh"
)

// Flow through two layers in series, one a thousand times as permeable as the other.
func Example() {
	grid, err := mesh.NewGrid([]int{100, 100}, []float64{0.01, 0.01})
	if err != nil {
		log.Fatal(err)
	}
	problem := solver.Problem{
		Domain: grid,
		Coefficient: solver.ScalarCoefficient(grid, func(p mesh.Point) float64 {
			if p[0] < 0.5 {
				return 1000
			}
			return 1
		}),
		Boundary: map[string]solver.Condition{"xmin": solver.Dirichlet, "xmax": solver.Dirichlet},
	}
	ctx := context.Background()
	s, err := solver.Prepare(ctx, problem, solver.Options{})
	if err != nil {
		log.Fatal(err)
	}

	solution, err := s.Solve(ctx, solver.Load{
		Boundary: map[string]solver.Function{"xmin": solver.Constant(1)},
		Probes:   []mesh.Point{{0.5, 0.5}},
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("inflow %.4f, u at the interface %.4f\n", solution.Flux["xmin"], solution.Probes[0])
	if err := s.Close(); err != nil {
		log.Fatal(err)
	}
	// Output: inflow 1.9980, u at the interface 0.9990
}

// A well moves along a channel. The nearer end takes more of what it injects.
func ExampleSolver_SolveEach() {
	grid, err := mesh.NewGrid([]int{200, 20}, nil)
	if err != nil {
		log.Fatal(err)
	}
	ctx := context.Background()
	s, err := solver.Prepare(ctx, solver.Problem{
		Domain:      grid,
		Coefficient: solver.ScalarCoefficient(grid, func(mesh.Point) float64 { return 1 }),
		Boundary:    map[string]solver.Condition{"xmin": solver.Dirichlet, "xmax": solver.Dirichlet},
	}, solver.Options{})
	if err != nil {
		log.Fatal(err)
	}

	places := []float64{20, 100, 150}
	err = s.SolveEach(ctx, len(places), func(i int) (solver.Load, error) {
		return solver.Load{Points: []solver.PointSource{{At: mesh.Point{places[i], 10}, Rate: 1}}, SkipField: true}, nil
	}, func(i int, solution *solver.Solution) error {
		fmt.Printf("x = %3.0f: %.3f leaves through xmin\n", places[i], -solution.Flux["xmin"])
		return nil
	})
	if err != nil {
		log.Fatal(err)
	}
	if err := s.Close(); err != nil {
		log.Fatal(err)
	}
	// Output:
	// x =  20: 0.900 leaves through xmin
	// x = 100: 0.500 leaves through xmin
	// x = 150: 0.250 leaves through xmin
}

// A barrier forms across a channel. Only the subdomain that holds it is redone.
func ExampleSolver_Update() {
	grid, err := mesh.NewGrid([]int{200, 20}, nil)
	if err != nil {
		log.Fatal(err)
	}
	coefficient := solver.ScalarCoefficient(grid, func(mesh.Point) float64 { return 1 })
	ctx := context.Background()
	s, err := solver.Prepare(ctx, solver.Problem{
		Domain:      grid,
		Coefficient: coefficient,
		Boundary:    map[string]solver.Condition{"xmin": solver.Dirichlet, "xmax": solver.Dirichlet},
	}, solver.Options{Subdomains: []int{5, 1}})
	if err != nil {
		log.Fatal(err)
	}

	for y := range 20 {
		coefficient.Values[200*y+100] = 1.0 / 801
	}
	if err := s.Update(ctx, coefficient); err != nil {
		log.Fatal(err)
	}
	solution, err := s.Solve(ctx, solver.Load{Boundary: map[string]solver.Function{"xmin": solver.Constant(1)}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d of %d subdomains recomputed; inflow %.4f\n", s.Info().Computed, s.Info().Subdomains, solution.Flux["xmin"])
	if err := s.Close(); err != nil {
		log.Fatal(err)
	}
	// Output: 1 of 5 subdomains recomputed; inflow 0.0200
}

// The effective coefficient of a checkerboard of 1 and 9 is 3. The two schemes
// bound it, and close in as the cells are split.
func ExampleUpscale() {
	grid, err := mesh.NewGrid([]int{2, 2}, nil)
	if err != nil {
		log.Fatal(err)
	}
	checkerboard := solver.Coefficient{Values: []float64{1, 9, 9, 1}}
	for _, refine := range []int{1, 32} {
		result, err := solver.Upscale(context.Background(), grid, checkerboard, solver.UpscaleOptions{Sides: solver.SidesPeriodic, Refine: refine})
		if err != nil {
			log.Fatal(err)
		}
		fem, fv := result.Schemes[0], result.Schemes[1]
		fmt.Printf("between %.2f and %.2f\n", fv.Tensor[0][0], fem.Tensor[0][0])
	}
	// Output:
	// between 1.80 and 5.00
	// between 2.89 and 3.07
}
