package eclipse

import (
	"fmt"
	"maps"
	"math"
	"strings"
	"testing"

	"github.com/msgfem/msgfem/cmd/internal/format/volume"
	"github.com/msgfem/msgfem/solver"
)

func sameLinks(got, want map[[2]int]float64) bool {
	return maps.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) <= 1e-6*b })
}

// checkLinks asks no more of a grid than an error or links that make sense.
func checkLinks(t *testing.T, v *volume.Volume) {
	if v.CornerPoint == nil {
		return
	}
	links, _ := solver.Links(v.CornerPoint, solver.Coefficient{Components: v.Components, Values: v.Values})
	for _, l := range links {
		if !(l.Transmissibility > 0) || l.From == l.To || max(l.From, l.To) >= v.Len() {
			t.Fatalf("got the link %+v", l)
		}
	}
}

// metric is a metric deck's unit of transmissibility, in mD m.
const metric = 1 / 0.00852702

// modified are keywords after head, with the links that they change. In cubes of
// permeability 1, cells 0 and 1 lie above 2 and 3, and neighbours have links of 1.
var modified = []struct {
	keywords, names string
	changed         map[[2]int]float64
}{
	{"MULTX\n 0.5 9 0 9 /\nMULTZ-\n 9 9 3 1 /\n", "MULTX MULTZ-", map[[2]int]float64{{0, 1}: 0.5, {2, 3}: 0, {0, 2}: 3}},
	{"MULTZ\n 4*0.5 /\nEDIT\nMULTZ\n 0.5 3*1 /\n", "MULTZ", map[[2]int]float64{{0, 2}: 0.25, {1, 3}: 0.5}},
	{"MULTFLT\n F1 9 /\n 'F*' 0.1 /\n/\n" + fault, "MULTFLT", map[[2]int]float64{{0, 1}: 0.1, {2, 3}: 0.1}},
	{"FAULTS\n LONG_NAME_1 2 2 1 1 2 2 I- /\n/\nMULTFLT\n LONG_NAM 0 /\n/\n", "MULTFLT", map[[2]int]float64{{2, 3}: 0}},
	{"MULTNUM\n 1 2 1 3 /\nMULTREGT\n 2 1* 0.1 /\n 1 2 0.5 X NONNC /\n 3 1 9 X NNC /\n/\n", "MULTREGT", map[[2]int]float64{{0, 1}: 0.5, {1, 3}: 0.1}},
	{"MULTNUM\n 1 2 1 3 /\nMULTREGT\n 1 1 0.5 /\n 1 2 0.5 /\n/\n", "MULTREGT", map[[2]int]float64{{0, 1}: 0.25, {0, 2}: 0.5, {2, 3}: 0.5}},
	{"EDIT\nTRANX\n 2 3* /\nMULTIPLY\n TRANX 3 /\n/\nMAXVALUE\n TRANX 5 /\n/\n", "TRANX", map[[2]int]float64{{0, 1}: 5 * metric, {2, 3}: 3}},
	{"FLUXNUM\n 1 2 1 2 /\nEDIT\nMULTIREG\n TRANZ 4 2 /\n/\n", "TRANZ", map[[2]int]float64{{1, 3}: 4}},
	{"NNC\n 2 1 2 1 1 1 1 /\n 1 1 1 2 1 2 2 /\n/\nEDITNNC\n 1 1 1 2 1 2 2 /\n/\n", "NNC", map[[2]int]float64{{0, 3}: 6 * metric}},
	{"NNC\n 1 1 1 2 1 2 1 /\n/\nEDITNNCR\n 2 1 2 1 1 1 7 /\n/\n", "NNC EDITNNCR", map[[2]int]float64{{0, 3}: 7 * metric}},
	{"GRIDUNIT\n FEET /\nNNC\n 1 1 1 2 1 2 1 /\n/\n", "NNC", map[[2]int]float64{{0, 3}: metric / 0.3048}},
}

