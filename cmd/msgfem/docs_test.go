package main

import (
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

var fencedBlock = regexp.MustCompile("(?ms)^```(\\w+)\n(.*?)^```$")

func TestTutorial(t *testing.T) { runTutorial(t, "tutorial.md", 1e-5, "flow.png") }

// Another release of Gmsh may mesh the part differently, hence the tolerance.
func TestCoolingTutorial(t *testing.T) {
	if _, err := exec.LookPath("gmsh"); err != nil && os.Getenv("MSGFEM_REQUIRE_TOOLS") == "" {
		t.Skip(err)
	}
	runTutorial(t, "tutorial-cooling.md", 1e-3, "sink.png")
}

// runTutorial runs the sh blocks of a page as from the root of the repository. Each text
// block must be part of what the block before it printed, with numbers within a tolerance.
func runTutorial(t *testing.T, page string, tolerance float64, pictures ...string) {
	w := newWorkspace(t, nil)
	tutorial, err := os.ReadFile("../../docs/" + page)
	w.must(err)
	examples, err := filepath.Abs("../../examples")
	w.must(err)
	w.must(os.Symlink(examples, w.path("examples")))

	var printed []string
	blocks := fencedBlock.FindAllStringSubmatch(string(tutorial), -1)
	for i, block := range blocks {
		switch language, text := block[1], block[2]; language {
		case "sh":
			status := 0
			if i+1 < len(blocks) && strings.HasPrefix(blocks[i+1][2], "msgfem: ") {
				status = statusInput
			}
			p := w.command("sh", "-ec", text).start().exits(status)
			printed = strings.Split(p.stderr.String()+p.stdout.String(), "\n")
		case "text":
			for line := range strings.Lines(text) {
				if strings.TrimSpace(line) != "…" && !slices.ContainsFunc(printed, func(got string) bool { return sameWords(got, line, tolerance) }) {
					t.Errorf("the tutorial shows %q, but the command printed:\n%s", line, strings.Join(printed, "\n"))
				}
			}
		}
	}
	for _, name := range pictures {
		picture, err := os.ReadFile(w.path(name))
		if w.must(err); !strings.HasPrefix(string(picture), "\x89PNG") {
			t.Errorf("%s is no picture", name)
		}
	}
}

// sameWords compares lines, allowing numbers to differ in their last digits.
func sameWords(a, b string, tolerance float64) bool {
	return slices.EqualFunc(strings.Fields(a), strings.Fields(b), func(a, b string) bool {
		x, errX := strconv.ParseFloat(a, 64)
		y, errY := strconv.ParseFloat(b, 64)
		return a == b || errX == nil && errY == nil && math.Abs(x-y) <= tolerance*math.Abs(y)
	})
}

// TestFirstProblemFile solves the file that opens the page on problem files.
func TestFirstProblemFile(t *testing.T) {
	manual, err := os.ReadFile("../../docs/problem-file.md")
	if err != nil {
		t.Fatal(err)
	}
	w := newWorkspace(t, files{"p.toml": fencedBlock.FindStringSubmatch(string(manual))[2]})
	w.run(0, "solve p.toml --json").json().positive("flux.xmin", "probes.0")
}
