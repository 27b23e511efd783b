package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/msgfem/msgfem/bench/internal/machine"
	"github.com/msgfem/msgfem/bench/internal/workload"
	"github.com/msgfem/msgfem/native"
	"github.com/msgfem/msgfem/solver"
)

// answer is a field that msgfem computed, kept to have its true error measured.
type answer struct {
	load solver.Load
	u    []float64
}

// firstSolve is a set-up and one solve by msgfem, in seconds of wall time.
type firstSolve struct {
	workload.Workload
	info         solver.Info
	setup, solve float64
	peak         int64
	solution     *solver.Solution
	trueError    float64 // once a referee has seen it
}

func (f firstSolve) seconds() float64 { return f.setup + f.solve }

func (f firstSolve) answer() answer { return answer{f.Load, f.solution.U} }

// batch is many solves on a prepared solver.
type batch struct {
	count       int
	setup, each float64 // seconds
	sample      []answer
}

// solveFirst times a first solve, and then lends the solver to next, unless
// that is nil.
func solveFirst(ctx context.Context, w workload.Workload, options solver.Options, next func(*solver.Solver) error) (first firstSolve, err error) {
	if err := machine.ResetPeakMemory(); err != nil {
		return first, err
	}
	start := time.Now()
	s, err := solver.Prepare(ctx, w.Problem, options)
	if err != nil {
		return first, err
	}
	defer func() { err = errors.Join(err, s.Close()) }()
	if first, err = finishSolve(ctx, s, w, start); err != nil || next == nil {
		return first, err
	}
	return first, next(s)
}

// solveAgain times an update to w's medium and the solve after it.
func solveAgain(ctx context.Context, s *solver.Solver, w workload.Workload) (firstSolve, error) {
	if err := machine.ResetPeakMemory(); err != nil {
		return firstSolve{}, err
	}
	start := time.Now()
	if err := s.Update(ctx, w.Problem.Coefficient); err != nil {
		return firstSolve{}, err
	}
	return finishSolve(ctx, s, w, start)
}

// finishSolve solves w's load on a solver whose set-up began at start.
func finishSolve(ctx context.Context, s *solver.Solver, w workload.Workload, start time.Time) (firstSolve, error) {
	prepared := time.Now()
	solution, err := s.Solve(ctx, w.Load)
	return firstSolve{
		Workload: w, solution: solution,
		setup: prepared.Sub(start).Seconds(), solve: time.Since(prepared).Seconds(),
		info: s.Info(), peak: native.PeakMemory(),
	}, err
}

// solveBatch times the loads, and keeps the fields of the first few. Where
// the loads skip their fields, those few are solved again off the clock.
func solveBatch(ctx context.Context, s *solver.Solver, loads []solver.Load, sample int) (batch, error) {
	kept := make([]*solver.Solution, min(sample, len(loads)))
	start := time.Now()
	err := s.SolveEach(ctx, len(loads),
		func(i int) (solver.Load, error) { return loads[i], nil },
		func(i int, solution *solver.Solution) error {
			if i < len(kept) {
				kept[i] = solution
			}
			return nil
		})
	if err != nil {
		return batch{}, err
	}
	result := batch{count: len(loads), setup: s.Info().Times.Total.Seconds(), each: time.Since(start).Seconds() / float64(len(loads))}

	for i, solution := range kept {
		load := loads[i]
		if load.SkipField {
			load.SkipField = false
			timed := solution.Probes
			if solution, err = s.Solve(ctx, load); err != nil {
				return batch{}, err
			}
			if !sameProbes(timed, solution) {
				return batch{}, fmt.Errorf("source %d: the probes are %v with the field, and %v without", i, solution.Probes, timed)
			}
		}
		result.sample = append(result.sample, answer{load, solution.U})
	}
	return result, nil
}

// sameProbes reports whether the error of a field speaks for the probes too.
func sameProbes(probes []float64, field *solver.Solution) bool {
	margin := 1e-4 * (slices.Max(field.U) - slices.Min(field.U))
	return slices.EqualFunc(probes, field.Probes, func(a, b float64) bool { return max(a-b, b-a) <= margin })
}
