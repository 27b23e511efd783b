package unstructured

import (
	"fmt"

	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/element"
	"github.com/msgfem/msgfem/solver/mesh"
)

// applyConditions gives the parts their fixed nodes, and adds a part for each set of held cells.
func (s *System) applyConditions(c *discretise.Conditions) error {
	t := &s.topology
	for i, p := range s.parts {
		switch p.condition {
		case discretise.Dirichlet:
			t.Parts[i].Shares = s.integrateOverPart(i, func(mesh.Point) float64 { return 1 })
		case discretise.Robin:
			if err := s.addTwins(i, c); err != nil {
				return err
			}
		}
	}
	for _, held := range c.Held {
		// Conditions.Check knows the names of the groups, but not their tags.
		if _, taken := c.Boundary[held.Name]; taken {
			return fmt.Errorf("the held cells %q have the name of a part of the boundary", held.Name)
		}
		s.parts, t.Parts = append(s.parts, part{}), append(t.Parts, s.heldPart(held))
	}
	return nil
}

// addTwins links each node of a Robin part to a new fixed node, which carries the ambient value.
func (s *System) addTwins(part int, c *discretise.Conditions) error {
	own, twins := &s.topology.Parts[part], map[int32]int32{}
	var g element.Geometry
	var conductivity, area float64
	for _, face := range s.parts[part].faces {
		g.Place(s.complex.Dim-1, face.corners, s.nodes)
		h, err := c.TransferAt(own.Name, g.Position(&g.Centre), s.complex.Dim)
		if err != nil {
			return err
		}
		depth, areas := s.depth(face.cell, &g), integrate(&g, face.share, nil)
		h = min(h, s.coefficient.Mean(int(face.cell))/depth/negligible)
		for i, node := range face.corners {
			if h*areas[i] == 0 {
				continue
			}
			if _, known := twins[node]; !known {
				twins[node] = int32(len(s.nodes))
				s.nodes, s.origins = append(s.nodes, s.nodes[node]), append(s.origins, s.origin(node))
				own.Shares.Add(twins[node], 1)
			}
			s.links.add(node, twins[node], [2]int32{face.cell, face.cell}, h*areas[i])
			conductivity, area = conductivity+h*depth*areas[i], area+areas[i]
		}
	}
	if area > 0 {
		s.topology.Weaken(conductivity / area)
	}
	return nil
}

func (s *System) heldPart(held discretise.Held) discretise.Part {
	var shares discretise.Sums
	var g element.Geometry
	for _, cell := range held.Cells {
		if !s.conducts(cell) {
			continue
		}
		// Shares are weighed against the areas of Dirichlet faces.
		var storage [4]int32
		g.Place(s.complex.Dim-1, s.complex.AppendCorners(storage[:0], element.Side{Cell: cell}), s.nodes)
		area := g.Measure(&g.Centre) / float64(len(g.Corners))
		for _, node := range s.complex.Cells.At(cell) {
			shares.Add(node, area)
		}
	}
	return discretise.Part{Name: held.Name, Dirichlet: true, Held: true, Shares: shares.Vector}
}
