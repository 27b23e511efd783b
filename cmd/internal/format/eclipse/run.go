package eclipse

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/msgfem/msgfem/cmd/internal/format/files"
	"github.com/msgfem/msgfem/cmd/internal/format/volume"
	"github.com/msgfem/msgfem/internal/text"
)

// Limits on INCLUDE. A few files that each include the next many times would
// otherwise keep the reader busy for ever.
const (
	maxIncludeDepth = 64
	maxIncludes     = 10000
)

// run carries out the keywords of one file.
func (d *deck) run(path string) error {
	info, err := d.hints.Files.Stat(path)
	if err != nil {
		return err
	}
	if slices.ContainsFunc(d.open, func(open fs.FileInfo) bool { return files.Same(open, info) }) {
		return fmt.Errorf("include cycle: %s is already being read", path)
	}
	lines, err := d.hints.Files.OpenLines(path, volume.LongestLine())
	if err != nil {
		return err
	}
	defer lines.Close()
	d.open = append(d.open, info)
	defer func() { d.open = d.open[:len(d.open)-1] }()

	l := &lexer{lines: lines, path: path}
	l.afterSlash = func(rest []byte) {
		d.note(l.place(), "text after a /", "is a comment and was not read: "+text.Quote(rest))
	}
	err = d.runKeywords(l)
	if readErr := lines.Err(); readErr != nil {
		return readErr
	}
	return err
}

func (d *deck) runKeywords(l *lexer) error {
	// The data of a keyword that is passed over ends at the next keyword.
	passing := false
	for started := false; !d.ended && l.advance(); l.rest = nil {
		line := l.rest
		if bytes.IndexByte(line, 0) >= 0 {
			return fmt.Errorf("%s: this is binary data, not the text of a deck", l.place())
		}
		if !isLetter(line[0]) {
			isData := strings.IndexByte("0123456789.+-*", line[0]) >= 0
			if isData && started && !passing && d.skipTo == "" && d.section == gridSection {
				return fmt.Errorf("%s: found %s; expected a keyword; is there a / too many above?", l.place(), text.Quote(line))
			}
			if isData && !started && d.skipTo == "" && d.section == gridSection {
				d.report(l.place(), "text before the first keyword", "was skipped: "+text.Quote(line))
			}
			continue
		}
		name := strings.ToUpper(string(l.word()))
		alone := !l.more() || l.rest[0] == '=' || l.rest[0] == '-' && isSection(name)
		if d.skipTo != "" {
			// After the grid, a refinement may also end with its section.
			ends := d.skipTo == "ENDFIN" && d.section >= stateSection && alone && (isSection(name) || name == "END")
			if name == d.skipTo || ends {
				d.skipTo, passing = "", false
			}
			if !ends {
				continue
			}
		}
		if !alone && !d.startsKeyword(name, l.rest, passing) {
			if !passing && d.section == gridSection {
				d.report(l.place(), name, "is not a known keyword and was skipped")
			}
			passing = true
			continue
		}
		if name == "ENDINC" {
			break
		}
		started = true
		handled, err := d.keyword(name, l)
		if err != nil {
			return fmt.Errorf("%s: %s: %w", l.place(), name, err)
		}
		passing = !handled
	}
	if d.skipTo != "" && len(d.open) == 1 && (d.skipTo != "ENDFIN" || d.section < stateSection) {
		return fmt.Errorf("%s: the file ends before %s; is it truncated?", l.place(), d.skipTo)
	}
	return nil
}

// startsKeyword reports whether a word with rest after it on the line is a
// keyword, and not a title or the data of a keyword that is being passed over.
func (d *deck) startsKeyword(name string, rest []byte, passing bool) bool {
	if !isKnown(name) || name == "END" {
		return false
	}
	if isSection(name) {
		return !bytes.Contains(rest, []byte("/"))
	}
	return !passing || !isLetter(rest[0]) || operations.has(name) || control.has(name)
}

