package upscaling

import (
	"encoding/csv"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/msgfem/msgfem/cmd/internal/format/grdecl"
	"github.com/msgfem/msgfem/cmd/internal/format/npy"
	"github.com/msgfem/msgfem/cmd/internal/output"
	"github.com/msgfem/msgfem/cmd/internal/plot"
	"github.com/msgfem/msgfem/solver"
	"github.com/msgfem/msgfem/solver/mesh"
)

// coarseGrid is the blocks of a task, as files hold them.
type coarseGrid struct {
	task *Task
	*solver.Blocks
	// model is that of fv, as simulators have two-point fluxes, unless there is only fem's.
	model solver.CoarseModel
	// shift takes a position in the blocks' domain to one in the user's model.
	shift mesh.Point
}

// coarseWriters has the formats that are not VTK's.
var coarseWriters = map[string]func(*coarseGrid, io.Writer) error{
	".grdecl": (*coarseGrid).writeDeck, ".npy": (*coarseGrid).writeArray, ".csv": (*coarseGrid).writeTable, ".png": (*coarseGrid).writePicture,
}

func extension(path string) string { return strings.ToLower(filepath.Ext(path)) }

func (t *Task) checkCoarse(path string) error {
	box, isBox := t.Domain.(*mesh.Grid)
	if t.Box != nil {
		box, isBox = t.Box, true
	}
	var reason string
	switch ending := extension(path); {
	case coarseWriters[ending] != nil, ending == ".vtu":
	case ending != ".vti" && ending != ".vtr":
		reason = "the name of a coarse grid must end in .grdecl, .vti, .vtr, .vtu, .npy, .csv or .png"
	case !isBox:
		reason = ending + " holds grids of boxes only; use .vtu for a corner-point grid"
	case ending == ".vti" && !t.blocksAreEven(box):
		reason = ".vti holds evenly spaced grids only, and these blocks differ in size; use .vtr"
	}
	if reason != "" {
		return fmt.Errorf("%w: cannot write %s: %s", solver.ErrInput, path, reason)
	}
	return output.CheckWritable(path)
}

