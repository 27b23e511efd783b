package structured

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"sort"
	"unsafe"

	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/mesh"
)

// twins are the fixed nodes that carry the ambient values of Robin conditions. Each has one
// link, to its host on the lattice, so the rows of the matrix still sum to zero.
type twins struct {
	// list is by ascending host, and its nodes are numbered from first.
	list  []twin
	first int32
}

type twin struct {
	node, host, part int32
	weight           float64
	at               mesh.Point
}

// addFaceTwins links the nodes of a face to an ambient value, by the transfer coefficient h.
// For elements this is the trapezoidal rule, which adds no negative link.
func (s *System) addFaceTwins(part int, c triple, at side, h float64) {
	area := s.area(c, at.axis)
	if s.volumes {
		centre, _ := s.cellNodes(c)
		if weight := area / (1/h + s.halfResistance(c, at.axis)); weight > 0 {
			s.twins.list = append(s.twins.list, twin{host: centre[0], part: int32(part), weight: weight, at: s.faceCentre(c, at)})
		}
		return
	}
	nodes, n := s.faceNodes(c, at)
	for _, node := range nodes[:n] {
		s.twins.list = append(s.twins.list, twin{host: node, part: int32(part), weight: h * area / float64(n), at: s.Position(node)})
	}
}

// numberTwins merges those of one host and part, and gives them to their parts.
func (s *System) numberTwins() error {
	t, all := &s.twins, s.twins.list
	slices.SortStableFunc(all, func(a, b twin) int { return cmp.Or(cmp.Compare(a.host, b.host), cmp.Compare(a.part, b.part)) })
	t.list, t.first = nil, int32(s.nodes[0]*s.nodes[1]*s.nodes[2])
	if int(t.first)+len(all) > math.MaxInt32 {
		return errors.New("with its Robin conditions the grid is past the limit of 2147483647 nodes")
	}
	for _, next := range all {
		if last := len(t.list) - 1; last >= 0 && t.list[last].host == next.host && t.list[last].part == next.part {
			t.list[last].weight += next.weight
			continue
		}
		next.node = t.first + int32(len(t.list))
		t.list = append(t.list, next)
		s.topology.Parts[next.part].Shares.Add(next.node, 1)
	}
	if len(t.list) > 0 {
		s.topology.HostOf = t.host
	}
	return nil
}

// at returns the twin that a node is, or nil.
func (t *twins) at(node int32) *twin {
	if node < t.first || t.first == 0 {
		return nil
	}
	return &t.list[node-t.first]
}

func (t *twins) host(node int32) int32 {
	if twin := t.at(node); twin != nil {
		return twin.host
	}
	return node
}

// of returns the twins of the hosts [low, high).
func (t *twins) of(low, high int32) []twin { return hostedIn(t.list, low, high) }

func hostedIn(list []twin, low, high int32) []twin {
	list = list[sort.Search(len(list), func(i int) bool { return list[i].host >= low }):]
	n := 0
	for n < len(list) && list[n].host < high {
		n++
	}
	return list[:n]
}

// eachLink visits those between a node and its twins, or its host.
func (t *twins) eachLink(node int32, visit func(other int32, weight float64)) {
	if twin := t.at(node); twin != nil {
		visit(twin.host, twin.weight)
		return
	}
	for _, twin := range t.of(node, node+1) {
		visit(twin.node, twin.weight)
	}
}

func (t *twins) bytes() int64 { return int64(len(t.list)) * int64(unsafe.Sizeof(twin{})) }

// rowLink is a link from a row of a matrix to a column.
type rowLink struct {
	row, column int32
	weight      float64
}

// linksOf returns those of an operator's rows, in which twins come last, and the first row of a twin.
func (t *twins) linksOf(rows, index []int32) (links []rowLink, twinRows int) {
	for row := 0; row < len(rows) && len(t.list) > 0; row++ {
		t.eachLink(rows[row], func(other int32, weight float64) { links = append(links, rowLink{int32(row), index[other], weight}) })
	}
	return links, sort.Search(len(rows), func(row int) bool { return rows[row] >= t.first })
}

// addDifferences adds the flow along some links to the rows [low, high) of dst.
func addDifferences(dst, x kernel.Block, links []rowLink, low, high int) {
	for i := sort.Search(len(links), func(i int) bool { return int(links[i].row) >= low }); i < len(links) && int(links[i].row) < high; i++ {
		l := links[i]
		sums, own, other := dst.Row(int(l.row)), x.Row(int(l.row)), x.Row(int(l.column))
		for c := range sums {
			sums[c] += l.weight * (own[c] - other[c])
		}
	}
}

// eachOfPatch visits the twins of a located patch, in the order of its Nodes, with the places of
// their hosts. Those on the cut are left to other patches, which hold all of the host's faces.
func (t *twins) eachOfPatch(p *discretise.Patch, visit func(place int, twin twin)) {
	for place := 0; place < len(p.Nodes) && p.Nodes[place] < t.first && len(t.list) > 0; place++ {
		if place >= p.Free || !p.Cut[place] {
			for _, twin := range t.of(p.Nodes[place], p.Nodes[place]+1) {
				visit(place, twin)
			}
		}
	}
}

// patchLinks returns those from the rows of a located patch to its twins.
func (t *twins) patchLinks(p *discretise.Patch) (links []rowLink) {
	column := int32(sort.Search(len(p.Nodes), func(i int) bool { return p.Nodes[i] >= t.first }))
	t.eachOfPatch(p, func(place int, twin twin) {
		if place < p.Free {
			links = append(links, rowLink{int32(place), column, twin.weight})
		}
		column++
	})
	return links
}

// addLinks adds some, by ascending row and to new columns, to a matrix that has its diagonal.
func addLinks(a *kernel.Sparse, links []rowLink) {
	a.Columns, a.Values = append(a.Columns, make([]int32, len(links))...), append(a.Values, make([]float64, len(links))...)
	// Going backwards, each row moves on by the links before it.
	for row := int32(a.Rows()) - 1; len(links) > 0; row-- {
		start, end, sum := int(a.RowPtr[row]), int(a.RowPtr[row+1]), 0.0
		a.RowPtr[row+1] += int32(len(links))
		for ; len(links) > 0 && links[len(links)-1].row == row; links = links[:len(links)-1] {
			l := links[len(links)-1]
			a.Columns[end+len(links)-1], a.Values[end+len(links)-1], sum = l.column, -l.weight, sum+l.weight
		}
		a.Values[start+slices.Index(a.Columns[start:end], row)] += sum
		copy(a.Columns[start+len(links):], a.Columns[start:end])
		copy(a.Values[start+len(links):], a.Values[start:end])
	}
}
