package eclipse

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/msgfem/msgfem/cmd/internal/format/volume"
)

func TestFormsOfNumbers(t *testing.T) {
	v, err := read(t, "PERMX\n1,2\t3*4.5 +2*1d1 007*.5e-1--c\n 2*+3, 1.0-101 '8' 0.1000000000 0.10000000005/\n", volume.Hints{Cells: []int{20, 1, 1}})
	want := []float64{1, 2, 4.5, 4.5, 4.5, 10, 10, .05, .05, .05, .05, .05, .05, .05, 3, 3, 1e-101, 8, .1, .10000000005}
	if err != nil || !slices.Equal(v.Values, want) {
		t.Errorf("got %+v, %v", v, err)
	}
}

func TestBatchesKeepValuesAndLines(t *testing.T) {
	const rows = leastForBatches / 2
	random := rand.New(rand.NewPCG(1, 2))
	lines, want := []string{"PERMX"}, []float64{}
	for row := range rows {
		a, b := random.Float64(), random.Float64()
		lines, want = append(lines, fmt.Sprintf("%v %v  2*%v", a, a, b)), append(want, a, a, b, b)
		if row%1000 == 0 {
			lines = append(lines, "", "-- 1 2 /")
		}
	}
	for _, line := range []int{5, rows - 9} {
		for ending, fault := range map[string]string{
			"":        "",
			" -- 1 2": "",
			" -- 1/2": "",
			" x":      fmt.Sprintf(`line %d: PERMX: value`, line),
			"\nPORO":  fmt.Sprintf(`line %d: PERMX: value`, line+1),
			" 1":      fmt.Sprintf(`line %d: PERMX: too many values`, len(lines)),
			" /":      "PERMX: found",
		} {
			changed := slices.Clone(lines)
			changed[line-1] += ending
			v, err := readAmong(volume.Hints{Cells: []int{4, rows, 1}, Workers: 3}, "a.inc", strings.Join(changed, "\n")+"\n/\n")
			if fault == "" && (err != nil || !slices.Equal(v.Values, want)) || fault != "" && !strings.Contains(fmt.Sprint(err), fault) {
				t.Errorf("with %q on line %d: got %v, want %q", ending, line, err, fault)
			}
		}
	}
}
