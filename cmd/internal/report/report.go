// Package report presents the results of the commands, as text for people and as
// JSON for scripts.
//
// Each report is a struct whose JSON form is part of the command's interface, and
// whose text is written from the same fields, so that the two cannot disagree.
package report

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"text/tabwriter"
	"time"
	"unicode"

	"github.com/dustin/go-humanize"

	"github.com/msgfem/msgfem/cmd/internal/format/volume"
	"github.com/msgfem/msgfem/solver/mesh"
)

// Report is a result that can be written as text, or marshalled as JSON.
type Report interface {
	SetWarnings(warnings []string)
	WriteText(w io.Writer) error
}

// Warned gives a report its warnings, for the JSON. In text they have gone to standard error.
type Warned struct {
	Warnings []string `json:"warnings"`
}

// SetWarnings implements [Report]. No warnings are an empty list, and not null.
func (w *Warned) SetWarnings(warnings []string) { w.Warnings = append([]string{}, warnings...) }

// Write writes r as text or as one JSON object.
func Write(w io.Writer, r Report, asJSON bool) error {
	if !asJSON {
		return r.WriteText(w)
	}
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(r)
}

// Number is null in JSON if it is not finite.
type Number float64

func (n Number) finite() bool { return math.Abs(float64(n)) <= math.MaxFloat64 }

// MarshalJSON implements [json.Marshaler].
func (n Number) MarshalJSON() ([]byte, error) {
	if !n.finite() {
		return []byte("null"), nil
	}
	return json.Marshal(float64(n))
}

// String gives the digits that the default tolerance supports, and two more.
func (n Number) String() string { return n.format('g', 8) }

// rough is for errors and bounds, whose size is all that matters.
func (n Number) rough() string { return n.format('e', 2) }

func (n Number) format(verb byte, precision int) string {
	if math.IsNaN(float64(n)) {
		return "none"
	}
	return strconv.FormatFloat(float64(n)+0, verb, precision, 64) // adding 0 turns -0 into 0
}

// Run is what a whole run cost, and what it wrote.
type Run struct {
	Seconds Seconds `json:"seconds"`
	// PeakMemory is that of the rank that needed most.
	PeakMemory       int64    `json:"peak_memory_bytes"`
	PeakMemoryByRank []int64  `json:"peak_memory_bytes_by_rank,omitempty"`
	Files            []string `json:"files,omitempty"`
	Warned
}

// Seconds splits the time of a run. Discretise, Coarsen, Local and Coarse are parts of Setup.
type Seconds struct {
	Read       float64 `json:"read"`
	Setup      float64 `json:"setup"`
	Discretise float64 `json:"discretise"`
	Coarsen    float64 `json:"coarsen"`
	Local      float64 `json:"local"`
	Coarse     float64 `json:"coarse"`
	Solve      float64 `json:"solve"`
	Write      float64 `json:"write"`
	Total      float64 `json:"total"`
}

func (r *Run) describeCost(p *page, memory Memory) {
	s := r.Seconds
	p.section("Cost")
	p.row("time", "%s: reading %s, set-up %s, solving %s, writing %s",
		duration(s.Total), duration(s.Read), duration(s.Setup), duration(s.Solve), duration(s.Write))
	p.row("set-up", "discretisation %s, cheap levels %s, local spaces %s, coarse problem %s",
		duration(s.Discretise), duration(s.Coarsen), duration(s.Local), duration(s.Coarse))
	if len(r.PeakMemoryByRank) > 1 {
		p.row("peak memory", "%s on the largest of %d ranks", Bytes(r.PeakMemory), len(r.PeakMemoryByRank))
	} else {
		p.row("peak memory", "%s", Bytes(r.PeakMemory))
	}
	memory.describe(p)

	const most = 10
	if len(r.Files) > 0 {
		p.section("Files")
	}
	for _, name := range r.Files[:min(most, len(r.Files))] {
		p.cells(printable(name))
	}
	if len(r.Files) > most {
		p.cells(fmt.Sprintf("and %d more", len(r.Files)-most))
	}
}

// page collects sections of rows, whose cells are aligned when it is written.
type page struct{ strings.Builder }

func (p *page) section(title string) {
	if p.Len() > 0 {
		p.WriteString("\n")
	}
	p.WriteString(title + "\n")
}

func (p *page) cells(cells ...string) { p.WriteString("  " + strings.Join(cells, "\t") + "\n") }

func (p *page) row(label, format string, args ...any) { p.cells(label, fmt.Sprintf(format, args...)) }

func (p *page) note(text string) { p.WriteString("\n  " + text + "\n") }

func (p *page) writeTo(w io.Writer) error {
	aligned := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	if _, err := io.WriteString(aligned, p.String()); err != nil {
		return err
	}
	return aligned.Flush()
}

// printable quotes a user's name if it would disturb the page.
func printable(name string) string {
	if strings.ContainsFunc(name, func(r rune) bool { return !unicode.IsPrint(r) || r == unicode.ReplacementChar }) {
		return strconv.Quote(name)
	}
	return name
}

func duration(seconds float64) string {
	if seconds >= 120 {
		return time.Duration(seconds * float64(time.Second)).Round(time.Second).String()
	}
	return fmt.Sprintf("%.2f s", seconds)
}

// Bytes formats a size in binary units.
func Bytes(n int64) string { return humanize.IBytes(uint64(n)) }

func count(n int) string { return humanize.Comma(int64(n)) }

func plural(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return count(n) + " " + noun + "s"
}

func describeDomain(d mesh.Domain) string {
	low, high := d.Bounds()
	lengths := make([]string, d.Dim())
	for axis := range lengths {
		lengths[axis] = Number(high[axis]-low[axis]).format('g', 6)
	}
	size := strings.Join(lengths, " × ")
	if g, ok := d.(*mesh.CornerPoint); ok {
		return fmt.Sprintf("corner-point grid of %s cells, within %s", volume.Shape(g.Cells()), size)
	}
	grid, ok := d.(*mesh.Grid)
	switch {
	case !ok:
		return fmt.Sprintf("mesh of %s and %s, within %s", plural(d.NumCells(), "cell"), plural(d.NumNodes(), "node"), size)
	case grid.Even():
		return fmt.Sprintf("grid of %s cells, of size %s", volume.Shape(grid.Cells()), size)
	}
	return fmt.Sprintf("uneven grid of %s cells, of size %s", volume.Shape(grid.Cells()), size)
}