// keyword carries out one keyword. It returns false if it left the data unread.
func (d *deck) keyword(name string, l *lexer) (handled bool, err error) {
	if s, ok := sections[name]; ok {
		d.section, d.heading, d.box = s, name, wholeGrid(d.cells)
		d.units.whole = d.units.whole || name == "RUNSPEC"
		return true, nil
	}
	switch name {
	case "INCLUDE":
		return true, d.include(l)
	case "PATHS":
		return true, l.eachRecord(func(r record) error {
			d.aliases[r.at(0)] = r.at(1)
			return nil
		})
	case "END":
		d.ended = true
		return true, nil
	case "SKIP", "SKIP100":
		d.skipTo = "ENDSKIP"
		return true, nil
	case "TITLE":
		if !l.more() {
			l.lines.Next()
		}
		return false, nil
	}
	switch {
	case d.section >= stateSection:
		return d.laterKeyword(canonical(name), l)
	case name == "DIMENS" || name == "SPECGRID":
		return true, d.dimensions(name, l)
	case options.has(name):
		return true, d.option(name, l)
	case flowKeywords.has(name):
		return true, d.flowKeyword(name, l)
	case radial.has(name):
		d.unreadable = fmt.Errorf("%s makes it radial", name)
		return false, nil
	case notApplied[name] != "":
		d.report(l.place(), name, notApplied[name])
		if d.section == runspecSection || notAppliedFlags.has(name) {
			return d.section == gridSection, nil
		}
		return true, l.skipData(name)
	case d.section == runspecSection && !cellArrays.has(canonical(name)) && !otherArrays.has(name):
		return false, nil
	}
	// An array shows that the grid has begun, even if GRID is missing.
	d.section = gridSection
	return d.gridKeyword(canonical(name), l)
}

// laterKeyword carries out a keyword after GRID and EDIT. As in OPM Flow, arrays
// are no longer read there, but operations act on them up to the schedule.
func (d *deck) laterKeyword(name string, l *lexer) (handled bool, err error) {
	const tooLate = "after the GRID and EDIT sections is not applied"
	switch operation := operations.has(name); {
	case name == "RPTREGS" && d.section == stateSection:
		err = l.skipData(name) // which names arrays of regions
	case auxiliary.has(name):
		if d.section == stateSection && d.count > 0 {
			return d.gridKeyword(name, l)
		}
	case cellArrays.has(name) || flowKeywords.has(name) || notApplied[name] != "":
		d.report(l.place(), name, tooLate)
	case d.section == stateSection && refinements.has(name):
		d.skipTo = "ENDFIN"
	case d.section == stateSection && d.count > 0 && (operation || name == "BOX" || name == "ENDBOX"):
		return d.gridKeyword(name, l)
	case operation:
		// The schedule is not checked, so its faults are none of ours.
		_ = l.eachRecord(func(r record) error {
			if slices.ContainsFunc([]string{r.name(0), r.name(1)}, func(array string) bool {
				return changesMedium(canonical(array)) && !auxiliary.has(array)
			}) {
				d.report(l.place(), name, "in "+d.heading+" is not applied")
			}
			return nil
		})
	}
	return false, err
}

var errNoCells = errors.New("no DIMENS or SPECGRID comes before it; give the cells along each axis")

func (d *deck) gridKeyword(name string, l *lexer) (handled bool, err error) {
	needsCells := cellArrays.has(name) || otherArrays.has(name) || operations.has(name) || name == "BOX"
	switch {
	case needsCells && d.count == 0:
		err = errNoCells
	case d.heading == "EDIT" && gridOnly.has(name) && (d.arrays[name] != nil || !permeabilities.has(name)):
		d.report(l.place(), name, "in EDIT is not applied, as in OPM Flow; move it to GRID")
		err = l.skipData(name)
	case cellArrays.has(name) || otherArrays.has(name):
		err = d.readArray(name, l)
	case operations.has(name):
		err = d.operate(name, l)
	case name == "BOX":
		var r record
		if r, err = l.record(); err == nil {
			d.box, err = d.parseBox(r, 0, wholeGrid(d.cells))
		}
	case name == "ENDBOX":
		d.box = wholeGrid(d.cells)
	case name == "IMPORT" || name == "GDFILE":
		err = d.includeArrays(name, l)
	case refinements.has(name):
		d.report(l.place(), name, "is not applied: local refinements and their properties are left out")
		d.skipTo = "ENDFIN"
	case harmlessFlags.has(name):
	case isHarmlessRecord(name), harmlessLists.has(name):
		err = l.skipData(name)
	default:
		d.report(l.place(), name, "is not a known keyword and was skipped")
		return false, nil
	}
	return true, err
}

