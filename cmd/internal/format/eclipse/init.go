package eclipse

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"

	"github.com/msgfem/msgfem/cmd/internal/format/eclipse/unformatted"
	"github.com/msgfem/msgfem/cmd/internal/format/volume"
	"github.com/msgfem/msgfem/solver/mesh"
)

// start reads the main file: a deck, or a simulator's .EGRID or .INIT with its fellow.
func (d *deck) start(path string) error {
	if !d.isBinary(path) {
		return d.run(path)
	}
	stem := strings.TrimSuffix(path, ".gz")
	ending := strings.ToUpper(filepath.Ext(stem))
	stem = stem[:len(stem)-len(filepath.Ext(stem))]
	fellow := func(ending string) (string, error) {
		for _, name := range []string{ending, strings.ToLower(ending), ending + ".gz"} {
			if _, err := d.hints.Files.Stat(stem + name); !errors.Is(err, fs.ErrNotExist) {
				return stem + name, err
			}
		}
		return "", fmt.Errorf("%s: there is no %s beside it; an .EGRID holds a grid and an .INIT its permeabilities; "+
			"or name the .EGRID by GDFILE in a deck that gives PERMX", path, filepath.Base(stem+ending))
	}
	grid, properties, err := path, path, error(nil)
	if ending == ".INIT" {
		grid, err = fellow(".EGRID")
	}
	if err == nil {
		err = d.readGridFile(grid)
	}
	if err == nil && ending != ".INIT" {
		properties, err = fellow(".INIT")
	}
	if err != nil {
		return err
	}
	return d.readInitFile(properties, grid)
}

// readInitFile reads the rock of an .INIT, and the transmissibilities, which hold all
// that the simulator made of its deck.
func (d *deck) readInitFile(path, gridPath string) error {
	at, isActive := place{path: path}, d.mayBeActive()
	var active []int
	for cell := range d.count {
		if isActive(cell) {
			active = append(active, cell)
		}
	}
	var next [3][]float64
	lists := map[string][]float64{}
	readList := func(a unformatted.Array, f arrayFile) (err error) {
		if a.Len == 0 || !names("NNC1 NNC2 TRANNNC").has(a.Name) {
			return nil
		}
		if _, err = volume.Count(a.Len); err == nil {
			lists[a.Name], err = finiteNumbers(f)
		}
		return err
	}
	if err := d.eachArray(gridPath, readList); err != nil {
		return err
	}
	err := d.eachArray(path, func(a unformatted.Array, f arrayFile) (err error) {
		if axis := slices.Index(transmissibilities, a.Name); axis >= 0 {
			next[axis], err = d.byCell(a, f, active)
			return err
		}
		if !permeabilities.has(a.Name) && !names("PORO NTG PORV").has(a.Name) {
			return readList(a, f)
		}
		s := d.newListing(a.Name, at)
		if s.values, err = d.byCell(a, f, active); err != nil {
			return err
		}
		return d.store(s)
	})
	if err != nil {
		return err
	}
	if next[0] == nil || next[1] == nil || next[2] == nil {
		d.report(at, "the file", "lacks TRANX, TRANY or TRANZ, so all are computed anew, without any multipliers")
		return nil
	}
	d.links.areAll, d.links.at = true, map[string]place{}
	if err := d.takeNeighbours(next, at); err != nil {
		return fmt.Errorf("%s: %w", gridPath, err)
	}
	return d.takeOthers(lists["NNC1"], lists["NNC2"], lists["TRANNNC"], at)
}

// byCell reads an array that may leave out the inactive cells, and gives those 0.
func (d *deck) byCell(a unformatted.Array, f arrayFile, active []int) ([]float64, error) {
	if a.Len != d.count && a.Len != len(active) {
		return nil, fmt.Errorf("found %d values; expected one for each of the %d active cells of the grid", a.Len, len(active))
	}
	if _, err := d.room(wholeGrid(d.cells)); err != nil {
		return nil, err
	}
	values, err := finiteNumbers(f)
	if err != nil || a.Len == d.count {
		return values, err
	}
	all := make([]float64, d.count)
	for n, cell := range active {
		all[cell] = values[n]
	}
	return all, nil
}

// takeNeighbours sets the transmissibility from each cell to the next along each axis.
// Unless the two share a whole face, the geometry may make no link to set, so one is added.
func (d *deck) takeNeighbours(next [3][]float64, at place) error {
	s, err := d.geometry()
	if err != nil {
		return err
	}
	isActive := d.mayBeActive()
	for axis, values := range next {
		stride := d.stride(axis)
		for cell, t := range values {
			to := cell + stride
			// Flow lists a link across a pinch-out under the cell above it.
			for axis == 2 && t > 0 && to < d.count && !isActive(to) {
				to += stride
			}
			if t > 0 && to < d.count && (!areNeighbours(pair{cell, to}, d.cells) || s.grid != nil && !shareFace(s.grid, cell, to, axis)) {
				d.links.added, values[cell] = append(d.links.added, mesh.Link{From: cell, To: to, Transmissibility: t}), 0
			}
		}
		err := d.setTransmissibilities(axis, at, wholeGrid(d.cells).all(d.cells), func(_, cell int) float64 { return values[cell] })
		if err != nil {
			return err
		}
	}
	return nil
}

func shareFace(grid *mesh.CornerPoint, cell, next, axis int) bool {
	near, far, high := grid.Corners(cell), grid.Corners(next), 1<<axis
	for c := range near {
		if c&high != 0 && near[c] != far[c-high] {
			return false
		}
	}
	return true
}

// takeOthers adds the links between cells that are not neighbours, numbered from 1.
func (d *deck) takeOthers(from, to, values []float64, at place) error {
	if len(from) != len(values) || len(to) != len(values) {
		d.report(at, "TRANNNC", fmt.Sprintf("is not applied: it has %d links, and the grid file lists %d", len(values), len(from)))
		return nil
	}
	for n, t := range values {
		if min(from[n], to[n]) < 1 || max(from[n], to[n]) > float64(d.count) {
			return fmt.Errorf("%s: link %d joins cells %g and %g; expected 1 to %d", at, n+1, from[n], to[n], d.count)
		}
		if l := (mesh.Link{From: int(from[n]) - 1, To: int(to[n]) - 1, Transmissibility: t}); l.From != l.To {
			d.links.added = append(d.links.added, l)
		}
	}
	return nil
}
