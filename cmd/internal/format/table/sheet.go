package table

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/msgfem/msgfem/cmd/internal/format/columns"
	"github.com/msgfem/msgfem/cmd/internal/format/files"
	"github.com/msgfem/msgfem/cmd/internal/format/volume"
	"github.com/msgfem/msgfem/internal/text"
)

// maxComponents is the number of entries of a symmetric tensor in 3D.
const maxComponents = 6

// A sheet is the numbers of a file in order, with what is known of its layout.
type sheet struct {
	values []float64
	cells  int // expected cells, or 0
	marks  marks

	header     []string // fields of the last line above the numbers
	comment    string   // the last comment below that line
	guessed    bool     // a line above the numbers is not UTF-8
	saysBlocks bool     // a line above the numbers is "# blocks"
	titles     int      // lines above the numbers
	lastTitle  int      // the line of the last of them
	doubtful   sighting // the last that is mostly numbers
	rowLabels  bool     // the first column numbers the rows
	indent     int      // empty columns on the left

	rows          int
	first, ragged row // ragged is the first row of another width
	lines         columns.Lines
	lastLine      int
	room          int // the fields of the first row, with the empty ones

	negativeIndex, negativeLine int // the first negative value
	warnings                    []string
}

type row struct{ line, width int }

// scan reads the numbers of a file. With decimalCommas, no comma separates.
func scan(from files.System, path string, cells int, decimalCommas bool) (*sheet, error) {
	longest := volume.LongestLine()
	if cells > 0 {
		const slack, widestNumber = 1 << 20, 64
		longest = min(longest, slack+widestNumber*maxComponents*cells)
	}
	lines, err := from.OpenLines(path, longest)
	if err != nil {
		return nil, err
	}
	defer lines.Close()
	s := &sheet{cells: cells, marks: marks{commaIsDecimal: decimalCommas}}
	for line, ok := lines.Next(); ok; line, ok = lines.Next() {
		if err := s.addLine(line, lines.Number()); err != nil {
			return nil, fmt.Errorf("%s: line %d: %w", path, lines.Number(), err)
		}
		if s.lastLine != lines.Number() {
			lines.Idle()
			const mostAbove = 100000 // titles are slower to judge than blank lines
			if s.rows == 0 && lines.Number() > mostAbove && len(bytes.TrimSpace(line)) > 0 {
				return nil, fmt.Errorf("%s: titles and comments exceed the limit: the first %d lines hold no data", path, mostAbove)
			}
			s.guessed = s.guessed || lines.Guessed() && s.rows == 0
		}
	}
	if err := lines.Err(); err != nil {
		return nil, err
	}
	if err := s.marks.check(); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return s, nil
}

func (s *sheet) addLine(line []byte, number int) error {
	if len(bytes.Trim(line, " \t,;")) == 0 {
		return nil
	}
	start := len(s.values)
	if err := s.reserve(len(line)/2 + 1); err != nil {
		return err
	}
	if !s.addPlain(line, number) {
		s.values = s.values[:start]
		if err := s.addFields(line, number); err != nil {
			return err
		}
	}
	added := s.values[start:]
	if len(added) == 0 {
		return nil
	}
	for i, v := range added {
		if v < 0 && s.negativeLine == 0 {
			s.negativeIndex, s.negativeLine = start+i, number
		}
	}
	if s.rows == 0 {
		s.first = row{number, len(added)}
	} else if len(added) != s.first.width && s.ragged.line == 0 {
		s.ragged = row{number, len(added)}
	}
	s.rows++
	s.lastLine = number
	s.lines.Add(number)
	// Decimal commas may yet halve the count, and a row for each cell may have any width.
	if s.cells > 0 && s.rows > s.cells+1 && len(s.values) > 2*maxComponents*s.cells+s.first.width {
		return fmt.Errorf("found %d values so far, more than %d cells can take; the cell counts are wrong", len(s.values), s.cells)
	}
	return nil
}

