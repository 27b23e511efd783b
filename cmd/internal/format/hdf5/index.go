package hdf5

import (
	"math/bits"
	"slices"
)

// readIndex lists the chunks. The layout message goes on in r.
func (t *tiling) readIndex(l layout, r *record) error {
	if l.version < 4 {
		if t.setTile(r, l.chunkAxes, 4); r.err != nil || l.address == undefined {
			return r.err
		}
		return t.walkTree1(l.address, 8+8*l.chunkAxes, anyLevel, t.addKeyed)
	}

	const plainEdges, filteredSingle = 1 << 0, 1 << 1
	const single, implicit, fixedArray, extensibleArray, tree = 1, 2, 3, 4, 5
	flags, count, bytes := r.int(1), r.int(1), r.int(1)
	t.setTile(r, count, bytes)
	t.plainEdges = flags&plainEdges != 0
	kind, only := r.int(1), chunk{size: uint64(t.tileBytes)}
	if kind == single && flags&filteredSingle != 0 {
		only.size, only.skipped = uint64(r.length()), uint32(r.uint(4))
	}
	// The header of an index repeats these parameters.
	r.skip(map[int]int{fixedArray: 1, extensibleArray: 5, tree: 6}[kind])
	if only.address = r.address(); r.err != nil || only.address == undefined {
		return r.err
	}
	switch kind {
	case single:
		t.add(only, make([]int, len(t.shape)))
		return nil
	case implicit:
		return t.addAdjacent(only)
	case fixedArray:
		return t.addFixedArray(only.address)
	case extensibleArray:
		return t.addExtensibleArray(only.address)
	case tree:
		return t.walkTree2(only.address, t.addEntry)
	}
	return unsupported("an index of chunks of type %d", kind)
}

// addKeyed adds a leaf of a tree of version 1, whose key has the corner of the chunk.
func (t *tiling) addKeyed(key *record, address uint64) error {
	c := chunk{address: address, size: key.uint(4), skipped: uint32(key.uint(4))}
	place := make([]int, len(t.tile))
	for axis, n := range t.tile {
		corner := key.int(8)
		if place[axis] = corner / n; corner%n != 0 {
			key.fail("has a chunk out of line")
		}
	}
	t.add(c, place)
	return key.err
}

// addEntry adds an entry of a tree of version 2.
func (t *tiling) addEntry(entry *record) error {
	c := t.readChunk(entry, entry.left()-8*len(t.tile))
	place := make([]int, len(t.tile))
	for axis := range place {
		place[axis] = entry.int(8)
	}
	t.add(c, place)
	return entry.err
}

// readChunk reads an address and, if there are bytes left, a size and the filters skipped.
func (t *tiling) readChunk(r *record, bytes int) chunk {
	c := chunk{address: r.address(), size: uint64(t.tileBytes)}
	if bytes != t.addressBytes {
		c.size, c.skipped = uint64(r.int(bytes-t.addressBytes-4)), uint32(r.uint(4))
	}
	return c
}

// addNumbered adds the chunk at a position in a list of all that the array could
// grow to have. An unlimited axis is the slowest in that list.
func (t *tiling) addNumbered(c chunk, position int) {
	slowest := max(0, slices.Index(t.limits, undefined))
	place := make([]int, len(t.tile))
	for axis, n := range slices.Backward(t.tile) {
		if axis != slowest {
			room := (int(min(max(t.limits[axis], 1), 1<<46)) + n - 1) / n
			place[axis], position = position%room, position/room
		}
	}
	place[slowest] = position
	t.add(c, place)
}

// addAdjacent adds chunks that follow the first without an index.
func (t *tiling) addAdjacent(c chunk) error {
	all := 1
	for _, n := range t.counts {
		all *= n
	}
	for position := 0; len(t.chunks) < all; position++ {
		if t.addNumbered(c, position); !t.holds(c.address, c.size) {
			return t.record("chunk", c.address, c.size).err
		}
		c.address += c.size
	}
	return nil
}

// chunkList is what the two kinds of array of chunks share. Their longer blocks are
// cut into pages, each with a checksum, and each written only once it is needed.
type chunkList struct {
	*tiling
	entryBytes, pageEntries int
}

const checksumBytes = 4

// addEntries adds all the chunks in r, of which the first is at the given position.
func (l chunkList) addEntries(r *record, position int) error {
	for ; r.left() > 0; position++ {
		l.addNumbered(l.readChunk(r, l.entryBytes), position)
	}
	return r.err
}

// addPages adds count chunks from the pages at an address. Those that were
// written have a bit set in written, from firstBit on.
func (l chunkList) addPages(address uint64, position, count int, written []byte, firstBit int) error {
	for bit := firstBit; count > 0; bit++ {
		n := min(count, l.pageEntries)
		size := n*l.entryBytes + checksumBytes
		if written[bit/8]>>(7-bit%8)&1 != 0 {
			r := l.record("page of an index", address, uint64(size))
			entries := r.part(r.what, size-checksumBytes)
			r.checksum()
			if r.refuse(l.addEntries(entries, position)); r.err != nil {
				return r.err
			}
		}
		address, position, count = address+uint64(size), position+n, count-n
	}
	return nil
}

