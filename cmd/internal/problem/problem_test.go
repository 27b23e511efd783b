package problem

import (
	"bytes"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/msgfem/msgfem/cmd/internal/format/npy"
	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/mesh"
)

// twoTriangles is the unit square, with the regions "lower" and 2 and the boundary "left".
const twoTriangles = `$MeshFormat
2.2 0 8
$EndMeshFormat
$PhysicalNames
2
1 7 "left"
2 1 "lower"
$EndPhysicalNames
$Nodes
4
1 0 0 0
2 1 0 0
3 1 1 0
4 0 1 0
$EndNodes
$Elements
3
1 1 2 7 1 4 1
2 2 2 1 1 1 2 3
3 2 2 2 1 1 3 4
$EndElements
`

const (
	onGrid = "[grid]\ncells = [2, 1]\n"
	unit   = onGrid + "[coefficient]\nvalue = 1\n"
	onMesh = "[mesh]\nfile = 'square.msh'\n"
)

// folder returns the path of a problem file, beside the files that tests name.
func folder(t testing.TB, source string) string {
	t.Helper()
	var array bytes.Buffer
	if err := npy.Write(&array, []int{2, 3}, []float64{1, 2, 3, 4, 5, 6}); err != nil {
		t.Fatal(err)
	}
	dir := t.TempDir()
	for name, content := range map[string]string{
		"p.toml": source, "square.msh": twoTriangles, "k.npy": array.String(),
		"xyz.csv": "kx,ky,kz\n3,2,1\n3,2,1\n",
		"two.txt": "3\n4\n", "signed.txt": "3\n-4\n", "labels.raw": "\x05\xc8",
		"box.grdecl": "DIMENS\n2 1 1 /\nDX\n1 3 /\nDY\n2*5 /\nDZ\n2*7 /\nPERMX\n2*9 /\nPERMY\n2*9 /\nPERMZ\n2*9 /\n",
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	return filepath.Join(dir, "p.toml")
}

func read(t *testing.T, source string) (*Description, error) {
	t.Helper()
	f, err := Open(folder(t, source))
	if err != nil {
		return nil, err
	}
	if _, err := f.Method.Method(); err != nil {
		return nil, err
	}
	return f.Build(2, func(string) {})
}

func mustRead(t *testing.T, source string) *Description {
	t.Helper()
	d, err := read(t, source)
	if err != nil {
		t.Fatalf("%v\nin\n%s", err, source)
	}
	return d
}

func TestGrids(t *testing.T) {
	const one = "\n[coefficient]\nvalue = 1"
	for source, want := range map[string][][]float64{
		onGrid + one:                                             {{1, 1}, {1}},
		onGrid + "size = [3, 2]" + one:                           {{1.5, 1.5}, {2}},
		onGrid + "spacing = '1/4'" + one:                         {{0.25, 0.25}, {0.25}},
		onGrid + "spacing = [[1, 2], 5]" + one:                   {{1, 2}, {5}},
		"[grid]\nspacing = [[1, 2], [3], [4]]" + one:             {{1, 2}, {3}, {4}},
		"[coefficient]\nfile = 'k.npy'":                          {{1, 1, 1}, {1, 1}},
		"grid.size = [6, 1]\ncoefficient.file = 'k.npy'":         {{2, 2, 2}, {0.5, 0.5}},
		"coefficient.file = 'box.grdecl'":                        {{1, 3}, {5}, {7}},
		"grid.spacing = 2\ncoefficient.file = 'box.grdecl'":      {{2, 2}, {2}, {2}},
		onGrid + "spacing = [1.5D+01, 2.D0] # 1.0D+00 too" + one: {{15, 15}, {2}},
	} {
		grid := mustRead(t, source).Problem.Domain.(*mesh.Grid)
		var got [][]float64
		for axis := range grid.Dim() {
			got = append(got, grid.Widths(axis))
		}
		if !reflect.DeepEqual(got, want) {
			t.Errorf("%s\nhas the widths %v, want %v", source, got, want)
		}
	}
}

func TestCoefficients(t *testing.T) {
	const cube = "[grid]\ncells = [1, 1, 1]\n"
	for _, c := range []struct {
		domain, coefficient string
		want                []float64
	}{
		{onGrid, `value = "1 + x*y"`, []float64{1.25, 1.75}},
		{onGrid, `value = [2, "x"]`, []float64{2, 0.5, 2, 1.5}},
		{onGrid, `value = [[2, "-x"], ["0 - x", 3]]`, []float64{2, 3, -0.5, 2, 3, -1.5}},
		{onGrid, `value = [[2, 0], [0, 3]]`, []float64{2, 3, 2, 3}},
		{cube, `value = [[10, 1, 2], [1, 20, 3], [2, 3, 30]]`, []float64{10, 20, 30, 3, 2, 1}},
		{onGrid, `file = "two.txt"`, []float64{3, 4}},
		{onGrid, "file = 'labels.raw'\ndtype = 'uint8'\nphases = { '90:255' = 12 }", []float64{0, 12}},
		{onMesh, `file = "two.txt"`, []float64{3, 4}},
		{onMesh, `regions = { 2 = 5, lower = 1e4 }`, []float64{1e4, 5}},
		{onMesh, `regions = { default = 5, 1 = [[2, 1], [1, 3]] }`, []float64{2, 3, 1, 5, 5, 0}},
		{onGrid, `random = { cells = [2, 1], sigma = 0 }`, []float64{1, 1}},
	} {
		p := mustRead(t, c.domain+"[coefficient]\n"+c.coefficient).Problem
		var got []float64
		for cell := range p.Domain.NumCells() {
			got = append(got, p.Coefficient.Cell(cell)...)
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", c.coefficient, got, c.want)
		}
	}
}

func TestCasesInherit(t *testing.T) {
	d := mustRead(t, unit+`
[source]
value = "2*3"
[boundary]
xmin = { dirichlet = 1 }
xmax = { dirichlet = "y + 1" }
default = { periodic = true }
gradient = [0, 4]
[output]
probes = [[1, 1]]
[[case]]
[[case]]
name = "well"
probes = []
boundary = { xmin = { dirichlet = 2 }, gradient = [0, 5] }
[[case.source.points]]
at = [2, 0]
rate = -1
[[case]]
source = { file = "signed.txt" }
output = { probes = [[0, 0]] }
`)
	var loads []solver.Load
	var names []string
	for _, c := range d.Cases {
		load, err := c.Load()
		if err != nil {
			t.Fatal(err)
		}
		if got := load.Boundary["xmax"].At(mesh.Point{0, 2}); got != 3 {
			t.Errorf("%s: u on xmax is %g, want 3", c.Name, got)
		}
		delete(load.Boundary, "xmax")
		loads, names = append(loads, load), append(names, c.Name)
	}
	xmin := func(u solver.Constant) map[string]solver.Function { return map[string]solver.Function{"xmin": u} }
	want := []solver.Load{
		{Source: solver.Constant(6), Boundary: xmin(1), Gradient: mesh.Point{0, 4}, Probes: []mesh.Point{{1, 1}}},
		{Points: []solver.PointSource{{At: mesh.Point{2}, Rate: -1}}, Boundary: xmin(2), Gradient: mesh.Point{0, 5}},
		{CellSource: []float64{3, -4}, Boundary: xmin(1), Gradient: mesh.Point{0, 4}, Probes: []mesh.Point{{}}},
	}
	if !reflect.DeepEqual(loads, want) || !slices.Equal(names, []string{"case-1", "well", "case-3"}) {
		t.Errorf("got %q\n%+v\nwant\n%+v", names, loads, want)
	}
}

func TestErrorsNameTheirPlace(t *testing.T) {
	const coefficient = "[coefficient]\n"
	for source, want := range map[string]string{
		"":                       "there is no [coefficient] section",
		"coefficient.value = 1":  "there is no [grid] or [mesh] section",
		"[gird]":                 `line 1: gird: unknown key; the nearest is "grid"`,
		unit + "[mesh]":          "line 5: mesh: give grid or mesh, not both",
		unit + "file = 'k.npy'":  "line 4: coefficient.value: give file or value, not both",
		unit + "value = 2":       "line 5, column 1: key value is already defined",
		unit + "dtype = 'uint8'": "line 5: coefficient.dtype: this applies to a file",

		"My problem\n" + unit:                           "a title or a comment must start with #",
		onGrid + "size =\u00a01":                        "no-break",
		onGrid + "size = 1,5":                           "a decimal point, not a comma",
		onGrid + "size = [1; 5]":                        "not semicolons",
		coefficient + `file = "C:\data\k.npy"`:          "write paths with /",
		coefficient + "value = 1/40":                    "go in quotes",
		"[grid]\ncells = [2,\n 0]":                      "line 3: grid.cells[2]: must be at least 1",
		"[grid]\ncells = [2, 2.5]":                      "line 2: grid.cells[2]: expected a whole number, not 2.5",
		"[grid]\ncells = 4":                             "line 2: grid.cells: expected a list, not 4",
		onGrid + "spacing = [1, -1]":                    "line 3: grid.spacing[2]: must be positive",
		onGrid + "size = [1, 1, 1]":                     "line 3: grid.size: expected 2 values",
		onGrid + "scheme = 'fd'":                        `line 3: grid.scheme: expected "fem" or "fv"`,
		coefficient + "file = 'two.txt'":                "cells",
		coefficient + "file = 'none.npy'":               "line 2: coefficient.file: stat",
		onGrid + coefficient + "value = nan":            "line 4: coefficient.value: nan is not a finite number",
		onGrid + coefficient + "value = 'x-1'":          "line 4: coefficient.value: the coefficient is not positive definite in the cell at (0.5, 0.5)",
		onGrid + coefficient + "value = '1/(1.5-x)'":    "is +Inf in the cell at (1.5, 0.5)",
		onGrid + coefficient + "value = '1 + foo'":      `line 4, column 14: coefficient.value: unknown name "foo"`,
		onGrid + coefficient + "value = '''\n1+\n q'''": `line 6, column 2: coefficient.value: unknown name "q"`,

		onGrid + "spacing = [[1, 2, 3], 1]\n" + coefficient + "value = 1":           "2 cells along x, but 3 widths",
		"grid.cells = [99999, 99999, 99999]\ncoefficient.value = 1":                 "exceeds the limit",
		onGrid + coefficient + "value = [[1, 2], [3, 9]]":                           "must be symmetric, but xy is 2 and yx is 3 in the cell at (0.5, 0.5)",
		onGrid + "scheme = 'fv'\n" + coefficient + "value = [[2, 1], [1, 2]]":       "line 3: grid.scheme: fv has two-point fluxes",
		onGrid + coefficient + "file = 'labels.raw'\ndtype = 'uint8'":               "phases = {",
		onGrid + coefficient + "random = { cells = [1, 1], sigm = 1 }":              `line 4: coefficient.random.sigm: unknown key; the nearest is "sigma"`,
		onGrid + coefficient + "fibres = { fraction = 2 }":                          "line 4: coefficient.fibres: ",
		onMesh + coefficient + "regions = { lower = 1 }":                            `the region "2" has no value`,
		onMesh + coefficient + "regions = { upper = 1 }":                            `no region "upper"; it has "lower" (tag 1), 2`,
		onMesh + coefficient + "regions = { lower = 1, 1 = 2 }":                     "shares cells with coefficient.regions.lower",
		onMesh + coefficient + "value = 1\n[boundary]\ntop.dirichlet = 0":           `line 6: boundary.top: the mesh has no boundary "top"; it has "left"`,
		onMesh + coefficient + "value = 1\n[boundary]\nleft.neumann=0\n7.neumann=1": "the same part as boundary.left",

		unit + "[boundary]\nzmin = { dirichlet = 0 }":         "line 6: boundary.zmin: unknown key",
		unit + "[boundary]\nxmin = 0":                         "line 6: boundary.xmin: expected a table, not 0",
		unit + "[boundary]\nxmin.periodic = true":             "xmin and xmax must both be periodic",
		unit + "[boundary]\ngradient = [1, 0]":                "line 6: boundary.gradient: a gradient along x needs",
		unit + "[output]\nprobes = [[1, 1],\n[3, 0]]":         "line 7: output.probes[2]: (3, 0) is outside the domain",
		unit + "[source]\npoints = [{ at = [1, 1] }]":         "line 6: source.points[1]: rate is missing",
		unit + "[source]\nfile = 'k.npy'":                     "line 6: source.file: ",
		unit + "[case]":                                       "write [[case]]",
		unit + "[[case]]\nboundary.xmin.dirichlet = 1":        "line 6: case[1].boundary.xmin: a case cannot change the kind",
		unit + "[[case]]\nname = 'a'\n[[case]]\nname = 'a'":   `line 7: case[2]: case[1] is also named "a"`,
		unit + "[[case]]\n[[case]]\nsource.file = 'none.npy'": "line 7: case[2].source.file: stat",
		unit + "[method]\ntolerance = 1e-3":                   `line 6: method.tolerance: unknown key; the nearest is "tol"`,
		unit + "[method]\nmodes = 0":                          "line 6: method.modes: expected a whole number from 1",
		unit + "[method]\nmemory = '1,5GiB'":                  "line 6: method.memory: expected a size",
		unit + "[method]\none_pass = true\ntol = 1e-3":        "line 7: method.tol: one pass does not iterate",
	} {
		_, err := read(t, source)
		if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "p.toml: ") {
			t.Errorf("%s\ngot  %v\nwant %s", source, err, want)
		}
	}
}

