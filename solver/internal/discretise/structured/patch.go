package structured

import (
	"cmp"
	"io"

	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/solver/internal/discretise"
)

// window returns the nodes of a region.
func (s *System) window(r discretise.Region) kernel.Window {
	w := kernel.Window{Nodes: triple{1, 1, 1}}
	for axis, span := range r.Box[:s.dim] {
		low, high := span.Low+s.frame[axis], span.High+s.frame[axis]
		switch {
		case s.sides.Periodic[axis] && span.Len() >= s.cells[axis]:
			low, high, w.Ring[axis] = 0, s.nodes[axis], true
		case !s.volumes:
			high++
		case s.frame[axis] == 1:
			if span.Low == 0 {
				low--
			}
			if span.High == s.cells[axis] {
				high++
			}
		}
		w.Low[axis], w.Nodes[axis] = low, high-low
	}
	return w
}

// isCut reports whether a side of a window lies inside the domain.
func (s *System) isCut(w kernel.Window, at side) bool {
	switch axis := at.axis; {
	case s.sides.Periodic[axis]:
		return !w.Ring[axis]
	case at.end == 0:
		return w.Low[axis] > 0
	default:
		return w.Low[axis]+w.Nodes[axis] < s.nodes[axis]
	}
}

// Locate finds the nodes of a region. It leaves in p.Scratch the place in
// p.Nodes of each node of the window, or -1.
func (s *System) Locate(p *discretise.Patch, r discretise.Region) {
	w := s.window(r)
	var cutAt [3][2]int
	for axis := range cutAt {
		cutAt[axis] = [2]int{-1, -1}
		for end, t := range [2]int{0, w.Nodes[axis] - 1} {
			if s.isCut(w, side{axis, end}) {
				cutAt[axis][end] = t
			}
		}
	}
	onCut := func(axis, t int) bool { return t == cutAt[axis][0] || t == cutAt[axis][1] }

	p.Region, p.Nodes, p.Cut = r, discretise.Resized(p.Nodes, w.Len())[:0], p.Cut[:0]
	p.Scratch = discretise.Resized(p.Scratch, w.Len())
	for _, role := range [...]discretise.Role{discretise.Free, discretise.Fixed} {
		p.Free = len(p.Nodes)
		for line := range w.Nodes[1] * w.Nodes[2] {
			y, z := line%w.Nodes[1], line/w.Nodes[1]
			first := flatten(triple{0, wrap(w.Low[1]+y, s.nodes[1]), wrap(w.Low[2]+z, s.nodes[2])}, s.nodes)
			lineCut, places := onCut(1, y) || onCut(2, z), p.Scratch[line*w.Nodes[0]:][:w.Nodes[0]]
			for x := range places {
				node := first + wrap(w.Low[0]+x, s.nodes[0])
				if role == discretise.Free {
					places[x] = -1
				}
				cut := lineCut || onCut(0, x)
				if s.topology.Roles[node] != role || cut && s.clusters.hasVoid && !s.touchesInside(w, triple{x, y, z}) {
					continue
				}
				places[x] = int32(len(p.Nodes))
				p.Nodes = append(p.Nodes, int32(node))
				if role == discretise.Free {
					p.Cut = append(p.Cut, cut)
				}
			}
		}
	}
	s.twins.eachOfPatch(p, func(_ int, twin twin) { p.Nodes = append(p.Nodes, twin.node) })
}

// gap returns the lattice coordinate of the cell or link after node t of a
// window, and whether that is inside the window.
func (s *System) gap(w kernel.Window, axis, t int) (int, bool) {
	return wrap(w.Low[axis]+t, s.nodes[axis]), w.Ring[axis] || t >= 0 && t+1 < w.Nodes[axis]
}

// touchesInside reports whether a node has an element inside its window.
func (s *System) touchesInside(w kernel.Window, t triple) bool {
	if s.volumes {
		var node triple
		for axis := range node {
			node[axis], _ = s.gap(w, axis, t[axis])
		}
		for i := range 2 * s.dim {
			from, axis := node, i/2
			link, inside := s.gap(w, axis, t[axis]-i%2)
			if from[axis] = link; inside && s.cellLattice().values[3*flatten(from, s.nodes)+axis] != 0 {
				return true
			}
		}
		return false
	}
	for corner := range 1 << s.dim {
		c, inside := triple{}, true
		for axis := 0; axis < s.dim && inside; axis++ {
			c[axis], inside = s.gap(w, axis, t[axis]-corner>>axis&1)
		}
		if inside && !s.coefficient.Void(flatten(c, s.cells)) {
			return true
		}
	}
	return false
}

// Assemble sets the matrix of a located patch.
func (s *System) Assemble(p *discretise.Patch) {
	w := s.window(p.Region)
	s.cellLattice().Assemble(&p.Matrix, w, p.Scratch, p.Free)
	for axis, ring := range w.Ring {
		if ring && w.Nodes[axis] < 3 {
			mergeRepeats(&p.Matrix)
			break
		}
	}
	addLinks(&p.Matrix, s.twins.patchLinks(p))
}

