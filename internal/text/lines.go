package text

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
)

// MaxLineBytes is the longest line that [Lines] reads. A whole field may stand
// on one line.
const MaxLineBytes = 1 << 30

// Limits on lines that hold nothing, in a row. A spreadsheet may save all its
// 2²⁰ rows, however few are filled.
const (
	maxIdleLines = 1 << 21
	maxIdleBytes = 64 << 20
)

// Lines reads a file line by line, as [Open] and [Decode] decode it. Decompression
// runs ahead on another goroutine, since it costs as much as parsing.
type Lines struct {
	scanner *bufio.Scanner
	pipe    *io.PipeReader
	closed  chan struct{}
	path    string
	number  int
	longest int
	guessed bool

	// The last line that was called idle, and the size of the run that it ends.
	lastIdle, idleLines, idleBytes int
}

// OpenLines opens a file for reading by lines, of at most longest bytes and
// [MaxLineBytes]. The caller must close it.
func OpenLines(path string, longest int) (*Lines, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	return NewLines(file, path, longest)
}

// NewLines is [OpenLines] for a file that is open, and that it will close.
func NewLines(file io.ReadCloser, path string, longest int) (*Lines, error) {
	const chunkBytes = 128 << 10
	decoded, err := NewReader(file)
	if err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", path, err), file.Close())
	}
	r, w := io.Pipe()
	l := &Lines{scanner: bufio.NewScanner(r), pipe: r, closed: make(chan struct{}), path: path, longest: min(longest, MaxLineBytes)}
	l.scanner.Buffer(make([]byte, 4*chunkBytes), l.longest)
	l.scanner.Split(l.split)
	go func() {
		defer close(l.closed)
		// Nothing above this goroutine could recover, and the host may be an interpreter.
		defer func() {
			if fault := recover(); fault != nil {
				w.CloseWithError(fmt.Errorf("internal error: %v", fault))
			}
		}()
		chunks := bufio.NewWriterSize(w, chunkBytes)
		_, err := chunks.ReadFrom(decoded)
		w.CloseWithError(errors.Join(err, chunks.Flush(), file.Close()))
	}()
	return l, nil
}

// split withholds a line that a read error cut short, so that the error is
// reported and not half a number.
func (l *Lines) split(data []byte, atEOF bool) (int, []byte, error) {
	return bufio.ScanLines(data, atEOF && l.scanner.Err() == nil)
}

// Next returns the next line, which is valid until the following call. It
// returns false at the end of the file or after an error; see [Lines.Err].
func (l *Lines) Next() ([]byte, bool) {
	if l.tooIdle() || !l.scanner.Scan() {
		return nil, false
	}
	l.number++
	line, guessed := Decode(l.scanner.Bytes())
	l.guessed = guessed
	return line, true
}

// Guessed reports whether the line last read was not UTF-8.
func (l *Lines) Guessed() bool { return l.guessed }

// Idle notes that the line last read held no data. Too many such lines in a row
// end the reading with an error.
func (l *Lines) Idle() {
	if l.lastIdle != l.number-1 {
		l.idleLines, l.idleBytes = 0, 0
	}
	l.lastIdle, l.idleLines, l.idleBytes = l.number, l.idleLines+1, l.idleBytes+len(l.scanner.Bytes())
}

func (l *Lines) tooIdle() bool { return l.idleLines > maxIdleLines || l.idleBytes > maxIdleBytes }

// Number returns the number of the line last read, counted from 1.
func (l *Lines) Number() int { return l.number }

// Err returns the error that ended the reading, with the file and line.
func (l *Lines) Err() error {
	err := l.scanner.Err()
	if errors.Is(err, bufio.ErrTooLong) {
		err = fmt.Errorf("the line exceeds the limit of %d MiB, which the cells and the memory set", l.longest>>20)
	} else if l.tooIdle() {
		err = fmt.Errorf("blank lines, comments and titles exceed the limit: the last %d lines hold no data", l.idleLines)
	}
	if err != nil {
		return fmt.Errorf("%s: line %d: %w", l.path, l.number+1, err)
	}
	return nil
}

// Close stops the reading and closes the file.
func (l *Lines) Close() {
	l.pipe.CloseWithError(nil)
	<-l.closed
}
