package field

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/msgfem/msgfem/cmd/internal/format/volume"
)

func scalar(low, high, value float64) Phase { return Phase{low, high, []float64{value}} }

func TestParsePhase(t *testing.T) {
	for s, want := range map[string]Phase{
		"0:89=1":          scalar(0, 89, 1),
		"2=1, 1,-0.1":     {2, 2, []float64{1, 1, -0.1}},
		"255=0":           scalar(255, 255, 0),
		" -5 : -1 = 2e-3": scalar(-5, -1, 2e-3),
		"0.5:=12":         scalar(0.5, math.Inf(1), 12),
		":89=1":           scalar(math.Inf(-1), 89, 1),
	} {
		if got, err := ParsePhase(s); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("ParsePhase(%q) = %v, %v, want %v", s, got, err, want)
		}
	}
	for _, s := range []string{"", "1", "=1", "1=", "0-89=1", "9:1=1", "1:2:3=1", "a=1", "nan=1", "1=-1", "1=nan", "1=inf", "1=2=3", "1=1,", "1=1,-1", "1=1,2,3,4", "1=1,1,-1,0,0,0"} {
		if got, err := ParsePhase(s); err == nil {
			t.Errorf("ParsePhase(%q) = %v, want an error", s, got)
		}
	}
}

func FuzzParsePhase(f *testing.F) {
	for _, s := range []string{"0:89=1", "0=1", "2=1,1,0.1", "-1.5e3:=0.0257"} {
		f.Add(s)
	}
	f.Fuzz(func(t *testing.T, s string) {
		p, err := ParsePhase(s)
		if err != nil {
			return
		}
		if again, err := ParsePhase(p.String()); err != nil || !reflect.DeepEqual(again, p) {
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
		{true, []float64{0, 89, 90, 91, 255}, []Phase{scalar(91, 255, 12), scalar(0, 89, 90)}, "[90 90 0 12 12] []"},
		{true, []float64{1, 2}, []Phase{scalar(1, 1, 5), scalar(7, 9, 1)}, "[5 0] [phase 7:9=1 matches no cell]"},
		{false, []float64{1, 2.5}, nil, "[1 2.5] []"},
		{false, []float64{-0.3, 0.1, 0.11}, []Phase{scalar(-1, 0.1, 2)}, "[2 2 0] []"},
		{false, []float64{single(0.1), single(0.7), 1}, []Phase{scalar(0, 0.1, 2), scalar(0.7, 0.7, 3)}, "[2 3 0] []"},
		{true, []float64{1, 2}, []Phase{scalar(0, 5, 1), scalar(5, 9, 2)}, "phases 0:5=1 and 5:9=2 overlap"},
		{true, []float64{1, 2}, []Phase{scalar(3, 3, 1)}, "no cell belongs to any phase: the field has 2 values"},
		{true, []float64{1, 2}, []Phase{scalar(1, 1, -1)}, "not negative"},
	} {
		v := &volume.Volume{Components: 1, Values: slices.Clone(c.values), Integer: c.labels}
		err := applyPhases(v, c.phases, 3, 2)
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
	if applyPhases(&volume.Volume{Components: 2, Values: []float64{1, 1}}, []Phase{scalar(1, 1, 1)}, 3, 2) == nil {
		t.Error("phases were applied to a tensor")
	}
}

func ExampleLabelsError() {
	fmt.Println(applyPhases(&volume.Volume{Components: 1, Values: []float64{170, 0, 0, 85}, Integer: true}, nil, 3, 2))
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
	labels, ok := errors.AsType[*LabelsError](applyPhases(&volume.Volume{Components: 1, Values: values, Integer: true}, nil, 3, 2))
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

func TestPhasesShareTheWidestForm(t *testing.T) {
	for _, c := range []struct {
		dim          int
		phases, want string
	}{
		{3, "1=2 2=1,1,0.1", "[0 0 0 2 2 2 1 1 0.1]"},
		{2, "1=2,3 2=1,1,0.1", "[0 0 0 2 3 0 1 1 0.1]"},
		{2, "1=2 2=1,3,0", "[0 0 2 2 1 3]"},
		{3, "1=2,2,2 2=1", "[0 2 1]"},
		{3, "1=2 2=3,4,5,-1,0,1", "[0 0 0 0 0 0 2 2 2 0 0 0 3 4 5 -1 0 1]"},
		{3, "1=1,2", "phase 1=1,2: a coefficient in 3D has 1, 3 or 6 values, not 2"},
		{3, "1=1,2,-1", "phase 1=1,2,-1: the coefficient must be finite and not negative"},
	} {
		v := &volume.Volume{Components: 1, Values: []float64{0, 1, 2}, Integer: true}
		err := applyPhases(v, parsePhases(t, c.phases), c.dim, 1)
		got := fmt.Sprint(v.Plain())
		if err != nil {
			got = err.Error()
		}
		if got != c.want {
			t.Errorf("%s in %dD: got %s, want %s", c.phases, c.dim, got, c.want)
		}
	}
}

func parsePhases(t *testing.T, list string) (phases []Phase) {
	for word := range strings.FieldsSeq(list) {
		p, err := ParsePhase(word)
		must(t, err)
		phases = append(phases, p)
	}
	return phases
}

func TestEqualPhasesKeepTheirLabelsAndTheArrayItsValues(t *testing.T) {
	for name, build := range map[string]func() *volume.Volume{
		"floats": func() *volume.Volume { return &volume.Volume{Values: []float64{0, 1, 2, 3}} },
		"bytes": func() *volume.Volume {
			return &volume.Volume{Values: []float64{3, 2, 1, 0}, Labels: []uint8{3, 2, 1, 0}}
		},
		"words": func() *volume.Volume {
			return &volume.Volume{Values: []float64{3, 2, 1, 0}, WideLabels: []uint16{3, 2, 1, 0}}
		},
	} {
		array, untouched := build(), build()
		array.Components, untouched.Components = 1, 1
		v, err := Coefficients(name, array, volume.Hints{Cells: []int{2, 2}}, parsePhases(t, "3=5 1:2=5 9=1"))
		must(t, err)
		if !reflect.DeepEqual(array, untouched) {
			t.Errorf("%s: the array became %+v", name, array)
		}
		for key, want := range map[string][]int{"3": {3}, " 1.0 : 2": {1, 2}, "9": nil} {
			labels, err := PhaseLabels(v.Legend, key)
			must(t, err)
			for cell, label := range v.Labels {
				if slices.Contains(labels, label) != slices.Contains(want, cell) {
					t.Errorf("%s: phase %s has the labels %v, and the cells %v", name, key, labels, v.Labels)
				}
			}
		}
		if _, err := PhaseLabels(v.Legend, "1"); err == nil || !strings.Contains(err.Error(), "1:2, 3, 9") {
			t.Errorf("%s: an unknown phase gave %v", name, err)
		}
	}
}
