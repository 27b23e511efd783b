// Package eclipse reads permeabilities and grid geometry from Eclipse decks,
// GRDECL files, their include files, and the binary .EGRID and .INIT.
//
// A deck is a program: its keywords fill and edit arrays, in order. The reader
// runs those that define the static medium, and then turns the arrays into one
// field, a grid, and the modifiers of its links.
//
// Every other keyword of the GRID and EDIT sections is known to be harmless,
// or is reported in a warning, or is refused.
//
// Cells keep the order of the deck: i, j and k are x, y and z, so z grows
// downwards. Values and lengths keep the units of the deck.
package eclipse

import (
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"github.com/msgfem/msgfem/cmd/internal/format/volume"
)

// Read reads the deck or include file at path. A file without DIMENS or SPECGRID
// takes its cells from hints. A grid that is not a plain box comes with a
// CornerPoint, unless hints.Spacing is set; then it is altered to a box.
func Read(path string, hints volume.Hints) (*volume.Volume, error) {
	d := &deck{root: path, hints: hints, arrays: map[string]*array{}, aliases: map[string]string{}, reported: map[string]bool{}, editedIn: map[string]bool{}}
	if len(hints.Cells) > 0 {
		if len(hints.Cells) != 2 && len(hints.Cells) != 3 {
			return nil, fmt.Errorf("%s: an Eclipse file describes a grid, and cannot give values to a mesh", path)
		}
		cells := [3]int{1, 1, 1}
		copy(cells[:], hints.Cells)
		if err := d.setCells(cells); err != nil {
			return nil, fmt.Errorf("%s: cells: %w", path, err)
		}
	}
	if err := d.start(path); err != nil {
		return nil, err
	}
	v, err := d.field()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return v, nil
}

// Sniff reports whether head, the decoded start of a file, looks like a deck or
// an include file rather than a table with a title.
func Sniff(head []byte) bool {
	var sawLowerCase bool
	for line := range strings.Lines(string(head)) {
		line, _, _ = strings.Cut(line, "--")
		words := strings.Fields(line)
		if len(words) == 0 {
			continue
		}
		name := strings.ToUpper(words[0])
		if isKnown(name) && (len(words) == 1 || strings.ContainsAny(words[1][:1], "0123456789.'/=") && !isSection(name)) {
			if name == words[0] && name != "TITLE" && name != "END" {
				return true
			}
			sawLowerCase = true
		}
		if sawLowerCase && strings.HasSuffix(words[len(words)-1], "/") {
			return true
		}
	}
	return false
}

// A deck is the state that the keywords act on.
type deck struct {
	root  string
	hints volume.Hints

	section  section
	heading  string            // the keyword that began the section
	skipTo   string            // the keyword that ends a stretch to pass over
	ended    bool              // END was read
	open     []fs.FileInfo     // the chain of includes
	included int               // files read so far
	aliases  map[string]string // from PATHS

	cells      [3]int
	count      int // cells in all; 0 until they are known
	box        box
	arrays     map[string]*array
	editedIn   map[string]bool // the sections after EDIT that changed an array
	unreadable error           // set by a keyword that makes a grid of a kind that is not read
	shape      *shape          // of the arrays as they stand, once it was needed
	units      units

	edits            [3]edit // of TRANX, TRANY and TRANZ
	faults           []faultFace
	faultMultipliers []faultMultiplier
	regionRules      []regionRule
	poreMultipliers  []poreMultiplier
	prefersMULTNUM   bool // over FLUXNUM, where a record names no regions
	links            links
	pinch            pinch
	ignored          []mention // options that Flow accepts and does not act on
	// poresAreGuessed says that PORV was edited without the porosity or the volumes.
	poresAreGuessed bool

	warnings []string
	reported map[string]bool
	altered  bool
}

func (d *deck) setCells(cells [3]int) error {
	if d.count > 0 {
		if cells == d.cells {
			return nil
		}
		source := "given earlier in the deck"
		if len(d.hints.Cells) > 0 {
			source = "asked for"
		}
		return fmt.Errorf("the grid has %s cells, but %s were %s", volume.Shape(cells[:]), volume.Shape(d.cells[:]), source)
	}
	count, err := volume.CountCells(cells[:]...)
	if err != nil {
		return err
	}
	d.cells, d.count, d.box = cells, count, wholeGrid(cells)
	return nil
}

// report warns that a keyword is not read as a simulator would read it.
func (d *deck) report(at place, name, what string) {
	d.altered = true
	d.note(at, name, what)
}

// note warns about a keyword, the first time that it is met in that way.
func (d *deck) note(at place, name, what string) {
	const mostWarnings = 100
	kind, _, _ := strings.Cut(what, ":")
	if d.reported[name+kind] || len(d.reported) > mostWarnings {
		return
	}
	if d.reported[name+kind] = true; len(d.reported) > mostWarnings {
		name, what = "further warnings", "are left out"
	}
	d.warnings = append(d.warnings, fmt.Sprintf("%s: %s %s", at, name, what))
}

// cellName returns the indices of a cell as a deck counts them, from 1.
func (d *deck) cellName(cell int) string {
	nx, ny := d.cells[0], d.cells[1]
	return fmt.Sprintf("(%d, %d, %d)", cell%nx+1, cell/nx%ny+1, cell/nx/ny+1)
}

// firstOf returns the first of the named arrays that the deck has, or nil.
func (d *deck) firstOf(names ...string) *array {
	if i := slices.IndexFunc(names, func(name string) bool { return d.arrays[name] != nil }); i >= 0 {
		return d.arrays[names[i]]
	}
	return nil
}
