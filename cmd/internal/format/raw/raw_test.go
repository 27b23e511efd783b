package raw

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/msgfem/msgfem/cmd/internal/format/volume"
)

func TestParseType(t *testing.T) {
	for want, names := range map[string][]string{
		"uint8":     {"uint8", "u8", "U1", "|u1", "uchar"},
		"uint16":    {"uint16", "u16", "u2", "<u2", "uint16le", "ushort"},
		"uint16be":  {">u2", "uint16be", "u16_be", ">uint16"},
		"uint64":    {"<u8", "u64"},
		"int8":      {"i8", "int8"},
		"int32be":   {">i4", "i32be"},
		"float16":   {"f16", "<f2", "half"},
		"float32":   {"float32", "f4", "f32", "single"},
		"float64":   {"f8", "double", "doublele"},
		"float64be": {">f8", "doublebe"},
		"bool":      {"bool", "|b1"},
	} {
		for _, name := range names {
			if got, err := ParseType(name); err != nil || got.String() != want {
				t.Errorf("ParseType(%q) = %v, %v, want %s", name, got, err, want)
			}
		}
	}
	for _, name := range []string{"", "float", "int", "uint12", "uint2", "float8", "f1", "<f16", "c8", ">u2le", "be", "u0"} {
		if got, err := ParseType(name); err == nil {
			t.Errorf("ParseType(%q) = %v, want an error", name, got)
		}
	}
}

func TestHalf(t *testing.T) {
	for bits, want := range map[uint16]float64{
		0: 0, 1: 0x1p-24, 0x03ff: 1023 * 0x1p-24, 0x0400: 0x1p-14, 0x3c00: 1, 0xc100: -2.5, 0x7bff: 65504, 0xfc00: math.Inf(-1),
	} {
		if got := half(bits); got != want {
			t.Errorf("half(%#x) = %g, want %g", bits, got, want)
		}
	}
	if got := half(0x7e00); !math.IsNaN(got) {
		t.Errorf("half(0x7e00) = %g, want NaN", got)
	}
}

func gzipped(t testing.TB, data []byte) []byte {
	t.Helper()
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	if _, err := w.Write(data); err != nil {
		t.Fatal(err)
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return b.Bytes()
}

func decodeBytes(data []byte, dtype string, cells ...int) (*volume.Volume, error) {
	return decode(bytes.NewReader(data), int64(len(data)), false, volume.Hints{Cells: cells, Dtype: dtype})
}

func checkType[T int8 | int16 | int32 | int64 | uint8 | uint16 | uint32 | uint64 | float32 | float64](t *testing.T, name string, samples ...T) {
	t.Helper()
	samples = slices.Repeat(samples, 10000) // more than one batch
	for suffix, order := range map[string]binary.ByteOrder{"": binary.LittleEndian, "be": binary.BigEndian} {
		data, err := binary.Append(nil, order, samples)
		if err != nil {
			t.Fatal(err)
		}
		for _, file := range [][]byte{data, gzipped(t, data)} {
			v, err := decodeBytes(file, name+suffix, len(samples)/2, 2)
			if err != nil {
				t.Fatal(err)
			}
			if !slices.EqualFunc(v.Plain(), samples, func(a float64, b T) bool { return a == float64(b) }) || v.Integer == (name[0] == 'f') {
				t.Errorf("%s%s: got %v, labels %t, want %v", name, suffix, v.Plain()[:3], v.Integer, samples[:3])
			}
		}
	}
}

func TestEveryType(t *testing.T) {
	checkType[uint8](t, "uint8", 0x1f, 0x8b, 8, 255) // starts as gzip does
	checkType[int8](t, "int8", -128, 127, -1)
	checkType[uint16](t, "uint16", 1, 256, 65535)
	checkType[int16](t, "int16", -32768, 258, -2)
	checkType[uint32](t, "uint32", 1, 1<<31, 66051)
	checkType[int32](t, "int32", math.MinInt32, 66051, -2)
	checkType[uint64](t, "uint64", 1, 1<<63, 1<<40+5)
	checkType[int64](t, "int64", math.MinInt64, 1<<40+5, -2)
	checkType[float32](t, "float32", 0.1, -3e30, 1e-42)
	checkType[float64](t, "float64", 0.1, -3e300, 1e-15)
}

func TestGzipAsLongAsItsContent(t *testing.T) {
	found := false
	for n := 1; n < 100; n++ {
		if packed := gzipped(t, make([]byte, n)); len(packed) == n {
			found = true
			if v, err := decodeBytes(packed, "uint8", n, 1); err != nil || slices.Max(v.Plain()) != 0 {
				t.Errorf("got %+v, %v, want %d zeros", v, err, n)
			}
		}
	}
	if !found {
		t.Fatal("no file of zeros keeps its length under gzip")
	}
}

func TestErrors(t *testing.T) {
	packed := gzipped(t, make([]byte, 24))
	corrupt := slices.Clone(packed)
	corrupt[len(corrupt)-6]++
	for _, c := range []struct {
		data  []byte
		dtype string
		cells []int
		want  string
	}{
		{make([]byte, 48), "uint8", []int{2, 3, 4}, "48 bytes, but 2×3×4 cells of uint8 take 24; a dtype of 16 bits would fit"},
		{make([]byte, 54), "u16", []int{2, 3, 4}, "3×3×3 cells would fit"},
		{packed, "uint8", []int{5, 5}, "24 bytes when unpacked"},
		{packed, "uint8", []int{2, 5}, "24 bytes when unpacked"},
		{packed, "uint8", []int{1000, 1000}, "24 bytes when unpacked"},
		{packed[:len(packed)-2], "uint8", []int{4, 6}, "truncated"},
		{corrupt, "uint8", []int{4, 6}, "checksum"},
		{packed, "", []int{4, 6}, "dtype"},
		{packed, "uint8", nil, "cells"},
		{packed, "uint8", []int{1 << 30, 1 << 30, 1 << 30}, "limit"},
	} {
		if _, err := decodeBytes(c.data, c.dtype, c.cells...); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want an error with %q", err, c.want)
		}
	}
}

func FuzzDecode(f *testing.F) {
	f.Add([]byte{1, 2, 3, 4}, ">u2", uint8(2))
	f.Add(gzipped(f, make([]byte, 12)), "float32", uint8(3))
	f.Fuzz(func(t *testing.T, data []byte, dtype string, n uint8) {
		if v, err := decodeBytes(data, dtype, int(n), 1); err == nil && len(v.Plain()) != int(n) {
			t.Errorf("%d values for %d cells", len(v.Plain()), n)
		}
	})
}
