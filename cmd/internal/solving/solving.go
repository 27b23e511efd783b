// Package solving takes the cases of a problem through a prepared solver, so that the
// command and the Python library solve, report and write them alike.
package solving

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/msgfem/msgfem/cmd/internal/output"
	"github.com/msgfem/msgfem/cmd/internal/problem"
	"github.com/msgfem/msgfem/cmd/internal/report"
	"github.com/msgfem/msgfem/solver"
)

// Loop is the cases to solve, and what to do before and after each.
type Loop struct {
	// Name is that of the problem file.
	Name string
	// Problem needs its coefficient only for files.
	Problem solver.Problem
	Cases   []problem.Case
	Method  problem.Method

	// Load returns the data of a case. What the files of Method.Out need is asked for as well.
	Load func(problem.Case) (solver.Load, error)
	// Done takes each solution in turn. fields gives what its files are to show.
	Done func(c problem.Case, solution *solver.Solution, fields func() output.Fields) error
}

// Names returns those of the cases, for [output.Plan].
func Names(cases []problem.Case) []string {
	names := make([]string, len(cases))
	for i, c := range cases {
		names[i] = c.Name
	}
	return names
}

// Run solves the cases, and records them and the set-up in r.
func (l Loop) Run(ctx context.Context, s *solver.Solver, r *report.Solve) error {
	writes, needsFlux := len(l.Method.Out) > 0, slices.ContainsFunc(l.Method.Out, output.NeedsFlux)
	load := func(i int) (solver.Load, error) {
		load, err := l.Load(l.Cases[i])
		load.SkipField, load.CellFlux = load.SkipField && !writes, load.CellFlux || needsFlux
		return load, err
	}
	done := func(i int, solution *solver.Solution) error {
		c := l.Cases[i]
		r.Add(c.Name, c.Probes(), solution, l.Method.Reference)
		return l.Done(c, solution, func() output.Fields {
			f := output.Fields{
				Domain: l.Problem.Domain, Coefficient: l.Problem.Coefficient, OnCells: l.Problem.Scheme == solver.FiniteVolumes,
				U: solution.U, CellFlux: solution.CellFlux, Reference: solution.Reference,
				Title: strings.TrimSpace(output.Title(l.Name) + " " + c.Name),
			}
			if needsFlux {
				f.Subdomains = s.SubdomainOfCells() // which change if the solver changes its depth
			}
			return f
		})
	}
	err := s.SolveEach(ctx, len(l.Cases), load, done)
	r.SetInfo(s.Info())
	return nameTheCase(err, l.Cases, r)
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
