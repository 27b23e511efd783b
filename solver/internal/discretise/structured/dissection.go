package structured

import (
	"math"
	"sync"

	"github.com/msgfem/msgfem/internal/native/kernel"
	"github.com/msgfem/msgfem/solver/internal/discretise"
)

// site is a node of a window, and its position there.
type site struct {
	at   [3]int32
	node int32
}

// normals are those of the planes of nodes that separate a lattice. Elements join
// nodes across diagonals, so only the first three do for them. For volumes the
// slanted ones have fewer nodes for what they part, and halve the work.
var normals = [][3]int32{
	{1, 0, 0}, {0, 1, 0}, {0, 0, 1},
	{1, 1, 0}, {1, -1, 0}, {1, 1, 1}, {1, 1, -1}, {1, -1, 1}, {1, -1, -1},
	{1, 0, 1}, {1, 0, -1}, {0, 1, 1}, {0, 1, -1},
}

// dissector orders sites by nested dissection.
type dissector struct {
	normals [][3]int32
	counts  []int32
	spare   []site
}

// Order returns a nested dissection of the window by planes, which fills about as
// much as one by METIS. It is found once for each shape of window, void or not.
func (s *System) Order(p *discretise.Patch) []int32 {
	order := make([]int32, 0, p.Free)
	for _, node := range s.dissection(s.window(p.Region)) {
		if place := p.Scratch[node]; place >= 0 && int(place) < p.Free {
			order = append(order, place)
		}
	}
	return order
}

// dissections remembers the orders of small windows.
type dissections struct {
	sync.Mutex
	byShape map[kernel.Window][]int32
}

func (s *System) dissection(w kernel.Window) []int32 {
	const largestRemembered = 1 << 17
	if w.Low = (triple{}); w.Len() > largestRemembered {
		return s.dissect(w)
	}
	s.orders.Lock()
	defer s.orders.Unlock()
	if s.orders.byShape[w] == nil {
		s.orders.byShape[w] = s.dissect(w)
	}
	return s.orders.byShape[w]
}

func (s *System) dissect(w kernel.Window) []int32 {
	// A ring is opened, by ordering its first plane last, before any can split it.
	sites := make([]site, 0, w.Len())
	var seams []site
	for node := range w.Len() {
		t := unflatten(node, w.Nodes)
		next := site{[3]int32{int32(t[0]), int32(t[1]), int32(t[2])}, int32(node)}
		if w.Ring[0] && t[0] == 0 || w.Ring[1] && t[1] == 0 || w.Ring[2] && t[2] == 0 {
			seams = append(seams, next)
		} else {
			sites = append(sites, next)
		}
	}
	d := dissector{normals: normals[:3], spare: make([]site, len(sites))}
	if s.volumes {
		d.normals = normals[:[4]int{2: 5, 3: len(normals)}[s.dim]]
	}
	d.dissect(sites)
	order := make([]int32, 0, w.Len())
	for _, site := range append(sites, seams...) {
		order = append(order, site.node)
	}
	return order
}

func (s site) height(normal [3]int32) int32 {
	return s.at[0]*normal[0] + s.at[1]*normal[1] + s.at[2]*normal[2]
}

// dissect moves the best separator behind the two parts that it leaves, and goes on
// with all three.
func (d *dissector) dissect(sites []site) {
	normal, level, found := d.bestPlane(sites)
	if !found {
		return
	}
	var below, above, on int
	for _, s := range sites {
		switch h := s.height(normal); {
		case h < level:
			sites[below] = s
			below++
		case h > level:
			d.spare[above] = s
			above++
		default:
			on++
			d.spare[len(sites)-on] = s
		}
	}
	copy(sites[below:], d.spare[:above])
	copy(sites[below+above:], d.spare[len(sites)-on:len(sites)])
	d.dissect(sites[:below])
	d.dissect(sites[below : below+above])
	d.dissect(sites[below+above:])
}

// bestPlane finds the plane with the fewest sites for the pairs that it parts.
func (d *dissector) bestPlane(sites []site) (normal [3]int32, level int32, found bool) {
	if len(sites) < 3 {
		return normal, level, false
	}
	low, high := sites[0].at, sites[0].at
	for _, s := range sites {
		for axis, t := range s.at {
			low[axis], high[axis] = min(low[axis], t), max(high[axis], t)
		}
	}
	least := math.Inf(1)
	for _, n := range d.normals {
		var bottom, top int32
		for axis, sign := range n {
			bottom, top = bottom+min(sign*low[axis], sign*high[axis]), top+max(sign*low[axis], sign*high[axis])
		}
		d.counts = discretise.Zeroed(d.counts, int(top-bottom)+1)
		for _, s := range sites {
			d.counts[s.height(n)-bottom]++
		}
		below := 0.0
		for i, count := range d.counts {
			on := float64(count)
			if pairs := below * (float64(len(sites)) - below - on); pairs > 0 && (on+0.5) < least*pairs {
				normal, level, found, least = n, bottom+int32(i), true, (on+0.5)/pairs
			}
			below += on
		}
	}
	return normal, level, found
}
