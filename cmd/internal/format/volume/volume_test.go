package volume

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/msgfem/msgfem/solver/mesh"
)

func TestCount(t *testing.T) {
	if n, err := Count(60, 220, 85); n != 1122000 || err != nil {
		t.Errorf("Count(60, 220, 85) = %d, %v", n, err)
	}
	for want, dims := range map[string][]int{
		"4×0: every extent":  {4, 0},
		"-2×-2: every":       {-2, -2},
		"4097 exceeds":       {4096, 4096, 4097},
		"4294967296 exceeds": {1 << 32, 1 << 32},
		"×2 exceeds":         {math.MaxInt, 2},
	} {
		if _, err := Count(dims...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("Count(%v): got %v, want %q", dims, err, want)
		}
	}
}

func TestCountRefusesMoreThanMemory(t *testing.T) {
	if _, err := Count(int(processMemory()/8) + 1); !errors.Is(err, ErrMemory) {
		t.Errorf("beyond the process's memory: got %v", err)
	}
	SetMemoryLimit(800)
	defer SetMemoryLimit(0)
	if _, err := Count(100); err != nil {
		t.Errorf("at the limit: got %v", err)
	}
	if _, err := Count(101); !errors.Is(err, ErrMemory) || !strings.Contains(err.Error(), "needs 808 B") {
		t.Errorf("beyond the limit: got %v", err)
	}
}

func TestCountCellsHasTheLimitOfGrids(t *testing.T) {
	for _, cells := range [][]int{{1288, 1288, 1288}, {1289, 1289, 1289}, {46338, 46338}, {46339, 46339}} {
		_, want := mesh.NewGrid(cells, nil)
		if _, err := CountCells(cells...); (err == nil || errors.Is(err, ErrMemory)) != (want == nil) {
			t.Errorf("%v: got %v, but a grid gives %v", cells, err, want)
		}
	}
}
