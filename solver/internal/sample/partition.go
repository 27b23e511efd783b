package sample

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/msgfem/msgfem/solver/mesh"
)

// Partition cuts a sample into blocks, which are numbered like cells.
type Partition struct {
	Sample
	// Edges has, for each axis, the first cell of each block, and then the number of cells.
	Edges [3][]int

	cells, counts [3]int
	// slabs has, for each axis, the block that each cell is in.
	slabs [3][]int
}

// Cut returns so many blocks along each axis, whose sizes differ by at most one cell. There
// must be no more of them than cells.
func (s Sample) Cut(counts []int) *Partition {
	p := &Partition{Sample: s, cells: s.Whole().High, counts: [3]int{1, 1, 1}}
	copy(p.counts[:], counts)
	for axis, count := range p.counts {
		p.Edges[axis] = []int{0}
		for i := range count {
			end := (i + 1) * p.cells[axis] / count
			p.slabs[axis] = append(p.slabs[axis], slices.Repeat([]int{i}, end-p.Edges[axis][i])...)
			p.Edges[axis] = append(p.Edges[axis], end)
		}
	}
	return p
}

// Len returns the number of blocks.
func (p *Partition) Len() int { return Box{High: p.counts}.Len() }

// Place returns the indices of a block.
func (p *Partition) Place(block int) [3]int { return unflatten(block, p.counts) }

// Box returns the cells of a block.
func (p *Partition) Box(block int) (b Box) {
	for axis, i := range p.Place(block) {
		b.Low[axis], b.High[axis] = p.Edges[axis][i], p.Edges[axis][i+1]
	}
	return b
}

func (p *Partition) blockOf(cell int) int {
	at := unflatten(cell, p.cells)
	return flatten([3]int{p.slabs[0][at[0]], p.slabs[1][at[1]], p.slabs[2][at[2]]}, p.counts)
}

// CoarseDomain returns a grid of the sample's kind, with a cell for each block.
func (p *Partition) CoarseDomain() (mesh.Domain, error) {
	grid, isGrid := p.Domain.(*mesh.Grid)
	if !isGrid {
		return p.coarseCornerPoint(p.Domain.(*mesh.CornerPoint))
	}
	widths := make([][]float64, grid.Dim())
	for axis := range widths {
		fine := grid.Widths(axis)
		for i, end := range p.Edges[axis][1:] {
			widths[axis] = append(widths[axis], floats.SumCompensated(fine[p.Edges[axis][i]:end]))
		}
	}
	return mesh.NewUnevenGrid(widths)
}

// coarseCornerPoint gives each block the corners of the cells at its corners. So a fault
// between blocks keeps its throw, and one inside a block becomes a slope.
func (p *Partition) coarseCornerPoint(fine *mesh.CornerPoint) (*mesh.CornerPoint, error) {
	var pillars []float64
	for _, j := range p.Edges[1] {
		for _, i := range p.Edges[0] {
			top, bottom := fine.Pillar(i, j)
			pillars = append(append(pillars, top[:]...), bottom[:]...)
		}
	}
	layer, doubled := p.cells[0]*p.cells[1], [3]int{2 * p.counts[0], 2 * p.counts[1], 2 * p.counts[2]}
	depths := make([]float64, 8*p.Len())
	for y := range doubled[1] {
		for x := range doubled[0] {
			corner := x%2 + 2*(y%2)
			column := p.cornerColumn(fine, p.Box(x/2+y/2*p.counts[0]), corner)
			for z := range doubled[2] {
				k := p.Edges[2][(z+1)/2] - z%2
				depths[flatten([3]int{x, y, z}, doubled)] = fine.Corners(column + k*layer)[corner+4*(z%2)][2]
			}
		}
	}
	return mesh.NewCornerPoint(p.counts[:], pillars, depths)
}

// cornerColumn returns the column of a box that is nearest to one of its four corners. It
// passes over those with no thickness at all, which decks put at any depth.
func (p *Partition) cornerColumn(fine *mesh.CornerPoint, b Box, corner int) int {
	nx, ny, layer := b.High[0]-b.Low[0], b.High[1]-b.Low[1], p.cells[0]*p.cells[1]
	column := func(dx, dy int) int {
		return [2]int{b.Low[0] + dx, b.High[0] - 1 - dx}[corner%2] + p.cells[0]*[2]int{b.Low[1] + dy, b.High[1] - 1 - dy}[corner/2]
	}
	for distance := range nx + ny - 1 {
		for dx := max(0, distance-ny+1); dx <= min(distance, nx-1); dx++ {
			for cell := column(dx, distance-dx); cell < fine.NumCells(); cell += layer {
				if !fine.Collapsed(cell) {
					return cell % layer
				}
			}
		}
	}
	return column(0, 0)
}
