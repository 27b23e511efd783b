package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math"
	"slices"

	"github.com/msgfem/msgfem/bench/internal/machine"
)

const smallBudget = 2 << 30

// Two ranks of one worker, over one process of two.
var rankTime, rankMemory = atMost(1.25), atMost(0.65)

func runRanks(ctx context.Context, scratch string, args []string) error {
	flags := flag.NewFlagSet("ranks", flag.ContinueOnError)
	msgfem := flags.String("msgfem", "bin/msgfem-mpi", "the command to measure, built with -tags mpi")
	depth := flags.String("coarsen", "0", "the number of cheap levels")
	size := flags.Int("size", 0, "for a trial, solve fibres of this edge in place of SPE10")
	if err := flags.Parse(args); err != nil {
		return err
	}
	name, inlet, problem := fmt.Sprintf("Fibres %d³", *size), "xmin", fibresFile(*size)
	if *size == 0 {
		var err error
		if problem, err = spe10File(); err != nil {
			return err
		}
		name, inlet = "SPE10", "ymin"
	}

	fmt.Printf("%s. Load average at the start: %s.\nRatios and the change in the flux are against the first row.\n", machine.Describe(), loadAverage())
	printHead(name+" with --coarsen "+*depth+", on threads, on ranks and within a budget", "Run", "Iterations", "Set-up", "Solve", "Time ratio",
		"Peak of each rank", "Memory ratio", "Flux through "+inlet, "Change", "Target", "Load")
	base, err := solveFile(ctx, scratch, *msgfem, problem, 1, "--coarsen", *depth, "--workers", "2")
	if err != nil {
		return err
	}
	ratios := func(o outcome) (time, memory float64) {
		return o.seconds() / base.seconds(), float64(slices.Max(o.peaks)) / float64(base.peaks[0])
	}
	row := func(run string, o outcome, verdict string) {
		time, memory := ratios(o)
		printRow(run, fmt.Sprint(o.Iterations), duration(o.Seconds.Setup), duration(o.Seconds.Solve), fmt.Sprintf("%.2f", time),
			o.peaksInWords(), fmt.Sprintf("%.2f", memory), fmt.Sprintf("%.9g", o.Flux[inlet]),
			scientific(math.Abs(o.Flux[inlet]/base.Flux[inlet]-1)), verdict, loadAverage())
	}
	row("1 process, 2 workers", base, "")

	split, splitErr := solveFile(ctx, scratch, *msgfem, problem, 2, "--coarsen", *depth, "--workers", "1")
	if splitErr == nil {
		time, memory := ratios(split)
		row("2 ranks, 1 worker each", split, fmt.Sprintf("time %s: %s; memory %s: %s",
			rankTime.words, rankTime.verdict(time), rankMemory.words, rankMemory.verdict(memory)))
	}

	budget := fmt.Sprintf("%dGiB", smallBudget>>30)
	tight, tightErr := solveFile(ctx, scratch, *msgfem, problem, 1, "--coarsen", *depth, "--workers", "2", "--memory", budget)
	if tightErr == nil {
		row("1 process, 2 workers, --memory "+budget, tight, "within the budget: "+atMost(1).verdict(float64(tight.peaks[0])/smallBudget))
	}
	return errors.Join(splitErr, tightErr)
}
