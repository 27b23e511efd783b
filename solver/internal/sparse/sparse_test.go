package sparse

import (
	"errors"
	"slices"
	"testing"

	"github.com/msgfem/msgfem/cholmod"
	"github.com/msgfem/msgfem/internal/native/kernel"
)

func TestLowerSelectsAndPermutes(t *testing.T) {
	//	⎡1 4 5⎤
	//	⎢4 2 0⎥
	//	⎣5 0 3⎦
	a := &kernel.Sparse{RowPtr: []int32{0, 3, 5, 7}, Columns: []int32{2, 0, 1, 1, 0, 0, 2}, Values: []float64{5, 1, 4, 2, 4, 5, 3}}
	var l Lower // reused, as by a worker
	for _, c := range []struct {
		order        []int32
		starts, rows []int64
		values       []float64
	}{
		{[]int32{0, 1, 2}, []int64{0, 3, 4, 5}, []int64{0, 1, 2, 1, 2}, []float64{1, 4, 5, 2, 3}},
		{[]int32{2, 0}, []int64{0, 2, 3}, []int64{0, 1, 1}, []float64{3, 5, 1}},
		{nil, []int64{0}, nil, nil},
	} {
		l.SetPattern(a, c.order, Invert(nil, c.order, 3))
		l.SetValues(a)
		if l.N != len(c.order) || !slices.Equal(l.ColPtr, c.starts) || !slices.Equal(l.RowIndex, c.rows) || !slices.Equal(l.Values, c.values) {
			t.Errorf("the order %v gives %+v", c.order, l.Matrix)
		}
	}
}

func TestFactorizeForgivesRoundOffOnly(t *testing.T) {
	for coupling, wantFailure := range map[float64]bool{1: false, 1 + 1e-13: false, 1.001: true} {
		a := &cholmod.Matrix{N: 2, ColPtr: []int64{0, 2, 3}, RowIndex: []int64{0, 1, 1}, Values: []float64{1, coupling, 1}}
		f, err := cholmod.Analyze(a, cholmod.Options{Supernodal: true})
		if err != nil {
			t.Fatal(err)
		}
		err = Factorize(f, a, 0)
		if _, failed := errors.AsType[*cholmod.NotPositiveDefiniteError](err); failed != wantFailure {
			t.Errorf("the coupling %v gives %v", coupling, err)
		}
		f.Close()
	}
}
