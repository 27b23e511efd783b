package eclipse

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/klauspost/compress/gzip"

	"github.com/msgfem/msgfem/cmd/internal/format/eclipse/unformatted"
	"github.com/msgfem/msgfem/cmd/internal/format/volume"
	"github.com/msgfem/msgfem/internal/text"
)

// An arrayFile is a file as simulators write them: named arrays that state their length.
type arrayFile interface {
	Next() (unformatted.Array, error)
	Numbers() ([]float64, error)
	Word() (string, error)
}

// withArrays opens such a file, binary or formatted.
func (d *deck) withArrays(path string, use func(arrayFile) error) error {
	if !d.isBinary(path) {
		lines, err := d.hints.Files.OpenLines(path, volume.LongestLine())
		if err != nil {
			return err
		}
		defer lines.Close()
		if err := use(&formatted{l: &lexer{lines: lines, path: path, afterSlash: func([]byte) {}}}); err != nil {
			return cmp.Or(lines.Err(), fmt.Errorf("%s: %w", path, err))
		}
		return lines.Err()
	}
	return d.withBytes(path, func(r io.Reader) error { return use(unformatted.NewReader(r)) })
}

// withBytes opens a file, and unpacks it if it is gzipped.
func (d *deck) withBytes(path string, use func(io.Reader) error) error {
	return d.hints.Files.With(path, func(content *io.SectionReader) error {
		if unpacked, err := gzip.NewReader(content); err == nil {
			return use(unpacked)
		}
		return use(io.NewSectionReader(content, 0, content.Size()))
	})
}

func (d *deck) isBinary(path string) bool {
	var head [4]byte
	// Whoever reads the file next reports its faults.
	_ = d.withBytes(path, func(r io.Reader) error {
		_, err := io.ReadFull(r, head[:])
		return err
	})
	return unformatted.Sniff(head[:])
}

// eachArray calls use on those of the main grid.
func (d *deck) eachArray(path string, use func(unformatted.Array, arrayFile) error) error {
	return d.withArrays(path, func(f arrayFile) error {
		for {
			a, err := f.Next()
			switch {
			case errors.Is(err, io.EOF):
				return nil
			case err != nil:
				return err
			case a.Name == "LGR":
				d.report(place{path: path}, "LGR", "is not applied: local refinements and their properties are left out")
				return nil
			}
			if err := use(a, f); err != nil {
				return fmt.Errorf("%s: %w", text.Escape(a.Name), err)
			}
		}
	})
}

// includeArrays carries out GDFILE or IMPORT.
func (d *deck) includeArrays(keyword string, l *lexer) error {
	r, err := l.fileRecord()
	if err != nil {
		return err
	}
	if len(r) != 1 && len(r) != 2 {
		return fmt.Errorf("found %d items; expected a file name and perhaps its format, with quotes if the name has blanks", len(r))
	}
	path, err := d.findInclude(r.at(0), l.path)
	if keyword == "IMPORT" {
		if err != nil {
			return err
		}
		return d.eachArray(path, func(a unformatted.Array, f arrayFile) error { return d.importArray(path, a, f) })
	}
	for _, ending := range names(".EGRID .FEGRID .egrid") {
		if other, missing := d.findInclude(r.at(0)+ending, l.path); err != nil && missing == nil {
			path, err = other, nil
		}
	}
	if err == nil {
		err = d.readGridFile(path)
	}
	if err != nil && d.hints.Spacing {
		d.unreadable = errors.New("GDFILE holds it")
		d.report(l.place(), keyword, fmt.Sprintf("is not read, so cells that its file makes inactive stay active: %v", err))
		return nil
	}
	return err
}

func (d *deck) importArray(path string, a unformatted.Array, f arrayFile) error {
	switch name := canonical(a.Name); {
	case cellArrays.has(name) || otherArrays.has(name):
		return d.storeArray(d.newListing(name, place{path: path}), a, f)
	case !isHarmlessRecord(name) && name != "GRIDUNIT":
		d.report(place{path: path}, text.Escape(name), "is not an array that can be imported, and was skipped")
	}
	return nil
}

func (d *deck) storeArray(s *listing, a unformatted.Array, f arrayFile) error {
	if d.count == 0 {
		return errNoCells
	}
	size, err := d.room(s.target)
	if err != nil {
		return err
	}
	if a.Len != size {
		return fmt.Errorf("found %d values; %s", a.Len, s.expected())
	}
	if s.values, err = finiteNumbers(f); err != nil {
		return err
	}
	return d.store(s)
}

func finiteNumbers(f arrayFile) ([]float64, error) {
	values, err := f.Numbers()
	if n := slices.IndexFunc(values, func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }); n >= 0 {
		return nil, fmt.Errorf("value %d is %g; expected a finite number", n+1, values[n])
	}
	return values, err
}

// readGridFile reads the geometry and the active cells of an .EGRID.
func (d *deck) readGridFile(path string) error {
	at, found := place{path: path}, map[string]bool{}
	err := d.eachArray(path, func(a unformatted.Array, f arrayFile) error {
		found[a.Name] = true
		switch a.Name {
		case "GRIDHEAD":
			return d.readGridHead(a, f)
		case "GRIDUNIT":
			length, err := f.Word()
			d.setGridUnit(strings.ToUpper(length), at)
			return err
		case "COORD", "ZCORN", "ACTNUM":
			s := d.newListing(a.Name, at)
			s.target = wholeGrid(s.extents)
			return d.storeArray(s, a, f)
		case "CORNERS":
			return errors.New("this is the old .GRID format, which is not read; export the grid as .EGRID or .GRDECL")
		}
		return nil
	})
	for _, name := range names("GRIDHEAD COORD ZCORN") {
		if err == nil && !found[name] {
			err = fmt.Errorf("%s: found no %s; expected an .EGRID file", path, name)
		}
	}
	return err
}

func (d *deck) readGridHead(a unformatted.Array, f arrayFile) error {
	const radialItem = 26
	if a.Len < 4 || a.Len > 1000 {
		return fmt.Errorf("found %d values; expected about 100", a.Len)
	}
	head, err := finiteNumbers(f)
	if err != nil {
		return err
	}
	if len(head) > radialItem && head[radialItem] > 0 {
		d.unreadable = errors.New("GRIDHEAD makes it radial")
	}
	count := func(x float64) int { return int(min(max(x, 0), math.MaxInt32)) }
	return d.setCells([3]int{count(head[1]), count(head[2]), count(head[3])})
}
