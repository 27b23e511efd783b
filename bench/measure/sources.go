package main

import (
	"context"
	"flag"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/msgfem/msgfem/bench/internal/machine"
	"github.com/msgfem/msgfem/bench/internal/workload"
	"github.com/msgfem/msgfem/solver"
)

// Many sources with no flags, over the better depth and over the earlier release.
var chosenDepth, againstRelease = atMost(1.15), atMost(1)

func runSources(ctx context.Context, scratch string, args []string) error {
	flags := flag.NewFlagSet("sources", flag.ContinueOnError)
	msgfem := flags.String("msgfem", "bin/msgfem", "the command to measure")
	released := flags.String("released", "", "an earlier release of it")
	size := flags.Int("size", workload.FullSize, "edge of the fibres; with another, SPE10 is left out")
	if err := flags.Parse(args); err != nil {
		return err
	}
	fmt.Printf("%s. Load average at the start: %s.\nTimes are of the whole command.\n", machine.Describe(), loadAverage())
	printHead(fmt.Sprint(furtherSources, " point sources as the cases of one problem file"), "Problem", "No flags", "Its last depth", "`--coarsen 0`",
		"All cheap levels", "Released", "Over the better depth, "+chosenDepth.words, "Over the release, "+againstRelease.words, "Load")

	compare := func(w workload.Workload, problem string) error {
		problem += casesOf(w.PointSources(furtherSources), slices.Collect(maps.Keys(w.Problem.Boundary)))
		var runs []outcome
		for _, words := range [][]string{{*msgfem}, {*msgfem, "--coarsen", "0"}, {*msgfem, "--coarsen", "99"}, {*released}} {
			o, err := solveFile(ctx, scratch, words[0], problem, 1, words[1:]...)
			if err != nil {
				return err
			}
			runs = append(runs, o)
		}
		chosen, none, all, before := runs[0].wall, runs[1].wall, runs[2].wall, runs[3].wall
		printRow(w.Name, duration(chosen), fmt.Sprint(runs[0].Method.Coarsen), duration(none), duration(all), duration(before),
			chosenDepth.judge(chosen/min(none, all)), againstRelease.judge(chosen/before), loadAverage())
		return nil
	}
	fibres, err := workload.Fibres(*size)
	if err != nil {
		return err
	}
	if err := compare(fibres, fibresFile(*size)); err != nil || *size != workload.FullSize {
		return err
	}
	spe10, err := workload.SPE10(*size)
	if err != nil {
		return err
	}
	problem, err := spe10File()
	if err != nil {
		return err
	}
	return compare(spe10, problem)
}

// casesOf writes loads of one point source each as cases with u = 0 on the held sides.
func casesOf(loads []solver.Load, held []string) string {
	var text strings.Builder
	for i, load := range loads {
		p := load.Points[0]
		fmt.Fprintf(&text, "[[case]]\nname = '%d'\nsource = { points = [{ at = [%g, %g, %g], rate = %g }] }\n", i, p.At[0], p.At[1], p.At[2], p.Rate)
		for _, side := range held {
			fmt.Fprintf(&text, "boundary.%s = { dirichlet = 0 }\n", side)
		}
	}
	return text.String()
}
