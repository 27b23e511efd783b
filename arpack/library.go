package arpack

/*
#cgo LDFLAGS: -larpack
#include "library.h"
*/
import "C"

import (
	"context"
	"path/filepath"
	"sync"
	"unsafe"

	"github.com/msgfem/msgfem/internal/native/private"
	"github.com/msgfem/msgfem/native"
)

// A library is one loaded ARPACK, good for one run at a time.
type library = C.goarpack_library

var (
	original = private.Holding(C.dsaupd_c, nil) // nil in a static link
	linked   = sync.OnceValue(func() *library { return newLibrary(C.dsaupd_c, C.dseupd_c) })

	libraries = newPool(loadCopy, native.MaxCallers)
)

// Version returns the file name of the ARPACK in use, such as
// "libarpack.so.2.1.0". The library does not record its release.
func Version() string {
	if original == nil {
		return "statically linked"
	}
	path := original.Path()
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	return filepath.Base(path)
}

// Parallel reports whether concurrent calls now run at the same time, each in a
// private copy of ARPACK. If not, they are still safe, but take turns.
func Parallel() bool { return libraries.holds(2) }

func loadCopy() (*library, error) {
	own, err := original.Load()
	if err != nil {
		return nil, err
	}
	return newLibrary(own.Function("dsaupd_c"), own.Function("dseupd_c")), nil
}

func newLibrary(saupd, seupd unsafe.Pointer) *library {
	lib := &library{saupd: saupd, seupd: seupd}
	if original != nil { // or else its variables lie among ours
		C.goarpack_remember(lib)
	}
	return lib
}

// A pool lends copies, and loads more as they are needed. While it has none, it
// lends the linked library to one run at a time.
type pool struct {
	load       func() (*library, error)
	idle       chan *library
	linkedTurn chan *library // holds the linked library while that is lent

	mu     sync.Mutex
	copies int
}

func newPool(load func() (*library, error), size int) *pool {
	return &pool{load: load, idle: make(chan *library, size), linkedTurn: make(chan *library, 1)}
}

func (p *pool) take(ctx context.Context) (*library, error) {
	select {
	case lib := <-p.idle:
		return lib, nil
	default:
	}
	p.mu.Lock()
	lib, copies := p.grow(), p.copies
	p.mu.Unlock()
	if lib != nil {
		return lib, nil
	}
	var linkedTurn chan *library
	if copies == 0 {
		lib, linkedTurn = linked(), p.linkedTurn
	}
	select {
	case own := <-p.idle:
		return own, nil
	case linkedTurn <- lib:
		return lib, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func (p *pool) give(lib *library) {
	if lib.saupd == C.dsaupd_c {
		<-p.linkedTurn
	} else {
		p.idle <- lib
	}
}

// holds reports whether the pool has so many copies, or can now load them.
func (p *pool) holds(copies int) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	for p.copies < copies {
		lib := p.grow()
		if lib == nil {
			return false
		}
		p.idle <- lib
	}
	return true
}

// grow returns a new copy, or nil if there can be none now. The caller holds mu.
func (p *pool) grow() *library {
	if p.copies == cap(p.idle) {
		return nil
	}
	lib, err := p.load()
	if err != nil {
		return nil
	}
	p.copies++
	return lib
}
