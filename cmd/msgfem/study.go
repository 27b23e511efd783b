package main

import (
	"errors"
	"fmt"

	"github.com/urfave/cli/v2"

	"github.com/msgfem/msgfem/cmd/internal/output"
	"github.com/msgfem/msgfem/cmd/internal/problem"
	"github.com/msgfem/msgfem/cmd/internal/study"
)

func (j *job) studyCommand() *cli.Command {
	return &cli.Command{
		Name: "study", ArgsUsage: "PROBLEM.toml", Usage: "sweep parameters; write tables and plots",
		Description: "Measures the error of one pass against the fine-scale solution. Lists left out suit the problem.",
		Flags: methodFlags(map[string]string{
			"modes":        "the `LIST` of functions a subdomain (n_loc) to try, such as 5,10,20",
			"oversampling": "the `LIST` of oversampling layers (ℓ) to try",
			"steklov":      "the `LIST` of numbers of Steklov functions (s) to try",
			"out":          "write tables and plots into `DIR` (default: PROBLEM-study)",
		}),
		Action: j.study,
	}
}

func (j *job) study(c *cli.Context) error {
	if err := j.leave(); err != nil || !j.first() {
		return err
	}
	path, err := operand(c)
	if err != nil {
		return err
	}
	file, err := problem.Open(path)
	if err != nil {
		return badInput(err)
	}
	delete(file.Method, "out") // the files of solve, not a folder
	flags := flagChoices(c)
	plan, err := takePlan(flags, file.Method, path)
	if err != nil {
		return badInput(err)
	}
	method, err := j.method(flags.Over(file.Method))
	if err != nil {
		return err
	}
	if len(method.Out) > 1 {
		return usageErrorf("--out: a study writes into one folder, not %d", len(method.Out))
	} else if len(method.Out) == 1 {
		plan.Dir = method.Out[0]
	}

	d, err := file.Build(method.Workers, j.console.warn)
	if err != nil {
		return badInput(err)
	}
	if len(d.Cases) > 1 {
		j.console.warn(fmt.Sprintf("a study takes one load: the first case, %q", d.Cases[0].Name))
	}
	load, err := d.Cases[0].Load()
	if err != nil {
		return badInput(err)
	}
	result, err := study.Run(c.Context, d.Problem, load, method.Options, plan)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return j.console.report(result, method.JSON)
}

// takePlan moves the lists to sweep into a plan, so that they displace no other
// setting. A single value in the file is meant for solve: it stays, and joins the
// default list.
func takePlan(flags, file problem.Choices, path string) (study.Plan, error) {
	take := func(name string, least int) ([]int, error) {
		if _, given := flags[name]; given {
			delete(file, name)
		} else if file.IsList(name) {
			return file.TakeCounts(name, least)
		}
		return flags.TakeCounts(name, least)
	}
	modes, modesErr := take("modes", 1)
	oversampling, oversamplingErr := take("oversampling", 0)
	steklov, steklovErr := take("steklov", 1)
	plan := study.Plan{Modes: modes, Oversampling: oversampling, Steklov: steklov, Dir: output.Title(path) + "-study", Title: output.Title(path)}
	return plan, errors.Join(modesErr, oversamplingErr, steklovErr)
}
