package npy

import (
	"slices"
	"testing"
	"unsafe"
)

func TestViewSharesTheMemory(t *testing.T) {
	labels := []int16{-3, 0, 7, 7, 0, 300}
	v, err := View(unsafe.Pointer(&labels[0]), "=i2", []int{2, 3}, nil)
	if err != nil {
		t.Fatal(err)
	}
	labels[1] = 5
	if got := v.Plain(); !v.Integer || !slices.Equal(v.Cells, []int{3, 2}) || !slices.Equal(got, []float64{-3, 5, 7, 7, 0, 300}) {
		t.Errorf("got the cells %v with the values %v", v.Cells, got)
	}
	for _, descr := range []string{"=f4", "=i8", "=c16"} {
		if _, err := View(unsafe.Pointer(&labels[0]), descr, []int{1, 1}, nil); err == nil {
			t.Errorf("%s was taken for float64", descr)
		}
	}
}
