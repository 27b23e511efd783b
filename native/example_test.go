package native_test

import (
	"fmt"

	"github.com/msgfem/msgfem/native"
)

func ExampleUseThreads() {
	endSolve := native.UseThreads(4)
	defer endSolve()
	before := native.Threads() // 4, unless OpenBLAS was built without threads

	endParallelPhase := native.UseThreads(1)
	fmt.Println(native.Threads())
	endParallelPhase()

	fmt.Println(native.Threads() == before)
	// Output:
	// 1
	// true
}
