package eclipse

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/msgfem/msgfem/cmd/internal/format/volume"
)

// read reads a deck that stands beside other files, given as name and content.
func read(t *testing.T, content string, hints volume.Hints, others ...string) (*volume.Volume, error) {
	t.Helper()
	dir := t.TempDir()
	for file := range slices.Chunk(append(others, "MAIN.DATA", content), 2) {
		path := filepath.Join(dir, file[0])
		if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(file[1]), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return Read(filepath.Join(dir, "MAIN.DATA"), hints)
}

// head starts a deck of 2×1×2 cells with permeabilities 1 to 4.
const head = `RUNSPEC
TITLE
PERMX
DIMENS
 2 1 2 /
OIL
GRID
DX
 4*1 /
DY
 4*1 /
DZ
 4*1 /
PERMX
 1 2 3 4 /
COPY
 PERMX PERMY /
 'PERMX' 'PERMZ' /
/
`

// edits are keywords after head, with the x and z permeabilities that result.
var edits = []struct {
	keywords string
	x, z     [4]float64
	warning  string
}{
	{"", [4]float64{1, 2, 3, 4}, [4]float64{1, 2, 3, 4}, ""},
	{"permx -- it's / here\r\n 2*5--c\r\n1* 1.0D+01/ mD\r\n", [4]float64{5, 5, 3, 10}, [4]float64{1, 2, 3, 4}, ""},
	{"MULTIPLY\n PERMZ 0.5 /\n PERMX 10 2 2 1 1 1 2 /\n/\n", [4]float64{1, 20, 3, 40}, [4]float64{.5, 1, 1.5, 2}, ""},
	{"EQUALS\n PERMX 9 4* 2 2 /\n PERMZ 8 /\n/\nADD\n PERMX 1 /\n/\n", [4]float64{2, 3, 10, 10}, [4]float64{1, 2, 8, 8}, ""},
	{"BOX\n 2 2 1 1 1 2 /\nPERMX\n 7 8 /\nCOPY\n PERMX PERMZ /\n/\nENDBOX\nADD\n PERMX 1 /\n/\n", [4]float64{2, 8, 4, 9}, [4]float64{1, 7, 3, 8}, ""},
	{"BOX\n 1 1 1 1 1 1 /\nEDIT\nADD\n PERMX 1 /\n/\n", [4]float64{2, 3, 4, 5}, [4]float64{1, 2, 3, 4}, ""},
	{"MINVALUE\n PERMX 2 /\n/\nMAXVALUE\n PERMZ 3 /\n/\n", [4]float64{2, 2, 3, 4}, [4]float64{1, 2, 3, 3}, ""},
	{"PERMX 1 -999 3 4 /\nACTNUM\n 1 0 2*1 /\n", [4]float64{1, 0, 3, 4}, [4]float64{1, 0, 3, 4}, ""},
	{"PORO\n 3*0.2 0 /\n", [4]float64{1, 2, 3, 0}, [4]float64{1, 2, 3, 0}, "PORO is 0 in 1 cells"},
	{"EDIT\nMULTIPLY\n PORV 0 1 1 1 1 1 1 /\n/\n", [4]float64{0, 2, 3, 4}, [4]float64{0, 2, 3, 4}, "PORV is 0"},
	{"NTG\n 4*0.5 /\n", [4]float64{.5, 1, 1.5, 2}, [4]float64{1, 2, 3, 4}, "multiplied by NTG"},
	{"FOO\n 1 2 /\nPERMX\n 4*7 /\n", [4]float64{7, 7, 7, 7}, [4]float64{1, 2, 3, 4}, "line 20: FOO is not a known"},
	{"FAULTS\n F1 1 1 1 1 1 2 X /\n/\nRPTGRID\n PERMX\n DX /\nPERMX 4*7 /\n", [4]float64{7, 7, 7, 7}, [4]float64{1, 2, 3, 4}, ""},
	// The results of this group are those of OPM Flow 2022.10 on decks of the same form.
	{"PROPS\nMULTIPLY\n PERMX 10 /\n SWL 2 /\n KRWR 2 /\n/\n", [4]float64{10, 20, 30, 40}, [4]float64{1, 2, 3, 4}, "PERMX is changed in PROPS"},
	{"REGIONS\nSATNUM\n 4*1 /\nBOX\n 1 2 1 1 1 1 /\nADD\n PERMX 1 /\n/\nENDBOX\nCOPY\n PERMX PERMZ /\n/\n", [4]float64{2, 3, 3, 4}, [4]float64{2, 3, 3, 4}, "in REGIONS"},
	{"SOLUTION\nEQUALS\n ACTNUM 0 1 1 1 1 1 1 /\n/\n", [4]float64{0, 2, 3, 4}, [4]float64{0, 2, 3, 4}, "in SOLUTION"},
	{"EQUALS\n PORO 0.2 1 2 1 1 1 1 /\n/\n", [4]float64{1, 2, 0, 0}, [4]float64{1, 2, 0, 0}, "PORO has no value in 2 cells"},
	{"PORO\n 3*0.2 1* /\n", [4]float64{1, 2, 3, 0}, [4]float64{1, 2, 3, 0}, "PORO is 0 in 1 cells"},
	{"BOX\n 1 2 1 1 1 1 /\nPORO\n 0.2 0 /\n", [4]float64{1, 0, 3, 0}, [4]float64{1, 0, 3, 0}, "top layer"},
	{"BOX\n 4* 1 1 /\nPORO\n 2*0.2 /\nBOX\n 4* 2 2 /\nPORO\n 2*0.3 /\n", [4]float64{1, 2, 3, 4}, [4]float64{1, 2, 3, 4}, ""},
	{"PORO\n 2*0 2*0.2 /\nEDIT\nEQUALS\n PORV 5 1 1 1 1 1 1 /\n/\n", [4]float64{1, 0, 3, 4}, [4]float64{1, 0, 3, 4}, "PORO is 0 in 1 cells"},
	{"PORO\n 0 3*0.2 /\nEDIT\nADD\n PORV 3 /\n/\n", [4]float64{1, 2, 3, 4}, [4]float64{1, 2, 3, 4}, ""},
	{"EDIT\nPERMX\n 4*9 /\n", [4]float64{1, 2, 3, 4}, [4]float64{1, 2, 3, 4}, "PERMX in EDIT is not applied"},
	{"FLUXNUM\n 1 2 2 1 /\nMULTNUM\n 1 1 2 2 /\nMULTIREG\n PERMX 10 2 /\n PERMZ 10 2 M /\n/\n", [4]float64{1, 20, 30, 4}, [4]float64{1, 2, 30, 40}, ""},
	{"GRIDOPTS\n YES 2 /\nFLUXNUM\n 1 2 2 1 /\nMULTNUM\n 1 1 2 2 /\nEQUALREG\n PERMX 9 2 /\n/\n", [4]float64{1, 2, 9, 9}, [4]float64{1, 2, 3, 4}, ""},
	{"REGIONS\nOPERNUM\n 1 2 2 1 /\nOPERATER\n PERMX 2 MULTA PERMZ 2 1 /\n/\n", [4]float64{1, 5, 7, 4}, [4]float64{1, 2, 3, 4}, "in REGIONS"},
	{"PORO\n 4*0.2 /\nMINPVV\n 0.3 0.2 1* 0.1 /\n", [4]float64{0, 2, 3, 4}, [4]float64{0, 2, 3, 4}, "MINPVV made 1 cells inactive"},
	{"PERMR\n 4*9 /\n", [4]float64{9, 9, 9, 9}, [4]float64{1, 2, 3, 4}, ""},

	{"COPYBOX\n PERMX 1 2 1 1 1 1 1 2 1 1 2 2 /\n PERMZ 2 2 1 1 1 2 1 1 1 1 1 2 /\n/\n", [4]float64{1, 2, 1, 2}, [4]float64{2, 2, 4, 4}, ""},
	{"OPERATE\n WORK1 6* INV PERMX /\n PERMZ 6* MULTIPLY WORK1 /\n/\n", [4]float64{1, 2, 3, 4}, [4]float64{1, 1, 1, 1}, ""},
	{"PERMX\n 4*7", [4]float64{7, 7, 7, 7}, [4]float64{1, 2, 3, 4}, "no closing /"},
}

func TestKeywordsEditTheField(t *testing.T) {
	for _, c := range edits {
		v, err := read(t, head+c.keywords, volume.Hints{})
		if err != nil {
			t.Errorf("%q: %v", c.keywords, err)
			continue
		}
		var x, z [4]float64
		for cell := range x {
			x[cell], z[cell] = v.Values[3*cell], v.Values[3*cell+2]
		}
		if x != c.x || z != c.z {
			t.Errorf("%q: got x %v, z %v; want %v, %v", c.keywords, x, z, c.x, c.z)
		}
		checkWarning(t, c.keywords, v, c.warning)
		if skipped := strings.Contains(c.warning, "not ") || c.warning == "no closing /"; v.Altered != skipped || !v.Deck {
			t.Errorf("%q: got %+v", c.keywords, v.Origin)
		}
	}
}

func checkWarning(t *testing.T, name string, v *volume.Volume, want string) {
	t.Helper()
	for _, w := range v.Warnings {
		if !filepath.IsAbs(w) {
			t.Errorf("the warning %q does not start with its file", w)
		}
	}
	if got := strings.Join(v.Warnings, "\n"); !strings.Contains(got, want) || want == "" && got != "" {
		t.Errorf("%q: got warnings %q, want %q", name, got, want)
	}
}

func TestWhatIsNotAppliedIsReported(t *testing.T) {
	for keywords, warning := range map[string]string{
		"MULTX\n 4*1 /\n":                                               "",
		"SKIP\nPERMX\n 4*9 /\nENDSKIP\n":                                "",
		"END\nPERMX\n 4*9 /\n":                                          "",
		"EQUALS\n SATNUM 2 /\n/\n":                                      "",
		"EQUALS\n MULTY 0 /\n/\n":                                       "",
		"EDIT\nCOPY\n TRANX TRANY /\n/\n":                               "TRANY is made from the values of TRANX",
		"AQUNUM\n 1 1 /\n 2 2 /\n/\nBAR 1 /\n":                          "BAR is not a known",
		"COPY\n FIPNUM MULTNUM /\n/\n":                                  "",
		"FLUXNUM\n 1 /\nREGIONS\nRPTREGS\n FLUXNUM\n FIPNUM /\n":        "",
		"FAULTS\n F1 9 9 /\n/\n":                                        "",
		"MINPV\n 10 /\n":                                                "MINPV is not applied",
		"NNC\n 1 1 1 2 1 3 5 /\n/\n":                                    "outside the grid",
		"SCHEDULE\nMULTFLT\n F1 0 /\n/\n":                               "MULTFLT after the GRID",
		"EQUALS\n PREMX 2 /\n/\n":                                       "PREMX",
		"CARFIN\n A 1 1 1 1 1 1 3 1 1 /\nPERMX\n 3*9 /\nENDFIN":         "CARFIN is not applied",
		"PORO 4*0.1 / PERMX 4*9 /\n":                                    "is a comment",
		"SCHEDULE\nMULTX\n 4*0 /\n":                                     "MULTX after the GRID",
		"SCHEDULE\nMULTIPLY\n PERMX 2 /\n/\n":                           "MULTIPLY in SCHEDULE is not applied",
		"PROPS\nPORO\n 4*0 /\n":                                         "PORO after the GRID",
		"PROPS\nADD\n PERMX 0 /\n/\nREGIONS\nADD\n PERMX 0 /\n/\n":      "takes REGIONS first",
		"REGIONS\nREFINE\n A /\nEQUALS\n SATNUM 2 1 9 /\n/\nSOLUTION\n": "",
		"PROPS\nINCLUDE\n pvt.inc /\n":                                  "pvt.inc is missing",
	} {
		v, err := read(t, head+keywords, volume.Hints{})
		if err != nil || !slices.Equal(v.Values, []float64{1, 1, 1, 2, 2, 2, 3, 3, 3, 4, 4, 4}) {
			t.Errorf("%q: got %+v, %v", keywords, v, err)
			continue
		}
		checkWarning(t, keywords, v, warning)
		if v.Altered != (warning != "" && warning != "is a comment") {
			t.Errorf("%q: got %+v", keywords, v.Origin)
		}
	}
}

const fault = "FAULTS\n 'F1' 1,1,1,1,1,2 X /\n/\n"

var faults = map[string]string{
	head + "PERMX\n 1 2 3 /\n":                                         "line 21: PERMX: found 3 values; expected 4",
	head + "PERMX\n 1,5 2,5 3,5 4,5 /\n":                               "too many values",
	head + "PERMX\n 99999999999*1 /\n":                                 "too many values",
	head + "PERMX\n 0*1 /\n":                                           "repeat count",
	head + "PERMX\n 1 2":                                               "truncated",
	head + "PERMX\n 1 2 /\n 3 4 /\n":                                   "found 2 values",
	head + "PERMX\n 4*1 /\n 3 4 /\n":                                   "line 22: found",
	head + "PERMX\n 1 2\n NaN 4 /\n":                                   "line 22: PERMX: value 3: found NaN",
	head + "PERMY\n 1 2\n -3 4 /\n":                                    "line 22: PERMY is negative, -3, in cell (1, 1, 2)",
	head + "PERMX\n 4*1\nPORO\n 4*1 /\n":                               "keyword PORO; is the closing / missing",
	head + "SATNUM\n 4*1\nMULTX\n 4*0 /\n":                             "keyword MULTX; is the closing / missing",
	head + "ACTNUM\n 4*0.5 /\n":                                        "expected 0 or 1",
	head + "BOX\n 1 3 1 1 1 1 /\n":                                     "from 1 to 3 along i",
	head + "EQUALS\n PERMX 1,2 /\n/\n":                                 "ambiguous",
	head + "EQUALS\n PERMX 1 /\n":                                      "truncated",
	head + "MULTIPLY\n PERMXY 2 /\n/\n":                                "no values yet",
	head + "MULTIPLY\n PERMX 1e308 /\n/\n":                             "overflows",
	head + "COPY\n SATNUM PERMX /\n/\n":                                "cannot be copied",
	head + "EQUALREG\n PERMX 1 1 /\n/\n":                               "EQUALREG: FLUXNUM has no values yet",
	head + "OPERATE\n PERMZ 6* SQRT PERMX 1 0 /\n/\n":                  `item 8 is "SQRT"`,
	head + "COPY\n FIPNUM MULTNUM /\n/\nMULTIREG\n PERMX 2 1 M /\n/\n": "MULTNUM is not known: line 21",
	head + "OPERATE\n PERMZ 6* LOGE SWL /\n/\n":                        `"SWL" is not an array that is read`,
	head + "ADD\n PERMY -1 /\n/\nOPERATE\n PERMZ 6* INV PERMY /\n/\n":  "PERMZ has no value in cell (1, 1, 1)",
	head + "COPYBOX\n PERMX 1 2 1 1 1 1 1 1 1 1 1 2 /\n/\n":            "2×1×1 and 1×1×2 cells",
	head + "MULTZ\n 1 -1 1 1 /\n":                                      "MULTZ is negative, -1, in cell (2, 1, 1)",
	head + "MULTFLT\n F1 0 /\n/\n":                                     `line 21: MULTFLT: there is no fault "F1"; FAULTS defines none`,
	head + fault + "MULTFLT\n F2 0 /\n/\n":                             `no fault "F2"; FAULTS defines F1`,
	head + fault + "MULTFLT\n F1 -1 /\n/\n":                            `fault "F1": item 2 is negative`,
	head + fault + "MULTFLT\n F1 0,5 /\n/\n":                           "ambiguous",
	head + fault + "MULTFLT\n F1 0 /\nEDIT\nEQUALS\n PERMX 1 /\n/\n":   "keyword EDIT; is the closing / missing",
	head + "FAULTS\n F 1 2 1 1 1 1 X /\n/\nMULTFLT\n F 0 /\n/\n":       `line 21: FAULTS: fault "F": its X faces run from 1 to 2`,
	head + "FAULTS\n F 1 1 1 1 1 1 Q /\n/\nMULTFLT\n F 0 /\n/\n":       "expected a face",
	head + "MULTREGT\n 1 2 0 XYZ ALL O /\n/\n":                         "line 21: MULTREGT: OPERNUM has no values",
	head + "MULTREGT\n 1 2 0 ZX /\n/\n":                                `item 4 is "ZX"`,
	head + "NNC\n 1 1 1 2 1 2 -5 /\n/\n":                               "NNC: item 7 is negative",
	head + "EDIT\nMULTIPLY\n TRANX -1 /\n/\n":                          "TRANX: found -1",
	head + "PINCH\n 0.1 MAYBE /\n":                                     "expected one of GAP, NOGAP",
	head + "DX\n 1 0 1 1 /\n":                                          "DX is 0 in cell (2, 1, 1), which makes it degenerate",
	head + "DZ\n 1 1 -1 1 /\n":                                         "DZ is -1 in cell (1, 1, 2), which makes it degenerate",
	head + "TOPS\n 0 1 /\nPERMXY\n 4*0.1 /\n":                          "cannot take a full tensor",
	head + "GDFILE\n none /\n":                                         "none: file does not exist",
	head + "GDFILE\n MAIN.DATA /\n":                                    "expected the name, length and type",
	head + "INCLUDE\n '\xcf\xf0.inc' /\n":                              "is not UTF-8",
	head + "PERMXY\n 4*1 /\nPERMYX\n 4*2 /\n":                          "symmetric",
	head + "IMPORT\n a.bin /\n":                                        "a.bin: file does not exist",
	head + "INCLUDE\n 'none.inc' /\n":                                  "none.inc: file does not exist",
	head + "INCLUDE\n '.' /\n":                                         "not a regular file",
	head + "INCLUDE\n ./MAIN.DATA /\n":                                 "include cycle",
	head + "SPECGRID\n 4 1 1 /\n":                                      "4×1×1 cells, but 2×1×2",
	"DIMENS\n 2 1 1 /\nPERMX\n 1 1* /\n":                               "PERMX has no value in cell (2, 1, 1)",
	"DIMENS\n 2 1 1 /\n":                                               "no PERMX",
	"DIMENS\n 99999 99999 99999 /\n":                                   "exceeds the limit",
	"PERMX\n 4*1 /\n":                                                  "give the cells",
}

func TestFaultsAreNamed(t *testing.T) {
	for content, want := range faults {
		_, err := read(t, content, volume.Hints{})
		if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "MAIN.DATA") {
			t.Errorf("%q: got %v, want %q", strings.TrimPrefix(content, head), err, want)
		}
	}
}

