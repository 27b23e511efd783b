package hdf5

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/msgfem/msgfem/cmd/internal/format/npy"
	"github.com/msgfem/msgfem/cmd/internal/format/raw"
	"github.com/msgfem/msgfem/cmd/internal/format/volume"
	"github.com/msgfem/msgfem/internal/parallel"
)

// tiling is an array that is stored in chunks of one shape.
type tiling struct {
	*file
	dataset
	// tile is the shape of a chunk, and counts their number along each axis.
	tile, counts []int
	tileBytes    int
	filters      []filter
	// plainEdges says that chunks which jut out of the array skip the filters.
	plainEdges bool
	chunks     []chunk
}

// chunk is where one is stored.
type chunk struct {
	// number counts through the chunks of the array, with the last axis fastest.
	number        int
	address, size uint64
	// skipped has a bit for each filter that was not applied.
	skipped uint32
}

// chunkedSamples reads an array whose layout message goes on in r.
func (f *file) chunkedSamples(o *object, d dataset, l layout, r *record, workers int) (*volume.Volume, error) {
	n, err := volume.CountOf(d.sample.Held(), d.shape...)
	if err != nil {
		return nil, err
	}
	t := &tiling{file: f, dataset: d}
	if t.filters, err = readFilters(f.message(o, filtersMessage)); err != nil {
		return nil, err
	}
	if err := t.readIndex(l, r); err != nil {
		return nil, err
	}
	if err := t.checkChunks(); err != nil {
		return nil, err
	}
	// A worker holds a chunk as stored and in two stages of unpacking. Large ones take turns.
	const manyBytes = 64 << 20
	workers = min(workers, len(t.chunks), 1+manyBytes/t.tileBytes)
	if _, err := volume.CountOf(1, n*d.sample.Held()+workers*t.tileBytes*min(3, 1+len(t.filters))); err != nil {
		return nil, fmt.Errorf("with chunks of %s: %w", npy.FormatShape(t.tile), err)
	}
	v := d.sample.NewList(n)
	if all, _ := volume.Size(t.counts...); len(t.chunks) < all {
		value, err := f.fillValue(o, d.sample)
		if err != nil {
			return nil, err
		}
		run := slices.Repeat(value, min(n, 1<<12))
		for first := 0; first < n; first += len(run) / len(value) {
			d.sample.Put(v, first, run[:min(len(run), (n-first)*len(value))])
		}
	}
	pipelines := make([]pipeline, workers)
	err = parallel.Try(context.Background(), workers, len(t.chunks), func(worker, i int) error {
		corner := t.corner(t.chunks[i].number)
		data, err := t.unpack(&pipelines[worker], t.chunks[i])
		if err != nil {
			return fmt.Errorf("the chunk at %s is damaged: %w", npy.FormatShape(corner), err)
		}
		t.place(v, data, corner, 0, 0)
		return nil
	})
	return v, err
}

// setTile reads the shape of a chunk, in numbers of so many bytes. It ends in the size of a sample.
func (t *tiling) setTile(r *record, count, bytes int) {
	for range count {
		t.tile = append(t.tile, r.int(bytes))
	}
	var err error
	if t.tileBytes, err = volume.Size(t.tile...); err != nil || count != len(t.shape)+1 || t.tile[count-1] != t.sample.Size() {
		r.fail("has chunks that do not suit the array")
		return
	}
	t.tile = t.tile[:count-1]
	for axis, n := range t.shape {
		t.counts = append(t.counts, (n+t.tile[axis]-1)/t.tile[axis])
	}
}

// add notes the chunk at a place among the chunks, unless the array has shrunk away from it.
func (t *tiling) add(c chunk, place []int) {
	if c.address == undefined {
		return
	}
	for axis, i := range place {
		if i >= t.counts[axis] {
			return
		}
		c.number = c.number*t.counts[axis] + i
		if t.plainEdges && (i+1)*t.tile[axis] > t.shape[axis] {
			c.skipped = ^uint32(0)
		}
	}
	t.chunks = append(t.chunks, c)
}

// checkChunks makes sure that the file could hold the chunks, before any is given memory.
func (t *tiling) checkChunks() error {
	if len(t.chunks) == 0 {
		return errNeverWritten
	}
	slices.SortFunc(t.chunks, func(a, b chunk) int { return a.number - b.number })
	var stored uint64
	for i, c := range t.chunks {
		var fault string
		switch stored += c.size; {
		case !t.holds(c.address, c.size) || stored > t.size():
			fault = "lies beyond the end of the file"
		case c.size*raw.MaxDeflateRatio < uint64(t.tileBytes) || c.size > 2*uint64(t.tileBytes)+1024:
			fault = fmt.Sprintf("has %d bytes, to stand for %d", c.size, t.tileBytes)
		case i > 0 && c.number == t.chunks[i-1].number:
			fault = "is listed twice"
		default:
			continue
		}
		return fmt.Errorf("damaged: the chunk at %s %s", npy.FormatShape(t.corner(c.number)), fault)
	}
	return nil
}

// corner returns the index of the first sample of a chunk.
func (t *tiling) corner(number int) []int {
	corner := make([]int, len(t.counts))
	for axis, n := range slices.Backward(t.counts) {
		corner[axis], number = number%n*t.tile[axis], number/n
	}
	return corner
}

func (t *tiling) unpack(p *pipeline, c chunk) ([]byte, error) {
	p.data = resized(p.data, int(c.size))
	if _, err := raw.ReadFull(io.NewSectionReader(t.content, int64(c.address), int64(c.size)), p.data); err != nil {
		return nil, err
	}
	p.most, p.sampleBytes = t.tileBytes+fletcherBytes*len(t.filters), t.sample.Size()
	for i, undo := range slices.Backward(t.filters) {
		if c.skipped>>i&1 != 0 {
			continue
		}
		if err := undo(p); err != nil {
			return nil, err
		}
	}
	if len(p.data) != t.tileBytes {
		return nil, errors.New("it does not unpack to the size of a chunk")
	}
	return p.data, nil
}

// place copies into v what data holds of the axes from axis on. Along those before,
// it is at the given index.
func (t *tiling) place(v *volume.Volume, data []byte, corner []int, axis, index int) {
	index = index*t.shape[axis] + corner[axis]
	n, stride := min(t.tile[axis], t.shape[axis]-corner[axis]), len(data)/t.tile[axis]
	if axis == len(t.shape)-1 {
		t.sample.Put(v, index, data[:n*stride])
		return
	}
	for i := range n {
		t.place(v, data[i*stride:][:stride], corner, axis+1, index+i)
	}
}
