package eclipse

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/msgfem/msgfem/internal/text"
)

// A place is a line of a file, or with line 0 the file.
type place struct {
	path string
	line int
}

func (p place) String() string {
	if p.line == 0 {
		return p.path
	}
	return fmt.Sprintf("%s: line %d", p.path, p.line)
}

// A mention is a keyword and where it stands.
type mention struct {
	name string
	at   place
}

// A lexer splits one file into keywords, and their data into items.
type lexer struct {
	lines *text.Lines
	path  string
	// skipped counts the lines of the file that come before the first of lines.
	skipped int
	rest    []byte // what is left of the current line
	// afterSlash is told of a second record on a line, which counts as a comment.
	afterSlash func(rest []byte)
	// wholeNumbers is set while no comma can be a decimal mark.
	wholeNumbers bool
}

var errNoSlash = errors.New("the file ends before the closing /; is it truncated?")

func (l *lexer) place() place { return place{l.path, l.skipped + l.lines.Number()} }

func isBlank(c byte) bool { return c <= ' ' || c == ',' }

func isLetter(c byte) bool { return c|0x20 >= 'a' && c|0x20 <= 'z' }

func isComment(b []byte) bool { return len(b) > 1 && b[0] == '-' && b[1] == '-' }

var noBreakSpace = []byte("\u00a0")

// more moves past blanks, and reports whether the line has more than a comment.
func (l *lexer) more() bool {
	for len(l.rest) > 0 && isBlank(l.rest[0]) {
		l.rest = l.rest[1:]
	}
	return len(l.rest) > 0 && !isComment(l.rest)
}

// advance moves to the next item, on whatever line. It returns false at the end
// of the file.
func (l *lexer) advance() bool {
	for !l.more() {
		line, ok := l.lines.Next()
		if !ok {
			return false
		}
		if bytes.Contains(line, noBreakSpace) {
			line = bytes.ReplaceAll(line, noBreakSpace, []byte(" "))
		}
		if l.rest = line; !l.more() {
			l.lines.Idle()
		}
	}
	return true
}

// word takes what stands before the next blank, comment or slash.
func (l *lexer) word() []byte {
	n := 0
	for n < len(l.rest) && !isBlank(l.rest[n]) && l.rest[n] != '/' && !isComment(l.rest[n:]) {
		n++
	}
	word := l.rest[:n]
	l.rest = l.rest[n:]
	return word
}

// item returns the next item without its quotes, or nil for the slash that ends
// a record. The item is valid until the next call.
func (l *lexer) item() ([]byte, error) {
	if !l.advance() {
		return nil, errNoSlash
	}
	switch first := l.rest[0]; first {
	case '/':
		rest, _, _ := bytes.Cut(l.rest[1:], []byte("--"))
		if rest = bytes.Trim(rest, " \t"); len(rest) > 1 && rest[len(rest)-1] == '/' {
			l.afterSlash(rest)
		}
		l.rest = nil
		return nil, nil
	case '\'', '"':
		inside, after, ok := bytes.Cut(l.rest[1:], []byte{first})
		if !ok {
			return nil, fmt.Errorf("the quote in %s is not closed", text.Quote(l.rest))
		}
		l.rest = after
		return inside, nil
	}
	return l.word(), nil
}

// fileRecord returns a record that begins with the name of a file. Without quotes too,
// that may hold slashes.
func (l *lexer) fileRecord() (record, error) {
	if !l.advance() {
		return nil, errNoSlash
	}
	var name string
	if c := l.rest[0]; c != '\'' && c != '"' {
		word := bytes.Fields(l.rest)
		if len(word) > 0 {
			name = strings.TrimSuffix(string(word[0]), "/")
			l.rest = l.rest[len(name):]
		}
	}
	items, err := l.record()
	if name != "" {
		items = append(record{name}, items...)
	}
	return items, err
}

// A record is the items before a slash. A defaulted item is empty.
type record []string

