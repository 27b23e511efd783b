package aggregate

import (
	"math/bits"

	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/network"
)

// summer builds tiles of the next level. The link between two aggregates is the sum
// of those between their members.
type summer[T kernel.Real] struct {
	network.Builder[T]
	lane int
	// first and next list the members of each aggregate, as rows of their tile from 1.
	first, next []int32
	sums        tally
}

// addRows appends the rows of a fine tile's aggregates.
func (s *summer[T]) addRows(t *kernel.Tile[T], of []int32, aggregates [2]int32) {
	own := of[t.First:t.End()]
	s.first, s.next = discretise.Zeroed(s.first, int(aggregates[1]-aggregates[0])), discretise.Resized(s.next, len(own)+1)
	for i := len(own); i > 0; i-- {
		if a := own[i-1]; a != 0 {
			s.next[i], s.first[a-aggregates[0]] = s.first[a-aggregates[0]], int32(i)
		}
	}
	for a, member := range s.first {
		for ; member != 0; member = s.next[member] {
			addLinks(&s.sums, t, int(member-1), of)
		}
		for _, slot := range s.sums.used {
			e := &s.sums.slots[slot]
			if other := int32(e.keyPlusOne - 1); other != aggregates[0]+int32(a) && e.sum != 0 {
				s.AddLink(s.lane, other, T(e.sum))
			}
			*e = entry{}
		}
		s.sums.used = s.sums.used[:0]
		if s.lane = (s.lane + 1) % network.Slice; s.lane == 0 {
			s.EndSlice()
		}
	}
}

func (s *summer[T]) finish() kernel.Tile[T] {
	if s.lane != 0 {
		s.EndSlice()
	}
	s.lane = 0
	return s.Finish()
}

// tally sums weights by key, for a few keys at a time out of very many.
type tally struct {
	// slots has a power of two, and is at most a quarter full.
	slots []entry
	// used lists the slots in the order of their first use.
	used []uint32
}

type entry struct {
	keyPlusOne uint32
	sum        float64
}

// addLinks adds the weights of row i of a tile to the sums of their columns' keys. This is
// the hottest loop of the set-up, so it avoids the branches that cannot be predicted.
func addLinks[T kernel.Real](sums *tally, t *kernel.Tile[T], i int, keys []int32) {
	starts, lane := t.Starts[i/network.Slice*2:][:3], int32(i%network.Slice)
	sums.reserve(int(starts[2] - starts[0]))
	slots, used, n := sums.slots, sums.used[:cap(sums.used)], len(sums.used)
	index, weights, mask := t.Index[:starts[2]], t.Weights[lane:], uint32(len(slots)-1)
	// The column of an entry e is index[e+at] + shift: first for runs, then for picks.
	at, shift, length := int32(1), lane, int32(kernel.Run)
	for e := starts[0]; int(e) < len(index); e += length {
		if e == starts[1] {
			at, shift, length = 1+lane, 0, kernel.Pick
		}
		key := uint32(keys[index[e+at]+shift]) + 1
		slot := hash(key) & mask
		for held := slots[slot].keyPlusOne; uint64(held)*uint64(held^key) != 0; held = slots[slot].keyPlusOne {
			slot = (slot + 1) & mask
		}
		s := &slots[slot]
		used[n] = slot
		n += int((s.keyPlusOne - 1) >> 31)
		s.keyPlusOne, s.sum = key, s.sum+float64(weights[index[e]])
	}
	sums.used = used[:n]
}

// reserve makes room for n more keys.
func (t *tally) reserve(n int) {
	if len(t.used)+n >= cap(t.used) {
		t.grow(len(t.used) + n)
	}
}

func (t *tally) grow(keys int) {
	old, room := *t, 1<<bits.Len(uint(keys|255))
	*t = tally{make([]entry, 4*room), make([]uint32, 0, room)}
	for _, from := range old.used {
		slot := hash(old.slots[from].keyPlusOne) & uint32(4*room-1)
		for t.slots[slot].keyPlusOne != 0 {
			slot = (slot + 1) & uint32(4*room-1)
		}
		t.slots[slot], t.used = old.slots[from], append(t.used, slot)
	}
}

func hash(key uint32) uint32 { return uint32(uint64(key) * 0x9e3779b97f4a7c15 >> 40) }
