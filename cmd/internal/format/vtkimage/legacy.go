package vtkimage

import (
	"errors"
	"fmt"
	"io"
	"math"
	"net/url"
	"strings"

	"github.com/msgfem/msgfem/cmd/internal/format/raw"
	"github.com/msgfem/msgfem/cmd/internal/format/volume"
	"github.com/msgfem/msgfem/cmd/internal/format/voxel"
	"github.com/msgfem/msgfem/internal/text"
)

// legacy reads a legacy file: keywords, each followed by its data. One pass
// finds the arrays, and then the chosen one is read.
type legacy struct {
	*voxel.Scanner
	grid
	binary             bool
	spacing, direction string
	// tuples is the length of the arrays in the section at hand, and 0 before the first.
	tuples  int
	onCells bool
	arrays  []array
	stored  []legacyData
}

// legacyData is where the samples of an array start.
type legacyData struct {
	rest *io.SectionReader
	// fractions says that bytes are written as text from 0 to 1, as colours are.
	fractions bool
}

func readLegacy(content *io.SectionReader, path, name string, hints volume.Hints) (*volume.Volume, error) {
	l := &legacy{Scanner: voxel.NewScanner(content)}
	if err := l.index(); err != nil {
		return nil, err
	}
	i, err := pick(l.arrays, name, hints.Files.Spelling(path))
	if err != nil {
		return nil, err
	}
	a, data := l.arrays[i], l.stored[i]
	v, err := l.image(a).NewList(hints, a.capacity(data.rest.Size()))
	if err == nil {
		err = l.fill(v, a, data)
	}
	if err == nil {
		err = l.shape(v, a, hints)
	}
	if err != nil {
		return nil, fmt.Errorf("array %s: %w", text.Quote(a.name), err)
	}
	return v, nil
}

func (l *legacy) fill(dst *volume.Volume, a array, data legacyData) error {
	s := voxel.NewScanner(data.rest)
	switch {
	case l.binary:
		return a.decode(dst, s)
	case !data.fractions:
		return s.Samples(dst, a.sample)
	}
	for i := range dst.Labels {
		word, err := s.Word()
		if err != nil {
			return err
		}
		x, err := text.ParseFloat(word)
		if err != nil || !(x >= 0 && x <= 1) {
			return fmt.Errorf("value %d of %d is %s; expected a colour from 0 to 1", i+1, dst.Len(), text.Quote(word))
		}
		dst.Labels[i] = uint8(math.Round(math.MaxUint8 * x))
	}
	return nil
}

// words returns those of the next line that has any. The error is [io.EOF] at the end.
func (l *legacy) words() ([]string, error) {
	for {
		line, err := l.Line()
		if words := strings.Fields(line); err != nil || len(words) > 0 {
			return words, err
		}
	}
}

// follows reports whether the next line with any text starts with keyword. If it
// does, it is passed over. Otherwise nothing is, since binary data may look blank.
func (l *legacy) follows(keyword string) bool {
	ahead, _ := l.Peek(256) // any fault recurs
	next := voxel.TrimStart(ahead)
	if len(next) <= len(keyword) || !strings.EqualFold(string(next[:len(keyword)]), keyword) || next[len(keyword)] > ' ' {
		return false
	}
	_, err := l.words()
	return err == nil
}

func (l *legacy) index() error {
	_, _ = l.words() // the signature; any fault recurs
	_, _ = l.Line()  // the title, which may be empty
	encoding, err := l.words()
	if err != nil || !strings.EqualFold(encoding[0], "ASCII") && !strings.EqualFold(encoding[0], "BINARY") {
		return errors.New("line 3: expected ASCII or BINARY, after a line with the title")
	}
	l.binary = strings.EqualFold(encoding[0], "BINARY")
	dataset, err := l.words()
	if err != nil || len(dataset) != 2 || !strings.EqualFold(dataset[0], "DATASET") {
		return errors.New("line 4: expected DATASET and its type")
	}
	isImage := strings.EqualFold(dataset[1], "STRUCTURED_POINTS")
	if !isImage && !strings.EqualFold(dataset[1], "RECTILINEAR_GRID") {
		return errNotAnImage(dataset[1])
	}
	for {
		words, err := l.words()
		switch {
		case errors.Is(err, io.EOF) && isImage:
			return l.setSteps(l.spacing, l.direction)
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		}
		at := l.Offset()
		if err = l.entry(strings.ToUpper(words[0]), words[1:]); errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			err = errors.New("truncated: the file ends within its data")
		}
		if err != nil {
			return fmt.Errorf("%s, before byte %d: %w", text.Quote(strings.Join(words, " ")), at, err)
		}
	}
}

