// Package text reads text files as people save them.
//
// [Open] and [ReadFile] undo what editors, spreadsheets and operating systems
// do to a file: compression, byte-order marks, UTF-16 and line ends. Bytes of a
// legacy code page are left for [Decode], since only a parser knows whether they
// matter. [ParseFloat] reads numbers as C and Fortran write them, and [Quote] and
// [Escape] make users' text fit for a message.
package text

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/klauspost/compress/gzip"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

// MaxFileBytes is the most text that [ReadFile] returns. [Open] has no limit.
const MaxFileBytes = 256 << 20

// Open opens a text file, which may be gzipped, for reading as UTF-8 with LF
// line ends. Bytes that are not UTF-8 pass unchanged.
func Open(path string) (io.ReadCloser, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	r, err := NewReader(f)
	if err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", path, err), f.Close())
	}
	return struct {
		io.Reader
		io.Closer
	}{r, f}, nil
}

// ReadFile returns all that [Open] would read.
func ReadFile(path string) (data []byte, err error) {
	r, err := Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, r.Close()) }()
	data, err = io.ReadAll(io.LimitReader(r, MaxFileBytes+1))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if len(data) > MaxFileBytes {
		return nil, fmt.Errorf("%s: the text exceeds the limit of %d MiB", path, MaxFileBytes>>20)
	}
	return data, nil
}

// NewReader decodes r as [Open] decodes a file.
func NewReader(r io.Reader) (io.Reader, error) {
	const bufferBytes, headBytes = 64 << 10, 512
	buffered := bufio.NewReaderSize(r, bufferBytes)
	head, err := buffered.Peek(headBytes)
	if bytes.HasPrefix(head, []byte{0x1f, 0x8b}) {
		var z *gzip.Reader
		if z, err = gzip.NewReader(buffered); err != nil {
			return nil, explainGzip(err)
		}
		buffered = bufio.NewReaderSize(gunzipper{z}, bufferBytes)
		head, err = buffered.Peek(headBytes)
	}
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	r = buffered
	if wide := wideEncoding(head); wide != nil {
		r = transform.NewReader(r, wide.NewDecoder())
	}
	return &blankGuard{Reader: transform.NewReader(r, cleaner{})}, nil
}

// maxBlankBytes is the longest run of white space. Gigabytes of it fit in a small
// gzip file.
const maxBlankBytes = 16 << 20

// blankGuard fails once it has read nothing but white space for too long.
type blankGuard struct {
	io.Reader
	blanks int
}

func (g *blankGuard) Read(p []byte) (int, error) {
	if g.blanks > maxBlankBytes {
		return 0, fmt.Errorf("blank lines or spaces exceed the limit of %d MiB in a row", maxBlankBytes>>20)
	}
	n, err := g.Reader.Read(p)
	if len(bytes.TrimSpace(p[:n])) == 0 {
		g.blanks += n
	} else {
		g.blanks = 0
	}
	return n, err
}

// gunzipper words the errors of a gzip stream for users.
type gunzipper struct{ *gzip.Reader }

func (g gunzipper) Read(p []byte) (int, error) {
	n, err := g.Reader.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		err = explainGzip(err)
	}
	return n, err
}

func explainGzip(err error) error {
	if errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF) {
		return errors.New("the gzip data is truncated")
	}
	return fmt.Errorf("the gzip data is damaged: %w", err)
}

// wideEncoding returns the form of UTF-16 or UTF-32 that a file starting with
// head is in, or nil. Without a byte-order mark, UTF-16 shows in the zero high
// bytes of its ASCII characters.
func wideEncoding(head []byte) encoding.Encoding {
	var zeros [2]int
	for i, c := range head {
		if c == 0 {
			zeros[i%2]++
		}
	}
	mostly := func(side int) bool { return zeros[side] > len(head)/8 && zeros[1-side] <= zeros[side]/8 }
	switch {
	case bytes.HasPrefix(head, []byte{0xff, 0xfe, 0, 0}):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case bytes.HasPrefix(head, []byte{0, 0, 0xfe, 0xff}):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case bytes.HasPrefix(head, []byte{0xfe, 0xff}):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case bytes.HasPrefix(head, []byte{0xff, 0xfe}), mostly(1):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case mostly(0):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}
