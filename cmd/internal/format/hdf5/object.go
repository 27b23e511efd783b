package hdf5

import (
	"cmp"
	"fmt"
)

// messageKind says what a message in the header of an object is about.
type messageKind int

const (
	dataspaceMessage     messageKind = 0x01
	linkInfoMessage      messageKind = 0x02
	datatypeMessage      messageKind = 0x03
	oldFillMessage       messageKind = 0x04
	fillMessage          messageKind = 0x05
	linkMessage          messageKind = 0x06
	externalMessage      messageKind = 0x07
	layoutMessage        messageKind = 0x08
	filtersMessage       messageKind = 0x0b
	attributeMessage     messageKind = 0x0c
	continuationMessage  messageKind = 0x10
	symbolTableMessage   messageKind = 0x11
	attributeInfoMessage messageKind = 0x15
)

// object is a group, a dataset or a named type, as the messages of its header describe it.
type object struct {
	messages map[messageKind][]message
	// links holds those of a group, once they have been read.
	links []link
}

type message struct {
	record
	// shared says that the record only tells where the message is.
	shared bool
}

func (o *object) isDataset() bool { return o.messages[layoutMessage] != nil }

// message returns the first message of a kind, or nil.
func (f *file) message(o *object, kind messageKind) *record {
	if o.messages[kind] == nil {
		return nil
	}
	m := o.messages[kind][0]
	if m.shared {
		return f.follow(&m.record, kind)
	}
	return &m.record
}

// follow returns the shared message that r points to, as to a named type.
func (f *file) follow(r *record, kind messageKind) *record {
	const inAnObject = 2
	if version, place := r.int(1), r.int(1); version < 2 || version > 2 && place != inAnObject {
		r.refuse(unsupported("a table of shared messages"))
	}
	address := r.address()
	if r.err != nil {
		return r
	}
	o, err := f.object(address)
	if r.refuse(err); err != nil || o.messages[kind] == nil || o.messages[kind][0].shared {
		r.fail("points to nothing")
		return r
	}
	return f.message(o, kind)
}

// object reads the header at an address.
func (f *file) object(address uint64) (*object, error) {
	if o := f.objects[address]; o != nil {
		return o, nil
	}
	const what, hasOrder, hasLimits, hasTimes = "header of an object", 1 << 2, 1 << 4, 1 << 5
	r := f.recordUpTo(what, address, 40)
	modern := r.left() > 0 && r.data[0] != 1
	var flags, size int
	if modern {
		r.expect("OHDR\x02")
		flags = r.int(1)
		r.skipIf(flags&hasTimes, 16)
		r.skipIf(flags&hasLimits, 4)
		size = r.int(1<<(flags&3)) + 4
	} else {
		r.skip(8)
		size = r.int(4)
		r.skip(4)
	}
	if r.err != nil {
		return nil, r.err
	}
	first := f.record(what, address, uint64(r.next+size))
	first.skip(r.next)

	o := &object{messages: map[messageKind][]message{}}
	for blocks := []*record{first}; len(blocks) > 0; blocks = blocks[1:] {
		block, kindBytes, extraBytes := blocks[0], 2, 3
		body := block
		if modern {
			body, kindBytes, extraBytes = block.part(what, block.left()-4), 1, 2*min(flags&hasOrder, 1)
			block.checksum()
		}
		for block.err == nil && body.left() >= kindBytes+3+extraBytes {
			kind, size, shared := messageKind(body.int(kindBytes)), body.int(2), body.int(1)&2 != 0
			body.skip(extraBytes)
			m := body.part(fmt.Sprintf("message of type %d", kind), size)
			// A message takes much more memory than its bytes, which may be none.
			body.refuse(f.spend(32))
			if kind != continuationMessage {
				o.messages[kind] = append(o.messages[kind], message{*m, shared})
				continue
			}
			more := f.record(what, m.address(), uint64(m.length()))
			if body.refuse(m.err); modern {
				more.expect("OCHK")
			}
			blocks = append(blocks, more)
		}
		if err := cmp.Or(block.err, body.err); err != nil {
			return nil, err
		}
	}
	f.objects[address] = o
	return o, nil
}

// members returns the links or the attributes of an object. Few are messages of its
// header. Many are kept in a heap, of which a message of the kind info tells.
func (f *file) members(o *object, kind, info messageKind) (members []*record, err error) {
	for _, m := range o.messages[kind] {
		if !m.shared {
			members = append(members, &m.record)
		}
	}
	r := f.message(o, info)
	if r == nil {
		return members, nil
	}
	// The index is by a hash of the name, which comes before the place of a link,
	// and after that of an attribute.
	orderBytes, hashBytes := 8, 4
	if kind == attributeMessage {
		orderBytes, hashBytes = 2, 0
	}
	r.skip(1)
	r.skipIf(r.int(1)&1, orderBytes)
	heapAddress, index := r.address(), r.address()
	if r.err != nil || heapAddress == undefined {
		return members, r.err
	}
	heap, err := f.openHeap(heapAddress)
	if err != nil {
		return nil, err
	}
	err = f.walkTree2(index, func(entry *record) error {
		entry.skip(hashBytes)
		// An attribute that is too large for the heap's own blocks is none that is of use here.
		if member := heap.get(entry); member != nil {
			members = append(members, member)
			return member.err
		} else if kind == linkMessage {
			return unsupported("a link of several kilobytes")
		}
		return nil
	})
	return members, err
}
