// Package output writes solutions to files, in the format that a file's
// extension names.
//
// Call [Check] before solving, so that a mistyped name costs no work. Then
// write through a [Batch], which keeps every file under a temporary name until
// all are complete: a run that fails or is stopped leaves nothing half written.
package output

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/msgfem/msgfem/cmd/internal/format/npy"
	"github.com/msgfem/msgfem/cmd/internal/format/vtk"
	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/mesh"
)

// format is a kind of file.
type format struct {
	write func(io.Writer, Fields) error
	flux  bool
}

var formats = map[string]format{
	".vti": {flux: true, write: func(w io.Writer, f Fields) error {
		return vtk.WriteImage(w, f.Domain.(*mesh.Grid), f.vtkData())
	}},
	".vtr": {flux: true, write: func(w io.Writer, f Fields) error {
		return vtk.WriteRectilinear(w, f.Domain.(*mesh.Grid), f.vtkData())
	}},
	".vtu": {flux: true, write: func(w io.Writer, f Fields) error {
		if g, ok := f.Domain.(*mesh.CornerPoint); ok {
			return vtk.WriteCornerPoint(w, g, f.absent(), f.vtkData().Cells)
		}
		return vtk.WriteUnstructured(w, f.Domain, f.vtkData())
	}},
	".npy": {write: writeArray},
	".png": {write: writePicture},
}

func extension(path string) string { return strings.ToLower(filepath.Ext(path)) }

// formatFor returns the format that path names, if it can hold the domain.
func formatFor(path string, d mesh.Domain) (format, error) {
	ext := extension(path)
	f, known := formats[ext]
	grid, isGrid := d.(*mesh.Grid)
	_, isCornerPoint := d.(*mesh.CornerPoint)
	switch {
	case !known:
		return f, errors.New("the name must end in .vti, .vtr, .vtu, .npy or .png")
	case isCornerPoint && (ext == ".vti" || ext == ".vtr"):
		return f, fmt.Errorf("%s holds grids of boxes only; use .vtu for a corner-point grid", ext)
	case !isGrid && (ext == ".vti" || ext == ".vtr"):
		return f, fmt.Errorf("%s holds grids only; use .vtu for a mesh", ext)
	case ext == ".vti" && !grid.Even():
		return f, errors.New(".vti holds evenly spaced grids only; use .vtr for this one")
	}
	return f, nil
}

// Check reports whether fields on d can be written to path: its extension is
// known and fits the domain, and its folder takes new files. The error wraps
// [solver.ErrInput].
func Check(path string, d mesh.Domain) error {
	if _, err := formatFor(path, plainest(d)); err != nil {
		return refuse(path, err)
	}
	return CheckWritable(path)
}

// CheckWritable is [Check] for a file of any kind.
func CheckWritable(path string) error {
	info, err := os.Stat(path)
	switch {
	case err == nil && info.IsDir():
		return refuse(path, errors.New("it is a folder"))
	case err == nil && !info.Mode().IsRegular():
		return refuse(path, errors.New("it is not a regular file"))
	case err != nil && !errors.Is(err, os.ErrNotExist):
		return refuse(path, cause(err))
	}
	// Only trying tells: permissions say nothing of a read-only mount.
	file, err := createBeside(path)
	if err != nil {
		return refuse(path, err)
	}
	return errors.Join(file.Close(), os.Remove(file.Name()))
}

func refuse(path string, reason error) error {
	return fmt.Errorf("%w: cannot write %s: %w", solver.ErrInput, path, reason)
}

// NeedsFlux reports whether the format of path carries [Fields.CellFlux] and
// [Fields.Subdomains], which take work and memory to form.
func NeedsFlux(path string) bool { return formats[extension(path)].flux }

func writeArray(w io.Writer, f Fields) error {
	if f.U == nil {
		return errors.New("there is no solution to write")
	}
	return npy.Write(w, f.Shape(), f.U)
}
