package table

import (
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/msgfem/msgfem/cmd/internal/format/volume"
)

func read(t *testing.T, content string, hints volume.Hints) (*volume.Volume, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "k.csv")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return Read(path, hints)
}

func TestEveryWayOfSavingGivesTheCleanField(t *testing.T) {
	want := []float64{1.5, 2, 1000, 0.25, 5, 6}
	for name, content := range map[string]string{
		"blanks":              "1.5 2 1000\n0.25 5 6",
		"commas":              "1.5,2,1000\n0.25, 5, 6\n",
		"Windows":             "\ufeff1.5\t2\t1000\r\n\r\n0.25\t5\t6\r\n",
		"Fortran":             " 1.5D+00 2.d0 1.0+03\n 2.5D-01 5. +6\n",
		"title and header":    "Sample 12, \xb5m\na,b,c\n,,\n1.5,2,1000\n,,\n0.25,5,6\n",
		"title with a year":   "2024 core samples\n1.5 2 1000\n0.25 5 6\n",
		"comments":            "# a\n% b\n1.5 2 1000 ! c; d\n-- e\n0.25 5 6# f\n// g\n",
		"quotes":              `"1.5","2","1,000.0"` + "\n'0.25','5','6'\n",
		"quoted commas":       `"1,5",2,1000` + "\n" + `"0,25",5,6`,
		"trailing separators": "1.5,2,1000,,\n0.25,5,6,\n",
		"empty first column":  ",1.5,2,1000\n,0.25,5,6\n",
		"semicolons":          "sep=;\n1,5;2;1.000,0;\n;;\n0,25;5;6\n",
		"tabs and commas":     "1,5\t2\t1000\n0,25\t5\t6\n",
		"blanks and commas":   "1,5 2 1000\n2,5E-01 5 6\n",
		"pandas":              ",0,1,2\n0,1.5,2,1000\n1,0.25,5,6\n",
		"R":                   `"","V1","V2","V3"` + "\n" + `"1",1.5,2,1000` + "\n" + `"2",0.25,5,6`,
	} {
		for _, cells := range [][]int{nil, {3, 2}} {
			v, err := read(t, content, volume.Hints{Cells: cells})
			if err != nil || !slices.Equal(v.Values, want) || !slices.Equal(v.Cells, []int{3, 2}) || v.Components != 1 {
				t.Errorf("%s, cells %v: got %+v, %v", name, cells, v, err)
			}
		}
	}
}

func TestLayouts(t *testing.T) {
	for _, c := range []struct {
		content string
		cells   []int
		want    []float64
		warning string
	}{
		{"1 2\n3 4\n", nil, []float64{1, 2, 3, 4}, "taken from the rows"},
		{"1,2\n3,4\n", nil, []float64{1, 2, 3, 4}, "not as decimal commas"},
		{"1,5\n2\n3,25\n", []int{3, 1}, []float64{1.5, 2, 3.25}, ""},
		{"3*2.5 1\n", []int{2, 2}, []float64{2.5, 2.5, 2.5, 1}, ""},
		{"1 2 3 4\n5 6\n", []int{2, 1, 1}, []float64{1, 3, 5, 2, 4, 6}, ""},
		{"1 2 3\n4 5 6\n", []int{2, 1, 1}, []float64{1, 3, 5, 2, 4, 6}, "whole blocks"},
		{"kz,kx (mD),ky\n3,1,2\n6,4,5\n", []int{2, 1, 1}, []float64{1, 2, 3, 4, 5, 6}, ""},
		{"2 2\n3 3\n-1 -1\n", []int{2, 1}, []float64{2, 3, -1, 2, 3, -1}, "xx, yy and xy"},
		{"3 3 3 -1 0 -1\n", []int{1}, []float64{3, 3, 3, -1, 0, -1}, ""},
		{"0,1,2\n7,8,9\n7,8,9\n7,8,9\n", []int{3, 3}, []float64{7, 8, 9, 7, 8, 9, 7, 8, 9}, "line 1 was skipped"},
		{"1 2\n3 4\n5 6\n", []int{3, 2}, []float64{1, 2, 3, 4, 5, 6}, "swapped"},
		{"Grid 2 2\n3 4\n5 6\n", nil, []float64{3, 4, 5, 6}, "line 1 was skipped as a title"},
	} {
		v, err := read(t, c.content, volume.Hints{Cells: c.cells})
		if err != nil || !slices.Equal(v.Values, c.want) {
			t.Errorf("%q: got %+v, %v; want %v", c.content, v, err, c.want)
		} else if got := strings.Join(v.Warnings, "\n"); !strings.Contains(got, c.warning) || c.warning == "" && got != "" {
			t.Errorf("%q: got warnings %q, want %q", c.content, got, c.warning)
		} else if strings.Count(got, "k.csv: ") != len(v.Warnings) {
			t.Errorf("%q: the warnings %q do not all name the file", c.content, got)
		}
	}
}

