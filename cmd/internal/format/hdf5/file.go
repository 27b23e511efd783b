package hdf5

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/msgfem/msgfem/cmd/internal/format/raw"
	"github.com/msgfem/msgfem/cmd/internal/format/volume"
)

const signature = "\x89HDF\r\n\x1a\n"

// undefined is the address of nothing, and an unlimited size.
const undefined = math.MaxUint64

// file is an open HDF5 file.
type file struct {
	// content starts at the superblock, from which addresses count.
	content *io.SectionReader
	// addressBytes and lengthBytes are the widths of those numbers in this file.
	addressBytes, lengthBytes int
	matlab                    bool
	root                      *object
	objects                   map[uint64]*object
	// budget is what may still be read of the structures. It ends any loop in them.
	budget uint64
	// unchecked lets a fuzzer past the checksums of the structures.
	unchecked bool
}

// findSuperblock returns its offset, or −1. A block of the user's own may precede it.
func findSuperblock(r io.ReaderAt, size int64) int64 {
	var found [len(signature)]byte
	for at := int64(0); at < size; at = max(512, 2*at) {
		if n, _ := r.ReadAt(found[:], at); string(found[:n]) == signature {
			return at
		}
	}
	return -1
}

func (f *file) open(content *io.SectionReader) (err error) {
	start := findSuperblock(content, content.Size())
	if start < 0 {
		return errors.New("not an HDF5 file: its signature is missing")
	}
	var title [6]byte
	_, _ = content.ReadAt(title[:], 0) // any fault recurs
	f.matlab = string(title[:]) == "MATLAB"
	f.content = io.NewSectionReader(content, start, content.Size()-start)
	f.objects, f.budget = map[uint64]*object{}, 16*f.size()+1<<16

	r := f.recordUpTo("superblock", 0, 128)
	r.skip(len(signature))
	version := r.int(1)
	if version < 2 {
		r.skip(4)
	}
	f.addressBytes, f.lengthBytes = r.int(1), r.int(1)
	switch {
	case r.err != nil:
		return r.err
	case version > 3:
		return unsupported("a superblock of version %d", version)
	case min(f.addressBytes, f.lengthBytes) < 2 || max(f.addressBytes, f.lengthBytes) > 8:
		return unsupported("addresses of %d bytes with lengths of %d", f.addressBytes, f.lengthBytes)
	}
	r.skip([]int{9, 13, 1, 1}[version])
	base, _, end := r.address(), r.address(), r.address()
	if version < 2 {
		if driver := r.address(); driver != undefined && r.err == nil {
			return unsupported("a file that is split into several")
		}
		r.address() // the root's name
	}
	root := r.address()
	if version >= 2 {
		r.checksum()
	}
	if r.err != nil {
		return r.err
	}
	if end-base > f.size() {
		return fmt.Errorf("truncated: the file has %d of its %d bytes", content.Size(), end)
	}
	f.root, err = f.object(root)
	return err
}

func (f *file) size() uint64 { return uint64(f.content.Size()) }

func unsupported(format string, args ...any) error {
	return fmt.Errorf("this HDF5 feature is not read: "+format+"; save the array again with h5py, with gzip or no compression", args...)
}

func (f *file) spend(bytes uint64) error {
	if bytes > f.budget {
		return errors.New("damaged: the structures of the file refer to each other without end")
	}
	f.budget -= bytes
	return nil
}

// holds reports whether n bytes at address lie within the file.
func (f *file) holds(address, n uint64) bool { return address <= f.size() && n <= f.size()-address }

// record reads the fields of one structure in turn. After a fault, which err keeps,
// all fields read as zero.
type record struct {
	f    *file
	what string
	at   uint64
	data []byte
	next int
	err  error
}

// record reads the n bytes of the structure at an address.
func (f *file) record(what string, address, n uint64) *record {
	r := &record{f: f, what: what, at: address}
	if !f.holds(address, n) {
		r.fail("lies beyond the end of the file")
		return r
	}
	if r.err = f.spend(n + 1); r.err == nil {
		_, r.err = volume.CountOf(1, int(n)+1)
	}
	if r.err == nil {
		r.data = make([]byte, n)
		_, r.err = raw.ReadFull(io.NewSectionReader(f.content, int64(address), int64(n)), r.data)
	}
	return r
}

// recordUpTo is record for a structure whose size shows only as it is read.
func (f *file) recordUpTo(what string, address, most uint64) *record {
	return f.record(what, address, min(most, f.size()-min(address, f.size())))
}

func (r *record) fail(format string, args ...any) {
	r.refuse(fmt.Errorf("damaged: the %s at address %d %s", r.what, r.at, fmt.Sprintf(format, args...)))
}

// refuse keeps err, unless it is nil or there was a fault before.
func (r *record) refuse(err error) {
	if r.err == nil {
		r.err = err
	}
}

func (r *record) left() int {
	if r.err != nil {
		return 0
	}
	return len(r.data) - r.next
}

func (r *record) bytes(n int) []byte {
	if n < 0 || n > r.left() {
		r.fail("ends early")
		return nil
	}
	r.next += n
	return r.data[r.next-n : r.next]
}

func (r *record) skip(n int) { r.bytes(n) }

// skipIf skips an optional field, which a bit of some flags announces.
func (r *record) skipIf(flag, n int) {
	if flag != 0 {
		r.skip(n)
	}
}

// part returns the next n bytes as a structure of their own.
func (r *record) part(what string, n int) *record {
	at := r.at + uint64(r.next)
	data := r.bytes(n)
	return &record{f: r.f, what: what, at: at, data: data, err: r.err}
}

// uint reads a number of up to eight bytes.
func (r *record) uint(n int) uint64 {
	var word [8]byte
	copy(word[:], r.bytes(n))
	return binary.LittleEndian.Uint64(word[:])
}

// int is uint for a size or a count. It saturates far beyond those of any file.
func (r *record) int(n int) int { return int(min(r.uint(n), 1<<46)) }

// optional is uint for a number that is [undefined] if all its bits are set.
func (r *record) optional(n int) uint64 {
	if x := r.uint(n); x != undefined>>(64-8*n) {
		return x
	}
	return undefined
}

func (r *record) address() uint64 { return r.optional(r.f.addressBytes) }
func (r *record) length() int     { return r.int(r.f.lengthBytes) }

// expect reads the signature of a structure.
func (r *record) expect(signature string) {
	if string(r.bytes(len(signature))) != signature {
		r.fail("is not one")
	}
}

// checksum verifies all that was read so far.
func (r *record) checksum() {
	covered := r.data[:r.next]
	if stored := uint32(r.uint(4)); r.err == nil && !r.f.unchecked && stored != lookup3(covered) {
		r.fail("has a wrong checksum")
	}
}

// terminated returns the text before the first zero byte.
func terminated(b []byte) string {
	b, _, _ = bytes.Cut(b, []byte{0})
	return string(b)
}
