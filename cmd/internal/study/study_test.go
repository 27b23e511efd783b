package study

import (
	"bytes"
	"context"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"image/png"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/msgfem/msgfem/cmd/internal/plot"
	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/mesh"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

var load = solver.Load{Source: solver.Func(func(p mesh.Point) float64 { return 1 + p[0] })}

func rough(d mesh.Domain) solver.Problem {
	return solver.Problem{
		Domain: d,
		Coefficient: solver.ScalarCoefficient(d, func(p mesh.Point) float64 {
			return math.Exp(2 * math.Sin(1.3*p[0]+p[2]) * math.Cos(0.7*p[1]))
		}),
		Boundary: map[string]solver.Condition{solver.Rest: solver.Dirichlet},
	}
}

func grid(cells ...int) solver.Problem { return rough(must(mesh.NewGrid(cells, nil))) }

func triangles(n int32) solver.Problem {
	var d mesh.Description
	for j := range n + 1 {
		for i := range n + 1 {
			d.Nodes = append(d.Nodes, mesh.Point{float64(i), float64(j)})
			if a := j*(n+1) + i; i < n && j < n {
				d.Cells = append(d.Cells,
					mesh.Element{Shape: mesh.Triangle, Nodes: []int32{a, a + 1, a + n + 2}},
					mesh.Element{Shape: mesh.Triangle, Nodes: []int32{a, a + n + 2, a + n + 1}})
			}
		}
	}
	return rough(must(mesh.New(d)))
}

func readTable(dir, name string) [][]string {
	return must(csv.NewReader(bytes.NewReader(must(os.ReadFile(filepath.Join(dir, name))))).ReadAll())
}

func near(a, b float64) bool { return math.Abs(a-b) <= 1e-4*math.Abs(b) }

// Each row of the tables must be what a solve of its own gives.
func TestTablesAgreeWithSingleSolves(t *testing.T) {
	problem, dir := grid(32, 32), filepath.Join(t.TempDir(), "new", "folder")
	base := solver.Options{Paper: true, Subdomains: []int{4, 4}}
	plan := Plan{Modes: []int{6, 3, 6}, Oversampling: []int{2, 0}, Steklov: []int{4, 12}, Dir: dir}
	r := must(Run(t.Context(), problem, load, base, plan))

	var lastInfo solver.Info
	for _, table := range []struct{ name, settings string }{ // as ℓ/s/n_loc
		{"error-modes.csv", "0/12/3 0/12/6 2/12/3 2/12/6"},
		{"error-oversampling.csv", "0/12/3 2/12/3 0/12/6 2/12/6"},
		{"error-steklov.csv", "2/4/3 2/12/3 2/12/6"},
	} {
		var settings []string
		for _, row := range readTable(dir, table.name)[1:] {
			settings = append(settings, row[1]+"/"+row[3]+"/"+row[4])
			o := base
			o.Oversampling, o.Steklov, o.Modes = new(must(strconv.Atoi(row[1]))), must(strconv.Atoi(row[3])), must(strconv.Atoi(row[4]))
			o.Reference = true
			s := must(solver.Prepare(t.Context(), problem, o))
			want := must(s.Solve(t.Context(), load)).ReferenceError
			lastInfo = s.Info()
			if err := s.Close(); err != nil {
				t.Fatal(err)
			}
			if !near(must(strconv.ParseFloat(row[6], 64)), want) {
				t.Errorf("%s: %v, but a solve gives the error %g", table.name, row, want)
			}
			if ratio := 12 / float64(12+2**o.Oversampling); !near(must(strconv.ParseFloat(row[2], 64)), ratio) {
				t.Errorf("%s: %v, but H/H* is %g", table.name, row, ratio)
			}
		}
		if got := strings.Join(settings, " "); got != table.settings {
			t.Errorf("%s has the rows %s, want %s", table.name, got, table.settings)
		}
	}

	spectra := map[string][]float64{}
	for _, row := range readTable(dir, "eigenvalues.csv")[1:] {
		key := strings.Join(row[:4], " ")
		spectra[key] = append(spectra[key], must(strconv.ParseFloat(row[5], 64)))
	}
	for key, want := range map[string][]float64{
		"pou interior 5 2":     lastInfo.Spaces[5].Eigenvalues,
		"pou boundary 0 2":     lastInfo.Spaces[0].Eigenvalues,
		"steklov interior 5 2": lastInfo.Spaces[5].Steklov,
		"steklov boundary 0 2": lastInfo.Spaces[0].Steklov,
	} {
		if len(want) == 0 || !slices.EqualFunc(spectra[key], want, near) {
			t.Errorf("%s: eigenvalues %v, want %v", key, spectra[key], want)
		}
	}

	if n := len(must(os.ReadDir(dir))); n != 8 || len(r.Files) != n {
		t.Errorf("%d files in the folder, and %v in the result", n, r.Files)
	}
	for _, path := range must(filepath.Glob(filepath.Join(dir, "*.png"))) {
		if _, err := png.DecodeConfig(bytes.NewReader(must(os.ReadFile(path)))); err != nil {
			t.Errorf("%s: %v", path, err)
		}
	}
	var text strings.Builder
	if err := r.WriteText(&text); err != nil {
		t.Fatal(err)
	}
	if row := fmt.Sprintf("2  0.750  %.3e  %.3e\n", r.Errors[2].Error, r.Errors[3].Error); !strings.Contains(text.String(), row) {
		t.Errorf("the report lacks %q:\n%s", row, &text)
	}
}

func TestDefaultsShowConvergence(t *testing.T) {
	volumes := grid(32, 32)
	volumes.Scheme = solver.FiniteVolumes
	for name, problem := range map[string]solver.Problem{"2D": grid(32, 24), "3D": grid(12, 8, 4), "fv": volumes, "mesh": triangles(28)} {
		t.Run(name, func(t *testing.T) {
			r := must(Run(t.Context(), problem, load, solver.Options{}, Plan{}))
			first, last := r.Errors[0], r.Errors[len(r.Errors)-1]
			if r.Subdomains < 4 || first.Oversampling != 0 || !(last.Error < first.Error/10) {
				t.Errorf("%d subdomains, from %+v to %+v", r.Subdomains, first, last)
			}
			if last.Eigen != solver.EigenPoU || r.SteklovErrors[0].Eigen != solver.EigenSteklov {
				t.Errorf("eigensolvers %s and %s", last.Eigen, r.SteklovErrors[0].Eigen)
			}
			if !slices.ContainsFunc(r.Spectra, func(s Spectrum) bool { return s.Problem == problemSteklov }) {
				t.Error("no Steklov eigenvalues")
			}
		})
	}
}

func TestDegenerateProblemsGiveValidFiles(t *testing.T) {
	var warnings []string
	base := solver.Options{Tolerance: 1e-8, Warn: func(m string) { warnings = append(warnings, m) }}
	r := must(Run(t.Context(), grid(2, 2), solver.Load{}, base, Plan{Dir: t.TempDir()}))
	if r.Errors[0].Error != 0 || !json.Valid(must(json.Marshal(r))) {
		t.Errorf("a zero solution gives %+v", r.Errors[0])
	}
	if len(warnings) == 0 || !strings.Contains(warnings[0], "tolerance is not used") {
		t.Errorf("warnings %q", warnings)
	}
}

func TestBadPlansAreRefused(t *testing.T) {
	file := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(file, nil, 0o666); err != nil {
		t.Fatal(err)
	}
	for want, plan := range map[string]Plan{
		"modes must be at least 1, not 0":         {Modes: []int{4, 0}},
		"oversampling must be at least 0, not -1": {Oversampling: []int{-1}},
		"8 modes cannot be taken from 6":          {Modes: []int{4, 8}, Steklov: []int{6}},
		"cannot make the folder":                  {Dir: file},
	} {
		_, err := Run(t.Context(), grid(16, 16), load, solver.Options{Paper: true}, plan)
		if !errors.Is(err, solver.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an input error with %q", err, want)
		}
	}
}

func TestCancelledStudyLeavesNoFiles(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	dir := t.TempDir()
	_, err := Run(ctx, grid(16, 16), load, solver.Options{Progress: func(solver.Progress) { cancel() }}, Plan{Dir: dir})
	if left := must(os.ReadDir(dir)); !errors.Is(err, context.Canceled) || len(left) > 0 {
		t.Errorf("got %v and the files %v", err, left)
	}
}

func TestNothingIsOnDiskWhilePlotting(t *testing.T) {
	dir, last := t.TempDir(), &files[len(files)-1]
	charts, present := last.charts, -1
	defer func() { last.charts = charts }()
	last.charts = func(r *Result) []plot.Chart {
		present = len(must(os.ReadDir(dir)))
		return charts(r)
	}
	must(Run(t.Context(), grid(2, 2), solver.Load{}, solver.Options{}, Plan{Dir: dir}))
	if present != 0 {
		t.Errorf("%d files were there during the last plot", present)
	}
}
