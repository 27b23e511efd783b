package eclipse

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/msgfem/msgfem/cmd/internal/flowtest"
	"github.com/msgfem/msgfem/cmd/internal/format/volume"
	"github.com/msgfem/msgfem/solver"
)

// linksOf returns the transmissibilities of what was read, by the lower and the higher cell.
func linksOf(t *testing.T, v *volume.Volume) map[[2]int]float64 {
	t.Helper()
	grid, err := (&shape{widths: v.Widths, grid: v.CornerPoint}).cornerPoints(v.Cells)
	if err != nil {
		t.Fatal(err)
	}
	list, err := solver.Links(grid, solver.Coefficient{Components: v.Components, Values: v.Values})
	if err != nil {
		t.Fatal(err)
	}
	links := map[[2]int]float64{}
	for _, l := range list {
		links[pairOf(l.From, l.To)] = l.Transmissibility
	}
	if len(links) != len(list) {
		t.Errorf("%d links join only %d pairs", len(list), len(links))
	}
	return links
}

// compareWithFlow reads the deck that Flow ran, and returns our links.
func compareWithFlow(t *testing.T, flow flowtest.Result) map[[2]int]float64 {
	t.Helper()
	v, err := Read(flow.Deck, volume.Hints{PoreVolumes: true})
	if err != nil {
		t.Fatal(err)
	}
	if v.Altered {
		t.Errorf("the deck was read only in part: %q", v.Warnings)
	}
	name := (&deck{cells: [3]int(v.Cells)}).cellName
	// Flow writes single precision.
	const tolerance = 1e-5
	for cell, want := range flow.PoreVolumes {
		if got := v.PoreVolumes[cell]; math.Abs(got-want) > tolerance*want {
			t.Fatalf("cell %s has the pore volume %g, and %g in Flow", name(cell), got, want)
		}
	}
	// It drops links under 1e-6 of the deck's unit, unless they join neighbours.
	negligible := 1.01e-6 * units{system: v.Units}.transmissibility()
	links, wrong := linksOf(t, v), 0
	for _, some := range []map[[2]int]float64{links, flow.Links} {
		for p := range some {
			got, want := links[p], flow.Links[p]
			if math.Abs(got-want) <= tolerance*want || want == 0 && got < negligible && !areNeighbours(p, [3]int(v.Cells)) {
				continue
			}
			if wrong++; wrong <= 6 {
				t.Errorf("the link from %s to %s has %.7g, and %.7g in Flow", name(p[0]), name(p[1]), got, want)
			}
		}
	}
	if len(flow.Links) == 0 {
		t.Error("Flow found no link")
	}
	return links
}

func TestFlowAgreesOnRandomGrids(t *testing.T) {
	seeds, err := strconv.Atoi(cmp.Or(os.Getenv("MSGFEM_FLOW_SEEDS"), "4"))
	if err != nil {
		t.Fatal(err)
	}
	for seed := range uint64(seeds) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			r := newRandomDeck(seed)
			compareWithFlow(t, flowtest.Run(t, r.String(), r.cells, r.system))
		})
	}
}

func publicDeck(t *testing.T, name string) string {
	t.Helper()
	data := os.Getenv("MSGFEM_DATA")
	if data == "" {
		t.Skip("MSGFEM_DATA is not set")
	}
	path, err := filepath.Abs(filepath.Join(data, "eclipse", name))
	if err != nil {
		t.Fatal(err)
	}
	return path
}

