package cover

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/msgfem/msgfem/internal/native/metis"
	"github.com/msgfem/msgfem/solver/internal/element"
	"github.com/msgfem/msgfem/solver/mesh"
)

// locatedCore is the cells of a core, and roughly their centroid.
type locatedCore struct {
	cells  []int32
	centre mesh.Point
}

// partitionCells splits the conducting cells into at most the given number of
// cores, none empty, in an order that keeps near ones together.
func partitionCells(s Connectivity, corners *element.Lists, parts int) ([][]int32, error) {
	var cells []int32 // the vertices of the graph
	vertexOf := make([]int32, corners.Len())
	for cell := range int32(corners.Len()) {
		if len(corners.At(cell)) > 0 {
			vertexOf[cell] = int32(len(cells))
			cells = append(cells, cell)
		}
	}
	if parts = min(parts, len(cells)); parts == 1 {
		return [][]int32{cells}, nil
	}
	graph := element.Lists{Starts: make([]int32, 1, len(cells)+1), Items: make([]int32, 0, len(corners.Items))}
	var joined []int32
	for _, cell := range cells {
		joined = joined[:0]
		for _, other := range s.Across(cell) {
			// Cells with straight angles can share two sides; METIS takes one edge.
			if other != element.Exterior && !slices.Contains(joined, vertexOf[other]) {
				joined = append(joined, vertexOf[other])
			}
		}
		graph.Append(joined)
	}
	partOf, err := metis.Partition(graph.Starts, graph.Items, parts)
	if err != nil {
		return nil, fmt.Errorf("splitting the mesh into %d subdomains: %w", parts, err)
	}

	cores := make([]locatedCore, parts)
	for vertex, cell := range cells {
		core := &cores[partOf[vertex]]
		core.cells = append(core.cells, cell)
		step := element.Sub(s.Position(corners.At(cell)[0]), core.centre)
		core.centre = element.AddScaled(core.centre, 1/float64(len(core.cells)), step)
	}
	cores = slices.DeleteFunc(cores, func(core locatedCore) bool { return core.cells == nil })
	orderByBisection(cores)
	lists := make([][]int32, len(cores))
	for i, core := range cores {
		lists[i] = core.cells
	}
	return lists, nil
}

// orderByBisection sorts cores along their longest extent, and then each half likewise.
func orderByBisection(cores []locatedCore) {
	if len(cores) < 2 {
		return
	}
	box := element.EmptyBox()
	for _, core := range cores {
		box.Include(core.centre)
	}
	size := box.Size()
	axis := slices.Index(size[:], slices.Max(size[:]))
	slices.SortStableFunc(cores, func(a, b locatedCore) int { return cmp.Compare(a.centre[axis], b.centre[axis]) })
	orderByBisection(cores[:len(cores)/2])
	orderByBisection(cores[len(cores)/2:])
}
