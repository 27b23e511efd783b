package oracle

import (
	"slices"

	"github.com/msgfem/msgfem/solver/mesh"
)

// box numbers the places of a lattice, with x fastest.
type box [3]int

func (b box) index(at [3]int) int { return at[0] + b[0]*(at[1]+b[1]*at[2]) }

func (b box) at(i int) [3]int { return [3]int{i % b[0], i / b[0] % b[1], i / b[0] / b[1]} }

// lattice is a grid's cells and their widths.
type lattice struct {
	cells  box
	widths [][]float64
}

func latticeOf(grid *mesh.Grid) lattice {
	l := lattice{cells: box{1, 1, 1}}
	for axis, n := range grid.Cells() {
		l.cells[axis], l.widths = n, append(l.widths, grid.Widths(axis))
	}
	return l
}

func (l lattice) volume(at [3]int) wide {
	v := of(1)
	for axis, widths := range l.widths {
		v = v.times(of(widths[at[axis]]))
	}
	return v
}

func (p Problem) jump(axis int) wide {
	_, size := p.Domain.Bounds()
	return of(p.Gradient[axis]).times(of(size[axis]))
}

// nodePoint returns the point of an unknown that lies at x, unless it is on a held side.
func (p Problem) nodePoint(free point, x mesh.Point) point {
	low, high := p.Domain.Bounds()
	for axis, ends := range p.Held {
		if ends[0] && x[axis] == low[axis] || ends[1] && x[axis] == high[axis] {
			return point{held, of(p.Data(x))}
		}
	}
	return free
}

// addCell adds an element, given the entries of its matrix above the diagonal.
func (s *System) addCell(cell int, corners []int, volume wide, entry func(i, j int) wide) {
	s.shares[cell], s.volumes[cell] = corners, volume
	for i, from := range corners {
		for j := i + 1; j < len(corners); j++ {
			s.links = append(s.links, link{from: from, to: corners[j], weight: wide{}.minus(entry(i, j))})
		}
	}
}

// addElements adds multilinear elements. Dirichlet data must fit the jumps.
func (s *System) addElements(p Problem, grid *mesh.Grid) {
	l := latticeOf(grid)
	nodes := l.cells
	for axis := range grid.Dim() {
		nodes[axis]++
	}
	for node := range grid.NumNodes() {
		at, offset := nodes.at(node), wide{}
		for axis, periodic := range p.Periodic {
			if periodic && at[axis] == l.cells[axis] {
				at[axis], offset = 0, offset.plus(p.jump(axis))
			}
		}
		s.points = append(s.points, p.nodePoint(point{nodes.index(at), offset}, grid.Node(node)))
	}
	for cell := range grid.NumCells() {
		a, at := p.Tensor(cell), l.cells.at(cell)
		if a[0][0] == 0 {
			continue
		}
		corners := make([]int, 1<<grid.Dim())
		for c := range corners {
			corners[c] = nodes.index([3]int{at[0] + c&1, at[1] + c>>1&1, at[2] + c>>2})
		}
		volume := l.volume(at)
		s.addCell(cell, corners, volume, func(i, j int) (sum wide) {
			for m, widthsM := range l.widths {
				for n, widthsN := range l.widths {
					if a[m][n] != 0 {
						scale := of(widthsM[at[m]]).times(of(widthsN[at[n]]))
						sum = sum.plus(of(a[m][n]).times(slopeProduct(grid.Dim(), i, j, m, n)).over(scale))
					}
				}
			}
			return sum.times(volume)
		})
	}
}

// slopeProduct returns ∫ ∂ₘφᵢ ∂ₙφⱼ over the unit cube, by Simpson's rule.
func slopeProduct(dim, i, j, m, n int) wide {
	factor := func(corner, axis, derived int, t float64) float64 {
		high := float64(corner >> axis & 1)
		if axis == derived {
			return 2*high - 1
		}
		return high*t + (1-high)*(1-t)
	}
	product, sixes := 1.0, 1.0
	for axis := range dim {
		at := func(t float64) float64 { return factor(i, axis, m, t) * factor(j, axis, n, t) }
		product, sixes = product*(at(0)+4*at(0.5)+at(1)), 6*sixes
	}
	return of(product).over(of(sixes))
}