func TestFlowAgreesOnPublicGrids(t *testing.T) {
	include := func(name string) string { return "INCLUDE\n'" + publicDeck(t, name) + "' /\n" }
	spe9, err := os.ReadFile(publicDeck(t, "SPE9.DATA"))
	if err != nil {
		t.Fatal(err)
	}
	_, grid, _ := strings.Cut(string(spe9), "\nGRID")
	grid, _, _ = strings.Cut(grid, "\nPROPS")
	for _, name := range []string{"TOPSVALUES.DATA", "PERMVALUES.DATA"} {
		grid = strings.ReplaceAll(grid, name, "'"+publicDeck(t, name)+"'")
	}
	for name, c := range map[string]struct {
		grid, system string
		cells        [3]int
	}{
		"SPE9":      {grid, "FIELD", [3]int{24, 25, 15}},
		"3 faults":  {include("40X48x1_3fatults.GRDECL"), "FIELD", [3]int{20, 30, 3}},
		"snarkgrid": {include("snarkgrid.grdecl") + "MULTFLT\n FAULTS2 0.1 /\n FAULTS3 0.02 /\n/\n", "FIELD", [3]int{14, 14, 5}},
		"tilted":    {include("PeriodicTilted.grdecl") + "PINCH\n/\nCOPY\n PERMX PERMY /\n PERMX PERMZ /\n/\n", "METRIC", [3]int{20, 20, 17}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			t.Log(len(compareWithFlow(t, flowtest.Run(t, c.grid, c.cells, c.system))), "links")
		})
	}
}

func TestFlowAgreesOnOtherGeometry(t *testing.T) {
	const rock = "PORO\n 8*0.2 /\nPERMX\n 1 2 3 4 5 6 7 8 /\nPERMY\n 8*3 /\nPERMZ\n 8*1 /\n"
	const pillars = "COORD\n 0 0 0 0 0 9  9 0 0 9 1 9  20 0 0 22 0 9  0 9 5 0 9 5  9 9 0 9 9 9  20 9 0 20 9 9" +
		"  0 20 0 0 20 9  9 20 0 9 20 9  20 20 0 20 20 9 /\n"
	for name, geometry := range map[string]string{
		"DEPTHZ":            "DXV\n 10 20 /\nDYV\n 15 5 /\nDZV\n 2 3 /\nDEPTHZ\n 0 1 3 1 2 5 0 4 4 /\n",
		"TOPS further down": "DX\n 8*10 /\nDY\n 8*10 /\nDZ\n 8*2 /\nTOPS\n 0 1 2 3 4*9 /\n",
		"overlap and gap":   pillars + "ZCORN\n 16*0 16*2 1 7*2 2.5 7*2 15*5 1.5 /\n",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			compareWithFlow(t, flowtest.Run(t, geometry+rock, [3]int{2, 2, 2}, ""))
		})
	}
}

func TestFlowFilesAreRead(t *testing.T) {
	r := newRandomDeck(1)
	r.Reset()
	r.pillars()
	r.depths()
	geometry := r.Len()
	r.rock()
	r.multipliers()
	r.faults()
	r.smallCells()
	r.printf("PINCH\n/\n")
	r.addedLinks()
	flow := flowtest.Run(t, r.String(), r.cells, "FIELD")
	stem := strings.TrimSuffix(flow.Deck, "DATA")
	deck := filepath.Join(filepath.Dir(stem), "other.DATA")
	if err := os.WriteFile(deck, []byte("GDFILE\n CASE /\n"+r.String()[geometry:]), 0o600); err != nil {
		t.Fatal(err)
	}
	// The geometry is in single precision, which leaves a quarter of a foot in these coordinates.
	for path, tolerance := range map[string]float64{stem + "EGRID": 1e-5, stem + "INIT": 1e-5, deck: 0.02} {
		v, err := Read(path, volume.Hints{})
		if err != nil || !slices.Equal(v.Cells, r.cells[:]) || v.Units != "FIELD" || v.Altered {
			t.Fatalf("%s: got %+v, %v", path, v, err)
		}
		links, missed, total := linksOf(t, v), 0.0, 0.0
		for p, want := range flow.Links {
			missed, total = missed+math.Abs(links[p]-want), total+want
		}
		if missed > tolerance*total || len(links) != len(flow.Links) {
			t.Errorf("%s: %d links miss Flow's %d by %.2g of their sum", path, len(links), len(flow.Links), missed/total)
		}
	}
}
