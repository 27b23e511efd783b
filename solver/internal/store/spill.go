package store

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
	// holes lists, by length, the offsets of released factors. An updated patch
	// mostly has the length of the one that it replaces.
	holes map[int64][]int64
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
func (*Store) SpillRoom() (dir string, bytes int64) {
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
	length := int64(len(data))
	if holes := s.holes[length]; len(holes) > 0 {
		offset, s.holes[length] = holes[0], holes[1:]
	} else {
		offset, s.size = s.size, s.size+length
	}
	s.mu.Unlock()
	if err == nil {
		_, err = s.file.WriteAt(data, offset)
	}
	if err != nil {
		return 0, fmt.Errorf("spilling a factor (TMPDIR chooses the folder): %w", err)
	}
	return offset, nil
}

func (s *spillFile) release(offset, length int64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.holes == nil {
		s.holes = map[int64][]int64{}
	}
	if length > 0 {
		s.holes[length] = append(s.holes[length], offset)
	}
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
	s.file, s.size, s.holes = nil, 0, nil
	return file.Close()
}
