package network

import (
	"slices"
	"unsafe"

	"github.com/msgfem/msgfem/internal/native/kernel"
)

// Builder makes one tile after another, slice by slice.
type Builder[T kernel.Real] struct {
	tile kernel.Tile[T]
	// recent finds weights that the tile has already, by their hash. A miss only
	// costs a copy.
	recent [1 << recentBits]int32

	// loose holds the links of the slice in hand that are in no entry yet.
	loose [Slice][]Link[T]
	runs  []run[T]
	// runAt finds runs by their column. Entries that are out of date do not match.
	runAt [256]uint8
}

const recentBits = 12

// Link leads from a row to Column.
type Link[T kernel.Real] struct {
	Column int32
	Weight T
}

type run[T kernel.Real] struct {
	column  int32
	weights [Slice]T
}

// Begin starts a tile at a row.
func (b *Builder[T]) Begin(first int) {
	t := &b.tile
	// Weights start with a slice of zeros, which is where an unused hash points.
	t.First, t.Starts, t.Index, t.Weights = first, append(t.Starts[:0], 0), t.Index[:0], append(t.Weights[:0], make([]T, Slice)...)
	clear(b.recent[:])
}

// Row returns the first row of the slice in hand.
func (b *Builder[T]) Row() int32 { return int32(b.tile.End()) }

// Share stores weights, unless the tile is known to have them, and returns their offset.
func (b *Builder[T]) Share(weights *[Slice]T) int32 {
	var hash uint64
	for _, word := range unsafe.Slice((*uint64)(unsafe.Pointer(weights)), unsafe.Sizeof(*weights)/8) {
		hash = (hash>>29 | hash<<35) + word
	}
	slot := &b.recent[(hash^hash>>32)*0x9e3779b97f4a7c15>>(64-recentBits)]
	if *(*[Slice]T)(b.tile.Weights[*slot:]) != *weights {
		*slot = b.store(weights)
	}
	return *slot
}

func (b *Builder[T]) store(weights *[Slice]T) int32 {
	b.tile.Weights = append(b.tile.Weights, weights[:]...)
	return int32(len(b.tile.Weights) - Slice)
}

// AddRun links the slice's rows to those from column on, by weights that Share has taken.
func (b *Builder[T]) AddRun(column, weights int32) {
	b.tile.Index = append(b.tile.Index, weights, column)
}

// AddLink links one row of the slice to a column, which is 0 for ground.
func (b *Builder[T]) AddLink(lane int, column int32, weight T) {
	if column == 0 {
		column = int32(lane) // which lets the lanes share a run
	}
	b.loose[lane] = append(b.loose[lane], Link[T]{column, weight})
}

// EndSlice completes the slice in hand.
func (b *Builder[T]) EndSlice() {
	t, longest := &b.tile, 0
	for _, links := range b.loose {
		longest = max(longest, len(links))
	}
	// A pick takes about twice the memory of a run, and four times as long.
	if b.findRuns(min(2*longest, len(b.runAt)/2)) {
		for i := range b.runs {
			b.AddRun(b.runs[i].column, b.Share(&b.runs[i].weights))
		}
		longest = 0
	}
	t.Starts = append(t.Starts, int32(len(t.Index)))
	for k := range longest {
		var weights [Slice]T
		var columns [Slice]int32
		for lane, links := range &b.loose {
			if k < len(links) {
				weights[lane], columns[lane] = links[k].Weight, links[k].Column
			}
		}
		t.Index = append(append(t.Index, b.store(&weights)), columns[:]...)
	}
	t.Starts = append(t.Starts, int32(len(t.Index)))
	for lane := range b.loose {
		b.loose[lane] = b.loose[lane][:0]
	}
}

// findRuns sorts the loose links into runs, and reports whether so many were enough.
func (b *Builder[T]) findRuns(most int) bool {
	b.runs = b.runs[:0]
	for lane, links := range &b.loose {
		for _, link := range links {
			column := link.Column - int32(lane)
			slot := &b.runAt[uint32(column)*0x9e3779b1>>24]
			if int(*slot) >= len(b.runs) || b.runs[*slot].column != column {
				if len(b.runs) == most {
					return false
				}
				*slot, b.runs = uint8(len(b.runs)), append(b.runs, run[T]{column: column})
			}
			b.runs[*slot].weights[lane] += link.Weight
		}
	}
	return true
}

// Finish returns the tile.
func (b *Builder[T]) Finish() kernel.Tile[T] {
	t := b.tile
	t.Starts, t.Index, t.Weights = slices.Clone(t.Starts), slices.Clone(t.Index), kernel.Allocate[T](len(t.Weights))
	copy(t.Weights, b.tile.Weights)
	return t
}

// AppendLinks appends those of a row to dst.
func AppendLinks[T kernel.Real](dst []Link[T], t *kernel.Tile[T], row int) []Link[T] {
	s, lane := (row-t.First)/Slice, int32(row%Slice)
	for e := t.Index[t.Starts[2*s]:t.Starts[2*s+1]]; len(e) >= kernel.Run; e = e[kernel.Run:] {
		if w := t.Weights[e[0]+lane]; w != 0 {
			dst = append(dst, Link[T]{e[1] + lane, w})
		}
	}
	for e := t.Index[t.Starts[2*s+1]:t.Starts[2*s+2]]; len(e) >= kernel.Pick; e = e[kernel.Pick:] {
		if w := t.Weights[e[0]+lane]; w != 0 {
			dst = append(dst, Link[T]{e[1+lane], w})
		}
	}
	return dst
}

// Shared returns the weights that Share has put at an offset.
func (b *Builder[T]) Shared(offset int32) [Slice]T { return [Slice]T(b.tile.Weights[offset:]) }
