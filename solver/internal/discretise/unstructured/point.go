package unstructured

import (
	"math"
	"slices"

	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/element"
	"github.com/msgfem/msgfem/solver/mesh"
)

// Interpolation returns the basis functions' values at a point. A point on a
// side of a conducting cell is in that cell, whatever lies across. One just outside
// a curved boundary takes the nearest point of the mesh.
func (s *System) Interpolation(at mesh.Point) (discretise.Vector, error) {
	clear(at[s.complex.Dim:])
	if !finite(element.Norm(at)) {
		return discretise.Vector{}, discretise.ErrOutside
	}
	b, inVoid := s.bins(), false
	var g element.Geometry
	for _, cell := range b.cells.At(b.number(b.index(at))) {
		if box := s.reach(int(cell)); !box.Holds(at) {
			continue
		}
		_, corners := s.mesh.Cell(int(cell))
		g.Place(s.complex.Dim, corners, s.nodes)
		switch sample, inside := g.Find(at); {
		case !inside:
		case s.coefficient.Void(int(cell)):
			inVoid = true
		default:
			return discretise.Vector{Nodes: slices.Clone(s.complex.Cells.At(cell)), Values: slices.Clone(sample.Values[:len(corners)])}, nil
		}
	}
	if inVoid {
		return discretise.Vector{}, discretise.ErrVoid
	}
	return s.interpolateNearby(at)
}

// reach returns a box that holds a cell, void or not, with room for round-off.
func (s *System) reach(cell int) element.Box {
	box := element.EmptyBox()
	_, corners := s.mesh.Cell(cell)
	for _, node := range corners {
		box.Include(s.nodes[node])
	}
	for axis, width := range box.Size() {
		margin := 1e-9*width + 4*element.RoundOff*math.Abs(box.Low[axis])
		box.Low[axis] -= margin
		box.High[axis] += margin
	}
	return box
}

// bins is an even grid over the mesh that lists the cells reaching each of its boxes.
type bins struct {
	bounds element.Box
	counts [3]int32
	cells  element.Lists
}

func (s *System) newBins() *bins {
	b := &bins{counts: [3]int32{1, 1, 1}}
	b.bounds.Low, b.bounds.High = s.mesh.Bounds()
	cells := s.mesh.NumCells()
	var widths mesh.Point
	for cell := range cells {
		box := s.reach(cell)
		widths = element.AddScaled(widths, 1/float64(cells), box.Size())
	}
	// Bins start twice as wide as the mean cell. A graded mesh may need wider
	// ones, to keep the lists in proportion to the cells.
	for scale := 2.0; ; scale *= 2 {
		total := 1.0
		for axis := range s.complex.Dim {
			n := min(math.Ceil(b.bounds.Size()[axis]/(scale*widths[axis])), float64(cells))
			b.counts[axis], total = int32(n), total*n
		}
		if total <= float64(cells) && b.fill(s, int(total)) {
			return b
		}
	}
}

// fill lists the cells of each bin, unless that makes too many entries.
func (b *bins) fill(s *System, total int) bool {
	most := min(16*s.mesh.NumCells(), math.MaxInt32)
	var binsOf element.Lists
	var list []int32
	for cell := range s.mesh.NumCells() {
		box := s.reach(cell)
		low, high := b.index(box.Low), b.index(box.High)
		list = list[:0]
		for z := low[2]; z <= high[2]; z++ {
			for y := low[1]; y <= high[1]; y++ {
				for x := low[0]; x <= high[0]; x++ {
					list = append(list, b.number([3]int32{x, y, z}))
				}
			}
		}
		if len(binsOf.Items)+len(list) > most {
			return false
		}
		binsOf.Append(list)
	}
	b.cells = binsOf.Transpose(total)
	return true
}

// index returns the bin nearest to p.
func (b *bins) index(p mesh.Point) (index [3]int32) {
	for axis, n := range b.counts {
		if low, high := b.bounds.Low[axis], b.bounds.High[axis]; n > 1 {
			index[axis] = int32(min(max(0, (p[axis]-low)/(high-low)*float64(n)), float64(n-1)))
		}
	}
	return index
}

func (b *bins) number(index [3]int32) int32 {
	return index[0] + b.counts[0]*(index[1]+b.counts[1]*index[2])
}