// reserve makes room for n more values. It grows in few and large steps, towards
// the expected size, but never far beyond what the file has shown it holds.
func (s *sheet) reserve(n int) error {
	need := len(s.values) + n
	if need <= cap(s.values) {
		return nil
	}
	if _, err := volume.Count(2, need); err != nil {
		return fmt.Errorf("too many values: %w", err)
	}
	const slack = 1024
	room := 2 * need
	for _, blocks := range []int{1, 3, maxComponents} {
		if expected := blocks*s.cells + slack; need <= expected {
			room = min(expected, 16*need)
			break
		}
	}
	s.values = slices.Grow(s.values, room-len(s.values))
	return nil
}

// addPlain adds a line of plain numbers with blanks or with commas between them,
// without allocating. It returns false for any other line.
func (s *sheet) addPlain(line []byte, number int) bool {
	if s.rowLabels || s.indent > 0 || s.rows == 0 {
		return false
	}
	count, commas := 0, 0
	for rest := skipBlanks(line); len(rest) > 0; count++ {
		v, n := text.ParsePrefix(rest)
		after := skipBlanks(rest[n:])
		if len(after) > 0 && after[0] == ',' {
			commas++
			after = skipBlanks(after[1:])
		}
		if n == 0 || len(after) > 0 && len(after) == len(rest)-n {
			return false
		}
		s.values = append(s.values, v)
		rest = after
	}
	// Two values with a comma may be one, and are left to the careful path.
	if commas > 0 && (commas != count-1 || s.marks.commaIsDecimal || !s.marks.commaSeparates ||
		bytes.IndexByte(line, '\t') >= 0) {
		return false
	}
	if s.marks.point.line == 0 && bytes.IndexByte(line, '.') >= 0 {
		s.marks.point = sighting{number, string(bytes.TrimSpace(line))}
	}
	return true
}

func skipBlanks(b []byte) []byte {
	for len(b) > 0 && (b[0] == ' ' || b[0] == '\t') {
		b = b[1:]
	}
	return b
}

// addFields adds a line of any form: a comment, a title or a row of numbers.
func (s *sheet) addFields(line []byte, number int) error {
	if bytes.IndexByte(line, 0) >= 0 {
		return errors.New("this is binary data, not text")
	}
	const longLine, bytesToSplit = 1 << 20, 24 // for each byte of a line
	if len(line) > longLine {
		if _, err := volume.CountOf(bytesToSplit, len(line)); err != nil {
			return fmt.Errorf("too long a line: %w", err)
		}
	}
	content := stripComment(string(line))
	if s.rows == 0 {
		s.noteAbove(string(line), content)
	} else if content == "" {
		return nil
	}
	fields, separator := split(content, s.marks.commaIsDecimal)
	indent := slices.IndexFunc(fields, func(f string) bool { return f != "" })
	if indent < 0 {
		return nil
	}
	if s.rows == 0 {
		if isTitle(fields[indent:]) || indent == 1 && len(fields) > 1 && fields[1] == "0" && isCounting(fields[1:]) {
			return s.addTitle(fields, content, number)
		}
		// R and pandas leave the heading of their row numbers empty, or R leaves it out.
		quotedLabel := content[0] == '"' && strings.Count(content, `"`) == 2 && len(s.header) == len(fields)-1 && fields[0] == "1"
		s.rowLabels = len(s.header) == len(fields) && s.header[0] == "" && indent == 0 || quotedLabel && len(s.header) > 0
		if s.rowLabels {
			s.warn("the first column has no heading and was skipped as row labels")
		}
		s.indent, s.room = indent, len(fields)
		if separator != blanks {
			s.room = 1 + strings.Count(content, string(separator))
		}
		s.header = slices.DeleteFunc(s.header, func(f string) bool { return f == "" })
	}
	if indent < s.indent {
		return fmt.Errorf("column %d has a value, but it is missing on line %d; expected a number there", indent+1, s.first.line)
	}
	if err := s.marks.noteSeparator(separator, fields, content, number); err != nil {
		return err
	}
	first := s.indent
	if s.rowLabels {
		first = 1
	}
	for i := first; i < len(fields); i++ {
		if err := s.addField(fields[i], number); err != nil {
			return fmt.Errorf("column %d: %w", i+1, err)
		}
	}
	return nil
}

