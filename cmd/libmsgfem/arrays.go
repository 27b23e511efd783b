package main

import (
	"fmt"
	"slices"
	"unsafe"

	"github.com/msgfem/msgfem/cmd/internal/format/npy"
	"github.com/msgfem/msgfem/cmd/internal/format/volume"
	"github.com/msgfem/msgfem/solver/mesh"
)

// incoming is an array of the caller's, which is read where it lies.
type incoming struct {
	Name  string `json:"name"`
	Dtype string `json:"dtype"`
	Shape []int  `json:"shape"`
	// Labels says that the user's array held integers, even if this one does not.
	Labels bool `json:"labels"`
	// Cells, if the user gave them, tell a last axis of components from one of cells.
	Cells []int `json:"cells"`

	data unsafe.Pointer
}

// volumes returns r's arrays by name. They are laid out for the domain, if there is one yet.
func (r *request) volumes(domain mesh.Domain) (map[string]*volume.Volume, error) {
	volumes := map[string]*volume.Volume{}
	for _, a := range r.Arrays {
		if domain != nil {
			a.Cells = cellsOf(domain)
		}
		v, err := npy.View(a.data, a.Dtype, a.Shape, a.Cells)
		if err != nil {
			return nil, badInput(fmt.Errorf("%s: %w", a.Name, err))
		}
		v.Integer, volumes[a.Name] = a.Labels, v
	}
	return volumes, nil
}

// ownVolumes is volumes for a solver, which goes back to them for phases and files long
// after the caller may have changed or freed its own.
func (r *request) ownVolumes(domain mesh.Domain) (map[string]*volume.Volume, error) {
	volumes, err := r.volumes(domain)
	for _, v := range volumes {
		v.Values, v.Labels, v.WideLabels = slices.Clone(v.Values), slices.Clone(v.Labels), slices.Clone(v.WideLabels)
	}
	return volumes, err
}

// cellsOf returns the cells along each axis, or their number on a mesh.
func cellsOf(domain mesh.Domain) []int {
	if grid, ok := domain.(interface{ Cells() []int }); ok {
		return grid.Cells()
	}
	return []int{domain.NumCells()}
}

// shapeOf returns NumPy's shape for so many values at each of the cells.
func shapeOf(cells []int, components int) []int {
	shape := slices.Clone(cells)
	if slices.Reverse(shape); components > 1 {
		shape = append(shape, components)
	}
	return shape
}

// outgoing is an array of ours, for which the caller is to make room.
type outgoing struct {
	Name  string `json:"name"`
	Case  int    `json:"case"`
	Dtype string `json:"dtype"`
	Shape []int  `json:"shape"`

	fill func(dst unsafe.Pointer)
}

// give hands over values, unless they are nil.
func (c *call) give(name string, index int, shape []int, values []float64) {
	if values == nil {
		return
	}
	if n, err := volume.Size(shape...); err != nil || n != len(values) {
		panic(fmt.Sprintf("%s has %d values for the shape %v", name, len(values), shape))
	}
	fill := func(dst unsafe.Pointer) { copy(unsafe.Slice((*float64)(dst), len(values)), values) }
	c.tell(event{Array: &outgoing{name, index, "float64", shape, fill}})
}

// outgoingVolume returns a field as an array. Labels get the smallest type that the
// field's own needs, and so stay labels when they come back.
func outgoingVolume(name string, v *volume.Volume) *outgoing {
	a := &outgoing{Name: name, Shape: shapeOf(v.Extents(), v.Components)}
	low, high := slices.Min(v.Values), slices.Max(v.Values)
	within := func(least, limit float64) bool { return v.Integer && least <= low && high < limit }
	switch {
	case within(0, 1<<8):
		a.Dtype, a.fill = "uint8", filler[uint8](v)
	case within(-1<<7, 1<<7):
		a.Dtype, a.fill = "int8", filler[int8](v)
	case within(0, 1<<16):
		a.Dtype, a.fill = "uint16", filler[uint16](v)
	case within(-1<<15, 1<<15):
		a.Dtype, a.fill = "int16", filler[int16](v)
	case within(-1<<31, 1<<31):
		a.Dtype, a.fill = "int32", filler[int32](v)
	case within(-1<<63, 1<<63):
		a.Dtype, a.fill = "int64", filler[int64](v)
	default:
		a.Dtype, a.fill = "float64", filler[float64](v)
	}
	return a
}

func filler[T uint8 | int8 | uint16 | int16 | int32 | int64 | float64](v *volume.Volume) func(unsafe.Pointer) {
	cells, components := v.Len(), v.Components
	return func(dst unsafe.Pointer) {
		values := unsafe.Slice((*T)(dst), cells*components)
		for cell := range cells {
			for i, x := range v.At(cell) {
				values[cell*components+i] = T(x)
			}
		}
	}
}
