package unstructured

import (
	"cmp"
	"slices"

	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/element"
)

const (
	// negligible is the share of its cells' own resistance under which that of a contact or a
	// Robin face changes no digit that a solve can give. Stronger links would only cost digits.
	negligible = 1e-10
	// insulating is the share of the conductivity at a contact under which a third material
	// does not join the two sides at its rim; see tieSeams.
	insulating = 0.1
)

// seam is a side between two conducting cells that differ in some of its corners.
type seam struct {
	element.Side
	cells [2]int32
	// areas holds the integral of each corner's basis function.
	areas moments
	// resistance is zero in perfect contact.
	resistance float64
	// depth is that of the two cells together, and weaker the lesser of their conductivities.
	depth, weaker float64
}

func (s *System) findSeams() (seams []seam) {
	var g element.Geometry
	for _, given := range s.joins.Seams {
		a, b := given.Cell, s.joins.Beyond(given.Side)
		if !s.conducts(a) || !s.conducts(b) {
			continue
		}
		g.Place(s.joins.Dim-1, s.joins.AppendCorners(nil, given.Side), s.nodes)
		next := seam{Side: given.Side, cells: [2]int32{a, b}, areas: integrate(&g, 1, nil)}
		depthA, depthB := s.depth(a, &g), s.depth(b, &g)
		inA, inB := s.coefficient.Mean(int(a)), s.coefficient.Mean(int(b))
		next.depth, next.weaker = depthA+depthB, min(inA, inB)
		if given.Resistance > negligible*(depthA/inA+depthB/inB) {
			next.resistance = given.Resistance
		}
		seams = append(seams, next)
	}
	return seams
}

// depth returns about how far a cell reaches from one of its sides.
func (s *System) depth(cell int32, side *element.Geometry) float64 {
	var g element.Geometry
	g.Place(s.joins.Dim, s.joins.Cells.At(cell), s.nodes)
	return g.Extent(side.Normal())
}

// eachPair visits the corners of a seam in which its cells differ, if they are as listed.
func (s *System) eachPair(at seam, cells *element.Lists, visit func(corner int, a, b int32)) {
	var storage [4]int32
	opposite := s.joins.AppendOpposite(storage[:0], at.Side, cells)
	for corner, i := range s.joins.Sides(at.Cell)[at.Index] {
		if a, b := cells.At(at.Cell)[i], opposite[corner]; a != b {
			visit(corner, a, b)
		}
	}
}

// tieSeams returns the node that stands for each, which is one for all that are in perfect
// contact. It returns nil if each stands for itself.
//
// Where a contact ends at a third material, that joins its two sides, and the jump falls to
// zero. But if the material conducts far less than they do, it falls within a distance that no
// mesh resolves, and a shared node would be a short circuit. Such a material is tied to one
// side only. That leaves a slit of one cell's width, whose error goes with the mesh size.
func (s *System) tieSeams(seams []seam) []int32 {
	type pair struct {
		a, b         int32
		conductivity float64
	}
	var perfect []pair
	resisting := map[int32][]pair{} // by their origin
	for _, seam := range seams {
		s.eachPair(seam, &s.joins.Cells, func(_ int, a, b int32) {
			if p := (pair{a, b, seam.weaker}); seam.resistance == 0 {
				perfect = append(perfect, p)
			} else {
				resisting[s.origin(a)] = append(resisting[s.origin(a)], p)
			}
		})
	}
	if perfect == nil {
		return nil
	}
	slices.SortStableFunc(perfect, func(p, q pair) int { return cmp.Compare(q.conductivity, p.conductivity) })
	ties := discretise.NewUnions(len(s.nodes))
	for _, tie := range perfect {
		a, b := ties.Find(tie.a), ties.Find(tie.b)
		shorted := func(contact pair) bool {
			c, d := ties.Find(contact.a), ties.Find(contact.b)
			return (c == a && d == b || c == b && d == a) && tie.conductivity < insulating*contact.conductivity
		}
		if !slices.ContainsFunc(resisting[s.origin(a)], shorted) {
			ties.Join(a, b)
		}
	}
	for node := range ties {
		ties[node] = ties.Find(int32(node))
	}
	return ties
}

// linkSeams adds the links of the contacts, once the complex has its ties.
func (s *System) linkSeams(seams []seam) {
	for _, seam := range seams {
		if seam.resistance == 0 {
			continue
		}
		conductivity := seam.depth / 2 / seam.resistance
		s.topology.Weaken(conductivity)
		s.stiffest = max(s.stiffest, conductivity)
		s.eachPair(seam, &s.complex.Cells, func(corner int, a, b int32) {
			if weight := seam.areas[corner] / seam.resistance; weight > 0 {
				s.links.add(a, b, seam.cells, weight)
			}
		})
	}
}

// Stiffest returns the greatest conductivity that a contact amounts to across one cell, or 0.
func (s *System) Stiffest() float64 { return s.stiffest }
