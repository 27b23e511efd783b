// Package private loads private copies of the shared libraries that the program
// is linked with.
//
// A copy has variables of its own, and what it imports can be bound to functions
// of ours. Nothing else in the process sees either. Copies need glibc, /proc and
// executable memfd files, so every user must have a way to do without.
package private

/*
#cgo LDFLAGS: -ldl
#include <stdlib.h>
#include "loader.h"
*/
import "C"

import (
	"errors"
	"fmt"
	"os"
	"sync"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"
)

// Imports gives, by name, the C functions that a copy calls in place of others.
// Names that the library does not import are ignored.
type Imports map[string]unsafe.Pointer

// A Library is one that the program is linked with. A nil one makes no copies.
type Library struct {
	path    string
	imports Imports

	mu      sync.Mutex
	image   *image
	shared  *Copy
	failure error // one that will not pass
}

// Holding returns the shared library that holds a C function, or nil if the
// function was linked statically.
func Holding(function unsafe.Pointer, imports Imports) *Library {
	path := C.goprivate_path(function)
	if path == nil {
		return nil
	}
	return &Library{path: C.GoString(path), imports: imports}
}

// Path returns the file from which the library was loaded.
func (l *Library) Path() string { return l.path }

// Load loads one more copy, which stays for good. After a shortage of file
// descriptors or memory a later call tries again; other failures are remembered.
func (l *Library) Load() (*Copy, error) {
	if l == nil {
		return nil, errors.New("private: the library is linked statically")
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.load()
}

// Shared returns the same copy to all callers, or nil while none can be loaded.
func (l *Library) Shared() *Copy {
	if l == nil {
		return nil
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.shared == nil {
		l.shared, _ = l.load()
	}
	return l.shared
}

func (l *Library) load() (c *Copy, err error) {
	if l.failure != nil {
		return nil, l.failure
	}
	if l.image == nil {
		l.image, err = readImage(l.path, l.imports)
	}
	if err == nil {
		c, err = l.image.open()
	}
	if err == nil {
		return c, nil
	}
	err = fmt.Errorf("private: copying %s: %w", l.path, err)
	if !errors.Is(err, syscall.EMFILE) && !errors.Is(err, syscall.ENFILE) && !errors.Is(err, syscall.ENOMEM) {
		l.image, l.failure = nil, err
	}
	return nil, err
}

// opening keeps two copies from being given one name.
var opening sync.Mutex

func (m *image) open() (*Copy, error) {
	fd, err := unix.MemfdCreate(m.name, unix.MFD_CLOEXEC)
	if err != nil {
		return nil, err
	}
	file := os.NewFile(uintptr(fd), m.name)
	defer func() { _ = file.Close() }()
	if _, err := file.Write(m.data); err != nil {
		return nil, err
	}
	opening.Lock()
	defer opening.Unlock()
	handle, err := C.goprivate_open(C.int(fd))
	if handle == nil {
		return nil, errors.Join(errors.New("the loader refused it"), err)
	}
	return &Copy{handle, m.bound}, nil
}

// A Copy is a loaded copy of a library.
type Copy struct {
	handle unsafe.Pointer
	bound  Imports
}

// Function returns the copy's function of that name, or nil if it has none or c is nil.
func (c *Copy) Function(name string) unsafe.Pointer {
	if c == nil {
		return nil
	}
	return lookUp(c.handle, name)
}

// Bound reports whether the library imports a name that was among the [Imports].
func (c *Copy) Bound(name string) bool { return c != nil && c.bound[name] != nil }

// lookUp takes a nil handle for the libraries that our own code sees.
func lookUp(handle unsafe.Pointer, name string) unsafe.Pointer {
	text := C.CString(name)
	defer C.free(unsafe.Pointer(text))
	return C.goprivate_look_up(handle, text)
}
