package twopoint

import (
	"math"

	"github.com/msgfem/msgfem/solver/internal/discretise"
	"github.com/msgfem/msgfem/solver/internal/element"
	"github.com/msgfem/msgfem/solver/internal/reservoir"
	"github.com/msgfem/msgfem/solver/mesh"
)

// Field lays out u on the cells.
func (s *System) Field(u []float64) []float64 {
	field := u[:s.grid.NumCells()]
	for cell := range field {
		if !s.conducts(cell) {
			field[cell] = math.NaN()
		}
	}
	return field
}

// arms returns the vectors from a cell's centre to those of its high faces. The low faces
// are just opposite.
func (s *System) arms(cell int) (arms [3]mesh.Point) {
	corners := s.grid.Corners(cell)
	for axis := range arms {
		for c, p := range corners {
			if c>>axis&1 == 1 {
				arms[axis] = element.AddScaled(arms[axis], 1.0/8, element.Sub(p, corners[c^1<<axis]))
			}
		}
	}
	return arms
}

// flows holds three values a cell: along each of i, j and k, the sum of the flows through
// the two faces.
type flows []float64

// leave notes a flow out of a cell through a face.
func (f flows) leave(cell int32, side int, flow float64) {
	f[3*int(cell)+side/2] += float64(2*(side%2)-1) * flow
}

// CellFlux returns the mean of −A∇u in each cell, without the flux that Neumann data prescribe.
func (s *System) CellFlux(u []float64) []float64 { return s.CellFluxWith(u, nil) }

// CellFluxWith is CellFlux given the load that Neumann returned for each part. A cell's mean
// is the sum of each outflow times the arm to its face, over the volume. A link that crosses
// no face has no direction, and is left out.
func (s *System) CellFluxWith(u []float64, neumann []discretise.Vector) []float64 {
	flux := make(flows, 3*s.grid.NumCells())
	cross := func(a, b int32, side int, conductance float64) {
		flow := conductance * (u[a] - u[b])
		flux.leave(a, side, flow)
		flux.leave(b, side^1, -flow)
	}
	for axis, next := range s.reservoir.Next {
		for cell, conductance := range next {
			if conductance > 0 {
				cross(int32(cell), int32(cell+s.strides[axis]), 2*axis+1, conductance)
			}
		}
	}
	for _, l := range s.reservoir.Others {
		if l.Side != reservoir.NoSide {
			cross(l.A, l.B, int(l.Side), l.Conductance)
		}
	}
	for side, faces := range s.faces {
		for _, f := range faces {
			if f.twin != none {
				t := s.twins[f.twin]
				flux.leave(t.cell, side, t.conductance*(u[t.cell]-u[s.twinNode(int(f.twin))]))
			}
		}
	}
	for part, load := range neumann {
		for i, cell := range load.Nodes {
			flux.leave(cell, s.sides.Parts[part].Side, -load.Values[i])
		}
	}

	for cell := range s.grid.NumCells() {
		var mean mesh.Point
		if s.conducts(cell) {
			volume := s.grid.Volume(cell)
			for axis, arm := range s.arms(cell) {
				mean = element.AddScaled(mean, flux[3*cell+axis]/volume, arm)
			}
		}
		copy(flux[3*cell:], mean[:])
	}
	return flux
}
