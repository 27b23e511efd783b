package store

import (
	"errors"
	"fmt"
	"os"
	"runtime"
	"syscall"
	"unsafe"

	"github.com/msgfem/msgfem/internal/native/kernel"
)

// arena holds factors outside the Go heap. There they would lie among short-lived
// objects, and giving those back to the system would break up the factors' huge
// pages, which halves the speed of a solve. The collector would also take them as
// leave for as much garbage again.
type arena struct {
	chunks *[][]byte
	// cleanup unmaps the chunks of an arena that was never closed.
	cleanup runtime.Cleanup
	rest    []byte
	// holes lists released blocks by length, as in a spillFile.
	holes map[int][][]byte
}

const (
	chunkBytes = 256 << 20
	cacheLine  = 64
)

// allocate returns a block with any contents.
func (a *arena) allocate(length int) ([]byte, error) {
	if holes := a.holes[length]; len(holes) > 0 {
		a.holes[length] = holes[1:]
		return holes[0], nil
	}
	room := (length + cacheLine - 1) &^ (cacheLine - 1)
	if room > len(a.rest) {
		if a.chunks == nil {
			a.chunks, a.holes = new([][]byte), map[int][][]byte{}
			a.cleanup = runtime.AddCleanup(a, func(chunks *[][]byte) { _ = unmap(chunks) }, a.chunks)
		}
		chunk, err := syscall.Mmap(-1, 0, max(room, chunkBytes), syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_PRIVATE|syscall.MAP_ANON)
		if err != nil {
			return nil, fmt.Errorf("allocating a factor: %w", err)
		}
		// The first pages stay small, so that a small problem takes little.
		const smallStart = 4 << 20
		kernel.AdviseHugePages(chunk[smallStart:])
		*a.chunks, a.rest = append(*a.chunks, chunk), chunk
	}
	block := a.rest[:length:length]
	a.rest = a.rest[room:]
	return block, nil
}

// release gives a block's whole pages back to the system.
func (a *arena) release(block []byte) {
	if len(block) == 0 {
		return
	}
	a.holes[len(block)] = append(a.holes[len(block)], block)
	page := os.Getpagesize()
	if start := int(-address(block) % uintptr(page)); start+page <= len(block) {
		_ = syscall.Madvise(block[start:start+(len(block)-start)/page*page], syscall.MADV_DONTNEED) // which cannot fail on our own pages
	}
}

func address(block []byte) uintptr { return uintptr(unsafe.Pointer(unsafe.SliceData(block))) }

func (a *arena) close() error {
	if a.chunks == nil {
		return nil
	}
	a.cleanup.Stop()
	chunks := a.chunks
	*a = arena{}
	return unmap(chunks)
}

func unmap(chunks *[][]byte) (err error) {
	for _, chunk := range *chunks {
		err = errors.Join(err, syscall.Munmap(chunk))
	}
	return err
}
