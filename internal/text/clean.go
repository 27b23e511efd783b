package text

import (
	"encoding/binary"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/transform"
)

const (
	byteOrderMark = '\ufeff'
	dosEndOfFile  = 0x1a
)

// cleaner turns CR and CRLF into LF, drops byte-order marks (joined files have
// them in the middle) and a final Ctrl-Z.
type cleaner struct{ transform.NopResetter }

func (cleaner) Transform(dst, src []byte, atEOF bool) (nDst, nSrc int, err error) {
	for {
		rest := src[nSrc:]
		n := copy(dst[nDst:], rest[:plainPrefix(rest)])
		nDst, nSrc, rest = nDst+n, nSrc+n, rest[n:]
		if len(rest) == 0 {
			return nDst, nSrc, nil
		}
		if len(dst)-nDst < utf8.UTFMax {
			return nDst, nSrc, transform.ErrShortDst
		}
		if len(rest) < utf8.UTFMax && !atEOF {
			return nDst, nSrc, transform.ErrShortSrc
		}
		r, size := utf8.DecodeRune(rest)
		switch {
		case r == '\r':
			// CR CR LF is a CRLF that went through a second conversion.
			if len(rest) > 2 && rest[1] == '\r' && rest[2] == '\n' {
				size = 3
			} else if len(rest) > 1 && rest[1] == '\n' {
				size = 2
			}
			r = '\n'
		case r == utf8.RuneError && size == 1:
			dst[nDst] = rest[0]
			nDst, nSrc = nDst+1, nSrc+1
			continue
		}
		nSrc += size
		if r != byteOrderMark && (r != dosEndOfFile || len(rest) > 1) {
			nDst += utf8.EncodeRune(dst[nDst:], r)
		}
	}
}

// Decode returns b as UTF-8. Bytes that are not UTF-8 are of a code page that no
// file names; they are read as Windows-1252, and guessed says that there were some.
func Decode(b []byte) (decoded []byte, guessed bool) {
	if utf8.Valid(b) {
		return b, false
	}
	for len(b) > 0 {
		r, size := utf8.DecodeRune(b)
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(b[0])
		}
		decoded, b = utf8.AppendRune(decoded, r), b[size:]
	}
	return decoded, true
}

// Guessed ends a message about text of which [Decode] had to guess.
const Guessed = "is not UTF-8, and was read as Windows-1252; save the file as UTF-8"

// plainPrefix returns the length of the start of b that needs no cleaning. It
// tests eight bytes at once, since nearly all of a large file is such.
func plainPrefix(b []byte) int {
	const ones, highBits = 0x0101010101010101, 0x8080808080808080
	n := 0
	for ; n+8 <= len(b); n += 8 {
		w := binary.LittleEndian.Uint64(b[n:])
		// Among ASCII bytes, subtracting 1 sets a high bit only if one is zero.
		if (w|((w^ones*dosEndOfFile)-ones)|((w^ones*'\r')-ones))&highBits != 0 {
			break
		}
	}
	for n < len(b) && b[n] < utf8.RuneSelf && b[n] != '\r' && b[n] != dosEndOfFile {
		n++
	}
	return n
}
