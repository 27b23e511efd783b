package arpack

/*
#cgo LDFLAGS: -larpack -ldl
#include "library.h"
*/
import "C"

import (
	"bytes"
	"context"
	"debug/elf"
	"errors"
	"os"
	"path/filepath"
	"sync"

	"golang.org/x/sys/unix"

	"github.com/msgfem/msgfem/native"
)

// A library is one loaded ARPACK, good for one run at a time.
type library = C.goarpack_library

var (
	linked    = sync.OnceValue(func() *library { return C.goarpack_linked() })
	libraries = sync.OnceValue(func() *pool { return newPool(loadCopy, native.MaxCallers) })
)

// Version returns the file name of the ARPACK in use, such as
// "libarpack.so.2.1.0". The library does not record its release.
func Version() string {
	if linked().path == nil {
		return "statically linked"
	}
	path := C.GoString(linked().path)
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	return filepath.Base(path)
}

// Parallel reports whether concurrent calls run at the same time, each in a
// private copy of ARPACK. If not, they are still safe, but take turns.
func Parallel() bool { return libraries().private }

// A pool lends libraries, and loads more as they are needed.
type pool struct {
	private bool
	load    func() (*library, error)
	idle    chan *library

	mu   sync.Mutex
	room int // for more copies
}

// newPool falls back on the linked library alone, which makes the pool a lock.
func newPool(load func() (*library, error), size int) *pool {
	p := &pool{load: load, idle: make(chan *library, size)}
	first, err := load()
	if err == nil {
		p.private, p.room = true, size-1
	} else {
		first = linked()
	}
	p.idle <- first
	return p
}

func (p *pool) take(ctx context.Context) (*library, error) {
	select {
	case lib := <-p.idle:
		return lib, nil
	default:
	}
	if lib := p.grow(); lib != nil {
		return lib, nil
	}
	select {
	case lib := <-p.idle:
		return lib, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func (p *pool) give(lib *library) { p.idle <- lib }

// grow returns nil if the caller must wait for a copy that exists.
func (p *pool) grow() *library {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.room == 0 {
		return nil
	}
	lib, err := p.load()
	if err != nil {
		p.room = 0
		return nil
	}
	p.room--
	return lib
}

// loadCopy loads ARPACK once more, from an anonymous file. The file stays open
// for good, because the loader knows the copy by its descriptor's name.
func loadCopy() (*library, error) {
	image, err := privateImage()
	if err != nil {
		return nil, err
	}
	fd, err := unix.MemfdCreate("arpack", unix.MFD_CLOEXEC)
	if err != nil {
		return nil, err
	}
	if n, err := unix.Write(fd, image); err == nil && n == len(image) {
		if lib := C.goarpack_load(C.int(fd)); lib != nil {
			return lib, nil
		}
	}
	return nil, errors.Join(errors.New("arpack: cannot load a copy of the library"), unix.Close(fd))
}

// privateImage returns the shared library with its DT_SONAME entry turned into
// DT_SYMBOLIC. A copy then binds to its own routines and variables first, and
// to the program's BLAS after that. RTLD_DEEPBIND would do the first, but
// would take the system's default BLAS, which need not be OpenBLAS.
var privateImage = sync.OnceValues(func() ([]byte, error) {
	image, err := os.ReadFile(C.GoString(linked().path))
	if err != nil {
		return nil, err
	}
	file, err := elf.NewFile(bytes.NewReader(image))
	if err != nil {
		return nil, err
	}
	if dynamic := file.SectionByType(elf.SHT_DYNAMIC); dynamic != nil && file.Class == elf.ELFCLASS64 {
		const entrySize = 16 // a tag and a value
		for at := dynamic.Offset; at+entrySize <= dynamic.Offset+dynamic.Size; at += entrySize {
			if elf.DynTag(file.ByteOrder.Uint64(image[at:])) == elf.DT_SONAME {
				file.ByteOrder.PutUint64(image[at:], uint64(elf.DT_SYMBOLIC))
				return image, nil
			}
		}
	}
	return nil, errors.New("arpack: the library is not a named 64-bit shared object")
})
