package main

import (
	"encoding/json"
	"fmt"

	"github.com/msgfem/msgfem/cmd/internal/field"
	"github.com/msgfem/msgfem/cmd/internal/format/volume"
	"github.com/msgfem/msgfem/cmd/internal/output"
	"github.com/msgfem/msgfem/cmd/internal/problem"
	"github.com/msgfem/msgfem/cmd/internal/share"
	"github.com/msgfem/msgfem/cmd/internal/upscaling"
)

func upscale(c *call, r *request) (json.RawMessage, error) {
	method, err := r.method(nil)
	if err != nil {
		return nil, err
	}
	release, err := share.Claim(&method.Options, 1)
	if err != nil {
		return nil, badInput(err)
	}
	defer release()
	if method.Warn = c.warn; r.Progress {
		method.Progress = c.progress
	}
	arrays, err := r.volumes(nil)
	if err != nil {
		return nil, err
	}
	r.Sample.Array = arrays[r.Sample.Path]
	task, err := upscaling.Read(r.Sample, method.Options)
	if err != nil {
		return nil, badKeyword(err)
	}
	var files output.Files
	defer files.Discard()
	if err := task.WriteTo(&files, method.Out, true); err != nil {
		return nil, err
	}
	result, err := task.Run(c.ctx)
	if result == nil {
		return nil, err
	}
	return c.conclude(err, result.Report, &result.Report.Run, &files)
}

// read hands over the values of a field file as they are, and returns its cell widths.
func read(c *call, r *request) (_ json.RawMessage, err error) {
	hints := volume.Hints{Dtype: r.Sample.Dtype, Signed: true}
	if r.Sample.Cells != "" {
		if hints.Cells, err = problem.ParseCounts(r.Sample.Cells, 1); err != nil {
			return nil, badInput(fmt.Errorf("cells: %w", err))
		}
	}
	v, err := field.ReadCompact(r.Sample.Path, hints)
	if err != nil {
		return nil, badKeyword(err)
	}
	for _, message := range v.Warnings {
		c.warn(message)
	}
	c.tell(event{Array: outgoingVolume("values", v)})
	return json.Marshal(map[string][][]float64{"widths": v.Widths})
}
