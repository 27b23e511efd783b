package main

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/msgfem/msgfem/cmd/internal/output"
	"github.com/msgfem/msgfem/cmd/internal/problem"
	"github.com/msgfem/msgfem/cmd/internal/report"
	"github.com/msgfem/msgfem/solver"
)

func (j *job) solveCommand() *cli.Command {
	return &cli.Command{
		Name: "solve", ArgsUsage: "PROBLEM.toml", Usage: "solve one problem, or all of its cases",
		Description: "A flag wins over the same key under [method] in the problem file.\n" +
			"With cases, --out u.vti writes u-NAME.vti for each.",
		Flags: methodFlags(nil), Action: j.solve,
	}
}

// solveTask is a problem file, read and checked.
type solveTask struct {
	*problem.Description
	path   string
	method problem.Method
	// outputs holds the files to write, by the name of the case.
	outputs map[string][]string
}

func (j *job) solve(c *cli.Context) error {
	t, err := j.readSolveTask(c)
	if err := j.agree(err); err != nil {
		return err
	}
	domain := t.Problem.Domain
	if err := j.agreeOnSizes(t.path, domain.NumCells(), domain.NumNodes(), len(t.Cases), len(t.method.Out)); err != nil {
		return err
	}
	r := report.NewSolve(t.path, t.Problem)
	r.Seconds.Read = time.Since(j.started).Seconds()

	return j.afterSolving(t.path, j.solveCases(c.Context, t, r), func() error {
		return j.conclude(r, &r.Run, t.method.JSON)
	})
}

// afterSolving calls conclude unless the solver failed. Missing the tolerance
// is a failure too, but one whose results are still worth having.
func (j *job) afterSolving(path string, outcome error, conclude func() error) error {
	// Errors of the readers name their file already, and those of the solver do not.
	if outcome != nil && !errors.As(outcome, new(inputError)) {
		outcome = fmt.Errorf("%s: %w", path, outcome)
	}
	if outcome != nil && !errors.Is(outcome, solver.ErrNotConverged) {
		return j.settle(outcome)
	}
	if err := conclude(); err != nil {
		return err
	}
	return outcome
}

func (j *job) readSolveTask(c *cli.Context) (t solveTask, err error) {
	if t.path, err = operand(c); err != nil {
		return t, err
	}
	file, err := problem.Open(t.path)
	if err != nil {
		return t, badInput(err)
	}
	if t.method, err = j.method(flagChoices(c).Over(file.Method)); err != nil {
		return t, err
	}
	if t.Description, err = file.Build(t.method.Workers, j.console.warn); err != nil {
		return t, badInput(err)
	}
	names := make([]string, len(t.Cases))
	for i, c := range t.Cases {
		names[i] = c.Name
	}
	t.outputs, err = j.planOutputs(t.method.Out, names, t.Problem.Domain)
	return t, err
}

// solveCases sets up once, then solves, reports and writes each case in turn.
func (j *job) solveCases(ctx context.Context, t solveTask, r *report.Solve) (err error) {
	t.method.Loads = len(t.Cases)
	s, err := solver.Prepare(ctx, t.Problem, t.method.Options)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, s.Close()) }()

	writes, needsFlux := len(t.method.Out) > 0, slices.ContainsFunc(t.method.Out, output.NeedsFlux)
	fields := output.Fields{Domain: t.Problem.Domain, OnCells: t.Problem.Scheme == solver.FiniteVolumes}
	if writes && j.first() {
		fields.Coefficient = t.Problem.Coefficient
	}
	t.Problem.Coefficient = solver.Coefficient{} // of which the solver has kept what it needs
	load := func(i int) (solver.Load, error) {
		load, err := t.Cases[i].Load()
		load.SkipField, load.CellFlux = !writes, needsFlux
		if t.Cases[i].ReadsFile() {
			err = j.agree(badInput(err))
		}
		return load, err
	}
	done := func(i int, solution *solver.Solution) (err error) {
		c := t.Cases[i]
		r.Add(c.Name, c.Probes(), solution, t.method.Reference)
		if !writes {
			return nil
		}
		if j.first() {
			f := fields
			if needsFlux {
				f.Subdomains = s.SubdomainOfCells() // which change if the solver changes its depth
			}
			f.U, f.CellFlux, f.Reference = solution.U, solution.CellFlux, solution.Reference
			f.Title = strings.TrimSpace(title(t.path) + " " + c.Name)
			err = j.files.write(t.outputs[c.Name], f)
		}
		return j.agree(err)
	}
	err = s.SolveEach(ctx, len(t.Cases), load, done)
	r.SetInfo(s.Info())
	return nameTheCase(err, t.Cases, r)
}

// nameTheCase rewords an error that speaks of a load by its index.
func nameTheCase(err error, cases []problem.Case, r *report.Solve) error {
	if bad, ok := errors.AsType[*solver.LoadError](err); ok {
		if name := cases[bad.Index].Name; name != "" {
			return fmt.Errorf("case %q: %w", name, bad.Err)
		}
		return bad.Err
	}
	short := slices.IndexFunc(r.Cases, func(f report.Figures) bool { return !f.Converged })
	if errors.Is(err, solver.ErrNotConverged) && short >= 0 {
		return fmt.Errorf("case %q: %w after %d iterations", cases[short].Name, solver.ErrNotConverged, r.Cases[short].Iterations)
	}
	return err
}

// title heads the pictures made from a file.
func title(path string) string { return strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)) }
