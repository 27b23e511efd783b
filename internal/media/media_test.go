package media

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/msgfem/msgfem/solver/mesh"
)

func fibreValues(t *testing.T, f Fibres, cells ...int) []float64 {
	t.Helper()
	values, err := f.Values(cells)
	if err != nil {
		t.Fatal(err)
	}
	return values
}

func TestFibresFillTheirFraction(t *testing.T) {
	const largestFibre = fibreThickness * fibreThickness * longestFibre
	for _, cells := range [][]int{{1, 1}, {1, 1, 1}, {2, 3}, {3, 1, 2}, {100, 70}, {48, 40, 32}} {
		for _, fraction := range []float64{0.08, 0.999} {
			values := fibreValues(t, Fibres{Fraction: fraction, Seed: 1}, cells...)
			stiff := 0.0
			for _, v := range values {
				if v == 1e6 {
					stiff++
				} else if v != 1 {
					t.Fatalf("%v: value %g", cells, v)
				}
			}
			if want := fraction * float64(len(values)); stiff < want || stiff > want+largestFibre {
				t.Errorf("%v: %g cells in fibres, want about %g", cells, stiff, want)
			}
		}
	}
}

func TestFibresFollowTheSeed(t *testing.T) {
	first := fibreValues(t, Fibres{Seed: 1}, 30, 30, 30)
	if !slices.Equal(first, fibreValues(t, Fibres{Fraction: 0.08, Contrast: 1e6, Seed: 1}, 30, 30, 30)) {
		t.Error("one seed gave two media")
	}
	if slices.Equal(first, fibreValues(t, Fibres{Seed: 2}, 30, 30, 30)) {
		t.Error("two seeds gave one medium")
	}
}

func TestPeriodicFibresRepeat(t *testing.T) {
	const period = 8
	f := Fibres{Seed: 3, Period: period}
	unit := fibreValues(t, f, period, period, period)
	if slices.Min(unit) == slices.Max(unit) {
		t.Fatal("the unit cell is uniform")
	}
	for cell, v := range fibreValues(t, f, 20, 17, 9) {
		x, y, z := cell%20, cell/20%17, cell/(20*17)
		if want := unit[x%period+period*(y%period+period*(z%period))]; v != want {
			t.Fatalf("cell (%d, %d, %d) is %g, want %g", x, y, z, v, want)
		}
	}
}

func logarithms(t *testing.T, l LogNormal, cells []int, spacing []float64) []float64 {
	t.Helper()
	grid, err := mesh.NewGrid(cells, spacing)
	if err != nil {
		t.Fatal(err)
	}
	values, err := l.Values(grid)
	if err != nil {
		t.Fatal(err)
	}
	for i, v := range values {
		values[i] = math.Log(v)
	}
	return values
}

func TestLogNormalMoments(t *testing.T) {
	cells := []int{40, 40, 40}
	logs := logarithms(t, LogNormal{Blocks: cells, Sigma: 2, Seed: 1}, cells, nil)
	if mean, sigma := stat.MeanStdDev(logs, nil); math.Abs(mean) > 0.03 || math.Abs(sigma-2) > 0.03 {
		t.Errorf("mean %g and deviation %g, want 0 and 2", mean, sigma)
	}
	other := logarithms(t, LogNormal{Blocks: cells, Sigma: 2, Seed: 2}, cells, nil)
	for name, r := range map[string]float64{
		"neighbours": stat.Correlation(logs[1:], logs[:len(logs)-1], nil),
		"seeds":      stat.Correlation(logs, other, nil),
	} {
		if math.Abs(r) > 0.015 {
			t.Errorf("%s have correlation %g", name, r)
		}
	}
}

func TestLogNormalSurvivesRefinement(t *testing.T) {
	l := LogNormal{Blocks: []int{4, 3}, Sigma: 1, Seed: 5}
	coarse := logarithms(t, l, []int{4, 3}, nil)
	for cell, v := range logarithms(t, l, []int{12, 6}, []float64{0.1, 7}) {
		if want := coarse[cell%12/3+4*(cell/12/2)]; v != want {
			t.Fatalf("cell %d is %g, want %g", cell, v, want)
		}
	}
}

func TestBadParametersAreNamed(t *testing.T) {
	grid, err := mesh.NewGrid([]int{4, 4}, nil)
	if err != nil {
		t.Fatal(err)
	}
	check := func(word string) func([]float64, error) {
		return func(_ []float64, err error) {
			t.Helper()
			if err == nil || !strings.Contains(err.Error(), word) {
				t.Errorf("got %v, want an error about %q", err, word)
			}
		}
	}
	check("axes")(Fibres{}.Values([]int{4}))
	check("at least 1")(Fibres{}.Values([]int{4, 0}))
	check("limit")(Fibres{}.Values([]int{1 << 30, 1 << 30, 1 << 30}))
	check("fraction")(Fibres{Fraction: math.NaN()}.Values(grid.Cells()))
	check("fraction")(Fibres{Fraction: 8}.Values(grid.Cells()))
	check("contrast")(Fibres{Contrast: -1}.Values(grid.Cells()))
	check("period")(Fibres{Period: -1}.Values(grid.Cells()))
	check("period")(Fibres{Period: 5}.Values(grid.Cells()))
	check("axes")(LogNormal{Blocks: []int{2, 2, 2}}.Values(grid))
	check("sigma")(LogNormal{Blocks: []int{2, 2}, Sigma: -1}.Values(grid))
}
