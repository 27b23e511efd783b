// Package gmsh reads meshes in the MSH format of Gmsh (Geuzaine and Remacle),
// versions 2.2 and 4.1, in ASCII or binary.
//
// The elements of the highest dimension become the cells of the mesh, and those
// one below its facets. Their physical groups become its regions and boundaries;
// where a dimension has none, its elementary entities do, by tag. Cells and nodes
// keep the order of the file, without the nodes that are no cell's corner.
package gmsh

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"

	"github.com/msgfem/msgfem/internal/text"
	"github.com/msgfem/msgfem/solver/mesh"
)

// Read reads the mesh in a file. The warnings tell of anything that may make the
// mesh differ from what its author meant, such as elements of higher order,
// which are read by their corners.
func Read(path string) (m *mesh.Mesh, warnings []string, err error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, nil, text.EscapeError(err)
	}
	m, warnings, err = decode(f)
	if err = errors.Join(err, f.Close()); err != nil {
		return nil, nil, text.EscapeError(fmt.Errorf("%s: %w", path, err))
	}
	for i, warning := range warnings {
		warnings[i] = text.Escape(path + ": " + warning)
	}
	return m, warnings, nil
}

var binaryHeader = regexp.MustCompile(`\$MeshFormat\s+\S+\s+1\s`)

func decode(r io.Reader) (*mesh.Mesh, []string, error) {
	const bufferBytes = 64 << 10
	in := bufio.NewReaderSize(r, bufferBytes)
	head, err := in.Peek(bufferBytes)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, nil, err
	}
	raw := binaryHeader.Match(head)
	if !raw {
		decoded, err := text.NewReader(in)
		if err != nil {
			return nil, nil, err
		}
		in = bufio.NewReaderSize(decoded, bufferBytes)
	}
	p := parser{scanner: scanner{in: in, raw: raw}, file: newFile()}
	if err := p.parse(); err != nil {
		return nil, nil, err
	}
	m, err := p.build()
	return m, p.warnings, err
}
