package unstructured

import (
	"math"
	"slices"

	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/element"
)

// A thin prism or box, as in a boundary layer, has strong links along the diagonals of its sides,
// which negative ones cancel. Aggregates that follow them join what is hardly coupled at all. The
// rule that samples a cell at its corners gives about the same energy with no such links, so the
// cheap levels are made from that.

// needsLumping reports whether some cells are stretched enough for that to repay the second
// integration.
func (s *System) needsLumping() bool {
	const samples, stretched = 1 << 14, 8
	if s.mostCorners == s.complex.Dim+1 {
		return false
	}
	// The rule does not help against anisotropy at a slant to the cells.
	anisotropy := 1.0
	if !s.coefficient.Full() {
		anisotropy = math.Sqrt(s.coefficient.Anisotropy())
	}
	var g element.Geometry
	for cell := 0; cell < s.mesh.NumCells(); cell += s.mesh.NumCells()/samples | 1 {
		if !s.place(&g, int32(cell)) || g.CornerSimplices == nil {
			continue
		}
		shortest, longest := math.Inf(1), 0.0
		for _, corner := range g.CornerSimplices[0][1:] {
			edge := element.Norm(g.Offsets[corner])
			shortest, longest = min(shortest, edge), max(longest, edge)
		}
		if anisotropy*longest > stretched*shortest {
			return true
		}
	}
	return false
}

// lumpCell is integrateCell by the rule at the corners, where that is sound. At a corner the
// gradients are those of the simplex that its edges span.
func (s *System) lumpCell(couplings []float64, corners []int32, c *discretise.Coefficient, cell int) {
	var g element.Geometry
	if g.Place(c.Dim, corners, s.nodes); g.CornerSimplices == nil || hasFlatCorner(&g) {
		s.integrateCell(couplings, corners, c, cell)
		return
	}
	share := g.Centre.Weight / float64(len(corners)) / element.Of(c.Dim, c.Dim+1).Centre.Weight
	for _, simplex := range g.CornerSimplices {
		var nodes [4]int32
		var own [6]float64
		for i, corner := range simplex {
			nodes[i] = corners[corner]
		}
		s.integrateCell(own[:], nodes[:len(simplex)], c, cell)
		for i, a := range simplex {
			for j, b := range simplex[:i] {
				couplings[pair[a][b]] += share * own[pair[i][j]]
			}
		}
	}
}

// hasFlatCorner reports whether the gradients at one corner would outweigh the others.
func hasFlatCorner(g *element.Geometry) bool {
	const flat = 0.1
	var storage [element.MaxCorners]float64
	volumes := storage[:len(g.Corners)]
	for corner, simplex := range g.CornerSimplices {
		edges := [3]element.Point{2: {2: 1}}
		for i, to := range simplex[1:] {
			edges[i] = element.Sub(g.Offsets[to], g.Offsets[corner])
		}
		volumes[corner] = element.Determinant(edges)
	}
	return slices.Min(volumes) < flat*slices.Max(volumes)
}
