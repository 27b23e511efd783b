package hdf5

import "math/bits"

// heap is a fractal heap. Its bytes lie in rows of blocks, which double in size
// from the third row on. Blocks beyond a size are such tables in turn.
type heap struct {
	*file
	// offsetBytes and sizeBytes are the widths of the two parts of an identifier.
	offsetBytes, sizeBytes int
	// A row has width blocks, of firstBlock bytes in the first.
	width, firstBlock, largestBlock uint64
	top                             uint64
	topIsTable                      bool
}

func (f *file) openHeap(address uint64) (*heap, error) {
	r := f.recordUpTo("header of a heap", address, 160)
	r.expect("FRHP\x00")
	r.skip(2)
	if filterBytes := r.int(2); filterBytes > 0 {
		r.refuse(unsupported("a compressed group"))
	}
	r.skip(1)
	largestObject := r.uint(4)
	r.skip(10*f.lengthBytes + 2*f.addressBytes)
	h := &heap{file: f, width: r.uint(2), firstBlock: uint64(r.length()), largestBlock: uint64(r.length())}
	h.offsetBytes = (r.int(2) + 7) / 8
	h.sizeBytes = bytesFor(min(largestObject, h.largestBlock-1))
	r.skip(2)
	h.top, h.topIsTable = r.address(), r.int(2) > 0
	if r.checksum(); h.width == 0 || h.firstBlock == 0 || h.largestBlock < h.firstBlock || h.offsetBytes > 8 {
		r.fail("makes no sense")
	}
	return h, r.err
}

// get returns the object whose identifier comes next in id, or nil if that is kept
// outside the heap's blocks.
func (h *heap) get(id *record) *record {
	if id.int(1)>>4 != 0 {
		return nil
	}
	offset, size := uint64(id.int(h.offsetBytes)), id.uint(h.sizeBytes)
	block := h.top
	for isTable := h.topIsTable; isTable && id.err == nil; {
		row := uint64(bits.Len64(offset / (h.width * h.firstBlock)))
		blockBytes := h.firstBlock << (max(row, 1) - 1)
		if row > 0 {
			offset -= h.width * blockBytes
		}
		entry := row*h.width + offset/blockBytes
		headBytes := uint64(len("FHIB\x00") + h.addressBytes + h.offsetBytes)
		r := h.record("table of a heap", block+headBytes+entry*uint64(h.addressBytes), uint64(h.addressBytes))
		block, offset, isTable = r.address(), offset%blockBytes, blockBytes > h.largestBlock
		id.refuse(r.err)
	}
	head := h.record("block of a heap", block, 5)
	head.expect("FHDB\x00")
	r := h.record("object in a heap", block+offset, size)
	r.refuse(id.err)
	r.refuse(head.err)
	return r
}
