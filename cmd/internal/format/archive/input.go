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

// Input is what a user types for standard input, and InputName is its path among [InputFiles].
const (
	Input     = "-"
	InputName = "standard input"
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

// InputFiles returns the files on disk, and standard input with the given content.
func InputFiles(content []byte) files.System { return files.System{FS: &input{content}} }

// input is the description of that file, and the system that holds it.
type input struct{ content []byte }

func (in *input) Open(name string) (fs.File, error) {
	if name != InputName {
		return os.Open(name)
	}
	return openInput{bytes.NewReader(in.content), in}, nil
}

func (in *input) Stat(name string) (fs.FileInfo, error) {
	if name != InputName {
		return os.Stat(name)
	}
	return in, nil
}

// Spelling serves [files.System.Spelling].
func (in *input) Spelling(name string) string {
	if name != InputName {
		return name
	}
	return Input
}

// Same serves [files.Same].
func (in *input) Same(other fs.FileInfo) bool { return other == fs.FileInfo(in) }

func (in *input) Name() string       { return InputName }
func (in *input) Size() int64        { return int64(len(in.content)) }
func (in *input) Mode() fs.FileMode  { return 0o444 }
func (in *input) ModTime() time.Time { return time.Time{} }
func (in *input) IsDir() bool        { return false }
func (in *input) Sys() any           { return nil }

type openInput struct {
	*bytes.Reader
	info fs.FileInfo
}

func (f openInput) Stat() (fs.FileInfo, error) { return f.info, nil }
func (f openInput) Close() error               { return nil }
