package problem

import (
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/msgfem/msgfem/cmd/internal/format/volume"
	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/mesh"
)

// twoPhases has the phase 5 in its first cell, and 100:255 in its second.
const twoPhases = onGrid + "[coefficient]\nfile = 'labels.raw'\ndtype = 'uint8'\nphases = { 5 = 1, '100:255' = [[2, 0], [0, 3]] }\n"

func mustLoad(t *testing.T, c Case) solver.Load {
	t.Helper()
	load, err := c.Load()
	if err != nil {
		t.Fatal(err)
	}
	return load
}

func TestHeldCellsAreSelected(t *testing.T) {
	const cube = "grid.cells = [3, 2, 2]\ncoefficient.value = 1\n"
	for source, want := range map[string][]int32{
		cube + "fixed.a = { box = [2, 3, 2, 2, 1, 2], value = 1 }":                  {4, 5, 10, 11},
		cube + "fixed.a = { box = [2, 3, 2, 2, 1, 2], where = 'z > 1', value = 1 }": {10, 11},
		unit + "[fixed]\na = { box = [2, 2, 1, 1], value = 1 }":                     {1},
		unit + "[fixed]\na = { box = [2, 2, 1, 1, 1, 1], value = 1 }":               {1},
		twoPhases + "[fixed]\na = { phase = 5, value = 1 }":                         {0},
		onMesh + "[coefficient]\nvalue = 1\n[fixed]\na = { region = 2, value = 1 }": {1},
	} {
		if got := mustRead(t, source).Problem.Held["a"]; !slices.Equal(got, want) {
			t.Errorf("%s\nholds %v, want %v", source, got, want)
		}
	}
}

func TestCasesChangeTheDataOfNewConditions(t *testing.T) {
	d := mustRead(t, twoPhases+`contacts = [{ between = [5, "100:255"], resistance = 0.5 }]
[source]
file = "signed.txt"
phases = { "100:255" = "10*x" }
[boundary]
xmax = { robin = 10, ambient = 20 }
pad = { side = "ymax", where = "x < 1", dirichlet = 1 }
[fixed]
well = { phase = "5", value = 3 }
[[case]]
[[case]]
boundary = { xmax = { ambient = 21 }, pad = 2 }
fixed = { well = 4 }
[[case]]
boundary = { xmax = { robin = 10.0, ambient = 22 } }
fixed = { well = { value = 5 } }
`)
	p := d.Problem
	if c := p.Coefficient; p.Scheme != solver.FiniteVolumes || !slices.Equal(c.Cell(1), []float64{2, 3}) || p.Transfer["xmax"] != solver.Constant(10) ||
		!slices.Contains(p.Contacts[0].Between[0], c.Labels[0]) || !slices.Contains(p.Contacts[0].Between[1], c.Labels[1]) {
		t.Errorf("the problem is %+v", p)
	}
	if pad := p.Parts["pad"]; pad.Side != "ymax" || !pad.Where(mesh.Point{0.5, 1}) || pad.Where(mesh.Point{1.5, 1}) {
		t.Errorf("the pad is wrong, on %s", pad.Side)
	}
	for i, values := range [][3]solver.Constant{{20, 1, 3}, {21, 2, 4}, {22, 1, 5}} {
		load, want := mustLoad(t, d.Cases[i]), map[string]solver.Function{"xmax": values[0], "pad": values[1], "well": values[2]}
		if !maps.Equal(load.Boundary, want) || !slices.Equal(load.CellSource, []float64{3, 11}) {
			t.Errorf("case %d has the data %v and the source %v", i, load.Boundary, load.CellSource)
		}
	}
}

func TestMeshTakesContactsAndSourcesByRegion(t *testing.T) {
	d := mustRead(t, onMesh+"[coefficient]\nvalue = 1\ncontacts = [{ between = ['lower', 2], resistance = 1 }]\n[source]\nregions = { 2 = 7 }")
	if nodes, source := d.Problem.Domain.NumNodes(), mustLoad(t, d.Cases[0]).CellSource; nodes != 6 || !slices.Equal(source, []float64{0, 7}) {
		t.Errorf("there are %d nodes, and the source is %v", nodes, source)
	}
}

