package main

import (
	"encoding/csv"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/msgfem/msgfem/cmd/internal/field"
	"github.com/msgfem/msgfem/cmd/internal/flowtest"
	"github.com/msgfem/msgfem/cmd/internal/format/grdecl"
	"github.com/msgfem/msgfem/cmd/internal/format/volume"
	"github.com/msgfem/msgfem/internal/meshtest"
	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/mesh"
)

func TestReservoirTutorial(t *testing.T) {
	runTutorial(t, "tutorial-reservoir.md", 1e-4, "flow.png", "coarse.png")
}

func (w workspace) text(name string) string {
	w.Helper()
	content, err := os.ReadFile(w.path(name))
	w.must(err)
	return string(content)
}

func TestCoarseFilesHoldTheBlocks(t *testing.T) {
	image := make([]byte, 8*6*4)
	for i := range image {
		image[i] = byte(i * i % 251)
	}
	w := newWorkspace(t, files{"k.raw": string(image)})
	const line = "upscale k.raw --dtype uint8 --phase 0:99=1 --phase 100:=50 --json --out c.npy --out c.csv --out c.png --out c.grdecl "
	for _, c := range []struct {
		flags, vtk string
		blocks     []int
	}{
		{"--cells 8,6,4 --spacing 1,2,3 --blocks 4,3,2", "c.vti", []int{4, 3, 2}},
		{"--cells 8,6,4 --blocks 3,2,1 --sides linear", "c.vtr", []int{3, 2, 1}},
		{"--cells 16,12 --blocks 4,5 --sides periodic", "c.vtr", []int{4, 5}},
	} {
		r := w.run(0, line+c.flags+" --out "+c.vtk).json()
		rows, err := csv.NewReader(strings.NewReader(w.text("c.csv"))).ReadAll()
		w.must(err)
		dim := len(c.blocks)
		for _, name := range []string{"c.npy", c.vtk, "c.grdecl"} {
			hints := volume.Hints{}
			if name == "c.npy" {
				hints.Cells = c.blocks
			}
			v, err := field.Read(w.path(name), hints)
			if w.must(err); !slices.Equal(v.Cells[:dim], c.blocks) || v.Len() != len(rows)-1 {
				t.Fatalf("%s of %s has %v cells, and the table %d rows", name, c.flags, v.Cells, len(rows))
			}
			for block, row := range rows[1:] {
				for axis := range dim {
					r.near(fmt.Sprintf("blocks.fv.%c.%d", "xyz"[axis], block), v.At(block)[axis], 1e-15)
					fem, err := strconv.ParseFloat(row[slices.IndexFunc(rows[0], func(h string) bool { return strings.HasSuffix(h, "_fem") })+axis], 64)
					w.must(err)
					r.near(fmt.Sprintf("blocks.fem.%c.%d", "xyz"[axis], block), fem, 1e-15)
				}
			}
		}
	}
}

func TestSpreadOfBlocks(t *testing.T) {
	w := newWorkspace(t, files{"k.txt": "1\n1\n3\n3\n8\n8\n0\n0\n"})
	r := w.run(0, "upscale k.txt --cells 2,4 --blocks 1,4 --json").json()
	for key, want := range map[string]float64{"min": 0, "median": 2, "mean": 3, "max": 8, "variation": math.Sqrt(9.5) / 3, "closed": 1} {
		r.near("coarse.spread.fem.x."+key, want, 1e-9)
	}
	r.near("coarse.ratio.fv.x", 1, 1e-9)
	r.is("coarse.ratio.fv.y", nil)
}

// faultedDeck returns 9×8×6 cells with inactive ones, multipliers and a connection.
func faultedDeck(t *testing.T, units string) string {
	m := grdecl.Model{Grid: meshtest.Faulted(9, 8, 6, 2), Units: units, Multipliers: make([][]float64, 3), Added: []mesh.Link{{From: 10, To: 420, Transmissibility: 900}}}
	random := rand.New(rand.NewPCG(1, 1))
	for cell := range m.Grid.NumCells() {
		inactiveBlock := cell%9 < 3 && cell/9%8 >= 4 && cell/72 >= 3
		m.Active, m.Porosity = append(m.Active, cell%17 != 0 && !inactiveBlock), append(m.Porosity, 0.1+0.2*random.Float64())
		for axis := range 3 {
			m.Permeability[axis] = append(m.Permeability[axis], math.Pow(100, random.Float64()))
			m.Multipliers[axis] = append(m.Multipliers[axis], min(1, 4*random.Float64()))
		}
	}
	var text strings.Builder
	if err := grdecl.Write(&text, m); err != nil {
		t.Fatal(err)
	}
	return text.String()
}

