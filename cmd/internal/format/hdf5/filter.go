package hdf5

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/msgfem/msgfem/cmd/internal/format/raw"
)

// pipeline is the workspace in which the filters of a chunk are undone.
type pipeline struct {
	// data is the chunk at its present stage, and spare is room for the next.
	data, spare []byte
	// most is the size beyond which no stage may grow.
	most        int
	sampleBytes int
	inflater    raw.Inflater
}

// filter undoes one stage.
type filter func(*pipeline) error

var (
	filters = map[int]filter{1: inflate, 2: unshuffle, 3: checkFletcher, 32000: unpackLZF}

	otherFilters = map[int]string{
		4: "szip", 5: "n-bit", 6: "scale-offset", 305: "LZO", 307: "bzip2", 32001: "Blosc", 32004: "LZ4",
		32008: "bitshuffle", 32013: "ZFP", 32015: "Zstandard", 32026: "Blosc2",
	}
)

// readFilters returns those of a message, which may be nil, in the order in which they were applied.
func readFilters(r *record) (found []filter, err error) {
	if r == nil {
		return nil, nil
	}
	const firstNamed, most = 256, 32
	old, count := r.int(1) == 1, r.int(1)
	if old {
		r.skip(6)
	}
	if count > most {
		r.fail("has %d filters", count)
	}
	for range count {
		id, nameBytes := r.int(2), 0
		if old || id >= firstNamed {
			nameBytes = r.int(2)
		}
		r.skip(2)
		values := r.int(2)
		if old {
			values += values % 2
		}
		if r.skip(nameBytes + 4*values); filters[id] == nil {
			r.refuse(unsupported("the filter %s", cmp.Or(otherFilters[id], fmt.Sprint("number ", id))))
		}
		found = append(found, filters[id])
	}
	return found, r.err
}

func resized(b []byte, n int) []byte { return slices.Grow(b[:0], n)[:n] }

var errTooLong = errors.New("it unpacks to more than a chunk")

func inflate(p *pipeline) error {
	r, err := p.inflater.Open(p.data)
	out, n := resized(p.spare, p.most+1), 0
	for err == nil && n < len(out) {
		var more int
		more, err = r.Read(out[n:])
		n += more
	}
	if !errors.Is(err, io.EOF) {
		return cmp.Or(err, errTooLong)
	}
	p.data, p.spare = out[:n], p.data
	return nil
}

// unshuffle gathers the bytes of each sample, which were stored in planes.
func unshuffle(p *pipeline) error {
	size := p.sampleBytes
	if size == 1 {
		return nil
	}
	out, n := resized(p.spare, len(p.data)), len(p.data)/size
	for plane := range size {
		for i, b := range p.data[plane*n:][:n] {
			out[i*size+plane] = b
		}
	}
	copy(out[n*size:], p.data[n*size:])
	p.data, p.spare = out, p.data
	return nil
}

const fletcherBytes = 4

func checkFletcher(p *pipeline) error {
	n := len(p.data) - fletcherBytes
	if n < 0 || !fletcherMatches(p.data[:n], binary.LittleEndian.Uint32(p.data[n:])) {
		return errors.New("its checksum is wrong")
	}
	p.data = p.data[:n]
	return nil
}

// unpackLZF undoes h5py's fast compression, which is Marc Lehmann's LZF. Each run
// starts with a byte whose top three bits are 0 for literal bytes, and otherwise
// the length of a copy from earlier output.
func unpackLZF(p *pipeline) error {
	const long = 7
	in, out := p.data, slices.Grow(p.spare[:0], p.most)
	for len(in) > 0 {
		length, low := int(in[0]>>5), int(in[0]&0x1f)
		if length == 0 {
			if len(in) < low+2 {
				return io.ErrUnexpectedEOF
			}
			out, in = append(out, in[1:low+2]...), in[low+2:]
			continue
		}
		if length == long && len(in) > 1 {
			length, in = length+int(in[1]), in[1:]
		}
		if len(in) < 2 {
			return io.ErrUnexpectedEOF
		}
		from := len(out) - (low<<8 | int(in[1])) - 1
		if length, in = length+2, in[2:]; from < 0 {
			return errors.New("it copies from before its start")
		}
		if len(out)+length > p.most {
			return errTooLong
		}
		for length > 0 { // the copy may overlap itself
			n := min(length, len(out)-from)
			out, length = append(out, out[from:from+n]...), length-n
		}
	}
	p.data, p.spare = out, p.data
	return nil
}
