package eclipse

import (
	"cmp"
	"math"
	"slices"

	"github.com/msgfem/msgfem/solver/mesh"
)

// A pair holds the lower and the higher of two cells.
type pair [2]int

func pairOf(a, b int) pair { return pair{min(a, b), max(a, b)} }

// links holds what a deck says of cells that are not neighbours, in its own units.
type links struct {
	added    []mesh.Link      // NNC
	factors  map[pair]float64 // EDITNNC
	replaced map[pair]float64 // EDITNNCR
	at       map[string]place // of each keyword's last record
	// areAll says that the geometry is to make no others, since a simulator listed them.
	areAll bool
}

// readLinks reads NNC, EDITNNC or EDITNNCR.
func (d *deck) readLinks(keyword string, l *lexer) error {
	if d.count == 0 {
		return errNoCells
	}
	k := &d.links
	if k.at == nil {
		k.factors, k.replaced, k.at = map[pair]float64{}, map[pair]float64{}, map[string]place{}
	}
	byDefault := map[string]float64{"NNC": 0, "EDITNNC": 1, "EDITNNCR": math.NaN()}[keyword]
	return l.eachRecord(func(r record) error {
		p, inside, err := d.parsePair(r)
		if err != nil {
			return err
		}
		x, err := r.amount(6, byDefault)
		switch {
		case err != nil:
			return err
		case !inside:
			d.report(l.place(), keyword, "names a cell outside the grid; such records were skipped, as in OPM Flow")
			return nil
		case p[0] == p[1]:
			return nil
		case keyword == "NNC":
			k.added = append(k.added, mesh.Link{From: p[0], To: p[1], Axis: mesh.NoAxis, Transmissibility: x})
		case areNeighbours(p, d.cells):
			d.note(l.place(), keyword, "names two neighbours; such records were skipped, as in OPM Flow")
			return nil
		case keyword == "EDITNNCR":
			k.replaced[p] = x
			delete(k.factors, p)
		default:
			k.factors[p] = x * k.factor(p)
		}
		k.at[keyword] = l.place()
		return nil
	})
}

func (k *links) factor(p pair) float64 {
	if x, ok := k.factors[p]; ok {
		return x
	}
	return 1
}

func (d *deck) parsePair(r record) (p pair, inside bool, err error) {
	inside = true
	for end := range p {
		for axis := 2; axis >= 0; axis-- {
			index, err := r.integer(3*end + axis)
			if err != nil {
				return p, false, err
			}
			inside = inside && index >= 1 && index <= d.cells[axis]
			p[end] = p[end]*d.cells[axis] + index - 1
		}
	}
	return pairOf(p[0], p[1]), inside, nil
}

// areNeighbours reports whether two cells differ by one in one of i, j and k.
func areNeighbours(p pair, cells [3]int) bool {
	stride := 1
	for _, n := range cells {
		if p[1]-p[0] == stride && p[0]/stride%n < n-1 {
			return true
		}
		stride *= n
	}
	return false
}

// edited returns the transmissibility of a link after EDITNNC. If EDITNNCR replaces it,
// that is among the added ones.
func (k *links) edited(p pair, t float64) float64 {
	if _, ok := k.replaced[p]; ok {
		return 0
	}
	return t * k.factor(p)
}

// all returns the links that the geometry does not make, given the deck's unit.
func (k *links) all(unit float64) (all []mesh.Link) {
	for _, l := range k.added {
		l.Transmissibility = unit * k.edited(pair{l.From, l.To}, l.Transmissibility)
		all = append(all, l)
	}
	for p, t := range k.replaced {
		all = append(all, mesh.Link{From: p[0], To: p[1], Axis: mesh.NoAxis, Transmissibility: unit * t * k.factor(p)})
	}
	slices.SortStableFunc(all, func(a, b mesh.Link) int { return cmp.Or(a.From-b.From, a.To-b.To) })
	return all
}
