package report

import (
	"encoding/json"
	"math"
	"strings"
	"testing"

	"github.com/msgfem/msgfem/cmd/internal/format/volume"
	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/mesh"
)

func square(t *testing.T) *mesh.Grid {
	t.Helper()
	grid, err := mesh.NewGrid([]int{2, 2}, nil)
	if err != nil {
		t.Fatal(err)
	}
	return grid
}

func written(t *testing.T, r Report, asJSON bool) string {
	t.Helper()
	var out strings.Builder
	if err := Write(&out, r, asJSON); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestValuesThatDoNotExistAreNull(t *testing.T) {
	r := NewSolve("p.toml", solver.Problem{Domain: square(t)})
	r.SetInfo(solver.Info{Method: solver.Method{OnePass: true}, ErrorBound: math.Inf(1), Spaces: []solver.LocalSpace{{Width: math.Inf(1)}}})
	r.Add("", []mesh.Point{{}}, &solver.Solution{ErrorEstimate: math.NaN(), Probes: []float64{math.NaN()}}, false)
	var got map[string]json.RawMessage
	if err := json.Unmarshal([]byte(written(t, r, true)), &got); err != nil {
		t.Fatal(err)
	}
	for key, want := range map[string]string{"error_bound": "null", "error_estimate": "null", "probes": "[null]", "flux": "{}", "reference_error": ""} {
		if value := strings.Join(strings.Fields(string(got[key])), ""); value != want {
			t.Errorf("%s is %q, want %q", key, value, want)
		}
	}
}

func TestNamesStayText(t *testing.T) {
	r := NewSolve("p.toml", solver.Problem{Domain: square(t)})
	r.Add("a\n\x1b[2J%d", nil, &solver.Solution{Flux: map[string]float64{"in\tlet": math.Copysign(0, -1)}}, false)
	text := written(t, r, false)
	for _, want := range []string{`Case "a\n\x1b[2J%d"`, `flux on "in\tlet"  0`} {
		if !strings.Contains(text, want) {
			t.Errorf("%s is missing from\n%s", want, text)
		}
	}
}

func TestBracketIsPromisedOnlyWhereItHolds(t *testing.T) {
	for _, c := range []struct {
		sides                        solver.Sides
		onePass, converged, promised bool
	}{
		{solver.SidesSealed, false, true, true},
		{solver.SidesSealed, false, false, false},
		{solver.SidesSealed, true, true, false},
		{solver.SidesLinear, false, true, true},
		{solver.SidesPeriodic, false, true, true},
	} {
		axes := []solver.EffectiveAxis{{Value: 1, Converged: c.converged, Info: solver.Info{Method: solver.Method{Workers: 1, OnePass: c.onePass}}}}
		both := []solver.Effective{{Scheme: solver.FiniteElements, Axes: axes}, {Scheme: solver.FiniteVolumes, Axes: axes}}
		for _, schemes := range [][]solver.Effective{both, both[1:]} {
			text := written(t, NewUpscale("k.npy", volume.Origin{}, solver.UpscaleOptions{Sides: c.sides}, &solver.Upscaled{Domain: square(t), Schemes: schemes}), false)
			if got := strings.Contains(text, "lies in the bracket") || strings.Contains(text, "is a lower bound"); got != c.promised {
				t.Errorf("%+v gives\n%s", c, text)
			}
		}
	}
}
