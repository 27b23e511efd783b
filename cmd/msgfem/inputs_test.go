package main

import (
	"compress/gzip"
	"fmt"
	"os"
	"strings"
	"testing"
)

// Across layers of 1 and 4 the conductivity is 1.6, and across 1, 4 and 4 it is 2.
func TestTablesOfEveryKind(t *testing.T) {
	w := newWorkspace(t, files{
		"index.csv": "index,permeability\n1,1\n2,4\n3,1\n4,4\n",
		"xyz.txt":   "# x, y, z, k\n2 0 1 4\n0.5 0 0 1\n0.5 0 1 1\n2 0 0 4\n3.5 0 0 4\n3.5 0 1 4\n",
		"one.dat":   "field\n1\nPERMX\n1\n4\n1\n4\n",
		"two.dat":   "2 2 1\n2\nporo\nperm\n0.1 1\n0.2 4\n0.1 1\n0.2 4\n",
		"p.toml":    "coefficient.file = 'two.dat:perm'\nsource.file = 'two.dat:poro'\nboundary.xmin.dirichlet = 0\n",
	})
	for arguments, want := range map[string]float64{
		"index.csv --cells 2,2": 1.6, "xyz.txt": 2, "one.dat --cells 2,2": 1.6, "two.dat:perm": 1.6,
		"two.dat:poro --phase 0.1=1 --phase 0.2=4": 1.6,
	} {
		w.run(0, "upscale "+arguments+" --axis x --scheme fv --json").json().near("effective.fv.x", want, 1e-6)
	}
	w.run(0, "solve p.toml --json").json().near("flux.xmin", -0.6, 1e-6)
	w.contains(&w.run(2, "upscale one.dat").stderr, "give --cells")
	w.contains(&w.run(2, "upscale two.dat").stderr, `"poro", "perm"`)
}

func TestAddressLimitGivesTheUsualMessage(t *testing.T) {
	w := newWorkspace(t, files{
		"a.grdecl": "DIMENS\n700 700 700 /\nPERMX\n343000000*1 /\n",
		"a.txt":    "343000000*1\n",
		"p.toml":   "grid.cells = [400, 400, 400]\ncoefficient.value = [[2, 1, 0], [1, 2, 0], [0, 0, 1]]\n",
	})
	for _, line := range []string{
		"-v 4000000; msgfem upscale a.grdecl", "-d 4000000; msgfem upscale a.grdecl",
		"-v 4000000; msgfem upscale a.txt --cells 700,700,700", "-v 4000000; msgfem solve p.toml",
	} {
		// Each thread of the libraries reserves addresses, so their number is fixed.
		w.contains(&w.command("sh", "-c", "export OPENBLAS_NUM_THREADS=1 GOMAXPROCS=2; ulimit "+line).start().exits(1).stderr, "not enough memory")
	}
}

// endless returns a gzip file of head and then 4 GiB of a repeated text.
func endless(w workspace, head, repeated string) []byte {
	pack := func(s string) string {
		var b strings.Builder
		z := gzip.NewWriter(&b)
		_, err := z.Write([]byte(s))
		w.must(err)
		w.must(z.Close())
		return b.String()
	}
	return []byte(pack(head) + strings.Repeat(pack(strings.Repeat(repeated, 1<<20/len(repeated))), 4096))
}

func TestEndlessInputsAreRefused(t *testing.T) {
	for _, c := range []struct{ name, head, repeated, want string }{
		{"rows.csv.gz", "", "1,2,3,4\n", "more than 16 cells can take"},
		{"line.txt.gz", "", "1 ", "the line exceeds"},
		{"blank.txt.gz", "", "\n", "blank lines"},
		{"comments.txt.gz", "1 2\n", "# note\n", "hold no data"},
		{"titles.txt.gz", "", "words\n", "hold no data"},
		{"rows.gslib.gz", "title\n1\nk\n", "1\n", "more rows"},
		{"blank.grdecl.gz", "PERMX\n", "--\n", "hold no data"},
		{"zeros.raw.gz", "", "\x00", "when unpacked"},
	} {
		t.Run(c.name, func(t *testing.T) {
			w := newWorkspace(t, nil)
			w.must(os.WriteFile(w.path(c.name), endless(w, c.head, c.repeated), 0o666))
			w.contains(&w.run(2, "upscale "+c.name+" --cells 4,4 --dtype uint8").stderr, c.want)
		})
	}
}

func TestNamesOfFilesAreEscaped(t *testing.T) {
	w := newWorkspace(t, files{"a\x1b[31m.txt": "1 2 3\n4 5 6\n"})
	for line, status := range map[string]int{"upscale a\x1b[31m.txt": 0, "upscale a\x1b[31m.txt --axis z": 2, "solve b\x1b[31m.toml": 2} {
		if got := w.run(status, line).stderr.String(); strings.Contains(got, "\x1b") || !strings.Contains(got, `\x1b[31m`) {
			t.Errorf("%q printed %q", line, got)
		}
	}
}

func TestWarningsReachScripts(t *testing.T) {
	const deck = "DIMENS\n2 1 2 /\nDX\n4*1 /\nDY\n4*1 /\nDZ\n4*1 /\nPERMX\n1 4 1 4 /\nPERMY\n4*1 /\nPERMZ\n4*1 /\n"
	w := newWorkspace(t, files{
		"whole.grdecl": deck, "part.grdecl": deck + "AQUNUM\n1 1 1 1 /\n/\n",
		"p.toml": "coefficient.file = 'part.grdecl'\nsource.value = 1\nboundary.xmin.dirichlet = 0\n",
	})
	warnings := func(r result) string {
		list, _ := r.lookup("warnings")
		return fmt.Sprint(list)
	}
	for line, want := range map[string]bool{
		"whole.grdecl": true, "part.grdecl": false, "whole.grdecl --scheme fv": false, "whole.grdecl --one-pass": false,
	} {
		w.run(0, "upscale "+line+" --json").json().is("is_bracket", want)
	}
	for _, line := range []string{"upscale part.grdecl", "solve p.toml", "study p.toml --modes 1 --oversampling 1 --steklov 2"} {
		if got := warnings(w.run(0, line+" --json").json()); !strings.Contains(got, "AQUNUM") {
			t.Errorf("%s has the warnings %s", line, got)
		}
	}
	for _, line := range []string{"upscale whole.grdecl", "info"} {
		if got := warnings(w.run(0, line+" --json").json()); got != "[]" {
			t.Errorf("%s has the warnings %s", line, got)
		}
	}
	if text := w.run(0, "upscale part.grdecl").stdout.String(); strings.Contains(text, "porosity") || strings.Contains(text, "bracket") {
		t.Errorf("a deck that was read in part gives\n%s", text)
	}
}
