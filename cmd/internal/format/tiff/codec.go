package tiff

import (
	"bufio"
	"fmt"
	"io"

	"github.com/klauspost/compress/zlib"
	"github.com/klauspost/compress/zstd"
	"golang.org/x/image/ccitt"
	"golang.org/x/image/tiff/lzw"

	"github.com/msgfem/msgfem/cmd/internal/format/raw"
)

// codec is a compression scheme.
type codec struct {
	name string
	// ratio is the most by which the scheme shrinks data.
	ratio uint64
	// predicts, bilevel and checksum say that the scheme takes a predictor, is
	// only for 1-bit images, and ends in a checksum.
	predicts, bilevel, checksum bool
	// open returns the decoded bytes of a block.
	open func(s *source, width, height int) (io.Reader, error)
}

// source is the stored bytes of one block after another, with the decoders that
// are too costly to make anew for each.
type source struct {
	stored   *bufio.Reader
	inflater io.ReadCloser
	zstd     *zstd.Decoder
}

func (s *source) reset(r io.Reader) {
	if s.stored == nil {
		s.stored = bufio.NewReaderSize(r, 32<<10)
	}
	s.stored.Reset(r)
}

func (s *source) inflate(_, _ int) (_ io.Reader, err error) {
	if z, ok := s.inflater.(zlib.Resetter); ok {
		return s.inflater, z.Reset(s.stored, nil)
	}
	s.inflater, err = zlib.NewReader(s.stored)
	return s.inflater, err
}

func (s *source) unzstd(_, _ int) (_ io.Reader, err error) {
	if s.zstd != nil {
		return s.zstd, s.zstd.Reset(s.stored)
	}
	// A decoder on one core starts no goroutine, and so needs no closing.
	s.zstd, err = zstd.NewReader(s.stored, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(1<<27))
	return s.zstd, err
}

var unsupportedCodecs = map[int]string{
	3: "two-dimensional CCITT Group 3", 6: "JPEG", 7: "JPEG", 33003: "JPEG 2000", 33005: "JPEG 2000",
	34712: "JPEG 2000", 34887: "LERC", 34925: "LZMA", 50001: "WebP", 50002: "JPEG XL",
}

func findCodec(compression, t4Options int) (codec, error) {
	switch compression {
	case 1:
		return codec{name: "none", ratio: 1, open: func(s *source, _, _ int) (io.Reader, error) {
			return s.stored, nil
		}}, nil
	case 2:
		return runLengths("CCITT run-length", 8), nil
	case 32771:
		return runLengths("CCITT run-length in words", 16), nil
	case 3:
		const fillBits = 4
		if t4Options&^fillBits == 0 {
			return runLengths("CCITT Group 3", 0), nil
		}
	case 4:
		// A repeated row takes one bit, so the ratio allows any image 65,536 pixels wide.
		return codec{name: "CCITT Group 4", ratio: 1 << 16, bilevel: true, open: func(s *source, width, height int) (io.Reader, error) {
			// TIFF stores the runs that a fax calls white as 0.
			return ccitt.NewReader(s.stored, ccitt.MSB, ccitt.Group4, width, height, &ccitt.Options{Invert: true}), nil
		}}, nil
	case 5:
		return codec{name: "LZW", ratio: 4096, predicts: true, open: func(s *source, _, _ int) (io.Reader, error) {
			return lzw.NewReader(s.stored, lzw.MSB, 8), nil
		}}, nil
	case 8, 32946:
		return codec{name: "deflate", ratio: raw.MaxDeflateRatio, predicts: true, checksum: true, open: (*source).inflate}, nil
	case 50000:
		return codec{name: "Zstandard", ratio: 1 << 15, predicts: true, checksum: true, open: (*source).unzstd}, nil
	case 32773:
		return codec{name: "PackBits", ratio: 64, open: func(s *source, _, _ int) (io.Reader, error) {
			return &packBitsReader{r: s.stored}, nil
		}}, nil
	}
	name, ok := unsupportedCodecs[compression]
	if !ok {
		name = fmt.Sprintf("type %d", compression)
	}
	return codec{}, fmt.Errorf("%s compression is not supported; save the image with deflate, LZW, PackBits or none", name)
}

func runLengths(name string, align int) codec {
	// A code of 12 bits stands for at most 2560 pixels, and one of 6 for 1664.
	return codec{name: name, ratio: 280, bilevel: true, open: func(s *source, width, _ int) (io.Reader, error) {
		return &runReader{r: s.stored, align: align, width: width, row: make([]byte, ceilDiv(width, 8))}, nil
	}}
}

// packBitsReader undoes the run-length coding of TIFF 6.0, section 9.
type packBitsReader struct {
	r       *bufio.Reader
	run     [128]byte
	pending []byte
}

func (p *packBitsReader) Read(dst []byte) (int, error) {
	for len(p.pending) == 0 {
		code, err := p.r.ReadByte()
		if err != nil {
			return 0, err
		}
		var run []byte
		switch n := int(int8(code)); {
		case n >= 0:
			run = p.run[:n+1]
			_, err = io.ReadFull(p.r, run)
		case n > -128:
			run = p.run[:1-n]
			code, err = p.r.ReadByte()
			for i := range run {
				run[i] = code
			}
		}
		if err != nil {
			return 0, err
		}
		p.pending = run
	}
	n := copy(dst, p.pending)
	p.pending = p.pending[n:]
	return n, nil
}
