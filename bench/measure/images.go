package main

import (
	"archive/zip"
	"context"
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/msgfem/msgfem/bench/internal/machine"
	"github.com/msgfem/msgfem/bench/internal/workload"
)

const (
	electrodeFile = "images/electrode.tiff"
	largeImage    = "TF-500x500x500-1x2x6-v3.tiff"
)

// publishedTortuosities are TauFactor's for the large image, in rising order, to the
// digits at which it stops.
var publishedTortuosities = []float64{1.1513, 1.3905, 4.2431}

func runImages(ctx context.Context, scratch string, args []string) error {
	flags := flag.NewFlagSet("images", flag.ContinueOnError)
	msgfem := flags.String("msgfem", "bin/msgfem-mpi", "the command to measure, built with -tags mpi")
	released := flags.String("released", "", "an earlier release of it")
	if err := flags.Parse(args); err != nil {
		return err
	}
	electrode, err := workload.DataFile(electrodeFile)
	if err != nil {
		return err
	}
	large, err := unpackLargeImage(scratch)
	if err != nil {
		return err
	}
	fmt.Printf("%s. Load average at the start: %s.\nTimes are of the whole command.\n", machine.Describe(), loadAverage())
	printHead("Upscaling images", "Run", "Time", "ns a voxel and axis", "Peak of each rank", "Tortuosities", "Targets", "Load")
	// After a failure, the rest are skipped.
	upscale := func(name, command string, ranks int, args []string, targets func(outcome) []string) (o outcome) {
		if err == nil {
			o, err = runCommand(ctx, scratch, command, ranks, append([]string{"upscale"}, args...)...)
		}
		if err == nil {
			printRow(name, duration(o.wall), fmt.Sprintf("%.0f", 1e9*o.perVoxel()), o.peaksInWords(),
				fmt.Sprintf("%.6g", o.tortuosities()), strings.Join(targets(o), "; "), loadAverage())
		}
		return o
	}
	none := func(outcome) []string { return nil }
	onElectrode := func(scheme string) []string {
		return []string{electrode, "--phase", "0=1", "--scheme", scheme, "--axis", "z"}
	}
	onLarge := func(scheme string, more ...string) []string {
		return append([]string{large, "--phase", "255=1", "--scheme", scheme}, more...)
	}

	before := upscale("Electrode, z, fv, released", *released, 1, onElectrode("fv"), none)
	volumes := upscale("Electrode, z, fv", *msgfem, 1, onElectrode("fv"), func(o outcome) []string {
		return []string{"time over the release's " + atMost(0.1).judge(o.wall/before.wall), o.within(1.25)}
	})
	elements := upscale("Electrode, z, fem", *msgfem, 1, onElectrode("fem"), none)
	voxelTime := func(o, electrode outcome) string {
		return "time a voxel over the electrode's " + atMost(1.5).judge(o.perVoxel()/electrode.perVoxel())
	}
	upscale("500³, three axes, fv", *msgfem, 1, onLarge("fv"), func(o outcome) []string {
		gap := floats.Distance(o.tortuosities(), publishedTortuosities, math.Inf(1))
		return []string{o.within(10), voxelTime(o, volumes), "gap to the published values " + atMost(1e-3).judge(gap)}
	})
	upscale("500³, three axes, fem", *msgfem, 1, onLarge("fem"), func(o outcome) []string {
		return []string{o.within(20), voxelTime(o, elements)}
	})
	alone := upscale("500³, z, fv", *msgfem, 1, onLarge("fv", "--axis", "z", "--workers", "2"), none)
	upscale("500³, z, fv, two ranks", *msgfem, 2, onLarge("fv", "--axis", "z", "--workers", "1"), func(o outcome) []string {
		return []string{"memory over one process's " + rankMemory.judge(float64(slices.Max(o.peaks))/float64(alone.peaks[0]))}
	})
	return err
}

// tortuosities returns those of all solves, in rising order.
func (o outcome) tortuosities() (all []float64) {
	for _, axes := range o.Tortuosity {
		all = slices.AppendSeq(all, maps.Values(axes))
	}
	slices.Sort(all)
	return all
}

// perVoxel returns the seconds for each voxel and solve.
func (o outcome) perVoxel() float64 {
	return o.wall / float64(o.Cells[0]*o.Cells[1]*o.Cells[2]*len(o.tortuosities()))
}

func (o outcome) within(gibibytes float64) string {
	return fmt.Sprintf("within %g GiB: %s", gibibytes, atMost(gibibytes).verdict(float64(o.peaks[0])/(1<<30)))
}

func unpackLargeImage(dir string) (string, error) {
	path, err := workload.DataFile("images/" + largeImage + ".zip")
	if err != nil {
		return "", err
	}
	archive, err := zip.OpenReader(path)
	if err != nil {
		return "", err
	}
	image, err := fs.ReadFile(archive, largeImage)
	if err = errors.Join(err, archive.Close()); err != nil {
		return "", fmt.Errorf("%s: %w", path, err)
	}
	path = filepath.Join(dir, largeImage)
	return path, os.WriteFile(path, image, 0o600)
}
