package gmsh

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"

	"github.com/msgfem/msgfem/internal/text"
)

// maxLineBytes bounds the memory that a file without line ends can take.
const maxLineBytes = 16 << 20

// scanner reads the words and numbers of a file. After its first error it
// returns zeros, so that callers need check only where they loop.
type scanner struct {
	in *bufio.Reader
	// raw says that the bytes are the file's own, and not decoded as text.
	raw bool
	// order is nil where numbers are written as text.
	order     binary.ByteOrder
	sizeBytes int

	section            string
	line, rest         []byte
	lineNumber, offset int
	err                error
}

func (s *scanner) fail(format string, args ...any) {
	if s.err != nil {
		return
	}
	place := fmt.Sprintf("line %d", s.lineNumber)
	if s.raw {
		place = fmt.Sprintf("byte %d", s.offset)
	}
	if s.section != "" {
		place += ", in $" + s.section
	}
	s.err = fmt.Errorf("%s: %w", place, fmt.Errorf(format, args...))
}

func (s *scanner) failToRead(err error) {
	if errors.Is(err, io.EOF) {
		err = errors.New("the file ends too soon; it may have been cut short")
	}
	s.fail("%w", err)
}

// readLine moves to the next line. The end of the file is an error only inside a section.
func (s *scanner) readLine() bool {
	s.line, s.rest = s.line[:0], nil
	for s.err == nil {
		piece, err := s.in.ReadSlice('\n')
		s.line, s.offset = append(s.line, piece...), s.offset+len(piece)
		switch {
		case len(s.line) > maxLineBytes:
			s.fail("a line is longer than %d MiB", maxLineBytes>>20)
		case errors.Is(err, bufio.ErrBufferFull):
		case err == nil || errors.Is(err, io.EOF) && len(s.line) > 0:
			s.rest = s.line
			s.lineNumber++
			return true
		case errors.Is(err, io.EOF) && s.section == "":
			return false
		default:
			s.failToRead(err)
		}
	}
	return false
}

// word returns the next word, on this line or a later one, or nil if there is none.
func (s *scanner) word() []byte {
	for s.err == nil {
		rest, start := s.rest, 0
		for start < len(rest) && rest[start] <= ' ' {
			start++
		}
		end := start
		for end < len(rest) && rest[end] > ' ' {
			end++
		}
		if s.rest = rest[end:]; end > start {
			return rest[start:end]
		}
		if !s.readLine() {
			break
		}
	}
	return nil
}

// restOfLine returns what is left of the line, without the space around it.
func (s *scanner) restOfLine() []byte {
	rest := bytes.TrimSpace(s.rest)
	s.rest = nil
	return rest
}

// endRecord checks that a record in text ends with its line, so that a missing
// or extra number is reported where it is.
func (s *scanner) endRecord() {
	if len(s.restOfLine()) > 0 {
		s.fail("this line or the one before has the wrong number of values")
	}
}

// endSection reads the line that closes the section.
func (s *scanner) endSection() {
	if word := s.word(); string(word) != "$End"+s.section {
		s.fail("expected $End%s but found %s; a count may be wrong", s.section, text.Quote(word))
	}
	s.section = ""
}

// skipSection reads past the line that closes the section. Binary data may have
// no line ends at all, so it looks at the start of each piece alone.
func (s *scanner) skipSection() {
	end := []byte("$End" + s.section)
	for s.rest = nil; s.err == nil; s.lineNumber++ {
		piece, err := s.in.ReadSlice('\n')
		s.offset += len(piece)
		if bytes.HasSuffix(bytes.TrimSpace(piece), end) {
			s.section = ""
			s.lineNumber++
			return
		}
		if err != nil && !errors.Is(err, bufio.ErrBufferFull) {
			s.failToRead(err)
		}
	}
}

// textInteger reads a whole number that is text even in a binary file.
func (s *scanner) textInteger() int {
	word := s.word()
	v, err := strconv.Atoi(string(word))
	if err != nil {
		s.fail("expected a whole number but found %s", text.Quote(word))
		return 0
	}
	return v
}

// binaryWord reads an unsigned number of 4 or 8 bytes.
func (s *scanner) binaryWord(size int) uint64 {
	b, err := s.in.Peek(size)
	if err != nil {
		s.failToRead(err)
	}
	if s.err != nil {
		return 0
	}
	v := uint64(s.order.Uint32(b))
	if size == 8 {
		v = s.order.Uint64(b)
	}
	_, _ = s.in.Discard(size) // cannot fail after Peek
	s.offset += size
	return v
}

// integer reads what the format calls an int.
func (s *scanner) integer() int {
	if s.order == nil {
		return s.textInteger()
	}
	return int(int32(s.binaryWord(4)))
}

// size reads what the format calls a size_t.
func (s *scanner) size() int {
	if s.order == nil {
		return s.count(s.textInteger())
	}
	return s.count(int(s.binaryWord(s.sizeBytes)))
}

func (s *scanner) count(n int) int {
	if n < 0 {
		s.fail("expected a count or a tag but found %d", n)
		return 0
	}
	return n
}

func (s *scanner) real() float64 {
	if s.order != nil {
		return math.Float64frombits(s.binaryWord(8))
	}
	word := s.word()
	v, err := text.ParseFloat(word)
	if err != nil {
		s.fail("expected a number but found %s", text.Quote(word))
		return 0
	}
	return v
}

// times yields n times, or until an error. Nothing is allocated on the word of a
// count, so a false one costs no more than the data that are really there.
func (s *scanner) times(n int) func(yield func() bool) {
	return func(yield func() bool) {
		for i := 0; i < n && s.err == nil; i++ {
			if !yield() {
				return
			}
		}
	}
}

func (s *scanner) integers(dst []int, n int) []int {
	for range s.times(n) {
		dst = append(dst, s.integer())
	}
	return dst
}

func (s *scanner) skipReals(n int) {
	for range s.times(n) {
		s.real()
	}
}
