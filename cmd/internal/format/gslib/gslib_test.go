package gslib

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/msgfem/msgfem/cmd/internal/format/volume"
)

func read(t *testing.T, content, name string, hints volume.Hints) (*volume.Volume, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "k.dat")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return Read(path, name, hints)
}

const (
	four = "perm\n1.5\n2\n3\n4\n"
	two  = "2 1 1\n2\nporo\nperm mD\n0.1 5\n0.2 6\n"
)

var samples = []struct {
	content, name string
	cells         []int
	want          string
}{
	{"field\n1\n" + four, "", []int{2, 2}, "[2 2] [1.5 2 3 4] [] false []"},
	{"field\n1\n" + four, "", nil, "[] [1.5 2 3 4]"},
	{"\n1\n" + four, "", []int{4}, "[4] [1.5 2 3 4]"},
	{"2 2 1\n1\n" + four, "", nil, "[2 2] [1.5 2 3 4] [] false []"},
	{"2 2 1\r\n1\r\n3D_facies\r\n1.5 2\r\n3 4D0\r\n", "", []int{2, 2, 1}, "[2 2 1] [1.5 2 3 4]"},
	{"# made by a script\n# today\n2 1 2\n1\n" + four, "", nil, "[2 1 2]"},
	{"# title\n1 2 1 2\n" + four, "", nil, "[2 1 2]"},
	{"field\n2 1 2\n" + four, "", nil, "[2 1 2] [1.5 2 3 4]"},
	{"field\n2 1 2\n1\n" + four, "", nil, "[2 1 2] [1.5 2 3 4]"},
	{"grid (1x2x2)\n1\n" + four, "", nil, "[1 2 2] [1.5 2 3 4] [] false [k.dat: no cells were given"},
	{"run 3 5\n1\n" + four, "", nil, "[] [1.5"},
	{"2 1 2 10 20 5 0 0 0\n1\n" + four, "", nil, "[[10 10] [20] [5 5]] false []"},
	{"2 1 2 0 0 0 10 20 5\n1\n" + four, "", nil, "[[10 10] [20] [5 5]] false []"},
	{"2 1 2 10 20 5 1 1 1\n1\n" + four, "", nil, "if that is the origin"},
	{"sgsim\n1 2 1 2 5 10 2.5 10 20 5 1\n" + four, "", nil, "[[10 10] [20] [5 5]] false []"},
	{"sgsim\n1 2 1 1 5 10 2.5 10 20 5 2\n" + four, "", nil, "[1.5 2] [[10 10] [20]] true [k.dat: only the first of 2"},
	{"points\n3\nXlocation\nYlocation\nk\n3 0 8\n1 0 7\n", "", nil, "[2 1] [7 8] [[2 2] [2]]"},
	{"1 1 1\n3\nkz\nkx\nky\n3 1 2\n", "", nil, "[1 1 1] [1 2 3]"},
	{two, "perm", nil, "[2 1] [5 6]"},

	{two, "", nil, `"poro", "perm mD" are ambiguous`},
	{two, "k", nil, `no column is named "k"`},
	{two + "0.3\n", "perm", nil, "line 7: found 1 values; expected one for each of 2"},
	{two, "perm", []int{1, 2}, "has 2×1×1 cells, but 1×2"},
	{"3 2 1\n1\n" + four, "", nil, "found 4 rows on lines 4 to 7"},
	{"3 1 1\n1\n" + four, "", nil, "line 7: more rows than the 3×1 cells"},
	{"2 1 1\n1\nk\n1\n-999\n", "", nil, "line 5: row 2 below the header has a negative value"},
	{"2 1 1\n1\nk\n1\n1e21\n", "", nil, "marks a cell as missing"},
	{"2 1 1\n1\nk\nNaN\n1\n", "", nil, "line 4: found NaN"},
	{"2 1 1\n1\nk\n1,5\n", "", nil, `line 4: "1,5" is not a number`},
	{"2 1 1\n1\nk\n", "", nil, "no numbers"},
	{"99999 99999 99999\n1\n" + four, "", nil, "exceeds the limit"},
}

func TestRead(t *testing.T) {
	for _, c := range samples {
		if !Sniff([]byte(strings.ReplaceAll(c.content, "\r", ""))) {
			t.Errorf("%q is not recognised", c.content)
		}
		v, err := read(t, c.content, c.name, volume.Hints{Cells: c.cells})
		got := fmt.Sprint(err)
		if err == nil {
			for i, w := range v.Warnings {
				v.Warnings[i] = w[strings.Index(w, "k.dat"):]
			}
			got = fmt.Sprint(v.Cells, v.Values, v.Widths, v.Altered, v.Warnings)
		}
		if !strings.Contains(got, c.want) || err != nil && !strings.Contains(got, "k.dat: ") {
			t.Errorf("%q:\ngot  %s\nwant %s", c.content, got, c.want)
		}
	}
}

func TestTablesAreNotTakenForIt(t *testing.T) {
	for _, content := range []string{"1\n1\n1\n1\n", "title\n1\n# note\n2\n", "1\n1\n2*3\n4\n", "k\n1\nNaN\n2\n", "k\n1\n1e5\n2\n", "title\n2\nk\n1 2\n"} {
		if Sniff([]byte(content)) {
			t.Errorf("%q is taken for GSLIB", content)
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, c := range samples {
		f.Add(c.content, c.name, uint8(len(c.cells)))
	}
	f.Fuzz(func(t *testing.T, content, name string, axes uint8) {
		Sniff([]byte(content))
		v, err := read(t, content, name, volume.Hints{Cells: [][]int{nil, {4}, {2, 2}, {2, 1, 2}}[axes%4]})
		if err != nil || v.Cells == nil {
			return
		}
		if n, err := volume.Size(v.Cells...); err != nil || n != v.Len() {
			t.Fatalf("got %+v", v)
		}
		for axis, widths := range v.Widths {
			if len(widths) != v.Cells[axis] || !(slices.Min(widths) > 0) {
				t.Fatalf("got the widths %v", v.Widths)
			}
		}
	})
}
