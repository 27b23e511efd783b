package share

import (
	"runtime/debug"
	"testing"

	"github.com/msgfem/msgfem/cmd/internal/format/volume"
	"github.com/msgfem/msgfem/solver"
)

func TestABudgetBindsOnlyItsOwnRun(t *testing.T) {
	claim := func(memory int64) func() {
		release, err := Claim(&solver.Options{Memory: memory}, 1)
		if err != nil {
			t.Fatal(err)
		}
		return release
	}
	expect := func(when string, fits bool) {
		if _, err := volume.CountOf(1, 100<<20); (err == nil) != fits {
			t.Errorf("%s, a field of 100 MiB gives the error %v", when, err)
		}
	}
	before := debug.SetMemoryLimit(-1)
	endSmall := claim(50 << 20)
	expect("with 50 MiB", false)
	endLarge := claim(200 << 20)
	expect("with 200 MiB beside 50 MiB", true)
	endLarge()
	expect("with 50 MiB again", false)
	endSmall()
	expect("after both runs", true)
	if after := debug.SetMemoryLimit(-1); after != before {
		t.Errorf("the collector's limit went from %d to %d", before, after)
	}
}
