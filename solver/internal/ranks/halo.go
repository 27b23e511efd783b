package ranks

import "github.com/msgfem/msgfem/internal/native/kernel"

// Halo joins ghosts, the rows that copy other ranks' rows, to their originals.
type Halo struct {
	group *Group
	// ghosts are the rows that each rank owns; lent, the rows that it has ghosts of.
	ghosts, lent [][]int32
	out, in      [][]byte
}

// NewHalo takes, for each rank, the ghosts of its rows and the names by which it
// knows them. rowOf gives the row of this rank's own name. It is collective.
func NewHalo(g *Group, ghosts, names [][]int32, rowOf func(name int32) int32) *Halo {
	h := &Halo{group: g, ghosts: ghosts, lent: Trade(g, names), out: make([][]byte, g.Size), in: make([][]byte, g.Size)}
	for _, rows := range h.lent {
		for i, name := range rows {
			rows[i] = rowOf(name)
		}
	}
	return h
}

// Ghosts returns the ghosts of each rank's rows.
func (h *Halo) Ghosts() [][]int32 { return h.ghosts }

// Copy sets the ghosts in dst from their originals in src, which may be the same
// array. Each row has width values. It is collective.
func Copy[T kernel.Number](h *Halo, dst, src []T, width int) {
	transfer(h, dst, h.ghosts, src, h.lent, width, func(row, received []T) { copy(row, received) })
}

// Add adds the ghosts in src to their originals in dst. It is collective.
func Add(h *Halo, dst, src []float64, width int) {
	transfer(h, dst, h.lent, src, h.ghosts, width, func(row, received []float64) {
		for c, v := range received {
			row[c] += v
		}
	})
}

func transfer[T kernel.Number](h *Halo, dst []T, to [][]int32, src []T, from [][]int32, width int, combine func(row, received []T)) {
	g := h.group
	for r := range g.Size {
		out := kernel.Reserve[T](&h.out[r], len(from[r])*width)
		for i, row := range from[r] {
			copy(out[i*width:][:width], src[int(row)*width:])
		}
		kernel.Reserve[T](&h.in[r], len(to[r])*width)
	}
	// What a rank sends to itself needs no message.
	own, spare := h.out[g.Rank], h.in[g.Rank]
	if h.out[g.Rank], h.in[g.Rank] = nil, nil; g.Size > 1 {
		g.exchange(h.out, h.in)
	}
	h.out[g.Rank], h.in[g.Rank] = spare, own
	for r, rows := range to {
		in := kernel.Reserve[T](&h.in[r], len(rows)*width)
		for i, row := range rows {
			combine(dst[int(row)*width:][:width], in[i*width:][:width])
		}
	}
}
