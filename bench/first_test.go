package bench_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/msgfem/msgfem/bench/internal/workload"
	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/mesh"
)

func defaultFirstSolves(b *testing.B, w workload.Workload) { firstSolves(b, w, solver.Options{}) }

func BenchmarkFirstSolve(b *testing.B) {
	b.Run("medium=fibres", func(b *testing.B) { inSizes(b, workload.Fibres, defaultFirstSolves) })
	b.Run("medium=lognormal", func(b *testing.B) { inSizes(b, workload.LogNormal, defaultFirstSolves) })
	b.Run("medium=paper", func(b *testing.B) { inSizes(b, workload.Paper, defaultFirstSolves) })
	b.Run("medium=fibres/coarsen=0", func(b *testing.B) {
		inSizes(b, workload.Fibres, func(b *testing.B, w workload.Workload) { firstSolves(b, w, solver.Options{Coarsen: new(0)}) })
	})
	b.Run("medium=periodic", func(b *testing.B) {
		eachSize(b, func(b *testing.B, size int) {
			fibres, err := workload.Fibres(size)
			check(b, err)
			w, options, err := workload.Periodic(size, withSolver(b, fibres, solver.Options{Coarsen: new(0)}, nil).Method)
			check(b, err)
			resetPeak(b)
			firstSolves(b, w, options)
		})
	})
}

func BenchmarkContrast(b *testing.B) {
	for _, contrast := range []float64{1e2, 1e4, 1e6, 1e8} {
		b.Run(fmt.Sprintf("contrast=%.0e", contrast), func(b *testing.B) {
			inSizes(b, func(size int) (workload.Workload, error) { return workload.FibresOfContrast(size, contrast) }, defaultFirstSolves)
		})
	}
}

// BenchmarkLocalPhase prepares with one worker and with two. The n-width
// stands for the accuracy of the local spaces.
func BenchmarkLocalPhase(b *testing.B) {
	for _, eigen := range []solver.Eigensolver{solver.EigenBlock, solver.EigenPoU, solver.EigenSteklov} {
		b.Run("eigen="+string(eigen), func(b *testing.B) {
			inSizes(b, workload.Fibres, func(b *testing.B, w workload.Workload) {
				var one, two time.Duration
				var info solver.Info
				for b.Loop() {
					one += withSolver(b, w, solver.Options{Eigen: eigen, Workers: 1}, nil).Times.Local
					info = withSolver(b, w, solver.Options{Eigen: eigen, Workers: 2}, nil)
					two += info.Times.Local
				}
				width := 0.0
				for _, space := range info.Spaces {
					width = max(width, space.Width)
				}
				b.ReportMetric(one.Seconds()/float64(b.N), "one-worker-sec/op")
				b.ReportMetric(two.Seconds()/float64(b.N), "two-workers-sec/op")
				b.ReportMetric(one.Seconds()/two.Seconds(), "speed-up")
				b.ReportMetric(width, "n-width")
			})
		})
	}
}

// BenchmarkUpscale takes all axes with both schemes.
func BenchmarkUpscale(b *testing.B) {
	inSizes(b, workload.LogNormal, func(b *testing.B, w workload.Workload) {
		var result *solver.Upscaled
		for b.Loop() {
			var err error
			result, err = solver.Upscale(b.Context(), w.Problem.Domain.(*mesh.Grid), w.Problem.Coefficient, solver.UpscaleOptions{})
			check(b, err)
		}
		iterations, estimate := 0, 0.0
		for _, scheme := range result.Schemes {
			for _, axis := range scheme.Axes {
				iterations, estimate = max(iterations, axis.Iterations), max(estimate, axis.ErrorEstimate)
			}
		}
		reportAccuracy(b, iterations, estimate)
	})
}

func BenchmarkSPE10(b *testing.B) {
	// From an independent SciPy and PETSc solution of the same system.
	const flux = 92.253568 * 1200 * 170 / 2200
	if testing.Short() {
		b.Skip("large")
	}
	measured(b, "along=y", func(b *testing.B) {
		w, err := workload.SPE10(workload.FullSize)
		check(b, err)
		b.ReportMetric(digits(relativeError(firstSolves(b, w, solver.Options{}).Flux["ymin"], flux)), "flux-digits")
	})
}

func BenchmarkTetrahedra(b *testing.B) {
	for _, cells := range []int{50_000, 1_000_000} {
		measured(b, fmt.Sprint("cells=", cells), func(b *testing.B) {
			if testing.Short() && cells > 100_000 {
				b.Skip("large")
			}
			w, err := workload.Inclusions(b.Context(), cells)
			check(b, err)
			defaultFirstSolves(b, w)
			b.ReportMetric(float64(w.Problem.Domain.NumCells()), "cells")
		})
	}
}
