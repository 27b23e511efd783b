package eclipse

import (
	"cmp"

	"github.com/msgfem/msgfem/internal/text"
)

// A system is a set of units, in SI.
type system struct {
	length, volume, pressure, time float64
}

var systems = map[string]system{
	"METRIC": {1, 1, 1e5, 86400},
	"FIELD":  {0.3048, 0.158987294928, 6894.757293168, 86400},
	"LAB":    {0.01, 1e-6, 101325, 3600},
	"PVT-M":  {1, 1, 101325, 86400},
}

// units holds what a deck says of them. Lengths stay as the grid gives them, and
// transmissibilities and pore volumes are converted to suit.
type units struct {
	system string // from its keyword
	grid   string // the system whose length GRIDUNIT names
	whole  bool   // the deck has a RUNSPEC, which is METRIC unless it says otherwise
}

func (d *deck) setGridUnit(length string, at place) {
	switch length {
	case "METRES", "METERS", "":
		d.units.grid = "METRIC"
	case "FEET":
		d.units.grid = "FIELD"
	case "CM":
		d.units.grid = "LAB"
	default:
		d.note(at, "GRIDUNIT", "was skipped: "+text.Quote(length)+" is not METRES, FEET or CM")
	}
}

// values returns the system of everything but the lengths of the grid.
func (u units) values() system {
	if u.whole {
		return systems[cmp.Or(u.system, "METRIC")]
	}
	return systems[cmp.Or(u.system, u.grid, "METRIC")]
}

// name returns a system with the grid's unit of length, or "" if the deck names none.
func (u units) name() string {
	if u.grid == "" || systems[u.grid].length == systems[u.system].length {
		return u.system
	}
	return u.grid
}

// length returns the deck's unit of length in that of the grid.
func (u units) length() float64 {
	return u.values().length / systems[cmp.Or(u.name(), "METRIC")].length
}

// poreVolume returns the deck's unit of pore volume in the grid's length cubed.
func (u units) poreVolume() float64 {
	s := u.values()
	perLength := u.length() / s.length
	return s.volume * perLength * perLength * perLength
}

// transmissibility returns the deck's unit of it in mD times the grid's length.
func (u units) transmissibility() float64 {
	const centipoise, millidarcy = 1e-3, 9.869232667e-16
	s := u.values()
	return centipoise * s.volume / s.time / s.pressure / millidarcy * u.length() / s.length
}
