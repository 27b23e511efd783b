package table

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/msgfem/msgfem/cmd/internal/format/volume"
)

// outcome reads a column, and spells the field or the error.
func outcome(t *testing.T, content, name string, hints volume.Hints) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "k.csv")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	v, err := ReadColumn(path, name, hints)
	if err != nil {
		return err.Error()
	}
	return strings.ReplaceAll(fmt.Sprint(v.Cells, v.Values, v.Widths, v.Altered, v.Warnings), path+": ", "")
}

const (
	pairs  = "\n1,7.5\n2,8\n3,9\n4,6\n"
	points = "\n0 0 7\n2 0 8\n0 5 9\n2 5 6\n"
	scalar = "[2 2] [7.5 8 9 6] [] false []"
	both   = "[2 2] [1 7.5 2 8 3 9 4 6] [] false []"
	placed = "[2 2] [7 8 9 6] [[2 2] [5 5]] false []"
)

var square = []int{2, 2}

var rowTables = []struct {
	content, name string
	cells         []int
	want          string
}{
	{"index,permeability" + pairs, "", square, scalar},
	{"# cell_id, k" + pairs, "", square, scalar},
	{"index,permeability" + pairs, "", nil, "has no shape"},
	{"index,permeability" + pairs, "", []int{4, 2}, "found 4 rows on lines 2 to 5"},
	{"id,k\n1,7.5\n2,8\n4,9\n3,6\n", "", square, `line 4: "id" is 4`},
	{"Cell values\n5 6\n8 7\n", "", square, "[5 6 8 7]"},
	{"\"k\"\n\"1\" 7.5\n\"2\" 8\n\"3\" 9\n\"4\" 6\n", "", square, "[7.5 8 9 6]"},
	{"porosity,perm (mD)" + pairs, "PERM", square, scalar},
	{"porosity,perm" + pairs, "k", square, `no column is named "k"; the file holds "porosity", "perm"`},
	{"porosity,perm" + pairs + "5,5\n", "", nil, `"porosity", "perm" are ambiguous`},
	{"k,k" + pairs, "k", square, "2 columns are named"},
	{"\xcf\xf0,b" + pairs, "", square, "is not UTF-8"},
	{pairs, "k", square, "needs a header"},

	{"perm_x,perm_y" + pairs, "", square, both},
	{"K x,K y" + pairs, "", square, both},
	{"kxx mD,kyy mD" + pairs, "", square, both},
	{"# kx (mD) ky (mD)" + strings.ReplaceAll(pairs, ",", " "), "", square, both},
	{"i,ky,phi,kx\n0,2,0.1,1\n", "kx,ky", []int{1, 1}, "[1 2]"},
	{"flux,velocity" + pairs, "", square, "ambiguous"},
	{"dx,dy" + pairs, "", square, "ambiguous"},
	{"kx,porosity" + pairs, "", square, "ambiguous"},
	{"x,y" + pairs, "", square, "no column of values"},

	{"kx,ky\n1.5,\n2,\n", "", []int{2, 1}, "line 2: a value is missing"},
	{"kx,ky\n,1.5\n,2\n", "", []int{2, 1}, "a value is missing"},
	{"# kx,ky\n1.5\n2\n", "", []int{2, 1}, "a value is missing"},
	{"a;b\n1.5;\n2;\n", "", []int{2, 1}, "a value is missing"},
	{"kx\tky\tkz\n1\t\t3\n1\t\t3\n", "", []int{2, 1}, "a value is missing"},
	{"kx,ky\n1.5,2\n3,\n4,\n", "", square, "line 3: a value is missing"},
	{"x,y,k\n0,0,\n1,0,\n", "", nil, "a value is missing"},
	{"kx ky\n1 2 3 4\n", "", []int{2, 1}, "[1 3 2 4]"},

	{"5 5 1\n6 6 2\n7 7 3\n", "", []int{3, 1, 1}, "3 rows and 3 columns is ambiguous"},
	{"5.5 1\n6 2\n", "", []int{2, 1}, "is ambiguous"},
	{pairs, "", []int{1, 4}, "is ambiguous"},
	{"# blocks\n5.5 1\n6 2\n", "", []int{2, 1}, "[5.5 6 1 2] [] false []"},
	{"5 1\n6 2\n\n7 3\n8 4\n", "", square, "[5 7 1 3 6 8 2 4] [] false []"},
	{"5 1\n6 2\n7 3\n", "", []int{3, 1}, "true [the table is ambiguous"},

	{"# x, y, phase" + points, "", nil, placed},
	{"x y k\nm m mD" + points, "", nil, placed},
	{"x,y,k\nabout 0,0,7\n2,0,8\n", "", nil, `line 2: "about 0,0,7" is not a row`},
	{"x,y" + pairs + "5,5\n", "", nil, "no column of values"},
	{"X[m] Y[m] k" + points, "", square, placed},
	{"x_coord y_coord value" + points, "", []int{2, 2, 1}, "[2 2 1] [7 8 9 6] [[2 2] [5 5] [5]]"},
	{"k y x\n7 0 0\n9 5 0\n8 0 2\n6 5 2\n", "", nil, placed},
	{"i j k\n1 1 7\n2 1 8\n", "", nil, "[2 1] [7 8] [[1 1] [1]]"},
	{"i j k perm\n1 1 2 7\n1 1 1 8\n", "", nil, "[1 1 2] [8 7]"},
	{"x y z kx ky kz\n0 0 0 1 2 3\n", "", nil, "[1 1 1] [1 2 3]"},
	{"x y k\n0.5 0 1\n2 0 2\n5 0 3\n9.5 0 4\n", "", nil, "[[1 2 4 5] [1]] false"},
	{"x y k\n-4 0 1\n-2.5 0 2\n0 0 3\n", "", nil, "[[1.5 2 2.5] [1.5]] true"},
	{"x y k\n0 0 1\n1 0 2\n3 0 3\n", "", nil, "between 1 and 3 are missing"},
	{"x y k" + points + "2 0 1\n", "", nil, "line 6: the point x=2, y=0 is repeated from line 3"},
	{"x y k\n0 0 7\n2 0 8\n0 5 9\n", "", nil, "the point x=2, y=5 is missing"},
	{"x y k\n0 0 7\n1 2 8\n2 1 9\n", "", nil, "do not fill a grid"},
	{"i j x y k\n1 1 0 0 1\n2 1 1 0.1 1\n", "", nil, "not those of a box"},
	{"x z k" + points, "", nil, "leave out an axis"},
	{"x y k" + points, "", []int{4, 1}, "span 2×2 cells, but 4×1"},
	{"x y k" + points, "", []int{4}, "for a mesh"},
	{points, "", nil, "look like the coordinates of 2×2 cells"},
	{`"CellCenters:0","CellCenters:1","k"` + strings.ReplaceAll(points, " ", ","), "", nil, placed},
	{points, "", square, "[7 8 9 6] [[2 2] [5 5]] false [the columns were read as x,y,value"},
	{"a b c" + points, "", square, "the columns were read as x,y,value"},
	{points, "", []int{3, 4}, "[3 4] [0 0 7 2 0 8 0 5 9 2 5 6]"},
}

