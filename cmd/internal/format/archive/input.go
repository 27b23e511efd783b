package archive

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"
	"time"

	"golang.org/x/term"

	"github.com/msgfem/msgfem/cmd/internal/format/files"
)

// ReadInput returns all of standard input, if it fits in the memory.
func ReadInput() ([]byte, error) {
	if term.IsTerminal(int(os.Stdin.Fd())) {
		return nil, errors.New("it is a terminal; pipe a field into the command, or name a file")
	}
	return io.ReadAll(&limited{Reader: os.Stdin})
}

// limited fails once it has given more than the memory can hold.
type limited struct {
	io.Reader
	total int64
}

func (l *limited) Read(p []byte) (int, error) {
	if err := checkRoom(l.total); err != nil {
		return 0, err
	}
	n, err := l.Reader.Read(p)
	l.total += int64(n)
	return n, err
}

// InMemory returns the files on disk, and one more of the given name and content.
func InMemory(name string, content []byte) files.System {
	return files.System{FS: &memoryFile{name, content}}
}

// memoryFile is that file, its description, and the system that holds it.
type memoryFile struct {
	name    string
	content []byte
}

func (m *memoryFile) Open(name string) (fs.File, error) {
	if name != m.name {
		return os.Open(name)
	}
	return openMemory{bytes.NewReader(m.content), m}, nil
}

func (m *memoryFile) Stat(name string) (fs.FileInfo, error) {
	if name != m.name {
		return os.Stat(name)
	}
	return m, nil
}

func (m *memoryFile) Name() string       { return m.name }
func (m *memoryFile) Size() int64        { return int64(len(m.content)) }
func (m *memoryFile) Mode() fs.FileMode  { return 0o444 }
func (m *memoryFile) ModTime() time.Time { return time.Time{} }
func (m *memoryFile) IsDir() bool        { return false }
func (m *memoryFile) Sys() any           { return nil }

// Same serves [files.Same].
func (m *memoryFile) Same(other fs.FileInfo) bool { return other == fs.FileInfo(m) }

type openMemory struct {
	*bytes.Reader
	info fs.FileInfo
}

func (f openMemory) Stat() (fs.FileInfo, error) { return f.info, nil }
func (f openMemory) Close() error               { return nil }
