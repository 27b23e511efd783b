package npy

import (
	"encoding/binary"
	"errors"
	"io"
	"math"
	"slices"

	"github.com/msgfem/msgfem/cmd/internal/format/raw"
	"github.com/msgfem/msgfem/cmd/internal/format/volume"
)

// readSamples returns the n samples of an array in C order, and the bytes read.
func readSamples(r io.Reader, h header, n int) (v *volume.Volume, got int64, err error) {
	read := h.sample.Decode
	if h.sample == longDouble {
		read = decodeLongDoubles
	}
	v = h.sample.NewList(n)
	if !h.fortran || len(h.shape) == 1 {
		got, err = read(v, r)
	} else {
		// The last axis is the slowest in the file. A few of its slabs are turned
		// at a time, so that the array is not held twice.
		last := h.shape[len(h.shape)-1]
		slab, batch := n/last, max(1, min(last/16, 64))
		buffer := h.sample.NewList(batch * slab)
		for first := 0; first < last && err == nil; first += batch {
			slabs := buffer.Part(0, min(batch, last-first)*slab)
			var more int64
			more, err = read(slabs, r)
			got += more
			switch {
			case v.Labels != nil:
				turn(v.Labels[first:], slabs.Labels, h.shape)
			case v.WideLabels != nil:
				turn(v.WideLabels[first:], slabs.WideLabels, h.shape)
			default:
				turn(v.Values[first:], slabs.Values, h.shape)
			}
		}
	}
	if err == nil && h.sample == longDouble && !slices.ContainsFunc(v.Values, func(x float64) bool { return x != 0 }) {
		err = errForeignLongDoubles
	}
	return v, got, err
}

// turn copies slabs across the last axis of shape, whose first axis runs fastest,
// into an array whose last axis does.
func turn[T uint8 | uint16 | float64](dst, slabs []T, shape []int) {
	rank := len(shape)
	strides, index := make([]int, rank-1), make([]int, rank-1)
	size := 1
	for axis := range slices.Backward(strides) {
		strides[axis] = size * shape[rank-1]
		size *= shape[axis]
	}
	to := 0
	for from := range size {
		row := dst[to:][:len(slabs)/size]
		for k := range row {
			row[k] = slabs[from+k*size]
		}
		for axis, stride := range strides {
			to += stride
			if index[axis]++; index[axis] < shape[axis] {
				break
			}
			index[axis], to = 0, to-shape[axis]*stride
		}
	}
}

// longDouble is NumPy's float128. On x86 it is an 80-bit number and padding; on
// other processors the same dtype names other formats. Those give themselves away
// by breaking its rule for the leading bit, or by reading as nothing but zeros.
var longDouble = raw.Type{Kind: raw.Float, Bits: 128}

var errForeignLongDoubles = errors.New("these long doubles are all zero or not those of x86; save the array as float64")

// decodeLongDoubles is [raw.Type.Decode] for x86 long doubles.
func decodeLongDoubles(dst *volume.Volume, r io.Reader) (total int64, err error) {
	const bias, top, batch = 16383, 0x7fff, 1 << 12
	data := make([]byte, min(dst.Len(), batch)*longDouble.Size())
	for part := range slices.Chunk(dst.Values, batch) {
		n, err := raw.ReadFull(r, data[:len(part)*longDouble.Size()])
		if total += n; err != nil {
			return total, err
		}
		for i := range part {
			b := data[i*longDouble.Size():]
			mantissa, exponent := binary.LittleEndian.Uint64(b), int(binary.LittleEndian.Uint16(b[8:])&top)
			switch {
			case (exponent != 0) != (mantissa>>63 == 1):
				return total, errForeignLongDoubles
			case exponent == top && mantissa<<1 != 0:
				part[i] = math.NaN()
			default:
				part[i] = math.Copysign(math.Ldexp(float64(mantissa), exponent-bias-63), float64(int8(b[9])))
			}
		}
	}
	return total, nil
}
