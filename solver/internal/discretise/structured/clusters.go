package structured

import (
	"slices"

	"github.com/msgfem/msgfem/solver/internal/discretise"
)

// clusters are the connected sets of conducting cells. Elements are joined by any
// shared corner, volumes by a shared face.
type clusters struct {
	list []cluster
	// of numbers each cell's cluster from 1, with 0 for void. It is nil without
	// void, and once roles are assigned.
	of      []int32
	hasVoid bool
	// dropped marks the cells of isolated clusters. It is nil if there are none.
	dropped []bool
}

type cluster struct {
	cells    int
	stiffest int
	touches  [3][2]bool
	// winds tells along which periodic axes the cluster joins up with itself.
	winds [3]bool
	kept  bool
}

func (c *clusters) isDropped(cell int) bool { return c.dropped != nil && c.dropped[cell] }

// Connects reports whether a path leads through the grid along an axis: from side
// to side or, if the axis is periodic, round it.
func (s *System) Connects(axis int) bool {
	return slices.ContainsFunc(s.clusters.list, func(c cluster) bool {
		return c.winds[axis] || c.touches[axis] == [2]bool{true, true}
	})
}

// Porosity returns the fraction of the volume that is not void.
func (s *System) Porosity() float64 {
	var conducting, all float64
	s.eachCell(s.Whole().Box, func(cell int, c triple) {
		all += s.volume(c)
		if !s.coefficient.Void(cell) {
			conducting += s.volume(c)
		}
	})
	return conducting / all
}

func (s *System) findClusters() {
	whole := cluster{cells: s.grid.NumCells(), winds: s.sides.Periodic}
	for cell := range whole.cells {
		if s.coefficient.Void(cell) {
			s.floodClusters()
			return
		}
		if s.coefficient.Along(cell, 0) > s.coefficient.Along(whole.stiffest, 0) {
			whole.stiffest = cell
		}
	}
	for axis := range s.dim {
		whole.touches[axis] = [2]bool{!s.sides.Periodic[axis], !s.sides.Periodic[axis]}
	}
	s.clusters.list = []cluster{whole}
}

// floodClusters labels the cells by breadth-first search. It notes in which copy
// of a periodic grid it reached each: a cell met in two copies closes a loop.
func (s *System) floodClusters() {
	of := make([]int32, s.grid.NumCells())
	var copies [][3]int16
	if s.sides.Periodic != [3]bool{} {
		copies = make([][3]int16, len(of))
	}
	steps := s.neighbourSteps()
	var front, next []int32
	for seed := range of {
		if of[seed] != 0 || s.coefficient.Void(seed) {
			continue
		}
		found, label := cluster{stiffest: seed}, int32(len(s.clusters.list)+1)
		of[seed] = label
		for front = append(front[:0], int32(seed)); len(front) > 0; front, next = next, front[:0] {
			for _, cell := range front {
				at := unflatten(int(cell), s.cells)
				found.add(s, int(cell), at)
				for _, step := range steps {
					other, crossed, ok := s.neighbour(at, step)
					if !ok || of[other] != 0 && copies == nil || s.coefficient.Void(other) {
						continue
					}
					for axis := 0; copies != nil && axis < s.dim; axis++ {
						reached := copies[cell][axis] + crossed[axis]
						if of[other] == 0 {
							copies[other][axis] = reached
						}
						found.winds[axis] = found.winds[axis] || copies[other][axis] != reached
					}
					if of[other] == 0 {
						of[other] = label
						next = append(next, int32(other))
					}
				}
			}
		}
		s.clusters.list = append(s.clusters.list, found)
	}
	s.clusters.of, s.clusters.hasVoid = of, true
}

func (c *cluster) add(s *System, cell int, at triple) {
	c.cells++
	if s.coefficient.Along(cell, 0) > s.coefficient.Along(c.stiffest, 0) {
		c.stiffest = cell
	}
	for axis := range s.dim {
		if !s.sides.Periodic[axis] {
			c.touches[axis][0] = c.touches[axis][0] || at[axis] == 0
			c.touches[axis][1] = c.touches[axis][1] || at[axis] == s.cells[axis]-1
		}
	}
}

