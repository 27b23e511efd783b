package method

import (
	"math"
	"slices"

	"github.com/msgfem/msgfem/solver/internal/fault"
	"github.com/msgfem/msgfem/solver/internal/medium"
)

// chooseSubdomains returns the number along each axis of a grid, or a mesh's total,
// for cores of about side cells each way unless numbers are given.
func chooseSubdomains(m *medium.Medium, given []int, side float64) ([]int, error) {
	dim, cells := m.Coefficient.Dim, m.Domain.NumCells()
	if len(given) == 1 && given[0] > cells {
		return nil, fault.Inputf("%d subdomains are more than the %d cells", given[0], cells)
	}
	if m.Mesh != nil {
		switch len(given) {
		case 0:
			return []int{max(1, int(math.Round(float64(m.Unknowns)/math.Pow(side, float64(dim)))))}, nil
		case 1:
			return slices.Clone(given), nil
		}
		return nil, fault.Inputf("a mesh takes one number of subdomains, their total, not %v", given)
	}
	sizes, stretch := gridShape(m)
	switch len(given) {
	case 0:
		counts := slices.Repeat([]int{1}, dim)
		if math.IsInf(side, 1) {
			return counts, nil
		}
		volume := math.Pow(side, float64(dim))
		edges := coreEdges(sizes, stretch, volume)
		if axis := columnAxis(stretch); axis >= 0 {
			edges = columnEdges(sizes, axis, volume)
		}
		for axis, edge := range edges {
			counts[axis] = min(max(1, int(math.Round(float64(sizes[axis])/edge))), sizes[axis])
		}
		return counts, nil
	case 1:
		if counts := splitTotal(given[0], sizes, coreEdges(sizes, stretch, float64(cells)/float64(given[0]))); counts != nil {
			return counts, nil
		}
		return nil, fault.Inputf("%d subdomains cannot be laid out on %v cells; give a number for each axis", given[0], sizes)
	case dim:
		for axis, n := range given {
			if n > sizes[axis] {
				return nil, fault.Inputf("%d subdomains along %c are more than its %d cells", n, "xyz"[axis], sizes[axis])
			}
		}
		return slices.Clone(given), nil
	}
	return nil, fault.Inputf("a grid in %dD takes one or %d numbers of subdomains, not %v", dim, dim, given)
}

// gridShape returns the cells along each axis, and how much longer than a cube a
// subdomain should be along it. Errors reach furthest along the axis on which cells
// are most strongly coupled, so that one is best cut least.
func gridShape(m *medium.Medium) (cells []int, stretch []float64) {
	const power, most = 0.15, 1.5
	counts, couplings := m.Lattice().Cells(), m.Lattice().Couplings()
	for axis, coupling := range couplings[:m.Coefficient.Dim] {
		cells, stretch = append(cells, counts[axis]), append(stretch, math.Pow(coupling, power))
	}
	weakest := slices.Min(stretch)
	for axis, s := range stretch {
		if stretch[axis] = min(s/weakest, most*most); !(weakest > 0) {
			stretch[axis] = 1
		}
	}
	return cells, stretch
}

// columnAxis returns the axis along which cells are coupled some 15 times more
// strongly than along any other, or -1. Such a grid is a bundle of nearly separate
// lines, and a cut across them needs a mode for each. So subdomains follow them.
func columnAxis(stretch []float64) int {
	const apart = 1.5
	if sorted := slices.Sorted(slices.Values(stretch)); sorted[len(sorted)-1] >= apart*sorted[len(sorted)-2] {
		return slices.Index(stretch, sorted[len(sorted)-1])
	}
	return -1
}

// columnEdges returns the edges of a column along an axis, of about the given volume.
func columnEdges(cells []int, axis int, volume float64) []float64 {
	const longest, thinnest = 256, 6
	length := float64(min(cells[axis], longest))
	edges := slices.Repeat([]float64{max(thinnest, math.Pow(volume/length, 1/float64(len(cells)-1)))}, len(cells))
	edges[axis] = length
	return edges
}

// coreEdges returns the edges of a box of the given volume and proportions. What a
// thin grid cannot give along one axis goes to the others.
func coreEdges(cells []int, stretch []float64, volume float64) []float64 {
	edges := make([]float64, len(cells))
	for range cells {
		rest, open := volume, 0.0
		for axis, edge := range edges {
			if edge == float64(cells[axis]) {
				rest /= edge
			} else {
				rest /= stretch[axis]
				open++
			}
		}
		for axis, edge := range edges {
			if edge != float64(cells[axis]) {
				edges[axis] = min(stretch[axis]*math.Pow(rest, 1/open), float64(cells[axis]))
			}
		}
	}
	return edges
}

// splitTotal returns the counts with the given product whose boxes are nearest to
// the given edges, or nil if none fit.
func splitTotal(total int, cells []int, edges []float64) (best []int) {
	least := math.Inf(1)
	var try func(counts []int, rest int, misfit float64)
	try = func(counts []int, rest int, misfit float64) {
		axis := len(counts)
		if axis == len(cells) {
			if rest == 1 && misfit < least {
				best, least = slices.Clone(counts), misfit
			}
			return
		}
		for n := 1; n <= min(rest, cells[axis]); n++ {
			if off := math.Log(float64(cells[axis]) / float64(n) / edges[axis]); rest%n == 0 {
				try(append(counts, n), rest/n, misfit+off*off)
			}
		}
	}
	try(nil, total, 0)
	return best
}
