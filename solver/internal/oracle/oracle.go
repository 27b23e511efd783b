// Package oracle solves small problems in about 32 digits, for tests. It shares no
// discretisation and no arithmetic with the solver.
package oracle

import (
	"math"

	"github.com/msgfem/msgfem/solver/mesh"
)

// Problem is −div(A∇u) = f on a grid, or on a box of triangles or tetrahedra.
type Problem struct {
	Domain  mesh.Domain
	Volumes bool
	// Tensor gives A in a cell; zero is void.
	Tensor func(cell int) [3][3]float64
	// Held marks the Dirichlet sides, by axis and end, on which u is Data.
	Held [3][2]bool
	Data func(mesh.Point) float64
	// Along Periodic axes of a grid, u has a mean Gradient.
	Periodic [3]bool
	Gradient mesh.Point
}

// A point is an entry of the solver's field or, after those, a Dirichlet face of a volume.
// Its value is that of an unknown, if it has one, plus an offset.
type point struct {
	unknown int
	offset  wide
}

const held = -1

// A link has the energy weight·(u[to] + jump − u[from])².
type link struct {
	from, to     int
	weight, jump wide
}

// System is a discretised Problem.
type System struct {
	points []point
	links  []link
	// shares gives the points among which each cell's source is divided equally.
	shares  [][]int
	volumes []wide
	// root joins the unknowns into pieces; anchored marks those with Dirichlet data.
	root     []int
	anchored map[int]bool
}

// New discretises a problem.
func New(p Problem) *System {
	s := &System{shares: make([][]int, p.Domain.NumCells()), volumes: make([]wide, p.Domain.NumCells())}
	if grid, ok := p.Domain.(*mesh.Grid); !ok {
		s.addSimplices(p, p.Domain.(*mesh.Mesh))
	} else if p.Volumes {
		s.addVolumes(p, grid)
	} else {
		s.addElements(p, grid)
	}
	s.findPieces()
	return s
}

func (s *System) findPieces() {
	s.anchored = map[int]bool{}
	for i := range s.points {
		s.root = append(s.root, i)
	}
	for _, l := range s.links {
		if a, b := s.points[l.from].unknown, s.points[l.to].unknown; a != held && b != held {
			s.root[s.piece(a)] = s.piece(b)
		}
	}
	for _, l := range s.links {
		if a, b := s.points[l.from].unknown, s.points[l.to].unknown; (a == held) != (b == held) {
			s.anchored[s.piece(max(a, b))] = true
		}
	}
}

func (s *System) piece(unknown int) int {
	for s.root[unknown] != unknown {
		s.root[unknown] = s.root[s.root[unknown]]
		unknown = s.root[unknown]
	}
	return unknown
}

// Anchored reports whether a path leads from a cell to Dirichlet data.
func (s *System) Anchored(cell int) bool {
	if s.shares[cell] == nil {
		return false
	}
	unknown := s.points[s.shares[cell][0]].unknown
	return unknown == held || s.anchored[s.piece(unknown)]
}

// Volume returns that of a conducting cell.
func (s *System) Volume(cell int) float64 { return s.volumes[cell].high }

// force returns what a source f in a cell puts on each of its points.
func (s *System) force(cell int, f float64) wide {
	return of(f).times(s.volumes[cell]).over(of(float64(len(s.shares[cell]))))
}

// Solution holds u at the points of a System.
type Solution struct {
	*System
	u []wide
	// Norm is the energy norm.
	Norm float64
}

// Solve takes f in each cell, or nil. It must sum to zero on a piece that is not anchored.
func (s *System) Solve(source []float64) (*Solution, error) {
	// A piece that floats is held at its root.
	row, n := make([]int, len(s.points)), 0
	for i, p := range s.points {
		if row[i] = held; p.unknown == i && (s.piece(i) != i || s.anchored[i]) {
			row[i], n = n, n+1
		}
	}
	rowOf := func(point int) int {
		if unknown := s.points[point].unknown; unknown != held {
			return row[unknown]
		}
		return held
	}
	a, b := newMatrix(n), make([]wide, n)
	for _, l := range s.links {
		i, j := rowOf(l.from), rowOf(l.to)
		if i == j {
			continue
		}
		force := l.weight.times(s.points[l.to].offset.plus(l.jump).minus(s.points[l.from].offset))
		if i != held {
			a.add(i, i, l.weight)
			b[i] = b[i].plus(force)
		}
		if j != held {
			a.add(j, j, l.weight)
			b[j] = b[j].minus(force)
		}
		if i != held && j != held {
			a.add(i, j, wide{}.minus(l.weight))
		}
	}
	for cell, f := range source {
		for _, point := range s.shares[cell] {
			if i := rowOf(point); i != held {
				b[i] = b[i].plus(s.force(cell, f))
			}
		}
	}
	x, err := a.solve(b)
	if err != nil {
		return nil, err
	}
	solution := &Solution{System: s, u: make([]wide, len(s.points))}
	for point, p := range s.points {
		if solution.u[point] = p.offset; rowOf(point) != held {
			solution.u[point] = p.offset.plus(x[rowOf(point)])
		}
	}
	solution.Norm = s.norm(func(l link) wide { return solution.u[l.to].plus(l.jump).minus(solution.u[l.from]) })
	return solution, nil
}

func (s *System) norm(difference func(link) wide) float64 {
	var energy wide
	for _, l := range s.links {
		d := difference(l)
		energy = energy.plus(l.weight.times(d).times(d))
	}
	return math.Sqrt(max(energy.high, 0))
}

// Distance returns the energy norm of a field's error. Where the field is NaN, it
// stands for no flow.
func (s *Solution) Distance(field []float64) float64 {
	at := func(point int) wide {
		if point < len(field) {
			return of(field[point])
		}
		return s.u[point]
	}
	return s.norm(func(l link) wide {
		exact, given := s.u[l.to].minus(s.u[l.from]), at(l.to).minus(at(l.from))
		if math.IsNaN(given.high) {
			return exact.plus(l.jump)
		}
		return exact.minus(given)
	})
}

// Rounding returns the energy norm of errors that are independent at each point, and as
// large as the spacing of doubles at the largest value.
func (s *Solution) Rounding() float64 {
	largest, weights := 0.0, 0.0
	for _, l := range s.links {
		largest, weights = max(largest, math.Abs(s.u[l.from].high), math.Abs(s.u[l.to].high), math.Abs(l.jump.high)), weights+l.weight.high
	}
	return 0x1p-52 * largest * math.Sqrt(2*weights)
}

// Inflow returns ∫ n·A∇u over the held points at which another solution is 1, given that it
// is 0 at the others, and has no source.
func (s *Solution) Inflow(lift *Solution, source []float64) float64 {
	var flux wide
	for _, l := range s.links {
		flux = flux.plus(l.weight.times(s.u[l.to].plus(l.jump).minus(s.u[l.from])).times(lift.u[l.to].minus(lift.u[l.from])))
	}
	for cell, f := range source {
		for _, point := range s.shares[cell] {
			flux = flux.minus(s.force(cell, f).times(lift.u[point]))
		}
	}
	return flux.high
}