// addVolumes adds two-point fluxes.
func (s *System) addVolumes(p Problem, grid *mesh.Grid) {
	l := latticeOf(grid)
	_, size := grid.Bounds()
	for cell := range grid.NumCells() {
		s.points = append(s.points, point{unknown: cell})
	}
	halfResistance := func(cell, axis int) wide {
		at := l.cells.at(cell)
		width := of(l.widths[axis][at[axis]])
		return width.times(width).over(l.volume(at).times(of(2 * p.Tensor(cell)[axis][axis])))
	}
	for cell := range grid.NumCells() {
		if p.Tensor(cell)[0][0] == 0 {
			continue
		}
		s.shares[cell], s.volumes[cell] = []int{cell}, l.volume(l.cells.at(cell))
		for axis := range grid.Dim() {
			at, own := l.cells.at(cell), halfResistance(cell, axis)
			for end, isHeld := range p.Held[axis] {
				if face := grid.Centre(cell); isHeld && at[axis] == end*(l.cells[axis]-1) {
					face[axis] = float64(end) * size[axis]
					s.links = append(s.links, link{from: cell, to: len(s.points), weight: of(1).over(own)})
					s.points = append(s.points, point{held, of(p.Data(face))})
				}
			}
			var jump wide
			if at[axis]++; at[axis] == l.cells[axis] {
				if at[axis], jump = 0, p.jump(axis); !p.Periodic[axis] {
					continue
				}
			}
			if next := l.cells.index(at); p.Tensor(next)[0][0] != 0 {
				s.links = append(s.links, link{cell, next, of(1).over(own.plus(halfResistance(next, axis))), jump})
			}
		}
	}
}

// addSimplices adds linear elements.
func (s *System) addSimplices(p Problem, m *mesh.Mesh) {
	for node := range m.NumNodes() {
		s.points = append(s.points, point{unknown: node})
	}
	for cell := range m.NumCells() {
		a := p.Tensor(cell)
		if a[0][0] == 0 {
			continue
		}
		_, nodes := m.Cell(cell)
		var corners []int
		for _, node := range nodes {
			corners = append(corners, int(node))
		}
		s.holdFacets(p, m, corners)
		gradients, volume := simplex(m, corners)
		s.addCell(cell, corners, volume, func(i, j int) (sum wide) {
			for row := range a {
				for column, v := range a[row] {
					sum = sum.plus(of(v).times(gradients[i][row]).times(gradients[j][column]))
				}
			}
			return sum.times(volume)
		})
	}
}

// holdFacets holds the corners of a simplex that has a whole facet on a held side.
func (s *System) holdFacets(p Problem, m *mesh.Mesh, corners []int) {
	low, high := m.Bounds()
	for axis, ends := range p.Held {
		for end, plane := range []float64{low[axis], high[axis]} {
			facet := slices.DeleteFunc(slices.Clone(corners), func(node int) bool { return m.Node(node)[axis] != plane })
			for i := 0; i < len(facet) && len(facet) == m.Dim() && ends[end]; i++ {
				s.points[facet[i]] = point{held, of(p.Data(m.Node(facet[i])))}
			}
		}
	}
}

// simplex returns the gradient of each corner's function, and the volume.
func simplex(m *mesh.Mesh, corners []int) (gradients [4][3]wide, volume wide) {
	edges := [3][3]wide{2: {2: of(1)}} // which a tetrahedron overwrites
	for k, corner := range corners[1:] {
		for axis := range 3 {
			edges[k][axis] = of(m.Node(corner)[axis]).minus(of(m.Node(corners[0])[axis]))
		}
	}
	cofactor := func(k, axis int) wide {
		u, v, i, j := edges[(k+1)%3], edges[(k+2)%3], (axis+1)%3, (axis+2)%3
		return u[i].times(v[j]).minus(u[j].times(v[i]))
	}
	var determinant wide
	for axis := range 3 {
		determinant = determinant.plus(edges[0][axis].times(cofactor(0, axis)))
	}
	for k := range m.Dim() {
		for axis := range 3 {
			gradients[k+1][axis] = cofactor(k, axis).over(determinant)
			gradients[0][axis] = gradients[0][axis].minus(gradients[k+1][axis])
		}
	}
	return gradients, determinant.over(of(float64(m.Dim() * (m.Dim() - 1))))
}
