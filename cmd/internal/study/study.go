// Package study measures how the error of one pass of the method depends on its
// parameters, as the numerical examples of Ma, Scheichl and Dodwell do.
//
// [Run] makes two sweeps with [solver.Sweep]. The first crosses the numbers of
// functions a subdomain (n_loc) with the oversampling sizes (ℓ). The second, at
// the largest ℓ, crosses n_loc with the numbers of Steklov functions (s). The
// eigenvalues of two subdomains are gathered on the way. Results become tables
// and plots in a folder.
package study

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/msgfem/msgfem/cmd/internal/output"
	"github.com/msgfem/msgfem/cmd/internal/report"
	"github.com/msgfem/msgfem/solver"
)

// Result holds the measurements of a study.
type Result struct {
	Unknowns   int `json:"unknowns"`
	Subdomains int `json:"subdomains"`
	Overlap    int `json:"overlap"`
	// Errors is the sweep over n_loc and ℓ, and SteklovErrors that over n_loc and s.
	Errors        []Point    `json:"errors"`
	SteklovErrors []Point    `json:"steklov_errors"`
	Spectra       []Spectrum `json:"spectra"`
	// Files are the tables and plots that were written.
	Files []string `json:"files"`
	report.Warned
}

// Point is the outcome of one pass.
type Point struct {
	Eigen        solver.Eigensolver `json:"eigen"`
	Oversampling int                `json:"oversampling"`
	// Ratio is H/H*, the side of a subdomain over that of its oversampled patch.
	Ratio           float64 `json:"h_ratio"`
	Steklov         int     `json:"steklov"` // zero with other eigensolvers
	Modes           int     `json:"modes"`
	CoarseDimension int     `json:"coarse_dimension"`
	// Error is the relative energy error against the fine-scale solution.
	Error           report.Number `json:"error"`
	Bound           report.Number `json:"error_bound"`
	BoundIsRigorous bool          `json:"error_bound_is_rigorous"`
}

// Spectrum holds the first eigenvalues of one local problem, ascending.
type Spectrum struct {
	// Problem is "pou" or "steklov".
	Problem string `json:"problem"`
	// Place is "interior" or "boundary".
	Place        string          `json:"place"`
	Subdomain    int             `json:"subdomain"`
	Oversampling int             `json:"oversampling"`
	Eigenvalues  []report.Number `json:"eigenvalues"`
}

const (
	problemPoU     = "pou"
	problemSteklov = "steklov"
)

// Run carries out a plan. The base options give the subdomains, the overlap and
// the eigensolver; their Modes, Oversampling and Steklov join the plan's default
// lists. With several ranks, the first writes the files.
func Run(ctx context.Context, problem solver.Problem, load solver.Load, base solver.Options, plan Plan) (*Result, error) {
	if err := plan.check(); err != nil {
		return nil, err
	}
	base = onePass(base)
	cover, err := survey(ctx, problem, base)
	if err != nil {
		return nil, err
	}
	base.Subdomains, base.Overlap = cover.method.Subdomains, cover.method.Overlap
	plan = plan.withDefaults(base, problem.Domain.Dim(), cover.side)
	first, second, err := plan.settings(base)
	if err != nil {
		return nil, err
	}
	writes := plan.Dir != "" && (base.Ranks == nil || base.Ranks.Rank() == 0)
	if writes {
		if err := prepareFolder(plan.Dir); err != nil {
			return nil, err
		}
	}

	load.SkipField, load.CellFlux, load.Probes = true, false, nil
	trials, err := solver.Sweep(ctx, problem, load, slices.Concat(first, second))
	if err != nil {
		return nil, err
	}
	r := collect(cover, trials[:len(first)], trials[len(first):])
	if writes {
		if err := r.save(ctx, plan.Dir, plan.Title); err != nil {
			return nil, err
		}
	}
	return r, nil
}

// onePass drops the settings that would hide the effect of those being swept.
func onePass(o solver.Options) solver.Options {
	if o.Warn != nil && o.Tolerance != 0 {
		o.Warn("a study measures the error of one pass; the tolerance is not used")
	}
	if o.Warn != nil && o.Threshold != 0 {
		o.Warn("a study sweeps the number of modes; the threshold is not used")
	}
	if o.Warn != nil && o.Coarsen != nil && *o.Coarsen > 0 {
		o.Warn("a study is of MS-GFEM on the fine system; cheap levels are not used")
	}
	o.OnePass, o.Tolerance, o.Threshold, o.Coarsen = true, 0, 0, nil
	return o
}

func prepareFolder(dir string) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return fmt.Errorf("%w: cannot make the folder %s: %w", solver.ErrInput, dir, err)
	}
	for _, f := range files {
		if err := output.CheckWritable(filepath.Join(dir, f.name)); err != nil {
			return err
		}
	}
	return nil
}

// collect turns the trials of the two sweeps into a result.
func collect(c cover, first, second []solver.Trial) *Result {
	info := first[0].Info
	r := &Result{Unknowns: info.Unknowns, Subdomains: info.Subdomains, Overlap: info.Method.Overlap}
	places := c.places(first[len(first)-1].Info.Spaces)
	addSpectra := func(problem string, t solver.Trial) {
		for _, p := range places {
			values := t.Info.Spaces[p.subdomain].Eigenvalues
			if problem == problemSteklov {
				values = t.Info.Spaces[p.subdomain].Steklov
			}
			s := Spectrum{Problem: problem, Place: p.name, Subdomain: p.subdomain, Oversampling: t.Info.Method.Oversampling}
			for _, v := range values {
				s.Eigenvalues = append(s.Eigenvalues, report.Number(v))
			}
			if len(values) > 0 {
				r.Spectra = append(r.Spectra, s)
			}
		}
	}
	mostModes := first[len(first)-1].Info.Method.Modes
	for _, t := range first {
		r.Errors = append(r.Errors, c.point(t))
		if t.Info.Method.Modes == mostModes {
			addSpectra(problemPoU, t)
			addSpectra(problemSteklov, t)
		}
	}
	for _, t := range second {
		r.SteklovErrors = append(r.SteklovErrors, c.point(t))
	}
	if info.Method.Eigen != solver.EigenSteklov {
		addSpectra(problemSteklov, second[len(second)-1])
	}
	return r
}

func (c cover) point(t solver.Trial) Point {
	m := t.Info.Method
	side := c.side + 2*float64(m.Overlap)
	return Point{
		Eigen:           m.Eigen,
		Oversampling:    m.Oversampling,
		Ratio:           side / (side + 2*float64(m.Oversampling)),
		Steklov:         m.Steklov,
		Modes:           m.Modes,
		CoarseDimension: t.Info.CoarseDimension,
		Error:           report.Number(t.Solution.ReferenceError),
		Bound:           report.Number(t.Info.ErrorBound),
		BoundIsRigorous: t.Info.BoundIsRigorous,
	}
}
