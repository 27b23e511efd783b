package hdf5

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
)

type linkKind int

const (
	hardLink linkKind = iota
	softLink
)

// link is a name in a group. Kinds other than hard and soft lead to other files.
type link struct {
	name    string
	kind    linkKind
	address uint64
	// target is the path that a soft link stands for.
	target string
}

var errNoLink = errors.New("no such link")

// resolve returns the object at a path from group. It counts the soft links on the way in hops.
func (f *file) resolve(group *object, path string, hops *int) (*object, error) {
	const maxHops = 16
	o := group
	if strings.HasPrefix(path, "/") {
		o = f.root
	}
	for name := range strings.SplitSeq(path, "/") {
		if name == "" || name == "." {
			continue
		}
		links, err := f.links(o)
		if err != nil {
			return nil, err
		}
		i, found := slices.BinarySearchFunc(links, name, func(l link, name string) int { return strings.Compare(l.name, name) })
		switch {
		case !found:
			err = errNoLink
		case links[i].kind == hardLink:
			o, err = f.object(links[i].address)
		case links[i].kind != softLink:
			err = fmt.Errorf("%.200q is a link to another file, which is not followed; name that file", name)
		case *hops == maxHops:
			err = fmt.Errorf("the link %.200q leads in a circle", name)
		default:
			*hops++
			o, err = f.resolve(o, links[i].target, hops)
		}
		if err != nil {
			return nil, err
		}
	}
	return o, nil
}

// links returns those of a group, by name. Other objects have none.
func (f *file) links(o *object) (links []link, err error) {
	if o.links != nil {
		return o.links, nil
	}
	if table := f.message(o, symbolTableMessage); table != nil {
		links, err = f.symbols(table)
	} else {
		var members []*record
		members, err = f.members(o, linkMessage, linkInfoMessage)
		for _, r := range members {
			links = append(links, readLink(r))
			err = cmp.Or(err, r.err)
		}
	}
	if err != nil {
		return nil, err
	}
	slices.SortFunc(links, func(a, b link) int { return strings.Compare(a.name, b.name) })
	o.links = links
	return links, nil
}

func readLink(r *record) (l link) {
	const hasOrder, hasKind, hasCharset = 1 << 2, 1 << 3, 1 << 4
	r.expect("\x01")
	flags := r.int(1)
	if flags&hasKind != 0 {
		l.kind = linkKind(r.int(1))
	}
	r.skipIf(flags&hasOrder, 8)
	r.skipIf(flags&hasCharset, 1)
	l.name = string(r.bytes(r.int(1 << (flags & 3))))
	switch l.kind {
	case hardLink:
		l.address = r.address()
	case softLink:
		l.target = string(r.bytes(r.int(2)))
	}
	return l
}

// symbols returns the links of a group of the older kind: a tree of tables, with
// the names in a heap.
func (f *file) symbols(table *record) (links []link, err error) {
	tree, heap := table.address(), f.recordUpTo("heap of names", table.address(), 32)
	heap.expect("HEAP\x00")
	heap.skip(3)
	size, _ := heap.length(), heap.length()
	names := f.record("heap of names", heap.address(), uint64(size))
	if err := cmp.Or(table.err, heap.err, names.err); err != nil {
		return nil, err
	}
	nameAt := func(r *record, offset int) string {
		if offset >= len(names.data) {
			r.fail("has a name beyond its heap")
			return ""
		}
		name := terminated(names.data[offset:])
		r.refuse(f.spend(uint64(len(name))))
		return name
	}
	err = f.walkTree1(tree, f.lengthBytes, anyLevel, func(_ *record, address uint64) error {
		const what, headBytes, cachesTarget = "table of a group", 8, 2
		head := f.record(what, address, headBytes)
		head.expect("SNOD\x01\x00")
		count := head.int(2)
		r := f.record(what, address+headBytes, uint64(count*(f.lengthBytes+f.addressBytes+24)))
		for r.refuse(head.err); r.left() > 0; {
			l := link{name: nameAt(r, r.length()), address: r.address()}
			cache, _, target := r.int(4), r.int(4), r.int(4)
			if r.skip(12); cache == cachesTarget {
				l.kind, l.target = softLink, nameAt(r, target)
			}
			links = append(links, l)
		}
		return r.err
	})
	return links, err
}