func errNotAnImage(kind string) error {
	return fmt.Errorf("a VTK file of the type %s is not read as a field; expected an image or a rectilinear grid "+
		"(in ParaView, apply Resample To Image)", text.Quote(kind))
}

// widths gives the components of the attributes that are written as KEYWORD name type.
var widths = map[string]string{
	"VECTORS": "3", "NORMALS": "3", "TENSORS": "9", "TENSORS6": "6", "GLOBAL_IDS": "1", "PEDIGREE_IDS": "1", "EDGE_FLAGS": "1",
}

// entry reads a keyword's arguments, and passes over its data.
func (l *legacy) entry(keyword string, args []string) (err error) {
	rest := strings.Join(args, " ")
	args = append(args, "", "", "") // one that is missing is then refused like a wrong one
	switch keyword {
	case "ORIGIN":
	case "SPACING", "ASPECT_RATIO":
		l.spacing = rest
	case "DIRECTION":
		l.direction = rest
	case "DIMENSIONS", "EXTENT":
		return l.setPoints(keyword, rest)
	case "X_COORDINATES", "Y_COORDINATES", "Z_COORDINATES":
		return l.coordinates(int(keyword[0]-'X'), args[0], args[1])
	case "CELL_DATA", "POINT_DATA":
		return l.section(keyword == "CELL_DATA", args[0])
	case "SCALARS":
		if l.follows("LOOKUP_TABLE"); args[2] == "" {
			args[2] = "1"
		}
		return l.attribute(args[0], args[1], args[2], false)
	case "COLOR_SCALARS":
		return l.attribute(args[0], "unsigned_char", args[1], true)
	case "TEXTURE_COORDINATES":
		return l.attribute(args[0], args[2], args[1], false)
	case "LOOKUP_TABLE":
		_, err = l.pass(args[0], "unsigned_char", "4", args[1])
	case "FIELD":
		return l.field(args[1])
	default:
		if widths[keyword] == "" {
			return errors.New("expected a keyword, such as SCALARS; the array before it may have too many values")
		}
		return l.attribute(args[0], args[1], widths[keyword], false)
	}
	return err
}

func (l *legacy) setPoints(keyword, value string) (err error) {
	if l.points != nil {
		return errors.New("the size is given twice")
	}
	if keyword == "DIMENSIONS" {
		l.points, err = voxel.Integers("the size", value, 3)
	} else {
		_, l.points, err = parseExtent("the extent", value)
	}
	if err == nil {
		_, err = volume.CountCells(array{onCells: true}.counts(l.points)...)
	}
	return err
}

var errNoSize = errors.New("expected DIMENSIONS first")

func (l *legacy) coordinates(axis int, count, typeName string) error {
	if l.points == nil {
		return errNoSize
	}
	if n, err := voxel.Integer("the count", count); err != nil || n != l.points[axis] {
		return fmt.Errorf("expected the %d coordinates of DIMENSIONS", l.points[axis])
	}
	data := legacyData{rest: l.Rest()}
	a, err := l.pass("", typeName, "1", count)
	if err != nil {
		return err
	}
	if a.sample.Bits == 0 {
		return errors.New("expected numbers")
	}
	if _, err := volume.Count(l.points[axis]); err != nil {
		return err
	}
	list := a.sample.NewList(l.points[axis])
	if err := l.fill(list, a, data); err != nil {
		return err
	}
	l.setPlanes(axis, 0, list, a.sample)
	return nil
}

func (l *legacy) section(onCells bool, count string) (err error) {
	if l.points == nil {
		return errNoSize
	}
	l.onCells = onCells
	if l.tuples, err = volume.Size(array{onCells: onCells}.counts(l.points)...); err != nil {
		return err
	}
	if n, err := voxel.Integer("the count", count); err != nil || n != l.tuples {
		return fmt.Errorf("expected %d, for DIMENSIONS of %s points", l.tuples, volume.Shape(l.points))
	}
	return nil
}

