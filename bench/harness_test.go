package bench_test

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"os"
	"testing"

	"github.com/msgfem/msgfem/bench/internal/machine"
	"github.com/msgfem/msgfem/bench/internal/workload"
	"github.com/msgfem/msgfem/native"
	"github.com/msgfem/msgfem/solver"
)

// check ends a test or benchmark on an error; one about missing data skips it.
func check(tb testing.TB, err error) {
	tb.Helper()
	if errors.Is(err, workload.ErrMissing) {
		tb.Skip(err)
	}
	if err != nil {
		tb.Fatal(err)
	}
}

// measured runs a sub-benchmark and reports the peak of the process's memory,
// in Go and in C, while it ran.
func measured(b *testing.B, name string, run func(*testing.B)) {
	b.Run(name, func(b *testing.B) {
		resetPeak(b)
		run(b)
		b.ReportMetric(float64(native.PeakMemory()), "peak-B")
	})
}

func resetPeak(b *testing.B) { check(b, machine.ResetPeakMemory()) }

// inSizes runs a measured sub-benchmark in each size.
func inSizes(b *testing.B, build func(size int) (workload.Workload, error), run func(*testing.B, workload.Workload)) {
	eachSize(b, func(b *testing.B, size int) {
		w, err := build(size)
		check(b, err)
		run(b, w)
	})
}

func eachSize(b *testing.B, run func(b *testing.B, size int)) {
	sizes, err := workload.ParseSizes(cmp.Or(os.Getenv("MSGFEM_BENCH_SIZES"), "32,48"))
	check(b, err)
	for _, size := range sizes {
		measured(b, fmt.Sprint("size=", size), func(b *testing.B) { run(b, size) })
	}
}

// withSolver prepares a solver, lends it to use, and returns what it said of itself.
func withSolver(tb testing.TB, w workload.Workload, options solver.Options, use func(*solver.Solver)) solver.Info {
	tb.Helper()
	s, err := solver.Prepare(tb.Context(), w.Problem, options)
	check(tb, err)
	defer func() { check(tb, s.Close()) }()
	if use != nil {
		use(s)
	}
	return s.Info()
}

func solve(tb testing.TB, s *solver.Solver, load solver.Load) *solver.Solution {
	tb.Helper()
	solution, err := s.Solve(tb.Context(), load)
	check(tb, err)
	return solution
}

// firstSolves times Prepare and Solve together, and reports their phases.
func firstSolves(b *testing.B, w workload.Workload, options solver.Options) (solution *solver.Solution) {
	var info solver.Info
	phases := map[string]float64{}
	for b.Loop() {
		info = withSolver(b, w, options, func(s *solver.Solver) { solution = solve(b, s, w.Load) })
		phases["discretise"] += info.Times.Discretise.Seconds()
		phases["levels"] += info.Times.Coarsen.Seconds()
		phases["local"] += info.Times.Local.Seconds()
		phases["coarse"] += info.Times.Coarse.Seconds()
		phases["solve"] += solution.Time.Seconds()
	}
	for phase, seconds := range phases {
		b.ReportMetric(seconds/float64(b.N), phase+"-sec/op")
	}
	b.ReportMetric(float64(info.Unknowns), "unknowns")
	b.ReportMetric(float64(info.Computed), "spaces")
	reportAccuracy(b, solution.Iterations, solution.ErrorEstimate)
	return solution
}

func reportAccuracy(b *testing.B, iterations int, estimate float64) {
	b.ReportMetric(float64(iterations), "iterations")
	b.ReportMetric(digits(estimate), "est-digits")
}

// digits turns a relative error, which go test would print as 0.0000001 or 0,
// into a number of correct digits.
func digits(relative float64) float64 { return min(-math.Log10(relative), 16) }

func relativeError(got, want float64) float64 { return math.Abs(got/want - 1) }
