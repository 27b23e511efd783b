package bench_test

import (
	"testing"

	"github.com/msgfem/msgfem/bench/internal/workload"
	"github.com/msgfem/msgfem/solver"
)

// solveEach times the loads on a prepared solver. It returns the most
// iterations and the largest estimate.
func solveEach(b *testing.B, s *solver.Solver, loads []solver.Load) (iterations int, estimate float64) {
	for b.Loop() {
		check(b, s.SolveEach(b.Context(), len(loads),
			func(i int) (solver.Load, error) { return loads[i], nil },
			func(_ int, solution *solver.Solution) error {
				iterations, estimate = max(iterations, solution.Iterations), max(estimate, solution.ErrorEstimate)
				return nil
			}))
	}
	b.ReportMetric(b.Elapsed().Seconds()/float64(b.N*len(loads)), "sec/source")
	return iterations, estimate
}

func BenchmarkSources(b *testing.B) {
	for _, batch := range []struct {
		name  string
		count int
	}{{"count=1", 1}, {"count=64", 64}} {
		b.Run(batch.name, func(b *testing.B) {
			inSizes(b, workload.Fibres, func(b *testing.B, w workload.Workload) {
				withSolver(b, w, solver.Options{}, func(s *solver.Solver) {
					iterations, estimate := solveEach(b, s, w.PointSources(batch.count))
					reportAccuracy(b, iterations, estimate)
				})
			})
		})
	}
}

// BenchmarkOnePassSources asks only for probes. That leaves no estimate, so
// the accuracy is that of the first source, solved again with its field.
func BenchmarkOnePassSources(b *testing.B) {
	inSizes(b, workload.Fibres, func(b *testing.B, w workload.Workload) {
		withSolver(b, w, solver.Options{OnePass: true, Eigen: solver.EigenBlock}, func(s *solver.Solver) {
			solveEach(b, s, w.ProbedSources(256))
			b.ReportMetric(digits(solve(b, s, w.PointSources(1)[0]).ErrorEstimate), "est-digits")
		})
	})
}

// BenchmarkUpdate changes 8³ cells and solves again.
func BenchmarkUpdate(b *testing.B) {
	inSizes(b, workload.Fibres, func(b *testing.B, w workload.Workload) {
		var solution *solver.Solution
		info := withSolver(b, w, solver.Options{}, func(s *solver.Solver) {
			// A value that comes back could be answered from spaces already computed.
			for value := workload.Contrast; b.Loop(); value++ {
				b.StopTimer()
				changed := w.WithBlock(value)
				b.StartTimer()
				check(b, s.Update(b.Context(), changed.Problem.Coefficient))
				solution = solve(b, s, w.Load)
			}
		})
		b.ReportMetric(float64(info.Computed), "spaces")
		reportAccuracy(b, solution.Iterations, solution.ErrorEstimate)
	})
}
