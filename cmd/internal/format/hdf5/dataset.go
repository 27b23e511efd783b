package hdf5

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/msgfem/msgfem/cmd/internal/format/npy"
	"github.com/msgfem/msgfem/cmd/internal/format/raw"
	"github.com/msgfem/msgfem/cmd/internal/format/volume"
)

// dataset is the type and the shape of an array.
type dataset struct {
	sample raw.Type
	// shape has the slowest axis first. The array may grow to limits, of which
	// any may be [undefined].
	shape  []int
	limits []uint64
}

var errNotNumbers = errors.New("expected integers, real numbers or booleans")

func (f *file) describe(o *object) (d dataset, err error) {
	datatype, dataspace := f.message(o, datatypeMessage), f.message(o, dataspaceMessage)
	if datatype == nil || dataspace == nil {
		return d, errors.New("damaged: it has no type or no shape")
	}
	d.sample = readType(datatype)
	d.shape, d.limits = readShape(dataspace)
	return d, cmp.Or(datatype.err, dataspace.err)
}

func readShape(r *record) (shape []int, limits []uint64) {
	version, rank, hasLimits := r.int(1), r.int(1), r.int(1)&1 != 0
	if r.skip(1); version == 1 {
		r.skip(4)
	}
	for range rank {
		shape = append(shape, r.length())
	}
	for _, n := range shape {
		if limits = append(limits, uint64(n)); hasLimits {
			limits[len(limits)-1] = r.optional(r.f.lengthBytes)
		}
	}
	return shape, limits
}

// The classes of type that are read.
const (
	integerClass  = 0
	floatClass    = 1
	stringClass   = 3
	bitfieldClass = 4 // PyTables' booleans
	enumClass     = 8 // h5py's
)

var otherClasses = map[int]string{
	stringClass: "strings", 6: "records or complex numbers", 7: "references, as in a cell array", 9: "strings or lists", 10: "arrays", 11: "complex numbers",
}

// exponentBits gives those of the IEEE formats, by their size.
var exponentBits = map[int]int{16: 5, 32: 8, 64: 11}

func readType(r *record) (t raw.Type) {
	const bigEndian, signed, vaxOrder = 1 << 0, 1 << 3, 1 << 6
	class, flags, size := r.int(1)&0xf, r.int(3), r.int(4)
	if class == enumClass {
		class, flags, size = r.int(1)&0xf, r.int(3), r.int(4)
	}
	if class != integerClass && class != floatClass && class != bitfieldClass {
		r.refuse(fmt.Errorf("its elements are %s; %w", cmp.Or(otherClasses[class], "not numbers"), errNotNumbers))
		return t
	}
	t = raw.Type{Bits: 8 * size, BigEndian: flags&bigEndian != 0}
	offset, precision := r.int(2), r.int(2)
	usual := offset == 0 && precision == t.Bits && (size == 1 || exponentBits[t.Bits] > 0)
	switch {
	case class == floatClass:
		t.Kind = raw.Float
		exponentAt, exponent, fractionAt, fraction, bias := r.int(1), r.int(1), r.int(1), r.int(1), r.int(4)
		usual = usual && size > 1 && flags&vaxOrder == 0 && exponent == exponentBits[t.Bits] &&
			fractionAt == 0 && fraction == t.Bits-1-exponent && exponentAt == fraction && bias == 1<<(exponent-1)-1
	case class == integerClass && flags&signed != 0:
		t.Kind = raw.Int
	}
	if !usual {
		r.refuse(unsupported("numbers of %d bits in %d bytes that are of no standard type", precision, size))
	}
	return t
}

// attribute is a short list of numbers or a string of fixed length. Others have neither.
type attribute struct {
	numbers []float64
	text    string
}

func (f *file) attributes(o *object) (map[string]attribute, error) {
	members, err := f.members(o, attributeMessage, attributeInfoMessage)
	if err != nil {
		return nil, err
	}
	attributes := map[string]attribute{}
	for _, r := range members {
		version, sharesParts := r.int(1), r.int(1) != 0
		sizes := [3]int{r.int(2), r.int(2), r.int(2)}
		if version >= 3 {
			r.skip(1)
		}
		var parts [3]*record // the name, the type and the shape
		for i, size := range sizes {
			if parts[i] = r.part(r.what, size); version == 1 {
				r.skip(-size & 7)
			}
		}
		if r.err != nil {
			return nil, r.err
		}
		if version == 1 || !sharesParts {
			attributes[terminated(parts[0].data)] = readAttribute(parts[1], parts[2], r)
		}
	}
	return attributes, nil
}

