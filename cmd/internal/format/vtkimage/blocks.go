package vtkimage

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"hash/crc64"
	"io"
	"slices"

	"github.com/pierrec/lz4/v4"
	"github.com/ulikunitz/xz"
	"github.com/ulikunitz/xz/lzma"

	"github.com/msgfem/msgfem/cmd/internal/format/raw"
	"github.com/msgfem/msgfem/cmd/internal/format/volume"
	"github.com/msgfem/msgfem/internal/parallel"
)

// compressor is a way to compress the blocks of an array.
type compressor struct {
	// ratio is the most by which it shrinks data.
	ratio int64
	// unpack fills dst, no more and no less.
	unpack func(z *raw.Inflater, dst, src []byte) error
}

const maxLZMARatio = 1 << 13

var compressors = map[string]compressor{
	"":                      {ratio: 1},
	"vtkZLibDataCompressor": {raw.MaxDeflateRatio, (*raw.Inflater).Fill},
	"vtkLZ4DataCompressor":  {255, unpackLZ4},
	"vtkLZMADataCompressor": {maxLZMARatio, unpackLZMA},
}

func unpackLZ4(_ *raw.Inflater, dst, src []byte) error {
	n, err := lz4.UncompressBlock(src, dst)
	if err == nil && n != len(dst) {
		return io.ErrUnexpectedEOF
	}
	return err
}

// unpackLZMA reads an xz stream of one block. It opens the container itself, since
// package xz would make the dictionary that the stream names, of up to 4 GiB, anew
// for every 32 KiB of an array.
func unpackLZMA(_ *raw.Inflater, dst, src []byte) error {
	const headerBytes, footerBytes, checkAt = 12, 12, 7
	if len(src) <= headerBytes+footerBytes || !bytes.HasPrefix(src, []byte("\xfd7zXZ\x00")) {
		return errors.New("it is not an xz stream")
	}
	// The block's header and the index give their lengths in words, less one.
	start := headerBytes + 4*(int(src[headerBytes])+1)
	end := len(src) - footerBytes - 4*(int(binary.LittleEndian.Uint32(src[len(src)-8:]))+1)
	if start > end {
		return io.ErrUnexpectedEOF
	}
	r, err := lzma.Reader2Config{DictCap: max(len(dst), lzma.MinDictCap)}.NewReader2(bytes.NewReader(src[start:end]))
	if err == nil {
		err = raw.ReadExactly(r, dst)
	}
	var check []byte
	switch src[checkAt] {
	case xz.CRC32:
		check = binary.LittleEndian.AppendUint32(nil, crc32.ChecksumIEEE(dst))
	case xz.CRC64:
		check = binary.LittleEndian.AppendUint64(nil, crc64.Checksum(dst, crc64.MakeTable(crc64.ECMA)))
	}
	if err == nil && !bytes.HasSuffix(src[:end], check) {
		return errors.New("its checksum is wrong")
	}
	return err
}

// blocks reads the unpacked bytes of an array. It unpacks many blocks at once.
type blocks struct {
	*encoding
	stored io.Reader
	// sizes holds the stored size of each block, and next is the first that is not unpacked.
	sizes []int64
	next  int
	// Each block unpacks to full bytes, but all to no more than total.
	full, total int64

	packed, unpacked, ready []byte
	inflaters               []raw.Inflater
}

// batchBytes is about how much is unpacked at once.
const batchBytes = 4 << 20

// openBlocks reads the table of the blocks, which must unpack to want bytes.
func (f *encoding) openBlocks(r io.Reader, want int64) (*blocks, error) {
	head, err := f.counts(r, 3)
	if err != nil {
		return nil, err
	}
	n, full, last := head[0], head[1], head[2]
	if last == 0 {
		last = full
	}
	if n == 0 || full == 0 || last > full || n-1 > want/full {
		return nil, fmt.Errorf("damaged: %d blocks of %d bytes are not the %d that its extent and type need", n, full, want)
	}
	if have := (n-1)*full + last; have != want {
		return nil, errSize(have, want)
	}
	b := &blocks{encoding: f, stored: r, full: min(full, want), total: want, inflaters: make([]raw.Inflater, f.workers)}
	if b.sizes, err = f.counts(r, n); err != nil {
		return nil, err
	}
	if largest := slices.Max(b.sizes); largest > 2*b.full+1024 {
		return nil, fmt.Errorf("damaged: a block of %d bytes is said to be compressed to %d", b.full, largest)
	}
	_, err = volume.CountOf(3, int(b.full))
	return b, err
}

func (b *blocks) Read(p []byte) (int, error) {
	if len(b.ready) == 0 {
		if b.next == len(b.sizes) {
			return 0, io.EOF
		}
		if err := b.unpackBatch(); err != nil {
			return 0, err
		}
	}
	n := copy(p, b.ready)
	b.ready = b.ready[n:]
	return n, nil
}

func (b *blocks) unpackBatch() error {
	first, count := b.next, min(len(b.sizes)-b.next, 1+int(batchBytes/(b.full+1024)))
	b.next += count
	starts := make([]int, count+1)
	for i, size := range b.sizes[first:b.next] {
		starts[i+1] = starts[i] + int(size)
	}
	b.packed = slices.Grow(b.packed[:0], starts[count])[:starts[count]]
	if _, err := raw.ReadFull(b.stored, b.packed); err != nil {
		return err
	}
	full := int(b.full)
	size := min(count*full, int(b.total)-first*full)
	b.unpacked = slices.Grow(b.unpacked[:0], size)[:size]
	err := parallel.Try(context.Background(), b.workers, count, func(worker, i int) error {
		err := b.compressor.unpack(&b.inflaters[worker], b.unpacked[i*full:min((i+1)*full, size)], b.packed[starts[i]:starts[i+1]])
		if errors.Is(err, io.ErrUnexpectedEOF) {
			err = errors.New("it ends early")
		}
		if err != nil {
			return fmt.Errorf("block %d of %d is damaged: %w", first+i+1, len(b.sizes), err)
		}
		return nil
	})
	if err == nil {
		b.ready = b.unpacked
	}
	return err
}
