// Package unformatted reads the binary files of Eclipse and OPM Flow, such as
// .EGRID and .INIT.
//
// A file is a list of named arrays, in Fortran's big-endian records, each framed by
// its length. One record holds an array's name, length and type, and as many as it
// takes hold its items.
package unformatted

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/msgfem/msgfem/internal/text"
)

const (
	headerBytes = 16
	// longestRecord is far above the 1000 items that simulators put in one.
	longestRecord = 1 << 28
)

// Sniff reports whether head is the start of such a file.
func Sniff(head []byte) bool { return bytes.HasPrefix(head, []byte{0, 0, 0, headerBytes}) }

// Array describes an array.
type Array struct {
	Name string
	Len  int

	kind      string
	itemBytes int
}

// Reader reads the arrays of a file in order.
type Reader struct {
	in      *bufio.Reader
	current Array
	unread  int // the bytes that are left of current
	buffer  bytes.Buffer
}

// NewReader returns a reader that stands before the first array.
func NewReader(r io.Reader) *Reader { return &Reader{in: bufio.NewReaderSize(r, 1<<16)} }

// Next moves to the next array. After the last it returns [io.EOF].
func (r *Reader) Next() (Array, error) {
	if err := r.eachRecord(func([]byte) {}); err != nil {
		return Array{}, err
	}
	if _, err := r.in.Peek(1); err != nil {
		return Array{}, err
	}
	header, err := r.record(headerBytes)
	if err == nil && len(header) != headerBytes {
		err = errors.New("its record is too short")
	}
	if err != nil && r.current.Name == "" {
		return Array{}, fmt.Errorf("not a binary Eclipse file: %w", err)
	} else if err != nil {
		return Array{}, fmt.Errorf("the array after %s: %w", text.Quote(r.current.Name), err)
	}
	a := Array{Name: strings.TrimSpace(string(header[:8])), Len: int(int32(binary.BigEndian.Uint32(header[8:]))), kind: string(header[12:])}
	switch a.kind {
	case "INTE", "REAL", "LOGI":
		a.itemBytes = 4
	case "DOUB", "CHAR":
		a.itemBytes = 8
	case "MESS":
	default:
		if a.itemBytes, err = strconv.Atoi(a.kind[1:]); err != nil || a.kind[0] != 'C' || a.itemBytes < 1 {
			return Array{}, fmt.Errorf("array %s has the unknown type %s", text.Quote(a.Name), text.Quote(a.kind))
		}
	}
	if a.Len < 0 {
		return Array{}, fmt.Errorf("array %s has the length %d", text.Quote(a.Name), a.Len)
	}
	r.current, r.unread = a, a.Len*a.itemBytes
	return a, nil
}

// Numbers returns the items of the current array. It allocates for as many as the
// array claims to have, so the caller must have judged its Len.
func (r *Reader) Numbers() ([]float64, error) {
	var decode func(item []byte) float64
	switch r.current.kind {
	case "INTE", "LOGI":
		decode = func(item []byte) float64 { return float64(int32(binary.BigEndian.Uint32(item))) }
	case "REAL":
		decode = func(item []byte) float64 { return float64(math.Float32frombits(binary.BigEndian.Uint32(item))) }
	case "DOUB":
		decode = func(item []byte) float64 { return math.Float64frombits(binary.BigEndian.Uint64(item)) }
	default:
		return nil, fmt.Errorf("array %s has the type %s; expected numbers", text.Quote(r.current.Name), text.Quote(r.current.kind))
	}
	numbers := make([]float64, 0, r.current.Len)
	err := r.eachRecord(func(items []byte) {
		for size := r.current.itemBytes; len(items) > 0; items = items[size:] {
			numbers = append(numbers, decode(items))
		}
	})
	return numbers, err
}

// Word returns the first item of the current array, as text.
func (r *Reader) Word() (word string, err error) {
	err = r.eachRecord(func(items []byte) {
		if word == "" {
			word = string(items[:r.current.itemBytes])
		}
	})
	return strings.TrimSpace(word), err
}

// eachRecord passes on what is left of the current array, in whole items.
func (r *Reader) eachRecord(use func(items []byte)) error {
	for r.unread > 0 {
		items, err := r.record(min(r.unread, longestRecord))
		if err == nil && len(items)%r.current.itemBytes != 0 {
			err = errors.New("a record ends within an item")
		}
		if err != nil {
			return fmt.Errorf("array %s: %w", text.Quote(r.current.Name), err)
		}
		r.unread -= len(items)
		use(items)
	}
	return nil
}

// record returns the next record, which is valid until the following call.
func (r *Reader) record(longest int) ([]byte, error) {
	frame, err := r.take(4)
	if err != nil {
		return nil, err
	}
	size := int(binary.BigEndian.Uint32(frame))
	if size == 0 || size > longest {
		return nil, fmt.Errorf("a record has %d bytes; expected 1 to %d", size, longest)
	}
	record, err := r.take(size + 4)
	if err != nil {
		return nil, err
	}
	if after := int(binary.BigEndian.Uint32(record[size:])); after != size {
		return nil, fmt.Errorf("a record begins with the length %d and ends with %d; the file is damaged", size, after)
	}
	return record[:size], nil
}

func (r *Reader) take(size int) ([]byte, error) {
	r.buffer.Reset()
	_, err := io.CopyN(&r.buffer, r.in, int64(size))
	if errors.Is(err, io.EOF) {
		err = errors.New("the file ends too soon; is it truncated?")
	}
	return r.buffer.Bytes(), err
}
