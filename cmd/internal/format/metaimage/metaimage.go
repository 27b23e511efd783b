// Package metaimage reads ITK's MetaImage format: a header of "key = value" lines,
// followed by the samples (.mha) or naming the files that hold them (.mhd).
package metaimage

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	"github.com/msgfem/msgfem/cmd/internal/format/raw"
	"github.com/msgfem/msgfem/cmd/internal/format/volume"
	"github.com/msgfem/msgfem/cmd/internal/format/voxel"
	"github.com/msgfem/msgfem/internal/text"
)

var firstKey = regexp.MustCompile(`^(ObjectType|NDims)\s*=`)

// Sniff reports whether a file that starts with head has a MetaImage header.
func Sniff(head []byte) bool { return firstKey.Match(voxel.TrimStart(head)) }

// Read reads the image that the header at path describes.
func Read(path string, hints volume.Hints) (*volume.Volume, error) {
	return raw.FromFile(hints.Files, path, func(r io.ReaderAt, size int64) (*volume.Volume, error) {
		s := voxel.NewScanner(io.NewSectionReader(r, 0, size))
		h, err := readHeader(s)
		if err != nil {
			return nil, err
		}
		im, err := h.image()
		if err != nil {
			return nil, err
		}
		payload, err := h.payload(s)
		if err != nil {
			return nil, err
		}
		return payload.Read(im, path, s.Rest(), hints)
	})
}

// header holds the value of each key.
type header map[string]string

// lastKey ends a header.
const lastKey = "ElementDataFile"

func readHeader(s *voxel.Scanner) (header, error) {
	const maxLines = 10000
	h := header{}
	for number := 1; number <= maxLines; number++ {
		line, err := s.Line()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, fmt.Errorf("line %d: %w", number, err)
		}
		if line == "" || line[0] == '#' || strings.HasPrefix(line, "//") {
			continue
		}
		key, value, ok := strings.Cut(line, "=")
		if !ok {
			return nil, fmt.Errorf("line %d: found %s; expected a line of a MetaImage header, such as NDims = 3", number, text.Quote(line))
		}
		key = strings.TrimSpace(key)
		if h[key] = strings.TrimSpace(value); key == lastKey {
			return h, h.readAfterLast(s)
		}
	}
	return nil, errors.New("the header does not end with " + lastKey)
}

// readAfterLast takes in any keys that follow the name of a data file. ITK stops
// before them, but whoever wrote them by hand meant them to count.
func (h header) readAfterLast(s *voxel.Scanner) error {
	if h.attached() || strings.HasPrefix(h[lastKey], "LIST") {
		return nil
	}
	rest, err := io.ReadAll(io.LimitReader(s, 64<<10))
	for line := range strings.Lines(string(rest)) {
		if key, value, ok := strings.Cut(line, "="); ok {
			h[strings.TrimSpace(key)] = strings.TrimSpace(value)
		}
	}
	return err
}

func (h header) attached() bool { return strings.EqualFold(h[lastKey], "LOCAL") }

// first returns the first of several keys of one meaning that h has, or "".
func (h header) first(keys ...string) string {
	for _, key := range keys {
		if h[key] != "" {
			return key
		}
	}
	return ""
}

func (h header) isTrue(key string) bool { return strings.IndexAny(h[key], "Tt1") == 0 }

// A long has 32 bits here, on every machine.
var types = map[string]raw.Type{
	"MET_CHAR": {Kind: raw.Int, Bits: 8}, "MET_UCHAR": {Kind: raw.Uint, Bits: 8},
	"MET_SHORT": {Kind: raw.Int, Bits: 16}, "MET_USHORT": {Kind: raw.Uint, Bits: 16},
	"MET_INT": {Kind: raw.Int, Bits: 32}, "MET_UINT": {Kind: raw.Uint, Bits: 32},
	"MET_LONG": {Kind: raw.Int, Bits: 32}, "MET_ULONG": {Kind: raw.Uint, Bits: 32},
	"MET_LONG_LONG": {Kind: raw.Int, Bits: 64}, "MET_ULONG_LONG": {Kind: raw.Uint, Bits: 64},
	"MET_FLOAT": {Kind: raw.Float, Bits: 32}, "MET_DOUBLE": {Kind: raw.Float, Bits: 64},
}

func (h header) image() (im voxel.Image, err error) {
	if object := cmp.Or(h["ObjectType"], "Image"); !strings.EqualFold(object, "Image") {
		return im, fmt.Errorf("ObjectType is %s; expected Image", text.Quote(object))
	}
	var known bool
	if im.Sample, known = types[strings.TrimSuffix(h["ElementType"], "_ARRAY")]; !known {
		return im, fmt.Errorf("ElementType is %s; expected a type of number, such as MET_UCHAR or MET_FLOAT", text.Quote(h["ElementType"]))
	}
	im.Sample.BigEndian = h.isTrue(h.first("BinaryDataByteOrderMSB", "ElementByteOrderMSB"))
	if im.Components, err = voxel.Integer("ElementNumberOfChannels", cmp.Or(h["ElementNumberOfChannels"], "1")); err != nil {
		return im, err
	}
	dim, err := voxel.Integer("NDims", h["NDims"])
	if err != nil {
		return im, err
	}
	if im.Cells, err = voxel.Integers("DimSize", h["DimSize"], dim); err != nil {
		return im, err
	}
	if dim == 4 && im.Cells[3] == 1 { // one moment of a series
		im.Cells = im.Cells[:3]
	}
	if len(im.Cells) < 1 || len(im.Cells) > 3 {
		return im, fmt.Errorf("the image has %d axes; expected 2 or 3", dim)
	}
	im.Steps, err = h.steps(dim)
	return im, err
}

func (h header) steps(dim int) ([][]float64, error) {
	key := h.first("ElementSpacing", "ElementSize")
	if key == "" {
		return nil, nil
	}
	spacing, err := voxel.Numbers(key, h[key], dim)
	if err != nil {
		return nil, err
	}
	var directions []float64
	if key = h.first("TransformMatrix", "Rotation", "Orientation"); key != "" {
		if directions, err = voxel.Numbers(key, h[key], dim*dim); err != nil {
			return nil, err
		}
	}
	// Some writers leave the matrix at zero.
	if strings.Trim(h[key], "0. ") == "" {
		directions = nil
	}
	return voxel.Steps(spacing, directions), nil
}

func (h header) payload(s *voxel.Scanner) (p voxel.Payload, err error) {
	switch {
	case h["BinaryData"] != "" && !h.isTrue("BinaryData"):
		p.Encoding = voxel.Text
	case h.isTrue("CompressedData"):
		p.Encoding = voxel.Deflate
	}
	if p.SkipBytes, err = voxel.Integer("HeaderSize", cmp.Or(h["HeaderSize"], "0")); err != nil {
		return p, err
	}
	if !h.attached() {
		p.Files, err = voxel.DataFiles(h[lastKey], s)
	} else if p.SkipBytes > 0 { // counted from the start of the file
		p.SkipBytes = max(0, p.SkipBytes-int(s.Offset()))
	}
	return p, err
}
