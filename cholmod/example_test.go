package cholmod_test

import (
	"errors"
	"fmt"
	"log"

	"github.com/msgfem/msgfem/cholmod"
)

func Example() {
	//	⎡ 2 -1  0⎤
	//	⎢-1  2 -1⎥
	//	⎣ 0 -1  2⎦
	a := &cholmod.Matrix{
		N:        3,
		ColPtr:   []int64{0, 2, 4, 5},
		RowIndex: []int64{0, 1, 1, 2, 2},
		Values:   []float64{2, -1, 2, -1, 2},
	}
	f, err := cholmod.Analyze(a, cholmod.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer f.Close()
	if err := f.Factorize(a); err != nil {
		log.Fatal(err)
	}

	b := []float64{1, 1, 1, 4, 0, 0} // two right-hand sides
	x := make([]float64, len(b))
	if err := f.SolveTo(x, b, 2); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f\n%.2f\n", x[:3], x[3:])
	// Output:
	// [1.50 2.00 1.50]
	// [3.00 2.00 1.00]
}

// One analysis serves every matrix with the same pattern.
func ExampleFactor_Factorize() {
	a := &cholmod.Matrix{N: 2, ColPtr: []int64{0, 2, 3}, RowIndex: []int64{0, 1, 1}}
	f, err := cholmod.Analyze(a, cholmod.Options{Ordering: cholmod.Natural})
	if err != nil {
		log.Fatal(err)
	}
	defer f.Close()

	for _, a.Values = range [][]float64{{1, 2, 1}, {2, 1, 2}} {
		err := f.Factorize(a)
		if indefinite, ok := errors.AsType[*cholmod.NotPositiveDefiniteError](err); ok {
			fmt.Println(a.Values, "fails in column", indefinite.Column)
		} else if err == nil {
			fmt.Println(a.Values, "is positive definite")
		}
	}
	// Output:
	// [1 2 1] fails in column 1
	// [2 1 2] is positive definite
}
