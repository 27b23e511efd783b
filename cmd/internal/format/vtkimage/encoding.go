package vtkimage

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"errors"
	"fmt"
	"io"

	"github.com/msgfem/msgfem/cmd/internal/format/raw"
	"github.com/msgfem/msgfem/cmd/internal/format/volume"
	"github.com/msgfem/msgfem/cmd/internal/format/voxel"
	"github.com/msgfem/msgfem/internal/text"
)

// encoding is how an XML file stores its arrays. Binary data start with their
// size or, if they are compressed, with a table of their blocks.
type encoding struct {
	// count is the type of those sizes. Its byte order is that of the samples too.
	count      raw.Type
	compressor compressor
	appended   *element
	workers    int
}

func newEncoding(root *element, workers int) (*encoding, error) {
	f := &encoding{appended: root.child("AppendedData"), workers: workers}
	switch name := root.attribute("header_type"); name {
	case "", "UInt32":
		f.count.Bits = 32
	case "UInt64":
		f.count.Bits = 64
	default:
		return nil, fmt.Errorf("header_type is %s; expected UInt32 or UInt64", text.Quote(name))
	}
	switch order := root.attribute("byte_order"); order {
	case "", "LittleEndian":
	case "BigEndian":
		f.count.BigEndian = true
	default:
		return nil, fmt.Errorf("byte_order is %s; expected LittleEndian or BigEndian", text.Quote(order))
	}
	var known bool
	if f.compressor, known = compressors[root.attribute("compressor")]; !known {
		return nil, fmt.Errorf("the compressor %s is not supported; expected that of zlib, LZ4 or LZMA", text.Quote(root.attribute("compressor")))
	}
	return f, nil
}

// fill reads the samples of a DataArray element.
func (f *encoding) fill(dst *volume.Volume, a array, e *element) error {
	var r io.Reader
	switch format := e.attribute("format"); {
	case format == "appended" && f.appended.text != nil:
		offset, err := voxel.Integer("the offset", e.attribute("offset"))
		if err != nil {
			return err
		}
		s := voxel.NewScanner(f.appended.text)
		if s.Skip(int64(offset)) != nil {
			return fmt.Errorf("truncated: the appended data end before its offset, %d", offset)
		}
		if r = s; f.appended.attribute("encoding") != "raw" {
			r = &base64Runs{text: voxel.NoBlanks{Reader: s}}
		}
	case e.text == nil:
		return errors.New("its data are missing")
	case format == "ascii":
		return voxel.NewScanner(e.text).OnlySamples(dst, a.sample)
	case format == "binary":
		r = &base64Runs{text: voxel.NoBlanks{Reader: voxel.NewScanner(e.text)}}
	default:
		return fmt.Errorf("the format is %s; expected ascii, binary or appended", text.Quote(format))
	}
	err := f.decode(dst, a, r)
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return errors.New("truncated: its data end early")
	}
	return err
}

func (f *encoding) decode(dst *volume.Volume, a array, r io.Reader) error {
	want := a.binarySize(dst.Len())
	a.sample.BigEndian = f.count.BigEndian
	if f.compressor.unpack != nil {
		b, err := f.openBlocks(r, want)
		if err != nil {
			return err
		}
		return a.decode(dst, b)
	}
	size, err := f.counts(r, 1)
	if err != nil {
		return err
	}
	if size[0] != want {
		return errSize(size[0], want)
	}
	return a.decode(dst, r)
}

func errSize(have, want int64) error {
	return fmt.Errorf("it has %d bytes, but its extent and type need %d", have, want)
}

// counts reads n sizes. Their number is not trusted until they have been read.
func (f *encoding) counts(r io.Reader, n int64) (counts []int64, err error) {
	const absurd = 1 << 48
	word := make([]byte, f.count.Size())
	for range n {
		if _, err := raw.ReadFull(r, word); err != nil {
			return nil, err
		}
		counts = append(counts, int64(min(f.count.Word(word), absurd)))
	}
	return counts, nil
}

// base64Runs decodes runs of base64 that follow each other, each with its own
// padding, as the sizes and the samples of an array may. It ends at a tag.
type base64Runs struct {
	text io.Reader
	// pending has been read but not decoded, and ready has been decoded but not returned.
	pending, ready  []byte
	encoded, buffer [32 << 10]byte
	err             error
}

func (b *base64Runs) Read(p []byte) (int, error) {
	for len(b.ready) == 0 {
		if len(b.pending) >= 4 {
			b.decodeRun()
			continue
		}
		if b.err != nil {
			return 0, b.err
		}
		kept := copy(b.encoded[:], b.pending)
		n, err := b.text.Read(b.encoded[kept:])
		var atTag bool
		if b.pending, _, atTag = bytes.Cut(b.encoded[:kept+n], []byte("<")); atTag {
			err = cmp.Or(err, io.EOF)
		}
		b.err = err
	}
	n := copy(p, b.ready)
	b.ready = b.ready[n:]
	return n, nil
}

func (b *base64Runs) decodeRun() {
	end := len(b.pending) &^ 3
	if i := bytes.IndexByte(b.pending[:end], '='); i >= 0 {
		end = i&^3 + 4
	}
	n, err := base64.StdEncoding.Decode(b.buffer[:], b.pending[:end])
	if b.ready, b.pending = b.buffer[:n], b.pending[end:]; err != nil {
		b.pending, b.err = nil, errors.New("damaged: its data are not base64")
	}
}
