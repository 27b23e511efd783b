package field

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/msgfem/msgfem/cmd/internal/format/archive"
	"github.com/msgfem/msgfem/cmd/internal/format/eclipse"
	"github.com/msgfem/msgfem/cmd/internal/format/gslib"
	"github.com/msgfem/msgfem/cmd/internal/format/hdf5"
	"github.com/msgfem/msgfem/cmd/internal/format/metaimage"
	"github.com/msgfem/msgfem/cmd/internal/format/npy"
	"github.com/msgfem/msgfem/cmd/internal/format/nrrd"
	"github.com/msgfem/msgfem/cmd/internal/format/raw"
	folder "github.com/msgfem/msgfem/cmd/internal/format/slices"
	"github.com/msgfem/msgfem/cmd/internal/format/table"
	"github.com/msgfem/msgfem/cmd/internal/format/tiff"
	"github.com/msgfem/msgfem/cmd/internal/format/volume"
	"github.com/msgfem/msgfem/cmd/internal/format/vtkimage"
	"github.com/msgfem/msgfem/internal/text"
)

// Input is the path that stands for standard input, and InputName is what messages call that.
const (
	Input     = archive.Input
	InputName = archive.InputName
)

var givenInput atomic.Pointer[[]byte]

// SetInput gives the next read of [Input] its content, as to a rank whose own
// standard input is not the user's.
func SetInput(content []byte) { givenInput.Store(&content) }

// IsInput reports whether a path for [Read] names standard input.
func IsInput(path string) bool { return path == Input || strings.HasPrefix(path, Input+":") }

func readAnyFormat(path string, hints volume.Hints) (*volume.Volume, error) {
	path, array := splitArrayName(path)
	if path == Input {
		content, err := takeInput()
		if err != nil {
			return nil, fmt.Errorf("%s: %w", InputName, err)
		}
		path, hints.Files = InputName, archive.InputFiles(content)
	}
	f, err := detect(hints.Files, path, hints.Dtype != "")
	if err != nil {
		return nil, err
	}
	if f == zipFormat {
		return readZip(path, array, hints)
	}
	return readAs(f, path, array, hints)
}

func takeInput() ([]byte, error) {
	if content := givenInput.Swap(nil); content != nil {
		return *content, nil
	}
	return archive.ReadInput()
}

// hasArrays reports whether a file may hold several fields, each with a name.
func hasArrays(f format) bool {
	return slices.Contains([]format{unknownFormat, npzFormat, vtkFormat, hdf5Format, gslibFormat, tableFormat}, f)
}

func readAs(f format, path, array string, hints volume.Hints) (v *volume.Volume, err error) {
	if array != "" && !hasArrays(f) {
		return nil, fmt.Errorf("%s: a file of this format holds one field, so it has no array %q", path, array)
	}
	switch f {
	case folderFormat:
		v, err = folder.Read(path, hints)
	case npyFormat:
		v, err = npy.Read(path, hints)
	case npzFormat:
		v, err = npy.ReadArchive(path, array, hints)
	case tiffFormat:
		v, err = tiff.Read(path, hints)
	case pngFormat:
		v, err = folder.ReadPNG(path, hints)
	case rawFormat:
		return raw.Read(path, hints)
	case vtkFormat:
		v, err = vtkimage.Read(path, array, hints)
	case metaImageFormat:
		v, err = metaimage.Read(path, hints)
	case nrrdFormat:
		v, err = nrrd.Read(path, hints)
	case hdf5Format:
		v, err = hdf5.Read(path, array, hints)
	case deckFormat:
		v, err = eclipse.Read(path, hints)
	case gslibFormat:
		v, err = gslib.Read(path, array, hints)
	default:
		v, err = table.ReadColumn(path, array, hints)
	}
	if err == nil && hints.Dtype != "" {
		v.Warnings = append(v.Warnings, path+": the dtype is not used, since this is not a raw volume")
	}
	return v, err
}

// Find fails if the file that a path for [Read] names is not there.
func Find(path string) error {
	if path, _ = splitArrayName(path); path == Input {
		return nil
	}
	_, err := os.Stat(path)
	return text.EscapeError(err)
}

// splitArrayName splits "file.npz:name", unless a file has that very name.
func splitArrayName(path string) (file, array string) {
	if IsInput(path) {
		return Input, strings.TrimPrefix(path[len(Input):], ":")
	}
	if _, err := os.Stat(path); err == nil {
		return path, ""
	}
	file = path
	for i := len(path) - 1; i > 0; i-- {
		if path[i] != ':' {
			continue
		}
		if _, err := os.Stat(path[:i]); err == nil {
			return path[:i], path[i+1:]
		}
		// For the message, if the file is missing.
		if extensions[strings.ToLower(filepath.Ext(path[:i]))] != unknownFormat {
			file, array = path[:i], path[i+1:]
		}
	}
	return file, array
}
