package problem

import (
	"bytes"
	"fmt"
	"unicode/utf8"

	"github.com/msgfem/msgfem/internal/text"
)

// Limits on a problem file, far above any use. Without them the TOML library
// would recurse as deep, or search as long, as the text tells it to.
const (
	maxKeyParts = 32
	maxNesting  = 32
	maxKeys     = 50000 // in one inline table, or between two [[case]]
)

// survey goes over the bytes of a problem file before they are parsed. It refuses
// what is beyond the limits, and warns of the first text outside a comment that
// is not UTF-8.
func survey(source []byte) (warning string, err error) {
	dots, keys := 0, []int{0} // for the table, and each bracket that is open
	lists := map[string]bool{}
	for at := 0; at < len(source); {
		rest, n := source[at:], 1
		switch rest[0] {
		case '#':
			n = len(firstLine(rest))
		case '"', '\'':
			if n = stringLength(rest); warning == "" && !utf8.Valid(rest[:n]) {
				guess, _ := text.Decode(bytes.Trim(rest[:n], `"'`))
				warning = fmt.Sprintf("line %d: %s %s", lineOf(source, at), text.Quote(guess), text.Guessed)
			}
		case '.':
			dots++
		case '=':
			dots, keys[len(keys)-1] = 0, keys[len(keys)-1]+1
		case ',', '\n':
			dots = 0
		case '[', '{':
			if len(keys) == 1 && bytes.HasPrefix(rest, []byte("[[")) && startsLine(source, at) {
				// The library forgets the keys of a list's last table, but not the list.
				header, _, _ := bytes.Cut(firstLine(rest), []byte("]"))
				lists[string(header)] = true
				keys[0] = len(lists)
			} else if len(keys) == 1 {
				keys[0]++ // a header adds a key too
			}
			keys = append(keys, 0)
		case ']', '}':
			keys = keys[:max(1, len(keys)-1)]
		}
		switch {
		case dots >= maxKeyParts:
			return "", fmt.Errorf("line %d: a key exceeds the limit of %d parts", lineOf(source, at), maxKeyParts)
		case len(keys) > maxNesting+1:
			return "", fmt.Errorf("line %d: brackets exceed the limit of %d levels", lineOf(source, at), maxNesting)
		case keys[len(keys)-1] > maxKeys:
			return "", fmt.Errorf("line %d: the keys exceed the limit of %d", lineOf(source, at), maxKeys)
		}
		at += n
	}
	return warning, nil
}

func lineOf(source []byte, offset int) int { return 1 + bytes.Count(source[:offset], []byte("\n")) }

func startsLine(source []byte, offset int) bool {
	before := bytes.TrimRight(source[:offset], " \t")
	return len(before) == 0 || before[len(before)-1] == '\n'
}

func firstLine(b []byte) []byte {
	line, _, _ := bytes.Cut(b, []byte("\n"))
	return line
}

// stringLength returns the length of the TOML string that b starts with. One that
// is not closed ends where it should have been.
func stringLength(b []byte) int {
	quote := b[:1]
	if len(b) >= 3 && b[1] == b[0] && b[2] == b[0] {
		quote = b[:3]
	}
	for n := len(quote); n < len(b); n++ {
		switch {
		case b[n] == '\\' && quote[0] == '"':
			n++
		case b[n] == '\n' && len(quote) == 1:
			return n
		case bytes.HasPrefix(b[n:], quote) && len(quote) == 1:
			return n + 1
		case bytes.HasPrefix(b[n:], quote):
			// The text itself may end in quotes.
			return len(b) - len(bytes.TrimLeft(b[n:], string(quote[:1])))
		}
	}
	return len(b)
}
