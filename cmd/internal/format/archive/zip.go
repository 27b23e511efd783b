// Package archive lets readers open what is not a file on disk: the members of a
// zip archive, and standard input. Both are held in memory, so that a run leaves
// nothing behind, however it ends.
package archive

import (
	"archive/zip"
	"bytes"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path"
	"strings"

	"github.com/klauspost/compress/flate"

	"github.com/msgfem/msgfem/cmd/internal/format/files"
	"github.com/msgfem/msgfem/cmd/internal/format/raw"
	"github.com/msgfem/msgfem/internal/text"
)

// Sniff reports whether a file that starts with head is a zip archive.
func Sniff(head []byte) bool {
	return bytes.HasPrefix(head, []byte("PK\x03\x04")) || bytes.HasPrefix(head, []byte("PK\x05\x06"))
}

// Zip is an archive that stands as a folder at its own path: scan.zip/a.tif is a
// member of scan.zip. It holds nothing else, so a member cannot name a file outside.
type Zip struct {
	// spelling is what a user types for path.
	path, spelling string
	reader         *zip.Reader
	size           uint64
}

const bzip2Method = 12

// ratios holds the most by which each method that is read shrinks data.
var ratios = map[uint16]uint64{zip.Store: 1, zip.Deflate: raw.MaxDeflateRatio, bzip2Method: raw.MaxBzip2Ratio}

// OpenZip reads the list of members of the archive at path, which a user names by spelling.
func OpenZip(content *io.SectionReader, path, spelling string) (*Zip, error) {
	reader, err := zip.NewReader(content, content.Size())
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) { // nothing is written, so no path is
		return nil, fmt.Errorf("the archive is damaged or truncated: %w", err)
	}
	reader.RegisterDecompressor(zip.Deflate, flate.NewReader)
	reader.RegisterDecompressor(bzip2Method, func(r io.Reader) io.ReadCloser { return io.NopCloser(bzip2.NewReader(r)) })
	for _, f := range reader.File {
		name, _ := text.Decode([]byte(f.Name)) // a path must be UTF-8
		f.Name = strings.ReplaceAll(string(name), `\`, "/")
	}
	return &Zip{path, spelling, reader, uint64(content.Size())}, nil
}

// Files returns the members, for a reader.
func (z *Zip) Files() files.System { return files.System{FS: z} }

// Members returns the names of the files, without those that are hidden or that macOS adds.
func (z *Zip) Members() (names []string, err error) {
	err = fs.WalkDir(z.reader, ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return fmt.Errorf("the archive is damaged: %w", err)
		case entry.IsDir() && entry.Name() == "__MACOSX":
			return fs.SkipDir
		case entry.Type().IsRegular() && entry.Name()[0] != '.':
			names = append(names, name)
		}
		return nil
	})
	return names, err
}

// Path returns that of a member, or of a folder in the archive.
func (z *Zip) Path(member string) string {
	if member == "." {
		return z.path
	}
	return z.path + "/" + member
}

// member returns the name within the archive of a path, or one that no member has.
func (z *Zip) member(name string) string {
	rest, inside := strings.CutPrefix(path.Clean(name)+"/", path.Clean(z.path)+"/")
	if !inside {
		return ".."
	}
	return path.Clean(rest)
}

// Spelling serves [files.System.Spelling].
func (z *Zip) Spelling(name string) string { return z.spelling + ":" + z.member(name) }

// ReadDir lists a folder.
func (z *Zip) ReadDir(name string) ([]fs.DirEntry, error) {
	return fs.ReadDir(z.reader, z.member(name))
}

// Stat describes a member or a folder.
func (z *Zip) Stat(name string) (fs.FileInfo, error) {
	info, err := fs.Stat(z.reader, z.member(name))
	if errors.Is(err, zip.ErrAlgorithm) {
		return nil, fmt.Errorf("%s: its compression is not supported; unpack the archive, or make it again with deflate", name)
	} else if errors.Is(err, fs.ErrInvalid) || errors.Is(err, fs.ErrNotExist) {
		return nil, &fs.PathError{Op: "open", Path: name, Err: fs.ErrNotExist}
	} else if err != nil {
		return nil, fmt.Errorf("%s: the archive is damaged: %w", name, err)
	}
	return memberInfo{info}, nil
}

type memberInfo struct{ fs.FileInfo }

// Same serves [files.Same].
func (m memberInfo) Same(other fs.FileInfo) bool { return m.Sys() == other.Sys() }

// Open opens a member.
func (z *Zip) Open(name string) (fs.File, error) {
	const encrypted = 1 << 0
	info, err := z.Stat(name)
	if err != nil {
		return nil, err
	}
	switch h := info.Sys().(*zip.FileHeader); {
	case h.Flags&encrypted != 0:
		return nil, fmt.Errorf("%s: it is encrypted; unpack the archive", name)
	case h.UncompressedSize64/max(1, ratios[h.Method]) > min(h.CompressedSize64, z.size):
		return nil, fmt.Errorf("%s: the archive is damaged: it is too short to hold %d bytes", name, h.UncompressedSize64)
	}
	f, err := z.reader.Open(z.member(name))
	if err != nil {
		return nil, err
	}
	return &member{File: f, size: info.Size()}, nil
}
