package structured

import (
	"cmp"
	"hash/maphash"
	"math"

	"github.com/msgfem/msgfem/solver/internal/network"
)

// allSteps lists a node's neighbours, and the node itself.
var allSteps = func() (steps [27]triple) {
	for n := range steps {
		steps[n] = triple{n%3 - 1, n/3%3 - 1, n/9 - 1}
	}
	return steps
}()

// reach is the number of cells along x that a slice of nodes depends on, from the one before it.
const reach = network.Slice + 2

// stepWeights holds those of a slice of nodes, for each step.
type stepWeights = [len(allSteps)][network.Slice]float64

// stencil computes the weights of the links of a slice of nodes.
type stencil struct {
	s *System
	// steps lead to the neighbours that can have a link, on the given lines of nodes, or -1.
	steps []triple
	lines []int
	// terms lists, for each step, what elements add to its weight.
	terms [][]term

	// around is the lines of cells that the line of nodes in hand depends on.
	around  []cellLine
	values  [6 * 4][reach]float64
	weights stepWeights

	// remembered holds the weights of recent slices of a labelled image, by their labels.
	remembered []memo
	tile       uint32
	shared     [len(allSteps)]sharedWeights
}

// cellLine is a line of cells, or one outside the grid if first is negative.
type cellLine struct{ first, y, z int }

// term is a factor of one of a stencil's values, shifted along x.
type term struct {
	value, shift int
	factor       float64
}

// sharedWeights is where a tile has some weights, and which are not zero.
type sharedWeights struct {
	offset int32
	lanes  uint8
}

type memo struct {
	tile    uint32
	key     memoKey
	weights [len(allSteps)]sharedWeights
}

type memoKey struct {
	labels [5][reach]uint8
	mask   uint8
}

// volumeLines are the steps to a volume's own line and to the four beside it.
var volumeLines = [...]triple{{}, {0, -1, 0}, {0, 1, 0}, {0, 0, -1}, {0, 0, 1}}

func (s *System) newStencil(tables [][8][8]float64) *stencil {
	t := &stencil{s: s}
	for _, step := range allSteps {
		axes, terms := step[0]*step[0]+step[1]*step[1]+step[2]*step[2], s.termsOf(step, tables)
		if s.volumes && axes == 1 && (s.dim == 3 || step[2] == 0) || len(terms) > 0 {
			t.steps, t.terms = append(t.steps, step), append(t.terms, terms)
		}
	}
	t.lines = make([]int, len(t.steps))
	return t
}

// termsOf lists the entries of the tables that join a node to a neighbour. Cells come
// in ascending order, so that both ends of a link round its weight alike.
func (s *System) termsOf(step triple, tables [][8][8]float64) (terms []term) {
	corners := 1 << s.dim
	for cell := 0; cell < corners && step != (triple{}); cell++ {
		own := corners - 1 - cell
		other, inside := 0, true
		for axis, d := range step {
			t := own>>axis&1 + d
			other, inside = other|t<<axis, inside && (t == 0 || t == 1 && axis < s.dim)
		}
		for c := 0; c < len(tables) && inside; c++ {
			// On cubes the entries along edges cancel, but for round-off.
			if v := tables[c][own][other]; math.Abs(v) > 1e-15*math.Abs(tables[c][own][own]) {
				terms = append(terms, term{c*4 + cell>>1, cell & 1, -v})
			}
		}
	}
	return terms
}

// turnTo takes a line of nodes in hand.
func (t *stencil) turnTo(y, z int) {
	s := t.s
	for d, step := range t.steps {
		var ok bool
		if t.lines[d], ok = s.lineAt(y+step[1], z+step[2]); !ok {
			t.lines[d] = -1
		}
	}
	t.around = t.around[:0]
	add := func(y, z int) {
		y, okY := s.place(y, 1, s.cells)
		z, okZ := s.place(z, 2, s.cells)
		if t.around = append(t.around, cellLine{flatten(triple{0, y, z}, s.cells), y, z}); !okY || !okZ {
			t.around[len(t.around)-1].first = -1
		}
	}
	if s.volumes {
		for _, step := range volumeLines[:2*s.dim-1] {
			add(y-s.frame[1]+step[1], z-s.frame[2]+step[2])
		}
		return
	}
	for line := range 1 << (s.dim - 1) {
		add(y-1+line&1, z-(s.dim-2)+line>>1)
	}
}

// forget is for a new tile, which shares no weights with the last.
func (t *stencil) forget() { t.tile++ }

// weigh has a builder share the weights of the slice from node x on, but for the lanes
// outside mask.
func (t *stencil) weigh(x int, mask uint8, b *network.Builder[float64]) *[len(allSteps)]sharedWeights {
	shared := &t.shared
	if key, ok := t.labelsAround(x); ok {
		if key.mask = mask; t.remembered == nil {
			t.remembered = make([]memo, 256)
		}
		m := &t.remembered[maphash.Comparable(memoSeed, key)%uint64(len(t.remembered))]
		if m.tile == t.tile && m.key == key {
			return &m.weights
		}
		m.tile, m.key, shared = t.tile, key, &m.weights
	}
	t.compute(&t.weights, x)
	for d := range t.steps {
		w, lanes := &t.weights[d], uint8(0)
		for lane := range w {
			if mask != 0xff && mask>>lane&1 == 0 {
				w[lane] = 0
			}
			bits := math.Float64bits(w[lane]) << 1
			lanes |= uint8((bits|-bits)>>63) << lane
		}
		shared[d] = sharedWeights{b.Share(w), lanes}
	}
	return shared
}