func TestSignedAllowsNegativeValues(t *testing.T) {
	v, err := read(t, "-1 2\n3 -4\n", volume.Hints{Signed: true})
	if err != nil || !slices.Equal(v.Values, []float64{-1, 2, 3, -4}) {
		t.Errorf("got %+v, %v", v, err)
	}
}

var faults = []struct {
	content string
	cells   []int
	want    string
}{
	{"", nil, "no numbers"},
	{"a 1 2\nb 3 4\n", nil, "no line starts with a number"},
	{"1 2\x00\x01\x02\x03\x04\x05\x06\x07\x08 9 10 11 12", nil, "binary"},
	{"1\n2\n3\n", nil, "has no shape"},
	{"1 2 3\n4 5\n", nil, "line 2 has 2 values, expected 3"},
	{"1 2\n3\n", []int{2, 2}, "found 3 values on lines 1 to 2; expected 4 or 8 or 12"},
	{"1 2\n\n3 NaN\n", nil, "line 3: column 2: value 4 is NaN"},
	{"nan nan\n3 4\n5 6\n", nil, "line 1: column 1"},
	{"1,2\n#N/A,4\n5,6\n", nil, `line 2: column 1: "#N/A" is not a number`},
	{"l.5 2\n3 4\n5 6\n", nil, `line 1, "l.5 2", is ambiguous`},
	{"l.5 2\n3 4\n5 6\n", []int{2, 3}, "was taken for a title"},
	{"1 2\n3 1e999\n", nil, "too large"},
	{"1 2\n3 4x\n", nil, `line 2: column 2: "4x"`},
	{"1,2,3\n4,,6\n", nil, "line 2: column 2: the value is missing"},
	{"1,2,3\n,5,6\n", nil, "line 2: column 1: the value is missing"},
	{"1 2\n3 -4\n", nil, "line 2: value 4 is negative"},
	{"1 1 -1 0 0 0", []int{1, 1, 1}, "value 3 is negative"},
	{"kx ky\n1 2\n3 -4\n", []int{2, 1}, "row 2 below the header has a negative value"},
	{"1,5\n2,5\n", []int{2, 1}, "line 1: the comma is ambiguous"},
	{"1,5;2\n1.234;3\n", nil, "decimal mark is ambiguous"},
	{"1,234\t2\n3\t4\n", nil, "decimals or thousands"},
	{"1,2,3\n4;5;6\n", nil, "one separator throughout"},
	{"1\u00a0234 2\n3\u00a0456 4\n", nil, "not a number"},
	{"x,y,k\n0,0,1\n1,0,2\n", []int{3, 2}, "coordinates"},
	{"a,b,c\n1,2,3\n4,5,6\n", []int{2, 1, 1}, "ambiguous"},
	{"1000000*1", []int{2, 2}, "more values than 4 cells"},
	{"99999999999999*1", []int{2, 2}, "exceeds the limit"},
	{"1", []int{1 << 20, 1 << 20, 1 << 20}, "exceeds the limit"},
}

func TestFaultsAreNamed(t *testing.T) {
	for _, c := range faults {
		v, err := read(t, c.content, volume.Hints{Cells: c.cells})
		if err == nil || !strings.Contains(err.Error(), c.want) || !strings.Contains(err.Error(), "k.csv") {
			t.Errorf("%q: got %+v, %v; want %q", c.content, v, err, c.want)
		}
	}
}

