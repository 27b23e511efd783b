package unstructured

import (
	"math"

	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/element"
	"github.com/msgfem/msgfem/solver/mesh"
)

func (s *System) findRoles() {
	t := &s.topology
	t.Roles = make([]discretise.Role, len(s.nodes))
	for _, node := range s.complex.Cells.Items {
		t.Roles[node] = discretise.Free
	}
	t.FixParts()
	for i, p := range s.parts {
		if p.condition == discretise.Dirichlet {
			s.splitEdges(i, p.exterior)
		}
	}
}

func (s *System) splitEdges(part int, sides []element.Side) {
	var face []int32
	for _, side := range sides {
		face = s.complex.AppendCorners(face[:0], side)
		at := func(i int) mesh.Point { return s.nodes[face[i%len(face)]] }
		// Half the cross product of the diagonals is the area of a triangle too.
		normal := element.Cross(element.Sub(at(2), at(0)), element.Sub(at(3), at(1)))
		if s.complex.Dim == 2 {
			normal = element.Cross(element.Sub(at(1), at(0)), mesh.Point{2: 2})
		}
		length := element.Norm(normal)
		s.topology.SplitEdges(part, face, length/2, func() (flux discretise.Vector) {
			outward := math.Copysign(1/length, element.Dot(normal, element.Sub(at(0), s.mesh.Centre(int(side.Cell)))))
			a, gradients := s.coefficient.Tensor(int(side.Cell)), s.meanGradients(side.Cell)
			for i, node := range s.complex.Cells.At(side.Cell) {
				flux.Add(node, element.Dot(normal, times(&a, outward, gradients[i])))
			}
			return flux
		})
	}
}

// findPieces numbers the pieces that shared nodes and links hold together, in the
// order of their first cells, and pins those that float.
func (s *System) findPieces() {
	t, cells := &s.topology, &s.complex.Cells
	pieces := discretise.NewUnions(len(s.nodes))
	for cell := range int32(cells.Len()) {
		corners := cells.At(cell)
		for i := 1; i < len(corners); i++ {
			if pieces[corners[0]] != pieces[corners[i]] {
				pieces.Join(corners[0], corners[i])
			}
		}
	}
	for _, l := range s.links.list {
		pieces.Join(l.from, l.to)
	}

	pieceOf := make([]int32, len(s.nodes))
	var stiffest []float64 // by piece
	numbered := make([]bool, len(s.nodes))
	for cell := range int32(cells.Len()) {
		corners := cells.At(cell)
		if len(corners) == 0 {
			continue
		}
		first := pieces.Find(corners[0])
		if !numbered[first] {
			numbered[first], pieceOf[first] = true, int32(len(t.Pieces))
			t.Pieces, stiffest = append(t.Pieces, discretise.Piece{Floating: true}), append(stiffest, 0)
		}
		if piece, a := pieceOf[first], s.coefficient.Mean(int(cell)); a > stiffest[piece] {
			stiffest[piece], t.Pieces[piece].Pin = a, corners[0]
		}
	}
	for node, role := range t.Roles {
		pieceOf[node] = pieceOf[pieces.Find(int32(node))]
		if role == discretise.Fixed {
			t.Pieces[pieceOf[node]] = discretise.Piece{}
		}
	}
	for _, piece := range t.Pieces {
		if piece.Floating {
			t.Roles[piece.Pin] = discretise.Fixed
		}
	}
	if len(t.Pieces) > 1 {
		t.PieceOf = func(node int32) int32 { return pieceOf[node] }
	}
}
