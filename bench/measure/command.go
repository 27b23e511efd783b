package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/msgfem/msgfem/bench/internal/machine"
	"github.com/msgfem/msgfem/bench/internal/workload"
)

// outcome is what msgfem solve or upscale says with --json, with each process's peak memory
// as the kernel saw it.
type outcome struct {
	Unknowns        int
	CoarseDimension int `json:"coarse_dimension"`
	Iterations      int
	ErrorEstimate   float64 `json:"error_estimate"`
	Seconds         struct{ Read, Setup, Coarse, Solve, Total float64 }
	Flux            map[string]float64
	Method          struct{ Coarsen int }
	Cells           []int
	// Effective and Tortuosity are by scheme and axis.
	Effective, Tortuosity map[string]map[string]float64
	peaks                 []int64
	// wall is the time of the whole command, in seconds.
	wall float64
}

func (o outcome) seconds() float64 { return o.Seconds.Setup + o.Seconds.Solve }

func (o outcome) peaksInWords() string {
	var peaks []string
	for _, peak := range o.peaks {
		peaks = append(peaks, gibibytes(peak))
	}
	return strings.Join(peaks, ", ")
}

// fibresFile is [workload.Fibres] as a problem file.
func fibresFile(size int) string {
	return fmt.Sprintf(`[grid]
cells = [%[1]d, %[1]d, %[1]d]
[coefficient]
fibres = { fraction = 0.08, contrast = %[2]g, seed = 1 }
[source]
value = 1
[boundary]
xmin = { dirichlet = 0 }
xmax = { dirichlet = 0 }
`, size, workload.Contrast)
}

// spe10File is [workload.SPE10] as a problem file.
func spe10File() (string, error) {
	path, err := workload.DataFile(workload.SPE10File)
	return fmt.Sprintf(`[grid]
cells = [60, 220, 85]
spacing = [20, 10, 2]
[coefficient]
file = %q
[boundary]
ymin = { dirichlet = 1 }
ymax = { dirichlet = 0 }
`, path), err
}

// solveFile runs msgfem solve on the text of a problem file.
func solveFile(ctx context.Context, scratch, msgfem, problem string, ranks int, flags ...string) (outcome, error) {
	path := filepath.Join(scratch, "problem.toml")
	if err := os.WriteFile(path, []byte(problem), 0o600); err != nil {
		return outcome{}, err
	}
	return runCommand(ctx, scratch, msgfem, ranks, append([]string{"solve", path}, flags...)...)
}

// runCommand runs msgfem, under mpirun if there are several ranks.
func runCommand(ctx context.Context, scratch, msgfem string, ranks int, args ...string) (outcome, error) {
	var result outcome
	self, err := os.Executable()
	if err != nil {
		return result, err
	}
	words := slices.Concat([]string{self, "peak", scratch, msgfem}, args, []string{"--json"})
	cmd := terminable(ctx, words)
	if ranks > 1 {
		cmd = machine.MPIRun(ctx, ranks, words...)
	}
	cmd.Stderr = os.Stderr
	start := time.Now()
	output, err := cmd.Output()
	result.wall = time.Since(start).Seconds()
	if err != nil {
		return result, fmt.Errorf("%s %v: %w", msgfem, args, err)
	}
	if err := json.Unmarshal(output, &result); err != nil {
		return result, fmt.Errorf("the output of %s: %w", msgfem, err)
	}
	for rank := range ranks {
		text, err := os.ReadFile(peakFile(scratch, strconv.Itoa(rank)))
		if err != nil {
			return result, err
		}
		peak, err := strconv.ParseInt(string(text), 10, 64)
		if err != nil {
			return result, err
		}
		result.peaks = append(result.peaks, peak)
	}
	return result, nil
}

// terminable returns a command that gets to clean up when it is cancelled.
func terminable(ctx context.Context, words []string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, words[0], words[1:]...)
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) }
	return cmd
}

func peakFile(dir, rank string) string { return filepath.Join(dir, "peak-"+rank) }

// runPeak takes a folder and a command. It runs the command, and leaves its
// peak memory in the folder under its MPI rank.
func runPeak(ctx context.Context, _ string, args []string) error {
	if len(args) < 2 {
		return errors.New("usage: measure peak FOLDER COMMAND…")
	}
	cmd := terminable(ctx, args[1:])
	cmd.Stdout, cmd.Stderr = os.Stdout, os.Stderr
	if err := cmd.Run(); err != nil {
		return err
	}
	peak := 1024 * cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss
	rank := cmp.Or(os.Getenv("OMPI_COMM_WORLD_RANK"), "0")
	return os.WriteFile(peakFile(args[0], rank), fmt.Append(nil, peak), 0o600)
}
