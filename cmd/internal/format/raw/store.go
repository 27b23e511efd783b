package raw

import (
	"encoding/binary"
	"errors"
	"io"
	"math"
	"math/bits"

	"github.com/msgfem/msgfem/cmd/internal/format/volume"
)

// Held returns the bytes that a sample takes in a volume. Short integers are
// kept as they are, as labels into a table of their values.
func (t Type) Held() int {
	if t.Kind == Float || t.Bits > 16 {
		return 8
	}
	return (t.Bits + 7) / 8
}

// Count returns the number of cells in a grid, if its samples fit in the memory.
func (t Type) Count(cells ...int) (int, error) {
	if _, err := volume.CountCells(cells...); err != nil {
		return 0, err
	}
	return volume.CountOf(t.Held(), cells...)
}

// Table returns the value of each word of a short integer type.
func (t Type) Table() []float64 {
	table := make([]float64, 1<<t.Bits)
	for w := range table {
		table[w] = t.Value(uint64(w))
	}
	return table
}

// NewList returns a volume with room for n samples, and no shape.
func (t Type) NewList(n int) *volume.Volume {
	v := &volume.Volume{Components: 1, Integer: t.Kind != Float}
	switch t.Held() {
	case 1:
		v.Values, v.Labels = t.Table(), make([]uint8, n)
	case 2:
		v.Values, v.WideLabels = t.Table(), make([]uint16, n)
	default:
		v.Values = make([]float64, n)
	}
	return v
}

// Store sets the cells of dst, a [Type.NewList], from first on to the low bits of words.
func (t Type) Store(dst *volume.Volume, first int, words ...uint64) {
	mask := uint64(len(dst.Values) - 1)
	switch {
	case dst.Labels != nil:
		for i, w := range words {
			dst.Labels[first+i] = uint8(w & mask)
		}
	case dst.WideLabels != nil:
		for i, w := range words {
			dst.WideLabels[first+i] = uint16(w & mask)
		}
	default:
		for i, w := range words {
			dst.Values[first+i] = t.Value(w)
		}
	}
}

// Decode fills dst, a [Type.NewList], with samples from r and returns the number
// of bytes read. The error is io.ErrUnexpectedEOF if r ends first.
func (t Type) Decode(dst *volume.Volume, r io.Reader) (int64, error) {
	if dst.Labels != nil {
		return ReadFull(r, dst.Labels)
	}
	size, batch := t.Size(), min(dst.Len(), 1<<14)
	buf := make([]byte, batch*size)
	var total int64
	for first := 0; first < dst.Len(); first += batch {
		data := buf[:min(batch, dst.Len()-first)*size]
		n, err := ReadFull(r, data)
		if total += n; err != nil {
			return total, err
		}
		t.Put(dst, first, data)
	}
	return total, nil
}

// Put sets the cells of dst, a [Type.NewList], from first on to the samples in data.
func (t Type) Put(dst *volume.Volume, first int, data []byte) {
	size := t.Size()
	switch n := len(data) / size; {
	case dst.Labels != nil:
		copy(dst.Labels[first:first+n], data)
	case dst.WideLabels != nil:
		labels, turn := dst.WideLabels[first:first+n], 0
		if t.BigEndian {
			turn = 8
		}
		for i := range labels {
			labels[i] = bits.RotateLeft16(binary.LittleEndian.Uint16(data[2*i:]), turn)
		}
	case t == Type{Kind: Float, Bits: 32}:
		for i := range n {
			dst.Values[first+i] = float64(math.Float32frombits(binary.LittleEndian.Uint32(data[4*i:])))
		}
	case t == Type{Kind: Float, Bits: 64}:
		for i := range n {
			dst.Values[first+i] = math.Float64frombits(binary.LittleEndian.Uint64(data[8*i:]))
		}
	default:
		for i := range n {
			dst.Values[first+i] = t.Value(t.Word(data[i*size:]))
		}
	}
}

// ReadFull is [io.ReadFull] for data that must be there, so that any end is unexpected.
func ReadFull(r io.Reader, dst []byte) (int64, error) {
	n, err := io.ReadFull(r, dst)
	if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	return int64(n), err
}
