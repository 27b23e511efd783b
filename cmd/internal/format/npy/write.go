package npy

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
)

// magic opens every .npy file.
const magic = "\x93NUMPY"

// Write writes values as a .npy array of float64. The shape is in NumPy's
// order: its last axis runs fastest in values.
func Write(w io.Writer, shape []int, values []float64) error {
	const (
		maxAxes   = 32 // NumPy 1 loads no more
		alignment = 64
		preamble  = len(magic) + 4 // version and header length
	)
	if len(shape) > maxAxes {
		return fmt.Errorf("npy: %d axes are more than NumPy's %d", len(shape), maxAxes)
	}
	count := 1.0 // a float cannot wrap around
	for _, n := range shape {
		count *= float64(n)
	}
	if count != float64(len(values)) || slices.ContainsFunc(shape, func(n int) bool { return n < 0 }) {
		return fmt.Errorf("npy: %d values do not have the shape %s", len(values), FormatShape(shape))
	}

	header := "{'descr': '<f8', 'fortran_order': False, 'shape': " + FormatShape(shape) + ", }"
	header += strings.Repeat(" ", alignment-1-(preamble+len(header))%alignment) + "\n"
	head := binary.LittleEndian.AppendUint16([]byte(magic+"\x01\x00"), uint16(len(header)))

	out := bufio.NewWriterSize(w, 1<<16)
	if _, err := out.Write(append(head, header...)); err != nil {
		return err
	}
	var word [8]byte
	for _, v := range values {
		binary.LittleEndian.PutUint64(word[:], math.Float64bits(v))
		if _, err := out.Write(word[:]); err != nil {
			return err
		}
	}
	return out.Flush()
}

// FormatShape spells a shape as Python does: (), (3,) or (3, 4).
func FormatShape(shape []int) string {
	words := make([]string, len(shape))
	for i, n := range shape {
		words[i] = strconv.Itoa(n)
	}
	if len(shape) == 1 {
		return "(" + words[0] + ",)"
	}
	return "(" + strings.Join(words, ", ") + ")"
}