func TestRandomBlocksSurviveAnyWrapping(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		cells := []int{2 + random.IntN(9), 1 + random.IntN(9), 1 + random.IntN(9)}
		n, components := cells[0]*cells[1]*cells[2], []int{1, 3, 6}[random.IntN(3)]
		style := [][2]string{{" ", "."}, {"\t", "."}, {",", "."}, {", ", "."}, {";", ","}, {"\t", ","}}[random.IntN(6)]
		width := 2 + random.IntN(2*n)
		want := make([]float64, n*components)
		var content strings.Builder
		for i := range want {
			x := math.Exp(10 * random.NormFloat64())
			want[i%n*components+i/n] = x
			content.WriteString(strings.Replace(strconv.FormatFloat(x, 'g', -1, 64), ".", style[1], 1))
			if (i+1)%width == 0 {
				content.WriteString("\n")
			} else {
				content.WriteString(style[0])
			}
		}
		v, err := read(t, content.String(), volume.Hints{Cells: cells})
		if width == components && width == cells[0] { // each row could be a cell
			if !errors.Is(err, errAmbiguous) {
				t.Fatalf("cells %v in rows of %d: got %v, want a refusal", cells, width, err)
			}
			v, err = read(t, "# blocks\n"+content.String(), volume.Hints{Cells: cells})
		}
		if err != nil || v.Components != components || !slices.Equal(v.Values, want) {
			t.Fatalf("cells %v, %d components, style %q, width %d: wrong values or %v", cells, components, style, width, err)
		}
	}
}

func readSPE10(tb testing.TB) *volume.Volume {
	data := os.Getenv("MSGFEM_DATA")
	if data == "" {
		tb.Skip("MSGFEM_DATA is not set")
	}
	v, err := Read(filepath.Join(data, "spe10", "spe_perm.dat.gz"), volume.Hints{Cells: []int{60, 220, 85}})
	if err != nil {
		tb.Fatal(err)
	}
	return v
}

func TestSPE10(t *testing.T) {
	v := readSPE10(t)
	if v.Components != 3 || len(v.Values) != 3366000 || len(v.Warnings) > 0 {
		t.Fatalf("got %d components, %d values, warnings %q", v.Components, len(v.Values), v.Warnings)
	}
	// The model is isotropic in the plane, and less permeable across it.
	for cell := range slices.Chunk(v.Values, 3) {
		if cell[0] != cell[1] || cell[2] >= cell[0] || cell[2] <= 0 {
			t.Fatalf("a cell has %v", cell)
		}
	}
}

func BenchmarkSPE10(b *testing.B) {
	b.ReportAllocs()
	for b.Loop() {
		readSPE10(b)
	}
}

func FuzzRead(f *testing.F) {
	for _, c := range faults {
		f.Add(c.content, uint8(len(c.cells)))
	}
	f.Add("title\nkx;ky\n1,5;2\n3;4 # c\n", uint8(2))
	f.Add(",0,1\n0,\"1,5\",2\n1,2*3\n", uint8(1))
	f.Fuzz(func(t *testing.T, content string, axes uint8) {
		v, err := read(t, content, volume.Hints{Cells: []int{2, 1, 2}[:axes%4]})
		if err != nil {
			return
		}
		if n, err := volume.Count(append(v.Cells, v.Components)...); err != nil || n != len(v.Values) {
			t.Fatalf("got %+v", v)
		}
		for i, x := range v.Values {
			if math.IsNaN(x) || math.IsInf(x, 0) || x < 0 && i%v.Components < 2 {
				t.Fatalf("value %d is %v", i, x)
			}
		}
	})
}

func TestColumnsMustSuitTheDimension(t *testing.T) {
	const rows = "\n3,2,1\n3,2,1\n3,2,1\n"
	for _, c := range []struct {
		header string
		hints  volume.Hints
		fits   bool
	}{
		{"kx,ky,kz", volume.Hints{Cells: []int{3}, Dim: 3}, true},
		{"kx,ky,kz", volume.Hints{Cells: []int{3}, Dim: 2}, false},
		{"kx,ky,kz", volume.Hints{Cells: []int{3, 1}}, false},
		{"kxx,kyy,kxy", volume.Hints{Cells: []int{3}, Dim: 2}, true},
		{"kxx,kyy,kxy", volume.Hints{Cells: []int{3}, Dim: 3}, false},
		{"kxx,kyy,kxy", volume.Hints{Cells: []int{3, 1, 1}}, false},
	} {
		v, err := read(t, c.header+rows, c.hints)
		if c.fits && (err != nil || !slices.Equal(v.Values, slices.Repeat([]float64{3, 2, 1}, 3))) ||
			!c.fits && (err == nil || !strings.Contains(err.Error(), "are not those of a")) {
			t.Errorf("%s with %+v: got %+v, %v", c.header, c.hints, v, err)
		}
	}
}
