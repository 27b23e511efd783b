// Package upscaling is the upscale command without its console and its ranks, so that
// the command and the Python library check, read, solve and report alike.
//
// [Read] turns a [Request] into a [Task], and [Task.Run] solves it.
package upscaling

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/msgfem/msgfem/cmd/internal/problem"
	"github.com/msgfem/msgfem/cmd/internal/report"
	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/mesh"
)

// Task is a sample, read and checked, and what to find out about it.
type Task struct {
	// Name is what messages call the sample.
	Name string
	*problem.Field
	// Options may be given a Field before Run.
	Options solver.UpscaleOptions

	reading time.Duration
}

// Read checks a request and reads its field. Warnings go to method.Warn. Any error
// is the user's to mend, unless it is a lack of memory.
func Read(r Request, method solver.Options) (_ *Task, err error) {
	started, t := time.Now(), new(Task)
	if t.Options, err = r.options(); err != nil {
		return nil, err
	}
	if t.Options.Method = method; method.Warn == nil {
		t.Options.Method.Warn = func(string) {}
	}
	if err := t.read(r); err != nil {
		return nil, err
	}
	if axes := t.Options.Axes; axes != nil && slices.Max(axes) >= t.Domain.Dim() {
		return nil, fmt.Errorf("--axis z: %s is a 2D sample, with the axes x and y", t.Name)
	}
	t.reading = time.Since(started)
	return t, nil
}

func (t *Task) read(r Request) error {
	geometry, err := r.geometry()
	if err != nil {
		return err
	}
	file, err := r.file(t.Options.Method.Workers)
	if err != nil {
		return err
	}
	asksForElements := r.Scheme != "" && r.Scheme != solver.FiniteVolumes.String()
	geometry.Box = asksForElements || t.Options.Sides == solver.SidesPeriodic || t.Options.Refine > 1
	t.Name = file.Name()
	t.Field, err = file.ReadGrid(geometry, t.Options.Method.Warn)
	return err
}

// SolveName tells one solve from the others, as in "fv-x". It is empty if only one is
// asked for.
func (t *Task) SolveName(scheme solver.Scheme, axis int) string {
	if len(t.Options.Schemes) == 1 && len(t.Options.Axes) == 1 {
		return ""
	}
	return scheme.String() + "-" + axisNames[axis]
}

// SolveNames returns the [Task.SolveName] of every solve that may be made.
func (t *Task) SolveNames() (names []string) {
	schemes, axes := t.Options.Schemes, t.Options.Axes
	if schemes == nil {
		schemes = []solver.Scheme{solver.FiniteElements, solver.FiniteVolumes}
	}
	if axes == nil {
		axes = []int{0, 1, 2}[:t.Domain.Dim()]
	}
	for _, scheme := range schemes {
		for _, axis := range axes {
			names = append(names, t.SolveName(scheme, axis))
		}
	}
	return names
}

// Result is the outcome of a task.
type Result struct {
	// Report lacks only what the caller knows: the warnings, the files and the whole cost.
	Report *report.Upscale
}

// Run solves the task, which can be done once. With [solver.ErrNotConverged] it returns
// the result too.
func (t *Task) Run(ctx context.Context) (*Result, error) {
	coefficient := t.Coefficient
	t.Coefficient = solver.Coefficient{} // so that a rank can drop the others' parts
	grid, ok := t.Domain.(*mesh.Grid)
	if !ok {
		return nil, fmt.Errorf("%w: the grid is not a box", solver.ErrInput)
	}
	upscaled, err := solver.Upscale(ctx, grid, coefficient, t.Options)
	if upscaled == nil {
		return nil, err
	}
	r := &Result{Report: report.NewUpscale(t.Name, t.Origin, grid, t.Options, upscaled)}
	r.Report.Seconds.Read = t.reading.Seconds()
	return r, err
}