func TestCoarseDeckIsTheModelThatWasSolved(t *testing.T) {
	w := newWorkspace(t, files{"faulted.grdecl": faultedDeck(t, "FIELD"), "box.DATA": faultedBox})
	for _, flags := range []string{"faulted.grdecl --blocks 3,2,2", "faulted.grdecl --blocks 2,3,4 --crop 1:,:,:5", "box.DATA --blocks 4,2,3"} {
		r := w.run(0, "upscale --json --out coarse.grdecl "+flags).json()
		back := w.run(0, "upscale --json coarse.grdecl").json()
		for _, axis := range []string{"x", "y", "z"} {
			r.positive("coarse.effective.fv." + axis)
			back.near("effective.fv."+axis, r.number("coarse.effective.fv."+axis), 1e-6)
		}
	}
}

func TestFlowLoadsTheCoarseDeck(t *testing.T) {
	for _, c := range []struct {
		deck, units, flags string
		cells, blocks      [3]int
	}{
		{faultedDeck(t, "FIELD"), "FIELD", "--blocks 3,2,2", [3]int{9, 8, 6}, [3]int{3, 2, 2}},
		{faultedDeck(t, "METRIC"), "METRIC", "--blocks 9,4,6", [3]int{9, 8, 6}, [3]int{9, 4, 6}}, // some of them collapsed
		{strings.Replace(faultedBox, "DIMENS\n6 5 4 /\n", "SPECGRID\n6 5 4 /\n", 1) + "PORO\n50*0.1 70*0.3 /\nNTG\n7*0.5 113*1 /\n", "", "--blocks 4,2,3", [3]int{6, 5, 4}, [3]int{4, 2, 3}},
	} {
		fine := flowtest.Run(t, c.deck, c.cells, c.units)
		w := newWorkspace(t, files{"fine.grdecl": c.deck})
		r := w.run(0, "upscale fine.grdecl --json --out coarse.grdecl "+c.flags).json()
		coarse := flowtest.Run(t, w.text("coarse.grdecl"), c.blocks, c.units)

		pores := make([]float64, len(coarse.Active))
		for cell, volume := range fine.PoreVolumes {
			block, stride, rest := 0, 1, cell
			for axis, n := range c.cells {
				block += stride * (((rest%n+1)*c.blocks[axis] - 1) / n)
				stride, rest = stride*c.blocks[axis], rest/n
			}
			pores[block] += volume
		}
		if got, want := stat.Mean(coarse.Arrays["DEPTH"], coarse.PoreVolumes), stat.Mean(fine.Arrays["DEPTH"], fine.PoreVolumes); math.Abs(got-want) > 1 {
			t.Errorf("the pores lie at a mean depth of %g, want %g within half a cell", got, want)
		}
		for block, want := range pores {
			if got := coarse.PoreVolumes[block]; math.Abs(got-want) > 1e-5*want {
				t.Errorf("block %d has the pore volume %g, and its cells %g", block, got, want)
			}
			for _, axis := range []string{"x", "y", "z"} {
				r.near(fmt.Sprintf("blocks.fv.%s.%d", axis, block), coarse.Arrays["PERM"+strings.ToUpper(axis)][block], 1e-6)
			}
		}

		v, err := field.Read(w.path("coarse.grdecl"), volume.Hints{})
		w.must(err)
		links, err := solver.Links(v.CornerPoint, solver.Coefficient{Components: v.Components, Values: v.Values})
		if w.must(err); len(links) != len(coarse.Links) {
			t.Errorf("the coarse model has %d links, and %d in Flow", len(links), len(coarse.Links))
		}
		for _, l := range links {
			if want := coarse.Links[[2]int{min(l.From, l.To), max(l.From, l.To)}]; math.Abs(l.Transmissibility-want) > 1e-4*want {
				t.Errorf("the link %+v has %g in Flow", l, want)
			}
		}
	}
}

// upscale_perm publishes 549.996 along the layers, where two-point fluxes are exact.
func TestPeriodicTilted(t *testing.T) {
	p := withData(t, nil).run(0, "upscale data/eclipse/PeriodicTilted.grdecl --axis y --json")
	p.json().near("effective.fv.y", 549.996, 1e-5)
	if !strings.Contains(p.stderr.String(), "skewed") {
		t.Errorf("nothing is said of the skewed cells: %s", &p.stderr)
	}
}