func TestErrorsInNewConditions(t *testing.T) {
	const boundary, fixed, robin = unit + "[boundary]\n", unit + "[fixed]\n", "xmin = { robin = 1 }\n[[case]]\n"
	contact := func(keys string) string { return twoPhases + "contacts = [{ " + keys + " }]" }
	for source, want := range map[string]string{
		boundary + "xmin = { robin = -1 }":                                                                  "line 6: boundary.xmin.robin: the transfer coefficient is negative",
		boundary + "xmin = { dirichlet = 1, ambient = 2 }":                                                  "line 6: boundary.xmin.ambient: this goes with robin",
		boundary + "xmin = { ambient = 2 }":                                                                 "this goes with robin",
		boundary + "pad = { side = 'xmx', neumann = 1 }":                                                    `line 6: boundary.pad.side: the grid has no side "xmx"; the nearest is "xmax"`,
		boundary + "pad = { where = 'x < 1', neumann = 1 }":                                                 "boundary.pad: side is missing",
		boundary + "xmin = { where = 'y < 1', neumann = 1 }":                                                "needs a name of its own",
		boundary + robin + "boundary.xmin = { robin = 2 }":                                                  "line 8: case[1].boundary.xmin.robin: a case cannot change this",
		boundary + robin + "boundary.xmax = { ambient = 2 }":                                                "a case cannot change the kind",
		boundary + robin + "boundary.pad = { side = 'xmin' }":                                               "case[1].boundary.pad: unknown key",
		boundary + robin + "fixed.well = 1":                                                                 "case[1].fixed.well: [fixed] has no such cells; it has none",
		fixed + "a = { value = 1 }":                                                                         "line 6: fixed.a: say which cells are held",
		fixed + "a = { where = 'x > 0' }":                                                                   "fixed.a: value is missing",
		fixed + "a = { where = 'x > 5', value = 1 }":                                                        "line 6: fixed.a: this selects no cell",
		fixed + "a = { box = [1, 3, 1, 1], value = 1 }":                                                     "fixed.a.box: the box runs from 1 to 3 along i; expected a range within 1 to 2",
		fixed + "a = { box = [1, 1], value = 1 }":                                                           "expected 4 numbers",
		fixed + "a = { phase = 1, value = 1 }":                                                              "fixed.a.phase: there is no phase 1",
		fixed + "a = { region = 'b', value = 1 }":                                                           "a grid has no regions",
		twoPhases + "[source]\nphases = { 6 = 1 }":                                                          "source.phases.6: there is no phase 6; there are 100:255, 5",
		contact("between = [5, '100:255'], resistance = -1"):                                                `line 7: coefficient.contacts[1].resistance: the resistance between "5" and "100:255" is negative`,
		contact("between = [5, 5], resistance = 1"):                                                         `both are "5"`,
		contact("between = [5], resistance = 1"):                                                            "expected two names",
		contact("between = [5, 7], resistance = 1"):                                                         "there is no phase 7",
		strings.Replace(twoPhases, "[2, 0]", "[2, 1]", 1):                                                   "must be symmetric",
		strings.Replace(contact("between = [5, '100:255'], resistance = 1"), "\n", "\nscheme = 'fem'\n", 1): `line 2: grid.scheme: a contact resistance on a grid takes the scheme "fv"`,
	} {
		if _, err := read(t, source); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s\ngot  %v\nwant %s", source, err, want)
		}
	}
}

func TestProblemInMemory(t *testing.T) {
	arrays := map[string]*volume.Volume{
		"k": {Cells: []int{2, 1}, Components: 1, Values: []float64{5, 9}, Labels: []uint8{0, 1}, Integer: true},
		"j": {Cells: []int{2, 1}, Components: 1, Values: []float64{5, 9}, Labels: []uint8{1, 0}, Integer: true},
		"f": {Cells: []int{2, 1}, Components: 1, Values: []float64{-1, 2}},
	}
	file, err := OpenText("", "coefficient = { file = 'k', phases = { 5 = 1, 9 = 2 } }", arrays)
	if err != nil {
		t.Fatal(err)
	}
	first, err := file.Build(1, func(string) {})
	if err != nil {
		t.Fatal(err)
	}
	second, err := first.ReadCoefficient("file = 'j'\nphases = { 5 = 1, 9 = 3 }", arrays)
	if err != nil || second.Problem.Coefficient.Cell(0)[0] != 3 {
		t.Fatalf("got %+v, %v", second, err)
	}
	var sources [][]float64
	for _, d := range []*Description{first, second} {
		c, err := d.ReadCase("source = { file = 'f', phases = { 9 = 10 } }", arrays)
		if err != nil {
			t.Fatal(err)
		}
		sources = append(sources, mustLoad(t, c).CellSource)
	}
	if want := [][]float64{{-1, 12}, {9, 2}}; !reflect.DeepEqual(sources, want) {
		t.Errorf("the sources are %v, want %v", sources, want)
	}
	if _, err := first.ReadCase("source.value = 'q'", nil); err == nil || !strings.HasPrefix(err.Error(), "source.value: ") {
		t.Errorf("got %v", err)
	}
}