// noteAbove looks at a line before the first row, of which content is not a comment.
func (s *sheet) noteAbove(line, content string) {
	s.saysBlocks = s.saysBlocks || strings.EqualFold(strings.Trim(line, "#%!/- \t,;\""), "blocks")
	if strings.TrimSpace(content) == "" {
		s.comment = line
	}
}

func (s *sheet) addTitle(fields []string, content string, number int) error {
	s.titles++
	// A row of data with a slip in it must not vanish in silence.
	numbers := 0
	for _, f := range fields {
		if looksNumeric(f) {
			numbers++
		}
	}
	names, doubtful := joinUnits(fields), 2*numbers >= len(fields) && fields[0] != ""
	belowNames := s.lastTitle == number-1 && (columns.DescribeCells(s.header) || columns.NumberRows(s.header) && len(fields) == len(s.header))
	s.lastTitle = number
	switch {
	case belowNames && doubtful:
		return fmt.Errorf("%s is not a row of numbers", text.Quote(content))
	case belowNames && len(names) == len(s.header) && !columns.DescribeCells(names) && !columns.NameProperty(names):
		return nil // their units
	case doubtful:
		s.doubtful = sighting{number, content}
	}
	s.header, s.comment = names, ""
	return nil
}

// addField adds a number, or N copies of it for N*number.
func (s *sheet) addField(field string, number int) error {
	if field == "" {
		return errors.New("the value is missing; expected a number")
	}
	copies := 1
	if count, value, ok := strings.Cut(field, "*"); ok {
		n, err := strconv.Atoi(count)
		if err != nil || n < 1 || value == "" {
			return fmt.Errorf("%s is not a number or a repeat such as 10*2.5", text.Quote(field))
		}
		if _, err := volume.Count(n); err != nil {
			return fmt.Errorf("%s: %w", text.Quote(field), err)
		}
		if s.cells == 0 {
			return fmt.Errorf("a file with repeats such as %s has no shape; give the cells along each axis", text.Quote(field))
		}
		if len(s.values)+n > maxComponents*s.cells {
			return fmt.Errorf("%s makes more values than %d cells can take", text.Quote(field), s.cells)
		}
		copies, field = n, value
	}
	v, err := s.marks.parse(field, number)
	if err != nil {
		return err
	}
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return fmt.Errorf("value %d is %s; expected a finite number", len(s.values)+1, field)
	}
	if err := s.reserve(copies); err != nil {
		return err
	}
	for range copies {
		s.values = append(s.values, v)
	}
	return nil
}

var (
	numberStart = regexp.MustCompile(`^[-+−]?[.,]?\d`)
	// noNumber matches what programs write in place of a number.
	noNumber = regexp.MustCompile(`(?i)^([-+]?(nan|inf|infinity)|n/?a|null|none|#(n/a|nv|div/0!|value!|ref!|num!|name\?))$`)
)

func looksNumeric(field string) bool {
	return numberStart.MatchString(field) || noNumber.MatchString(field)
}

// isTitle reports whether the fields of a line above the data are words rather
// than numbers.
func isTitle(fields []string) bool {
	if !looksNumeric(fields[0]) {
		return true
	}
	words, numbers := 0, 0
	for _, f := range strings.Fields(strings.Join(fields, " ")) {
		if looksNumeric(f) {
			numbers++
		} else if strings.ContainsFunc(f, unicode.IsLetter) {
			words++
		}
	}
	return words >= numbers
}

// isCounting reports whether fields are 0, 1, 2 and so on.
func isCounting(fields []string) bool {
	for i, f := range fields {
		if f != strconv.Itoa(i) {
			return false
		}
	}
	return true
}
