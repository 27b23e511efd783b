package text

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Quote quotes a piece of a file for a message, shortened if it is long.
func Quote[S string | []byte](s S) string {
	const most = 40
	if len(s) > most {
		return strconv.Quote(strings.ToValidUTF8(string(s[:most]), "") + "…")
	}
	return strconv.Quote(string(s))
}

// Escape spells out, as Go would, whatever in s a terminal might obey instead of
// showing: line ends, other control characters and bytes that are not UTF-8.
// Escaping twice changes nothing more.
func Escape(s string) string {
	var b strings.Builder
	for len(s) > 0 {
		r, size := utf8.DecodeRuneInString(s)
		if unicode.IsGraphic(r) && (r != utf8.RuneError || size > 1) {
			b.WriteString(s[:size])
		} else {
			b.WriteString(strings.Trim(strconv.Quote(s[:size]), `"`))
		}
		s = s[size:]
	}
	return b.String()
}

// EscapeLines is [Escape] for a message that has several lines by design.
func EscapeLines(s string) string {
	lines := strings.Split(s, "\n")
	for i, line := range lines {
		lines[i] = Escape(line)
	}
	return strings.Join(lines, "\n")
}

// EscapeError returns an error that wraps err and has its message, escaped. It
// returns nil for nil.
func EscapeError(err error) error {
	if err == nil {
		return nil
	}
	return escapedError{err}
}

type escapedError struct{ error }

func (e escapedError) Error() string { return Escape(e.error.Error()) }
func (e escapedError) Unwrap() error { return e.error }
