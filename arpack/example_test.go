package arpack_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/msgfem/msgfem/arpack"
	"github.com/msgfem/msgfem/cholmod"
)

func ExampleStandard() {
	// A = diag(1, 2, …, 100), never stored.
	a := func(dst, x []float64) {
		for i := range x {
			dst[i] = float64(i+1) * x[i]
		}
	}
	result, err := arpack.Standard(context.Background(), 100, arpack.Largest, a, arpack.Options{Count: 3})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.6f\n", result.Values)
	// Output: [98.000000 99.000000 100.000000]
}

// The lowest modes of a string, −u″ = λu on (0, π), have λ = 1, 4, 9, …
func ExampleShiftInvert() {
	const n = 2000
	const h = math.Pi / (n + 1)
	a := &cholmod.Matrix{N: n, ColPtr: []int64{0}}
	for j := range int64(n) {
		a.RowIndex, a.Values = append(a.RowIndex, j), append(a.Values, 2/(h*h))
		if j+1 < n {
			a.RowIndex, a.Values = append(a.RowIndex, j+1), append(a.Values, -1/(h*h))
		}
		a.ColPtr = append(a.ColPtr, int64(len(a.Values)))
	}
	factor, err := cholmod.Analyze(a, cholmod.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer factor.Close()
	if err := factor.Factorize(a); err != nil {
		log.Fatal(err)
	}

	solve := func(dst, x []float64) {
		if err := factor.SolveTo(dst, x, 1); err != nil {
			log.Fatal(err)
		}
	}
	result, err := arpack.ShiftInvert(context.Background(), n, 0, solve, nil, arpack.Options{Count: 4})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f\n", result.Values)
	// Output: [1.000 4.000 9.000 16.000]
}