var memoSeed = maphash.MakeSeed()

// labelsAround returns the labels that a slice depends on, if those alone decide its weights.
func (t *stencil) labelsAround(x int) (key memoKey, ok bool) {
	s := t.s
	if x -= 1 + s.frame[0]; s.coefficient.Labels == nil || !s.grid.Even() || x < 0 || x+reach > s.cells[0] {
		return key, false
	}
	for i, line := range t.around {
		if line.first < 0 {
			return key, false
		}
		key.labels[i] = [reach]uint8(s.coefficient.LabelsFrom(line.first + x))
	}
	return key, true
}

// load sets dst to a component of the cells from x on, with 0 outside the grid.
func (t *stencil) load(dst *[reach]float64, line cellLine, x, component int) {
	s := t.s
	if line.first >= 0 && x >= 0 && x+reach <= s.cells[0] {
		s.coefficient.Line(dst[:], line.first+x, component)
		return
	}
	*dst = [reach]float64{}
	for i := 0; i < reach && line.first >= 0; i++ {
		if x, ok := s.place(x+i, 0, s.cells); ok {
			s.coefficient.Line(dst[i:i+1], line.first+x, component)
		}
	}
}

// compute sets the weights, by step, of the slice from node x on.
func (t *stencil) compute(weights *stepWeights, x int) {
	if t.s.volumes {
		if t.computeVolumes(weights, x-1-t.s.frame[0]); t.s.contacts.labels > 0 {
			t.addContacts(weights, x-t.s.frame[0])
		}
		return
	}
	s := t.s
	for c := range s.tables {
		for l, line := range t.around {
			values := &t.values[c*4+l]
			t.load(values, line, x-1, min(c, s.coefficient.Components-1))
			for i := 0; i < reach && !s.grid.Even(); i++ {
				if cx, _ := s.place(x-1+i, 0, s.cells); values[i] != 0 {
					values[i] *= s.shapeRatio(triple{cx, line.y, line.z}, c)
				}
			}
		}
	}
	for d, terms := range t.terms {
		var w0, w1, w2, w3, w4, w5, w6, w7 float64
		for _, term := range terms {
			v, f := (*[network.Slice]float64)(t.values[term.value][term.shift:]), term.factor
			w0, w1, w2, w3, w4, w5, w6, w7 = w0+f*v[0], w1+f*v[1], w2+f*v[2], w3+f*v[3], w4+f*v[4], w5+f*v[5], w6+f*v[6], w7+f*v[7]
		}
		weights[d] = [network.Slice]float64{w0, w1, w2, w3, w4, w5, w6, w7}
	}
}

// computeVolumes puts half cells in series, for the cells from x on.
func (t *stencil) computeVolumes(weights *stepWeights, x int) {
	s, own := t.s, t.around[0]
	var widths [reach]float64
	if x >= 0 && x+reach <= s.cells[0] {
		widths = [reach]float64(s.widths[0][x:])
	} else {
		for i := range widths {
			if x, ok := s.place(x+i, 0, s.cells); ok {
				widths[i] = s.widths[0][x]
			}
		}
	}
	height, depth := s.widths[1][min(max(own.y, 0), s.cells[1]-1)], s.widths[2][min(max(own.z, 0), s.cells[2]-1)]
	near := &t.values[0]
	t.resistances(near, own, x, 0, &widths)
	// Steps are in the order −z, −y, −x, +x, +y, +z.
	for lane := range network.Slice {
		weights[s.dim-1][lane] = height * depth / (near[lane+1] + near[lane])
		weights[s.dim][lane] = height * depth / (near[lane+1] + near[lane+2])
	}
	for axis := 1; axis < s.dim; axis++ {
		t.resistances(near, own, x, axis, &widths)
		for end, d := range [2]int{s.dim - 1 - axis, s.dim + axis} {
			far, across := &t.values[1], [3]float64{1: depth, 2: height}[axis]
			t.resistances(far, t.around[2*axis-1+end], x, axis, &widths)
			for lane := range network.Slice {
				weights[d][lane] = widths[lane+1] * across / (near[lane+1] + far[lane+1])
			}
		}
	}
}

// resistances sets dst to those of half cells of unit area along an axis: infinite in
// void and outside the grid, but zero behind a Dirichlet side across that axis.
func (t *stencil) resistances(dst *[reach]float64, line cellLine, x, axis int, widths *[reach]float64) {
	s := t.s
	t.load(dst, line, x, min(axis, s.coefficient.Components-1))
	at := triple{x, line.y, line.z}
	if axis > 0 {
		half := s.widths[axis][min(max(at[axis], 0), s.cells[axis]-1)] / 2
		for i, a := range dst {
			dst[i] = half / math.Abs(a) // which makes −0 void too
		}
	} else {
		for i, a := range dst {
			dst[i] = cmp.Or(widths[i], 1) / 2 / math.Abs(a)
		}
	}
	for end, outside := range [2]int{-1, s.cells[axis]} {
		switch {
		case !s.sides.Dirichlet[axis][end]:
		case axis > 0 && at[axis] == outside:
			*dst = [reach]float64{}
		case axis == 0 && uint(outside-x) < reach:
			dst[outside-x] = 0
		}
	}
}