func TestModifiersActOnABox(t *testing.T) {
	for _, c := range modified {
		content := head + "EQUALS\n PERMX 1 /\n PERMZ 1 /\n/\n" + c.keywords
		v, err := read(t, content, volume.Hints{})
		if err != nil || v.Altered || len(v.Widths) != 3 || strings.Join(v.Unapplied, " ") != c.names {
			t.Errorf("%q: got %+v, %v", c.keywords, v, err)
			continue
		}
		want := map[[2]int]float64{{0, 1}: 1, {2, 3}: 1, {0, 2}: 1, {1, 3}: 1}
		maps.Copy(want, c.changed)
		maps.DeleteFunc(want, func(_ [2]int, t float64) bool { return t == 0 })
		if got := linksOf(t, v); !sameLinks(got, want) {
			t.Errorf("%q: got %v, want %v", c.keywords, got, want)
		}

		v, err = read(t, content, volume.Hints{Spacing: true})
		if err != nil || !v.Altered || v.CornerPoint != nil {
			t.Fatalf("%q, with a spacing: got %+v, %v", c.keywords, v, err)
		}
		checkWarning(t, c.keywords, v, strings.Fields(c.names)[0]+" is not applied")
	}
}

func TestLinksToVoidCellsAreReported(t *testing.T) {
	for _, keywords := range []string{"NNC\n 1 1 1 2 1 2 1 /\n/\n", "EDIT\nEQUALS\n TRANZ 1 /\n/\n"} {
		v, err := read(t, head+"EQUALS\n PERMX 0 2 2 1 1 2 2 /\n PERMY 0 /\n PERMZ 0 /\n/\n"+keywords, volume.Hints{})
		if err != nil || !v.Altered {
			t.Fatalf("got %+v, %v", v, err)
		}
		checkWarning(t, keywords, v, "void and takes none: the first is cell (2, 1, 2)")
	}
}

func TestPinchOuts(t *testing.T) {
	const inactive, small = "ACTNUM\n 1 0 0 1 /\n", "MINPV\n 0.5 /\n"
	for _, c := range []struct {
		thickness float64 // of the two cells between two unit cubes
		keywords  string
		link      float64
		warning   string
	}{
		{0, "", 1, "OPM Flow would need PINCH"},
		{0, "PINCHOUT\n", 1, ""},
		{0.1, inactive, 0, ""},
		{0.1, inactive + "PINCH\n 0.05 /\n", 0, ""},
		{0.1, inactive + "PINCH\n 0.15 /\n", 1, "joins 1 pairs of cells, the first below cell (1, 1, 1), across thin"},
		{0.1, small, 1, "other simulators would need PINCH"},
		{0.1, small + "ACTNUM\n 1 1 0 1 /\n", 0, "MINPV made 1 cells inactive"},
		{0.1, small + "PINCH\n 0.05 NOGAP /\n", 0, "leaves 1 pairs"},
		{0.1, small + "PINCH\n 0.15 NOGAP /\n", 0, "leaves 1 pairs"},
		{0.1, small + "PINCH\n 0.25 NOGAP /\n", 1, "inactive"},
		{0.1, small + "PINCH\n 2* 0.15 /\n", 0, "leaves 1 pairs"},
		{0.1, small + "PINCH\n 3* ALL /\n", 1 / 1.2, "by its item 4"},
		{0.1, small + "PINCH\n 3* ALL /\nPERMZ\n 1 1 0 1 /\n", 0, "by its item 4"},
		{0.1, small + "PINCH\n/\nMULTZ\n 0.5 0.1 0.2 0 /\n", 0.5, "inactive"},
		{0.1, small + "PINCH\n 4* ALL /\nMULTZ\n 0.5 0.1 0.2 0 /\n", 0.1, "inactive"},
	} {
		content := fmt.Sprintf("DIMENS\n 1 1 4 /\nDX 1 /\nDY 1 /\nDZ 1 2*%g 1 /\nEQUALS\n PERMX 1 /\n PERMY 1 /\n PERMZ 1 /\n PORO 1 /\n/\n", c.thickness)
		v, err := read(t, content+c.keywords, volume.Hints{})
		if err != nil {
			t.Fatal(err)
		}
		if got := linksOf(t, v); len(got) > 1 || math.Abs(got[[2]int{0, 3}]-c.link) > 1e-12 {
			t.Errorf("%+v: got %v", c, got)
		}
		checkWarning(t, c.keywords, v, c.warning)
	}
}
