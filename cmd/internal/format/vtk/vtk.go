// Package vtk writes VTK's XML formats, which ParaView and VisIt open: image
// data (.vti), rectilinear grids (.vtr) and unstructured grids (.vtu).
//
// A file is a short XML header followed by the raw bytes of its arrays. The
// header needs only the arrays' sizes, so values are drawn from iterators as
// they are written and no array is ever held a second time.
package vtk

import (
	"bufio"
	"encoding/binary"
	"encoding/xml"
	"fmt"
	"io"
	"iter"
	"math"
	"slices"
	"strings"
)

// Type is the way an array's values are stored.
type Type int

// The types that arrays can have.
const (
	Float64 Type = iota
	Int32
	Int64
	UInt8
)

var types = [...]struct {
	name string
	size int
}{Float64: {"Float64", 8}, Int32: {"Int32", 4}, Int64: {"Int64", 8}, UInt8: {"UInt8", 1}}

// SymmetricTensor names the components of a symmetric tensor, in VTK's order.
var SymmetricTensor = []string{"XX", "YY", "ZZ", "XY", "YZ", "XZ"}

// Vector names the components of a vector, which has three in 2D too.
var Vector = []string{"X", "Y", "Z"}

// Array is a named quantity on nodes or on cells.
type Array struct {
	Name string
	Type Type
	// Components names the values that each node or cell has; nil means one.
	Components []string
	// Values yields the components of the first node or cell, then of the
	// second, and so on. Integers are exact up to 2⁵³.
	Values iter.Seq[float64]
}

// Data is what a file carries beside its geometry. The first scalar and the
// first vector of each list are the ones that a viewer shows at first.
type Data struct {
	Nodes, Cells []Array
}

// section is an XML element that holds arrays.
type section struct {
	element string
	arrays  []column
	active  string // attributes that name the default arrays
}

// column is an array with the number of tuples that it must yield.
type column struct {
	Array
	tuples int
}

func (c column) width() int  { return max(1, len(c.Components)) }
func (c column) length() int { return c.tuples * c.width() }
func (c column) bytes() int  { return c.length() * types[c.Type].size }

func dataSection(element string, arrays []Array, tuples int) section {
	s := section{element: element}
	var scalars, vectors string
	for _, a := range arrays {
		s.arrays = append(s.arrays, column{a, tuples})
		if a.Components == nil && scalars == "" {
			scalars = attribute("Scalars", a.Name)
		}
		if slices.Equal(a.Components, Vector) && vectors == "" {
			vectors = attribute("Vectors", a.Name)
		}
	}
	s.active = scalars + vectors
	return s
}

func attribute(name, value string) string {
	var text strings.Builder
	_ = xml.EscapeText(&text, []byte(value)) // a Builder cannot fail
	return " " + name + `="` + text.String() + `"`
}

// dataset is a file without its [Data].
type dataset struct {
	kind         string
	whole, piece string // the attributes of the dataset's element and of its one piece
	nodes, cells int
	geometry     []section
}

// sizePrefix is the length of the byte count that precedes each array.
const sizePrefix = 8

func (d dataset) write(w io.Writer, data Data) error {
	sections := append([]section{
		dataSection("PointData", data.Nodes, d.nodes),
		dataSection("CellData", data.Cells, d.cells),
	}, d.geometry...)

	if _, err := io.WriteString(w, d.header(sections)); err != nil {
		return err
	}
	out := bufio.NewWriterSize(w, 1<<18)
	for _, s := range sections {
		for _, c := range s.arrays {
			if err := c.write(out); err != nil {
				return err
			}
		}
	}
	if _, err := out.WriteString("\n</AppendedData>\n</VTKFile>\n"); err != nil {
		return err
	}
	return out.Flush()
}

func (d dataset) header(sections []section) string {
	var h strings.Builder
	fmt.Fprintf(&h, "<?xml version=\"1.0\"?>\n<VTKFile type=%q version=\"1.0\" byte_order=\"LittleEndian\" header_type=\"UInt64\">\n", d.kind)
	fmt.Fprintf(&h, "<%s%s>\n<Piece%s>\n", d.kind, d.whole, d.piece)
	offset := 0
	for _, s := range sections {
		fmt.Fprintf(&h, "<%s%s>\n", s.element, s.active)
		for _, c := range s.arrays {
			fmt.Fprintf(&h, "  <DataArray type=%q%s", types[c.Type].name, attribute("Name", c.Name))
			if c.Components != nil {
				fmt.Fprintf(&h, ` NumberOfComponents="%d"`, c.width())
			}
			for i, name := range c.Components {
				h.WriteString(attribute(fmt.Sprint("ComponentName", i), name))
			}
			fmt.Fprintf(&h, " format=\"appended\" offset=\"%d\"/>\n", offset)
			offset += sizePrefix + c.bytes()
		}
		fmt.Fprintf(&h, "</%s>\n", s.element)
	}
	fmt.Fprintf(&h, "</Piece>\n</%s>\n<AppendedData encoding=\"raw\">\n_", d.kind)
	return h.String()
}

func (c column) write(out *bufio.Writer) error {
	var word [8]byte
	put := func(bits uint64, size int) error {
		binary.LittleEndian.PutUint64(word[:], bits)
		_, err := out.Write(word[:size])
		return err
	}
	if err := put(uint64(c.bytes()), sizePrefix); err != nil {
		return err
	}
	count := 0
	for v := range c.Values {
		bits := math.Float64bits(v)
		if c.Type != Float64 {
			bits = uint64(int64(v))
		}
		if err := put(bits, types[c.Type].size); err != nil {
			return err
		}
		count++
	}
	if count != c.length() {
		return fmt.Errorf("vtk: array %q has %d values, not %d", c.Name, count, c.length())
	}
	return nil
}

// Tabulate returns the values of an array of n tuples of the given width.
func Tabulate(n, width int, at func(tuple, component int) float64) iter.Seq[float64] {
	return func(yield func(float64) bool) {
		for i := range n {
			for c := range width {
				if !yield(at(i, c)) {
					return
				}
			}
		}
	}
}