func readAttribute(datatype, dataspace, value *record) (a attribute) {
	const mostNumbers = 4
	if datatype.left() > 0 && datatype.data[0]&0xf == stringClass {
		datatype.skip(4)
		return attribute{text: strings.TrimSpace(terminated(value.bytes(datatype.int(4))))}
	}
	t := readType(datatype)
	shape, _ := readShape(dataspace)
	n, err := volume.Size(shape...)
	if cmp.Or(err, datatype.err, dataspace.err) != nil || n > mostNumbers || n*t.Size() > value.left() {
		return a
	}
	for range n {
		a.numbers = append(a.numbers, t.Value(t.Word(value.bytes(t.Size()))))
	}
	return a
}

// The classes of layout.
const (
	compactLayout = iota
	contiguousLayout
	chunkedLayout
)

// layout says where the samples of an array are.
type layout struct {
	version, class int
	// address and size are those of the samples, unless they are in chunks.
	address, size uint64
	// chunkAxes is the length of the shape of a chunk, before version 4.
	chunkAxes int
}

// readLayout reads the message of an array of so many bytes. If it has chunks, what
// is left to read starts with their shape or, from version 4 on, with the flags.
func readLayout(r *record, bytes uint64) (l layout) {
	l.version = r.int(1)
	old, sizeBytes := l.version < 3, 2
	if old {
		l.chunkAxes, sizeBytes = r.int(1), 4
	}
	if l.class = r.int(1); old {
		r.skip(5)
	}
	switch {
	case l.version > 5:
		r.refuse(unsupported("a layout of version %d", l.version))
	case l.class > chunkedLayout:
		r.refuse(unsupported("a virtual dataset"))
	case l.class == compactLayout:
		r.skip(4 * l.chunkAxes)
		l.size = r.uint(sizeBytes)
		l.address = r.at + uint64(r.next)
		r.skip(int(l.size))
	case old:
		l.address, l.size = r.address(), bytes
	case l.class == contiguousLayout:
		l.address, l.size = r.address(), uint64(r.length())
	case l.version == 3:
		l.chunkAxes, l.address = r.int(1), r.address()
	}
	return l
}

var errNeverWritten = errors.New("it was created, but no values were written to it")

// samples returns the values of an array, as a list.
func (f *file) samples(o *object, d dataset, workers int) (*volume.Volume, error) {
	n, err := volume.Size(d.shape...)
	if err != nil {
		return nil, err
	}
	if o.messages[externalMessage] != nil {
		return nil, unsupported("values that are kept in other files")
	}
	r, want := f.message(o, layoutMessage), uint64(n*d.sample.Size())
	l := readLayout(r, want)
	if r.err == nil && l.class == chunkedLayout {
		return f.chunkedSamples(o, d, l, r, workers)
	}
	switch address, size := l.address, l.size; {
	case r.err != nil:
		return nil, r.err
	case address == undefined:
		return nil, errNeverWritten
	case size != want || !f.holds(address, size):
		return nil, fmt.Errorf("damaged: shape %s of %s takes %d bytes, but it has %d at address %d, in a file of %d",
			npy.FormatShape(d.shape), d.sample, want, size, address, f.size())
	}
	if _, err := volume.CountOf(d.sample.Held(), d.shape...); err != nil {
		return nil, err
	}
	v := d.sample.NewList(n)
	_, err = d.sample.Decode(v, io.NewSectionReader(f.content, int64(l.address), int64(l.size)))
	return v, err
}

// fillValue returns the bytes of a sample that was not written.
func (f *file) fillValue(o *object, t raw.Type) ([]byte, error) {
	const hasValue = 1 << 5
	var defined bool
	r := f.message(o, fillMessage)
	switch {
	case r == nil:
		r = f.message(o, oldFillMessage)
		defined = r != nil
	case r.int(1) < 3:
		r.skip(2)
		defined = r.int(1) != 0
	default:
		defined = r.int(1)&hasValue != 0
	}
	if defined && r.int(4) == t.Size() {
		value := r.bytes(t.Size())
		return value, r.err
	}
	if r != nil && r.err != nil {
		return nil, r.err
	}
	return make([]byte, t.Size()), nil
}
