package table

import (
	"fmt"
	"regexp"
	"strings"
	"unicode"

	"github.com/msgfem/msgfem/internal/text"
)

// stripComment cuts a line at #, %, !, // or --, where that starts a word. An
// error value of a spreadsheet, such as #N/A, is not a comment.
func stripComment(line string) string {
	for i := range len(line) {
		rest := line[i:]
		switch {
		case i > 0 && line[i-1] != ' ' && line[i-1] != '\t' && (line[i] != '#' || line[i-1] == '"'):
		case rest[0] == '#':
			word := rest
			if end := strings.IndexAny(rest, " \t,;|"); end >= 0 {
				word = rest[:end]
			}
			if !noNumber.MatchString(word) {
				return line[:i]
			}
		case rest[0] == '%' && (i == 0 || len(rest) > 1 && !strings.ContainsRune("\t,;", rune(rest[1]))),
			rest[0] == '!', strings.HasPrefix(rest, "//"), strings.HasPrefix(rest, "--"):
			return line[:i]
		}
	}
	return line
}

// blanks stands for runs of white space as a separator.
const blanks = ' '

var (
	quoted      = regexp.MustCompile(`"[^"]*"`)
	looseComma  = regexp.MustCompile(`(^|\D),|,(\D|$)`)
	blankInside = regexp.MustCompile(`[^\s,]\s+[^\s,]`)
)

// separatorOf returns what separates the fields of a line. Commas do unless
// something else does, as in "1,5;2,5" and "1,5 2,5".
func separatorOf(line string, commaIsDecimal bool) rune {
	if strings.Contains(line, `"`) {
		line = quoted.ReplaceAllString(line, "0")
	}
	switch {
	case strings.Contains(line, ";"):
		return ';'
	case strings.Contains(line, "|"):
		return '|'
	case !strings.Contains(line, ","):
		return blanks
	case looseComma.MatchString(line), !commaIsDecimal && !blankInside.MatchString(line):
		return ','
	case strings.Contains(strings.TrimSpace(line), "\t"):
		return '\t'
	}
	return blanks
}

// split returns the fields of a line without quotes, padding or empty fields at
// the end.
func split(line string, commaIsDecimal bool) (fields []string, separator rune) {
	separator = separatorOf(line, commaIsDecimal)
	start, inQuotes := 0, false
	cut := func(end int) {
		field := strings.TrimFunc(line[start:end], func(r rune) bool { return r == '"' || r == '\'' || unicode.IsSpace(r) })
		if field != "" || separator != blanks && separator != '\t' || strings.Contains(line[start:end], `"`) {
			fields = append(fields, field)
		}
		start = end
	}
	for i, r := range line {
		if r == '"' {
			inQuotes = !inQuotes
		} else if !inQuotes && (r == separator || separator == blanks && unicode.IsSpace(r) && !groupsDigits(line, i)) {
			cut(i)
			start += len(string(r))
		}
	}
	cut(len(line))
	for len(fields) > 0 && fields[len(fields)-1] == "" {
		fields = fields[:len(fields)-1]
	}
	return fields, separator
}

var narrowGroup = regexp.MustCompile(`^\d[\x{a0}\x{202f}]\d{3}`)

// groupsDigits reports whether line[i] starts a no-break space that may stand
// between thousands.
func groupsDigits(line string, i int) bool {
	return i > 0 && line[i] > unicode.MaxASCII && narrowGroup.MatchString(line[i-1:])
}

// A sighting is the first place where a file showed a habit.
type sighting struct {
	line int
	text string
}

func (s *sighting) note(line int, text string) {
	if s.line == 0 {
		*s = sighting{line, text}
	}
}

// marks is what a file has shown of its use of commas and points.
type marks struct {
	commaIsDecimal bool // a comma between digits does not separate
	commaSeparates bool // a row had commas that cannot be decimal ones
	sureDecimal    bool // a comma in a number cannot have marked thousands

	separator, point, decimalComma sighting
}

var commaPair = regexp.MustCompile(`^\s*[-+]?(\d+\*)?\d+,\d+([eEdD][-+]?\d+)?\s*$`)

func (m *marks) noteSeparator(separator rune, fields []string, line string, number int) error {
	switch separator {
	case ',':
		m.separator.note(number, line)
		m.commaSeparates = m.commaSeparates || !commaPair.MatchString(line)
	case ';':
		m.commaIsDecimal, m.sureDecimal = true, true
	default:
		m.commaIsDecimal = m.commaIsDecimal || len(fields) > 1 && strings.Contains(line, ",")
	}
	if m.commaIsDecimal && m.separator.line > 0 {
		return fmt.Errorf("commas separate the values of line %d, %s, but not those of every line; use one separator throughout",
			m.separator.line, text.Quote(m.separator.text))
	}
	return nil
}

// pairedLine returns the first line with a separating comma if every such comma
// could be a decimal one, and otherwise 0.
func (m *marks) pairedLine() int {
	if m.commaSeparates || m.point.line > 0 {
		return 0
	}
	return m.separator.line
}

var (
	maybeThousands = regexp.MustCompile(`^[-+]?[1-9]\d{0,2},\d{3}$`)
	commaThousands = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(,\d{3})+\.\d*$`)
	pointThousands = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(\.\d{3})+,\d*$`)
)

// parse reads a number with either decimal mark, and notes which it had.
func (m *marks) parse(field string, line int) (float64, error) {
	plain := field
	switch comma, point := strings.Contains(field, ","), strings.Contains(field, "."); {
	case comma && point && commaThousands.MatchString(field):
		plain = strings.ReplaceAll(field, ",", "")
		m.point.note(line, field)
	case comma:
		if point && pointThousands.MatchString(field) {
			plain = strings.ReplaceAll(field, ".", "")
		}
		plain = strings.Replace(plain, ",", ".", 1)
		m.decimalComma.note(line, field)
		m.sureDecimal = m.sureDecimal || !maybeThousands.MatchString(field)
	case point:
		m.point.note(line, field)
	}
	v, err := text.ParseFloat(plain)
	if err != nil && plain != field {
		return 0, fmt.Errorf("%s is not a number; use one kind of separator, and none for thousands", text.Quote(field))
	}
	return v, err
}

// check fails if the file leaves its decimal mark in doubt.
func (m *marks) check() error {
	comma := m.decimalComma
	switch {
	case comma.line > 0 && m.point.line > 0:
		return fmt.Errorf("line %d has a comma in a number, %s, and line %d a point, %s: the decimal mark is ambiguous; "+
			"use one decimal mark and no thousands separators",
			comma.line, text.Quote(comma.text), m.point.line, text.Quote(m.point.text))
	case comma.line > 0 && !m.sureDecimal:
		return fmt.Errorf("line %d: %s is ambiguous: its comma may mark decimals or thousands; "+
			"write decimal points and no thousands separators", comma.line, text.Quote(comma.text))
	}
	return nil
}