// The results are those of OPM Flow 2022.10.
func TestTopLayerIsCopiedDown(t *testing.T) {
	const top = "BOX\n 1 2 1 1 1 1 /\nPERMX\n 1 2 /\n"
	for keywords, want := range map[string][]float64{
		top:                                {1, 2, 1, 2, 1, 2},
		top + "MULTIPLY\n PERMX 10 /\n/\n": {10, 20, 1, 2, 1, 2},
		top + "PERMX\n 7 8 /\n":            {7, 8, 1, 2, 1, 2},
		"PERMX\n 1 2 3 4 2* /\n":           {1, 2, 3, 4, 1, 2},
		"PERMX\n 1 2 /\n":                  nil,
		"EQUALS\n PERMX 7 4* 1 1 /\n/\n":   nil,
		"BOX\n 4* 2 2 /\nPERMX\n 1 2 /\n":  nil,
	} {
		v, err := read(t, "DIMENS\n 2 1 3 /\n"+keywords, volume.Hints{})
		if (err != nil) != (want == nil) || err == nil && (!slices.Equal(v.Values, want) || v.Altered) {
			t.Errorf("%q: got %+v, %v; want %v", keywords, v, err, want)
		}
	}
}

func TestIncludes(t *testing.T) {
	v, err := read(t, "PATHS\n 'P' 'in' /\n/\nINCLUDE\n in/a.inc/\nINCLUDE\n '$P\\twice it' /\nINCLUDE 'in/twice it' /\n",
		volume.Hints{Cells: []int{2, 1}, Spacing: true},
		"in/a.inc", "INCLUDE\n b.inc /\nENDINC\nPERMX\n 2*0 /\n",
		"in/b.inc", "PERMX\n 1 2 /\n",
		"in/twice it", "MULTIPLY\n PERMX 2 /\n/\n")
	if err != nil || !slices.Equal(v.Values, []float64{4, 8}) || !slices.Equal(v.Cells, []int{2, 1}) {
		t.Fatalf("got %+v, %v", v, err)
	}
	checkWarning(t, "includes", v, "PERMY is not given")

	_, err = read(t, "INCLUDE\n a /\n", volume.Hints{}, "a", "INCLUDE\n b /\n", "b", "INCLUDE\n a /\n")
	if err == nil || !strings.Contains(err.Error(), "include cycle") {
		t.Errorf("got %v, want an include cycle", err)
	}
}

