// Package sample holds the geometry of upscaling: how a sample is measured and cut into
// blocks, and how those are joined into a coarse model. It solves nothing.
package sample

import (
	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/mesh"
)

// Sample is a medium whose cells have three indices.
type Sample struct {
	// Domain is a *mesh.Grid or a *mesh.CornerPoint.
	Domain      mesh.Domain
	Coefficient discretise.Coefficient
	// Outside, if not nil, marks the void cells of a grid that are not the sample's.
	Outside  []bool
	Contacts []discretise.Contact
}

// Box is the cells from Low up to High along each axis. In 2D it has one layer.
type Box struct{ Low, High [3]int }

// Len returns the number of cells.
func (b Box) Len() int {
	return (b.High[0] - b.Low[0]) * (b.High[1] - b.Low[1]) * (b.High[2] - b.Low[2])
}

// Whole returns the box of all cells.
func (s Sample) Whole() Box {
	b := Box{High: [3]int{1, 1, 1}}
	copy(b.High[:], s.Domain.(interface{ Cells() []int }).Cells())
	return b
}

// Part returns some of the cells, with a copy of their coefficient. It must be checked again.
func (s Sample) Part(b Box) (part Sample, err error) {
	switch domain := s.Domain.(type) {
	case *mesh.CornerPoint:
		part.Domain, err = domain.Block(b.Low, b.High)
	case *mesh.Grid:
		widths := make([][]float64, domain.Dim())
		for axis := range widths {
			widths[axis] = domain.Widths(axis)[b.Low[axis]:b.High[axis]]
		}
		part.Domain, err = mesh.NewUnevenGrid(widths)
	}
	cells, c := s.Whole().High, s.Coefficient
	part.Coefficient = discretise.Coefficient{Dim: c.Dim, Components: c.Components, Values: c.Values}
	if c.Labels != nil {
		part.Coefficient.Labels = extract(c.Labels, 1, cells, b)
	} else {
		part.Coefficient.Values = extract(c.Values, c.Components, cells, b)
	}
	if s.Outside != nil {
		part.Outside = extract(s.Outside, 1, cells, b)
	}
	part.Contacts = s.Contacts
	return part, err
}

func extract[T uint8 | float64 | bool](values []T, each int, cells [3]int, b Box) []T {
	part := make([]T, 0, each*b.Len())
	for z := b.Low[2]; z < b.High[2]; z++ {
		for y := b.Low[1]; y < b.High[1]; y++ {
			line := flatten([3]int{0, y, z}, cells)
			part = append(part, values[each*(line+b.Low[0]):each*(line+b.High[0])]...)
		}
	}
	return part
}

func flatten(at, size [3]int) int { return at[0] + size[0]*(at[1]+size[1]*at[2]) }

func unflatten(i int, size [3]int) [3]int {
	return [3]int{i % size[0], i / size[0] % size[1], i / size[0] / size[1]}
}
