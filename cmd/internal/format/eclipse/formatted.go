package eclipse

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/msgfem/msgfem/cmd/internal/format/eclipse/unformatted"
	"github.com/msgfem/msgfem/internal/text"
)

// formatted reads the text form of a binary file, as in .FEGRID.
type formatted struct {
	l      *lexer
	unread int
}

func (f *formatted) item() (string, error) {
	item, err := f.l.item()
	if item == nil {
		return "", cmp.Or(err, errors.New("found a /; expected a file that a simulator wrote, and not a deck"))
	}
	return strings.TrimSpace(string(item)), nil
}

func (f *formatted) Next() (a unformatted.Array, err error) {
	for ; f.unread > 0; f.unread-- {
		if _, err := f.item(); err != nil {
			return a, err
		}
	}
	if !f.l.advance() {
		return a, io.EOF
	}
	var header [3]string // the name, the length and the type
	for i := range header {
		if header[i], err = f.item(); err != nil {
			return a, err
		}
	}
	if f.unread, err = strconv.Atoi(header[1]); err != nil || f.unread < 0 || len(header[2]) != 4 {
		return a, fmt.Errorf("line %d: found %s; expected the name, length and type of an array", f.l.place().line, text.Quote(strings.Join(header[:], " ")))
	}
	return unformatted.Array{Name: header[0], Len: f.unread}, nil
}

func (f *formatted) Numbers() ([]float64, error) {
	values := f.l.plainNumbers(make([]float64, 0, f.unread), true)
	if f.unread -= len(values); f.unread > 0 {
		return nil, fmt.Errorf("line %d: found %d numbers; expected %d", f.l.place().line, len(values), cap(values))
	}
	return values, nil
}

func (f *formatted) Word() (string, error) {
	if f.unread == 0 {
		return "", nil
	}
	f.unread--
	return f.item()
}