// option carries out a keyword that only bears on how others are read.
func (d *deck) option(name string, l *lexer) error {
	switch name {
	case "FAULTS":
		return d.readFaults(l)
	case "GRIDUNIT":
		r, err := l.record()
		d.setGridUnit(r.name(0), l.place())
		return err
	case "GRIDOPTS":
		r, err := l.record()
		regions, _ := r.integer(1) // it may be defaulted
		d.prefersMULTNUM = regions > 0
		return err
	case "NONNC", "OLDTRAN", "OLDTRANR":
		d.ignored = append(d.ignored, mention{name, l.place()})
	default:
		d.units.system = name
	}
	return nil
}

func (d *deck) flowKeyword(name string, l *lexer) error {
	switch name {
	case "MULTFLT":
		return d.readFaultMultipliers(l)
	case "MULTREGT":
		return d.readRegionMultipliers(l)
	case "MULTREGP":
		return d.readPoreMultipliers(l)
	case "PINCH", "PINCHOUT":
		return d.readPinch(name, l)
	case "MINPV", "MINPORV":
		return d.readMinimumPoreVolume(name, l)
	}
	return d.readLinks(name, l)
}

func (d *deck) dimensions(name string, l *lexer) error {
	r, err := l.record()
	if err != nil {
		return err
	}
	var cells [3]int
	for axis := range cells {
		if cells[axis], err = r.integer(axis); err != nil {
			return err
		}
	}
	if name == "SPECGRID" && strings.HasPrefix(r.name(4), "T") {
		d.unreadable = errors.New("SPECGRID makes it radial")
	}
	return d.setCells(cells)
}

func (d *deck) include(l *lexer) error {
	r, err := l.fileRecord()
	if err != nil {
		return err
	}
	if len(r) != 1 {
		return fmt.Errorf("found %d items; expected one file name and a /, with quotes if the name has blanks", len(r))
	}
	name := r.at(0)
	if d.included++; d.included > maxIncludes || len(d.open) >= maxIncludeDepth {
		return fmt.Errorf("the deck exceeds the limit of %d includes, %d deep", maxIncludes, maxIncludeDepth)
	}
	path, err := d.findInclude(name, l.path)
	if missing := errors.Is(err, fs.ErrNotExist); missing && d.section >= stateSection {
		// It may hold operations, or multipliers.
		d.report(l.place(), "INCLUDE "+name, "is missing; it comes after the grid, which was read without it")
		return nil
	} else if missing && l.lines.Guessed() {
		return fmt.Errorf("%w; the line %s", err, text.Guessed)
	}
	if err != nil {
		return err
	}
	return d.run(path)
}

// findInclude looks for a file beside the main deck, as simulators do, and then
// beside the file that includes it.
func (d *deck) findInclude(name, from string) (string, error) {
	name = os.Expand(name, func(alias string) string {
		if folder, ok := d.aliases[alias]; ok {
			return folder
		}
		return "$" + alias
	})
	name = filepath.FromSlash(strings.ReplaceAll(name, `\`, "/"))
	candidates := []string{name}
	if !filepath.IsAbs(name) {
		candidates = []string{filepath.Join(filepath.Dir(d.root), name), filepath.Join(filepath.Dir(from), name)}
	}
	for _, path := range candidates {
		info, err := d.hints.Files.Stat(path)
		if errors.Is(err, fs.ErrNotExist) {
			continue
		}
		if err == nil && !info.Mode().IsRegular() {
			err = fmt.Errorf("%s is not a regular file", path)
		}
		return path, err
	}
	return "", fmt.Errorf("%s: %w", candidates[0], fs.ErrNotExist)
}
