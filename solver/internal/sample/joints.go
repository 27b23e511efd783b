package sample

import (
	"cmp"
	"iter"
	"maps"
	"slices"

	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/reservoir"
	"github.com/msgfem/msgfem/solver/mesh"
)

// Joints is what acts between blocks, and so is in no block's own coefficient: contacts and
// multipliers on their faces, and links that cross no face.
type Joints struct {
	// Multipliers has, for each axis, a factor for the links through the high face of each
	// block. It is nil if all are 1.
	Multipliers [][]float64
	Added       []mesh.Link
}

// Empty reports whether the blocks are the whole model.
func (j Joints) Empty() bool { return j.Multipliers == nil && j.Added == nil }

// Apply returns the coarse grid with the joints.
func (j Joints) Apply(coarse *mesh.CornerPoint) (*mesh.CornerPoint, error) {
	m := mesh.Modifiers{Added: j.Added}
	if j.Multipliers != nil {
		m.Adjust = func(l mesh.Link) float64 { return l.Transmissibility * j.Multipliers[l.Axis][l.From] }
	}
	return coarse.WithModifiers(m)
}

// Join returns the joints of a coarse grid whose cells have the coefficient c.
func (p *Partition) Join(coarse *mesh.CornerPoint, c *discretise.Coefficient, workers int) (j Joints, err error) {
	var modifiers mesh.Modifiers
	var crossings iter.Seq2[mesh.Link, float64]
	switch fine := p.Domain.(type) {
	case *mesh.Grid:
		crossings = p.contactCrossings(fine)
	case *mesh.CornerPoint:
		modifiers = fine.Modifiers()
		if crossings, err = p.adjustedCrossings(fine, workers); err != nil {
			return j, err
		}
	}
	if modifiers.Pinched != nil {
		if coarse, err = coarse.WithModifiers(mesh.Modifiers{Pinched: p.pinchedBlocks(modifiers.Pinched)}); err != nil {
			return j, err
		}
	}
	network, err := reservoir.New(coarse, c, workers)
	if err != nil {
		return j, err
	}
	j.Multipliers = p.multipliers(network.All(coarse), crossings)
	j.Added = p.addedBetween(modifiers.Added)
	// A coarse model has no pinched cells, so the links across them are added ones.
	for l := range network.All(coarse) {
		if l.Axis == 2 && p.leaps(coarse, l) {
			if j.Multipliers != nil {
				l.Transmissibility *= j.Multipliers[2][l.From]
			}
			l.Axis = mesh.NoAxis
			j.Added = append(j.Added, l)
		}
	}
	return j, nil
}

// multipliers takes each link through a face of a block for a tube from the centre of that block
// to the next, with the link's share of the coarse transmissibility. What the modifiers add to the
// link's resistance is added to the tube's. That is exact for layers, and for blocks of one cell.
//
// crossings yields the links between blocks, and their modified transmissibilities.
func (p *Partition) multipliers(coarse iter.Seq[mesh.Link], crossings iter.Seq2[mesh.Link, float64]) [][]float64 {
	type face struct{ coarse, fine, lost float64 }
	faces := make([][3]face, p.Len())
	for l := range coarse {
		faces[l.From][l.Axis].coarse += l.Transmissibility
	}
	for l := range crossings {
		faces[p.blockOf(l.From)][l.Axis].fine += l.Transmissibility
	}
	modified := false
	for l, adjusted := range crossings {
		if f := &faces[p.blockOf(l.From)][l.Axis]; adjusted != l.Transmissibility && f.coarse > 0 {
			// A gain can take no more than all of the tube's resistance, in its proportion.
			ratio, weight := l.Transmissibility/adjusted, f.coarse/f.fine
			if ratio < 1 {
				weight = min(weight, 1)
			}
			f.lost += l.Transmissibility * (1 - 1/(1+weight*(ratio-1)))
			modified = true
		}
	}
	if !modified {
		return nil
	}
	multipliers := make([][]float64, 3)
	for axis := range multipliers {
		for _, f := range faces {
			multipliers[axis] = append(multipliers[axis], max(0, 1-f[axis].lost/cmp.Or(f[axis].fine, 1)))
		}
	}
	return multipliers
}

