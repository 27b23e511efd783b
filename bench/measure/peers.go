package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/msgfem/msgfem/bench/internal/machine"
	"github.com/msgfem/msgfem/bench/internal/peer"
	"github.com/msgfem/msgfem/bench/internal/workload"
	"github.com/msgfem/msgfem/native"
	"github.com/msgfem/msgfem/solver"
)

const (
	furtherSources = 64
	onePassSources = 256
	// onePassAccuracy is below the error of one pass, and so sets only how
	// tight its reference solutions are.
	onePassAccuracy = 1e-3
)

// comparison is one run of the command peers.
type comparison struct {
	ctx          context.Context
	driver       string
	size, sample int
	report
}

func runPeers(ctx context.Context, scratch string, args []string) error {
	c := &comparison{ctx: ctx}
	flags := flag.NewFlagSet("peers", flag.ContinueOnError)
	only := flags.String("only", "", "a list out of the "+knownNames())
	flags.IntVar(&c.size, "size", workload.FullSize, "edge of the cubes; the other problems shrink with it")
	flags.IntVar(&c.sample, "sample", 3, "further sources that are verified and given to multigrid")
	msgfem := flags.String("msgfem", "bin/msgfem", "the command to hold against upscale_perm")
	if err := flags.Parse(args); err != nil {
		return err
	}
	if c.size < 1 || c.sample < 1 {
		return errors.New("the size and the sample must be at least 1")
	}
	names := workload.Words(*only)
	others := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return name == tilted })
	selected, err := selectProblems(others)
	if err != nil {
		return err
	}
	var failures error
	if len(names) == 0 || len(others) < len(names) {
		failures = unlessMissing(tilted, compareWithOPM(ctx, scratch, *msgfem))
	}
	if len(names) > 0 && len(others) == 0 {
		return failures
	}
	if c.driver, err = peer.Compile(ctx, scratch); err != nil {
		return err
	}

	start := time.Now()
	c.begin(fmt.Sprintf("%s. Load average at the start: %s.\nThe multigrid peer is the quickest setting of hypre's BoomerAMG or PFMG, with conjugate gradients.\nIt runs on %d ranks and stops at the first step whose true energy error is %g, or msgfem's if that is larger.",
		machine.Describe(), loadAverage(), native.Cores(), tolerance))
	for _, p := range selected {
		failures = errors.Join(failures, unlessMissing(p.name, c.measure(p)))
		if ctx.Err() != nil {
			break
		}
	}
	c.end()
	if c.size != workload.FullSize {
		fmt.Printf("\nThis was a trial at size %d; the targets are set for %d.\n", c.size, workload.FullSize)
	}
	fmt.Printf("\nThe run took %s.\n", time.Since(start).Round(time.Second))
	return failures
}

// unlessMissing names the problem in an error, but only notes that its data or tool is missing.
func unlessMissing(name string, err error) error {
	if errors.Is(err, workload.ErrMissing) {
		fmt.Fprintf(os.Stderr, "measure: skipping %s: %v\n", name, err)
	} else if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	return nil
}

// runs is what msgfem did on one medium. Parts not asked for are zero.
type runs struct {
	first firstSolve
	// The others have no cheap levels: they show what local spaces can be reused for.
	spectral, updated firstSolve
	sources, onePass  batch
}

// measure does all the work asked for on a problem. Only one solver is alive
// at a time, so that each has the cores and the memory to itself.
func (c *comparison) measure(p problem) error {
	w, err := p.build(c.size)
	if err != nil {
		return err
	}
	ours, err := c.runOurs(p, w)
	if err != nil {
		return err
	}
	if err := c.withReferee(w.Problem, func(r referee) error { return c.race(p, r, &ours) }); err != nil {
		return err
	}

	var failures error
	for _, step := range []struct {
		work
		measure func(problem, runs) error
	}{{workDepth, c.depth}, {workUpdate, c.update}, {workPeriodic, c.periodic}, {workContrast, c.contrast}, {workDirect, c.direct}} {
		if p.wants(step.work) && c.ctx.Err() == nil {
			failures = errors.Join(failures, step.measure(p, ours))
		}
	}
	return failures
}

func (c *comparison) runOurs(p problem, w workload.Workload) (ours runs, err error) {
	ours.first, err = solveFirst(c.ctx, w, solver.Options{}, nil)
	if err != nil || !p.wants(workDepth, workUpdate, workSources, workPeriodic, workOnePass) {
		return ours, err
	}
	ours.spectral, err = solveFirst(c.ctx, w, solver.Options{Coarsen: new(0)}, func(s *solver.Solver) (err error) {
		if p.wants(workUpdate) {
			// It follows the first solve directly, and is undone for the sources.
			if ours.updated, err = solveAgain(c.ctx, s, w.WithBlock(workload.Contrast)); err == nil {
				err = s.Update(c.ctx, w.Problem.Coefficient)
			}
		}
		if p.wants(workSources) && err == nil {
			ours.sources, err = solveBatch(c.ctx, s, w.PointSources(furtherSources), c.sample)
		}
		return err
	})
	ours.sources.setup = ours.spectral.setup // which an update's time has replaced
	if err != nil || !p.wants(workOnePass) {
		return ours, err
	}
	s, err := solver.Prepare(c.ctx, w.Problem, solver.Options{OnePass: true, Eigen: solver.EigenBlock})
	if err != nil {
		return ours, err
	}
	// These errors vary more from source to source, and cost less to measure.
	ours.onePass, err = solveBatch(c.ctx, s, w.ProbedSources(onePassSources), 2*c.sample)
	return ours, errors.Join(err, s.Close())
}

