package output

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/mesh"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// ramp has a different value at every place in the test domains, and for every k.
func ramp(p mesh.Point, k int) float64 { return 1000*float64(k) + p[0] + 10*p[1] + 100*p[2] + 1 }

// solution is void at the low end of x.
func solution(p mesh.Point) float64 {
	if p[0] < 0.3 {
		return math.NaN()
	}
	return ramp(p, 0)
}

func subdomainAt(p mesh.Point) float64 { return math.Floor(p[0]+0.01) - 1 }

// sample returns fields that are known functions of position.
func sample(d mesh.Domain, components int, onCells bool) Fields {
	f := Fields{Domain: d, OnCells: onCells, Coefficient: solver.Coefficient{Components: components}}
	n, place := d.NumNodes(), d.Node
	if onCells {
		n, place = d.NumCells(), d.Centre
	}
	for i := range n {
		f.U = append(f.U, solution(place(i)))
		f.Reference = append(f.Reference, solution(place(i))/4)
	}
	for cell := range d.NumCells() {
		p := d.Centre(cell)
		for k := range components {
			f.Coefficient.Values = append(f.Coefficient.Values, ramp(p, k))
		}
		f.CellFlux = append(f.CellFlux, -ramp(p, 0), -ramp(p, 1), -ramp(p, 2))
		f.Subdomains = append(f.Subdomains, int32(subdomainAt(p)))
	}
	return f
}

// flatMesh has a quadrilateral and two triangles, one of them clockwise, of area 4.
func flatMesh() *mesh.Mesh {
	return must(mesh.New(mesh.Description{
		Nodes: []mesh.Point{{0, 0}, {1, 0}, {2, 0}, {0, 2}, {1, 2}, {2, 2}},
		Cells: []mesh.Element{
			{Shape: mesh.Triangle, Nodes: []int32{1, 2, 5}},
			{Shape: mesh.Quadrilateral, Nodes: []int32{0, 1, 4, 3}},
			{Shape: mesh.Triangle, Nodes: []int32{1, 4, 5}},
		},
	}))
}

// solidMesh has a unit cube and, apart from it, a tetrahedron, a prism and a pyramid of volume 1.
func solidMesh() *mesh.Mesh {
	return must(mesh.New(mesh.Description{
		Nodes: []mesh.Point{
			{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}, {0, 0, 1}, {1, 0, 1}, {1, 1, 1}, {0, 1, 1},
			{2, 0, 0}, {3, 0, 0}, {2, 2, 0}, {2, 0, 3},
			{4, 0, 0}, {5, 0, 0}, {4, 1, 0}, {4, 0, 2}, {5, 0, 2}, {4, 1, 2},
			{6, 0, 0}, {7, 0, 0}, {7, 1, 0}, {6, 1, 0}, {6.5, 0.5, 3},
		},
		Cells: []mesh.Element{
			{Shape: mesh.Tetrahedron, Nodes: []int32{8, 10, 9, 11}},
			{Shape: mesh.Hexahedron, Nodes: []int32{0, 1, 2, 3, 4, 5, 6, 7}},
			{Shape: mesh.Prism, Nodes: []int32{12, 13, 14, 15, 16, 17}},
			{Shape: mesh.Pyramid, Nodes: []int32{18, 19, 20, 21, 22}},
		},
	}))
}

// seen is what testdata/read_vtk.py reports of a file. Null stands for NaN.
type seen struct {
	Nodes, Centres     []mesh.Point
	Sizes              []float64
	NodeData, CellData map[string][][]*float64
	Complaints         string
}

func readWithVTK(t *testing.T, paths []string) map[string]seen {
	t.Helper()
	const python = "/usr/bin/python3"
	if err := exec.CommandContext(t.Context(), python, "-c", "import vtkmodules.vtkIOXML").Run(); err != nil {
		if os.Getenv("MSGFEM_REQUIRE_TOOLS") != "" {
			t.Fatalf("python3-vtk9 is required: %v", err)
		}
		t.Skip("python3-vtk9 is not installed")
	}
	cmd := exec.CommandContext(t.Context(), python, append([]string{"testdata/read_vtk.py"}, paths...)...)
	var messages strings.Builder
	cmd.Stderr = &messages
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%v\n%s", err, &messages)
	}
	var files map[string]seen
	if err := json.Unmarshal(out, &files); err != nil {
		t.Fatal(err)
	}
	return files
}