// pages returns their number in a block of so many entries, or 0 if it is not cut.
func (l chunkList) pages(entries int) int {
	if entries <= l.pageEntries {
		return 0
	}
	return (entries + l.pageEntries - 1) / l.pageEntries
}

// block reads a block of an array: its signature, a head of skip bytes after the
// address of the header, and then parts of the given sizes.
func (l chunkList) block(signature string, address uint64, skip int, sizes ...int) (parts []*record, end uint64, err error) {
	skip += 1 + l.addressBytes
	total := len(signature) + skip + checksumBytes
	for _, size := range sizes {
		total += size
	}
	r := l.record("block of an index", address, uint64(total))
	r.expect(signature)
	r.skip(skip)
	for _, size := range sizes {
		parts = append(parts, r.part(r.what, size))
	}
	r.checksum()
	return parts, address + uint64(total), r.err
}

// maxPageBits is above those of any file, and keeps sizes from overflowing.
const maxPageBits = 30

func (t *tiling) addFixedArray(address uint64) error {
	r := t.recordUpTo("header of an index", address, 32)
	r.expect("FAHD\x00")
	r.skip(1)
	l := chunkList{tiling: t, entryBytes: r.int(1), pageEntries: 1 << min(r.int(1), maxPageBits)}
	count, address := r.length(), r.address()
	if r.checksum(); r.err != nil || address == undefined {
		return r.err
	}
	size := count * l.entryBytes
	if l.pages(count) > 0 {
		size = (l.pages(count) + 7) / 8
	}
	parts, end, err := l.block("FADB\x00", address, 0, size)
	switch {
	case err != nil:
		return err
	case l.pages(count) > 0:
		return l.addPages(end, 0, count, parts[0].data, 0)
	}
	return l.addEntries(parts[0], 0)
}

// addExtensibleArray reads an index whose first entries are in its top block. The
// rest are in groups of blocks. From one group to the next, the size of the blocks
// and their number double in turns.
func (t *tiling) addExtensibleArray(address uint64) error {
	r := t.recordUpTo("header of an index", address, 80)
	r.expect("EAHD\x00")
	r.skip(1)
	entryBytes, positionBits, topEntries, leastEntries, leastBlocks := r.int(1), r.int(1), r.int(1), r.int(1), r.int(1)
	l := chunkList{tiling: t, entryBytes: entryBytes, pageEntries: 1 << min(r.int(1), maxPageBits)}
	r.skip(6 * t.lengthBytes)
	address = r.address()
	// The top block lists the blocks of the first groups itself.
	groups, direct := 2+positionBits-bits.Len(uint(leastEntries)), 2*(bits.Len(uint(leastBlocks))-1)
	if r.checksum(); leastEntries == 0 || leastBlocks == 0 || positionBits > 48 || groups < direct {
		r.fail("makes no sense")
	}
	if r.err != nil || address == undefined {
		return r.err
	}
	top, _, err := l.block("EAIB\x00", address, 0, topEntries*entryBytes, 2*(leastBlocks-1)*t.addressBytes, (groups-direct)*t.addressBytes)
	if err == nil {
		err = l.addEntries(top[0], 0)
	}
	position, positionBytes := topEntries, (positionBits+7)/8
	for group := 0; group < groups && err == nil; group++ {
		blocks, entries := 1<<(group/2), leastEntries<<((group+1)/2)
		if group < direct {
			err = l.addBlocks(top[1].part(r.what, blocks*t.addressBytes), nil, position, entries, positionBytes)
		} else if address := top[2].address(); address != undefined {
			var parts []*record
			parts, _, err = l.block("EASB\x00", address, positionBytes, blocks*((l.pages(entries)+7)/8), blocks*t.addressBytes)
			if err == nil {
				err = l.addBlocks(parts[1], parts[0].data, position, entries, positionBytes)
			}
		}
		position += blocks * entries
	}
	return err
}

// addBlocks adds the blocks of one group of an extensible array.
func (l chunkList) addBlocks(addresses *record, written []byte, position, entries, positionBytes int) error {
	pages, size := l.pages(entries), entries*l.entryBytes
	if pages > 0 {
		if size = 0; written == nil {
			addresses.fail("has pages where none can be")
		}
	}
	for i := 0; addresses.left() > 0; i++ {
		address := addresses.address()
		if address == undefined {
			continue
		}
		parts, end, err := l.block("EADB\x00", address, positionBytes, size)
		switch {
		case err != nil:
		case pages > 0:
			err = l.addPages(end, position+i*entries, entries, written, i*pages)
		default:
			err = l.addEntries(parts[0], position+i*entries)
		}
		addresses.refuse(err)
	}
	return addresses.err
}
