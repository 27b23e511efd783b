package gmsh

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"

	"github.com/msgfem/msgfem/internal/text"
	"github.com/msgfem/msgfem/solver/mesh"
)

// parser reads the sections of a file.
type parser struct {
	scanner
	*file
}

func (p *parser) parse() error {
	for word := p.word(); word != nil; word = p.word() {
		// Gmsh passes over text between sections too.
		if word[0] == '$' {
			p.section = string(word[1:min(len(word), 80)])
			p.parseSection()
		}
		p.restOfLine()
	}
	if p.err == nil && p.version == 0 {
		return errors.New("this is not a Gmsh mesh: it has no $MeshFormat section")
	}
	return p.err
}

func (p *parser) parseSection() {
	p.restOfLine()
	switch name := p.section; {
	case name == "MeshFormat":
		p.parseFormat()
	case name == "NOD":
		p.refuseVersion("1")
	case name == "PhysicalNames":
		p.parseNames()
	case p.version == 2 && (name == "Nodes" || name == "ParametricNodes"):
		p.parseNodes2(name == "ParametricNodes")
	case p.version == 2 && name == "Elements":
		p.parseElements2()
	case p.version == 4 && (name == "Entities" || name == "PartitionedEntities"):
		p.parseEntities4(name == "PartitionedEntities")
	case p.version == 4 && name == "Nodes":
		p.parseNodes4()
	case p.version == 4 && name == "Elements":
		p.parseElements4()
	case name == "Nodes" || name == "Elements":
		p.fail("the file must start with a $MeshFormat section")
	default:
		if name == "Periodic" {
			p.warn("the periodic links of the mesh are ignored")
		}
		p.skipSection()
		return
	}
	p.endSection()
}

func (p *parser) refuseVersion(version string) {
	p.fail("MSH version %s is not supported; save the mesh as version 4.1 or 2.2 (gmsh FILE -save -format msh41 -o NEW.msh)", version)
}

func (p *parser) parseFormat() {
	word := p.word()
	version, _ := text.ParseFloat(word) // 0, and refused, if it is no number
	// Writers print it in any format, and some from single precision.
	switch math.Round(version*1e4) / 1e4 {
	case 2, 2.1, 2.2:
		p.version = 2
	case 4.1:
		p.version = 4
	case 4:
		p.refuseVersion("4.0")
	default:
		p.refuseVersion(text.Quote(word))
	}
	isBinary := p.textInteger() != 0
	p.sizeBytes, p.order = p.textInteger(), nil
	if !isBinary {
		return
	}
	if !p.raw {
		p.fail("a binary mesh cannot be read compressed, or after conversion as text")
	}
	if p.sizeBytes != 8 && (p.sizeBytes != 4 || p.version == 2) {
		p.fail("numbers of %d bytes are not supported", p.sizeBytes)
	}
	p.restOfLine()
	p.order = binary.LittleEndian
	switch one := p.integer(); one {
	case 1:
	case 1 << 24:
		p.order = binary.BigEndian
	default:
		p.fail("the mark of the byte order is damaged")
	}
}

func (p *parser) parseNames() {
	warned := false
	for range p.times(p.count(p.textInteger())) {
		dim, tag := p.textInteger(), p.textInteger()
		name := bytes.TrimSuffix(bytes.TrimPrefix(p.restOfLine(), []byte(`"`)), []byte(`"`))
		name, guessed := text.Decode(name)
		if guessed && !warned {
			warned = true
			p.warn("the physical name %s %s", text.Quote(name), text.Guessed)
		}
		p.names[dimTag{dim, abs(tag)}] = string(name)
	}
}

// abs drops the sign of a physical tag, which gives only an orientation.
func abs(tag int) int { return max(tag, -tag) }

// parsePoint reads the position of a node.
func (p *parser) parsePoint(tag int) {
	point := mesh.Point{p.real(), p.real(), p.real()}
	if sum := point[0] + point[1] + point[2]; math.IsNaN(sum) || math.IsInf(sum, 0) {
		p.fail("node %d is at %v, which is not finite", tag, point)
	}
	p.nodeTags, p.points = append(p.nodeTags, tag), append(p.points, point)
}

// parseElement reads the nodes of an element, and keeps it unless it is a point
// or belongs to no entity.
func (p *parser) parseElement(t elementType, tag int, owner *entity) {
	list := &p.elements[t.shape.Dim()]
	keep := t.shape != 0 && owner != nil
	for i := range t.nodes {
		var node int
		if p.version == 2 {
			node = p.integer()
		} else {
			node = p.size()
		}
		if keep && i < t.corners {
			list.corners = append(list.corners, node)
		}
	}
	p.endRecord()
	if keep {
		list.records = append(list.records, record{tag, owner, t.shape, uint8(t.corners)})
		list.higherOrder = list.higherOrder || t.nodes > t.corners
	}
}
