package raw

import (
	"bytes"
	"errors"
	"io"

	"github.com/klauspost/compress/zlib"
)

// Inflater unpacks one zlib stream after another, with the same workspace.
type Inflater struct {
	packed bytes.Reader
	stream io.ReadCloser
}

// Open returns the unpacked bytes of src, which are valid until the next call.
func (z *Inflater) Open(src []byte) (_ io.Reader, err error) {
	z.packed.Reset(src)
	if stream, ok := z.stream.(zlib.Resetter); ok {
		return z.stream, stream.Reset(&z.packed, nil)
	}
	z.stream, err = zlib.NewReader(&z.packed)
	return z.stream, err
}

// Fill unpacks src, which must hold as many bytes as dst.
func (z *Inflater) Fill(dst, src []byte) error {
	r, err := z.Open(src)
	if err != nil {
		return err
	}
	return ReadExactly(r, dst)
}

// ReadExactly is [ReadFull] for data that must end there. Reaching the end of
// compressed data also verifies their checksum.
func ReadExactly(r io.Reader, dst []byte) error {
	// Not io.ReadFull, which drops an error that comes with the last bytes.
	var beyond [1]byte
	for {
		into := dst
		if len(dst) == 0 {
			into = beyond[:]
		}
		n, err := r.Read(into)
		switch {
		case n > len(dst):
			return errors.New("it holds more bytes than expected")
		case errors.Is(err, io.EOF) && n < len(dst):
			return io.ErrUnexpectedEOF
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		}
		dst = dst[n:]
	}
}
