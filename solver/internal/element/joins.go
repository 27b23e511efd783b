package element

import "slices"

// Joins is how the cells of a mesh meet.
//
// Contacts cut a mesh open: at each of their nodes, every material has a node of its
// own. Cells stay neighbours across such a cut.
type Joins struct {
	*Complex
	// Across is what Neighbours gives for Uncut.
	Across Lists
	// Uncut is the Complex without contacts, and Origins gives the node of that for
	// each node that they have added.
	Uncut   *Complex
	Origins []int32
	// Seams are the sides whose two cells differ in some of their corners.
	Seams []Seam
}

// Seam is a side of the lower of two cells. Beside a contact, the Resistance may be zero.
type Seam struct {
	Side
	Resistance float64
}

// JoinsOf returns those of a *mesh.Mesh, in its own storage. Package mesh sets this,
// so as not to export them.
var JoinsOf func(mesh interface{ NumCells() int }) *Joins

// Beyond returns the cell across a side, or Exterior.
func (j *Joins) Beyond(s Side) int32 { return j.Across.At(s.Cell)[s.Index] }

// AppendOpposite is AppendCorners for the cell beyond a side, in the same order, and with
// the corners that cells gives it.
func (j *Joins) AppendOpposite(dst []int32, s Side, cells *Lists) []int32 {
	other := j.Beyond(s)
	for _, i := range j.Sides(s.Cell)[s.Index] {
		dst = append(dst, cells.At(other)[slices.Index(j.Uncut.Cells.At(other), j.Uncut.Cells.At(s.Cell)[i])])
	}
	return dst
}
