package eclipse

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/msgfem/msgfem/cmd/internal/format/volume"
)

// cornerPoints writes a box, turned by angle and far from the origin, as a
// corner-point grid. spoil may change its arrays.
func cornerPoints(widths [3][]float64, angle float64, spoil func(coord, zcorn []float64)) string {
	var lines [3][]float64
	for axis := range lines {
		lines[axis] = []float64{0}
		for i, w := range widths[axis] {
			lines[axis] = append(lines[axis], lines[axis][i]+w)
		}
	}
	nx, ny, nz := len(widths[0]), len(widths[1]), len(widths[2])
	sin, cos := math.Sincos(angle)
	var coord, zcorn []float64
	for _, y := range lines[1] {
		for _, x := range lines[0] {
			east, north := 5000+x*cos+y*sin, 7000+x*sin-y*cos
			coord = append(coord, east, north, 0, east, north, 1)
		}
	}
	for face := range 2 * nz {
		zcorn = append(zcorn, slices.Repeat([]float64{2000 + lines[2][(face+1)/2]}, 4*nx*ny)...)
	}
	if spoil != nil {
		spoil(coord, zcorn)
	}
	deck := fmt.Sprintf("SPECGRID\n%d %d %d 1 F /\nCOORD\n%v /\nZCORN\n%v /\nPERMX\n%d*1 /\n", nx, ny, nz, coord, zcorn, nx*ny*nz)
	return strings.NewReplacer("[", "", "]", "").Replace(deck)
}

func TestRandomCornerPointBoxes(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 50 {
		var widths [3][]float64
		for axis := range widths {
			for range 1 + random.IntN(4) {
				widths[axis] = append(widths[axis], 1+9*random.Float64())
			}
		}
		v, err := read(t, cornerPoints(widths, 7*random.Float64(), nil), volume.Hints{})
		if err != nil || !slices.EqualFunc(v.Widths, widths[:], nearlyEqual) {
			t.Fatalf("got %+v, %v; want widths %v", v, err, widths)
		}
	}
}

const blocks = "DIMENS\n 2 1 2 /\nPERMX\n 4*1 /\n"

func TestBlockCentredBoxes(t *testing.T) {
	want := [][]float64{{1, 2}, {3}, {4, 5}}
	for _, geometry := range []string{
		"DXV 1 2 /\nDYV 3 /\nDZV 4 5 /\nDEPTHZ 6*100 /\n",
		"DX 1 2 1 2 /\nDY 4*3 /\nDZ 2*4 2*5 /\nTOPS 2*100 2*104 /\n",
		"DX 1 2 /\nDY 2*3 /\nDZV 4 5 /\nTOPS 2*100 /\n",
		"DXV 1 2 /\nEQUALS\n DY 3 /\n DZ 4 /\n DZ 5 1 2 1 1 2 2 /\n/\n",
	} {
		v, err := read(t, blocks+geometry, volume.Hints{})
		if err != nil || !slices.EqualFunc(v.Widths, want, nearlyEqual) {
			t.Errorf("%q: got %+v, %v", geometry, v, err)
		}
	}
}

func TestOnlyASpacingMakesOtherGridsBoxes(t *testing.T) {
	spoilt := func(spoil func(coord, zcorn []float64)) string {
		return cornerPoints([3][]float64{{1, 2}, {3}, {4, 5}}, 0, spoil)
	}
	const sizes = blocks + "DX 4*1 /\nDY 4*1 /\nDZ 4*1 /\n"
	for want, content := range map[string]string{
		"TOPS is 101 in cell (2, 1, 1)": sizes + "TOPS 100 101 /\n",
		"TOPS is 102 in cell (1, 1, 2)": sizes + "TOPS 2*100 2*102 /\n",
		"DX is 2 in cell (2, 1, 2)":     sizes + "DX 3*1 2 /\n",
		"DZ is 0 at k = 2":              sizes + "DZ 2*1 2*0 /\n",
		"DEPTHZ is not level":           sizes + "DEPTHZ 5*0 1 /\n",
		"DY is missing":                 blocks + "DX 4*1 /\n",
		"INRAD makes it radial":         blocks + "INRAD\n 1 /\n",
		"(2, 1) of COORD is not vert":   spoilt(func(coord, _ []float64) { coord[9] += 0.1 }),
		"(3, 2) of COORD is off":        spoilt(func(coord, _ []float64) { coord[30] += 0.1 }),
		"corner of cell (2, 1, 2)":      spoilt(func(_, zcorn []float64) { zcorn[31] += 0.1 }),
		"corner of cell (1, 1, 2)":      spoilt(func(_, zcorn []float64) { copy(zcorn[16:], slices.Repeat([]float64{2005}, 8)) }),
	} {
		v, err := read(t, content, volume.Hints{})
		if unusable := want == "DY is missing" || want == "INRAD makes it radial"; unusable && !strings.Contains(fmt.Sprint(err), want) ||
			!unusable && (err != nil || v.CornerPoint == nil || v.Widths != nil || v.Altered) {
			t.Errorf("%s: got %+v, %v", want, v, err)
		}
		v, err = read(t, content, volume.Hints{Spacing: true})
		if err != nil || v.Widths != nil || v.CornerPoint != nil || !v.Altered {
			t.Fatalf("%s, with a spacing: got %+v, %v", want, v, err)
		}
		checkWarning(t, want, v, want)
	}
}

