package main

import (
	"errors"
	"fmt"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/msgfem/msgfem/bench/internal/peer"
	"github.com/msgfem/msgfem/bench/internal/workload"
	"github.com/msgfem/msgfem/solver"
)

func TestSelection(t *testing.T) {
	for only, want := range map[string]string{
		"spe10":          "spe10/first spe10/sources",
		"sources":        "spe10/sources fibres/sources",
		"direct":         "fibres/direct paper/direct",
		"ct,direct":      "ct/direct",
		"fibres, update": "fibres/update",
		"ct,update":      "",
		"spe11":          "",
	} {
		selected, err := selectProblems(workload.Words(only))
		var got []string
		for _, p := range selected {
			for _, w := range allWorks {
				if p.wants(w) {
					got = append(got, fmt.Sprint(p.name, "/", w))
				}
			}
		}
		if strings.Join(got, " ") != want || (err != nil) != (want == "") {
			t.Errorf("%q selects %v (error %v), want %q", only, got, err, want)
		}
	}
}

func TestBreakEven(t *testing.T) {
	for _, c := range []struct {
		extraSetup, saving float64
		want               string
	}{{10, 3, "4"}, {9, 3, "4"}, {-5, 1, "1"}, {10, 0, "never"}, {10, -1, "never"}} {
		if got := breakEven(c.extraSetup, c.saving); got != c.want {
			t.Errorf("breakEven(%g, %g) = %s, want %s", c.extraSetup, c.saving, got, c.want)
		}
	}
}

func TestVerdicts(t *testing.T) {
	for ratio, want := range map[float64]string{0.16: "met", 0.17: "**missed**", math.NaN(): "**missed**"} {
		if got := timesAsFast(6).verdict(ratio); got != want {
			t.Errorf("a ratio of %g: %s, want %s", ratio, got, want)
		}
	}
}

// The referee, through BoomerAMG, must find the error that CHOLMOD finds.
func TestRefereeMeasuresTheTrueError(t *testing.T) {
	driver, err := peer.Compile(t.Context(), t.TempDir())
	if errors.Is(err, peer.ErrNoHypre) && os.Getenv("MSGFEM_REQUIRE_TOOLS") == "" {
		t.Skip(err)
	}
	if err != nil {
		t.Fatal(err)
	}
	c := &comparison{ctx: t.Context(), driver: driver}
	for _, build := range []func(int) (workload.Workload, error){workload.Fibres, workload.Paper} {
		w, err := build(12)
		if err != nil {
			t.Fatal(err)
		}
		solved, err := solveFirst(t.Context(), w, solver.Options{Tolerance: 1e-3, Subdomains: []int{8}, Modes: 6, Reference: true}, nil)
		if err != nil {
			t.Fatal(err)
		}
		if err := c.verify(&solved); err != nil {
			t.Fatal(err)
		}
		if want := solved.solution.ReferenceError; !(math.Abs(solved.trueError/want-1) < 1e-3) {
			t.Errorf("%s: true error %g, want %g", w.Name, solved.trueError, want)
		}
	}
}
