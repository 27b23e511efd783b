package main

import (
	"fmt"
	"strings"

	"github.com/msgfem/msgfem/bench/internal/machine"
	"github.com/msgfem/msgfem/native"
)

func printRow(cells ...string) { fmt.Println("| " + strings.Join(cells, " | ") + " |") }

func printHead(title string, columns ...string) {
	fmt.Printf("\n### %s\n\n", title)
	printRow(columns...)
	fmt.Println("|" + strings.Repeat("---|", len(columns)))
}

// table holds rows back while another table is being printed.
type table [][]string

func (t *table) add(cells ...string) { *t = append(*t, cells) }

func (t table) print(title string, columns ...string) {
	if len(t) > 0 {
		printHead(title, columns...)
	}
	for _, row := range t {
		printRow(row...)
	}
}

func duration(seconds float64) string {
	if seconds < 0.1 {
		return fmt.Sprintf("%.3g ms", 1e3*seconds)
	}
	if seconds < 100 {
		return fmt.Sprintf("%.3g s", seconds)
	}
	return fmt.Sprintf("%.0f s", seconds)
}

func gibibytes(bytes int64) string { return fmt.Sprintf("%.2f GiB", float64(bytes)/(1<<30)) }

func scientific(x float64) string { return fmt.Sprintf("%.1e", x) }

// loadAverage formats the load, and flags more than the benchmark itself makes.
func loadAverage() string {
	load, err := machine.LoadAverage()
	switch {
	case err != nil:
		return "unknown"
	case load > float64(native.Cores())+0.5:
		return fmt.Sprintf("%.1f **busy**", load)
	}
	return fmt.Sprintf("%.1f", load)
}

// target bounds a cost of msgfem over another cost. The zero value sets no bound.
type target struct {
	words string
	most  float64
}

func atMost(ratio float64) target { return target{fmt.Sprintf("at most %.3g×", ratio), ratio} }

func timesAsFast(factor float64) target {
	return target{fmt.Sprintf("at least %g× as fast", factor), 1 / factor}
}

func (t target) verdict(ratio float64) string {
	switch {
	case t == target{}:
		return ""
	case ratio <= t.most:
		return "met"
	}
	return "**missed**"
}

// judge gives a ratio with its verdict.
func (t target) judge(ratio float64) string { return fmt.Sprintf("%.3g: %s", ratio, t.verdict(ratio)) }