// expectArray checks an array against a function of the places where VTK puts it.
func expectArray(t *testing.T, data map[string][][]*float64, name string, places []mesh.Point, want func(mesh.Point) []float64) {
	t.Helper()
	if len(data[name]) != len(places) {
		t.Fatalf("%s has %d tuples, want %d", name, len(data[name]), len(places))
	}
	for i, p := range places {
		got := make([]float64, len(data[name][i]))
		for k, v := range data[name][i] {
			if got[k] = math.NaN(); v != nil {
				got[k] = *v
			}
		}
		same := func(a, b float64) bool { return math.Abs(a-b) < 1e-9 || math.IsNaN(a) && math.IsNaN(b) }
		if !slices.EqualFunc(got, want(p), same) {
			t.Fatalf("%s at %v is %v, want %v", name, p, got, want(p))
		}
	}
}

func TestVTKReadsOurFiles(t *testing.T) {
	flat := must(mesh.NewGrid([]int{4, 3}, []float64{0.5, 2}))
	solid := must(mesh.NewGrid([]int{4, 3, 2}, []float64{0.5, 2, 0.125}))
	unevenFlat := must(mesh.NewUnevenGrid([][]float64{{0.5, 1, 2}, {3, 1}}))
	unevenSolid := must(mesh.NewUnevenGrid([][]float64{{0.5, 1, 2}, {3, 1}, {1, 0.25, 0.5, 0.25}}))
	const zero = -1
	// Voigt's order is xx yy xy, or xx yy zz yz xz xy; VTK's is xx yy zz xy yz xz.
	full2, full3 := []int{0, 1, zero, 2, zero, zero}, []int{0, 1, 2, 5, 3, 4}
	cases := []struct {
		extensions string
		fields     Fields
		order      []int
		size       float64
	}{
		{"vti vtr vtu", sample(flat, 1, false), []int{0}, 12},
		{"vti vtr vtu", sample(flat, 2, true), []int{0, 1}, 12},
		{"vti vtr vtu", sample(solid, 6, false), full3, 3},
		{"vti vtr vtu", sample(solid, 3, true), []int{0, 1, 2}, 3},
		{"vtr vtu", sample(unevenFlat, 3, false), full2, 14},
		{"vtr vtu", sample(unevenSolid, 1, false), []int{0}, 28},
		{"vtr vtu", sample(unevenSolid, 3, true), []int{0, 1, 2}, 28},
		{"vtu", sample(flatMesh(), 3, false), full2, 4},
		{"vtu", sample(solidMesh(), 6, false), full3, 4},
	}

	dir := t.TempDir()
	var batch Batch
	var paths []string
	caseOf := map[string]int{}
	for i, c := range cases {
		for extension := range strings.FieldsSeq(c.extensions) {
			path := filepath.Join(dir, fmt.Sprint(i, ".", extension))
			if err := batch.Write(path, c.fields); err != nil {
				t.Fatal(err)
			}
			paths, caseOf[path] = append(paths, path), i
		}
	}
	if err := batch.Commit(); err != nil {
		t.Fatal(err)
	}

	files := readWithVTK(t, paths)
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			c, file := cases[caseOf[path]], files[path]
			if file.Complaints != "" {
				t.Error(file.Complaints)
			}
			if d := c.fields.Domain; len(file.Nodes) != d.NumNodes() || len(file.Centres) != d.NumCells() {
				t.Fatalf("%d nodes and %d cells, want %d and %d", len(file.Nodes), len(file.Centres), d.NumNodes(), d.NumCells())
			}
			// Corners out of order would change a cell's size, or its sign.
			if size := floats.Sum(file.Sizes); math.Abs(size-c.size) > 1e-9 {
				t.Errorf("the cells measure %g, want %g", size, c.size)
			}
			data, places := file.NodeData, file.Nodes
			if c.fields.OnCells {
				data, places = file.CellData, file.Centres
			}
			expectArray(t, data, "u", places, func(p mesh.Point) []float64 { return []float64{solution(p)} })
			expectArray(t, data, "error", places, func(p mesh.Point) []float64 { return []float64{0.75 * solution(p)} })
			expectArray(t, file.CellData, "subdomain", file.Centres, func(p mesh.Point) []float64 { return []float64{subdomainAt(p)} })
			expectArray(t, file.CellData, "flux", file.Centres, func(p mesh.Point) []float64 {
				return []float64{-ramp(p, 0), -ramp(p, 1), -ramp(p, 2)}
			})
			expectArray(t, file.CellData, "coefficient", file.Centres, func(p mesh.Point) []float64 {
				want := make([]float64, len(c.order))
				for i, k := range c.order {
					if k != zero {
						want[i] = ramp(p, k)
					}
				}
				return want
			})
		})
	}
}