// attribute notes an array of the section at hand.
func (l *legacy) attribute(name, typeName, components string, fractions bool) error {
	if l.tuples == 0 {
		return errors.New("expected CELL_DATA or POINT_DATA first")
	}
	data := legacyData{l.Rest(), fractions}
	a, err := l.pass(name, typeName, components, fmt.Sprint(l.tuples))
	if err == nil && a.sample.Bits > 0 {
		l.arrays, l.stored = append(l.arrays, a), append(l.stored, data)
	}
	return err
}

// field reads a list of arrays, which may also describe the dataset as a whole.
func (l *legacy) field(count string) error {
	n, err := voxel.Integer("the number of arrays", count)
	for ; n > 0 && err == nil; n-- {
		var words []string
		switch words, err = l.words(); {
		case err != nil, words[0] == "NULL_ARRAY":
		case len(words) != 4:
			err = fmt.Errorf("found %s; expected the name, components, tuples and type of an array", text.Quote(strings.Join(words, " ")))
		case l.tuples > 0 && words[2] == fmt.Sprint(l.tuples):
			err = l.attribute(words[0], words[3], words[1], false)
		default:
			_, err = l.pass(words[0], words[3], words[1], words[2])
		}
	}
	return err
}

// A long is taken to have 64 bits, as on Linux and macOS.
var legacyTypes = map[string]string{
	"bit": "uint8", "char": "int8", "signed_char": "int8", "unsigned_char": "uint8", "short": "int16", "unsigned_short": "uint16",
	"int": "int32", "unsigned_int": "uint32", "vtkidtype": "int32", "long": "int64", "unsigned_long": "uint64",
	"vtktypeint64": "int64", "vtktypeuint64": "uint64", "float": "float32", "double": "float64",
}

// pass passes over the data of an array, and describes it. One of strings has no sample type.
func (l *legacy) pass(name, typeName, components, tuples string) (a array, err error) {
	typeName = strings.ToLower(typeName)
	a = array{name: name, onCells: l.onCells, packed: typeName == "bit"}
	if decoded, err := url.PathUnescape(name); err == nil {
		a.name = decoded
	}
	counts, err := voxel.Integers("the size of the array", components+" "+tuples, 2)
	if err != nil {
		return a, err
	}
	n := 0
	if a.components = counts[0]; counts[1] != 0 {
		if n, err = volume.Size(counts...); err != nil {
			return a, err
		}
	}
	if strings.HasSuffix(typeName, "string") {
		err = l.passStrings(n)
	} else if a.sample, err = raw.ParseType(legacyTypes[typeName] + "be"); err != nil {
		err = fmt.Errorf("the type is %s; expected one such as unsigned_char or float", text.Quote(typeName))
	} else if l.binary {
		err = l.Skip(a.binarySize(n))
	} else {
		for i := 0; i < n && err == nil; i++ {
			_, err = l.Word()
		}
	}
	if err == nil && l.follows("METADATA") {
		a.labels, err = l.metadata(a.components)
	}
	return a, err
}

// passStrings passes over lines of text or, in a binary file, strings that start
// with their length. Its top two bits say whether that takes 8, 4, 2 or 1 bytes.
func (l *legacy) passStrings(n int) (err error) {
	for ; n > 0 && err == nil; n-- {
		if !l.binary {
			_, err = l.Line()
			continue
		}
		var prefix []byte
		if prefix, err = l.Peek(1); err != nil {
			break
		}
		t := raw.Type{Bits: 64 >> (prefix[0] >> 6), BigEndian: true}
		if prefix, err = l.Peek(t.Size()); err == nil {
			err = l.Skip(int64(t.Size()) + int64(t.Word(prefix)&(1<<(t.Bits-2)-1)))
		}
	}
	return err
}

// metadata reads a block that ends with an empty line, and returns the names of
// the components, if it has any.
func (l *legacy) metadata(components int) (labels []string, err error) {
	for {
		line, err := l.Line()
		if line == "" {
			if errors.Is(err, io.EOF) {
				err = nil
			}
			return labels, err
		}
		for i := 0; line == "COMPONENT_NAMES" && i < components; i++ {
			label, err := l.Line()
			if err != nil {
				return nil, err
			}
			labels = append(labels, label)
		}
	}
}