func TestSavedOnWindows(t *testing.T) {
	source, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(
		strings.ReplaceAll(onGrid+"[coefficient] # µm²\nvalue = 'x'\n", "\n", "\r\n"))
	if err != nil {
		t.Fatal(err)
	}
	if got := mustRead(t, source).Problem.Coefficient.Values; !slices.Equal(got, []float64{0.5, 1.5}) {
		t.Errorf("got %v", got)
	}
}

func TestFlagsWinOverTheFile(t *testing.T) {
	for _, c := range []struct {
		file, flag, text string
		want             solver.Options
	}{
		{"one_pass = true\noverlap = 3", "tol", "1e-3", solver.Options{Tolerance: 1e-3, Overlap: 3}},
		{"tol = 1e-3", "one-pass", "true", solver.Options{OnePass: true}},
		{"tol = 1e-3\nreference = true", "reference", "false", solver.Options{Tolerance: 1e-3}},
		{"tol = 1e-3\neigen = 'pou'", "paper", "true", solver.Options{Paper: true}},
		{"threshold = 0.1", "modes", "7", solver.Options{Modes: 7}},
		{"modes = 7", "threshold", "0.1", solver.Options{Threshold: 0.1}},
		{"eigen = 'steklov'\nsteklov = 9", "eigen", "pou", solver.Options{Eigen: solver.EigenPoU}},
		{"eigen = 'steklov'\nsteklov = 9", "steklov", "8", solver.Options{Eigen: solver.EigenSteklov, Steklov: 8}},
		{"subdomains = [4, 2]\noversampling = 0", "memory", "1.5GiB", solver.Options{Subdomains: []int{4, 2}, Oversampling: new(0), Memory: 3 << 29}},
	} {
		f, err := Open(folder(t, "[method]\n"+c.file))
		if err != nil {
			t.Fatal(err)
		}
		flags := Choices{}
		flags.SetFlag(c.flag, c.text)
		if got, err := flags.Over(f.Method).Method(); err != nil || !reflect.DeepEqual(got.Options, c.want) {
			t.Errorf("--%s %s over %q: got %+v, %v", c.flag, c.text, c.file, got.Options, err)
		}
	}
}

