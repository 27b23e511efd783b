package volume

import (
	"math"
	"strings"
	"testing"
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
	if machineMemory() == 0 {
		t.Skip("the size of memory is not known")
	}
	if _, err := Count(machineMemory()/8 + 1); err == nil {
		t.Error("got no error")
	}
}