func (s *System) neighbourSteps() (steps []triple) {
	for n := range 27 {
		step := triple{n%3 - 1, n/3%3 - 1, n/9 - 1}
		axes := step[0]*step[0] + step[1]*step[1] + step[2]*step[2]
		if (axes == 1 || axes > 1 && !s.volumes) && (s.dim == 3 || step[2] == 0) {
			steps = append(steps, step)
		}
	}
	return steps
}

// neighbour returns the cell one step from another, and the seams crossed.
func (s *System) neighbour(at, step triple) (cell int, crossed [3]int16, ok bool) {
	for axis := range at {
		at[axis] += step[axis]
		if uint(at[axis]) >= uint(s.cells[axis]) {
			if !s.sides.Periodic[axis] {
				return 0, crossed, false
			}
			at[axis], crossed[axis] = wrap(at[axis], s.cells[axis]), int16(step[axis])
		}
	}
	return flatten(at, s.cells), crossed, true
}

// choosePieces decides which clusters to keep, and returns their pieces' numbers.
func (s *System) choosePieces() []int32 {
	list, t := s.clusters.list, &s.topology
	largest := 0
	for i, c := range list {
		if c.cells > list[largest].cells {
			largest = i
		}
	}
	pieceOf := make([]int32, len(list))
	for i := range list {
		c, held := &list[i], false
		for axis, ends := range s.sides.Dirichlet {
			held = held || ends[0] && c.touches[axis][0] || ends[1] && c.touches[axis][1]
		}
		allNeumann := s.sides == Sides{}
		c.kept = held || c.winds != [3]bool{} || allNeumann && (c.touches != [3][2]bool{} || i == largest)
		if !c.kept {
			t.Isolated++
			continue
		}
		nodes, _ := s.cellNodes(unflatten(c.stiffest, s.cells))
		pieceOf[i] = int32(len(t.Pieces))
		t.Pieces = append(t.Pieces, discretise.Piece{Floating: !held, Pin: nodes[0]})
	}
	return pieceOf
}

func (s *System) assignRoles() {
	t, all := &s.topology, &s.clusters
	pieceOf := s.choosePieces()
	t.Roles = make([]discretise.Role, s.nodes[0]*s.nodes[1]*s.nodes[2])
	if len(t.Pieces) > 1 {
		t.PieceOf = make([]int32, len(t.Roles))
	}
	if t.Isolated > 0 {
		all.dropped = make([]bool, s.grid.NumCells())
	}
	activate := func(cell int, nodes []int32) {
		for _, node := range nodes {
			t.Roles[node] = discretise.Free
			if t.PieceOf != nil {
				t.PieceOf[node] = pieceOf[all.of[cell]-1]
			}
		}
	}
	cells := s.Whole().Box
	if !all.hasVoid && !s.volumes { // every node is a corner of a conducting cell
		cells = [3]discretise.Span{}
		for node := range t.Roles {
			t.Roles[node] = discretise.Free
		}
	}
	s.eachCell(cells, func(cell int, at triple) {
		switch {
		case all.hasVoid && all.of[cell] == 0:
		case all.hasVoid && !all.list[all.of[cell]-1].kept:
			all.dropped[cell] = true
		default:
			nodes, n := s.cellNodes(at)
			activate(cell, nodes[:n])
		}
	})
	for i, name := range s.grid.BoundaryNames() {
		at := side{i / 2, i % 2}
		if s.sides.Periodic[at.axis] {
			continue
		}
		part := discretise.Part{Name: name, Dirichlet: s.sides.Dirichlet[at.axis][at.end]}
		s.eachCell(layerAt(s.Whole().Box, at), func(cell int, c triple) {
			if part.Dirichlet && s.conducts(cell) {
				nodes, n := s.faceNodes(c, at)
				activate(cell, nodes[:n])
				for _, node := range nodes[:n] {
					part.Shares.Add(node, s.area(c, at.axis))
				}
			}
		})
		t.Parts, s.partSides = append(t.Parts, part), append(s.partSides, at)
	}
	t.FixParts()
	s.splitEdges()
	for _, piece := range t.Pieces {
		if piece.Floating {
			t.Roles[piece.Pin] = discretise.Fixed
		}
	}
	all.of = nil
}
