package field

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/klauspost/compress/gzip"

	"github.com/msgfem/msgfem/cmd/internal/format/eclipse"
	"github.com/msgfem/msgfem/cmd/internal/format/gslib"
	"github.com/msgfem/msgfem/cmd/internal/format/npy"
	"github.com/msgfem/msgfem/cmd/internal/format/raw"
	"github.com/msgfem/msgfem/cmd/internal/format/slices"
	"github.com/msgfem/msgfem/cmd/internal/format/table"
	"github.com/msgfem/msgfem/cmd/internal/format/tiff"
	"github.com/msgfem/msgfem/cmd/internal/format/volume"
	"github.com/msgfem/msgfem/internal/text"
)

type format int

const (
	unknownFormat format = iota
	folderFormat
	npyFormat
	npzFormat
	tiffFormat
	pngFormat
	rawFormat
	tableFormat
	deckFormat
	gslibFormat
)

// extensions holds the endings that name one format. Others, like .dat, name none.
var extensions = map[string]format{
	".npy": npyFormat, ".npz": npzFormat, ".tif": tiffFormat, ".tiff": tiffFormat, ".png": pngFormat,
	".raw": rawFormat, ".bin": rawFormat, ".vol": rawFormat,
	".txt": tableFormat, ".csv": tableFormat, ".tsv": tableFormat, ".grdecl": deckFormat, ".egrid": deckFormat, ".init": deckFormat,
	".gslib": gslibFormat, ".sgems": gslibFormat, ".geoeas": gslibFormat,
}

// foreignFormats are those that users may well try, by their first bytes.
var foreignFormats = []struct{ signature, name string }{
	{"\xff\xd8\xff", "a JPEG image"}, {"GIF8", "a GIF image"}, {"\x89HDF", "an HDF5 file"},
	{"CDF\x01", "a NetCDF file"}, {"CDF\x02", "a NetCDF file"}, {"MATLAB 5.0", "a MATLAB file"}, {"MATLAB 7.3", "a MATLAB file"},
	{"NRRD000", "an NRRD file"}, {"# AmiraMesh", "an Amira file"}, {"# Avizo", "an Avizo file"}, {"ObjectType =", "a MetaImage file"},
	{"# vtk DataFile", "a VTK file"}, {"<VTKFile", "a VTK file"}, {"<?xml", "an XML file"}, {"$MeshFormat", "a Gmsh mesh"},
	{"\xd0\xcf\x11\xe0", "an Excel workbook"},
	{"BZh9", "a bzip2 archive"}, {"\xfd7zXZ", "an xz archive"}, {"\x28\xb5\x2f\xfd", "a Zstandard archive"},
}

// headBytes is enough to get past the licence that opens many decks.
const headBytes = 64 << 10

