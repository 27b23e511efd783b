// Package nrrd reads Teem's NRRD format, as 3D Slicer and ITK write it: a header
// of "field: value" lines, followed by the samples (.nrrd) or naming the files
// that hold them (.nhdr).
package nrrd

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/msgfem/msgfem/cmd/internal/format/raw"
	"github.com/msgfem/msgfem/cmd/internal/format/volume"
	"github.com/msgfem/msgfem/cmd/internal/format/voxel"
	"github.com/msgfem/msgfem/internal/text"
)

// Sniff reports whether a file that starts with head has an NRRD header.
func Sniff(head []byte) bool { return bytes.HasPrefix(voxel.TrimStart(head), []byte("NRRD00")) }

// Read reads the image that the header at path describes.
func Read(path string, hints volume.Hints) (*volume.Volume, error) {
	return raw.FromFile(hints.Files, path, func(r io.ReaderAt, size int64) (*volume.Volume, error) {
		s := voxel.NewScanner(io.NewSectionReader(r, 0, size))
		h, err := readHeader(s)
		if err != nil {
			return nil, err
		}
		payload, err := h.payload(s)
		if err != nil {
			return nil, err
		}
		im, err := h.layOut(hints.Spacing)
		if err != nil {
			return nil, err
		}
		if im.Sample, err = h.sample(payload.Encoding); err != nil {
			return nil, err
		}
		v, err := payload.Read(im, path, s.Rest(), hints)
		if frame := strings.ReplaceAll(h["measurementframe"], " ", ""); err == nil && v.Components > 1 && !plainFrames[frame] {
			v.Alter("the measurement frame is not applied to the tensors")
		}
		return v, err
	})
}

var plainFrames = map[string]bool{"": true, "(1,0)(0,1)": true, "(1,0,0)(0,1,0)(0,0,1)": true}

// header holds the value of each field, whose name is in lower case and has no spaces.
type header map[string]string

func readHeader(s *voxel.Scanner) (header, error) {
	if first, err := s.Line(); err != nil || !Sniff([]byte(first)) {
		return nil, errors.New("not an NRRD file: the first line is not like NRRD0004")
	}
	const maxLines = 1 << 16
	h := header{}
	for number := 2; number <= maxLines; number++ {
		line, err := s.Line()
		if err != nil && !errors.Is(err, io.EOF) {
			return nil, fmt.Errorf("line %d: %w", number, err)
		}
		name, value, ok := strings.Cut(line, ":")
		switch {
		case line == "":
			return h, nil
		case line[0] == '#', strings.HasPrefix(value, "="), !strings.HasPrefix(value, " ") && strings.Contains(value, ":="):
			continue // a comment, or a key of the writer's own
		case !ok:
			return nil, fmt.Errorf("line %d: found %s; expected a field such as \"dimension: 3\", or an empty line before the data", number, text.Quote(line))
		}
		name = strings.ToLower(strings.ReplaceAll(name, " ", ""))
		if h[name] = strings.TrimSpace(value); name == "datafile" && strings.HasPrefix(h[name], "LIST") {
			return h, nil
		}
	}
	return nil, fmt.Errorf("the header exceeds the limit of %d lines", maxLines)
}

var encodings = map[string]voxel.Encoding{
	"raw": voxel.Raw, "txt": voxel.Text, "text": voxel.Text, "ascii": voxel.Text, "hex": voxel.Hex,
	"gz": voxel.Deflate, "gzip": voxel.Deflate, "bz2": voxel.Bzip2, "bzip2": voxel.Bzip2,
}

func (h header) payload(s *voxel.Scanner) (p voxel.Payload, err error) {
	var known bool
	if p.Encoding, known = encodings[strings.ToLower(h["encoding"])]; !known {
		return p, fmt.Errorf("the encoding is %s; expected raw, ascii, hex, gzip or bzip2", text.Quote(h["encoding"]))
	}
	if p.SkipLines, err = voxel.Integer("line skip", cmp.Or(h["lineskip"], "0")); err != nil {
		return p, err
	}
	if p.SkipBytes, err = voxel.Integer("byte skip", cmp.Or(h["byteskip"], "0")); err != nil {
		return p, err
	}
	if p.Encoding == voxel.Deflate || p.Encoding == voxel.Bzip2 {
		p.SkipBytes, p.SkipUnpacked = 0, p.SkipBytes
	}
	if entry, detached := h["datafile"]; detached {
		p.Files, err = voxel.DataFiles(entry, s)
	}
	return p, err
}

// types gives the plain name of each C type, spelled without spaces, "signed" or a final "int".
var types = map[string]string{
	"char": "int8", "uchar": "uint8", "short": "int16", "ushort": "uint16", "": "int32", "u": "uint32",
	"longlong": "int64", "ulonglong": "uint64", "float": "float32", "double": "float64",
}

var respell = strings.NewReplacer("unsigned", "u", "signed", "", " ", "", "_t", "")

func (h header) sample(encoding voxel.Encoding) (raw.Type, error) {
	name := respell.Replace(strings.ToLower(h["type"]))
	t, err := raw.ParseType(cmp.Or(types[strings.TrimSuffix(name, "int")], name))
	if err != nil || name == "" {
		return t, fmt.Errorf("the type is %s; expected a type of number, such as uint8 or float", text.Quote(h["type"]))
	}
	switch endian := strings.ToLower(h["endian"]); {
	case endian == "big":
		t.BigEndian = true
	case endian != "little" && t.Size() > 1 && encoding != voxel.Text:
		return t, fmt.Errorf("endian is %s; expected little or big", text.Quote(endian))
	}
	return t, nil
}
