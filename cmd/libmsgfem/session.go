package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/msgfem/msgfem/cmd/internal/output"
	"github.com/msgfem/msgfem/cmd/internal/problem"
	"github.com/msgfem/msgfem/cmd/internal/report"
	"github.com/msgfem/msgfem/cmd/internal/share"
	"github.com/msgfem/msgfem/cmd/internal/solving"
	"github.com/msgfem/msgfem/solver"
)

// session is a problem with its solver, on which calls take turns.
type session struct {
	// turn is full while a call works on the other fields.
	turn chan struct{}
	// inTurn and reports are that call and its wish for progress.
	inTurn  *call
	reports bool

	path    string
	method  problem.Method
	problem *problem.Description
	solver  *solver.Solver
	// warned holds the warnings about the medium, which hold for every solution.
	warned []string
	// broken says that a panic may have left the solver half changed.
	broken bool
}

var sessions registry[*session]

func newSession() *session { return &session{turn: make(chan struct{}, 1)} }

// inSession does the work in its turn, within the session's share of the machine.
func inSession(c *call, r *request, work func(s *session) (json.RawMessage, error)) (json.RawMessage, error) {
	s := sessions.get(r.Solver)
	if s == nil {
		return nil, solver.ErrClosed
	}
	select {
	case s.turn <- struct{}{}:
		defer func() { s.inTurn = nil; <-s.turn }()
	case <-c.ctx.Done():
		return nil, c.ctx.Err()
	}
	if s.broken {
		return nil, errors.New("this solver has met a bug, and can only be closed")
	} else if s.solver == nil {
		return nil, solver.ErrClosed
	}
	release, err := share.Claim(&s.method.Options, 1)
	if err != nil {
		return nil, badInput(err)
	}
	defer release()
	s.inTurn, s.reports, s.broken = c, r.Progress, true
	result, err := work(s)
	s.broken = false
	return result, err
}

// open reads the problem of a request, and then does the work within its share of the machine.
func (s *session) open(c *call, r *request, work func() (json.RawMessage, error)) (json.RawMessage, error) {
	arrays, err := r.ownVolumes(nil)
	if err != nil {
		return nil, err
	}
	var file *problem.File
	blame := badInput
	if s.path = r.Path; s.path != "" {
		file, err = problem.Open(s.path)
	} else {
		blame = badKeyword
		file, err = problem.OpenText("", r.Text, arrays)
	}
	if err != nil {
		return nil, blame(err)
	}
	if s.method, err = r.method(file.Method); err != nil {
		return nil, err
	}
	release, err := share.Claim(&s.method.Options, 1)
	if err != nil {
		return nil, badInput(err)
	}
	defer release()

	s.inTurn, s.reports = c, r.Progress
	s.method.Warn = func(message string) { s.inTurn.warn(message) }
	s.method.Progress = func(p solver.Progress) {
		if s.reports {
			s.inTurn.progress(p)
		}
	}
	if s.problem, err = file.Build(s.method.Workers, s.method.Warn); err != nil {
		return nil, blame(err)
	}
	return work()
}

func prepare(c *call, r *request) (json.RawMessage, error) {
	s := newSession()
	s.turn <- struct{}{}
	defer func() { s.inTurn = nil; <-s.turn }()
	sessions.put(r.Solver, s)
	if c.ctx.Err() != nil { // the caller has gone, and its close may have come too early
		sessions.take(r.Solver)
		return nil, c.ctx.Err()
	}
	return s.open(c, r, func() (_ json.RawMessage, err error) {
		s.method.Loads = r.Loads
		if s.solver, err = solver.Prepare(c.ctx, s.problem.Problem, s.method.Options); err != nil {
			return nil, err
		}
		return s.describe(c)
	})
}

func update(c *call, r *request) (json.RawMessage, error) {
	return inSession(c, r, func(s *session) (json.RawMessage, error) {
		arrays, err := r.ownVolumes(s.problem.Problem.Domain)
		if err != nil {
			return nil, err
		}
		changed, err := s.problem.ReadCoefficient(r.Text, arrays)
		if err != nil {
			return nil, badKeyword(err)
		}
		if err := s.solver.Update(c.ctx, changed.Problem.Coefficient); err != nil {
			return nil, err
		}
		s.problem = changed
		return s.describe(c)
	})
}