func TestFullTensorIsInVoigtOrder(t *testing.T) {
	v, err := read(t, "PERMXX 7 /\nPERMYY 8 /\nPERMZZ 9 /\nPERMXY -1 /\nPERMZX 2 /\n", volume.Hints{Cells: []int{1, 1, 1}})
	if err != nil || !slices.Equal(v.Values, []float64{7, 8, 9, 0, 2, -1}) {
		t.Errorf("got %+v, %v", v, err)
	}
}

func TestSniff(t *testing.T) {
	for head, want := range map[string]bool{
		head: true, "-- c\nPERMX\n1 2": true, "PERMX 4*1 /": true, "permx\n 1 2 /\n": true, "Exported\nSPECGRID\n": true,
		"1 2\n3 4\n": false, "permx\n1\n2\n": false, "PERMX,PERMY\n1,2\n": false, "PERMX PERMY\n1 2\n": false, "GRID 2 2\n1 2\n": false,
	} {
		if Sniff([]byte(head)) != want {
			t.Errorf("Sniff(%q) is not %v", head, want)
		}
	}
}

func TestPublicDecks(t *testing.T) {
	data := os.Getenv("MSGFEM_DATA")
	if data == "" {
		t.Skip("MSGFEM_DATA is not set")
	}
	spe9 := []int{24, 25, 15}
	for _, c := range []struct {
		file          string
		hints         volume.Hints
		cells         []int
		first, widths []float64 // of the first cell
	}{
		{"eclipse/EightCells.grdecl", volume.Hints{}, []int{2, 2, 2}, []float64{19}, []float64{.5, .5, .5}},
		{"eclipse/27cellsIso.grdecl", volume.Hints{}, []int{3, 3, 3}, []float64{5.29064e6}, []float64{1. / 3, 1. / 3, 1. / 3}},
		{"spe10/SPE10_MODEL1.DATA", volume.Hints{}, []int{100, 1, 20}, []float64{69.449, 69.449, 69.449}, []float64{25, 25, 2.5}},
		{"eclipse/PERMVALUES.DATA", volume.Hints{Cells: spe9, Spacing: true}, spe9, []float64{49.29276, 49.29276, .4929276}, nil},
		{"eclipse/SPE9.DATA", volume.Hints{Spacing: true}, spe9, []float64{49.29276, 49.29276, .4929276}, nil},
	} {
		v, err := Read(filepath.Join(data, c.file), c.hints)
		if err != nil {
			t.Fatal(err)
		}
		var widths []float64
		for _, w := range v.Widths {
			widths = append(widths, w[0])
		}
		if !slices.Equal(v.Cells, c.cells) || !nearlyEqual(v.Values[:v.Components], c.first) || !nearlyEqual(widths, c.widths) {
			t.Errorf("%s: got cells %v, the first with %v and widths %v", c.file, v.Cells, v.Values[:v.Components], widths)
		}
	}
}

