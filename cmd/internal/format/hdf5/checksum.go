package hdf5

import (
	"encoding/binary"
	"math/bits"
)

// lookup3 is Bob Jenkins's hash of that name, which guards the newer structures.
func lookup3(data []byte) uint32 {
	start := 0xdeadbeef + uint32(len(data))
	s := [3]uint32{start, start, start}
	for len(data) > 0 {
		var block [12]byte
		data = data[copy(block[:], data):]
		for i := range s {
			s[i] += binary.LittleEndian.Uint32(block[4*i:])
		}
		if len(data) > 0 {
			for i, turn := range [...]int{4, 6, 8, 16, 19, 4} {
				a, b, c := &s[i%3], &s[(i+1)%3], &s[(i+2)%3]
				*a = (*a - *c) ^ bits.RotateLeft32(*c, turn)
				*c += *b
			}
			continue
		}
		for i, turn := range [...]int{14, 11, 25, 16, 4, 14, 24} {
			b, c := &s[(i+1)%3], &s[(i+2)%3]
			*c = (*c ^ *b) - bits.RotateLeft32(*b, turn)
		}
	}
	return s[2]
}

// fletcherMatches reports whether stored is the Fletcher checksum of data, taken
// as big-endian words.
func fletcherMatches(data []byte, stored uint32) bool {
	const modulus, run = 0xffff, 1 << 20 // the sums of a run cannot overflow
	var low, high uint64
	for i := 0; i < len(data); i += 2 {
		if low += uint64(data[i]) << 8; i+1 < len(data) {
			low += uint64(data[i+1])
		}
		if high += low; i%run == 0 {
			low, high = low%modulus, high%modulus
		}
	}
	return low%modulus == uint64(stored&0xffff)%modulus && high%modulus == uint64(stored>>16)%modulus
}
