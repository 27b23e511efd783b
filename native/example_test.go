package native_test

import (
	"fmt"

	"github.com/msgfem/msgfem/native"
)

func ExampleUseThreads() {
	endSolve := native.UseThreads(4)
	defer endSolve()
	fmt.Println(native.Threads())

	endParallelPhase := native.UseThreads(1)
	fmt.Println(native.Threads())
	endParallelPhase()

	fmt.Println(native.Threads())
	// Output:
	// 4
	// 1
	// 4
}
