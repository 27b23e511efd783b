package archive

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"sync"

	"github.com/msgfem/msgfem/cmd/internal/format/raw"
	"github.com/msgfem/msgfem/cmd/internal/format/volume"
)

// blockBytes is how much of a member is unpacked at a time.
const blockBytes = 1 << 20

// member is an open file in an archive. It is either read from start to end, which
// keeps nothing, or at any offsets. Then it is unpacked as far as it is read, so
// that a reader can refuse its header first, and that much is kept.
type member struct {
	fs.File
	size int64

	mu     sync.Mutex
	blocks [][]byte
	// err is the fault that ended the unpacking.
	err error
}

func damaged(err error) error {
	if err == nil || errors.Is(err, io.EOF) {
		return err
	}
	// Not wrapped, or a reader would take an early end for a fault of the member's own format.
	return errors.New("the archive is damaged: " + err.Error())
}

func (m *member) Read(p []byte) (int, error) {
	n, err := m.File.Read(p)
	return n, damaged(err)
}

func (m *member) ReadAt(p []byte, offset int64) (n int, err error) {
	for n < len(p) {
		if offset < 0 || offset >= m.size {
			return n, io.EOF
		}
		block, err := m.block(int(offset / blockBytes))
		if err != nil {
			return n, err
		}
		copied := copy(p[n:], block[offset%blockBytes:])
		n, offset = n+copied, offset+int64(copied)
	}
	return n, nil
}

func (m *member) block(i int) ([]byte, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for m.err == nil && len(m.blocks) <= i {
		if m.err = checkRoom(m.size); m.err != nil {
			break
		}
		left := m.size - int64(len(m.blocks))*blockBytes
		block := make([]byte, min(left, blockBytes))
		if left > blockBytes {
			_, m.err = raw.ReadFull(m.File, block)
		} else {
			m.err = raw.ReadExactly(m.File, block)
		}
		if m.err = damaged(m.err); m.err == nil {
			m.blocks = append(m.blocks, block)
		}
	}
	if i < len(m.blocks) {
		return m.blocks[i], nil
	}
	return nil, m.err
}

// Verify serves [files.System.With]: the checksum of a member is at its end.
func (m *member) Verify(used bool) error {
	if m.err != nil || !used {
		return m.err
	}
	_, err := io.Copy(io.Discard, m)
	return err
}

// checkRoom fails unless a file of that size fits in the memory, beside a field as large.
func checkRoom(size int64) error {
	if _, err := volume.CountOf(2, int(max(size, 1))); err != nil {
		return fmt.Errorf("it is held in memory beside its field, which a file on disk is not: %w", err)
	}
	return nil
}
