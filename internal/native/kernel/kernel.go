// Package kernel holds the inner loops of the method, in C: triangular solves
// on CHOLMOD's factors, products with local bases, sparse matrices, grid
// stencils and networks. Each is compiled for AVX-512, AVX2 and plain vectors, and the best
// that the processor runs is chosen at start.
//
// But for networks, they work on a [Block] of vectors stored row by row, so that one entry
// of a matrix meets a whole register of right-hand sides. Shapes are checked
// before C sees them; the indices inside lists are the caller's to get right.
package kernel

// #cgo CFLAGS: -O3
// #include "calls.h"
import "C"

import (
	"unsafe"

	"github.com/msgfem/msgfem/internal/native/simd"
)

var table = bestTable()

func bestTable() *C.kernels {
	n := C.int(0)
	for int(C.supported_kernels(n).bits) > simd.Bits() {
		n++
	}
	return C.supported_kernels(n)
}

// InstructionSet names the kernels in use.
func InstructionSet() string { return C.GoString(table.name) }

// forEachInstructionSet runs do with each set of kernels that the processor
// supports. Tests cannot use cgo themselves.
func forEachInstructionSet(do func()) {
	best := table
	defer func() { table = best }()
	for n := C.int(0); C.supported_kernels(n) != nil; n++ {
		table = C.supported_kernels(n)
		do()
	}
}

func doubles(s []float64) *C.double { return (*C.double)(unsafe.SliceData(s)) }
func ints(s []int32) *C.int32_t     { return (*C.int32_t)(unsafe.SliceData(s)) }
func longs(s []int64) *C.int64_t    { return (*C.int64_t)(unsafe.SliceData(s)) }
func chars(s []byte) *C.char        { return (*C.char)(unsafe.Pointer(unsafe.SliceData(s))) }

func flag(b bool) C.int {
	if b {
		return 1
	}
	return 0
}

func require(ok bool, what string) {
	if !ok {
		panic("kernel: " + what)
	}
}
