package text

import (
	"bufio"
	"errors"
	"fmt"
	"io"
)

// MaxLineBytes is the longest line that [Lines] reads. A whole field may stand
// on one line.
const MaxLineBytes = 1 << 30

// Lines reads a file line by line, as [Open] decodes it. Decompression runs
// ahead on another goroutine, since it costs as much as parsing.
type Lines struct {
	scanner *bufio.Scanner
	pipe    *io.PipeReader
	closed  chan struct{}
	path    string
	number  int
}

// OpenLines opens a file for reading by lines. The caller must close it.
func OpenLines(path string) (*Lines, error) {
	const chunkBytes = 128 << 10
	file, err := Open(path)
	if err != nil {
		return nil, err
	}
	r, w := io.Pipe()
	l := &Lines{scanner: bufio.NewScanner(r), pipe: r, closed: make(chan struct{}), path: path}
	l.scanner.Buffer(make([]byte, 4*chunkBytes), MaxLineBytes)
	l.scanner.Split(l.split)
	go func() {
		defer close(l.closed)
		chunks := bufio.NewWriterSize(w, chunkBytes)
		_, err := chunks.ReadFrom(file)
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
	if !l.scanner.Scan() {
		return nil, false
	}
	l.number++
	return l.scanner.Bytes(), true
}

// Number returns the number of the line last read, counted from 1.
func (l *Lines) Number() int { return l.number }

// Err returns the error that ended the reading, with the file and line.
func (l *Lines) Err() error {
	err := l.scanner.Err()
	if errors.Is(err, bufio.ErrTooLong) {
		err = fmt.Errorf("the line exceeds the limit of %d MiB", MaxLineBytes>>20)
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