func TestRowsThatAreCells(t *testing.T) {
	for _, c := range rowTables {
		if got := outcome(t, c.content, c.name, volume.Hints{Cells: c.cells}); !strings.Contains(got, c.want) {
			t.Errorf("%q, cells %v:\ngot  %s\nwant %s", c.content, c.cells, got, c.want)
		}
	}
}

func TestManyPointsNeedNoHeader(t *testing.T) {
	var table strings.Builder
	for i := range 5 * 4 * 2 {
		fmt.Fprintln(&table, i/8, i/2%4*2, i%2*3, i)
	}
	got := outcome(t, table.String(), "", volume.Hints{})
	for _, want := range []string{"[5 4 2] [0 8 16 24 32 2 10", "[[1 1 1 1 1] [2 2 2 2] [3 3]]", "read as x,y,z,value"} {
		if !strings.Contains(got, want) {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestPointsInAnyOrder(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	for range 100 {
		cells := []int{2 + random.IntN(5), 2 + random.IntN(5), 2 + random.IntN(5)}
		var origin, step [3]float64
		for axis := range step {
			step[axis] = math.Exp(3 * random.NormFloat64())
			origin[axis] = 100 * step[axis] * random.NormFloat64()
		}
		want, order := make([]float64, cells[0]*cells[1]*cells[2]), random.Perm(4)
		var content strings.Builder
		addRow := func(fields ...any) {
			fmt.Fprintln(&content, fields[order[0]], fields[order[1]], fields[order[2]], fields[order[3]])
		}
		addRow("x", "y", "z", "perm")
		for _, cell := range random.Perm(len(want)) {
			at := func(axis, i int) float64 { return origin[axis] + step[axis]*(float64(i)+1e-9*random.Float64()) }
			want[cell] = random.Float64()
			addRow(at(0, cell%cells[0]), at(1, cell/cells[0]%cells[1]), at(2, cell/cells[0]/cells[1]), want[cell])
		}
		v, err := read(t, content.String(), volume.Hints{})
		if err != nil || !slices.Equal(v.Cells, cells) || !slices.Equal(v.Values, want) || v.Warnings != nil {
			t.Fatalf("cells %v, columns %v: got %+v, %v", cells, order, v, err)
		}
		for axis, widths := range v.Widths {
			if slices.ContainsFunc(widths, func(w float64) bool { return math.Abs(w/step[axis]-1) > 1e-8 }) {
				t.Fatalf("got the widths %v, want %v", widths, step[axis])
			}
		}
	}
}

func FuzzRows(f *testing.F) {
	for _, c := range rowTables {
		f.Add(c.content, uint8(len(c.cells)))
	}
	f.Fuzz(func(t *testing.T, content string, axes uint8) {
		v, err := read(t, content, volume.Hints{Cells: [][]int{nil, {4}, square, {2, 2, 1}}[axes%4]})
		if err != nil {
			return
		}
		if n, err := volume.Size(v.Cells...); err != nil || n != v.Len() {
			t.Fatalf("got %+v", v)
		}
		for axis, widths := range v.Widths {
			if len(widths) != v.Cells[axis] || !(slices.Min(widths) > 0) || math.IsInf(slices.Max(widths), 0) {
				t.Fatalf("got the widths %v", v.Widths)
			}
		}
	})
}