// race verifies msgfem's answers, and gives multigrid the same loads.
func (c *comparison) race(p problem, r referee, ours *runs) error {
	first := &ours.first
	goals, trueError, err := r.judge(tolerance, first.answer())
	if err != nil {
		return err
	}
	first.trueError = trueError
	c.addPhases(first.Name, *first)

	var contests []peer.Contest
	var reports []func(peer.Timing)
	if p.wants(workFirst) {
		contests = append(contests, peer.Contest{Goals: goals, WithSetup: true})
		reports = append(reports, func(t peer.Timing) { c.addFirst(*first, t, p.works[workFirst]) })
	}
	for _, further := range []struct {
		work
		batch
		words    string
		accuracy float64
	}{
		{workSources, ours.sources, "further sources with `--coarsen 0`", tolerance},
		{workOnePass, ours.onePass, "point sources in one pass (msgfem uses `block` and computes probes with no field; multigrid forms the field)", onePassAccuracy},
	} {
		if !p.wants(further.work) {
			continue
		}
		goals, worst, err := r.judge(further.accuracy, further.sample...)
		if err != nil {
			return err
		}
		contests = append(contests, peer.Contest{Goals: goals})
		reports = append(reports, func(t peer.Timing) {
			row := result{problem: first.Name, trueError: worst, onePass: further.work == workOnePass, target: p.works[further.work]}
			c.addBatch(row, further.words, further.batch, t)
		})
	}
	if contests == nil {
		return nil
	}
	timings, err := r.Fastest(contests...)
	for i, timing := range timings {
		// Few solves favour the setting with the quickest set-up, so the peer is
		// credited with that as well as with its quickest solve.
		if !contests[i].WithSetup {
			for _, other := range timings {
				timing.Setup = min(timing.Setup, other.Setup)
			}
		}
		reports[i](timing)
	}
	return err
}

func (c *comparison) depth(p problem, ours runs) error {
	first, spectral := ours.first, ours.spectral
	if err := c.verify(&spectral); err != nil {
		return err
	}
	c.addPhases(first.Name+", `--coarsen 0`", spectral)
	c.add(result{
		work: "First solve", problem: first.Name, against: "`--coarsen 0`",
		ours: first.seconds(), theirs: spectral.seconds(), format: duration, trueError: first.trueError, target: p.works[workDepth],
	})
	return nil
}

func (c *comparison) update(p problem, ours runs) error {
	return c.againstFirst("Solving again after 8³ cells change, with `--coarsen 0`", ours.updated, ours.spectral, p.works[workUpdate])
}

func (c *comparison) periodic(p problem, ours runs) error {
	w, options, err := workload.Periodic(c.size, ours.spectral.info.Method)
	if err != nil {
		return err
	}
	solved, err := solveFirst(c.ctx, w, options, nil)
	if err != nil {
		return err
	}
	words := "Periodic composite with `--coarsen 0`"
	if options.Subdomains != nil {
		words += ", subdomains set to fit it"
	}
	return c.againstFirst(words, solved, ours.spectral, p.works[workPeriodic])
}

// againstFirst reports a solve that should cost a fraction of the first.
func (c *comparison) againstFirst(words string, solved, first firstSolve, goal target) error {
	if err := c.verify(&solved); err != nil {
		return err
	}
	c.addPhases(words+": "+solved.Name, solved)
	c.add(result{
		work: words, problem: solved.Name, against: "first solve of " + first.Name,
		ours: solved.seconds(), theirs: first.seconds(), format: duration, trueError: solved.trueError, target: goal,
	})
	return nil
}

// contrast holds the most iterations of the series against those of its start.
func (c *comparison) contrast(p problem, ours runs) error {
	row := result{
		work: "Most iterations, contrast 1e2 to 1e8", problem: ours.first.Name, against: "contrast 1e2",
		format: func(n float64) string { return fmt.Sprint(n) }, target: p.works[workContrast],
	}
	for i, contrast := range []float64{1e2, 1e4, 1e6, 1e8} {
		solved := ours.first
		if contrast != workload.Contrast {
			w, err := workload.FibresOfContrast(c.size, contrast)
			if err != nil {
				return err
			}
			if solved, err = solveFirst(c.ctx, w, solver.Options{}, nil); err == nil {
				err = c.verify(&solved)
			}
			if err != nil {
				return fmt.Errorf("contrast %.0e: %w", contrast, err)
			}
			c.addPhases(fmt.Sprintf("%s, contrast %.0e", w.Name, contrast), solved)
		}
		iterations := float64(solved.solution.Iterations)
		if i == 0 {
			row.theirs = iterations
		}
		row.ours, row.trueError = max(row.ours, iterations), max(row.trueError, solved.trueError)
	}
	c.add(row)
	return nil
}
