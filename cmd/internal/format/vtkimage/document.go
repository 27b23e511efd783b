package vtkimage

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"

	"github.com/msgfem/msgfem/cmd/internal/format/voxel"
)

// element is a node of an XML document. Its text, which may be gigabytes of
// samples, stays in the file.
type element struct {
	name       string
	attributes []xml.Attr
	children   []*element
	// text is the first run of text that is not blank. It is nil if there is none.
	text *io.SectionReader
}

func (e *element) attribute(name string) string {
	for _, a := range e.attributes {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

// all returns the children of the given name.
func (e *element) all(name string) (found []*element) {
	for _, child := range e.children {
		if child.name == name {
			found = append(found, child)
		}
	}
	return found
}

// child returns the first child of the given name, or an empty element.
func (e *element) child(name string) *element { return append(e.all(name), &element{})[0] }

// maxMarkupBytes bounds the memory that a document takes.
const maxMarkupBytes = 32 << 20

// markup hands the XML decoder its bytes, one by one, so that it reads no further
// than the tag at hand.
type markup struct {
	*voxel.Scanner
	used int
}

func (m *markup) ReadByte() (byte, error) {
	if m.used++; m.used > maxMarkupBytes {
		return 0, fmt.Errorf("the tags exceed the limit of %d MiB", maxMarkupBytes>>20)
	}
	return m.Scanner.ReadByte()
}

// skipText moves to the next tag, and returns the text before it unless that is blank.
func (m *markup) skipText() *io.SectionReader {
	rest, start, blank := m.Rest(), m.Offset(), true
	for found := false; !found; {
		data, err := m.Peek(max(1, m.Buffered()))
		data, _, found = bytes.Cut(data, []byte("<"))
		blank = blank && len(bytes.TrimSpace(data)) == 0
		_, _ = m.Discard(len(data)) // they are in the buffer
		found = found || err != nil // which the decoder meets next
	}
	if blank {
		return nil
	}
	return io.NewSectionReader(rest, 0, m.Offset()-start)
}

// parseDocument returns the VTKFile element. The text of its AppendedData, which
// need not be XML, is all that follows the underscore there.
func parseDocument(content *io.SectionReader) (*element, error) {
	m := &markup{Scanner: voxel.NewScanner(content)}
	decoder := xml.NewDecoder(m)
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil } // the tags are ASCII in all
	top := &element{}
	open := []*element{top}
	for len(open) > 1 || top.children == nil {
		parent := open[len(open)-1]
		if text := m.skipText(); parent.text == nil {
			parent.text = text
		}
		token, err := decoder.Token()
		if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
			return nil, fmt.Errorf("the XML is damaged or truncated at byte %d: %s", m.Offset(), syntax.Msg)
		} else if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		switch tag := token.(type) {
		case xml.EndElement:
			open = open[:len(open)-1]
		case xml.StartElement:
			e := &element{name: tag.Name.Local, attributes: tag.Attr}
			parent.children, open = append(parent.children, e), append(open, e)
			if e.name != "AppendedData" {
				break
			}
			ahead, _ := m.Peek(1024) // any fault recurs
			if blank, _, found := bytes.Cut(ahead, []byte("_")); found && len(bytes.TrimSpace(blank)) == 0 {
				_, _ = m.Discard(len(blank) + 1) // they are in the buffer
				e.text, open = m.Rest(), nil
			}
		}
	}
	if root := top.child("VTKFile"); root.name != "" {
		return root, nil
	}
	return nil, errors.New("not a VTK file: expected a VTKFile tag, or a first line like \"# vtk DataFile Version 3.0\"")
}