// FindKernel sets the kernel of an assembled patch.
func (s *System) FindKernel(p *discretise.Patch) {
	if s.coefficient.Degenerate {
		s.findKernelByEdges(p)
	} else {
		p.FindConstants()
	}
}

// mergeRepeats sums the entries of a row that have the same column.
func mergeRepeats(a *kernel.Sparse) {
	var start, kept int32
	for row := range a.Rows() {
		first, end := kept, a.RowPtr[row+1]
		for e := start; e < end; e++ {
			place := first
			for place < kept && a.Columns[place] != a.Columns[e] {
				place++
			}
			if place == kept {
				a.Columns[place], a.Values[place] = a.Columns[e], a.Values[e]
				kept++
			} else {
				a.Values[place] += a.Values[e]
			}
		}
		start, a.RowPtr[row+1] = end, kept
	}
	a.Columns, a.Values = a.Columns[:kept], a.Values[:kept]
}

// box returns the cells of a region, a ring starting from zero like its window.
func (s *System) box(r discretise.Region) [3]discretise.Span {
	for axis, ring := range s.window(r).Ring {
		if ring {
			r.Box[axis] = discretise.Span{High: s.cells[axis]}
		}
	}
	return r.Box
}

// Fingerprint writes the content of a located patch, but not its position.
func (s *System) Fingerprint(p *discretise.Patch, out io.Writer) {
	write := func(b []byte) { _, _ = out.Write(b) } // to a hash, which cannot fail
	w, box := s.window(p.Region), s.box(p.Region)
	header := []int32{int32(s.dim), int32(s.coefficient.Components), int32(len(s.tables)), int32(p.Free)}
	flags := []bool{s.volumes}
	for axis, span := range box {
		header = append(header, int32(span.Len()), int32(w.Nodes[axis]))
		flags = append(flags, w.Ring[axis], s.isCut(w, side{axis, 0}), s.isCut(w, side{axis, 1}))
	}
	write(kernel.Bytes(header))
	write(kernel.Bytes(flags))
	write(kernel.Bytes(p.Scratch))
	// Along x, a span across the seam lies in two runs of memory.
	alongSpan := func(axis int, values []byte, each int) {
		span, n := box[axis], s.cells[axis]
		for _, run := range [...][2]int{{min(span.Low, 0) + n, n}, {max(span.Low, 0), min(span.High, n)}, {0, max(span.High-n, 0)}} {
			write(values[run[0]*each : run[1]*each])
		}
	}
	for axis := range box {
		alongSpan(axis, kernel.Bytes(s.widths[axis]), 8)
	}
	each, values := 8*s.coefficient.Components, kernel.Bytes(s.cellLattice().plain)
	s.eachCell(layerAt(box, side{0, 0}), func(cell int, c triple) { alongSpan(0, values[(cell-c[0])*each:], each) })
	if s.contacts.labels > 0 {
		write(kernel.Bytes(s.contacts.resistances))
		s.eachCell(layerAt(box, side{0, 0}), func(cell int, c triple) { alongSpan(0, s.coefficient.LabelsFrom(cell-c[0]), 1) })
	}
	for _, link := range s.twins.patchLinks(p) {
		write(kernel.Bytes([]float64{float64(link.row), link.weight}))
	}
}

// CutMass returns the mass matrix of the cut: consistent for elements, and on
// the cells along it for volumes.
func (s *System) CutMass(p *discretise.Patch, weighted bool) *kernel.Sparse {
	type entry struct {
		column int32
		value  float64
	}
	rows := make([][]entry, p.Free)
	p.Index.Fill(p.Nodes[:p.Free])
	for i := range 2 * s.dim {
		at := sideNumbered(i)
		if !s.isCut(s.window(p.Region), at) {
			continue
		}
		s.eachCell(layerAt(s.box(p.Region), at), func(cell int, c triple) {
			if !s.conducts(cell) {
				return
			}
			scale := s.area(c, at.axis)
			if weighted {
				scale *= cmp.Or(s.coefficient.Along(cell, at.axis), s.coefficient.Mean(cell))
			}
			face, n := s.faceNodes(c, at)
			if s.volumes {
				centre, _ := s.cellNodes(c)
				face[0] = centre[0]
			}
			for a, from := range face[:n] {
				for b, to := range face[:n] {
					row, hasRow := p.Index.Get(from)
					column, hasColumn := p.Index.Get(to)
					mass := scale
					for bit := 0; 1<<bit < n; bit++ {
						mass *= lineMass[a>>bit&1][b>>bit&1]
					}
					if hasRow && hasColumn {
						rows[row] = append(rows[row], entry{column, mass})
					}
				}
			}
		})
	}
	mass := &kernel.Sparse{RowPtr: []int32{0}}
	for _, row := range rows {
		for _, e := range row {
			mass.Columns, mass.Values = append(mass.Columns, e.column), append(mass.Values, e.value)
		}
		mass.RowPtr = append(mass.RowPtr, int32(len(mass.Columns)))
	}
	mergeRepeats(mass)
	return mass
}
