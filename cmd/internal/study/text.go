package study

import (
	"fmt"
	"io"
	"slices"
	"strings"
)

// WriteText writes the errors as two tables, and lists the files.
func (r *Result) WriteText(w io.Writer) error {
	var modes []int
	for _, p := range r.Errors {
		if !slices.Contains(modes, p.Modes) {
			modes = append(modes, p.Modes)
		}
	}
	var b strings.Builder
	fmt.Fprintf(&b, "%d unknowns, %d subdomains, overlap %d\n", r.Unknowns, r.Subdomains, r.Overlap)

	fmt.Fprintf(&b, "\nRelative energy error of one pass, by oversampling (%s)\n", r.eigensolver())
	writeTable(&b, "   ℓ   H/H*", modes, r.Errors, func(p Point) string { return fmt.Sprintf("%4d  %5.3f", p.Oversampling, p.Ratio) })

	fmt.Fprintf(&b, "\nBy the number of Steklov functions (%s)\n", oversamplingName(r.SteklovErrors[0].Oversampling))
	writeTable(&b, "          s", modes, r.SteklovErrors, func(p Point) string { return fmt.Sprintf("%11d", p.Steklov) })

	if len(r.Files) > 0 {
		fmt.Fprintf(&b, "\nWrote\n  %s\n", strings.Join(r.Files, "\n  "))
	}
	_, err := io.WriteString(w, b.String())
	return err
}

// writeTable gives each n_loc a column. Every row starts at the smallest.
func writeTable(b *strings.Builder, heading string, modes []int, points []Point, row func(Point) string) {
	b.WriteString(heading)
	for _, n := range modes {
		fmt.Fprintf(b, " %10s", fmt.Sprint("n_loc ", n))
	}
	for _, p := range points {
		if p.Modes == modes[0] {
			b.WriteString("\n" + row(p))
		}
		fmt.Fprintf(b, " %10.3e", p.Error)
	}
	b.WriteString("\n")
}