func (t *Task) writeCoarse(blocks *solver.Blocks) error {
	c := &coarseGrid{task: t, Blocks: blocks, model: blocks.Models[len(blocks.Models)-1], shift: t.Rock.Corner}
	if grid, ok := t.Domain.(*mesh.Grid); ok { // whose parts start at the origin again
		for axis, edges := range blocks.Edges {
			c.shift[axis] += grid.Planes(axis)[edges[0]]
		}
	}
	for _, path := range t.coarsePaths {
		var err error
		if ending := extension(path); ending != ".grdecl" && ending != ".png" && (c.model.Multipliers != nil || c.model.Added != nil) {
			t.Options.Method.Warn("the coarse model has multipliers or connections between its blocks, which only a .grdecl file holds")
		}
		if write := coarseWriters[extension(path)]; write != nil {
			err = t.files.Add(path, func(w io.Writer) error { return write(c, w) })
		} else {
			err = t.files.Write([]string{path}, output.Fields{Domain: t.shown(c.Domain, c.Edges), Coefficient: c.model.Coefficient, OnCells: true})
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (c *coarseGrid) counts() []int { return c.task.Options.Blocks }

func (c *coarseGrid) writeDeck(w io.Writer) (err error) {
	m := grdecl.Model{Shift: c.shift, Units: c.task.Rock.Units, Multipliers: c.model.Multipliers, Added: c.model.Added}
	if m.Grid, err = c.cornerPoint(); err != nil {
		return err
	}
	m.Porosity = c.rockPorosity(m.Grid)
	dim := c.Domain.Dim()
	for block, share := range c.Porosity {
		m.Active = append(m.Active, share > 0 || m.Porosity != nil && m.Porosity[block] > 0)
		k := [3]float64{}
		copy(k[:], c.model.Coefficient.Cell(block)[:dim])
		for axis := range k {
			m.Permeability[axis] = append(m.Permeability[axis], k[axis])
		}
	}
	if c.model.Coefficient.Components > dim {
		c.task.Options.Method.Warn("a .grdecl file holds only the diagonal of each block's tensor")
	}
	return grdecl.Write(w, m)
}

func (c *coarseGrid) cornerPoint() (*mesh.CornerPoint, error) {
	if grid, ok := c.Domain.(*mesh.Grid); ok {
		return grid.CornerPoint()
	}
	return c.Domain.(*mesh.CornerPoint), nil
}

// rockPorosity returns that which gives each block the pore volume of its cells, or nil if
// the field has none.
func (c *coarseGrid) rockPorosity(grid *mesh.CornerPoint) []float64 {
	pores := c.task.Rock.PoreVolumes
	if pores == nil {
		return nil
	}
	cells, edges := append(c.task.cells(), 1), append(slices.Clip(c.Edges), []int{0, 1})
	porosity := make([]float64, grid.NumCells())
	for block := range porosity {
		at := c.place(block)
		for z := edges[2][at[2]]; z < edges[2][at[2]+1] && !grid.Collapsed(block); z++ {
			for y := edges[1][at[1]]; y < edges[1][at[1]+1]; y++ {
				for _, volume := range pores[(z*cells[1]+y)*cells[0]:][edges[0][at[0]]:edges[0][at[0]+1]] {
					porosity[block] += volume
				}
			}
		}
		if porosity[block] > 0 {
			porosity[block] /= grid.Volume(block)
		}
	}
	if slices.Max(porosity) > 1 {
		c.task.Options.Method.Warn(fmt.Sprintf("to keep the pore volume, some blocks have a porosity above 1, up to %.3g", slices.Max(porosity)))
	}
	return porosity
}

func (c *coarseGrid) place(block int) (at [3]int) {
	for axis, n := range c.counts() {
		at[axis], block = block%n, block/n
	}
	return at
}

// writeArray writes [z, y, x, component].
func (c *coarseGrid) writeArray(w io.Writer) error {
	shape := slices.Clone(c.counts())
	slices.Reverse(shape)
	return npy.Write(w, append(shape, c.model.Coefficient.Components), c.model.Coefficient.Values)
}

func (c *coarseGrid) componentNames() []string {
	switch dim := c.Domain.Dim(); {
	case c.model.Coefficient.Components == dim:
		return []string{"kx", "ky", "kz"}[:dim]
	case dim == 2:
		return []string{"kxx", "kyy", "kxy"}
	}
	return []string{"kxx", "kyy", "kzz", "kyz", "kxz", "kxy"}
}

// column is one of a table with a row for each block.
type column struct {
	name string
	at   func(block int) float64
}

func (c *coarseGrid) columns() (columns []column, err error) {
	for axis := range c.counts() {
		columns = append(columns, column{"ijk"[axis : axis+1], func(block int) float64 { return float64(c.place(block)[axis]) }})
	}
	for axis := range c.counts() {
		columns = append(columns, column{axisNames[axis], func(block int) float64 { return c.Domain.Centre(block)[axis] + c.shift[axis] }})
	}
	for _, model := range slices.Backward(c.Models) {
		for i, name := range c.componentNames() {
			if model.Scheme != c.model.Scheme {
				name += "_" + model.Scheme.String()
			}
			columns = append(columns, column{name, func(block int) float64 { return model.Coefficient.Cell(block)[i] }})
		}
	}
	add := func(name string, values []float64) {
		columns = append(columns, column{name, func(block int) float64 { return values[block] }})
	}
	if c.task.Origin.Deck {
		add("active_fraction", c.Porosity)
	} else {
		add("porosity", c.Porosity)
	}
	if c.task.Rock.PoreVolumes != nil {
		grid, err := c.cornerPoint()
		if err != nil {
			return nil, err
		}
		add("poro", c.rockPorosity(grid))
	}
	if slices.Min(c.Inside) < 1 {
		add("inside", c.Inside)
	}
	return columns, nil
}

func (c *coarseGrid) writeTable(w io.Writer) error {
	columns, err := c.columns()
	if err != nil {
		return err
	}
	table, row := csv.NewWriter(w), make([]string, len(columns))
	for i, column := range columns {
		row[i] = column.name
	}
	err = table.Write(row)
	for block := 0; block < c.Domain.NumCells() && err == nil; block++ {
		for i, column := range columns {
			row[i] = strconv.FormatFloat(column.at(block), 'g', -1, 64)
		}
		err = table.Write(row)
	}
	table.Flush()
	return table.Error()
}

// writePicture draws the diagonal.
func (c *coarseGrid) writePicture(w io.Writer) error {
	var fields []plot.Field
	for axis, name := range c.componentNames()[:c.Domain.Dim()] {
		fields = append(fields, plot.Field{Name: name, OnCells: true, AllowLog: true, At: func(block int) float64 { return c.model.Coefficient.Cell(block)[axis] }})
	}
	title := fmt.Sprintf("%s, blocks by %v", output.Title(c.task.Name), c.model.Scheme)
	return plot.Fields(w, title, c.Domain, func(block int) bool { return c.Porosity[block] == 0 }, fields)
}
