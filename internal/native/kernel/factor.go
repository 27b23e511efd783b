package kernel

// #include "calls.h"
import "C"

import (
	"slices"
	"unsafe"

	"github.com/msgfem/msgfem/cholmod"
)

// panelWidth is the most columns in a panel. Arrays of panels are that much
// longer than their entries, since the last row is read at full width.
const panelWidth = C.PANEL_WIDTH

// Layout is the pattern of a triangular factor, cut into panels. Factors with
// one analysis share it.
type Layout struct {
	n       int
	panels  []C.panel
	rows    []int32
	entries int
}

// NewLayout returns the layout of CHOLMOD's supernodes.
func NewLayout(s cholmod.Supernodes) *Layout {
	l := &Layout{rows: make([]int32, len(s.Rows))}
	for i, row := range s.Rows {
		l.rows[i] = int32(row)
	}
	for node := 0; node+1 < len(s.FirstColumn); node++ {
		start, end := s.FirstColumn[node], s.FirstColumn[node+1]
		for first := start; first < end; first += panelWidth {
			width := min(panelWidth, end-first)
			rows := s.RowPtr[node] + first - start + width
			below := s.RowPtr[node+1] - rows
			l.panels = append(l.panels, C.panel{
				first: C.int32_t(first), width: C.int32_t(width), below: C.int32_t(below), rows: C.int32_t(rows),
			})
			l.entries += int(width * (width + below))
		}
		l.n = int(end)
	}
	return l
}

// FactorBytes returns the size of a factor's Data.
func (l *Layout) FactorBytes(p Precision) int { return (l.entries + l.n + panelWidth) * int(p) }

// Bytes returns the size of the layout itself.
func (l *Layout) Bytes() int { return 4*cap(l.rows) + C.sizeof_panel*cap(l.panels) }

// Factor is LDLᵀ, packed for solves. L has a unit diagonal and D is divided by
// its largest entry, so single precision holds them in any units.
type Factor struct {
	Layout    *Layout
	Precision Precision
	// Data holds the panels, then the inverse pivots. A caller may keep it
	// elsewhere between solves.
	Data []byte

	largestPivot float64
}

// Pack sets f to CHOLMOD's factor, reusing f's storage, and sets pivots to D.
func (f *Factor) Pack(l *Layout, s cholmod.Supernodes, p Precision, pivots []float64) {
	require(len(pivots) == l.n && len(s.Values) >= l.entries, "factor does not match its layout")
	f.Layout, f.Precision, f.Data = l, p, reserve(f.Data, l.FactorBytes(p))
	if l.n == 0 {
		return
	}
	C.call_pack(table, flag(p == Single), unsafe.SliceData(l.panels), C.int64_t(len(l.panels)),
		longs(s.FirstColumn), longs(s.RowPtr), longs(s.ValuePtr), doubles(s.Values), chars(f.Data), doubles(pivots))
	f.largestPivot = slices.Max(pivots)
	if p == Single {
		invert(view[float32](f.inversePivots()), pivots, f.largestPivot)
	} else {
		invert(view[float64](f.inversePivots()), pivots, f.largestPivot)
	}
}

func invert[T float32 | float64](dst []T, pivots []float64, scale float64) {
	for i, pivot := range pivots {
		dst[i] = T(scale / pivot)
	}
	clear(dst[len(pivots):])
}

func (f *Factor) inversePivots() []byte { return f.Data[f.Layout.entries*int(f.Precision):] }

// Map pairs rows of a block with unknowns of a factor.
type Map struct {
	Rows []int32
	// Places are the unknowns; nil stands for 0, 1, 2, …
	Places []int32
	// Weights scale the values on their way; nil stands for ones.
	Weights []float64
}

func (m Map) check(n int) {
	require(len(m.Rows) <= n && (m.Places == nil || len(m.Places) == len(m.Rows)) &&
		(m.Weights == nil || len(m.Weights) == len(m.Rows)), "bad map")
}

// Workspace holds the vectors of one solve at a time.
type Workspace struct {
	x      []byte
	scales []float64
	stride int
}

// AddSolution solves for the right-hand sides that in takes from src, the rest
// being zero, and adds the unknowns that out names to dst.
func (f *Factor) AddSolution(dst Block, out Map, src Block, in Map, w *Workspace) {
	if f.Gather(src, in, w) {
		f.Solve(w)
		f.Scatter(dst, out, w)
	}
}

// Gather is the first step of AddSolution, and needs no Data. It reports whether
// there is anything to solve for.
func (f *Factor) Gather(src Block, in Map, w *Workspace) bool {
	k := commonWidth(src, src)
	in.check(f.Layout.n)
	w.stride = src.Width
	if src.Width > 1 && f.Precision == Single {
		w.stride = (src.Width + 15) &^ 15 // the widest register
	}
	w.x = reserve(w.x, f.Layout.n*w.stride*int(f.Precision))
	w.scales = reserve(w.scales, src.Width)
	if len(in.Rows) < f.Layout.n || w.stride > src.Width {
		clear(w.x)
	}
	return C.call_gather(table, flag(f.Precision == Single), C.int64_t(len(in.Rows)), ints(in.Rows), ints(in.Places),
		doubles(in.Weights), doubles(src.Data), k, C.int(w.stride), chars(w.x), doubles(w.scales)) != 0
}

// Solve is the second step of AddSolution.
func (f *Factor) Solve(w *Workspace) {
	l := f.Layout
	require(len(f.Data) == l.FactorBytes(f.Precision) && len(w.x) == l.n*w.stride*int(f.Precision), "solve without its data")
	C.call_solve(table, flag(f.Precision == Single), unsafe.SliceData(l.panels), C.int64_t(len(l.panels)), ints(l.rows),
		chars(f.Data), chars(f.inversePivots()), C.int(w.stride), chars(w.x))
	for c := range w.scales {
		w.scales[c] /= f.largestPivot
	}
}

// Scatter is the last step of AddSolution.
func (f *Factor) Scatter(dst Block, out Map, w *Workspace) {
	out.check(f.Layout.n)
	require(dst.Width == len(w.scales), "bad block width")
	C.call_scatter(table, flag(f.Precision == Single), C.int64_t(len(out.Rows)), ints(out.Rows), ints(out.Places),
		doubles(out.Weights), chars(w.x), C.int(dst.Width), C.int(w.stride), doubles(w.scales), doubles(dst.Data))
}
