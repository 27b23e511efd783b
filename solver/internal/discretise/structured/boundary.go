package structured

import (
	"math"

	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/mesh"
)

// boundary tells the part of each face on the sides.
type boundary struct {
	*discretise.Sides
	// partOf has an entry for each face of a side that is split.
	partOf [6][]int32
}

// faceNumber returns the place of a cell's face among those of a side.
func (s *System) faceNumber(c triple, at side) int {
	a, b := (at.axis+1)%3, (at.axis+2)%3
	return c[a] + s.cells[a]*c[b]
}

// partAt returns that of a conducting cell's face on a side that is not periodic.
func (s *System) partAt(c triple, at side) int {
	if parts := s.boundary.partOf[at.number()]; parts != nil {
		return int(parts[s.faceNumber(c, at)])
	}
	return s.boundary.Own(at.number())
}

// eachFace visits the cells, other than void ones, that have a face on a part.
func (s *System) eachFace(part int, visit func(cell int, c triple, at side)) {
	at := sideNumbered(s.boundary.Parts[part].Side)
	s.eachCell(layerAt(s.Whole().Box, at), func(cell int, c triple) {
		if !s.Void(cell) && s.partAt(c, at) == part {
			visit(cell, c, at)
		}
	})
}

func (s *System) faceCentre(c triple, at side) mesh.Point {
	p := mesh.Point{s.centre(c, 0), s.centre(c, 1), s.centre(c, 2)}
	p[at.axis] = s.planes[at.axis][c[at.axis]+at.end]
	return p
}

// applyConditions makes the topology's parts and the twins, and notes the clusters that they anchor.
func (s *System) applyConditions() error {
	if err := s.splitSides(); err != nil {
		return err
	}
	t := &s.topology
	for p, part := range s.boundary.Parts {
		t.Parts = append(t.Parts, discretise.Part{Name: part.Name, Dirichlet: part.Condition.Anchors()})
		switch part.Condition {
		case discretise.Dirichlet:
			s.fixFaces(p)
		case discretise.Robin:
			if err := s.addRobinTwins(p); err != nil {
				return err
			}
		}
	}
	if err := s.numberTwins(); err != nil {
		return err
	}
	for _, held := range s.conditions.Held {
		t.Parts = append(t.Parts, s.heldPart(held))
	}
	return nil
}

func (s *System) splitSides() (err error) {
	for i := range 2 * s.dim {
		if !s.boundary.Split(i) {
			continue
		}
		at := sideNumbered(i)
		parts := make([]int32, s.grid.NumCells()/s.cells[at.axis])
		s.eachCell(layerAt(s.Whole().Box, at), func(cell int, c triple) {
			if err == nil && !s.Void(cell) {
				var part int
				part, err = s.boundary.Claim(i, s.faceCentre(c, at))
				parts[s.faceNumber(c, at)] = int32(part)
			}
		})
		s.boundary.partOf[i] = parts
	}
	if err != nil {
		return err
	}
	return s.boundary.CheckClaims(s.grid)
}

// fixFaces gives a Dirichlet part its nodes. The frame of volumes serves only a side that is
// Dirichlet all over; elsewhere twins stand in for it.
func (s *System) fixFaces(part int) {
	s.eachFace(part, func(cell int, c triple, at side) {
		s.clusterOf(cell).anchored = true
		if s.volumes && !s.sides.Dirichlet[at.axis][at.end] {
			s.addFaceTwins(part, c, at, math.Inf(1))
			return
		}
		nodes, n := s.faceNodes(c, at)
		for _, node := range nodes[:n] {
			s.topology.Parts[part].Shares.Add(node, s.area(c, at.axis))
		}
	})
}

func (s *System) addRobinTwins(part int) (err error) {
	var conductivity, area float64
	s.eachFace(part, func(cell int, c triple, at side) {
		var h float64
		if err == nil {
			h, err = s.conditions.TransferAt(s.boundary.Parts[part].Name, s.faceCentre(c, at), s.dim)
		}
		if h > 0 {
			s.clusterOf(cell).anchored = true
			s.addFaceTwins(part, c, at, h)
			conductivity, area = conductivity+h*s.volume(c), area+s.area(c, at.axis)
		}
	})
	s.topology.Weaken(conductivity / area)
	return err
}

func (s *System) heldPart(held discretise.Held) discretise.Part {
	var shares discretise.Sums
	for _, cell := range held.Cells {
		if cluster := s.clusterOf(int(cell)); cluster != nil {
			c := unflatten(int(cell), s.cells)
			cluster.anchored = true
			nodes, n := s.cellNodes(c)
			for _, node := range nodes[:n] {
				shares.Add(node, s.area(c, 0))
			}
		}
	}
	return discretise.Part{Name: held.Name, Dirichlet: true, Held: true, Shares: shares.Vector}
}
