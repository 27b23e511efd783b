package raw

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// Kind says how the bits of a sample are to be read.
type Kind int

// The kinds of sample.
const (
	Uint Kind = iota
	Int
	Float
	Bool
)

// Type is the binary form of one number.
type Type struct {
	Kind      Kind
	Bits      int
	BigEndian bool
}

var kindNames = map[string]Kind{
	"uint": Uint, "u": Uint, "int": Int, "i": Int, "s": Int, "float": Float, "f": Float,
}

var typeAliases = map[string]Type{
	"bool": {Kind: Bool, Bits: 8}, "b1": {Kind: Bool, Bits: 8},
	"uchar": {Kind: Uint, Bits: 8}, "ubyte": {Kind: Uint, Bits: 8},
	"ushort": {Kind: Uint, Bits: 16}, "short": {Kind: Int, Bits: 16},
	"half": {Kind: Float, Bits: 16}, "single": {Kind: Float, Bits: 32}, "double": {Kind: Float, Bits: 64},
}

// ParseType reads the name of a type: uint16, u16 or NumPy's u2. The order is
// little-endian unless the name starts with > or ends in be. After a byte-order
// sign a one-letter name counts bytes, as in NumPy: u8 has 8 bits and <u8 has 64.
func ParseType(name string) (Type, error) {
	s := strings.ToLower(strings.TrimSpace(name))
	var big, numpy bool
	switch {
	case strings.IndexAny(s, "<>|=") == 0:
		big, numpy, s = s[0] == '>', true, s[1:]
	case strings.HasSuffix(s, "be"), strings.HasSuffix(s, "le") && s != "single" && s != "double":
		big, s = strings.HasSuffix(s, "be"), strings.TrimRight(s[:len(s)-2], "-_")
	}
	if t, ok := typeAliases[s]; ok {
		t.BigEndian = big
		return t, nil
	}
	word := strings.TrimRight(s, "0123456789")
	kind, known := kindNames[word]
	n, err := strconv.ParseUint(s[len(word):], 10, 8)
	bits := int(n)
	if len(word) == 1 && (bits < 8 || bits == 8 && (numpy || kind == Float)) {
		bits *= 8
	}
	// NumPy's <f16 is a long double, which must not pass for a half.
	longDouble := numpy && s == "f16"
	if !known || err != nil || longDouble || !slices.Contains([]int{8, 16, 32, 64}, bits) || kind == Float && bits == 8 {
		return Type{}, fmt.Errorf("unknown dtype %q: expected bool, uint8 to uint64, int8 to int64 or float16 to float64, "+
			"followed by be for big-endian data (uint16be)", name)
	}
	return Type{Kind: kind, Bits: bits, BigEndian: big}, nil
}

// String returns the name of t, such as uint16be.
func (t Type) String() string {
	if t.Kind == Bool {
		return "bool"
	}
	name := [...]string{Uint: "uint", Int: "int", Float: "float"}[t.Kind] + strconv.Itoa(t.Bits)
	if t.BigEndian && t.Bits > 8 {
		name += "be"
	}
	return name
}

// Size returns the number of bytes in a sample.
func (t Type) Size() int { return t.Bits / 8 }

// Word returns the bits of the sample that b starts with, for a type of one to
// eight whole bytes.
func (t Type) Word(b []byte) uint64 {
	switch {
	case t.Bits == 16 && t.BigEndian:
		return uint64(binary.BigEndian.Uint16(b))
	case t.Bits == 16:
		return uint64(binary.LittleEndian.Uint16(b))
	case t.Bits == 32 && t.BigEndian:
		return uint64(binary.BigEndian.Uint32(b))
	case t.Bits == 32:
		return uint64(binary.LittleEndian.Uint32(b))
	case t.Bits == 64 && t.BigEndian:
		return binary.BigEndian.Uint64(b)
	case t.Bits == 64:
		return binary.LittleEndian.Uint64(b)
	}
	var w uint64
	for i, c := range b[:t.Size()] {
		if t.BigEndian {
			w = w<<8 | uint64(c)
		} else {
			w |= uint64(c) << (8 * i)
		}
	}
	return w
}

// Value returns the number held by the low t.Bits bits of w.
func (t Type) Value(w uint64) float64 {
	unused := 64 - t.Bits
	switch {
	case t.Kind == Uint:
		return float64(w << unused >> unused)
	case t.Kind == Int:
		return float64(int64(w<<unused) >> unused)
	case t.Kind == Bool:
		return float64(min(uint8(w), 1))
	case t.Bits == 16:
		return half(uint16(w))
	case t.Bits == 32:
		return float64(math.Float32frombits(uint32(w)))
	}
	return math.Float64frombits(w)
}

// half converts an IEEE 754 binary16 number, subnormals included.
func half(w uint16) float64 {
	exponent, fraction := int(w>>10&0x1f), float64(w&0x3ff)
	var v float64
	switch {
	case exponent == 0:
		v = math.Ldexp(fraction, -24)
	case exponent < 0x1f:
		v = math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		v = math.Inf(1)
	default:
		return math.NaN()
	}
	if w>>15 == 1 {
		return -v
	}
	return v
}
