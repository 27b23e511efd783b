package voxel

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/msgfem/msgfem/cmd/internal/format/raw"
	"github.com/msgfem/msgfem/cmd/internal/format/volume"
	"github.com/msgfem/msgfem/internal/text"
)

// Scanner reads a file in which lines and words of text may lie between binary data.
type Scanner struct {
	*bufio.Reader
	content *io.SectionReader
}

// longestLine is the size of a scanner's buffer, which bounds lines and words.
const longestLine = 64 << 10

// NewScanner returns a scanner at the start of content.
func NewScanner(content *io.SectionReader) *Scanner {
	content = io.NewSectionReader(content, 0, content.Size())
	return &Scanner{bufio.NewReaderSize(content, longestLine), content}
}

// Offset returns the number of bytes that were read or skipped.
func (s *Scanner) Offset() int64 {
	ahead, _ := s.content.Seek(0, io.SeekCurrent) // cannot fail
	return ahead - int64(s.Buffered())
}

// Rest returns what has not been read.
func (s *Scanner) Rest() *io.SectionReader {
	return io.NewSectionReader(s.content, s.Offset(), s.content.Size()-s.Offset())
}

// Skip passes over n bytes without reading them.
func (s *Scanner) Skip(n int64) error {
	if n < 0 || n > s.content.Size()-s.Offset() {
		return io.ErrUnexpectedEOF
	}
	if n <= int64(s.Buffered()) {
		_, err := s.Discard(int(n))
		return err
	}
	_, err := s.content.Seek(s.Offset()+n, io.SeekStart)
	s.Reset(s.content)
	return err
}

// Line returns the rest of the line, without the white space around it. The error
// is [io.EOF] after the last line.
func (s *Scanner) Line() (string, error) {
	line, err := s.ReadSlice('\n')
	switch {
	case errors.Is(err, bufio.ErrBufferFull):
		return "", fmt.Errorf("a line of the header exceeds the limit of %d KiB", longestLine>>10)
	case err != nil && (len(line) == 0 || !errors.Is(err, io.EOF)):
		return "", err
	}
	return string(TrimStart(bytes.TrimSpace(line))), nil
}

// TrimStart drops the byte-order mark and the white space that an editor may have
// put before a header.
func TrimStart(head []byte) []byte { return bytes.TrimLeft(head, "\ufeff \t\r\n") }

func separates(c byte) bool { return c <= ' ' || c == ',' }

// Word returns the next word, which is valid until the following call. The error
// is [io.EOF] after the last word.
func (s *Scanner) Word() ([]byte, error) {
	for want := 1; ; {
		data, err := s.Peek(max(want, s.Buffered()))
		start := 0
		for start < len(data) && separates(data[start]) {
			start++
		}
		end := start
		for end < len(data) && !separates(data[end]) {
			end++
		}
		switch {
		case end < len(data), end > start && errors.Is(err, io.EOF):
			_, err = s.Discard(end)
			return data[start:end], err
		case errors.Is(err, bufio.ErrBufferFull):
			return nil, fmt.Errorf("%s is not a number", text.Quote(data))
		case err != nil:
			return nil, err
		}
		_, _ = s.Discard(start) // they are in the buffer
		want = end - start + 1
	}
}

// Samples fills dst, a list of the type t, with the numbers that come next.
func (s *Scanner) Samples(dst *volume.Volume, t raw.Type) error {
	for i := range dst.Len() {
		word, err := s.Word()
		if errors.Is(err, io.EOF) {
			return fmt.Errorf("truncated: the text ends after %d of %d values", i, dst.Len())
		} else if err != nil {
			return err
		}
		x, err := text.ParseFloat(word)
		if err != nil {
			return fmt.Errorf("value %d of %d: %w", i+1, dst.Len(), err)
		}
		switch {
		case dst.Compact() && t.Value(uint64(int64(x))) == x:
			t.Store(dst, i, uint64(int64(x)))
		case dst.Compact(), t.Kind != raw.Float && (x != math.Trunc(x) || math.IsInf(x, 0)):
			return fmt.Errorf("value %d of %d: %s is not of the type %s", i+1, dst.Len(), text.Quote(word), t)
		case t.Kind == raw.Float && t.Bits == 32 && float32(x) != 0:
			dst.Values[i] = float64(float32(x)) // as the same array would be in binary
		default:
			dst.Values[i] = x
		}
	}
	return nil
}

// OnlySamples is [Scanner.Samples] for numbers after which nothing may follow.
func (s *Scanner) OnlySamples(dst *volume.Volume, t raw.Type) error {
	if err := s.Samples(dst, t); err != nil {
		return err
	}
	word, err := s.Word()
	switch {
	case err == nil:
		return fmt.Errorf("the text goes on after the %d values of the header, with %s", dst.Len(), text.Quote(word))
	case errors.Is(err, io.EOF):
		return nil
	}
	return err
}

// Numbers reads the entry of a header that is called key, and must have n numbers.
func Numbers(key, value string, n int) ([]float64, error) {
	words := strings.Fields(value)
	if len(words) != n {
		return nil, fmt.Errorf("%s is %s; expected %d numbers", key, text.Quote(value), n)
	}
	numbers := make([]float64, n)
	for i, word := range words {
		var err error
		if numbers[i], err = text.ParseFloat(word); err != nil {
			return nil, fmt.Errorf("%s: %w", key, err)
		}
	}
	return numbers, nil
}

// Integers is [Numbers] for whole numbers, small enough to add and subtract.
func Integers(key, value string, n int) ([]int, error) {
	words := strings.Fields(value)
	integers := make([]int, len(words))
	valid := len(words) == n
	for i, word := range words {
		x, err := strconv.ParseInt(word, 10, 48)
		integers[i], valid = int(x), valid && err == nil
	}
	switch {
	case valid:
		return integers, nil
	case n == 1:
		return nil, fmt.Errorf("%s is %s; expected a whole number", key, text.Quote(value))
	}
	return nil, fmt.Errorf("%s is %s; expected %d whole numbers", key, text.Quote(value), n)
}

// Integer is [Integers] for one.
func Integer(key, value string) (int, error) {
	integers, err := Integers(key, value, 1)
	if err != nil {
		return 0, err
	}
	return integers[0], nil
}
