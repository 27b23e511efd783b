package problem

import (
	"iter"
	"slices"

	"github.com/msgfem/msgfem/cmd/internal/field"
	"github.com/msgfem/msgfem/cmd/internal/format/volume"
	"github.com/msgfem/msgfem/solver"
)

// setSource replaces the whole of a case's source, if there is a table.
func (b *builder) setSource(c *Case, table *value) {
	if table.table("value", "file", "dtype", "phases", "regions", "points") == nil {
		return
	}
	c.load.Source, c.load.Points, c.cellSource = nil, nil, nil
	switch file := b.readFieldFile(table, false); table.choice("value", "file") {
	case "value":
		c.load.Source = b.function(table.get("value"))
	case "file":
		c.cellSource = b.sourceReader(table.get("file"), file)
	}
	b.addCellSources(c, table)
	for _, point := range table.get("points").list() {
		point.table("at", "rate")
		c.load.Points = append(c.load.Points, solver.PointSource{At: b.pointInside(point.need("at")), Rate: point.need("rate").number()})
	}
}

func (b *builder) sourceReader(v *value, file FieldFile) func() ([]float64, error) {
	if file.Array == nil {
		v.check(field.Find(file.Path))
	}
	hints := volume.Hints{Cells: b.hints().Cells, Spacing: true, Dtype: file.Dtype, Signed: true, Workers: b.workers}
	return func() (_ []float64, err error) {
		var source *volume.Volume
		if file.Array != nil {
			source, err = field.Values(file.Path, file.Array, hints)
		} else {
			source, err = field.Read(file.Path, hints)
		}
		if err != nil {
			return nil, v.errorf("%w", err)
		}
		if source.Components != 1 {
			return nil, v.errorf("%s: a source has one value a cell, not %d", file.Path, source.Components)
		}
		b.warnAll(source.Warnings)
		return source.Values, nil
	}
}

// addCellSources adds those by phase and by region. Like a file's, they are laid out only when
// the case's turn comes.
func (b *builder) addCellSources(c *Case, table *value) {
	type term struct {
		cells iter.Seq[int32]
		f     solver.Function
	}
	var terms []term
	for _, key := range []string{"phases", "regions"} {
		for _, name := range table.get(key).keys() {
			v := table.get(key).get(name)
			terms = append(terms, term{b.cellsOf(v, name, key == "regions"), b.function(v)})
		}
	}
	if terms == nil {
		return
	}
	readFile := c.cellSource
	c.cellSource = func() (values []float64, err error) {
		if readFile == nil {
			values = make([]float64, b.Domain.NumCells())
		} else if values, err = readFile(); err != nil {
			return nil, err
		} else {
			values = slices.Clone(values) // which may be a caller's array
		}
		for _, t := range terms {
			for cell := range t.cells {
				values[cell] += t.f.At(b.Domain.Centre(int(cell)))
			}
		}
		return values, nil
	}
}
