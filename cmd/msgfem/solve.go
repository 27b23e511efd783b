package main

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/msgfem/msgfem/cmd/internal/output"
	"github.com/msgfem/msgfem/cmd/internal/problem"
	"github.com/msgfem/msgfem/cmd/internal/report"
	"github.com/msgfem/msgfem/cmd/internal/solving"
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
	t.outputs, err = j.planOutputs(t.method.Out, solving.Names(t.Cases), t.Problem.Domain)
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

	loop := solving.Loop{Name: t.path, Problem: t.Problem, Cases: t.Cases, Method: t.method}
	t.Problem.Coefficient = solver.Coefficient{} // of which the solver has kept what it needs
	writes := len(t.method.Out) > 0
	if !writes || !j.first() {
		loop.Problem.Coefficient = solver.Coefficient{}
	}
	loop.Load = func(c problem.Case) (solver.Load, error) {
		load, err := c.Load()
		if load.SkipField = true; c.ReadsFile() {
			err = j.agree(badInput(err))
		}
		return load, err
	}
	loop.Done = func(c problem.Case, _ *solver.Solution, fields func() output.Fields) (err error) {
		if !writes {
			return nil
		}
		if j.first() {
			err = j.files.Write(t.outputs[c.Name], fields())
		}
		return j.agree(err)
	}
	return loop.Run(ctx, s, r)
}
