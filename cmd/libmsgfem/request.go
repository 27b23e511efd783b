package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"time"
	"unsafe"

	"github.com/msgfem/msgfem/cmd/internal/output"
	"github.com/msgfem/msgfem/cmd/internal/problem"
	"github.com/msgfem/msgfem/cmd/internal/report"
	"github.com/msgfem/msgfem/cmd/internal/upscaling"
	"github.com/msgfem/msgfem/native"
	"github.com/msgfem/msgfem/solver"
)

// request is what the caller asks for. Its parts are spelled as in problem files or as
// flags, so that the code that reads those makes all checks.
type request struct {
	// Do is a key of actions.
	Do     string     `json:"do"`
	Solver int64      `json:"solver"`
	Arrays []incoming `json:"arrays"`
	// Progress asks for those events.
	Progress bool `json:"progress"`

	// Method is a problem file with only a [method] table.
	Method string `json:"method"`
	// Sample is the field to upscale or to read.
	Sample upscaling.Request `json:"sample"`

	// Path names a problem file. Without one, Text is such a file, or the table of a
	// new coefficient.
	Path string `json:"path"`
	Text string `json:"text"`
	// Loads is how many the solver is to expect.
	Loads int `json:"loads"`
	// Cases holds a table for each load, and Field and CellFlux ask for those arrays of it.
	Cases    []string `json:"cases"`
	Field    bool     `json:"field"`
	CellFlux bool     `json:"cell_flux"`
}

var actions = map[string]func(*call, *request) (json.RawMessage, error){
	"upscale": upscale, "read": read, "solve_file": solveFile,
	"prepare": prepare, "solve": solve, "update": update, "close": closeSolver,
}

// serve returns the work that a request asks for, given the address of each of its arrays.
func serve(encoded []byte, addresses []unsafe.Pointer) work {
	return func(c *call) (json.RawMessage, error) {
		r := new(request)
		if err := json.Unmarshal(encoded, r); err != nil {
			return nil, fmt.Errorf("the request is faulty: %w", err)
		}
		for i := range r.Arrays {
			r.Arrays[i].data = addresses[i]
		}
		if r.Do != "solve" { // which would only have to fetch the same pages for the next load
			// Go returns garbage to the system slowly, and NumPy cannot use it meanwhile.
			defer native.ReleaseMemory()
		}
		return actions[r.Do](c, r)
	}
}

// method returns the settings that r gives, over those of a file.
func (r *request) method(file problem.Choices) (problem.Method, error) {
	keywords, err := problem.OpenText("", r.Method, nil)
	if err != nil {
		return problem.Method{}, badKeyword(err)
	}
	m, err := keywords.Method.Over(file).Method()
	return m, badKeyword(err)
}

// conclude gives the files their names and completes the report, unless the solver
// failed. Missing the tolerance is a failure whose results are still worth having.
func (c *call) conclude(outcome error, r report.Report, run *report.Run, files *output.Files) (json.RawMessage, error) {
	if outcome != nil && !errors.Is(outcome, solver.ErrNotConverged) {
		return nil, outcome
	}
	if err := c.ctx.Err(); err != nil {
		return nil, err
	}
	if err := files.Commit(); err != nil {
		return nil, err
	}
	run.Files, run.Seconds.Write = files.Written, files.Elapsed.Seconds()
	run.PeakMemory, run.Seconds.Total = native.PeakMemory(), time.Since(c.started).Seconds()
	r.SetWarnings(c.warnings())
	encoded, err := json.Marshal(r)
	return encoded, errors.Join(err, outcome)
}
