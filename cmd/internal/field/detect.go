package field

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/klauspost/compress/gzip"

	"github.com/msgfem/msgfem/cmd/internal/format/archive"
	"github.com/msgfem/msgfem/cmd/internal/format/eclipse"
	"github.com/msgfem/msgfem/cmd/internal/format/files"
	"github.com/msgfem/msgfem/cmd/internal/format/gslib"
	"github.com/msgfem/msgfem/cmd/internal/format/hdf5"
	"github.com/msgfem/msgfem/cmd/internal/format/metaimage"
	"github.com/msgfem/msgfem/cmd/internal/format/npy"
	"github.com/msgfem/msgfem/cmd/internal/format/nrrd"
	"github.com/msgfem/msgfem/cmd/internal/format/slices"
	"github.com/msgfem/msgfem/cmd/internal/format/tiff"
	"github.com/msgfem/msgfem/cmd/internal/format/vtkimage"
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
	vtkFormat
	metaImageFormat
	nrrdFormat
	hdf5Format
	zipFormat
)

// extensions holds the endings that name one format. Others, like .dat, name none.
var extensions = map[string]format{
	".npy": npyFormat, ".npz": npzFormat, ".tif": tiffFormat, ".tiff": tiffFormat, ".png": pngFormat,
	".raw": rawFormat, ".bin": rawFormat, ".vol": rawFormat,
	".txt": tableFormat, ".csv": tableFormat, ".tsv": tableFormat, ".grdecl": deckFormat, ".egrid": deckFormat, ".init": deckFormat,
	".gslib": gslibFormat, ".sgems": gslibFormat, ".geoeas": gslibFormat,
	".vti": vtkFormat, ".vtr": vtkFormat, ".pvti": vtkFormat, ".pvtr": vtkFormat, ".vtk": vtkFormat,
	".mha": metaImageFormat, ".mhd": metaImageFormat, ".nrrd": nrrdFormat, ".nhdr": nrrdFormat,
	".h5": hdf5Format, ".hdf5": hdf5Format, ".zip": zipFormat,
}

func byExtension(path string) format {
	return extensions[filepath.Ext(strings.TrimSuffix(strings.ToLower(path), ".gz"))]
}

// foreignFormats are those that users may well try, by their first bytes.
var foreignFormats = []struct{ signature, name string }{
	{"\xff\xd8\xff", "a JPEG image"}, {"GIF8", "a GIF image"}, {"\x0e\x03\x13\x01", "an HDF4 file"},
	{"CDF\x01", "a classic NetCDF file"}, {"CDF\x02", "a classic NetCDF file"}, {"MATLAB 5.0", "a MATLAB file that was saved without -v7.3"},
	{"# AmiraMesh", "an Amira file"}, {"# Avizo", "an Avizo file"}, {"<?xml", "an XML file"}, {"$MeshFormat", "a Gmsh mesh"},
	{"\xd0\xcf\x11\xe0", "an Excel workbook"}, {"7z\xbc\xaf", "a 7-Zip archive"},
	{"\x5d\x17\x11\xb2", "an object of an SGeMS project, unless it is exported as GSLIB,"},
	{"BZh9", "a bzip2 archive"}, {"\xfd7zXZ", "an xz archive"}, {"\x28\xb5\x2f\xfd", "a Zstandard archive"},
}

// headBytes is enough to get past the licence that opens many decks.
const headBytes = 64 << 10

// detect trusts content over the extension, except that raw samples may look
// like anything: typed says that the user gave their type.
func detect(from files.System, path string, typed bool) (format, error) {
	info, err := from.Stat(path)
	switch {
	case err != nil:
		return unknownFormat, err
	case info.IsDir():
		return folderFormat, nil
	case !info.Mode().IsRegular():
		return unknownFormat, fmt.Errorf("%s: a pipe or a device; save the field to a file, or name it - and pipe it to standard input", path)
	case info.Size() == 0:
		return unknownFormat, fmt.Errorf("%s: the file is empty", path)
	}
	named := byExtension(path)
	if typed && named == rawFormat {
		return rawFormat, nil
	}
	head, gzipped, err := readHead(from, path)
	if err != nil {
		return unknownFormat, err
	}
	if f := bySignature(head); f != unknownFormat {
		if gzipped {
			return unknownFormat, fmt.Errorf("%s: only text and raw volumes are read gzipped; unpack this file first", path)
		}
		if f == zipFormat && named == npzFormat {
			f = npzFormat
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
func readHead(from files.System, path string) (head []byte, gzipped bool, err error) {
	f, err := from.Open(path)
	if err != nil {
		return nil, false, err
	}
	defer func() { err = errors.Join(err, f.Close()) }()
	if head, err = io.ReadAll(io.LimitReader(f, 4*headBytes)); err != nil {
		return nil, false, fmt.Errorf("%s: %w", path, err)
	}
	if z, err := gzip.NewReader(bytes.NewReader(head)); err == nil {
		head, _ = io.ReadAll(io.LimitReader(z, headBytes)) // the reader reports damage, with its place
		return head, true, nil
	}
	return head[:min(len(head), headBytes)], false, nil
}

func bySignature(head []byte) format {
	switch {
	case npy.Sniff(head):
		return npyFormat
	case archive.Sniff(head):
		return zipFormat
	case tiff.Sniff(head):
		return tiffFormat
	case slices.SniffPNG(head):
		return pngFormat
	case hdf5.Sniff(head):
		return hdf5Format
	case vtkimage.Sniff(head):
		return vtkFormat
	case metaimage.Sniff(head):
		return metaImageFormat
	case nrrd.Sniff(head):
		return nrrdFormat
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