func TestFaultsOfCornerPointsAreNamed(t *testing.T) {
	spoilt := func(spoil func(zcorn []float64)) string {
		return cornerPoints([3][]float64{{1, 2}, {3}, {4, 5}}, 0, func(_, zcorn []float64) { spoil(zcorn) })
	}
	insideOut := spoilt(func(z []float64) { z[26], z[27], z[30], z[31] = 2003, 2003, 2003, 2003 })
	if _, err := read(t, insideOut, volume.Hints{}); !strings.Contains(fmt.Sprint(err), "ZCORN makes cell (2, 1, 2) degenerate") {
		t.Errorf("got %v", err)
	}
	for content, want := range map[string]string{
		insideOut + "ACTNUM\n 3*1 0 /\n":               "",
		spoilt(func(z []float64) { z[31] = 2003 }):     "1 corners, the first in cell (2, 1, 2), were moved by up to 1,",
		spoilt(func(z []float64) { z[16] = 2004.25 }):  "up to 0.25 at 1 corners, the first above cell (1, 1, 2)",
		head + "TOPS\n 0 0.5 /\n":                      "the cells form steps",
		head + "TOPS\n 0 0 1 2 /\n":                    "it is 2 in cell (2, 1, 2), where the cell above ends at 1",
		head + "DX\n 1 1 1 2 /\n":                      "cannot all keep their sizes",
		head + "OLDTRAN\nDEPTHZ\n 0 0.5 1 0 0.5 1 /\n": "OLDTRAN has no effect",
	} {
		v, err := read(t, content+"COPY\n PERMX PERMY /\n PERMX PERMZ /\n/\n", volume.Hints{})
		if err != nil || v.CornerPoint == nil {
			t.Fatalf("%s: got %+v, %v", want, v, err)
		}
		checkWarning(t, want, v, want)
	}
}

func TestElevationsGiveTheLinksOfDepths(t *testing.T) {
	var links [2]map[[2]int]float64
	for i, sign := range []float64{1, -1} {
		v, err := read(t, cornerPoints([3][]float64{{1, 2}, {3}, {4, 5}}, 0, func(_, zcorn []float64) {
			for n := range zcorn {
				zcorn[n] = sign * (zcorn[n] + float64(n%4/2)) // a throw of 1
			}
		}), volume.Hints{})
		if err != nil {
			t.Fatal(err)
		}
		links[i] = linksOf(t, v)
	}
	// Faces 3 wide overlap by 3, 1 and 4, and centres are 1.5 apart.
	want := map[[2]int]float64{{0, 1}: 6, {1, 2}: 2, {2, 3}: 8, {0, 2}: 3 / 4.5, {1, 3}: 6 / 4.5}
	if !sameLinks(links[0], want) || !sameLinks(links[1], want) {
		t.Errorf("got %v, want %v twice", links, want)
	}
}

func TestRockIsKeptForACoarseModel(t *testing.T) {
	const rock = "DIMENS\n 2 1 1 /\nDX 2 4 /\nDY 2*5 /\nDZ 2*1 /\nTOPS 2*900 /\nPERMX 2*1 /\nPORO 0.1 0.2 /\nNTG 1 0.5 /\n"
	const barrel = 9702.0 / 1728 // in cubic feet
	for content, want := range map[string]volume.Rock{
		rock: {PoreVolumes: []float64{1, 2}},
		"RUNSPEC\nFIELD\n" + rock + "EDIT\nPORV\n 1* 3 /\n":                  {PoreVolumes: []float64{1, 3 * barrel}, Units: "FIELD"},
		"RUNSPEC\n" + rock + "GRIDUNIT\n CM /\nEDIT\nADD\n PORV 1e-6 /\n/\n": {PoreVolumes: []float64{2, 3}, Units: "LAB"},
		rock + "ACTNUM\n 0 1 /\nMULTPV\n 2*3 /\n":                            {PoreVolumes: []float64{0, 6}},
	} {
		v, err := read(t, content, volume.Hints{PoreVolumes: true})
		if err != nil || !nearlyEqual(v.PoreVolumes, want.PoreVolumes) || v.Units != want.Units || v.Corner != [3]float64{0, 0, 900} {
			t.Errorf("%q: got %+v, %v", content, v, err)
		}
	}
}