// describe reports a set-up that the call has just made.
func (s *session) describe(c *call) (json.RawMessage, error) {
	s.warned = c.warnings()
	r := report.NewSolve(s.path, s.problem.Problem)
	r.SetInfo(s.solver.Info())
	return c.conclude(nil, r, &r.Run, new(output.Files))
}

func solve(c *call, r *request) (json.RawMessage, error) {
	return inSession(c, r, func(s *session) (json.RawMessage, error) {
		c.warned = slices.Clone(s.warned)
		asked, err := r.method(nil)
		if err != nil {
			return nil, err
		}
		arrays, err := r.volumes(s.problem.Problem.Domain)
		if err != nil {
			return nil, err
		}
		cases := make([]problem.Case, len(r.Cases))
		for i, table := range r.Cases {
			cases[i], err = s.problem.ReadCase(table, arrays)
			name := ""
			if len(cases) > 1 {
				name = fmt.Sprintf("case-%d", i+1)
			}
			if err = badKeyword(err); err != nil && name != "" {
				return nil, fmt.Errorf("case %q: %w", name, err)
			} else if err != nil {
				return nil, err
			}
			cases[i].Name = name
		}
		paths, err := s.plan(asked.Out, cases)
		if err != nil {
			return nil, err
		}
		return s.solve(c, r, cases, asked.Out, paths, report.NewSolve(s.path, s.problem.Problem))
	})
}

// solveFile is the solve command.
func solveFile(c *call, r *request) (json.RawMessage, error) {
	s := newSession()
	return s.open(c, r, func() (_ json.RawMessage, err error) {
		paths, err := s.plan(s.method.Out, s.problem.Cases)
		if err != nil {
			return nil, err
		}
		account := report.NewSolve(s.path, s.problem.Problem)
		account.Seconds.Read = time.Since(c.started).Seconds()
		s.method.Loads = len(s.problem.Cases)
		if s.solver, err = solver.Prepare(c.ctx, s.problem.Problem, s.method.Options); err != nil {
			return nil, fmt.Errorf("%s: %w", s.path, err)
		}
		defer func() { err = errors.Join(err, s.solver.Close()) }()
		if len(s.method.Out) == 0 {
			s.problem.Problem.Coefficient = solver.Coefficient{} // of which the solver has kept what it needs
		}
		return s.solve(c, r, s.problem.Cases, s.method.Out, paths, account)
	})
}

func (s *session) plan(out []string, cases []problem.Case) (map[string][]string, error) {
	return output.Plan(out, solving.Names(cases), func(path string) error { return output.Check(path, s.problem.Problem.Domain) })
}

// solve hands over the arrays of each case, writes its files, and returns the report.
func (s *session) solve(c *call, r *request, cases []problem.Case, out []string, paths map[string][]string, account *report.Solve) (json.RawMessage, error) {
	var files output.Files
	defer files.Discard()
	loop := solving.Loop{Name: s.path, Problem: s.problem.Problem, Cases: cases, Method: s.method}
	loop.Method.Out = out
	loop.Load = func(each problem.Case) (solver.Load, error) {
		load, err := each.Load()
		load.SkipField, load.CellFlux = !r.Field, r.CellFlux
		return load, badKeyword(err)
	}
	index := 0
	loop.Done = func(each problem.Case, solution *solver.Solution, fields func() output.Fields) error {
		f := fields()
		if r.Field {
			c.give("u", index, f.Shape(), f.U)
			c.give("reference", index, f.Shape(), f.Reference)
		}
		if r.CellFlux {
			c.give("cell_flux", index, shapeOf(cellsOf(f.Domain), 3), f.CellFlux)
		}
		index++
		return files.Write(paths[each.Name], f)
	}
	return c.conclude(loop.Run(c.ctx, s.solver, account), account, &account.Run, &files)
}

// closeSolver waits for its turn even if it is cancelled, so that nothing is left behind.
func closeSolver(_ *call, r *request) (json.RawMessage, error) {
	s := sessions.take(r.Solver)
	if s == nil {
		return nil, nil
	}
	s.turn <- struct{}{}
	defer func() { <-s.turn }()
	closing := s.solver
	if s.solver, s.problem = nil, nil; closing == nil {
		return nil, nil
	}
	return nil, closing.Close()
}
