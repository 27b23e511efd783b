// Package flowtest has OPM Flow load a grid, for tests that hold ours against it.
package flowtest

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"github.com/msgfem/msgfem/cmd/internal/format/eclipse/unformatted"
)

// Result is what Flow made of a grid. Lengths are in the unit of the deck.
type Result struct {
	// Deck is the path of the whole deck. Flow's .EGRID and .INIT are beside it.
	Deck        string
	Active      []bool
	PoreVolumes []float64
	// Arrays holds PERMX, PORO and the like for every cell, with 0 in inactive ones.
	Arrays map[string][]float64
	// Links holds the transmissibilities that are not 0, in mD times a length, by the
	// lower and the higher cell.
	Links map[[2]int]float64
}

// units holds Darcy's constant as the manuals round it, and the cubic lengths in a unit
// of pore volume.
var units = map[string]struct{ darcy, volume float64 }{
	"METRIC": {0.00852702, 1}, "FIELD": {0.00112712, 5.614583}, "LAB": {3.6, 1},
}

const deck = `RUNSPEC
DIMENS
%d %d %d /
OIL
WATER
%s
GRID
INIT
%s
PROPS
PVTW
1 1 1e-5 1 0 /
PVDO
1 1 1
9000 0.9 1 /
SWOF
0 0 1 0
1 1 0 0 /
DENSITY
1 1 1 /
ROCK
1 1e-5 /
SOLUTION
PRESSURE
%[6]d*100 /
SWAT
%[6]d*0.5 /
SCHEDULE
TSTEP
1 /
`

// Run has Flow load a deck with the given text as its GRID and EDIT sections. The system
// of units is METRIC if it is empty. Without Flow, Run skips the test, unless
// MSGFEM_REQUIRE_TOOLS is set.
func Run(t testing.TB, grid string, cells [3]int, system string) Result {
	t.Helper()
	if _, err := exec.LookPath("flow"); err != nil {
		if os.Getenv("MSGFEM_REQUIRE_TOOLS") != "" {
			t.Fatalf("libopm-simulators-bin is required: %v", err)
		}
		t.Skip("OPM Flow is not installed")
	}
	system = cmp.Or(system, "METRIC")
	dir, count := t.TempDir(), cells[0]*cells[1]*cells[2]
	r := Result{Deck: filepath.Join(dir, "CASE.DATA"), Arrays: map[string][]float64{}, Links: map[[2]int]float64{}}
	if err := os.WriteFile(r.Deck, fmt.Appendf(nil, deck, cells[0], cells[1], cells[2], system, grid, count), 0o600); err != nil {
		t.Fatal(err)
	}
	flow := exec.CommandContext(t.Context(), "flow", r.Deck, "--enable-dry-run=true", "--threads-per-process=1")
	// One process needs no daemon and no network from Open MPI.
	flow.Env = append(os.Environ(), "OMPI_MCA_ess_singleton_isolated=1", "OMPI_MCA_btl=self", "OMPI_MCA_pml=ob1", "TMPDIR="+dir)
	if output, err := flow.CombinedOutput(); err != nil {
		t.Fatalf("flow: %v\n%s", err, output)
	}
	arrays := read(t, filepath.Join(dir, "CASE.INIT"))
	var active []int
	for cell, volume := range arrays["PORV"] {
		r.Active, r.PoreVolumes = append(r.Active, volume > 0), append(r.PoreVolumes, volume*units[system].volume)
		if volume > 0 {
			active = append(active, cell)
		}
	}
	for name, values := range arrays {
		if len(values) == len(active) {
			r.Arrays[name] = make([]float64, count)
			for n, cell := range active {
				r.Arrays[name][cell] = values[n]
			}
		}
	}
	r.gatherLinks(cells, read(t, filepath.Join(dir, "CASE.EGRID")), arrays["TRANNNC"], units[system].darcy)
	return r
}

func (r *Result) gatherLinks(cells [3]int, grid map[string][]float64, others []float64, darcy float64) {
	add := func(a, b int, transmissibility float64) {
		// Flow also lists an NNC to a cell that MINPV removed, but does not use it.
		if transmissibility != 0 && r.Active[a] && r.Active[b] {
			r.Links[[2]int{min(a, b), max(a, b)}] += transmissibility / darcy
		}
	}
	for name, stride := range map[string]int{"TRANX": 1, "TRANY": cells[0], "TRANZ": cells[0] * cells[1]} {
		for cell, transmissibility := range r.Arrays[name] {
			// Flow lists a link across a pinch-out under the cell above it.
			next := cell + stride
			for name == "TRANZ" && next < len(r.Active) && !r.Active[next] {
				next += stride
			}
			add(cell, next, transmissibility)
		}
	}
	for n, transmissibility := range others {
		add(int(grid["NNC1"][n])-1, int(grid["NNC2"][n])-1, transmissibility)
	}
}

// read returns those arrays of a file that Run uses.
func read(t testing.TB, path string) map[string][]float64 {
	t.Helper()
	file, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close() //nolint:errcheck // it was only read
	wanted := []string{"PORV", "PORO", "NTG", "PERMX", "PERMY", "PERMZ", "DEPTH", "DX", "DY", "DZ", "TRANX", "TRANY", "TRANZ", "TRANNNC", "NNC1", "NNC2"}
	arrays := map[string][]float64{}
	for reader := unformatted.NewReader(file); ; {
		a, err := reader.Next()
		if errors.Is(err, io.EOF) {
			return arrays
		}
		if err == nil && slices.Contains(wanted, a.Name) {
			arrays[a.Name], err = reader.Numbers()
		}
		if err != nil {
			t.Fatalf("%s: %v", path, err)
		}
	}
}
