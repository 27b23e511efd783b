package unstructured

import (
	"iter"
	"slices"

	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/element"
)

// localCells returns the corners of a located patch's cells, as places in its
// Nodes. They are at the front of its Scratch.
func localCells(p *discretise.Patch) element.Lists {
	n := len(p.Region.Cells)
	return element.Lists{Starts: p.Scratch[:n+1], Items: p.Scratch[n+1:][:p.Scratch[n]]}
}

// spare returns n zeros from the patch's Scratch, behind its local cells.
func spare(p *discretise.Patch, n int) []int32 {
	cells := localCells(p)
	used := len(cells.Starts) + len(cells.Items)
	p.Scratch = slices.Grow(p.Scratch[:used], n)[:used+n]
	clear(p.Scratch[used:])
	return p.Scratch[used:]
}

// Locate sets p's Region, Nodes, Free and Cut. The free nodes are ascending, and
// so are the fixed ones.
func (s *System) Locate(p *discretise.Patch, r discretise.Region) {
	p.Region = r
	s.gather(p)
	s.gatherTwins(p)
	n := len(p.Nodes)
	work := spare(p, 2*n)
	place, uses := work[:n], work[n:]

	// Setting the sign bit of the free nodes sorts them first.
	const signBit = -1 << 31
	p.Free = 0
	for i, node := range p.Nodes {
		if s.topology.Roles[node] == discretise.Free {
			p.Nodes[i] |= signBit
			p.Free++
		}
	}
	slices.Sort(p.Nodes)
	for i := range p.Nodes {
		p.Nodes[i] &^= signBit
		met, _ := p.Index.Get(p.Nodes[i])
		place[met] = int32(i)
		p.Index.Set(p.Nodes[i], int32(i))
	}
	corners := localCells(p).Items
	for i, met := range corners {
		corners[i] = place[met]
		uses[corners[i]]++
	}
	p.Cut = discretise.Resized(p.Cut, p.Free)
	for i := range p.Cut {
		p.Cut[i] = int(uses[i]) < len(s.complex.Around.At(p.Nodes[i]))
		for _, l := range s.links.at(p.Nodes[i]) {
			p.Cut[i] = p.Cut[i] || !l.in(r.Cells)
		}
	}
}

// gatherTwins adds those of the region's links to p's Nodes and Index.
func (s *System) gatherTwins(p *discretise.Patch) {
	corners := len(p.Nodes)
	for _, node := range p.Nodes {
		for _, l := range s.links.at(node) {
			if int(l.to) >= s.mesh.NumNodes() && l.in(p.Region.Cells) {
				p.Nodes = append(p.Nodes, l.to)
			}
		}
	}
	if len(p.Nodes) > corners {
		p.Index.Fill(p.Nodes)
	}
}

// gather sets p's Nodes, Index and local cells, with nodes in the order met.
func (s *System) gather(p *discretise.Patch) {
	cells := p.Region.Cells
	p.Nodes = p.Nodes[:0]
	// Tetrahedra have some twenty corners to a node, so an index with room for
	// every corner would mostly fill the cache with empty slots.
	room := min(len(s.nodes), 64+2*len(cells)*len(s.nodes)/s.mesh.NumCells())
	p.Index.Reset(room)
	scratch := discretise.Resized(p.Scratch, len(cells)+1)
	scratch[0] = 0
	for k, cell := range cells {
		for _, node := range s.complex.Cells.At(cell) {
			met, ok := p.Index.Get(node)
			if !ok {
				met = int32(len(p.Nodes))
				p.Nodes = append(p.Nodes, node)
				p.Index.Set(node, met)
				if len(p.Nodes) > room {
					room *= 2
					p.Index.Reset(room)
					for i, known := range p.Nodes {
						p.Index.Set(known, int32(i))
					}
				}
			}
			scratch = append(scratch, met)
		}
		scratch[k+1] = int32(len(scratch) - len(cells) - 1)
	}
	p.Scratch = scratch
}

