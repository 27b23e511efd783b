package main

import (
	"bufio"
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"

	"github.com/msgfem/msgfem/bench/internal/machine"
	"github.com/msgfem/msgfem/bench/internal/workload"
	"github.com/msgfem/msgfem/internal/media"
	"github.com/msgfem/msgfem/internal/meshtest"
	"github.com/msgfem/msgfem/solver/mesh"
)

// race runs upscale with two lists of arguments in turn, and returns the quickest run of each.
func race(ctx context.Context, scratch, msgfem string, rounds int, args [2][]string) (best [2]outcome, err error) {
	for run := range 2 * rounds {
		o, err := runCommand(ctx, scratch, msgfem, 1, append([]string{"upscale", "--scheme", "fv"}, args[run%2]...)...)
		if err != nil {
			return best, err
		}
		if run < 2 || o.wall < best[run%2].wall {
			best[run%2] = o
		}
	}
	return best, nil
}

func printRace(title string, names [2]string, runs [2]outcome, memory target) {
	fmt.Printf("%s. Load average at the end: %s.\nTimes are of the whole command, by fv along three axes.\n", machine.Describe(), loadAverage())
	printHead(title, "Run", "Time", "Reading", "Peak memory", "Time over the first's", "Memory over the first's")
	for i, o := range runs {
		ratios := [2]string{}
		if peak := float64(o.peaks[0]) / float64(runs[0].peaks[0]); i > 0 {
			if ratios = [2]string{atMost(2).judge(o.wall / runs[0].wall), fmt.Sprintf("%.3g", peak)}; memory != (target{}) {
				ratios[1] = memory.judge(peak)
			}
		}
		printRow(names[i], duration(o.wall), duration(o.Seconds.Read), o.peaksInWords(), ratios[0], ratios[1])
	}
}

func runBlocks(ctx context.Context, scratch string, args []string) error {
	flags := flag.NewFlagSet("blocks", flag.ContinueOnError)
	msgfem := flags.String("msgfem", "bin/msgfem", "the command to measure")
	if err := flags.Parse(args); err != nil {
		return err
	}
	path, err := workload.DataFile(workload.SPE10File)
	if err != nil {
		return err
	}
	whole := []string{path, "--cells", "60,220,85", "--spacing", "20,10,2"}
	runs, err := race(ctx, scratch, *msgfem, 3, [2][]string{whole, append([]string{"--blocks", "6,22,17"}, whole...)})
	if err == nil {
		printRace("SPE10 in blocks", [2]string{"The whole", "The whole, 6×22×17 blocks and their coarse model"}, runs, target{})
	}
	return err
}

func runCornerPoint(ctx context.Context, scratch string, args []string) error {
	flags := flag.NewFlagSet("corner-point", flag.ContinueOnError)
	msgfem := flags.String("msgfem", "bin/msgfem", "the command to measure")
	size := flags.Int("size", 100, "cells along each axis")
	rounds := flags.Int("rounds", 3, "runs of each deck")
	if err := flags.Parse(args); err != nil {
		return err
	}
	n := *size
	if n < 4 || *rounds < 1 {
		return errors.New("the size must be at least 4, and the rounds at least 1")
	}
	box, err := mesh.NewGrid([]int{n, n, n}, nil)
	if err != nil {
		return err
	}
	permeability, err := media.LogNormal{Blocks: []int{n / 4, n / 4, n}, Sigma: 2, Seed: 1}.Values(box)
	if err != nil {
		return err
	}
	boxDeck, faultedDeck := filepath.Join(scratch, "box.grdecl"), filepath.Join(scratch, "faulted.grdecl")
	if err := errors.Join(
		writeDeck(boxDeck, n, permeability, func(w *bufio.Writer) { fmt.Fprintf(w, "DX\n%[1]d*20 /\nDY\n%[1]d*10 /\nDZ\n%[1]d*2 /\n", n*n*n) }),
		writeDeck(faultedDeck, n, permeability, func(w *bufio.Writer) { writeCorners(w, meshtest.Faulted(n, n, n, 2), n) }),
	); err != nil {
		return err
	}
	runs, err := race(ctx, scratch, *msgfem, *rounds, [2][]string{{boxDeck}, {faultedDeck}})
	if err == nil {
		printRace(fmt.Sprintf("A deck of %d³ cells", n), [2]string{"As a box", "Folded, with three faults and pinch-outs"}, runs, atMost(2))
	}
	return err
}

// writeDeck writes n³ cells, whose vertical permeability is a tenth of that given.
func writeDeck(path string, n int, permeability []float64, geometry func(*bufio.Writer)) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	w := bufio.NewWriter(file)
	fmt.Fprintf(w, "SPECGRID\n%[1]d %[1]d %[1]d 1 F /\n", n)
	geometry(w)
	fmt.Fprintln(w, "PERMX")
	for _, k := range permeability {
		fmt.Fprintf(w, "%.5g\n", 100*k)
	}
	fmt.Fprint(w, "/\nCOPY\nPERMX PERMY /\nPERMX PERMZ /\n/\nMULTIPLY\nPERMZ 0.1 /\n/\n")
	return errors.Join(w.Flush(), file.Close())
}

func writeCorners(w *bufio.Writer, g *mesh.CornerPoint, n int) {
	fmt.Fprintln(w, "COORD")
	for pillar := range (n + 1) * (n + 1) {
		top, bottom := g.Pillar(pillar%(n+1), pillar/(n+1))
		fmt.Fprintf(w, "%.3f %.3f %.3f %.3f %.3f %.3f\n", top[0], top[1], top[2], bottom[0], bottom[1], bottom[2])
	}
	fmt.Fprintln(w, "/\nZCORN")
	for line := range 4 * n * n {
		y, z := line%(2*n), line/(2*n)
		for i := range n {
			corners, first := g.Corners(i+n*(y/2+n*(z/2))), 2*(y%2)+4*(z%2)
			fmt.Fprintf(w, "%.3f %.3f\n", corners[first][2], corners[first+1][2])
		}
	}
	fmt.Fprintln(w, "/")
}
