package problem

import (
	"reflect"

	"github.com/msgfem/msgfem/cmd/internal/format/volume"
)

// OpenText is [Open] for a text that a program wrote. A file name in it stands for the array
// of that name if there is one, and is otherwise relative to the working folder. The arrays
// are never written to. Errors give keys but no lines, and begin with name unless it is empty.
func OpenText(name, text string, arrays map[string]*volume.Volume) (*File, error) {
	root, err := parseInMemory(name, text, arrays)
	if err != nil {
		return nil, err
	}
	return newFile(root)
}

func parseInMemory(name, text string, arrays map[string]*volume.Volume) (*value, error) {
	if _, err := survey([]byte(text)); err != nil {
		return nil, err
	}
	root, err := parse(name, text)
	if err == nil {
		root.doc.inMemory, root.doc.arrays = true, arrays
	}
	return root, err
}

// extend returns a builder for one more table, whose keys are at the top of a text as for [OpenText].
func (d *Description) extend(text string, arrays map[string]*volume.Volume) (*builder, *value, error) {
	table, err := parseInMemory("", text, arrays)
	if err != nil {
		return nil, nil, err
	}
	b := *d.builder
	b.doc, b.Coefficient = table.doc, d.Problem.Coefficient
	return &b, table, nil
}

// ReadCase reads one more [[case]]. For sources by phase, the problem must still have its labels.
func (d *Description) ReadCase(text string, arrays map[string]*volume.Volume) (Case, error) {
	b, table, err := d.extend(text, arrays)
	if err != nil {
		return Case{}, err
	}
	return b.readCase(table), b.doc.err
}

// ReadCoefficient returns the problem with another [coefficient] on the same domain. Held
// cells and contacts stay as they were.
func (d *Description) ReadCoefficient(text string, arrays map[string]*volume.Volume) (*Description, error) {
	b, table, err := d.extend(text, arrays)
	if err != nil {
		return nil, err
	}
	b.legend = nil
	b.coefficient(table, b.coefficientKind(table.table(coefficientKeys...)))
	if b.doc.err == nil && b.Contacts != nil && !reflect.DeepEqual(b.legend, d.builder.legend) {
		table.failf("with contacts, a new coefficient must have the same phases, made of the same values")
	}
	if b.doc.err != nil {
		return nil, b.doc.err
	}
	return b.describe(d.Cases), nil
}
