package field

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/msgfem/msgfem/cmd/internal/format/volume"
)

func TestParsePhase(t *testing.T) {
	for s, want := range map[string]Phase{
		"0:89=1":          {0, 89, 1},
		"255=0":           {255, 255, 0},
		" -5 : -1 = 2e-3": {-5, -1, 2e-3},
		"0.5:=12":         {0.5, math.Inf(1), 12},
		":89=1":           {math.Inf(-1), 89, 1},
	} {
		if got, err := ParsePhase(s); err != nil || got != want {
			t.Errorf("ParsePhase(%q) = %v, %v, want %v", s, got, err, want)
		}
	}
	for _, s := range []string{"", "1", "=1", "1=", "0-89=1", "9:1=1", "1:2:3=1", "a=1", "nan=1", "1=-1", "1=nan", "1=inf", "1=2=3"} {
		if got, err := ParsePhase(s); err == nil {
			t.Errorf("ParsePhase(%q) = %v, want an error", s, got)
		}
	}
}

func FuzzParsePhase(f *testing.F) {
	for _, s := range []string{"0:89=1", "0=1", "-1.5e3:=0.0257"} {
		f.Add(s)
	}
	f.Fuzz(func(t *testing.T, s string) {
		p, err := ParsePhase(s)
		if err != nil {
			return
		}
		if again, err := ParsePhase(p.String()); err != nil || again != p {
			t.Errorf("%q is %v, which reads back as %v, %v", s, p, again, err)
		}
	})
}

func TestCoefficients(t *testing.T) {
	single := func(x float32) float64 { return float64(x) }
	for _, c := range []struct {
		labels bool
		values []float64
		phases []Phase
		want   string
	}{
		{true, []float64{0, 89, 90, 91, 255}, []Phase{{91, 255, 12}, {0, 89, 90}}, "[90 90 0 12 12] []"},
		{true, []float64{1, 2}, []Phase{{1, 1, 5}, {7, 9, 1}}, "[5 0] [phase 7:9=1 matches no cell]"},
		{false, []float64{1, 2.5}, nil, "[1 2.5] []"},
		{false, []float64{-0.3, 0.1, 0.11}, []Phase{{-1, 0.1, 2}}, "[2 2 0] []"},
		{false, []float64{single(0.1), single(0.7), 1}, []Phase{{0, 0.1, 2}, {0.7, 0.7, 3}}, "[2 3 0] []"},
		{true, []float64{1, 2}, []Phase{{0, 5, 1}, {5, 9, 2}}, "phases 0:5=1 and 5:9=2 overlap"},
		{true, []float64{1, 2}, []Phase{{3, 3, 1}}, "no cell belongs to any phase: the field has 2 values"},
		{true, []float64{1, 2}, []Phase{{1, 1, -1}}, "not negative"},
	} {
		v := &volume.Volume{Components: 1, Values: slices.Clone(c.values), Integer: c.labels}
		err := applyPhases(v, c.phases, 2)
		got := fmt.Sprint(v.Plain(), v.Warnings)
		if err != nil {
			got = err.Error()
		}
		if !strings.Contains(got, c.want) {
			t.Errorf("%v of %v: got %s, want %s", c.phases, c.values, got, c.want)
		}
		if err == nil && v.Integer || err != nil && !slices.Equal(v.Values, c.values) {
			t.Errorf("%v of %v: error %v left %+v", c.phases, c.values, err, v)
		}
	}
	if applyPhases(&volume.Volume{Components: 2, Values: []float64{1, 1}}, []Phase{{1, 1, 1}}, 2) == nil {
		t.Error("phases were applied to a tensor")
	}
}

func ExampleLabelsError() {
	fmt.Println(applyPhases(&volume.Volume{Components: 1, Values: []float64{170, 0, 0, 85}, Integer: true}, nil, 2))
	// Output:
	// the field holds labels, which need phases to become coefficients: it has 3 values
	//     0  2 cells   50.0 %  ##############################
	//    85  1 cells   25.0 %  ###############
	//   170  1 cells   25.0 %  ###############
}

func TestHistogramCountsEveryCellOnce(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	values := make([]float64, 5000)
	for i := range values {
		values[i] = math.Round(1000 * rng.NormFloat64())
	}
	labels, ok := errors.AsType[*LabelsError](applyPhases(&volume.Volume{Components: 1, Values: values, Integer: true}, nil, 2))
	if !ok || len(labels.Census) > maxBins {
		t.Fatalf("got %v, want a short histogram", labels)
	}
	total := 0
	for _, b := range labels.Census {
		inside := slices.DeleteFunc(slices.Clone(values), func(x float64) bool { return x < b.Low || x > b.High })
		if len(inside) != b.Count {
			t.Errorf("bin %+v holds %d cells", b, len(inside))
		}
		total += b.Count
	}
	if want := fmt.Sprintf("from %g to %g", slices.Min(values), slices.Max(values)); total != len(values) || !strings.Contains(labels.Error(), want) {
		t.Errorf("got %d cells and %q, want %d and %q", total, labels, len(values), want)
	}
}
