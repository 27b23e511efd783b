package eclipse

import (
	"bytes"
	"errors"
	"io"
	"slices"

	"github.com/msgfem/msgfem/internal/parallel"
	"github.com/msgfem/msgfem/internal/text"
)

// Nearly all of a large deck is plain numbers. This file has the quick ways through them,
// which leave anything else to [listing.read].

const (
	leastForBatches = 1 << 16 // values in an array
	batchBytes      = 1 << 20
)

// readBatches reads the lines before the one that may close the array, a batch at a time,
// and shares each among the workers.
func (s *listing) readBatches(l *lexer, workers int) error {
	var batch []byte
	parts := make([][]float64, min(workers, 8))
	for i := range parts {
		parts[i] = make([]float64, 0, batchBytes/len(parts))
	}
	for {
		first := l.place().line
		if batch = l.batch(batch[:0]); len(batch) == 0 {
			return nil
		}
		if s.appendPlain(batch, parts) {
			continue
		}
		lines, err := text.NewLines(io.NopCloser(bytes.NewReader(batch)), l.path, text.MaxLineBytes)
		if err != nil {
			return err
		}
		again := &lexer{lines: lines, path: l.path, skipped: first - 1}
		err = s.read(again)
		lines.Close()
		if !errors.Is(err, errNoSlash) {
			l.skipped = again.place().line - l.lines.Number() // so that the message has the right line
			return err
		}
	}
}

// batch appends lines from the current one on, with empty ones in place of comments. It
// stops before one that has a slash, or is very long.
func (l *lexer) batch(batch []byte) []byte {
	for line := l.lines.Number(); len(batch) < batchBytes && l.advance(); l.rest = nil {
		if len(l.rest) > batchBytes || bytes.IndexByte(l.rest, '/') >= 0 {
			break
		}
		for ; line < l.lines.Number(); line++ {
			batch = append(batch, '\n')
		}
		batch = append(batch, l.rest...)
	}
	return batch
}

// appendPlain appends the numbers of a batch, if it has nothing else and they fit.
func (s *listing) appendPlain(batch []byte, parts [][]float64) bool {
	start := func(part int) int {
		n := part * len(batch) / len(parts)
		for part > 0 && n < len(batch) && batch[n] > ' ' {
			n++
		}
		return n
	}
	rests := make([][]byte, len(parts))
	parallel.Each(len(parts), len(parts), func(_, i int) {
		parts[i], rests[i] = appendNumbers(parts[i][:0], batch[start(i):start(i+1)], s.signed)
	})
	count := 0
	for _, part := range parts {
		count += len(part)
	}
	if count > cap(s.values)-len(s.values) || slices.ContainsFunc(rests, func(rest []byte) bool { return len(rest) > 0 }) {
		return false
	}
	for _, part := range parts {
		s.values = append(s.values, part...)
	}
	return true
}

// plainNumbers is appendNumbers from line to line.
func (l *lexer) plainNumbers(values []float64, signed bool) []float64 {
	for l.advance() {
		if values, l.rest = appendNumbers(values, l.rest, signed); len(l.rest) > 0 {
			break
		}
	}
	return values
}

// appendNumbers appends up to the capacity of values. It stops before any item that takes
// more care, which includes a negative one unless signed is set.
func appendNumbers(values []float64, data []byte, signed bool) (_ []float64, rest []byte) {
	for len(data) > 0 {
		if isBlank(data[0]) {
			data = data[1:]
			continue
		}
		x, n := text.ParsePrefix(data)
		copies := 1
		if n > 0 && n+1 < len(data) && data[n] == '*' {
			copies, x, n = plainRun(data, n)
		}
		if n == 0 || n < len(data) && !isBlank(data[n]) || x < 0 && !signed || copies > cap(values)-len(values) {
			break
		}
		item := data[:n]
		// In ZCORN, every other number repeats the one before it.
		if data = data[min(n+1, len(data)):]; n > 9 && copies == 1 && cap(values)-len(values) > 1 {
			if rest, repeats := cutItem(data, item); repeats {
				data, copies = rest, 2
			}
		}
		for range copies {
			values = append(values, x)
		}
	}
	return values, data
}

// cutItem returns what follows item in data, if that is its first.
func cutItem(data, item []byte) (rest []byte, found bool) {
	for len(data) > 0 && isBlank(data[0]) {
		data = data[1:]
	}
	rest, found = bytes.CutPrefix(data, item)
	return rest, found && (len(rest) == 0 || isBlank(rest[0]))
}

// plainRun reads N*value, and returns its length, or 0 if it is anything else.
func plainRun(line []byte, star int) (copies int, value float64, length int) {
	for _, c := range line[:star] {
		if c-'0' >= 10 || star > 9 {
			return 0, 0, 0
		}
		copies = 10*copies + int(c-'0')
	}
	if value, length = text.ParsePrefix(line[star+1:]); copies == 0 || length == 0 {
		return 0, 0, 0
	}
	return copies, value, star + 1 + length
}
