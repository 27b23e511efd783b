package main

import (
	"os"
	"strings"
	"testing"

	"github.com/msgfem/msgfem/cmd/internal/problem"
	"github.com/msgfem/msgfem/internal/native/mpi"
)

func TestBadInputExitsWithTwo(t *testing.T) {
	w := newWorkspace(t, files{
		"p.toml": slabs, "k.txt": "1\n2\n3\n4\n", "labels.raw": "\x00\x00\x07\x07",
		"typo.toml":       slabs + "[method]\nmode = 3\n",
		"indefinite.toml": "grid.cells = [2, 2]\ncoefficient.value = [[1, 2], [2, 1]]\nboundary.xmin.dirichlet = 0",
		"unbalanced.toml": "grid.cells = [4, 4]\ncoefficient.value = 1\n[[case]]\n[[case]]\nname = 'leak'\nsource.value = 1",
	})
	for line, want := range map[string]string{
		"":                                             "give a command",
		"slove p.toml":                                 `the nearest is "solve"`,
		"--verbose":                                    "-verbose",
		"help nothing":                                 "nothing",
		"solve":                                        "a file is missing",
		"solve p.toml --subdomains 4 4":                "takes one file",
		"solve none.toml":                              "none.toml: no such file",
		"solve p.toml --tolerance 1e-3":                "the nearest is --tol",
		"solve p.toml --tol":                           "--tol needs a value",
		"solve p.toml --out --json":                    "--out needs a value",
		"solve p.toml --tol nan":                       "--tol: expected a positive number",
		"solve p.toml --tol 1e-3 --one-pass":           "one or the other",
		"solve p.toml --modes 5,10":                    "--modes: expected a whole number",
		"solve p.toml --oversampling -1":               "--oversampling: expected a whole number",
		"solve p.toml --eigen qr":                      "steklov, pou or block",
		"solve p.toml --memory lots":                   "--memory: expected a size",
		"solve p.toml --subdomains 2,2,2":              "subdomains",
		"solve p.toml --out u.jpg":                     "u.jpg",
		"solve p.toml --out nowhere/u.vti":             "nowhere",
		"solve typo.toml":                              `typo.toml: line 13: method.mode: unknown key; the nearest is "modes"`,
		"solve indefinite.toml":                        "not positive definite",
		"solve unbalanced.toml --out u.npy":            `case "leak"`,
		"upscale k.txt":                                "cells",
		"upscale k.txt --cells 3,3":                    "k.txt",
		"upscale k.txt --cells 2,2 --axis z":           "2D sample",
		"upscale k.txt --cells 2,2 --axis w":           "--axis",
		"upscale k.txt --sides open":                   "--sides",
		"upscale k.txt --scheme fd":                    "--scheme",
		"upscale k.txt --refine 0":                     "--refine",
		"upscale k.txt --refine two":                   "-refine",
		"upscale k.txt --spacing 1,0":                  "--spacing",
		"upscale k.txt --phase 9:1=1":                  "--phase",
		"study p.toml --modes 2,x":                     "--modes",
		"example nothing":                              "high-contrast",
		"upscale labels.raw --cells 2,2 --dtype uint8": "--phase",
	} {
		t.Run(line, func(t *testing.T) {
			w := workspace{t, w.dir}
			p := w.run(2, line)
			if w.contains(&p.stderr, "msgfem: ", want); p.stdout.Len() > 0 {
				t.Errorf("standard output has %q", &p.stdout)
			}
		})
	}
	w.holds("p.toml", "k.txt", "labels.raw", "typo.toml", "indefinite.toml", "unbalanced.toml")
}

func TestEveryFlagIsDocumented(t *testing.T) {
	w := newWorkspace(t, nil)
	manual, err := os.ReadFile("../../docs/commands.md")
	w.must(err)
	help := w.run(0, "upscale some.tif --help")
	for _, flag := range new(job).upscaleCommand().Flags {
		name := "--" + flag.Names()[0]
		if w.contains(&help.stdout, name); !strings.Contains(string(manual), "`"+name) {
			t.Errorf("docs/commands.md lacks %s", name)
		}
	}
}

func TestInfo(t *testing.T) {
	w := newWorkspace(t, nil)
	w.contains(&w.run(0, "info").stdout, "msgfem v9.9.9-test", "OpenBLAS", "CHOLMOD", "ARPACK", "METIS", "BLAS kernel")
	r := w.run(0, "info --json").json()
	r.is("version", "v9.9.9-test")
	r.positive("cores", "memory_bytes")
}

func TestExamplesAreValid(t *testing.T) {
	w := newWorkspace(t, nil)
	list := w.run(0, "example")
	w.contains(&list.stdout, "high-contrast", "random-field", "fibres", "wells")
	for line := range strings.Lines(list.stdout.String()) {
		name := strings.Fields(line)[0]
		w.must(os.WriteFile(w.path(name), w.run(0, "example "+name).stdout.Bytes(), 0o666))
		file, err := problem.Open(w.path(name))
		w.must(err)
		_, err = file.Build(1, func(warning string) { t.Error(warning) })
		w.must(err)
	}
}

func TestLauncherWithoutMPI(t *testing.T) {
	if mpi.Enabled {
		t.Skip("this build has MPI")
	}
	w := newWorkspace(t, files{"p.toml": slabs})
	t.Setenv("OMPI_COMM_WORLD_SIZE", "2")
	t.Setenv("OMPI_COMM_WORLD_RANK", "0")
	w.contains(&w.run(2, "solve p.toml --out u.npy").stderr, "-tags mpi")
	t.Setenv("OMPI_COMM_WORLD_RANK", "1")
	if p := w.run(0, "solve p.toml --out u.npy"); p.stdout.Len()+p.stderr.Len() > 0 {
		t.Errorf("the second rank printed %q and %q", &p.stdout, &p.stderr)
	}
	w.holds("p.toml")
}
