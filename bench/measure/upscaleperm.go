package main

import (
	"context"
	"fmt"
	"math"
	"os/exec"
	"strings"
	"time"

	"github.com/msgfem/msgfem/bench/internal/workload"
)

// tilted names the comparison with OPM's upscale_perm, among the problems of the command peers.
const tilted = "tilted"

// compareWithOPM upscales a corner-point grid of cross-bedded layers with both programs.
func compareWithOPM(ctx context.Context, scratch, msgfem string) error {
	path, err := workload.DataFile("eclipse/PeriodicTilted.grdecl")
	if err != nil {
		return err
	}
	if _, err := exec.LookPath("upscale_perm"); err != nil {
		return fmt.Errorf("%w: %w", workload.ErrMissing, err)
	}
	printHead("PeriodicTilted.grdecl, with sealed sides", "Program", "Scheme", "x", "y", "z", "Time")
	const rounds = 5
	var ours outcome
	var theirs [3]float64
	ourTime, theirTime := math.Inf(1), math.Inf(1)
	for range rounds {
		if ours, err = runCommand(ctx, scratch, msgfem, 1, "upscale", path, "--scheme", "fv"); err != nil {
			return err
		}
		cmd, start := terminable(ctx, []string{"upscale_perm", "-bc", "f", path}), time.Now()
		output, err := cmd.Output()
		if ourTime, theirTime = min(ourTime, ours.wall), min(theirTime, time.Since(start).Seconds()); err == nil {
			theirs, err = lastDiagonal(string(output))
		}
		if err != nil {
			return fmt.Errorf("upscale_perm: %w", err)
		}
	}
	value, fv := func(x float64) string { return fmt.Sprintf("%.6g", x) }, ours.Effective["fv"]
	printRow("msgfem", "two-point", value(fv["x"]), value(fv["y"]), value(fv["z"]), duration(ourTime))
	printRow("upscale_perm", "mimetic", value(theirs[0]), value(theirs[1]), value(theirs[2]), duration(theirTime))
	fmt.Println("\nThe cells are skewed in x and z, where two-point fluxes are not consistent. Times are the best of", rounds, "whole commands.")
	return nil
}

// lastDiagonal returns that of the 3×3 matrix with which a text ends.
func lastDiagonal(text string) (diagonal [3]float64, err error) {
	words := strings.Fields(text)
	var off float64
	_, err = fmt.Sscan(strings.Join(words[max(len(words)-9, 0):], " "), &diagonal[0], &off, &off, &off, &diagonal[1], &off, &off, &off, &diagonal[2])
	return diagonal, err
}
