package output

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
)

// Batch is a set of files that appear together. The zero value is empty and
// ready. Defer [Batch.Discard], and call [Batch.Commit] once all are written.
type Batch struct {
	pending []pendingFile
}

type pendingFile struct{ temporary, final string }

// Write adds a file of fields, in the format that its extension names.
func (b *Batch) Write(path string, f Fields) error {
	f.Domain = plainest(f.Domain)
	format, err := formatFor(path, f.Domain)
	if err != nil {
		return refuse(path, err)
	}
	if err := f.check(); err != nil {
		return failed(path, err)
	}
	return b.Add(path, func(w io.Writer) error { return format.write(w, f) })
}

// Add adds a file with the content that write produces.
func (b *Batch) Add(path string, write func(io.Writer) error) error {
	file, err := createBeside(path)
	if err != nil {
		return failed(path, err)
	}
	if err = write(file); err == nil {
		err = file.Sync() // or a crash could leave an empty file under the final name
	}
	if closeErr := file.Close(); err == nil {
		err = closeErr
	}
	if err != nil {
		_ = os.Remove(file.Name()) // the first error is the one to tell
		return failed(path, err)
	}
	b.pending = append(b.pending, pendingFile{file.Name(), path})
	return nil
}

// Commit gives the files their names, replacing any that exist.
func (b *Batch) Commit() error {
	defer b.Discard()
	for len(b.pending) > 0 {
		file := b.pending[0]
		if err := os.Rename(file.temporary, file.final); err != nil {
			return failed(file.final, err)
		}
		b.pending = b.pending[1:]
	}
	return nil
}

// Discard removes the files that have not been committed.
func (b *Batch) Discard() {
	for _, file := range b.pending {
		_ = os.Remove(file.temporary) // nothing more can be done about it
	}
	b.pending = nil
}

// createBeside creates a hidden file in the folder of path. Unlike those of
// [os.CreateTemp], it has the permissions of any other new file.
func createBeside(path string) (*os.File, error) {
	folder, _ := filepath.Split(path)
	file, err := os.OpenFile(folder+".msgfem-"+rand.Text()+".tmp", os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if errors.Is(err, os.ErrNotExist) {
		return nil, fmt.Errorf("the folder %s does not exist", filepath.Dir(path))
	}
	return file, cause(err)
}

func failed(path string, err error) error {
	return fmt.Errorf("cannot write %s: %w", path, cause(err))
}

// cause strips the temporary name from a file system error.
func cause(err error) error {
	if e, ok := errors.AsType[*os.PathError](err); ok {
		return e.Err
	}
	if e, ok := errors.AsType[*os.LinkError](err); ok {
		return e.Err
	}
	return err
}
