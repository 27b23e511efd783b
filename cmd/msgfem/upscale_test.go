package main

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/msgfem/msgfem/cmd/internal/field"
	"github.com/msgfem/msgfem/cmd/internal/format/volume"
)

// slabImage is 4³ bytes, with the labels 1 and 2 on either side of x = 2.
var slabImage = strings.Repeat("\x01\x01\x02\x02", 16)

const upscaleSlabs = "upscale k.raw --cells 4,4,4 --dtype uint8 --spacing 1,2,3 --tol 1e-9 "

func TestUpscaleSlabs(t *testing.T) {
	w := newWorkspace(t, files{"k.raw": slabImage})
	for _, sides := range []string{"sealed", "periodic"} {
		r := w.run(0, upscaleSlabs+"--phase 1=10 --phase 2:9=1 --json --sides "+sides).json()
		for _, scheme := range []string{"fem", "fv"} {
			r.near("effective."+scheme+".x", 20.0/11, 1e-7)
			r.near("effective."+scheme+".y", 5.5, 1e-7)
			r.near("effective."+scheme+".z", 5.5, 1e-7)
			if sides == "periodic" {
				r.near("tensor."+scheme+".1.1", 5.5, 1e-7)
			} else {
				r.lacks("tensor")
			}
		}
		r.is("porosity", 1.0)
		r.lacks("tortuosity", "formation_factor")
		r.positive("method.tol", "seconds.setup", "seconds.solve", "seconds.total", "peak_memory_bytes")
	}
}

func TestUpscaleOnePhase(t *testing.T) {
	w := newWorkspace(t, files{"k.raw": slabImage})
	r := w.run(0, upscaleSlabs+"--phase 1=3 --scheme fv --axis y --axis x --json").json()
	r.is("porosity", 0.5)
	r.is("effective.fv.x", 0.0)
	r.is("tortuosity.fv.x", nil)
	r.is("formation_factor.fv.x", nil)
	r.near("effective.fv.y", 1.5, 1e-7)
	r.near("tortuosity.fv.y", 1, 1e-7)
	r.near("formation_factor.fv.y", 2, 1e-7)
	r.lacks("effective.fem", "effective.fv.z")
	w.contains(&w.run(0, upscaleSlabs+"--phase 1=3 --axis x").stdout, "nothing gets through")
}

func TestUpscaleFiles(t *testing.T) {
	w := newWorkspace(t, files{"k.raw": slabImage})
	w.run(0, upscaleSlabs+"--phase 1:2=1 --axis x,z --refine 2 --out u.vti")
	w.run(0, upscaleSlabs+"--phase 1:2=1 --axis y --scheme fv --out v.npy")
	w.holds("k.raw", "u-fem-x.vti", "u-fem-z.vti", "u-fv-x.vti", "u-fv-z.vti", "v.npy")
}

func TestWideBracketAdvisesRefining(t *testing.T) {
	w := newWorkspace(t, files{"board.txt": "100\n1\n1\n100\n", "even.txt": "2\n2\n2\n2\n"})
	w.contains(&w.run(0, "upscale board.txt --cells 2,2").stdout, "too coarse", "--refine 2")
	if report := w.run(0, "upscale even.txt --cells 2,2").stdout.String(); strings.Contains(report, "too coarse") {
		t.Errorf("a uniform block is called too coarse:\n%s", report)
	}
}