func nearlyEqual(a, b []float64) bool {
	return slices.EqualFunc(a, b, func(x, y float64) bool { return math.Abs(x-y) <= 1e-9*math.Abs(y) })
}

func FuzzRead(f *testing.F) {
	for _, c := range edits {
		f.Add(head + c.keywords)
	}
	for content := range faults {
		f.Add(content)
	}
	for _, c := range modified {
		f.Add(head + c.keywords)
	}
	f.Add(cornerPoints([3][]float64{{1, 2}, {3}, {4, 5}}, 0.5, func(coord, zcorn []float64) { coord[3], zcorn[10] = coord[3]+0.01, 2003 }))
	f.Add(cornerPoints([3][]float64{{1, 2}, {3}, {4, 5}}, 0.5, nil))
	f.Fuzz(func(t *testing.T, content string) {
		Sniff([]byte(content))
		// Given cells keep a mutated DIMENS from asking for much memory.
		v, err := read(t, content, volume.Hints{Cells: []int{2, 1, 2}, PoreVolumes: true})
		if err != nil {
			return
		}
		checkLinks(t, v)
		if len(v.Values) != 4*v.Components {
			t.Fatalf("got %+v", v)
		}
		for i, x := range v.Values {
			if math.IsNaN(x) || math.IsInf(x, 0) || x < 0 && i%v.Components < 3 {
				t.Fatalf("value %d is %v", i, x)
			}
		}
		for axis, widths := range v.Widths {
			if len(widths) != v.Cells[axis] || !(slices.Min(widths) > 0) {
				t.Fatalf("got widths %v", v.Widths)
			}
		}
	})
}
