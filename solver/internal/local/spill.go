package local

import (
	"fmt"
	"os"
	"sync"
	"syscall"
)

// spillFile holds factors that do not fit in memory. It has no name, so that it
// goes when the process does, however that ends.
type spillFile struct {
	mu   sync.Mutex
	file *os.File
	size int64
}

// spillDir is $TMPDIR, or else /var/tmp, which unlike /tmp is seldom in memory.
func spillDir() string {
	const large, writable = "/var/tmp", 2
	if os.Getenv("TMPDIR") == "" && syscall.Access(large, writable) == nil {
		return large
	}
	return os.TempDir()
}

// SpillRoom returns the folder for spilled factors and the bytes free in it: none
// if it is itself in memory.
func SpillRoom() (dir string, bytes int64) {
	const tmpfsMagic = 0x01021994
	dir = spillDir()
	var fs syscall.Statfs_t
	if syscall.Statfs(dir, &fs) != nil || fs.Type == tmpfsMagic {
		return dir, 0
	}
	return dir, int64(fs.Bavail) * int64(fs.Bsize) //nolint:unconvert // the types vary by system
}

func (s *spillFile) write(data []byte) (offset int64, err error) {
	s.mu.Lock()
	if s.file == nil {
		if s.file, err = os.CreateTemp(spillDir(), "msgfem-factors-"); err == nil {
			err = os.Remove(s.file.Name())
		}
	}
	offset = s.size
	s.size += int64(len(data))
	s.mu.Unlock()
	if err == nil {
		_, err = s.file.WriteAt(data, offset)
	}
	if err != nil {
		return 0, fmt.Errorf("spilling a factor (TMPDIR chooses the folder): %w", err)
	}
	return offset, nil
}

func (s *spillFile) read(data []byte, offset int64) error {
	if _, err := s.file.ReadAt(data, offset); err != nil {
		return fmt.Errorf("reading a spilled factor: %w", err)
	}
	return nil
}

func (s *spillFile) close() error {
	if s.file == nil {
		return nil
	}
	file := s.file
	s.file, s.size = nil, 0
	return file.Close()
}