// The values are from an independent implementation in SciPy; zero means none.
func TestPublicDecks(t *testing.T) {
	for _, c := range []struct {
		arguments string
		tolerance float64
		fem, fv   [3]float64
	}{
		{"spe10/SPE10_MODEL1.DATA", 1e-6, [3]float64{131.768021, 0, 3.21326732}, [3]float64{119.645626, 0, 2.85000822}},
		{
			"eclipse/PERMVALUES.DATA --cells 24,25,15 --spacing 300,300,20", 1e-6,
			[3]float64{84.3890226, 35.4512877, 0.20460419}, [3]float64{74.4035337, 24.3097251, 0.132434047},
		},
		{"eclipse/EightCells.grdecl", 1e-6, [3]float64{9.44961307, 9.19846856, 6.80355326}, [3]float64{8.74973398, 8.62850009, 6.40302752}},
		{"eclipse/27cellsIso.grdecl", 1e-4, [3]float64{2312448.44, 48436118.8, 912068.802}, [3]float64{6858.12188, 9582.67187, 179.440825}},
	} {
		t.Run(c.arguments, func(t *testing.T) {
			r := withData(t, nil).run(0, "upscale --json data/"+c.arguments).json()
			for axis, name := range []string{"x", "y", "z"} {
				if c.fem[axis] != 0 {
					r.near("effective.fem."+name, c.fem[axis], c.tolerance)
					r.near("effective.fv."+name, c.fv[axis], c.tolerance)
				}
			}
		})
	}
	w := withData(t, nil)
	w.run(0, "upscale data/eclipse/SPE9.DATA --axis y --json").json().is("is_bracket", false)
	w.run(0, "upscale data/eclipse/SPE9.DATA --axis y --json --spacing 300,300,20").json().near("effective.fv.y", 24.3097251, 1e-6)
}

func TestOnlySolvedValuesAreCalledBounds(t *testing.T) {
	image := make([]byte, 40*40)
	for i := range image {
		image[i] = byte(i * i % 251)
	}
	w := newWorkspace(t, files{"k.raw": string(image)})
	const (
		line    = "upscale k.raw --cells 40,40 --dtype uint8 --phase 0:99=1 --phase 100:=50 --subdomains 4,4 --modes 2 --axis x "
		stopped = "--tol 1e-12 --max-iterations 1"
	)
	for _, c := range []struct {
		flags  string
		status int
		want   string
	}{
		{"--sides sealed", 0, "lies in the bracket"},
		{"--sides linear", 0, "lies in the bracket"},
		{"--sides periodic --scheme fv", 0, "fv is a lower bound"},
		{"--one-pass", 0, "come from one pass"},
		{"--paper", 0, "come from one pass"},
		{stopped, 1, "tolerance was missed"},
	} {
		w.contains(&w.run(c.status, line+c.flags).stdout, c.want)
	}
	w.run(0, line+"--json").json().is("solves.fv.x.converged", true)
	w.run(1, line+"--json "+stopped).json().is("solves.fv.x.converged", false)
}

func TestFieldBeyondTheMemoryIsNotRead(t *testing.T) {
	w := newWorkspace(t, files{"k.raw": "\x01", "p.toml": "grid.cells = [2048, 1024]\ncoefficient.file = 'k.raw'\ncoefficient.dtype = 'uint8'"})
	w.contains(&w.run(1, "upscale k.raw --cells 2048,1024 --dtype uint8 --memory 1MiB").stderr, "k.raw", "needs 2.0 MiB")
	w.contains(&w.run(1, "solve p.toml --memory 1MiB").stderr, "k.raw", "needs 2.0 MiB")
	w.contains(&w.run(2, "upscale k.raw --cells 1300,1300,1300 --dtype uint8").stderr, "limit of a grid")
}

// The values are from an independent implementation in SciPy.
func TestLastLayerOfSPE10(t *testing.T) {
	w := withData(t, nil)
	v, err := field.Read(w.path("data/spe10/spe_perm.dat.gz"), volume.Hints{Cells: []int{60, 220, 85}})
	w.must(err)
	layer := "kx,ky\n"
	for cell := range slices.Chunk(v.Values[3*60*220*84:], 3) {
		layer += fmt.Sprintf("%g,%g\n", cell[0], cell[1])
	}
	w.must(os.WriteFile(w.path("layer.csv"), []byte(layer), 0o666))
	r := w.run(0, "upscale layer.csv --cells 60,220 --spacing 20,10 --json").json()
	for key, want := range map[string]float64{"fem.x": 100.617247, "fem.y": 119.098468, "fv.x": 79.9991665, "fv.y": 96.8244442} {
		r.near("effective."+key, want, 1e-6)
	}
}
