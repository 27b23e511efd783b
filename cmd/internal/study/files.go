package study

import (
	"bytes"
	"context"
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/msgfem/msgfem/cmd/internal/output"
	"github.com/msgfem/msgfem/cmd/internal/plot"
	"github.com/msgfem/msgfem/cmd/internal/report"
)

// files are what a study leaves in its folder. Each is a table or a row of charts.
var files = []struct {
	name   string
	table  func(*Result) [][]string
	charts func(*Result) []plot.Chart
}{
	{name: "error-modes.csv", table: func(r *Result) [][]string { return pointTable(r.Errors) }},
	{name: "error-modes.png", charts: (*Result).modesChart},
	{name: "error-oversampling.csv", table: func(r *Result) [][]string { return pointTable(byModes(r.Errors)) }},
	{name: "error-oversampling.png", charts: (*Result).oversamplingChart},
	{name: "error-steklov.csv", table: func(r *Result) [][]string { return pointTable(byModes(r.SteklovErrors)) }},
	{name: "error-steklov.png", charts: (*Result).steklovChart},
	{name: "eigenvalues.csv", table: (*Result).eigenvalueTable},
	{name: "eigenvalues.png", charts: (*Result).eigenvalueCharts},
}

// save writes all the files, or none. It draws them in memory first: a signal does
// not wait for a plot, and would leave the temporary files behind.
func (r *Result) save(ctx context.Context, dir, title string) error {
	contents := make([]bytes.Buffer, len(files))
	for i, f := range files {
		var err error
		if f.table != nil {
			err = csv.NewWriter(&contents[i]).WriteAll(f.table(r))
		} else {
			err = plot.Charts(&contents[i], title, f.charts(r)...)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", f.name, err)
		}
	}
	var batch output.Batch
	defer batch.Discard()
	for i, f := range files {
		if err := ctx.Err(); err != nil {
			return err
		}
		path := filepath.Join(dir, f.name)
		if err := batch.Add(path, func(w io.Writer) error { _, err := contents[i].WriteTo(w); return err }); err != nil {
			return err
		}
		r.Files = append(r.Files, path)
	}
	return batch.Commit()
}

// byModes orders points so that those of one n_loc, which make a curve, stand together.
func byModes(points []Point) []Point {
	return slices.SortedStableFunc(slices.Values(points), func(a, b Point) int { return a.Modes - b.Modes })
}

func allDigits(n report.Number) string { return fmt.Sprint(float64(n)) }

func pointTable(points []Point) [][]string {
	rows := [][]string{{"eigen", "oversampling", "h_ratio", "steklov", "modes", "coarse_dimension", "error", "error_bound", "error_bound_is_rigorous"}}
	for _, p := range points {
		rows = append(rows, []string{
			string(p.Eigen), strconv.Itoa(p.Oversampling), fmt.Sprint(p.Ratio), strconv.Itoa(p.Steklov), strconv.Itoa(p.Modes),
			strconv.Itoa(p.CoarseDimension), allDigits(p.Error), allDigits(p.Bound), strconv.FormatBool(p.BoundIsRigorous),
		})
	}
	return rows
}

func (r *Result) eigenvalueTable() [][]string {
	rows := [][]string{{"problem", "place", "subdomain", "oversampling", "index", "eigenvalue"}}
	for _, s := range r.Spectra {
		for i, v := range s.Eigenvalues {
			rows = append(rows, []string{s.Problem, s.Place, strconv.Itoa(s.Subdomain), strconv.Itoa(s.Oversampling), strconv.Itoa(i + 1), allDigits(v)})
		}
	}
	return rows
}

const errorLabel = "relative energy error"

func oversamplingName(layers int) string { return fmt.Sprintf("ℓ = %d", layers) }

func modesName(p Point) string { return fmt.Sprintf("n_loc = %d", p.Modes) }

// eigensolver describes how the local spaces of the first sweep were computed.
func (r *Result) eigensolver() string {
	p := r.Errors[0]
	if p.Steklov > 0 {
		return fmt.Sprintf("%s, s = %d", p.Eigen, p.Steklov)
	}
	return string(p.Eigen)
}

func (r *Result) modesChart() []plot.Chart {
	c := plot.Chart{Title: "Error against n_loc (" + r.eigensolver() + ")", XLabel: "functions a subdomain, n_loc", YLabel: errorLabel}
	for _, p := range r.Errors {
		c.Add(oversamplingName(p.Oversampling), float64(p.Modes), float64(p.Error))
	}
	return []plot.Chart{c}
}

func (r *Result) oversamplingChart() []plot.Chart {
	c := plot.Chart{Title: "Error against H/H* (" + r.eigensolver() + ")", XLabel: "H/H*", YLabel: errorLabel}
	for _, p := range r.Errors {
		c.Add(modesName(p), p.Ratio, float64(p.Error))
	}
	return []plot.Chart{c}
}

func (r *Result) steklovChart() []plot.Chart {
	c := plot.Chart{
		Title:  "Error against s (" + oversamplingName(r.SteklovErrors[0].Oversampling) + ")",
		XLabel: "Steklov functions, s", YLabel: errorLabel,
	}
	for _, p := range r.SteklovErrors {
		c.Add(modesName(p), float64(p.Steklov), float64(p.Error))
	}
	return []plot.Chart{c}
}

// eigenvalueCharts shows the decay of the n-widths on each subdomain, and of the
// inverse Steklov eigenvalues at the largest ℓ.
func (r *Result) eigenvalueCharts() []plot.Chart {
	largest := r.SteklovErrors[0].Oversampling
	steklov := plot.Chart{Title: "Steklov problem (" + oversamplingName(largest) + ")", XLabel: "k", YLabel: "1/λ(k)"}
	var widths []plot.Chart
	for _, s := range r.Spectra {
		if s.Problem == problemSteklov {
			for i, v := range s.Eigenvalues {
				if s.Oversampling == largest {
					steklov.Add(s.Place, float64(i+1), 1/float64(v))
				}
			}
			continue
		}
		title := "PoU problem, " + s.Place + " subdomain"
		chart := slices.IndexFunc(widths, func(c plot.Chart) bool { return c.Title == title })
		if chart < 0 {
			chart = len(widths)
			widths = append(widths, plot.Chart{Title: title, XLabel: "n", YLabel: "n-width, 1/√λ(n+1)"})
		}
		for n, v := range s.Eigenvalues {
			widths[chart].Add(oversamplingName(s.Oversampling), float64(n), 1/math.Sqrt(float64(v)))
		}
	}
	return append(widths, steklov)
}
