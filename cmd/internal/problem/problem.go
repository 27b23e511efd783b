// Package problem reads problem files: TOML that describes a domain, a
// coefficient, loads and the settings of the method.
//
// Reading takes two steps, since the settings say how many cores and how much
// memory the second may use. [Open] parses the file. [File.Build] reads the
// meshes and fields that it names and evaluates its coefficient. Every error
// names the file and, where there is one, the line and the key.
//
// The package also holds what the command line shares with problem files: the
// [Settings] of the method, and the way from a field file to a grid.
package problem

import (
	"bytes"
	"fmt"

	"github.com/msgfem/msgfem/cmd/internal/format/volume"
	"github.com/msgfem/msgfem/internal/text"
	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/mesh"
)

// File is a parsed problem file.
type File struct {
	// Method holds the keys under [method].
	Method Choices

	root     *value
	warnings []string
}

// Open parses a problem file.
func Open(path string) (*File, error) {
	f, err := open(path)
	return f, text.EscapeError(err)
}

func open(path string) (*File, error) {
	data, err := text.ReadFile(path)
	if err != nil {
		return nil, err
	}
	if bytes.IndexByte(data, 0) >= 0 {
		return nil, fmt.Errorf("%s: this is binary data, not a problem file in TOML", path)
	}
	warning, err := survey(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	data, _ = text.Decode(data)
	root, err := parse(path, string(data))
	if err != nil {
		return nil, err
	}
	f, err := newFile(root)
	if err == nil && warning != "" {
		f.warnings = []string{text.Escape(path) + ": " + warning}
	}
	return f, err
}

func newFile(root *value) (*File, error) {
	root.table("grid", "mesh", "coefficient", "source", "boundary", "fixed", "output", "method", "case")
	f := &File{Method: readMethod(root.get("method")), root: root}
	if root.doc.err != nil {
		return nil, root.doc.err
	}
	return f, nil
}

// Description is what a problem file asks to solve.
type Description struct {
	Problem solver.Problem
	// Cases has one entry for each [[case]], or else one with no name.
	Cases []Case
	// Origin is that of the coefficient's file, if it has one.
	Origin volume.Origin
	// Box is [Field.Box].
	Box *mesh.Grid

	builder *builder
}

// builder turns the sections of a file into a problem.
type builder struct {
	solver.Problem
	origin volume.Origin
	legend volume.Legend
	box    *mesh.Grid
	// parts are the entries of [boundary], and base is the load that cases start from.
	parts map[string]part
	base  Case

	doc     *document
	workers int
	warn    func(message string)
}

// Build reads the files that f names and evaluates its coefficient, on the given
// number of cores. It passes on to warn whatever the readers assumed.
func (f *File) Build(workers int, warn func(message string)) (*Description, error) {
	b := &builder{doc: f.root.doc, workers: workers, warn: warn}
	b.warnAll(f.warnings)
	if b.medium(f.root); b.doc.err != nil {
		return nil, b.doc.err
	}
	cases := b.cases(f.root)
	if b.doc.err != nil {
		return nil, b.doc.err
	}
	return b.describe(cases), nil
}

func (b *builder) describe(cases []Case) *Description {
	d := &Description{b.Problem, cases, b.origin, b.box, b}
	b.Coefficient = solver.Coefficient{} // since the cases hold on to the builder
	return d
}

func (b *builder) warnAll(messages []string) {
	for _, message := range messages {
		b.warn(message)
	}
}
