// Libmsgfem is the shared library beneath the Python package, built with
// -buildmode=c-shared. Its interface is private to that package.
//
// The caller starts a call with a [request] in JSON, and then takes its events one by
// one: progress, warnings, arrays, and the end. The work runs on goroutines and never
// calls back, so the caller's thread stays free to handle signals, and its own code
// runs nowhere else. The caller numbers calls and solvers itself, and so can clean up
// after an interruption at any point.
package main

/*
#include <stdint.h>
#include <stdlib.h>
*/
import "C"

import (
	"sync"
	"sync/atomic"
	"time"
	"unsafe"

	"github.com/msgfem/msgfem/internal/native/openblas"
)

func main() {}

// foreignCall is a call with the text of its latest event, which C may still read.
type foreignCall struct {
	*call
	text *C.char
}

var calls registry[*foreignCall]

// msgfem_start starts a call. data has the address of each of the request's n arrays,
// which must stay until msgfem_cancel has returned 1.
//
//export msgfem_start
func msgfem_start(id C.int64_t, request *C.char, data *unsafe.Pointer, n C.int) {
	addresses := append([]unsafe.Pointer(nil), unsafe.Slice(data, n)...)
	calls.put(int64(id), &foreignCall{call: start(serve([]byte(C.GoString(request)), addresses))})
}

// msgfem_next returns the next event in JSON, or NULL if none comes in time. The text
// is good until the next use of the call.
//
//export msgfem_next
func msgfem_next(id C.int64_t, milliseconds C.int) *C.char {
	c := calls.get(int64(id))
	c.freeText()
	if text := c.next(time.Duration(milliseconds) * time.Millisecond); text != nil {
		c.text = C.CString(string(text))
	}
	return c.text
}

// msgfem_fill copies the array of the latest event to dst.
//
//export msgfem_fill
func msgfem_fill(id C.int64_t, dst unsafe.Pointer) { calls.get(int64(id)).fill(dst) }

// msgfem_cancel cancels a call and waits for its end, from any thread. It returns 1 if that
// has come.
//
//export msgfem_cancel
func msgfem_cancel(id C.int64_t, milliseconds C.int) C.int {
	if c := calls.get(int64(id)); c != nil && !c.stop(time.Duration(milliseconds)*time.Millisecond) {
		return 0
	}
	return 1
}

// msgfem_forget frees a call that has ended.
//
//export msgfem_forget
func msgfem_forget(id C.int64_t) {
	if c := calls.take(int64(id)); c != nil {
		c.freeText()
	}
}

func (c *foreignCall) freeText() {
	C.free(unsafe.Pointer(c.text))
	c.text = nil
}

var resume atomic.Pointer[func()]

// msgfem_before_fork makes it safe to fork while other threads solve, until
// msgfem_after_fork is called in the parent. The child must not use the library.
//
//export msgfem_before_fork
func msgfem_before_fork() { resume.Store(new(openblas.Pause())) }

//export msgfem_after_fork
func msgfem_after_fork() {
	if f := resume.Swap(nil); f != nil {
		(*f)()
	}
}

// registry holds values under the caller's numbers. An unknown number gives the zero value.
type registry[T any] struct {
	mu     sync.Mutex
	values map[int64]T
}

func (r *registry[T]) put(id int64, value T) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.values == nil {
		r.values = map[int64]T{}
	}
	r.values[id] = value
}

func (r *registry[T]) get(id int64) T {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.values[id]
}

func (r *registry[T]) take(id int64) T {
	r.mu.Lock()
	defer r.mu.Unlock()
	defer delete(r.values, id)
	return r.values[id]
}
