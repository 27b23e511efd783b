// Package files gives readers one way to open files, whether those are on disk,
// in a zip archive or on standard input.
package files

import (
	"cmp"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/msgfem/msgfem/internal/text"
)

// System is a set of files, named by paths as users give them. Its zero value is the disk.
type System struct {
	// FS, unless nil, stands in for the disk. Its files must be [io.ReaderAt] too.
	FS fs.FS
}

// Spelling returns what a user types to name the file at path. That differs from
// the path for one that is not on disk.
func (s System) Spelling(path string) string {
	if other, ok := s.FS.(interface{ Spelling(string) string }); ok {
		return other.Spelling(path)
	}
	return path
}

// File is an open regular file.
type File interface {
	fs.File
	io.ReaderAt
}

// Stat describes a file or a folder.
func (s System) Stat(path string) (fs.FileInfo, error) {
	if s.FS == nil {
		return os.Stat(path)
	}
	return fs.Stat(s.FS, path)
}

// ReadDir lists a folder, by name.
func (s System) ReadDir(path string) ([]fs.DirEntry, error) {
	if s.FS == nil {
		return os.ReadDir(path)
	}
	return fs.ReadDir(s.FS, path)
}

// Open opens a regular file. Others are refused, since a header may name any
// file, and a pipe or a device may never end.
func (s System) Open(path string) (File, error) {
	info, err := s.Stat(path)
	if err != nil {
		return nil, err
	}
	if !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s: not a regular file", path)
	}
	var f fs.File
	if s.FS == nil {
		f, err = os.Open(path)
	} else {
		f, err = s.FS.Open(path)
	}
	if err != nil {
		return nil, err
	}
	return f.(File), nil
}

// With calls use on the content of a file, and names the file in its error.
func (s System) With(path string, use func(content *io.SectionReader) error) error {
	f, err := s.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = f.Close() }() // only read
	info, err := f.Stat()
	if err == nil {
		err = use(io.NewSectionReader(f, 0, info.Size()))
	}
	// Damage to an archive explains any other fault, and may show only at the end of a member.
	if member, ok := f.(interface{ Verify(used bool) error }); ok {
		err = cmp.Or(member.Verify(err == nil), err)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

// OpenLines is [text.OpenLines] for a file of s.
func (s System) OpenLines(path string, longest int) (*text.Lines, error) {
	f, err := s.Open(path)
	if err != nil {
		return nil, err
	}
	return text.NewLines(f, path, longest)
}

// Same reports whether two results of [System.Stat] describe one file.
func Same(a, b fs.FileInfo) bool {
	if a, ok := a.(interface{ Same(fs.FileInfo) bool }); ok {
		return a.Same(b)
	}
	return os.SameFile(a, b)
}
