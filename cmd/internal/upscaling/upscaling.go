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

	"github.com/msgfem/msgfem/cmd/internal/output"
	"github.com/msgfem/msgfem/cmd/internal/problem"
	"github.com/msgfem/msgfem/cmd/internal/report"
	"github.com/msgfem/msgfem/solver"
)

// Task is a sample, read and checked, and what to find out about it.
type Task struct {
	// Name is what messages call the sample.
	Name string
	*problem.Field
	Options solver.UpscaleOptions

	reading time.Duration
	// files takes the coarse grid, under each of coarsePaths.
	files       *output.Files
	coarsePaths []string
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
	if t.Options.Contacts, err = r.contacts(t.Legend); err != nil {
		return nil, err
	}
	if t.Options.Crop, err = r.crop(t.cells()); err != nil {
		return nil, err
	}
	if err := t.checkBlocks(); err != nil {
		return nil, err
	}
	t.Options.Outside = t.Outside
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

func (t *Task) checkBlocks() error {
	if blocks := t.Options.Blocks; blocks != nil && len(blocks) != t.Domain.Dim() {
		return fmt.Errorf("--blocks: %s has %d axes, so expected as many counts, not %d", t.Name, t.Domain.Dim(), len(blocks))
	}
	return nil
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
	upscaled, err := solver.UpscaleDomain(ctx, t.Domain, coefficient, t.Options)
	if upscaled == nil {
		return nil, err
	}
	if t.coarsePaths != nil {
		if err := t.writeCoarse(upscaled.Blocks); err != nil {
			return nil, err
		}
	}
	r := &Result{Report: report.NewUpscale(t.Name, t.Origin, t.Options, upscaled)}
	r.Report.Seconds.Read = t.reading.Seconds()
	return r, err
}
