package hdf5

import (
	"math/bits"
)

const anyLevel = -1

// walkTree1 calls visit on each leaf of a B-tree of version 1, with the key before it.
func (f *file) walkTree1(address uint64, keyBytes, level int, visit func(key *record, child uint64) error) error {
	const what = "node of a tree"
	headBytes := uint64(8 + 2*f.addressBytes)
	head := f.record(what, address, headBytes)
	head.expect("TREE")
	head.skip(1)
	found, count := head.int(1), head.int(2)
	if level != anyLevel && found != level {
		head.fail("is out of place")
	}
	r := f.record(what, address+headBytes, uint64(count*(keyBytes+f.addressBytes)))
	for r.refuse(head.err); r.left() > 0; {
		if key, child := r.part(what, keyBytes), r.address(); found == 0 {
			r.refuse(visit(key, child))
		} else {
			r.refuse(f.walkTree1(child, keyBytes, found-1, visit))
		}
	}
	return r.err
}

// tree2 is a B-tree of version 2.
type tree2 struct {
	*file
	entryBytes int
	// A pointer to a child counts its entries in countBytes and, by the child's
	// depth, all those below it in totalBytes.
	countBytes int
	totalBytes []int
	visit      func(entry *record) error
}

// nodeOverhead is the bytes of a node's signature, version, type and checksum.
const nodeOverhead = 10

// bytesFor returns the width of a field that holds up to n.
func bytesFor(n uint64) int { return (max(bits.Len64(n), 1) + 7) / 8 }

// walkTree2 calls visit on each entry of a B-tree of version 2.
func (f *file) walkTree2(address uint64, visit func(entry *record) error) error {
	const maxDepth = 32
	r := f.recordUpTo("header of a tree", address, 64)
	r.expect("BTHD\x00")
	r.skip(1)
	nodeBytes, entryBytes, depth := r.int(4), r.int(2), r.int(2)
	r.skip(2)
	root, count, _ := r.address(), r.int(2), r.length()
	if r.checksum(); entryBytes == 0 || nodeBytes < nodeOverhead || depth > maxDepth {
		r.fail("makes no sense")
	}
	if r.err != nil || root == undefined {
		return r.err
	}
	total := uint64((nodeBytes - nodeOverhead) / entryBytes)
	t := tree2{file: f, entryBytes: entryBytes, countBytes: bytesFor(total), totalBytes: []int{0}, visit: visit}
	for below := range depth {
		pointer := t.pointerBytes(below)
		most := uint64(max(0, nodeBytes-nodeOverhead-pointer) / (entryBytes + pointer))
		total = (most+1)*total + most
		t.totalBytes = append(t.totalBytes, bytesFor(total))
	}
	return t.walk(root, count, depth)
}

func (t *tree2) pointerBytes(depth int) int {
	return t.addressBytes + t.countBytes + t.totalBytes[depth]
}

func (t *tree2) walk(address uint64, count, depth int) error {
	const what = "node of a tree"
	signature, pointerBytes := "BTLF\x00", 0
	if depth > 0 {
		signature, pointerBytes = "BTIN\x00", (count+1)*t.pointerBytes(depth-1)
	}
	r := t.record(what, address, uint64(nodeOverhead+count*t.entryBytes+pointerBytes))
	r.expect(signature)
	r.skip(1)
	entries, pointers := r.part(what, count*t.entryBytes), r.part(what, pointerBytes)
	r.checksum()
	for r.err == nil && entries.left() > 0 {
		entry := entries.part(what, t.entryBytes)
		r.refuse(t.visit(entry))
		r.refuse(entry.err)
	}
	for r.err == nil && pointers.left() > 0 {
		child, count := pointers.address(), pointers.int(t.countBytes)
		pointers.skip(t.totalBytes[depth-1])
		r.refuse(t.walk(child, count, depth-1))
	}
	return r.err
}