func (p *Partition) adjustedCrossings(fine *mesh.CornerPoint, workers int) (iter.Seq2[mesh.Link, float64], error) {
	modifiers := fine.Modifiers()
	if modifiers.Adjust == nil {
		return func(func(mesh.Link, float64) bool) {}, nil
	}
	bare, err := fine.WithModifiers(mesh.Modifiers{Pinched: modifiers.Pinched})
	if err != nil {
		return nil, err
	}
	network, err := reservoir.New(bare, &p.Coefficient, workers)
	return func(yield func(mesh.Link, float64) bool) {
		for l := range network.All(bare) {
			slabs := p.slabs[l.Axis]
			crosses := slabs[unflatten(l.From, p.cells)[l.Axis]] != slabs[unflatten(l.To, p.cells)[l.Axis]]
			if crosses && !yield(l, modifiers.Adjust(l)) {
				return
			}
		}
	}, err
}

func (p *Partition) contactCrossings(grid *mesh.Grid) iter.Seq2[mesh.Link, float64] {
	resistances := map[[2]uint8]float64{}
	for _, contact := range p.Contacts {
		for _, a := range contact.Between[0] {
			for _, b := range contact.Between[1] {
				resistances[[2]uint8{a, b}], resistances[[2]uint8{b, a}] = contact.Resistance, contact.Resistance
			}
		}
	}
	w, c := gridWidths(grid), &p.Coefficient
	return func(yield func(mesh.Link, float64) bool) {
		for axis, stride := range [3]int{1, p.cells[0], p.cells[0] * p.cells[1]} {
			u, v := (axis+1)%3, (axis+2)%3
			for _, edge := range p.Edges[axis][1:p.counts[axis]] {
				for face := range p.cells[u] * p.cells[v] {
					var at [3]int
					at[axis], at[u], at[v] = edge, face%p.cells[u], face/p.cells[u]
					to, area := flatten(at, p.cells), w[u][at[u]]*w[v][at[v]]
					from := to - stride
					halves := w[axis][edge-1]/2/c.Along(from, axis) + w[axis][edge]/2/c.Along(to, axis)
					l := mesh.Link{From: from, To: to, Axis: axis, Transmissibility: area / halves}
					if l.Transmissibility > 0 && !yield(l, area/(halves+resistances[[2]uint8{c.Labels[from], c.Labels[to]}])) {
						return
					}
				}
			}
		}
	}
}

// addedBetween sums the added links between each pair of blocks.
func (p *Partition) addedBetween(fine []mesh.Link) (links []mesh.Link) {
	sums := map[[2]int]float64{}
	for _, l := range fine {
		if from, to := p.blockOf(l.From), p.blockOf(l.To); from != to && !p.Coefficient.Void(l.From) && !p.Coefficient.Void(l.To) {
			sums[[2]int{min(from, to), max(from, to)}] += l.Transmissibility
		}
	}
	for _, pair := range slices.SortedFunc(maps.Keys(sums), func(a, b [2]int) int { return slices.Compare(a[:], b[:]) }) {
		links = append(links, mesh.Link{From: pair[0], To: pair[1], Axis: mesh.NoAxis, Transmissibility: sums[pair]})
	}
	return links
}

// pinchedBlocks marks those whose cells are all pinched or collapsed.
func (p *Partition) pinchedBlocks(pinched []bool) []bool {
	blocks, fine := slices.Repeat([]bool{true}, p.Len()), p.Domain.(*mesh.CornerPoint)
	for cell, isPinched := range pinched {
		if !isPinched && !fine.Collapsed(cell) {
			blocks[p.blockOf(cell)] = false
		}
	}
	return blocks
}

// leaps reports whether a link along k passes a cell that has a thickness.
func (p *Partition) leaps(coarse *mesh.CornerPoint, l mesh.Link) bool {
	layer := p.counts[0] * p.counts[1]
	for cell := l.From + layer; cell < l.To; cell += layer {
		if !coarse.Collapsed(cell) {
			return true
		}
	}
	return false
}
