package oracle

import "github.com/msgfem/msgfem/solver/mesh"

// Anchor links a cell to a given value.
type Anchor struct {
	Cell               int
	Conductance, Value float64
}

// NewLinked returns the system of cells that are joined by the given links. A cell of no
// volume is void, and those in fixed are held at their values.
func NewLinked(volumes []float64, links []mesh.Link, anchors []Anchor, fixed map[int]float64) *System {
	s := &System{shares: make([][]int, len(volumes))}
	for cell, volume := range volumes {
		s.points, s.volumes = append(s.points, point{unknown: cell}), append(s.volumes, of(volume))
		if value, ok := fixed[cell]; ok {
			s.points[cell] = point{held, of(value)}
		}
		if volume > 0 {
			s.shares[cell] = []int{cell}
		}
	}
	for _, l := range links {
		s.links = append(s.links, link{from: l.From, to: l.To, weight: of(l.Transmissibility)})
	}
	for _, a := range anchors {
		s.links = append(s.links, link{from: a.Cell, to: len(s.points), weight: of(a.Conductance)})
		s.points = append(s.points, point{held, of(a.Value)})
	}
	s.findPieces()
	return s
}
