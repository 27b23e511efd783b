package method

import (
	"math"
	"slices"

	"github.com/msgfem/msgfem/solver/internal/cover"
	"github.com/msgfem/msgfem/solver/internal/medium"
	"github.com/msgfem/msgfem/solver/internal/multilevel"
	"github.com/msgfem/msgfem/solver/internal/network"
)

// lastLevelSizes gives cores of a few hundred unknowns, measured in fine cells.
func lastLevelSizes(m *medium.Medium, unknowns int) sizes {
	s := sizes{side: 8, overlap: 1, oversampling: 1, threshold: 0.7}
	if m.Coefficient.Dim == 2 {
		s = sizes{side: 24, overlap: 2, oversampling: 1, threshold: 0.5}
	}
	fine := m.Domain.NumCells()
	if m.Mesh != nil {
		fine = m.Unknowns
	}
	if s.side *= math.Pow(float64(fine)/float64(max(unknowns, 1)), 1/float64(m.Coefficient.Dim)); unknowns <= Small {
		s.side = math.Inf(1)
	}
	return s
}

// Whole reports whether there is one subdomain.
func (method Method) Whole() bool { return slices.Max(method.Subdomains) == 1 }

// CoverLevel returns the subdomains of the last of a medium's cheap levels: boxes on a
// grid, and otherwise parts by METIS.
func (method Method) CoverLevel(m *medium.Medium, last *multilevel.Last, workers int) (cover.Cover, error) {
	coreOf := func(node int32) int { return method.CoreOfSite(m, last.Sites[node]) }
	if m.Mesh != nil {
		var err error
		if coreOf, err = cover.PartitionNetwork(last, method.Subdomains[0]); err != nil {
			return nil, err
		}
	}
	return cover.NewNetwork(last, coreOf, method.Shape, workers)
}

// CoreOfSite returns the box of a grid that holds a site of the last level.
func (method Method) CoreOfSite(m *medium.Medium, site network.Site) (core int) {
	cells := m.Lattice().Cells()
	for axis, count := range slices.Backward(method.Subdomains) {
		core = core*count + min(site.Coordinate(axis)<<min(method.Coarsen, 31), cells[axis]-1)*count/cells[axis]
	}
	return core
}

// CoreOfCell returns the box of a grid that holds a cell's site on the last level.
func (method Method) CoreOfCell(m *medium.Medium, cell int) int {
	n, shift := m.Lattice().Cells(), method.Coarsen
	return method.CoreOfSite(m, network.NewSite(cell%n[0]>>shift, cell/n[0]%n[1]>>shift, cell/n[0]/n[1]>>shift))
}
