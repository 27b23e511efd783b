package npy

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"

	"github.com/msgfem/msgfem/cmd/internal/format/raw"
)

// maxHeader is far more than any numeric array needs; NumPy stops at 10,000.
const maxHeader = 1 << 20

// header describes the array that follows it.
type header struct {
	sample  raw.Type
	fortran bool
	shape   []int
}

// The header is a Python dictionary, whose keys other writers order and space freely.
var (
	descrEntry   = regexp.MustCompile(`['"]descr['"]\s*:\s*(?:['"]([^'"]*)['"]|\[)`)
	fortranEntry = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	shapeEntry   = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([^)]*)\)`)
)

func readHeader(r io.Reader) (header, error) {
	var start [len(magic) + 2]byte
	if _, err := io.ReadFull(r, start[:]); err != nil || string(start[:len(magic)]) != magic {
		return header{}, errors.New("not a NumPy array: the .npy signature is missing")
	}
	var length [4]byte
	width := len(length)
	switch version := start[len(magic)]; version {
	case 1:
		width = 2
	case 2, 3:
	default:
		return header{}, fmt.Errorf(".npy version %d is unknown; versions 1 to 3 are read", version)
	}
	if _, err := io.ReadFull(r, length[:width]); err != nil {
		return header{}, fmt.Errorf("the header is truncated: %w", err)
	}
	n := binary.LittleEndian.Uint32(length[:])
	if n > maxHeader {
		return header{}, fmt.Errorf("the header claims %d bytes, past the limit of %d", n, maxHeader)
	}
	dict := make([]byte, n)
	if _, err := io.ReadFull(r, dict); err != nil {
		return header{}, fmt.Errorf("the header is truncated: %w", err)
	}
	return parseHeader(string(dict))
}

func parseHeader(dict string) (header, error) {
	descr := descrEntry.FindStringSubmatch(dict)
	order := fortranEntry.FindStringSubmatch(dict)
	shape := shapeEntry.FindStringSubmatch(dict)
	if descr == nil || order == nil || shape == nil {
		return header{}, errors.New("the header is damaged: it must give descr, fortran_order and shape")
	}
	sample, err := parseDescr(descr[1])
	if err != nil {
		return header{}, err
	}
	h := header{sample: sample, fortran: order[1] == "True"}
	for word := range strings.FieldsSeq(strings.ReplaceAll(shape[1], ",", " ")) {
		n, err := strconv.Atoi(strings.TrimSuffix(word, "L")) // Python 2 marks long integers
		if err != nil || n < 0 {
			return header{}, fmt.Errorf("the header is damaged: %.40q is not an extent", word)
		}
		h.shape = append(h.shape, n)
	}
	return h, nil
}

var otherContents = map[byte]string{
	'c': "complex numbers", 'O': "pickled Python objects", 'S': "strings", 'U': "strings",
	'M': "dates", 'm': "time spans", 'V': "records",
}

func parseDescr(descr string) (raw.Type, error) {
	code := strings.TrimLeft(descr, "<>|=")
	if code == "" {
		return raw.Type{}, errors.New("the array holds records (a structured dtype), not real numbers")
	}
	if contents, ok := otherContents[code[0]]; ok {
		return raw.Type{}, fmt.Errorf("the array holds %s (dtype %.40q), not real numbers", contents, descr)
	}
	if descr == "<f16" {
		return longDouble, nil
	}
	if code == descr {
		descr = "=" + descr
	}
	t, err := raw.ParseType(descr)
	if err != nil {
		return t, fmt.Errorf("dtype %.40q is not supported; save the array as float64", descr)
	}
	return t, nil
}
