package metis

/*
#cgo LDFLAGS: -lmetis
#cgo gklib LDFLAGS: -lGKlib -lm
#include "shim.h"
*/
import "C"

import (
	"errors"
	"fmt"
	"sync"
	"unsafe"

	"github.com/msgfem/msgfem/internal/native/private"
)

// Version returns the version of METIS that the program was built with.
func Version() string {
	return fmt.Sprintf("%d.%d.%d", C.METIS_VER_MAJOR, C.METIS_VER_MINOR, C.METIS_VER_SUBMINOR)
}

var library = private.Holding(C.METIS_NodeND, private.Imports{
	"signal": C.gometis_signal, "__sysv_signal": C.gometis_signal, // its name in strict C
	"raise": C.gometis_raise, "srand": C.gometis_srand, "rand": C.gometis_rand,
})

// turn keeps calls from mixing their random numbers.
var turn sync.Mutex

// call passes f the private copy's routine of that name, or nil to use the linked one.
func call(name string, f func(routine unsafe.Pointer) C.int) error {
	var routine unsafe.Pointer
	// A METIS that does not itself raise leaves that to a GKlib outside the copy.
	if own := library.Shared(); own.Bound("raise") && (own.Bound("signal") || own.Bound("__sysv_signal")) {
		routine = own.Function(name)
	}
	turn.Lock()
	defer turn.Unlock()
	switch status := f(routine); status {
	case C.METIS_OK:
		return nil
	case C.METIS_ERROR_MEMORY:
		return errors.New("metis: out of memory")
	default:
		return fmt.Errorf("metis: %s failed (status %d)", name, status)
	}
}

func partitionKway(ptr, adjacency []int32, parts int, part []int32) error {
	return call("METIS_PartGraphKway", func(routine unsafe.Pointer) C.int {
		return C.gometis_partition(routine, C.idx_t(len(part)), indices(ptr), indices(adjacency), C.idx_t(parts), indices(part))
	})
}

func nestedDissection(ptr, adjacency, order []int32) error {
	inverse := make([]int32, len(order))
	return call("METIS_NodeND", func(routine unsafe.Pointer) C.int {
		return C.gometis_order(routine, C.idx_t(len(order)), indices(ptr), indices(adjacency), indices(order), indices(inverse))
	})
}

func indices(s []int32) *C.idx_t { return (*C.idx_t)(&s[0]) }
