package tiff

import (
	"errors"
	"io"
	"strconv"
	"strings"
	"sync"
)

// The codes of ITU-T T.4 for runs of 0 to 63 pixels, and then of 64, 128 and so
// on. From 1792 on, both colours have the same.
const (
	whiteCodes = `
		00110101 000111 0111 1000 1011 1100 1110 1111
		10011 10100 00111 01000 001000 000011 110100 110101
		101010 101011 0100111 0001100 0001000 0010111 0000011 0000100
		0101000 0101011 0010011 0100100 0011000 00000010 00000011 00011010
		00011011 00010010 00010011 00010100 00010101 00010110 00010111 00101000
		00101001 00101010 00101011 00101100 00101101 00000100 00000101 00001010
		00001011 01010010 01010011 01010100 01010101 00100100 00100101 01011000
		01011001 01011010 01011011 01001010 01001011 00110010 00110011 00110100
		11011 10010 010111 0110111 00110110 00110111 01100100 01100101
		01101000 01100111 011001100 011001101 011010010 011010011 011010100 011010101
		011010110 011010111 011011000 011011001 011011010 011011011 010011000 010011001
		010011010 011000 010011011
	`
	blackCodes = `
		0000110111 010 11 10 011 0011 0010 00011
		000101 000100 0000100 0000101 0000111 00000100 00000111 000011000
		0000010111 0000011000 0000001000 00001100111 00001101000 00001101100 00000110111 00000101000
		00000010111 00000011000 000011001010 000011001011 000011001100 000011001101 000001101000 000001101001
		000001101010 000001101011 000011010010 000011010011 000011010100 000011010101 000011010110 000011010111
		000001101100 000001101101 000011011010 000011011011 000001010100 000001010101 000001010110 000001010111
		000001100100 000001100101 000001010010 000001010011 000000100100 000000110111 000000111000 000000100111
		000000101000 000001011000 000001011001 000000101011 000000101100 000001011010 000001100110 000001100111
		0000001111 000011001000 000011001001 000001011011 000000110011 000000110100 000000110101 0000001101100
		0000001101101 0000001001010 0000001001011 0000001001100 0000001001101 0000001110010 0000001110011 0000001110100
		0000001110101 0000001110110 0000001110111 0000001010010 0000001010011 0000001010100 0000001010101 0000001011010
		0000001011011 0000001100100 0000001100101
	`
	sharedCodes = `
		00000001000 00000001100 00000001101 000000010010 000000010011 000000010100 000000010101 000000010110
		000000010111 000000011100 000000011101 000000011110 000000011111
	`
)

const (
	longestCode = 13
	// longRun is the least run whose code is followed by more of the same colour.
	longRun = 64
)

// runTables gives, for white and for black, one more than the run of each code. A
// code is looked up with a 1 before it, which tells its length.
var runTables = sync.OnceValue(func() *[2][2 << longestCode]uint16 {
	var tables [2][2 << longestCode]uint16
	for colour, codes := range []string{whiteCodes, blackCodes} {
		for i, code := range strings.Fields(codes + sharedCodes) {
			key, _ := strconv.ParseUint("1"+code, 2, 16)
			tables[colour][key] = uint16(1 + max(i, (i-longRun+1)*longRun))
		}
	}
	return &tables
})

// runReader decodes rows of alternating white and black runs into bits of 0 and 1.
// The ccitt package reads them only as a fax sends them, without padding.
type runReader struct {
	r io.ByteReader
	// Each row starts at a multiple of align bits, or, if that is 0, after an
	// end-of-line code.
	align, width int

	current      byte
	position     int // in bits
	row, pending []byte
}

func (z *runReader) Read(dst []byte) (int, error) {
	if len(z.pending) == 0 {
		if err := z.readRow(); err != nil {
			return 0, err
		}
		z.pending = z.row
	}
	n := copy(dst, z.pending)
	z.pending = z.pending[n:]
	return n, nil
}

func (z *runReader) bit() (bit int, err error) {
	if z.position%8 == 0 {
		z.current, err = z.r.ReadByte()
	}
	bit = int(z.current >> (7 - z.position%8) & 1)
	z.position++
	return bit, err
}

func (z *runReader) startRow() error {
	const endOfLineZeros = 11
	for zeros := 0; z.align == 0 || z.position%z.align != 0; zeros++ {
		switch bit, err := z.bit(); {
		case err != nil:
			return err
		case z.align == 0 && bit == 1 && zeros < endOfLineZeros:
			return errors.New("an end-of-line code is missing")
		case z.align == 0 && bit == 1:
			return nil
		}
	}
	return nil
}

func (z *runReader) readRow() error {
	if err := z.startRow(); err != nil {
		return err
	}
	clear(z.row)
	for x, colour := 0, 0; ; {
		run, err := z.readRun(colour)
		if err != nil {
			return err
		}
		if x+run > z.width {
			return errors.New("a run goes past the end of its row")
		}
		for end := x + run; x < end; x++ {
			z.row[x/8] |= byte(colour) << (7 - x%8)
		}
		if run < longRun {
			if x == z.width {
				return nil
			}
			colour = 1 - colour
		}
	}
}

func (z *runReader) readRun(colour int) (int, error) {
	table, key := &runTables()[colour], 1
	for range longestCode {
		bit, err := z.bit()
		if err != nil {
			return 0, err
		}
		if key = key<<1 | bit; table[key] != 0 {
			return int(table[key]) - 1, nil
		}
	}
	return 0, errors.New("a code stands for no run")
}