// TestLargeFormula crosses the chunks in which cells are evaluated.
func TestLargeFormula(t *testing.T) {
	p := mustRead(t, "grid.cells = [30, 20, 17]\ncoefficient.value = 'floor(x) + 30*floor(y) + 600*floor(z)'").Problem
	for cell, a := range p.Coefficient.Values {
		if a != float64(cell) {
			t.Fatalf("cell %d has %g", cell, a)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add("[boundary]\nxmin = { dirichlet = 'x^2' }\n[[case]]\nsource.points = [{ at = [1, 1], rate = 1.0D+03 }]\n[method]\nmodes = 3")
	f.Add("[output]\nprobes = [[1, 1]]\n[[case]]\n[case.boundary]\ndefault.neumann = '''\n1'''")
	f.Fuzz(func(t *testing.T, loads string) {
		root, err := parse("p.toml", unit+"[source]\n"+loads)
		if err == nil {
			_, err = (&File{Method: readMethod(root.get("method")), root: root}).Build(1, func(string) {})
		}
		if err != nil && !strings.HasPrefix(err.Error(), "p.toml: ") {
			t.Errorf("the error %q does not name the file", err)
		}
	})
}

func TestPlaneMeshRefusesColumnsOfSpace(t *testing.T) {
	_, err := read(t, onMesh+"[coefficient]\nfile = 'xyz.csv'\n")
	if err == nil || !strings.Contains(err.Error(), "not those of a 2D coefficient") {
		t.Errorf("got %v", err)
	}
}
