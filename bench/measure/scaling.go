package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"slices"

	"github.com/msgfem/msgfem/bench/internal/machine"
	"github.com/msgfem/msgfem/bench/internal/workload"
)

const scalingBudget = 16 << 30

// growth bounds the time per unknown over that at the full size.
var growth = atMost(2.5)

func runScaling(ctx context.Context, scratch string, args []string) error {
	flags := flag.NewFlagSet("scaling", flag.ContinueOnError)
	msgfem := flags.String("msgfem", "bin/msgfem", "the command to measure")
	list := flags.String("sizes", "48,64,96,128,192,256", "edges of the cubes")
	if err := flags.Parse(args); err != nil {
		return err
	}
	sizes, err := workload.ParseSizes(*list)
	if err != nil {
		return err
	}
	if len(sizes) == 0 {
		return errors.New("the list of sizes is empty")
	}
	budget := fmt.Sprintf("%dGiB", scalingBudget>>30)
	solve := func(size int) (outcome, error) {
		return solveFile(ctx, scratch, *msgfem, fibresFile(size), 1, "--memory", budget)
	}
	perUnknown := func(o outcome) float64 { return 1e6 * o.seconds() / float64(o.Unknowns) }

	// The base of the ratios runs first, so that every row is whole when printed.
	baseSize := workload.FullSize
	if !slices.Contains(sizes, baseSize) {
		baseSize = sizes[0]
	}
	fmt.Printf("%s. Load average at the start: %s.\nThe target is a peak within the budget, and %s the time per unknown at %d³.\n",
		machine.Describe(), loadAverage(), growth.words, baseSize)
	printHead("Fibres with --memory "+budget, "Cells", "Unknowns", "Coarse dimension", "Iterations", "Estimated error",
		"Set-up", "Of it, coarse", "Solve", "µs per unknown", fmt.Sprintf("Ratio to %d³", baseSize), "Peak memory", "Verdict", "Load")
	base, err := solve(baseSize)
	if err != nil {
		return err
	}
	for _, size := range sizes {
		o := base
		if size != baseSize {
			if o, err = solve(size); err != nil {
				return err
			}
		}
		ratio := perUnknown(o) / perUnknown(base)
		verdict := growth.verdict(ratio)
		if o.peaks[0] > scalingBudget {
			verdict = "**over the budget**"
		}
		printRow(fmt.Sprintf("%d³", size), fmt.Sprint(o.Unknowns), fmt.Sprint(o.CoarseDimension), fmt.Sprint(o.Iterations),
			scientific(o.ErrorEstimate), duration(o.Seconds.Setup), duration(o.Seconds.Coarse), duration(o.Seconds.Solve),
			fmt.Sprintf("%.1f", perUnknown(o)), fmt.Sprintf("%.2f", ratio), gibibytes(o.peaks[0]), verdict, loadAverage())
	}
	return nil
}
