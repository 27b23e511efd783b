package hdf5

import (
	"io"
	"testing"

	"github.com/msgfem/msgfem/cmd/internal/format/formattest"
	"github.com/msgfem/msgfem/cmd/internal/format/volume"
)

var corpus = formattest.Script{Packages: "python3-h5py and python3-hdf5storage"}

func TestFilesOfH5py(t *testing.T) { corpus.Check(t, Read) }

func FuzzRead(f *testing.F) {
	corpus.Fuzz(f, func(path, name string, hints volume.Hints) (v *volume.Volume, err error) {
		err = hints.Files.With(path, func(content *io.SectionReader) error {
			v, err = (&file{unchecked: true}).read(content, path, name, hints)
			return err
		})
		return v, err
	})
}