// Assemble sets the Matrix of a located patch.
func (s *System) Assemble(p *discretise.Patch) {
	n := len(p.Nodes)
	work := spare(p, 2*n+2+len(localCells(p).Items))
	cells := localCells(p)
	rows := rowBuilder{&p.Matrix, work[:n]}
	around := cells.TransposeInto(work[n:], n)
	rows.reset()
	for row := range int32(p.Free) {
		rows.start(row)
		for _, k := range around.At(row) {
			rows.addCell(row, cells.At(k), s.couplingsOf(p.Region.Cells[k]))
		}
		for column, weight := range s.linksOf(p, row) {
			rows.addLink(column, weight)
		}
		rows.finish()
	}
}

// linksOf yields the column and the weight of each link from a row of a located patch.
func (s *System) linksOf(p *discretise.Patch, row int32) iter.Seq2[int32, float64] {
	return func(yield func(int32, float64) bool) {
		for _, l := range s.links.at(p.Nodes[row]) {
			if !l.in(p.Region.Cells) {
				continue
			}
			// The Index is not ours once Locate has returned.
			column, free := slices.BinarySearch(p.Nodes[:p.Free], l.to)
			if !free {
				column, _ = slices.BinarySearch(p.Nodes[p.Free:], l.to)
				column += p.Free
			}
			if !yield(int32(column), l.weight) {
				return
			}
		}
	}
}

// FindKernel sets the Kernel of an assembled patch.
func (s *System) FindKernel(p *discretise.Patch) { p.FindConstants() }

// rowBuilder sums a matrix row by row. Each row starts with its diagonal.
type rowBuilder struct {
	*kernel.Sparse
	// after is one more than the latest entry in each column. It starts as zeros.
	after []int32
}

func (b *rowBuilder) reset() {
	b.RowPtr, b.Columns, b.Values = append(b.RowPtr[:0], 0), b.Columns[:0], b.Values[:0]
}

func (b *rowBuilder) start(row int32) {
	b.Columns, b.Values = append(b.Columns, row), append(b.Values, 0)
}

// addCell adds the couplings of a cell's corner node to its other corners.
func (b *rowBuilder) addCell(node int32, corners []int32, couplings []float64) {
	first := b.RowPtr[len(b.RowPtr)-1]
	places := &pair[slices.Index(corners, node)]
	for j, column := range corners {
		switch e := b.after[column] - 1; {
		case column == node:
		case e >= first:
			b.Values[e] += couplings[places[j]]
		default:
			b.Columns, b.Values = append(b.Columns, column), append(b.Values, couplings[places[j]])
			b.after[column] = int32(len(b.Columns))
		}
	}
}

// addLink adds a link from the row in hand to a column that it does not have yet.
func (b *rowBuilder) addLink(column int32, weight float64) {
	b.Columns, b.Values = append(b.Columns, column), append(b.Values, -weight)
}

// finish sets the diagonal that makes the row sum to zero.
func (b *rowBuilder) finish() {
	row := b.Values[b.RowPtr[len(b.RowPtr)-1]:]
	for _, v := range row[1:] {
		row[0] -= v
	}
	b.RowPtr = append(b.RowPtr, int32(len(b.Columns)))
}

// Operator returns the given rows of the whole matrix.
func (s *System) Operator(rows, index []int32) discretise.Operator {
	b := rowBuilder{new(kernel.Sparse), make([]int32, len(s.nodes))}
	b.reset()
	for _, node := range rows {
		b.start(node)
		for _, cell := range s.complex.Around.At(node) {
			b.addCell(node, s.complex.Cells.At(cell), s.couplingsOf(cell))
		}
		for _, l := range s.links.at(node) {
			b.addLink(l.to, l.weight)
		}
		b.finish()
	}
	for e, node := range b.Columns {
		b.Columns[e] = index[node]
	}
	return discretise.Differences{Matrix: b.Sparse}
}