func readAnyFormat(path string, hints volume.Hints) (*volume.Volume, error) {
	path, array := splitArrayName(path)
	f, err := detect(path, hints.Dtype != "")
	if err != nil {
		return nil, err
	}
	if array != "" && f != npzFormat && f != gslibFormat && f != tableFormat {
		return nil, fmt.Errorf("%s: not an .npz archive, a GSLIB file or a table, so it has no array %q", path, array)
	}
	var v *volume.Volume
	switch f {
	case folderFormat:
		v, err = slices.Read(path, hints)
	case npyFormat:
		v, err = npy.Read(path, hints)
	case npzFormat:
		v, err = npy.ReadArchive(path, array, hints)
	case tiffFormat:
		v, err = tiff.Read(path, hints)
	case pngFormat:
		v, err = slices.ReadPNG(path, hints)
	case rawFormat:
		return raw.Read(path, hints)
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
	path, _ = splitArrayName(path)
	_, err := os.Stat(path)
	return text.EscapeError(err)
}

// splitArrayName splits "file.npz:name", unless a file has that very name.
func splitArrayName(path string) (file, array string) {
	if _, err := os.Stat(path); err == nil {
		return path, ""
	}
	for i := len(path) - 1; i > 0; i-- {
		if path[i] != ':' {
			continue
		}
		if _, err := os.Stat(path[:i]); err == nil || strings.EqualFold(filepath.Ext(path[:i]), ".npz") {
			return path[:i], path[i+1:]
		}
	}
	return path, ""
}

// detect trusts content over the extension, except that raw samples may look
// like anything: typed says that the user gave their type.
func detect(path string, typed bool) (format, error) {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return unknownFormat, err
	case info.IsDir():
		return folderFormat, nil
	case !info.Mode().IsRegular():
		return unknownFormat, fmt.Errorf("%s: a pipe or a device; save the field to a file", path)
	case info.Size() == 0:
		return unknownFormat, fmt.Errorf("%s: the file is empty", path)
	}
	named := extensions[filepath.Ext(strings.TrimSuffix(strings.ToLower(path), ".gz"))]
	if typed && named == rawFormat {
		return rawFormat, nil
	}
	head, gzipped, err := readHead(path)
	if err != nil {
		return unknownFormat, err
	}
	if f := bySignature(head); f != unknownFormat {
		if gzipped {
			return unknownFormat, fmt.Errorf("%s: only text and raw volumes are read gzipped; unpack this file first", path)
		}
		return f, nil
	}
	if typed && named == unknownFormat {
		return rawFormat, nil
	}
	for _, foreign := range foreignFormats {
		if bytes.HasPrefix(head, []byte(foreign.signature)) {
			return unknownFormat, fmt.Errorf("%s: %s is not read as a field; convert it to TIFF, .npy, a raw volume or text", path, foreign.name)
		}
	}
	if named != unknownFormat && named != tableFormat && named != deckFormat {
		return named, nil // whose reader says what is missing
	}
	return detectText(path, head, named)
}

// readHead returns the start of a file, unpacked if it is gzipped.
func readHead(path string) (head []byte, gzipped bool, err error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, false, err
	}
	defer func() { err = errors.Join(err, f.Close()) }()
	if z, err := gzip.NewReader(io.NewSectionReader(f, 0, 4*headBytes)); err == nil {
		head, _ = io.ReadAll(io.LimitReader(z, headBytes)) // the reader reports damage, with its place
		return head, true, nil
	}
	head, err = io.ReadAll(io.LimitReader(f, headBytes))
	return head, false, err
}

func bySignature(head []byte) format {
	switch {
	case npy.Sniff(head):
		return npyFormat
	case npy.SniffArchive(head):
		return npzFormat
	case tiff.Sniff(head):
		return tiffFormat
	case slices.SniffPNG(head):
		return pngFormat
	case binaryDeck.Match(head):
		return deckFormat
	}
	return unknownFormat
}

var binaryDeck = regexp.MustCompile(`^\x00\x00\x00\x10(FILEHEAD|GRIDHEAD|INTEHEAD|DIMENS  )`)

// detectText tells decks, GSLIB files and tables from each other, and from binary data.
func detectText(path string, head []byte, named format) (format, error) {
	r, err := text.NewReader(bytes.NewReader(head))
	if err != nil {
		return unknownFormat, fmt.Errorf("%s: %w", path, err)
	}
	decoded, _ := io.ReadAll(r) // the reader reports damage, with its place
	switch {
	case named == unknownFormat && looksBinary(decoded):
		return unknownFormat, fmt.Errorf("%s: binary data in no known format; if it is a raw volume, give its cells and its dtype", path)
	case named == deckFormat:
		return deckFormat, nil
	}
	// A variable may be called PERMX, but a GSLIB file closes nothing with a slash.
	switch deck := eclipse.Sniff(decoded); {
	case gslib.Sniff(decoded) && (!deck || !closedRecord.Match(decoded)):
		return gslibFormat, nil
	case deck:
		return deckFormat, nil
	}
	return tableFormat, nil
}

var closedRecord = regexp.MustCompile(`(?m)/\s*(--.*)?$`)

// looksBinary reports whether more than a stray few bytes are control characters.
func looksBinary(decoded []byte) bool {
	controls := 0
	for _, c := range decoded {
		if c < '\t' || c > '\r' && c < ' ' {
			controls++
		}
	}
	return controls > 1+len(decoded)/100
}
