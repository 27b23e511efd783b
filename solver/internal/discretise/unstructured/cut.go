package unstructured

import (
	"encoding/binary"
	"io"
	"iter"
	"math"
	"slices"

	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/element"
)

// cutSides yields the sides of a located patch that have a conducting cell
// outside it. Their Cell is a place in the patch's Region.
func (s *System) cutSides(p *discretise.Patch) iter.Seq[element.Side] {
	return func(yield func(element.Side) bool) {
		cells := localCells(p)
		for k, cell := range p.Region.Cells {
			corners := cells.At(int32(k))
			inner := func(i int) bool { return int(corners[i]) < p.Free && !p.Cut[corners[i]] }
			for index, side := range s.complex.Sides(cell) {
				other := s.across.At(cell)[index]
				if other == element.Exterior || slices.ContainsFunc(side, inner) {
					continue
				}
				_, inside := slices.BinarySearch(p.Region.Cells, other)
				if !inside && !yield(element.Side{Cell: int32(k), Index: int32(index)}) {
					return
				}
			}
		}
	}
}

// CutMass returns the mass matrix of the cut of a patch.
func (s *System) CutMass(p *discretise.Patch, weighted bool) *kernel.Sparse {
	weight := func(cell int32) float64 {
		if weighted {
			return s.coefficient.Mean(int(cell))
		}
		return 1
	}
	rows := make([]discretise.Vector, p.Free)
	add := func(row, column int32, value float64) {
		if int(max(row, column)) >= p.Free {
			return
		}
		if e := slices.Index(rows[row].Nodes, column); e >= 0 {
			rows[row].Values[e] += value
		} else {
			rows[row].Add(column, value)
		}
	}
	cells := localCells(p)
	var g element.Geometry
	var nodes []int32
	for side := range s.cutSides(p) {
		cell, local := p.Region.Cells[side.Cell], cells.At(side.Cell)
		nodes = s.complex.AppendCorners(nodes[:0], element.Side{Cell: cell, Index: side.Index})
		g.Place(s.complex.Dim-1, nodes, s.nodes)
		corners := s.complex.Sides(cell)[side.Index]
		for q := range g.Gauss {
			sample := &g.Gauss[q]
			measure := weight(cell) * g.Measure(sample)
			for i, a := range corners {
				for j, b := range corners {
					add(local[a], local[b], sample.Values[i]*sample.Values[j]*measure)
				}
			}
		}
	}
	// Where the domain is pinched to a point or an edge, a node is on the cut but
	// on none of its sides. It gets the mass that a side of its cell would give.
	for k, cell := range p.Region.Cells {
		for _, row := range cells.At(int32(k)) {
			if int(row) < p.Free && p.Cut[row] && rows[row].Nodes == nil {
				g.Place(s.complex.Dim-1, s.complex.AppendCorners(nodes[:0], element.Side{Cell: cell}), s.nodes)
				add(row, row, weight(cell)*g.Measure(&g.Centre)/float64(len(g.Corners)))
			}
		}
	}

	mass := &kernel.Sparse{RowPtr: make([]int32, 1, p.Free+1)}
	for _, row := range rows {
		mass.Columns, mass.Values = append(mass.Columns, row.Nodes...), append(mass.Values, row.Values...)
		mass.RowPtr = append(mass.RowPtr, int32(len(mass.Columns)))
	}
	return mass
}

// Fingerprint writes the nodes, cells, cut and links of a located patch, in the
// patch's own numbering and relative to its first node. Of the cells outside, only which
// are void matters, as that decides the cut.
func (s *System) Fingerprint(p *discretise.Patch, w io.Writer) {
	f := fingerprint{w, make([]byte, 0, 4096)}
	f.integers(int32(s.complex.Dim), int32(s.coefficient.Components), int32(len(p.Nodes)), int32(p.Free), int32(len(p.Region.Cells)))
	for _, node := range p.Nodes {
		offset := element.Sub(s.nodes[node], s.nodes[p.Nodes[0]])
		f.reals(offset[:s.complex.Dim])
	}
	cells := localCells(p)
	for k, cell := range p.Region.Cells {
		corners := cells.At(int32(k))
		f.integers(int32(len(corners)))
		f.integers(corners...)
		f.reals(s.coefficient.Cell(int(cell)))
	}
	for row, cut := range p.Cut {
		if cut {
			f.integers(int32(row))
		}
	}
	const endOfList = -1
	f.integers(endOfList)
	for side := range s.cutSides(p) {
		f.integers(side.Cell, side.Index)
	}
	f.integers(endOfList)
	for row := range int32(p.Free) {
		for column, weight := range s.linksOf(p, row) {
			f.integers(row, column)
			f.reals([]float64{weight})
		}
	}
	f.flush()
}

// fingerprint gathers numbers into long writes, which hashes take much faster.
type fingerprint struct {
	hash   io.Writer
	buffer []byte
}

func (f *fingerprint) integers(values ...int32) {
	f.reserve(4 * len(values))
	for _, v := range values {
		f.buffer = binary.LittleEndian.AppendUint32(f.buffer, uint32(v))
	}
}

func (f *fingerprint) reals(values []float64) {
	f.reserve(8 * len(values))
	for _, v := range values {
		f.buffer = binary.LittleEndian.AppendUint64(f.buffer, math.Float64bits(v))
	}
}

func (f *fingerprint) reserve(bytes int) {
	if len(f.buffer)+bytes > cap(f.buffer) {
		f.flush()
	}
}

func (f *fingerprint) flush() {
	_, _ = f.hash.Write(f.buffer) // writing to a hash never fails
	f.buffer = f.buffer[:0]
}