func (l *lexer) record() (record, error) {
	const maxItems = 1000
	var r record
	for {
		item, err := l.item()
		if item == nil {
			return r, err
		}
		// In "PERMX 1,5 /" the 5 would pass for the start of a box.
		if !l.wholeNumbers && len(r) == 1 && r[0] != "" && isLetter(r[0][0]) && len(l.rest) > 1 && l.rest[0] == ',' &&
			l.rest[1]-'0' < 10 && len(bytes.Trim(item, "+-0123456789")) == 0 {
			return nil, fmt.Errorf("the comma after %s is ambiguous; write a decimal point, or a blank between items", text.Quote(item))
		}
		copies, value, err := repeat(item)
		if err != nil {
			return nil, err
		}
		if copies > maxItems-len(r) {
			return nil, fmt.Errorf("a record has over %d items; is a / missing?", maxItems)
		}
		for range copies {
			r = append(r, string(value))
		}
	}
}

// eachRecord calls f for each record up to the empty one that ends a keyword.
func (l *lexer) eachRecord(f func(record) error) error {
	for {
		r, err := l.record()
		if err != nil || len(r) == 0 {
			return err
		}
		if name := r.name(0); isSection(name) || operations.has(name) || control.has(name) || flowKeywords.has(name) {
			return missingSlash(name)
		}
		if err := f(r); err != nil {
			return err
		}
	}
}

// skipData passes over the record, or the list of records, of a keyword.
func (l *lexer) skipData(keyword string) error {
	// Requests for reports name arrays. Elsewhere such a name is the next keyword.
	namesArrays := strings.HasPrefix(keyword, "RPT")
	isList := harmlessLists.has(keyword) || notAppliedLists.has(keyword)
	for items := 0; ; {
		item, err := l.item()
		switch {
		case item == nil && (err != nil || !isList || items == 0):
			return err
		case item == nil:
			items = 0
		case !namesArrays && len(item) > 1 && isLetter(item[0]) && changesMedium(string(item)):
			return missingSlash(string(item))
		default:
			items++
		}
	}
}

func missingSlash(keyword string) error {
	return fmt.Errorf("found the keyword %s; is the closing / missing?", keyword)
}

// repeat splits N*value. The value is empty for N*, which means N defaults.
func repeat(item []byte) (copies int, value []byte, err error) {
	star := bytes.IndexByte(item, '*')
	if star < 0 || isLetter(item[0]) {
		return 1, item, nil
	}
	if star == 0 {
		return 1, item[1:], nil
	}
	copies, err = strconv.Atoi(string(item[:star]))
	if err != nil || copies < 1 {
		return 0, nil, fmt.Errorf("%s has a bad repeat count; expected a form such as 10*2.5", text.Quote(item))
	}
	return copies, item[star+1:], nil
}

// at returns item i, counted from 0, or "" if it is defaulted.
func (r record) at(i int) string {
	if i < len(r) {
		return strings.TrimSpace(r[i])
	}
	return ""
}

func (r record) name(i int) string { return strings.ToUpper(r.at(i)) }

func (r record) integer(i int) (int, error) {
	n, err := strconv.Atoi(r.at(i))
	if err != nil {
		return 0, fmt.Errorf("item %d is %s; expected a whole number", i+1, text.Quote(r.at(i)))
	}
	return n, nil
}

// number returns item i, or the default if that is not NaN and the item is left out.
func (r record) number(i int, byDefault float64) (float64, error) {
	if r.at(i) == "" && !math.IsNaN(byDefault) {
		return byDefault, nil
	}
	x, err := finiteNumber(r.at(i))
	if err != nil {
		return 0, fmt.Errorf("item %d: %w", i+1, err)
	}
	return x, nil
}

// amount is number for what cannot be negative.
func (r record) amount(i int, byDefault float64) (float64, error) {
	x, err := r.number(i, byDefault)
	if x < 0 {
		return 0, fmt.Errorf("item %d is negative, %g; expected 0 or more", i+1, x)
	}
	return x, err
}

// choice returns item i, which is one of the choices, and by default the first.
func (r record) choice(i int, choices ...string) (string, error) {
	word := cmp.Or(r.name(i), choices[0])
	if !slices.Contains(choices, word) {
		return "", fmt.Errorf("item %d is %s; expected one of %s", i+1, text.Quote(r.at(i)), strings.Join(choices, ", "))
	}
	return word, nil
}

func finiteNumber[S string | []byte](s S) (float64, error) {
	v, err := text.ParseFloat(s)
	if err == nil && (math.IsNaN(v) || math.IsInf(v, 0)) {
		err = fmt.Errorf("found %s; expected a finite number", s)
	}
	return v, err
}
